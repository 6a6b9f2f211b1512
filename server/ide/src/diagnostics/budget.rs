//! A query whose value may move by more than its `within` accepts.

use ctmc_lens_chain::Tolerance;
use ctmc_lens_chain::paper::Margin;
use ctmc_lens_language::checked::PropertyKind;
use ctmc_lens_language::{Code, Diagnostic, Fix, Span};

use crate::analysis::{Absence, Part, Question};
use crate::wording::numbers::{self, margin, short, up};
use crate::wording::words;

/// `None` if a bound keeps the query within θ, which is written at `span`.
pub(crate) fn over_budget(
    question: &Question,
    (theta, span): (f64, Span),
    lead: &str,
) -> Part<Option<Diagnostic>> {
    let by_envelope = question.largest_move(question.bisimilar())?;
    let a_priori = Absence::split(question.paper())?.map(|paper| paper.a_priori());
    let best = a_priori.ok().transpose()?.map_or(by_envelope, |bound| bound.value.min(by_envelope));
    if best <= theta || question.tolerance() == Tolerance::EXACT {
        return Ok(None);
    }
    let message = format!(
        "{lead}no bound keeps this query within {} at {}: the best one allows a change of {}\n{}",
        short(theta),
        words::tolerance(question.tolerance()),
        up(best, 3),
        margins(question, theta)?,
    );
    let mut warning = Diagnostic::warning(Code::BudgetExceeded, span, message);
    let is_worth_accepting = match question.quantity() {
        Some(PropertyKind::Probability | PropertyKind::LongRun) => numbers::says_something(best),
        _ => best.is_finite(),
    };
    if is_worth_accepting {
        let title = format!("Accept a difference of {}", up(best, 3));
        warning.fixes.push(Fix::replace(title, span, up(best, 3)));
    }
    Ok(Some(warning))
}

/// The changes that do keep the query within θ.
pub(crate) fn margins(question: &Question, theta: f64) -> Part<String> {
    let found = question.margins(theta)?;
    let delta = match found.delta {
        Margin::Any => "any δ".to_owned(),
        delta => format!("δ = {}", margin(delta, 1.0, "")),
    };
    let spread = found.spread.map(|spread| match spread {
        Margin::Any => ", or any spread of rates".to_owned(),
        spread => format!(", or rates within {}", margin(spread, 100.0, "%")),
    });
    Ok(format!("it allows {delta} at ε = 0{}", spread.unwrap_or_default()))
}
