//! The paper's results on a change of exit rates alone.

use super::numbers::{self, bare, down, short};
use super::rich_text::RichText;
use super::rows::Rows;
use super::words::missing;
use crate::analysis::{Halt, Paper, Question};

/// The part of a query's results that may take longest.
pub fn rate_change_text(question: &Question) -> RichText {
    let (analysis, mut text) = (&question.analysis, RichText::default());
    if analysis.tolerance.delta > 0.0 {
        let caption = format!("exit rates ×{}", short(analysis.tolerance.rate_factor()));
        match question.paper() {
            Ok(paper) => text.table(
                [&caption, "", "if nothing else changes"],
                rate_change_rows(question, &paper),
            ),
            Err(absence) => {
                text.text(format!("No a priori bound: {}.", missing(analysis, &absence)))
            }
        }
    }
    text
}

fn rate_change_rows(question: &Question, paper: &Paper) -> Vec<[String; 3]> {
    let mut rows = Rows::new(&question.analysis);
    match paper.rate_change() {
        Ok(Ok(change)) => {
            rows.row("faster", "the exact rise of P if all rates rise", bare(change.faster, 4));
            rows.row("slower", "the exact fall of P if all rates fall", bare(change.slower, 4));
            rows.bound(
                "Erlang bound",
                "on the rise, for any chain this fast",
                Ok::<_, Halt>(change.erlang),
            );
            match change.markov {
                Ok(bound) => rows.bound(
                    "Markov bound",
                    "on the rise, from the mean number of steps",
                    Ok::<_, Halt>(bound),
                ),
                Err(reason) => rows.unavailable("Markov bound", &reason),
            }
        }
        Ok(Err(reason)) => rows.unavailable("exact change", &reason),
        Err(halt) => rows.add("exact change", "", Err(halt)),
    }
    match paper.spectral_bounds() {
        Ok(Ok(spectral)) => {
            let form = if spectral.is_defective { ", in Jordan form" } else { "" };
            let meaning = format!(
                "on the rise, from the second eigenvalue {}{form}",
                numbers::distinct(spectral.second_eigenvalue, 1.0).0
            );
            rows.bound("spectral bound", &meaning, Ok::<_, Halt>(spectral.bound));
            rows.bound(
                "spectral, per term",
                "on the rise, from every eigenvalue",
                Ok::<_, Halt>(spectral.per_term),
            );
        }
        Ok(Err(reason)) => rows.unavailable("spectral bound", &reason),
        Err(halt) => rows.add("spectral bound", "", Err(halt)),
    }
    if let Ok(best) = paper.rate_change_bound() {
        rows.bound(
            "best bound",
            &format!("on the rise and the fall ({})", best.name),
            Ok::<_, Halt>(best.value),
        );
    }
    if let Ok(facts) = paper.peak() {
        let (peak, acyclic) = &*facts;
        if let Some(peak) = peak {
            let axis =
                if question.axis().is_some_and(|axis| axis.is_reward) { "reward" } else { "time" };
            let (height, at) = (bare(peak.difference, 4), format!("{axis} {}", short(peak.time)));
            let is_outdone = paper.rate_change().is_ok_and(|change| {
                change.is_ok_and(|change| {
                    change.faster.interval().low > peak.difference.interval().high
                })
            });
            match peak.searched_until {
                None => rows.row("peak", &format!("the largest rise, at {at}"), height),
                Some(end) if is_outdone || peak.time >= end => rows.unavailable(
                    "peak",
                    &format!("it comes after {axis} {}, where the search ends", down(end, 3)),
                ),
                Some(_) => rows.row(
                    "peak",
                    &format!("the rise at {at}; a later one may be larger"),
                    height,
                ),
            }
        }
        if let Some(acyclic) = acyclic {
            let meaning = if acyclic.is_finite_sum {
                "at most, so the exact change is a finite sum"
            } else {
                "at most lead to the goal, self-loops apart"
            };
            rows.row("acyclic", meaning, numbers::count(acyclic.longest_path, "jump"));
        }
    }
    rows.rows
}
