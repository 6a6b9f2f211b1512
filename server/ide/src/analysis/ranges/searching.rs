//! The range of a query, its verdict and its band, as tasks.

use std::time::{Duration, Instant};

use ctmc_lens_chain::ranges::{
    Band, Extent, Objective, Patience, find_band, find_extent, find_outcomes,
};
use ctmc_lens_chain::{Interval, Stop};
use ctmc_lens_language::term::Type;

use super::building::Family;
use super::objective::{Quantity, Truth};
use super::solving::Timeline;
use crate::analysis::evaluation::{Number, Obstacle};
use crate::analysis::halt::{Absence, Halt, Part};
use crate::analysis::question::{Question, Robustness, leading};
use crate::analysis::shape::quantity_of;
use crate::cache::{Runner, Stage, Task, weigh};

/// After this many boxes, or this time, a range stays as loose as it is.
const MOST_BOXES: usize = 50_000;
const MOST_TIME: Duration = Duration::from_secs(60);

/// A threshold that is the very end of a range is never decided, so its search is shorter.
const MOST_BOXES_FOR_A_VERDICT: usize = 400;

/// What is only nice to have gets about this many transitions, summed over its boxes.
const SPARE_TRANSITIONS: usize = 8_000;

const PAUSE_BETWEEN_REPORTS: Duration = Duration::from_millis(100);

/// A constant whose value is only known to lie in a range.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct VariedConstant {
    pub name: String,
    pub range: Interval,
    pub nominal: f64,
}

/// What a query comes to over all choices of the varied constants.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RangeResult {
    pub constants: Vec<VariedConstant>,
    /// Of the property's number, or of the one that its threshold is on.
    pub extent: Option<Extent>,
    /// For a Boolean property. It is undecided while the search runs, unless `outer` decides it.
    pub holds_for: Option<Robustness>,
    /// If not, it is sound and still narrows.
    pub is_final: bool,
}

impl RangeResult {
    /// A witness, with the name of each constant.
    pub fn named(&self, choice: &[f64]) -> Vec<(&str, f64)> {
        self.constants
            .iter()
            .map(|constant| constant.name.as_str())
            .zip(choice.iter().copied())
            .collect()
    }
}

#[derive(Clone)]
struct Found {
    extent: Option<Extent>,
    holds_for: Option<Robustness>,
}
weigh!(Found);
weigh!(Band: outer, attained);

#[derive(Clone, PartialEq)]
struct FindRange(Family);
weigh!(FindRange: 0);

impl Task for FindRange {
    type Output = Result<Found, Obstacle>;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        Obstacle::settle(self.find(runner))
    }
}

impl FindRange {
    fn find(&self, runner: &Runner) -> Result<Found, Obstacle> {
        let (family, property) = (&self.0, &self.0.instance.property.0);
        let quantity = Quantity { family, timeline: Timeline::default(), runner };
        let patience = Patience {
            boxes: MOST_BOXES,
            spare_boxes: family.spare_boxes().min(200),
            time: MOST_TIME,
        };
        let mut last_report = None::<Instant>;
        let mut report = |extent| {
            if last_report.is_some_and(|last| last.elapsed() < PAUSE_BETWEEN_REPORTS) {
                return runner.work.check_cancelled();
            }
            last_report = Some(Instant::now());
            runner.publish(self, Ok(self.judged(Some(extent))))
        };
        let extent = quantity_of(property)
            .map(|_| find_extent(&quantity, &family.space, patience, &mut report));
        let mut found = self.judged(extent.transpose()?);
        if let Some(extent) = found.extent.as_ref().filter(|_| family.instance.edge.is_some()) {
            require_narrow_windows(&quantity, extent)?;
        }
        if found.holds_for == Some(Robustness::Undecided) {
            let likely = found.extent.as_ref().map_or(&[][..], |extent| &extent.witnesses);
            let patience = Patience { boxes: MOST_BOXES_FOR_A_VERDICT, ..patience };
            let Extent { outer, attained, .. } =
                find_outcomes(&Truth(quantity), &family.space, likely, patience)?;
            found.holds_for = Some(match outer {
                Interval::ONE => Robustness::All,
                Interval::ZERO => Robustness::None,
                _ if attained == Interval::new(0.0, 1.0) => Robustness::Some,
                _ => Robustness::Undecided,
            });
        }
        Ok(found)
    }

    /// With the verdict that the outer range alone gives.
    fn judged(&self, extent: Option<Extent>) -> Found {
        let property = &self.0.instance.property.0;
        let truth = || {
            let (comparison, bound) = quantity_of(property)?.1?;
            let bound = Interval::point(bound.as_term()?.as_constant()?.as_real());
            Number::from(extent.as_ref()?.outer).binary(comparison, bound.into()).truth()
        };
        let holds_for = (property.ty() == Type::Bool).then(|| match truth() {
            Some(true) => Robustness::All,
            Some(false) => Robustness::None,
            None => Robustness::Undecided,
        });
        Found { extent, holds_for }
    }
}

/// On a part of a model, a witness attains its value only if its window is narrow.
fn require_narrow_windows(quantity: &Quantity, extent: &Extent) -> Result<(), Obstacle> {
    const NARROW: f64 = 1e-4;
    for (end, witness) in extent.witnesses.iter().enumerate() {
        let window = quantity.value(witness)?[end];
        if window.width() > NARROW * window.magnitude().max(NARROW * extent.attained.width()) {
            return Err(Obstacle::Unavailable(
                "for some choices of the constants its window stays wide",
            ));
        }
    }
    Ok(())
}

impl Family {
    fn spare_boxes(&self) -> usize {
        SPARE_TRANSITIONS / self.instance.chain.transition_count()
    }
}

#[derive(Clone, PartialEq)]
struct FindBand {
    family: Family,
    times: Vec<f64>,
    /// At the last of the times.
    last: Extent,
}
weigh!(FindBand: family, times);

impl Task for FindBand {
    type Output = Result<Band, Obstacle>;

    fn stage(&self) -> Stage {
        Stage::Details
    }

    fn run(&self, runner: &Runner) -> Result<Self::Output, Stop> {
        let Self { family, times, last } = self;
        let operators: Vec<_> =
            leading(&family.instance.property).into_iter().map(|(operator, _)| operator).collect();
        let curves =
            Quantity { family, timeline: Timeline { operators: &operators, times }, runner };
        Obstacle::settle(find_band(
            &curves,
            &family.space,
            last,
            (8 * family.spare_boxes()).clamp(4, 64),
        ))
    }
}

impl Question<'_> {
    /// `None` if no constant varies. While the search runs, this is what it has found so far.
    pub fn range(&self) -> Option<Part<RangeResult>> {
        Some(self.family()?.and_then(|family| self.range_of(family)))
    }

    fn range_of(&self, family: Family) -> Part<RangeResult> {
        let (found, is_final) = self.analysis.run_so_far(FindRange(family))?;
        let Found { extent, holds_for } =
            Result::clone(&found).map_err(|obstacle| self.absence(obstacle))?;
        let constants = self.analysis.study.varied().iter().map(|one| VariedConstant {
            name: one.name.clone(),
            range: Interval::new(one.low, one.high),
            nominal: one.nominal,
        });
        Ok(RangeResult { constants: constants.collect(), extent, holds_for, is_final })
    }

    /// The range from the first initial state at each point of the [axis](Self::axis). `None` if no
    /// constant varies, or if the property has no number or no bound on time.
    pub fn band(&self) -> Option<Part<Band>> {
        let times = self.quantity().and(self.axis())?.points;
        Some(self.family()?.and_then(|mut family| {
            let bounds = |property| {
                leading(property).into_iter().map(|(_, bounds)| bounds).collect::<Vec<_>>()
            };
            if bounds(&family.instance.property) != bounds(&self.property) {
                return Err(Absence::Unavailable("its bound on time is itself a varied constant"));
            }
            let range = self.range_of(family.clone())?;
            let last = range.extent.filter(|_| range.is_final).ok_or(Halt::Pending)?;
            family.instance = family.instance.starting_in(family.instance.initial[..1].to_vec());
            self.run(FindBand { family, times, last })
        }))
    }
}
