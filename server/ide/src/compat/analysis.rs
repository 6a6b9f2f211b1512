//! The released ways into an [`Analysis`], as adapters over [`Question`] and its tasks.

#![allow(deprecated)]

use ctmc_lens_chain::bisimulation::Pair;
use ctmc_lens_chain::bounds::{
    Acceleration, Acyclic, Budget, Estimate, Peak, RewardProblem, Side, Spectrum, Start,
    StateValues, Threshold, Until, Variation, WorstCase,
};
use ctmc_lens_chain::{Interval, StateId, Stop, Tolerance, Work};
use ctmc_lens_language::checked::{self, Query, QueryKind, UntilQuery};
use ctmc_lens_language::term::Binary;
use ctmc_lens_language::{ChainSource, Code, Diagnostic, Model, Span};

use crate::analysis::{
    Absence, Analysis, BoundedUntil, Difference, Halt, Margins, NamedBound, Paper, Part, Question,
    RateChange, Robustness, Sides, SpectralBounds, Union, samples,
};
use crate::cache::{Runner, Scale, Shared, Stage, Task, Weigh};

#[deprecated = "use `Margins`"]
#[doc(hidden)]
pub use crate::analysis::Margins as Allowances;
#[deprecated = "use `Sensitivity`"]
#[doc(hidden)]
pub use crate::analysis::Sensitivity as Influence;
#[deprecated = "use `SensitivityKind`"]
#[doc(hidden)]
pub use crate::analysis::SensitivityKind as InfluenceKind;
#[deprecated = "use `Sides`"]
#[doc(hidden)]
pub use crate::analysis::Sides as Contest;
#[deprecated = "use `Union`"]
#[doc(hidden)]
pub use crate::analysis::Union as System;

#[deprecated = "use `Question`"]
#[derive(Clone)]
pub struct Problem {
    pub model: Model,
    pub query: UntilQuery,
    whole: Query,
    question: BoundedUntil,
}

#[deprecated = "use `Amount`"]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Probability {
    pub low: Estimate,
    pub high: Estimate,
}

#[deprecated = "use `Difference`"]
#[derive(Clone, Debug)]
pub struct PairBound {
    pub query: String,
    pub values: [Estimate; 2],
    pub bound: Option<NamedBound>,
    pub epsilon_after_elimination: Option<f64>,
    pub may_improve: bool,
}

#[deprecated = "use `Change`"]
#[derive(Clone, Debug)]
pub struct Drift {
    pub tolerance: Option<Tolerance>,
    pub queries: Vec<PairBound>,
}

fn estimate(interval: Interval) -> Estimate {
    Estimate { value: interval.midpoint(), error: interval.radius() }
}

fn present<T>(part: Part<T>) -> Result<T, Halt> {
    Absence::split(part)?.map_err(|_| Halt::Blocked)
}

fn pair_bounds(differences: Vec<Difference>) -> Result<Vec<PairBound>, Halt> {
    let released = differences.into_iter().filter(|one| {
        matches!(one.query.kind, QueryKind::Until(_))
            && matches!(one.values, Ok(_) | Err(Absence::Halt(Halt::TooLarge(..))))
    });
    let bound = |one: Difference| {
        Ok(PairBound {
            values: present(one.values)?.map(estimate),
            query: one.query.text,
            bound: one.bound,
            epsilon_after_elimination: one.epsilon_after_elimination,
            may_improve: one.may_improve,
        })
    };
    released.map(bound).collect()
}

impl PairBound {
    pub fn difference(&self) -> Estimate {
        let [left, right] = self.values;
        Estimate { value: (left.value - right.value).abs(), error: left.error + right.error }
    }
}

impl Probability {
    pub fn over(estimates: &[Estimate]) -> Self {
        let by_value = |a: &Estimate, b: &Estimate| a.value.total_cmp(&b.value);
        let pick = |found: Option<Estimate>| found.unwrap_or(Estimate { value: 0.0, error: 1.0 });
        Self {
            low: pick(estimates.iter().copied().min_by(by_value)),
            high: pick(estimates.iter().copied().max_by(by_value)),
        }
    }

    pub fn interval(self) -> Interval {
        self.low.interval().hull(self.high.interval())
    }

    pub fn error(self) -> f64 {
        self.low.error.max(self.high.error)
    }
}

impl Problem {
    pub fn until(&self) -> Until<'_> {
        self.question.until()
    }

    pub fn reward_problem(&self) -> Option<&RewardProblem> {
        self.question.by_reward.as_deref()
    }

    pub fn has_free_states(&self) -> bool {
        self.question.has_free_states()
    }

    pub fn start(&self, state: StateId) -> Start {
        self.question.start(state)
    }

    pub fn starts(&self) -> Vec<Start> {
        self.model.initial().iter().map(|&state| self.start(state)).collect()
    }

    pub fn bound(&self) -> f64 {
        self.question.bound
    }

    pub fn threshold(&self) -> Option<Threshold> {
        self.query.threshold.map(|(comparison, value)| match comparison {
            Binary::Less => Threshold::Below(value),
            Binary::LessEqual => Threshold::AtMost(value),
            Binary::Greater => Threshold::Above(value),
            _ => Threshold::AtLeast(value),
        })
    }

    pub fn times(&self) -> Vec<f64> {
        samples(0.0, self.bound())
    }
}

type SpectralCurve = Result<Vec<[f64; 2]>, String>;

type Arguments = (Variation, Side, Option<Start>);

/// A released function of the mathematics, whose type of result nothing else has.
struct Released<T> {
    question: BoundedUntil,
    arguments: Arguments,
    stage: Stage,
    compute: fn(&BoundedUntil, &Arguments, &Work) -> Result<T, Stop>,
}

struct Unweighed<T>(Shared<T>);

impl<T> Weigh for Unweighed<T> {}

impl<T> Clone for Released<T> {
    fn clone(&self) -> Self {
        Self { question: self.question.clone(), arguments: self.arguments.clone(), ..*self }
    }
}

impl<T> PartialEq for Released<T> {
    fn eq(&self, other: &Self) -> bool {
        self.question == other.question && self.arguments == other.arguments
    }
}

impl<T> Weigh for Released<T> {
    fn weigh(&self, scale: &mut Scale) {
        self.question.weigh(scale);
        // For the result, which is no larger than the chain.
        self.question.chain.0.as_ref().weigh(scale);
    }
}

impl<T: Send + Sync + 'static> Task for Released<T> {
    type Output = Unweighed<T>;

    fn stage(&self) -> Stage {
        self.stage
    }

    fn run(&self, runner: &Runner) -> Result<Unweighed<T>, Stop> {
        Ok(Unweighed(Shared::new((self.compute)(&self.question, &self.arguments, runner.work)?)))
    }
}

impl<'a> Analysis<'a> {
    /// The question behind a released problem.
    pub(crate) fn question_of(&self, problem: &Problem) -> Result<Question<'a>, Halt> {
        let asked = (&problem.whole, &problem.query.checked());
        Ok(self.ask_of(asked, &problem.model.subject).ok_or(Halt::Blocked)?.0)
    }

    fn paper_of(&self, problem: &Problem) -> Paper<'a> {
        Paper { analysis: self.clone(), question: problem.question.clone() }
    }

    pub(crate) fn with_queries(&self, queries: &[Query]) -> Self {
        let mut wider = self.clone();
        wider.more_queries.extend(queries.iter().filter_map(|query| match &query.kind {
            QueryKind::Until(until) => {
                Some((Query { span: Span::default(), ..query.clone() }, until.checked()))
            }
            _ => None,
        }));
        wider
    }

    fn released<T: Send + Sync + 'static>(
        &self,
        (problem, stage): (&Problem, Stage),
        arguments: Arguments,
        compute: fn(&BoundedUntil, &Arguments, &Work) -> Result<T, Stop>,
    ) -> Result<Shared<T>, Halt> {
        Ok(self
            .run(Released { question: problem.question.clone(), arguments, stage, compute })?
            .0
            .0
            .clone())
    }

    #[deprecated = "use `union`"]
    #[doc(hidden)]
    pub fn system(
        &self,
        subjects: &[&ChainSource],
        compared_on: Option<&[Query]>,
    ) -> Result<Union, Halt> {
        self.with_queries(compared_on.unwrap_or_default()).union(subjects, compared_on.is_some())
    }

    #[deprecated = "use `sides`"]
    #[doc(hidden)]
    pub fn contest(
        &self,
        left: &checked::Side,
        right: &checked::Side,
        more_queries: &[Query],
    ) -> Result<Sides, Halt> {
        self.with_queries(more_queries).sides(left, right)
    }

    #[deprecated = "use `differences`"]
    #[doc(hidden)]
    pub fn pair_bounds(
        &self,
        system: &Union,
        pairs: &[Pair],
        proven: Option<Tolerance>,
        more_queries: &[Query],
    ) -> Result<Vec<PairBound>, Halt> {
        pair_bounds(self.with_queries(more_queries).differences(system, pairs, proven)?)
    }

    #[deprecated = "use `change_since`"]
    #[doc(hidden)]
    pub fn drift(&self, chain: usize, before: &ChainSource) -> Result<Drift, Halt> {
        let change = self.change_since(chain, before)?;
        Ok(Drift { tolerance: change.tolerance, queries: pair_bounds(change.queries)? })
    }

    #[deprecated = "use `ask_all`"]
    #[doc(hidden)]
    pub fn chains_of(&self, query: &Query) -> Vec<usize> {
        let QueryKind::Until(until) = &query.kind else { return Vec::new() };
        let applies = |chain: &usize| {
            until.on(&self.study.chains[*chain].definition).is_some_and(|one| one.applies)
        };
        (0..self.study.chains.len()).filter(applies).collect()
    }

    #[deprecated = "use `ask`"]
    #[doc(hidden)]
    pub fn problem(&self, query: &Query, model: &Model) -> Result<Problem, Halt> {
        let QueryKind::Until(until) = &query.kind else { return Err(Halt::Blocked) };
        let (asked, _) =
            self.ask_of((query, &until.checked()), &model.subject).ok_or(Halt::Blocked)?;
        let paper = Absence::split(asked.paper())?.map_err(|reason| {
            Diagnostic::warning(Code::BadReward, query.span, format!("not analysed: {reason}"))
        })?;
        Ok(Problem {
            model: model.clone(),
            query: until.clone(),
            whole: query.clone(),
            question: paper.question,
        })
    }

    #[deprecated = "use `Question::in_state`"]
    #[doc(hidden)]
    pub fn probabilities_from(
        &self,
        problem: &Problem,
        states: &[StateId],
    ) -> Result<Shared<Vec<Estimate>>, Halt> {
        let values = present(self.question_of(problem)?.each_of(states, None))?;
        Ok(Shared::new(values.into_iter().map(estimate).collect()))
    }

    #[deprecated = "use `Question::value`"]
    #[doc(hidden)]
    pub fn probability(&self, problem: &Problem) -> Result<Probability, Halt> {
        Ok(Probability::over(&self.probabilities_from(problem, problem.model.initial())?))
    }

    #[deprecated = "use `Question::in_state`"]
    #[doc(hidden)]
    pub fn all_probabilities(
        &self,
        problem: &Problem,
    ) -> Result<Shared<StateValues<Estimate>>, Halt> {
        let unused = (Variation::Rates(0.0), Side::Upper, None);
        self.released((problem, Stage::Details), unused, |one, _, work| {
            one.until().probabilities(one.bound, work)
        })
    }

    #[deprecated = "use `Question::bisimilar`"]
    #[doc(hidden)]
    pub fn bisimilar(&self) -> Variation {
        Variation::Bisimilar(self.tolerance)
    }

    #[deprecated = "use `spread`"]
    #[doc(hidden)]
    pub fn rate_variation(&self, problem: &Problem) -> Option<Variation> {
        self.spread.filter(|_| !problem.has_free_states()).map(Variation::Rates)
    }

    #[deprecated = "use `Question::in_state`"]
    #[doc(hidden)]
    pub fn envelopes(
        &self,
        problem: &Problem,
        variation: Variation,
    ) -> Result<Shared<StateValues<Interval>>, Halt> {
        self.released(
            (problem, Stage::Envelopes),
            (variation, Side::Upper, None),
            |one, arguments, work| one.until().envelopes(arguments.0, one.bound, work),
        )
    }

    #[deprecated = "use `Question::envelope`"]
    #[doc(hidden)]
    pub fn envelope(&self, problem: &Problem, variation: Variation) -> Result<Interval, Halt> {
        present(self.question_of(problem)?.envelope(variation))
    }

    #[deprecated = "use `Question::worst_case`"]
    #[doc(hidden)]
    pub fn worst_case(
        &self,
        problem: &Problem,
        variation: Variation,
        side: Side,
    ) -> Result<Shared<(Start, WorstCase)>, Halt> {
        let envelopes =
            present(self.question_of(problem)?.each_of(problem.model.initial(), Some(variation)))?;
        let reach = |ends: Interval| if side == Side::Upper { ends.high } else { -ends.low };
        let start = problem
            .starts()
            .into_iter()
            .zip(envelopes)
            .max_by(|a, b| reach(a.1).total_cmp(&reach(b.1)));
        let arguments = (variation, side, start.map(|(start, _)| start));
        self.released(
            (problem, Stage::Details),
            arguments,
            |one, (variation, side, start), work| {
                let start = start.clone().unwrap_or_else(|| one.start(one.initial[0]));
                let worst = one.until().worst_case(*variation, *side, &start, one.bound, work)?;
                Ok((start, worst))
            },
        )
    }

    #[deprecated = "use `Question::holds_for`"]
    #[doc(hidden)]
    pub fn robustness(
        &self,
        problem: &Problem,
        threshold: Threshold,
        variation: Variation,
    ) -> Result<Robustness, Halt> {
        if let Some(holds) = threshold.decide(self.envelope(problem, variation)?) {
            return Ok(if holds { Robustness::All } else { Robustness::None });
        }
        let verdict = |side| {
            Ok::<_, Halt>(
                threshold
                    .decide(self.worst_case(problem, variation, side)?.1.probability.interval()),
            )
        };
        Ok(match (verdict(Side::Lower)?, verdict(Side::Upper)?) {
            (Some(lower), Some(upper)) if lower != upper => Robustness::Some,
            _ => Robustness::Undecided,
        })
    }

    #[deprecated = "use `Question::largest_move`"]
    #[doc(hidden)]
    pub fn largest_move(&self, problem: &Problem, variation: Variation) -> Result<f64, Halt> {
        present(self.question_of(problem)?.largest_move(variation))
    }

    #[deprecated = "use `Question::allowances`"]
    #[doc(hidden)]
    pub fn allowances(&self, problem: &Problem, theta: f64) -> Result<Margins, Halt> {
        present(self.question_of(problem)?.margins(theta))
    }

    #[deprecated = "use `Question::sensitivities`"]
    #[doc(hidden)]
    pub fn influences(
        &self,
        problem: &Problem,
        chain: usize,
    ) -> Result<Result<Vec<Influence>, &'static str>, Halt> {
        Absence::split(
            Question { chain: Some(chain), ..self.question_of(problem)? }.sensitivities(),
        )
    }

    #[deprecated = "use `Question::curve`"]
    #[doc(hidden)]
    pub fn probability_curve(&self, problem: &Problem) -> Result<Shared<Vec<Estimate>>, Halt> {
        Ok(Shared::new(
            present(self.question_of(problem)?.curve(None))?.into_iter().map(estimate).collect(),
        ))
    }

    #[deprecated = "use `Question::curve`"]
    #[doc(hidden)]
    pub fn envelope_curve(
        &self,
        problem: &Problem,
        variation: Variation,
    ) -> Result<Shared<Vec<Interval>>, Halt> {
        present(self.question_of(problem)?.curve(Some(variation))).map(Shared::new)
    }

    #[deprecated = "use `Question::paper`"]
    #[doc(hidden)]
    pub fn spectral_curve(&self, problem: &Problem) -> Result<Shared<SpectralCurve>, Halt> {
        let both =
            |all: Vec<SpectralBounds>| all.iter().map(|one| [one.bound, one.per_term]).collect();
        Ok(Shared::new(self.paper_of(problem).spectral_curve()?.map(both)))
    }

    #[deprecated = "use `Question::paper`"]
    #[doc(hidden)]
    pub fn budget(&self, problem: &Problem, theta: f64) -> Result<Budget, Halt> {
        self.paper_of(problem).budget(theta)
    }
}

macro_rules! from_paper {
    ($($name:ident -> $result:ty;)*) => {
        impl Analysis<'_> {
            $(
                #[deprecated = "use `Question::paper`"]
                #[doc(hidden)]
                pub fn $name(&self, problem: &Problem) -> Result<$result, Halt> {
                    self.paper_of(problem).$name()
                }
            )*
        }
    };
}

from_paper! {
    max_rate -> f64;
    uniformization_bound -> f64;
    combined_bound -> f64;
    spectra -> Shared<Result<Vec<Spectrum>, String>>;
    rate_change -> Result<RateChange, String>;
    spectral_bounds -> Result<SpectralBounds, String>;
    rate_change_bound -> NamedBound;
    a_priori -> NamedBound;
    peak -> Shared<(Option<Peak>, Option<Acyclic>)>;
    acceleration_curve -> Shared<Vec<Acceleration>>;
}
