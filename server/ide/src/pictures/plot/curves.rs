//! A query over time: its probability, its envelopes, and every bound on how far it can move.

use ctmc_lens_chain::Tolerance;
use ctmc_lens_chain::bounds::{Estimate, Variation, combined_bound, uniformization_bound};
use serde::Serialize;

use crate::analysis::{Analysis, Halt, Problem};
use crate::generated::{OrRefuse, Refusal, problem_at};
use crate::pictures::figure::{Figure, figures_svg};
use crate::wording::numbers::{bare, bound, count, short};
use crate::wording::words;

const FRONTIER_POINTS: usize = 33;

/// A name, and what it means.
type Naming = (&'static str, &'static str);

#[derive(Clone, Debug, Serialize)]
pub struct Plot {
    pub choices: Vec<Choice>,
    pub query: usize,
    pub chain: usize,
    pub title: String,
    pub axis: Axis,
    pub times: Vec<f64>,
    pub probability: Vec<f64>,
    pub bands: Vec<Band>,
    pub differences: Vec<Difference>,
    pub notes: Vec<String>,
    pub frontier: Option<Frontier>,
    #[serde(skip)]
    pub tolerance: Tolerance,
    pub(super) figure: Figure,
}

#[derive(Clone, Debug, Serialize)]
pub struct Choice {
    pub query: usize,
    pub chain: usize,
    pub title: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    Time,
    Reward,
}

#[derive(Clone, Debug, Serialize)]
pub struct Band {
    pub name: String,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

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

#[derive(Clone, Debug, Serialize)]
pub struct Frontier {
    pub theta: f64,
    /// Each is ε and δ.
    pub points: Vec<[f64; 2]>,
}

fn choices(analysis: &Analysis) -> Vec<Choice> {
    let (queries, chains) = (&analysis.study.queries, &analysis.study.chains);
    let mut choices = Vec::new();
    for (position, query) in queries.iter().enumerate() {
        let chains_of = analysis.chains_of(query).into_iter();
        for chain in chains_of.filter(|&chain| chains[chain].definition.body.is_some()) {
            let title = match chains.len() {
                1 => query.text.clone(),
                _ => format!("{} on {}", query.text, chains[chain].name),
            };
            choices.push(Choice { query: position, chain, title });
        }
    }
    choices
}

/// `query` and `chain` are positions in the file, and default to the first that fits.
pub fn plot(
    analysis: &Analysis,
    query: Option<usize>,
    chain: Option<usize>,
) -> Result<Plot, Refusal> {
    let choices = choices(analysis);
    let fits = |choice: &&Choice| {
        query.is_none_or(|own| own == choice.query) && chain.is_none_or(|own| own == choice.chain)
    };
    let Some(Choice { query, chain, title }) = choices.iter().find(fits).cloned() else {
        if analysis.study.queries.is_empty() {
            let prefix = analysis.study.source.kind.statement_prefix();
            let example = format!("{prefix}query P=? [ F<=10 \"goal\" ];");
            return Err(Refusal::because(format!("there is no query to plot, such as {example}")));
        }
        let cause = problem_at(analysis, query.unwrap_or(0), chain.unwrap_or(0)).err();
        return Err(cause.unwrap_or(Refusal::because("no query fits")));
    };
    let (_, problem) = problem_at(analysis, query, chain)?;
    let curve = analysis.probability_curve(&problem).or_refuse(analysis)?;
    let mut plot = Plot {
        choices,
        query,
        chain,
        title,
        axis: if problem.query.is_reward_bounded { Axis::Reward } else { Axis::Time },
        times: problem.times(),
        probability: curve.iter().map(|estimate| estimate.value).collect(),
        bands: Vec::new(),
        differences: Vec::new(),
        notes: Vec::new(),
        frontier: None,
        tolerance: analysis.tolerance,
        figure: Figure::default(),
    };
    plot.add_bands(analysis, &problem);
    plot.add_a_priori(analysis, &problem).or_refuse(analysis)?;
    if analysis.tolerance.delta > 0.0 {
        let general = plot.differences.len();
        plot.add_rate_changes(analysis, &problem);
        plot.differences[general..].iter_mut().for_each(|one| one.rates_only = true);
    } else {
        plot.lacks("bounds on a change of exit rates", "at δ = 0 they do not change");
    }
    if let initial @ [first, _, ..] = problem.model.initial() {
        let (all, name) = (count(initial.len(), "initial state"), problem.model.name(*first));
        plot.notes.push(format!("Of the {all}, this is from {name} alone."));
    }
    if problem.has_free_states() {
        let note = "States without reward are eliminated first, and bisimilar means after that.";
        plot.notes.push(note.to_owned());
    }
    // A result that was cancelled has become a note, which would mislead.
    analysis.work.check_cancelled().or_refuse(analysis)?;
    let values: Vec<_> = curve.iter().map(|at| at.interval()).collect();
    let charts = [vec![plot.value_chart("Probability", &values)], plot.bound_charts()].concat();
    let subtitle = format!("at {}", words::tolerance(plot.tolerance));
    plot.figure = Figure { title: plot.title.clone(), subtitle, charts, notes: plot.notes.clone() };
    Ok(plot)
}

/// One plot below the other. `log` gives values and their changes a logarithmic axis.
pub fn plots_svg(plots: &[Plot], log: bool) -> String {
    figures_svg(plots.iter().map(|plot| &plot.figure), log)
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

    fn lacks(&mut self, what: &str, reason: &str) {
        self.notes.push(format!("No {what}: {reason}."));
    }

    fn add_bands(&mut self, analysis: &Analysis, problem: &Problem) {
        if analysis.spread.is_some() && analysis.rate_variation(problem).is_none() {
            self.lacks("rate envelope", "eliminating states does not carry a spread along");
        }
        for variation in [analysis.bisimilar()].into_iter().chain(analysis.rate_variation(problem))
        {
            let name = words::variation(variation);
            let curve = match analysis.envelope_curve(problem, variation) {
                Ok(curve) => curve,
                Err(halt) => {
                    self.lacks(&format!("envelope for {name}"), &analysis.cause(&halt));
                    continue;
                }
            };
            let (low, high) = curve.iter().map(|range| (range.low, range.high)).unzip();
            self.bands.push(Band { name, low, high });
            if matches!(variation, Variation::Bisimilar(_)) {
                let Ok(values) = analysis.probability_curve(problem) else { continue };
                let moves = curve.iter().zip(values.iter()).map(|(range, value)| {
                    (range.high - value.interval().low).max(value.interval().high - range.low)
                });
                self.add_bound(("envelope", "bounds the change, from the whole model"), moves);
            }
        }
    }

    fn add_a_priori(&mut self, analysis: &Analysis, problem: &Problem) -> Result<(), Halt> {
        let (tolerance, max_rate) = (self.tolerance, analysis.max_rate(problem)?);
        let over_time = |bound: fn(Tolerance, f64, f64) -> f64| {
            problem.times().into_iter().map(move |time| bound(tolerance, max_rate, time))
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
        if let Some((theta, _)) = problem.query.within {
            let points = analysis.budget(problem, theta)?.frontier(FRONTIER_POINTS);
            if points.is_empty() {
                self.notes.push(format!("Every tolerance keeps P within {}.", short(theta)));
            }
            let points = points.iter().map(|point| [point.epsilon, point.delta]).collect();
            self.frontier = Some(Frontier { theta, points });
        }
        Ok(())
    }

    fn add_rate_changes(&mut self, analysis: &Analysis, problem: &Problem) {
        match analysis.acceleration_curve(problem) {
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
        let spectral = analysis.spectral_curve(problem).map_err(|halt| analysis.cause(&halt));
        match spectral.and_then(|curve| (*curve).clone()) {
            Ok(curve) => {
                let largest = ("spectral", "bounds the rise, from the second eigenvalue");
                self.add_bound(largest, curve.iter().map(|bounds| bounds[0]));
                let per_term = ("spectral, per term", "bounds the rise, from every eigenvalue");
                self.add_bound(per_term, curve.iter().map(|bounds| bounds[1]));
            }
            Err(reason) => self.lacks("spectral bound", &reason),
        }
    }
}
