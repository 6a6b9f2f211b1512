//! A query over time, as numbers: its value, its envelopes, and each bound on how far it can move.

use ctmc_lens_chain::measure::Variation;
use ctmc_lens_chain::paper::{Estimate, combined_bound, uniformization_bound};
use ctmc_lens_chain::{Interval, Tolerance};
use serde::Serialize;

use crate::analysis::{Halt, Paper, Question};
use crate::pictures::figure::Figure;
use crate::wording::numbers::{bare, bound, short};

const FRONTIER_POINTS: usize = 33;

/// A name, and what it means.
type Naming = (&'static str, &'static str);

/// The curves of one query, which are empty if it has no bound on time or reward.
#[derive(Clone, Debug, Serialize)]
pub struct Plot {
    pub choices: Vec<Choice>,
    pub query: usize,
    pub chain: usize,
    pub title: String,
    pub axis: Axis,
    pub times: Vec<f64>,
    /// The value, whatever its kind.
    pub probability: Vec<f64>,
    pub bands: Vec<Band>,
    pub differences: Vec<Difference>,
    pub notes: Vec<String>,
    pub frontier: Option<Frontier>,
    #[serde(skip)]
    pub tolerance: Tolerance,
    pub(super) figure: Figure,
}

/// A query that can be plotted, on one chain.
#[derive(Clone, Debug, Serialize)]
pub struct Choice {
    pub query: usize,
    pub chain: usize,
    pub title: String,
}

/// What a query bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    Time,
    Reward,
}

/// An envelope at each of the times.
#[derive(Clone, Debug, Serialize)]
pub struct Band {
    pub name: String,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

/// A bound on how far a probability moves, or the exact amount, at each of the times.
#[derive(Clone, Debug, Serialize)]
pub struct Difference {
    pub name: &'static str,
    pub meaning: &'static str,
    /// Otherwise it is a bound.
    pub exact: bool,
    pub values: Vec<Option<f64>>,
    /// It is about chains that differ in their exit rates alone.
    #[serde(skip)]
    pub rates_only: bool,
    /// Each value in words: a bound rounded up, or no digit that is in doubt.
    #[serde(skip)]
    pub(super) shown: Vec<String>,
}

/// The largest tolerances that the uniformization bound keeps within θ.
#[derive(Clone, Debug, Serialize)]
pub struct Frontier {
    pub theta: f64,
    /// Each is ε and δ.
    pub points: Vec<[f64; 2]>,
}

impl Plot {
    pub fn svg(&self, log: bool) -> String {
        self.figure.svg(log)
    }

    fn add_bound(&mut self, (name, meaning): Naming, values: impl IntoIterator<Item = f64>) {
        let values: Vec<_> =
            values.into_iter().map(|value| value.is_finite().then_some(value)).collect();
        let shown = values.iter().map(|value| bound(value.unwrap_or(1.0))).collect();
        self.differences.push(Difference {
            name,
            meaning,
            exact: false,
            values,
            rates_only: false,
            shown,
        });
    }

    fn add_exact(
        &mut self,
        (name, meaning): Naming,
        curve: impl Iterator<Item = Estimate> + Clone,
    ) {
        let values = curve.clone().map(|at| Some(at.value)).collect();
        let shown = curve.map(|at| bare(at, 3)).collect();
        self.differences.push(Difference {
            name,
            meaning,
            exact: true,
            values,
            rates_only: false,
            shown,
        });
    }

    pub(super) fn lacks(&mut self, what: &str, reason: &str) {
        self.notes.push(format!("No {what}: {reason}."));
    }

    /// The paper's bounds, beside the change that the envelope allows.
    pub(super) fn add_differences(
        &mut self,
        question: &Question,
        paper: &Paper,
    ) -> Result<(), Halt> {
        let bisimilar = Variation::Bisimilar(self.tolerance);
        if let (Ok(values), Ok(ranges)) = (question.curve(None), question.curve(Some(bisimilar))) {
            let moved = |(range, value): (Interval, Interval)| (range - value).magnitude();
            let naming = ("envelope", "bounds the change, from the whole model");
            self.add_bound(naming, ranges.into_iter().zip(values).map(moved));
        }
        self.add_a_priori(question, paper)?;
        if self.tolerance.delta > 0.0 {
            let general = self.differences.len();
            self.add_rate_changes(question, paper);
            self.differences[general..].iter_mut().for_each(|one| one.rates_only = true);
        } else {
            self.lacks("bounds on a change of exit rates", "at δ = 0 they do not change");
        }
        Ok(())
    }

    fn add_a_priori(&mut self, question: &Question, paper: &Paper) -> Result<(), Halt> {
        let (tolerance, max_rate, times) = (self.tolerance, paper.max_rate()?, self.times.clone());
        let over_time = |bound: fn(Tolerance, f64, f64) -> f64| {
            times.iter().map(move |&time| bound(tolerance, max_rate, time))
        };
        self.add_bound(
            ("uniformization", "bounds the change, from the largest rate alone"),
            over_time(uniformization_bound),
        );
        // Otherwise it is the uniformization bound, or the Erlang bound.
        if tolerance.epsilon > 0.0 && tolerance.delta > 0.0 {
            let meaning = "bounds the change, with ε and δ taken apart";
            self.add_bound(("combined", meaning), over_time(combined_bound));
        }
        if let Some((theta, _)) = question.within {
            let points = paper.budget(theta)?.frontier(FRONTIER_POINTS);
            if points.is_empty() {
                self.notes.push(format!("Every tolerance keeps P within {}.", short(theta)));
            }
            let points = points.iter().map(|point| [point.epsilon, point.delta]).collect();
            self.frontier = Some(Frontier { theta, points });
        }
        Ok(())
    }

    fn add_rate_changes(&mut self, question: &Question, paper: &Paper) {
        let analysis = &question.analysis;
        match paper.acceleration_curve() {
            Ok(curve) => {
                let rise = ("faster", "the exact rise if all rates rise by the factor e^δ");
                self.add_exact(rise, curve.iter().map(|at| at.faster));
                let fall = ("slower", "the exact fall if all rates fall by the factor e^δ");
                self.add_exact(fall, curve.iter().map(|at| at.slower));
                let erlang = ("Erlang", "bounds rise and fall, for any chain this fast");
                self.add_bound(erlang, curve.iter().map(|at| at.erlang));
                let markov = ("Markov", "bounds the rise, from the mean number of steps");
                match curve.iter().map(|at| at.markov).collect::<Result<Vec<_>, _>>() {
                    Ok(values) => self.add_bound(markov, values),
                    Err(reason) => self.lacks("Markov bound", &reason.to_string()),
                }
            }
            Err(halt) => self.lacks("exact change of rates", &analysis.cause(&halt)),
        }
        let spectral = paper.spectral_curve().map_err(|halt| analysis.cause(&halt));
        match spectral.and_then(|curve| curve) {
            Ok(curve) => {
                let largest = ("spectral", "bounds the rise, from the second eigenvalue");
                self.add_bound(largest, curve.iter().map(|bounds| bounds.bound));
                let per_term = ("spectral, per term", "bounds the rise, from every eigenvalue");
                self.add_bound(per_term, curve.iter().map(|bounds| bounds.per_term));
            }
            Err(reason) => self.lacks("spectral bound", &reason),
        }
    }
}
