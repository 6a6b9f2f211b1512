//! Every result for one query on one chain.

use ctmc_lens_chain::bounds::Variation;

use super::RichText;
use super::numbers::{self, allowance, bare, down, short, signed};
use super::words::{self, absence};
use crate::analysis::{Analysis, Halt, InfluenceKind, Problem};

const INFLUENCES_LISTED: usize = 20;

/// Which groups of rows a sheet has.
#[derive(Clone, Copy, Debug)]
pub struct Depth {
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

struct Rows<'r, 'a> {
    analysis: &'r Analysis<'a>,
    rows: Vec<[String; 3]>,
}

impl Rows<'_, '_> {
    fn add(&mut self, name: &str, meaning: &str, value: Result<String, Halt>) {
        match value {
            Ok(value) => self.rows.push([name.to_owned(), value, meaning.to_owned()]),
            Err(halt) => self.unavailable(name, &absence(self.analysis, &halt)),
        }
    }

    fn unavailable(&mut self, name: &str, reason: &str) {
        self.rows.push([name.to_owned(), "unavailable".to_owned(), reason.to_owned()]);
    }

    fn bound(&mut self, name: &str, meaning: &str, bound: Result<f64, Halt>) {
        let shown = |bound| {
            if numbers::says_something(bound) {
                numbers::bound(bound)
            } else {
                "1 or more: says nothing".to_owned()
            }
        };
        self.add(name, meaning, bound.map(shown));
    }
}

fn probability_sheet(analysis: &Analysis, problem: &Problem) -> RichText {
    let mut sheet = RichText::default();
    match analysis.probability(problem) {
        Ok(probability) => {
            let error = if probability.error() == 0.0 {
                "exactly".to_owned()
            } else {
                format!("error below {}", numbers::up(probability.error(), 1))
            };
            let verdict = problem.threshold().map(|threshold| {
                format!(" · {}", words::threshold_verdict(threshold.decide(probability.interval())))
            });
            sheet.heading(format!(
                "P {} ({error}){}",
                numbers::probability(probability, 6),
                verdict.unwrap_or_default()
            ));
        }
        Err(halt) => sheet.text(format!("P: {}", absence(analysis, &halt))),
    }
    sheet
}

pub fn query_sheet(analysis: &Analysis, problem: &Problem, depth: Depth) -> RichText {
    let mut sheet =
        if depth.probability { probability_sheet(analysis, problem) } else { RichText::default() };
    let mut rows = Rows { analysis, rows: Vec::new() };
    if depth.envelope {
        let envelope = words::envelope(analysis, problem, analysis.bisimilar());
        rows.add("bisimilar chains", "contains P of every (ε,δ)-bisimilar chain", envelope);
    }
    if let Some(spread) = analysis.spread.filter(|_| depth.rate_envelope) {
        let name = words::variation(Variation::Rates(spread));
        match analysis.rate_variation(problem) {
            Some(variation) => rows.add(
                &name,
                "contains P for any rates in that range",
                words::envelope(analysis, problem, variation),
            ),
            None => rows.unavailable(&name, words::SPREAD_IS_LOST),
        }
    }
    if depth.uniformization {
        rows.bound(
            "uniformization bound",
            "on the change of P in a bisimilar chain",
            analysis.uniformization_bound(problem),
        );
    }
    if depth.combined {
        rows.bound(
            "combined bound",
            "on the same, with ε and δ taken apart",
            analysis.combined_bound(problem),
        );
    }
    sheet.table([&format!("at {}", words::tolerance(analysis.tolerance)), "", ""], rows.rows);
    if problem.has_free_states() {
        sheet.text(
            "States without reward are eliminated first. Bisimilar means bisimilar after that.",
        );
    }
    if depth.acceleration {
        sheet.append(rate_change_sheet(analysis, problem));
    }
    sheet
}

/// The part of a query's sheet that may take longest.
pub fn rate_change_sheet(analysis: &Analysis, problem: &Problem) -> RichText {
    let mut sheet = RichText::default();
    if analysis.tolerance.delta > 0.0 {
        let caption = format!("exit rates ×{}", short(analysis.tolerance.rate_factor()));
        sheet.table([&caption, "", "if nothing else changes"], rate_change_rows(analysis, problem));
    }
    sheet
}

fn rate_change_rows(analysis: &Analysis, problem: &Problem) -> Vec<[String; 3]> {
    let mut rows = Rows { analysis, rows: Vec::new() };
    match analysis.rate_change(problem) {
        Ok(Ok(change)) => {
            rows.add("faster", "the exact rise of P if all rates rise", Ok(bare(change.faster, 4)));
            rows.add("slower", "the exact fall of P if all rates fall", Ok(bare(change.slower, 4)));
            rows.bound("Erlang bound", "on the rise, for any chain this fast", Ok(change.erlang));
            match change.markov {
                Ok(bound) => rows.bound(
                    "Markov bound",
                    "on the rise, from the mean number of steps",
                    Ok(bound),
                ),
                Err(reason) => rows.unavailable("Markov bound", &reason),
            }
        }
        Ok(Err(reason)) => rows.unavailable("exact change", &reason),
        Err(halt) => rows.add("exact change", "", Err(halt)),
    }
    match analysis.spectral_bounds(problem) {
        Ok(Ok(spectral)) => {
            let form = if spectral.is_defective { ", in Jordan form" } else { "" };
            let meaning = format!(
                "on the rise, from the second eigenvalue {}{form}",
                numbers::distinct(spectral.second_eigenvalue, 1.0).0
            );
            rows.bound("spectral bound", &meaning, Ok(spectral.bound));
            rows.bound(
                "spectral, per term",
                "on the rise, from every eigenvalue",
                Ok(spectral.per_term),
            );
        }
        Ok(Err(reason)) => rows.unavailable("spectral bound", &reason),
        Err(halt) => rows.add("spectral bound", "", Err(halt)),
    }
    if let Ok(best) = analysis.rate_change_bound(problem) {
        rows.bound(
            "best bound",
            &format!("on the rise and the fall ({})", best.name),
            Ok(best.value),
        );
    }
    if let Ok(facts) = analysis.peak(problem) {
        let (peak, acyclic) = &*facts;
        if let Some(peak) = peak {
            let axis = if problem.query.is_reward_bounded { "reward" } else { "time" };
            let (height, at) = (bare(peak.difference, 4), format!("{axis} {}", short(peak.time)));
            let is_outdone = analysis.rate_change(problem).is_ok_and(|change| {
                change.is_ok_and(|change| {
                    change.faster.interval().low > peak.difference.interval().high
                })
            });
            match peak.searched_until {
                None => rows.add("peak", &format!("the largest rise, at {at}"), Ok(height)),
                Some(end) if is_outdone || peak.time >= end => rows.unavailable(
                    "peak",
                    &format!("it comes after {axis} {}, where the search ends", down(end, 3)),
                ),
                Some(_) => rows.add(
                    "peak",
                    &format!("the rise at {at}; a later one may be larger"),
                    Ok(height),
                ),
            }
        }
        if let Some(acyclic) = acyclic {
            let meaning = if acyclic.is_finite_sum {
                "at most, so the exact change is a finite sum"
            } else {
                "at most lead to the goal, self-loops apart"
            };
            rows.add("acyclic", meaning, Ok(numbers::count(acyclic.longest_path, "jump")));
        }
    }
    rows.rows
}

/// How exact the rates must be for P to move by at most `theta`.
pub fn budget_sheet(analysis: &Analysis, problem: &Problem, theta: f64) -> RichText {
    let mut rows = Rows { analysis, rows: Vec::new() };
    let allowances = analysis.allowances(problem, theta);
    rows.add(
        "δ up to",
        "at ε = 0, by the envelope",
        allowances.clone().map(|found| allowance(found.delta, 1.0, "")),
    );
    match allowances.map(|found| found.spread).transpose() {
        Some(spread) => rows.add(
            "rates within",
            "each on its own, by the envelope",
            spread.map(|spread| allowance(spread, 100.0, "%")),
        ),
        None => rows.unavailable("rates within", "states without reward were eliminated"),
    }
    let budget = analysis.budget(problem, theta);
    let shown = |amount: f64, any_from: f64| {
        if amount >= any_from { "any".to_owned() } else { down(amount, 3) }
    };
    rows.add(
        "ε up to",
        "at δ = 0, a priori",
        budget.clone().map(|budget| shown(budget.max_epsilon(), 1.0)),
    );
    rows.add(
        "δ up to",
        "at ε = 0, a priori",
        budget.map(|budget| shown(budget.max_delta(), f64::INFINITY)),
    );
    let mut sheet = RichText::default();
    sheet.table([&format!("to stay within {}", short(theta)), "", ""], rows.rows);
    sheet
}

/// The rates by their influence on P.
pub fn influence_sheet(analysis: &Analysis, problem: &Problem, chain: usize) -> RichText {
    let mut sheet = RichText::default();
    match analysis
        .influences(problem, chain)
        .and_then(|found| Ok((found, analysis.probability(problem)?)))
    {
        Ok((Ok(influences), probability)) => {
            let relative = |change: f64| match probability.low.value {
                value if value > 0.0 => format!("{}%", signed(100.0 * change / value, 3)),
                _ => String::new(),
            };
            for (kind, title) in [
                (InfluenceKind::Constant, "constant"),
                (InfluenceKind::Command, "command"),
                (InfluenceKind::Transition, "transition"),
            ] {
                let ranked = influences
                    .iter()
                    .filter(|influence| influence.kind == kind)
                    .take(INFLUENCES_LISTED);
                let rows = ranked.map(|influence| {
                    [
                        signed(influence.change, 3),
                        relative(influence.change),
                        influence.name.clone(),
                    ]
                });
                sheet.table(
                    ["P changes by", "that is", &format!("for 1% more of this {title}")],
                    rows,
                );
            }
        }
        Ok((Err(reason), _)) => sheet.text(format!("The rates are not ranked, since {reason}.")),
        Err(halt) => sheet.text(format!("Ranking of rates: {}", absence(analysis, &halt))),
    }
    sheet
}
