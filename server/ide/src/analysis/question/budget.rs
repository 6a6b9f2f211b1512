//! How exact the rates must be for a value to move by at most θ.

use ctmc_lens_chain::measure::Variation;
use ctmc_lens_chain::paper::{Margin, largest_within};
use ctmc_lens_chain::{Stop, Tolerance};

use super::asking::Question;
use super::envelope::{NO_NUMBER, largest_move};
use super::paper::BoundedUntil;
use super::solving::ChainSolver;
use super::value::each;
use crate::analysis::evaluation::{Instance, Obstacle};
use crate::analysis::halt::{Absence, Part};
use crate::cache::{Runner, Stage, Task, weigh};

/// Each further unit of δ makes an envelope e times as slow, so the search ends here.
const LARGEST_DELTA_TRIED: f64 = 4.0;
const FIRST_TRIED: f64 = 0.05;

/// The largest δ (at ε = 0) and the largest spread whose envelopes stay within θ.
#[derive(Clone, Copy, Debug)]
pub struct Margins {
    pub delta: Margin,
    /// `None` where there is no rate envelope.
    pub spread: Option<Margin>,
}
weigh!(Margins);

#[derive(Clone, PartialEq)]
struct FindMargins {
    instance: Instance,
    /// Where there is one, δ takes one pass and no search through envelopes.
    reachability: Option<BoundedUntil>,
    theta: f64,
}
weigh!(FindMargins: instance, reachability);

impl Task for FindMargins {
    type Output = Result<Margins, Obstacle>;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let spread = Obstacle::settle(self.search(runner, 1.0, Variation::Rates))?.ok();
        Obstacle::settle(self.delta(runner).map(|delta| Margins { delta, spread }))
    }
}

impl FindMargins {
    fn delta(&self, runner: &Runner) -> Result<Margin, Obstacle> {
        let Some(question) = &self.reachability else {
            let speeds = |delta| Variation::Bisimilar(Tolerance::new(0.0, delta));
            return Ok(match self.search(runner, LARGEST_DELTA_TRIED, speeds)? {
                Margin::Any => Margin::AtLeast(LARGEST_DELTA_TRIED),
                found => found,
            });
        };
        let amount = |margin: &Margin| match *margin {
            Margin::UpTo(amount) | Margin::AtLeast(amount) => amount,
            Margin::Any => f64::INFINITY,
        };
        let all = question.for_each_start(|start| {
            question.until().max_delta(start, question.bound, self.theta, runner.work)
        })?;
        Ok(all.into_iter().min_by(|a, b| amount(a).total_cmp(&amount(b))).unwrap_or(Margin::Any))
    }

    fn search(
        &self,
        runner: &Runner,
        most: f64,
        variation: impl Fn(f64) -> Variation,
    ) -> Result<Margin, Obstacle> {
        let over = |variation| each(ChainSolver { instance: &self.instance, variation, runner });
        let values = over(None)?;
        // Shows that there is an envelope at all. The search finds it in the cache.
        let first = largest_move(&values, &over(Some(variation(FIRST_TRIED)))?);
        if first > 0.0 && largest_move(&values, &values) >= self.theta {
            return Ok(Margin::UpTo(0.0));
        }
        Ok(largest_within(self.theta, most, FIRST_TRIED, |amount| {
            let envelopes = Obstacle::settle(over(Some(variation(amount))))?;
            Ok(envelopes.map_or(f64::INFINITY, |envelopes| largest_move(&values, &envelopes)))
        })?)
    }
}

impl Question<'_> {
    /// Their numbers are always on the safe side.
    pub fn margins(&self, theta: f64) -> Part<Margins> {
        self.quantity().ok_or(Absence::Unavailable(NO_NUMBER))?;
        self.covered(Variation::Bisimilar(Tolerance::EXACT))?;
        let reachability = Absence::split(self.paper())?.ok().map(|paper| paper.question);
        self.run(FindMargins { instance: self.instance()?, reachability, theta })
    }
}
