//! The released paths of what users read and see.

#![allow(deprecated)]

use ctmc_lens_language::Span;
use ctmc_lens_language::checked::PropertyKind;
use ctmc_lens_language::checked::{Query, QueryKind};

use crate::analysis::{Difference, PairBound};

#[deprecated = "use `generated`"]
#[doc(hidden)]
pub mod documents {
    use crate::analysis::{Analysis, Sides};
    pub use crate::generated::{
        Document, DocumentRequest, EnvelopeKind, Language, QuotientDocument, Refusal,
        WorstCaseDocument, comparison_with, documents, quotient, state_space, worst_case,
    };
    use ctmc_lens_language::checked::Query;

    pub fn split(
        analysis: &Analysis,
        contest: &Sides,
        more_queries: &[Query],
    ) -> Result<[Document; 2], Refusal> {
        crate::generated::split(&analysis.with_queries(more_queries), contest)
    }

    pub fn uniformized(
        analysis: &Analysis,
        contest: &Sides,
        more_queries: &[Query],
    ) -> Result<Document, Refusal> {
        crate::generated::uniformized(&analysis.with_queries(more_queries), contest)
    }
}

#[deprecated = "use `annotations`, `lenses` and `diagnostics`"]
#[doc(hidden)]
pub mod report {
    pub use crate::annotations::{Annotations as Report, Mark};
    pub use crate::diagnostics::{commands_behind, culprits};
    pub use crate::lenses::{Action, Lens};
}

#[deprecated = "use `wording`"]
#[doc(hidden)]
pub mod present {
    use ctmc_lens_language::checked::Query;

    use crate::analysis::{Analysis, Halt, PairBound, Problem, Question, Sides};
    use crate::wording::{self, differences::differences_table};
    pub use crate::wording::{
        Depth, RichText as Sheet, chain_of_causes, claim_text as claim_sheet,
        drift_text as drift_sheet, relation_facts, violation,
    };

    fn about(analysis: &Analysis, problem: &Problem, text: impl Fn(&Question) -> Sheet) -> Sheet {
        analysis.question_of(problem).map(|question| text(&question)).unwrap_or_default()
    }

    pub fn query_sheet(analysis: &Analysis, problem: &Problem, depth: Depth) -> Sheet {
        about(analysis, problem, |question| wording::query_text(question, depth))
    }

    pub fn rate_change_sheet(analysis: &Analysis, problem: &Problem) -> Sheet {
        about(analysis, problem, wording::rate_change_text)
    }

    pub fn budget_sheet(analysis: &Analysis, problem: &Problem, theta: f64) -> Sheet {
        about(analysis, problem, |question| wording::budget_text(question, theta))
    }

    pub fn influence_sheet(analysis: &Analysis, problem: &Problem, _chain: usize) -> Sheet {
        about(analysis, problem, wording::sensitivity_text)
    }

    pub fn comparison_sheet(
        analysis: &Analysis,
        contest: &Sides,
        more_queries: &[Query],
        with_trade_off: bool,
    ) -> Result<Sheet, Halt> {
        wording::comparison_text(&analysis.with_queries(more_queries), contest, with_trade_off)
    }

    pub fn pair_bounds_table(sheet: &mut Sheet, sides: [&str; 2], bounds: &[PairBound]) {
        let differences: Vec<_> = bounds.iter().map(super::difference_of).collect();
        sheet.append(differences_table(sides, &differences, |_| String::new(), false));
    }

    pub mod numbers {
        use crate::analysis::{Amount, Probability};
        pub use crate::wording::numbers::{margin as allowance, *};

        pub fn probability(probability: Probability, places: usize) -> String {
            let (least, greatest) = (probability.low.interval(), probability.high.interval());
            crate::wording::answers::amount(Amount { least, greatest, is_range: true }, places)
        }
    }

    pub mod words {
        use ctmc_lens_chain::bounds::Variation;

        use crate::analysis::{Absence, Analysis, Answer, Halt, PairBound, Problem};
        pub use crate::wording::words::*;
        use crate::wording::{answers, differences};

        pub const SPREAD_IS_LOST: &str =
            "eliminating states without reward does not carry a spread along";
        pub const NOT_ANALYSED: &str = "This property is valid, but not analysed. PRISM or Storm \
                                        can check it, and the command export writes any chain for them.";

        pub fn difference(pair: &PairBound) -> String {
            differences::difference(&super::super::difference_of(pair))
        }

        pub fn variation_in(problem: &Problem, own: Variation) -> String {
            match own {
                Variation::Bisimilar(_) if problem.has_free_states() => {
                    AFTER_ELIMINATION.to_owned()
                }
                _ => variation(own),
            }
        }

        pub fn envelope(
            analysis: &Analysis,
            problem: &Problem,
            variation: Variation,
        ) -> Result<String, Halt> {
            let envelope = analysis.question_of(problem)?.movement(variation);
            Absence::split(answers::range(&envelope))?.map_err(|_| Halt::Blocked)
        }

        pub fn threshold_verdict(holds: Option<bool>) -> &'static str {
            answers::verdict(&Answer::truth(holds, None)).unwrap_or_default()
        }
    }
}

fn difference_of(pair: &PairBound) -> Difference {
    let kind = QueryKind::NotAnalysed;
    Difference {
        query: Query { span: Span::default(), text: pair.query.clone(), name: None, kind },
        kind: PropertyKind::Probability,
        values: Ok(pair.values.map(|value| value.interval())),
        bound: pair.bound,
        epsilon_after_elimination: pair.epsilon_after_elimination,
        may_improve: pair.may_improve,
    }
}
