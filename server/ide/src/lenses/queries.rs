//! The lenses above a query, and its budget.

use ctmc_lens_chain::Tolerance;
use ctmc_lens_chain::bounds::{Allowance, Variation};
use ctmc_lens_language::study::{Query, QueryKind};
use ctmc_lens_language::{Code, Diagnostic, Fix, Span};

use super::collector::Collector;
use super::lens::Action;
use crate::analysis::{Analysis, Halt, Problem};
use crate::generated::DocumentRequest;
use crate::wording::numbers::{self, allowance, short, up};
use crate::wording::words;

impl Collector<'_, '_> {
    pub(super) fn queries(&mut self) {
        let study = self.analysis.study;
        for (index, query) in study.queries.iter().enumerate() {
            let key = |chain: &str| format!("query {index} of {} on {chain}", study.queries.len());
            let details = |chain| Action::Documents(DocumentRequest::Query { query: index, chain });
            match &query.kind {
                QueryKind::NotAnalysed => {
                    self.lens(query.span, key(""), vec![Ok("not analysed".to_owned())], details(0))
                }
                QueryKind::Incomplete => {
                    for chain in &study.chains {
                        self.lens(
                            query.span,
                            key(&chain.name),
                            vec![Err(Halt::Blocked)],
                            details(0),
                        );
                    }
                }
                QueryKind::Until(_) => {
                    let chains = self.analysis.chains_of(query);
                    let mut plotted = None;
                    for &chain in &chains {
                        let subject = &study.chains[chain];
                        let problem = self
                            .analysis
                            .model(subject)
                            .and_then(|model| self.analysis.problem(query, &model));
                        if matches!(problem, Ok(_) | Err(Halt::Pending)) {
                            plotted.get_or_insert(chain);
                        }
                        match problem {
                            Ok(problem) => {
                                self.query_on(query, &problem, key(&subject.name), details(chain))
                            }
                            Err(halt) => self.lens(
                                query.span,
                                key(&subject.name),
                                vec![Err(halt)],
                                details(chain),
                            ),
                        }
                    }
                    if let Some(chain) = plotted {
                        self.button(query.span, "Plot", Action::Plot { query: index, chain });
                    }
                }
            }
        }
    }

    fn query_on(&mut self, query: &Query, problem: &Problem, key: String, details: Action) {
        let (analysis, subject) = (self.analysis, &problem.model.subject);
        let name = if analysis.study.chains.len() > 1 {
            format!("{}: ", subject.name)
        } else {
            String::new()
        };
        let probability = analysis.probability(problem);
        let mut parts = vec![
            probability.clone().map(|value| format!("{name}P {}", numbers::probability(value, 3))),
        ];
        if let (Some(threshold), Ok(probability)) = (problem.threshold(), probability) {
            parts.push(Ok(
                words::threshold_verdict(threshold.decide(probability.interval())).to_owned()
            ));
        }
        let envelope = |variation| {
            Ok(format!(
                "{}: {}",
                words::variation_in(problem, variation),
                words::envelope(analysis, problem, variation)?
            ))
        };
        parts.push(envelope(analysis.bisimilar()));
        parts.extend(analysis.spread.map(|spread| match analysis.rate_variation(problem) {
            Some(variation) => envelope(variation),
            None => Ok(format!("{}: unavailable", words::variation(Variation::Rates(spread)))),
        }));
        parts.push(analysis.a_priori(problem).map(words::a_priori));
        // The spectral bound can only improve the lens, so the other parts do not wait for it.
        let Tolerance { epsilon, delta } = analysis.tolerance;
        if epsilon == 0.0 && delta > 0.0 && analysis.awaits_spectra(problem) {
            parts.push(Err(Halt::Pending));
        }
        self.lens(query.span, key.clone(), parts, details.clone());
        if let Some((theta, span)) = problem.query.within {
            let verdict = self.budget(problem, theta, span, &name);
            self.lens(
                query.span,
                format!("budget of {key}"),
                vec![verdict, allowances(analysis, problem, theta)],
                details,
            );
        }
    }

    fn budget(
        &mut self,
        problem: &Problem,
        theta: f64,
        span: Span,
        name: &str,
    ) -> Result<String, Halt> {
        let analysis = self.analysis;
        let (by_envelope, a_priori) =
            (analysis.largest_move(problem, analysis.bisimilar())?, analysis.a_priori(problem)?);
        let best = by_envelope.min(a_priori.value);
        if best <= theta || analysis.tolerance == Tolerance::EXACT {
            return Ok(format!("{name}✓ within {}", short(theta)));
        }
        let message = format!(
            "{name}no bound keeps this query within {} at {}: the best one allows a change of {}\n{}",
            short(theta),
            words::tolerance(analysis.tolerance),
            up(best, 3),
            allowances(analysis, problem, theta)?,
        );
        let mut diagnostic = Diagnostic::warning(Code::BudgetExceeded, span, message);
        if numbers::says_something(best) {
            diagnostic.fixes.push(Fix::replace(
                format!("Accept a difference of {}", up(best, 3)),
                span,
                up(best, 3),
            ));
        }
        self.diagnostics.push(diagnostic);
        Ok(format!("{name}✗ not shown to be within {}", short(theta)))
    }
}

fn allowances(analysis: &Analysis, problem: &Problem, theta: f64) -> Result<String, Halt> {
    let found = analysis.allowances(problem, theta)?;
    let delta = match found.delta {
        Allowance::Any => "any δ".to_owned(),
        delta => format!("δ = {}", allowance(delta, 1.0, "")),
    };
    let spread = found.spread.map(|spread| match spread {
        Allowance::Any => ", or any spread of rates".to_owned(),
        spread => format!(", or rates within {}", allowance(spread, 100.0, "%")),
    });
    Ok(format!("it allows {delta} at ε = 0{}", spread.unwrap_or_default()))
}
