//! A search in progress. Between any two of its steps it gives a sound range.

use std::time::Instant;

use rayon::prelude::*;

use super::cell::{Cell, Method};
use super::climb::climb;
use super::front::{End, Front};
use super::{Extent, Objective, Space, TIGHT};
use crate::{Interval, Stop};

/// How many cells of each end are cut at once. It is fixed, so that every machine finds the same.
const CELLS_AT_ONCE: usize = 2;

/// How often a climb goes through the constants.
const CLIMBING_ROUNDS: usize = 3;

/// No bound is close to a value that is 0 everywhere, so a search that finds no other ends early.
const MOST_BOXES_AROUND_ZERO: usize = 400;

/// Both ends of one range.
pub(super) struct Search<'a, O> {
    objective: &'a O,
    space: &'a Space,
    nominal: Interval,
    fronts: [Front; 2],
    deadline: Instant,
}

impl<'a, O: Objective> Search<'a, O> {
    /// With the nominal value, and one bound for the whole space.
    pub fn start(objective: &'a O, space: &'a Space, deadline: Instant) -> Result<Self, O::Error> {
        let whole = || space.wide().next().map(|_| objective.enclose(&space.bounds)).transpose();
        let (numbers, whole) = rayon::join(|| objective.value(&space.nominal), whole);
        let (numbers, whole) = (numbers?, whole?);
        let front = |end: End| {
            let cell = |whole: Interval| Cell {
                bounds: space.bounds.clone(),
                ceiling: end.height(&whole).high,
                blame: Vec::new(),
                depth: 0,
                idle_cuts: 0,
                method: Method::Both,
            };
            let (height, cells) = (end.outer(&numbers), whole.map(cell).into_iter().collect());
            Front {
                end,
                best: space.nominal.clone(),
                height,
                is_summit: false,
                cells,
                floor: height.high,
            }
        };
        let nominal = Interval::new(numbers[0].midpoint(), numbers[1].midpoint());
        Ok(Self { objective, space, nominal, fronts: End::BOTH.map(front), deadline })
    }

    pub fn extent(&self) -> Extent {
        let [low, high] = &self.fronts;
        let width = self.width();
        Extent {
            // Adding 0 turns −0 into 0.
            outer: Interval::new(-low.ceiling() + 0.0, high.ceiling()),
            attained: Interval::new(-low.height.midpoint() + 0.0, high.height.midpoint()),
            witnesses: [low.best.clone(), high.best.clone()],
            is_tight: self.fronts.iter().all(|front| front.ceiling() <= front.enough(TIGHT, width)),
            nominal: self.nominal,
            swings: Vec::new(),
        }
    }

    pub fn try_points(&mut self, points: &[Vec<f64>]) -> Result<(), O::Error> {
        let found: Vec<_> = points.par_iter().map(|point| self.objective.value(point)).collect();
        for (point, numbers) in points.iter().zip(found) {
            let numbers = numbers?;
            self.fronts.iter_mut().for_each(|front| front.offer(point, &numbers));
        }
        Ok(())
    }

    /// Tries each constant at its ends, and then the two corners that this suggests.
    pub fn try_corners(&mut self) -> Result<(), O::Error> {
        let space = self.space;
        self.try_points(&space.wide().flat_map(|index| space.ends_of(index)).collect::<Vec<_>>())?;
        let mut corners = End::BOTH.map(|_| space.nominal.clone());
        for index in space.wide() {
            let [first, last] = space.ends_of(index);
            let numbers = [self.objective.value(&first)?, self.objective.value(&last)?];
            for (end, corner) in End::BOTH.into_iter().zip(&mut corners) {
                let rises = end.outer(&numbers[1]).midpoint() > end.outer(&numbers[0]).midpoint();
                corner[index] = if rises { last[index] } else { first[index] };
            }
        }
        self.try_points(&corners)
    }

    /// Moves each witness to the summit next to it, unless the bound leaves nothing to gain.
    pub fn climb(&mut self) -> Result<(), O::Error> {
        const NOTHING: f64 = 1e-7;
        let (objective, space, width) = (self.objective, self.space, self.width());
        self.fronts.par_iter_mut().try_for_each(|front| {
            for _ in 0..CLIMBING_ROUNDS {
                if front.is_summit || front.ceiling() <= front.enough(NOTHING, width) {
                    break;
                }
                let mut has_risen = false;
                for index in space.wide() {
                    let (mut point, start) =
                        (front.best.clone(), (front.best[index], front.height));
                    has_risen |= climb(space.bounds[index], start, |value| {
                        point[index] = value;
                        let numbers = objective.value(&point)?;
                        front.offer(&point, &numbers);
                        Ok::<_, O::Error>(front.end.outer(&numbers))
                    })?;
                }
                front.is_summit = !has_risen;
            }
            Ok(())
        })
    }

    /// Cuts cells until each end is within `share` of the width, or `boxes` have been bounded.
    pub fn refine(
        &mut self,
        share: f64,
        mut boxes: usize,
        report: &mut dyn FnMut(Extent) -> Result<(), Stop>,
    ) -> Result<(), O::Error> {
        let (mut blame, allowed) = (None, boxes);
        while boxes >= 2 && Instant::now() < self.deadline {
            let is_zero = self.fronts.iter().all(|front| front.height.contains(0.0));
            if is_zero && allowed - boxes >= MOST_BOXES_AROUND_ZERO {
                break;
            }
            let (width, mut open) = (self.width(), Vec::new());
            for front in &mut self.fronts {
                let levels = [front.floor, front.enough(share, width)];
                let cells = std::iter::from_fn(|| front.take_above(levels[1]));
                let cells: Vec<_> = cells.take(CELLS_AT_ONCE.min(boxes / 2)).collect();
                open.extend(cells.into_iter().map(|cell| (front.end, cell, levels)));
            }
            if open.is_empty() {
                break;
            }
            for (_, whole, _) in open.iter_mut().filter(|(_, cell, _)| cell.blame.is_empty()) {
                whole.blame = match &blame {
                    None => blame.insert(self.blame()?).clone(),
                    Some(blame) => blame.clone(),
                };
            }
            boxes = boxes.saturating_sub(2 * open.len());
            self.cut(open)?;
            report(self.extent())?;
        }
        Ok(())
    }

    /// Puts the halves of each cell in its place.
    fn cut(&mut self, open: Vec<(End, Cell, [f64; 2])>) -> Result<(), O::Error> {
        let objective = self.objective;
        let halve = |(end, cell, levels): &(End, Cell, [f64; 2])| {
            let Some((index, halves)) = cell.halves() else { return Ok(Vec::new()) };
            let bound = |half: Cell| half.bound(objective, *end, *levels);
            let mut halves =
                halves.into_par_iter().map(bound).collect::<Result<Vec<_>, O::Error>>()?;
            cell.learn(index, &mut halves, levels[0]);
            Ok::<_, O::Error>(halves)
        };
        let halved: Vec<_> = open.par_iter().map(halve).collect::<Result<_, _>>()?;
        let mut promising = Vec::new();
        for ((end, cell, _), halves) in open.into_iter().zip(halved) {
            let front = &mut self.fronts[end as usize];
            if halves.is_empty() {
                front.floor = front.floor.max(cell.ceiling);
            }
            for half in halves.into_iter().filter(|half| half.cell.ceiling > front.floor) {
                promising.extend(half.promising);
                front.cells.push(half.cell);
            }
        }
        self.try_points(&promising)
    }

    /// Guesses each constant's share in the slack from the line on which it alone varies: that
    /// line's slack, and a part of its swing for what it does to the others.
    fn blame(&self) -> Result<Vec<f64>, O::Error> {
        /// What a constant gets that seems to do nothing, since it may elsewhere.
        const LEAST_SHARE: f64 = 1e-3;
        let (objective, space) = (self.objective, self.space);
        let along = |index: usize| -> Result<f64, O::Error> {
            if space.bounds[index].is_point() || space.wide().count() == 1 {
                return Ok(0.0);
            }
            let [first, last] = space.ends_of(index);
            let numbers = objective.value(&first)?.into_iter().chain(objective.value(&last)?);
            let swing = numbers.fold(self.nominal, Interval::hull).width() - self.nominal.width();
            let outer =
                objective.enclose(&space.along(index).bounds)?.width() - self.nominal.width();
            Ok((outer - swing).max(0.0) + swing / 4.0)
        };
        let blame: Vec<f64> =
            (0..space.bounds.len()).into_par_iter().map(along).collect::<Result<_, _>>()?;
        let most = blame.iter().copied().filter(|blame| blame.is_finite()).fold(0.0, f64::max);
        let share = |blame: f64| if most > 0.0 && blame.is_finite() { blame / most } else { 1.0 };
        Ok(blame.into_iter().map(|blame| share(blame).max(LEAST_SHARE)).collect())
    }

    /// Of what is attained.
    pub fn width(&self) -> f64 {
        let [low, high] = self.fronts.each_ref().map(|front| front.height.midpoint());
        if high == -low { 0.0 } else { high + low }
    }
}
