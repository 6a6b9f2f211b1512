//! The results for one query on one chain, in full.

use ctmc_lens_chain::measure::Variation;

use super::answers::{self, symbol};
use super::numbers::{self, down, margin, short, signed};
use super::paper::rate_change_text;
use super::ranges::range_text;
use super::rich_text::RichText;
use super::rows::Rows;
use super::windows::window_text;
use super::words::{self, missing};
use crate::analysis::{Absence, Answer, Part, Parts, QueryResult, Question, SensitivityKind};
use crate::relevance::{Base, coarseness, weighty_constants, with_shown_spread};

const SENSITIVITIES_LISTED: usize = 20;

/// Which groups of rows a query's text has.
#[derive(Clone, Copy, Debug)]
pub struct Depth {
    /// The value, whatever its kind.
    pub probability: bool,
    pub envelope: bool,
    pub rate_envelope: bool,
    pub uniformization: bool,
    pub combined: bool,
    pub acceleration: bool,
}

impl Depth {
    pub const PROBABILITY: Self = Self {
        probability: true,
        envelope: false,
        rate_envelope: false,
        uniformization: false,
        combined: false,
        acceleration: false,
    };
    pub const ALL: Self = Self {
        probability: true,
        envelope: true,
        rate_envelope: true,
        uniformization: true,
        combined: true,
        acceleration: true,
    };
}

/// The parts that `depth` names, each with its value or the reason why it has none.
pub fn query_text(question: &Question, depth: Depth) -> RichText {
    let mut result = question.result(Parts {
        value: depth.probability,
        envelope: depth.envelope,
        rate_envelope: depth.rate_envelope,
        a_priori: depth.uniformization || depth.combined,
        ..Parts::NONE
    });
    result.uniformization_bound.take_if(|_| !depth.uniformization);
    result.combined_bound.take_if(|_| !depth.combined);
    let mut text = result_text(question, &result);
    let has_said_why = matches!(result.combined_bound, Some(Err(Absence::Unavailable(_))));
    if depth.acceleration && !has_said_why {
        text.append(rate_change_text(question));
    }
    text
}

/// The answer, then how far it can move, and then the paper's bounds.
pub fn result_text(question: &Question, result: &QueryResult) -> RichText {
    let mut text = RichText::default();
    if let Some(value) = &result.value {
        text.append(value_text(question, value));
    }
    text.append(envelopes_text(question, result));
    text.append(a_priori_text(question, result));
    text
}

fn value_text(question: &Question, value: &Part<Answer>) -> RichText {
    let (kind, mut text) = (question.quantity(), RichText::default());
    if let Some(window) = question.window() {
        return window_text(question, &window);
    }
    match value {
        Ok(answer) => {
            let error = answer.amount.map(|amount| match amount.precision() {
                0.0 => " (exactly)".to_owned(),
                error => format!(" (error below {})", numbers::up(error, 1)),
            });
            text.heading(answers::phrase(kind, answer, 6) + &error.unwrap_or_default());
        }
        Err(absence) => {
            text.text(format!("{}: {}", symbol(kind), missing(&question.analysis, absence)));
        }
    }
    text
}

fn envelopes_text(question: &Question, result: &QueryResult) -> RichText {
    let (mut text, mut rows) = (RichText::default(), Rows::new(&question.analysis));
    let what = result.quantity.map_or("the verdict".to_owned(), |kind| match symbol(Some(kind)) {
        "value" => "the value".to_owned(),
        symbol => symbol.to_owned(),
    });
    for envelope in result.rate_envelope.iter().chain(&result.envelope) {
        let meaning = match envelope.variation {
            Variation::Rates(_) => format!("{what} for any rates in that range"),
            Variation::Bisimilar(at) => {
                format!("{what} in every chain bisimilar at {}", words::tolerance(at))
            }
        };
        rows.add(&words::variation(envelope.variation), &meaning, answers::range(envelope));
    }
    text.table(["how far it can move", "", ""], rows.rows);
    if result.envelope.as_ref().is_some_and(|envelope| answers::range(envelope).is_ok()) {
        if result.tolerance != question.analysis.tolerance {
            text.text("This is for ε = 0: more bounds only the probability of a path.");
        }
        if words::has_free_states(question) {
            text.text(
                "States without reward are eliminated first. Bisimilar means bisimilar after that.",
            );
        }
    }
    text
}

fn a_priori_text(question: &Question, result: &QueryResult) -> RichText {
    let (mut text, mut rows) = (RichText::default(), Rows::new(&question.analysis));
    let bounds = [
        (
            "uniformization bound",
            "on the change of P in a bisimilar chain",
            &result.uniformization_bound,
        ),
        ("combined bound", "on the same, with ε and δ taken apart", &result.combined_bound),
    ];
    for (name, meaning, bound) in bounds {
        match bound {
            Some(Err(Absence::Unavailable(reason))) => {
                text.text(format!("No a priori bound: {reason}."));
                return text;
            }
            Some(bound) => rows.bound(name, meaning, bound.clone()),
            None => {}
        }
    }
    let caption = format!("at {}", words::tolerance(question.analysis.tolerance));
    text.table([&caption, "", "a priori"], rows.rows);
    text
}

/// For a hover or a report: the answer and the next step first, and the paper's bounds last.
pub(crate) fn full_text(question: &Question, ranks_rates: bool) -> RichText {
    let question = &with_shown_spread(question);
    let result = question.result(Parts::ALL);
    let mut text = value_text(question, &question.value());
    if question.value().is_err() {
        return text;
    }
    match &result.range {
        Some(Ok(range)) => text.append(range_text(question, range)),
        Some(Err(absence)) => {
            text.text(format!("No range: {}", missing(&question.analysis, absence)))
        }
        None => {}
    }
    text.append(envelopes_text(question, &result));
    text.list(next_steps(question));
    if let Some((theta, _)) = question.within {
        text.append(budget_text(question, theta));
    }
    if ranks_rates {
        text.append(sensitivity_text(question));
    }
    if question.paper().is_ok() {
        text.append(a_priori_text(question, &result));
        text.append(rate_change_text(question));
    }
    text
}

fn next_steps(question: &Question) -> Vec<String> {
    let (mut steps, prefix) = (Vec::new(), question.analysis.study.source.kind.statement_prefix());
    let constants = weighty_constants(question).unwrap_or_default();
    if let Some((first, base)) = constants.first().zip(Base::of(question)) {
        let changes = constants.iter().take(3).map(|constant| {
            format!("{} ({}%)", constant.name, signed(base.percent(constant.change), 2))
        });
        let changes = changes.collect::<Vec<_>>().join(", ");
        let symbol = answers::base_symbol(question.quantity(), base);
        steps.push(format!("{symbol} moves most for 1% more of {changes}."));
        if question.analysis.study.varied().is_empty() {
            let statement = format!("{prefix}vary {} within 20%;", first.name);
            steps.push(format!(
                "If {} is an estimate, {statement} gives the proven range.",
                first.name
            ));
        }
    }
    if let Ok(Some(coarseness)) = coarseness(question) {
        let remedy = coarseness.remedy.map(|(epsilon, range)| {
            let (epsilon, range) = (short(epsilon), numbers::interval(range));
            format!(" With {prefix}tolerance epsilon = {epsilon}; they keep to {range}.")
        });
        let cause = answers::too_coarse(coarseness);
        steps.push(format!(
            "Bisimilar chains say little, since {cause}.{}",
            remedy.unwrap_or_default()
        ));
    }
    steps
}

/// How exact the rates must be for the value to move by at most `theta`.
pub fn budget_text(question: &Question, theta: f64) -> RichText {
    let (mut rows, margins) = (Rows::new(&question.analysis), question.margins(theta));
    let delta = margins.clone().map(|found| margin(found.delta, 1.0, ""));
    rows.add("δ up to", "at ε = 0, by the envelope", delta);
    let spread = margins.and_then(|found| match found.spread {
        Some(spread) => Ok(margin(spread, 100.0, "%")),
        None => Err(question
            .envelope(Variation::Rates(0.05))
            .err()
            .unwrap_or(Absence::Unavailable("no spread was found whose envelope stays within it"))),
    });
    rows.add("rates within", "each on its own, by the envelope", spread);
    match question.paper().and_then(|paper| Ok(paper.budget(theta)?)) {
        Ok(budget) => {
            let shown = |amount: f64, any_from: f64| {
                if amount >= any_from { "any".to_owned() } else { down(amount, 3) }
            };
            rows.row("ε up to", "at δ = 0, a priori", shown(budget.max_epsilon(), 1.0));
            rows.row("δ up to", "at ε = 0, a priori", shown(budget.max_delta(), f64::INFINITY));
        }
        Err(absence) => rows.unavailable("a priori", &missing(&question.analysis, &absence)),
    }
    let mut text = RichText::default();
    text.table([&format!("to stay within {}", short(theta)), "", ""], rows.rows);
    text
}

/// The constants and rates, by how much the value depends on them.
pub fn sensitivity_text(question: &Question) -> RichText {
    let mut text = RichText::default();
    let all = match question.sensitivities() {
        Ok(all) => all,
        Err(absence) => {
            let reason = missing(&question.analysis, &absence);
            text.text(match absence {
                Absence::Unavailable(_) => format!("The rates are not ranked, since {reason}."),
                Absence::Halt(_) => format!("Ranking of rates: {reason}"),
            });
            return text;
        }
    };
    let (base, changes) =
        (Base::of(question), format!("{} changes by", symbol(question.quantity())));
    let share = match base.filter(|base| base.is_complement) {
        Some(base) => format!("{} by", answers::base_symbol(question.quantity(), base)),
        None => "that is".to_owned(),
    };
    for (kind, title) in [
        (SensitivityKind::Constant, "constant"),
        (SensitivityKind::Command, "command"),
        (SensitivityKind::Transition, "transition"),
    ] {
        let ranked = all.iter().filter(|one| one.kind == kind).take(SENSITIVITIES_LISTED);
        let rows = ranked.map(|one| {
            let share = base.map(|base| format!("{}%", signed(base.percent(one.change), 3)));
            [signed(one.change, 3), share.unwrap_or_default(), one.name.clone()]
        });
        text.table([&changes, &share, &format!("for 1% more of this {title}")], rows);
    }
    text
}
