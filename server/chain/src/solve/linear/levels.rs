//! Aggregation on many levels, for chains whose parts move at very different speeds.
//!
//! States that are joined by likely jumps are merged, each weighted by the time spent in it. That
//! gives a smaller chain, and so on. Sweeps remove the error within the groups, and the next level
//! removes the error between them, however slowly they exchange their mass.

use super::matrix::{Matrix, Region, inverse};
use crate::{Stop, Work};

const NONE: u32 = u32::MAX;

/// A jump is likely if its rate is this share of the largest in its row.
const LIKELY: f64 = 0.5;

/// The levels are rebuilt so often, each time with better weights.
const WEIGHING_CYCLES: usize = 6;

/// A time below this is raised to it, so that every state has a weight.
const LEAST_TIME: f64 = 1e-250;

/// One chain, in which every path leaves in the end.
#[derive(Default)]
struct Level {
    starts: Vec<usize>,
    targets: Vec<u32>,
    rates: Vec<f64>,
    leaks: Vec<f64>,
    /// 1 over the leaving rate.
    waits: Vec<f64>,
    /// The state of the next level that each belongs to, if any.
    groups: Vec<u32>,
    /// Its share of the time in that group.
    shares: Vec<f64>,
}

impl Level {
    fn len(&self) -> usize {
        self.leaks.len()
    }

    #[inline]
    fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let entries = self.starts[row]..self.starts[row + 1];
        self.targets[entries.clone()]
            .iter()
            .map(|&to| to as usize)
            .zip(self.rates[entries].iter().copied())
    }

    fn end_row(&mut self, leak: f64) {
        let start = self.starts[self.len()];
        self.waits
            .push((leak + self.rates[start..].iter().sum::<f64>()).max(f64::MIN_POSITIVE).recip());
        self.leaks.push(leak);
        self.starts.push(self.targets.len());
    }

    fn sweep(&self, rows: impl Iterator<Item = usize>, gains: &[f64], x: &mut [f64]) {
        for row in rows {
            x[row] = self.row(row).fold(gains[row], |sum, (to, rate)| sum + rate * x[to])
                * self.waits[row];
        }
    }

    /// One entry of A x.
    #[inline]
    fn loss(&self, row: usize, x: &[f64]) -> f64 {
        self.row(row)
            .fold(self.leaks[row] * x[row], |sum, (to, rate)| sum + rate * (x[row] - x[to]))
    }

    /// A sweep each way on the transposed system. Nothing is subtracted.
    fn sweep_times(&self, arrivals: &[f64], times: &mut [f64]) {
        let mut inflows = arrivals.to_vec();
        for (row, time) in times.iter().enumerate() {
            self.row(row)
                .filter(|&(to, _)| to > row)
                .for_each(|(to, rate)| inflows[to] += time * rate);
        }
        let mut from_above = arrivals.to_vec();
        for row in (0..self.len()).rev() {
            times[row] = inflows[row] * self.waits[row];
            for (to, rate) in self.row(row).filter(|&(to, _)| to < row) {
                inflows[to] += times[row] * rate;
                from_above[to] += times[row] * rate;
            }
        }
        for row in 0..self.len() {
            times[row] = (from_above[row] * self.waits[row]).max(LEAST_TIME);
            self.row(row)
                .filter(|&(to, _)| to > row)
                .for_each(|(to, rate)| from_above[to] += times[row] * rate);
        }
    }

    /// Pairs states along likely jumps, and lets the rest join their likeliest successor. A state
    /// that mostly leaks needs no help, and joins nothing. Gives the number of groups.
    fn group(&mut self) -> usize {
        let fastest = |one: &(usize, f64), other: &(usize, f64)| one.1.total_cmp(&other.1);
        let needs_help = |row: usize| self.leaks[row] * self.waits[row] < 0.8;
        let (mut groups, mut count) = (vec![NONE; self.len()], 0);
        for row in (0..self.len()).filter(|&row| needs_help(row)) {
            let least = LIKELY * self.row(row).fold(0.0, |most, (_, rate)| rate.max(most));
            let free = self.row(row).filter(|&(to, rate)| rate >= least && groups[to] == NONE);
            if let Some((partner, _)) = free.max_by(fastest).filter(|_| groups[row] == NONE) {
                (groups[row], groups[partner]) = (count, count);
                count += 1;
            }
        }
        for row in (0..self.len()).filter(|&row| needs_help(row)) {
            if groups[row] == NONE {
                groups[row] = self.row(row).max_by(fastest).map_or(NONE, |(to, _)| groups[to]);
            }
        }
        self.groups = groups;
        count as usize
    }

    /// The sum of `term` over each group.
    fn gathered(&self, count: usize, term: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; count];
        for (row, &group) in self.groups.iter().enumerate().filter(|&(_, &group)| group != NONE) {
            sums[group as usize] += term(row);
        }
        sums
    }

    /// The next level, and the time in each of its states.
    fn merge(&mut self, times: &[f64]) -> (Self, Vec<f64>) {
        let count = self.group();
        let totals = self.gathered(count, |row| times[row]);
        let share = |(time, &group): (&f64, &u32)| {
            totals.get(group as usize).map_or(0.0, |total| time / total)
        };
        self.shares = times.iter().zip(&self.groups).map(share).collect();
        let (mut first, mut next) = (vec![NONE; count], vec![NONE; self.len()]);
        for (row, &group) in self.groups.iter().enumerate().filter(|&(_, &group)| group != NONE) {
            next[row] = std::mem::replace(&mut first[group as usize], row as u32);
        }
        let mut merged = Self { starts: vec![0], ..Self::default() };
        let mut slots = vec![usize::MAX; count];
        for (group, mut member) in first.into_iter().enumerate() {
            let (start, mut leak) = (merged.targets.len(), 0.0);
            while member != NONE {
                let share = self.shares[member as usize];
                leak += share * self.leaks[member as usize];
                for (to, rate) in self.row(member as usize) {
                    match slots.get_mut(self.groups[to] as usize) {
                        None => leak += share * rate,
                        Some(_) if self.groups[to] as usize == group => {}
                        Some(slot) if (start..merged.rates.len()).contains(slot) => {
                            merged.rates[*slot] += share * rate
                        }
                        Some(slot) => {
                            *slot = merged.rates.len();
                            merged.targets.push(self.groups[to]);
                            merged.rates.push(share * rate);
                        }
                    }
                }
                member = next[member as usize];
            }
            merged.end_row(leak);
        }
        (merged, totals)
    }

    /// Improves `times`, and gives the levels that follow this one, the last first (Horton and
    /// Leutenegger's cycle).
    fn weigh(
        &mut self,
        arrivals: &[f64],
        times: &mut [f64],
        work: &Work,
    ) -> Result<Vec<Self>, Stop> {
        work.check_cancelled()?;
        self.sweep_times(arrivals, times);
        let (mut merged, mut totals) = self.merge(times);
        if totals.is_empty() {
            return Ok(Vec::new());
        }
        // What comes back from the states that joined nothing arrives from outside.
        let mut arriving = self.gathered(totals.len(), |row| arrivals[row]);
        for row in (0..self.len()).filter(|&row| self.groups[row] == NONE) {
            for (to, rate) in self.row(row).filter(|&(to, _)| self.groups[to] != NONE) {
                arriving[self.groups[to] as usize] += times[row] * rate;
            }
        }
        let mut below = merged.weigh(&arriving, &mut totals, work)?;
        for ((time, &group), share) in times.iter_mut().zip(&self.groups).zip(&self.shares) {
            *time = totals.get(group as usize).map_or(*time, |total| total * share);
        }
        self.sweep_times(arrivals, times);
        below.push(merged);
        Ok(below)
    }
}

/// Roughly solves on the last of `levels`. A level that is much smaller than the one last visited
/// twice, which had `size` entries, is visited twice too.
fn cycle(levels: &[Level], gains: &[f64], size: usize) -> Vec<f64> {
    let mut x = vec![0.0; gains.len()];
    let Some((level, below)) = levels.split_last() else { return x };
    let own_size = level.rates.len() + level.len();
    let (visits, size) = if 3 * own_size <= size { (2, own_size) } else { (1, size) };
    level.sweep(0..level.len(), gains, &mut x);
    for _ in 0..visits {
        let count = below.last().map_or(0, Level::len);
        let left =
            level.gathered(count, |row| level.shares[row] * (gains[row] - level.loss(row, &x)));
        let correction = cycle(below, &left, size);
        for (x, &group) in x.iter_mut().zip(&level.groups) {
            *x += correction.get(group as usize).copied().unwrap_or(0.0);
        }
        level.sweep(0..level.len(), gains, &mut x);
    }
    x
}

/// A matrix with its levels, as a preconditioner. The pin, if there is one, absorbs.
pub(super) struct Levels {
    /// The row of the region at each place of the finest level.
    rows: Vec<u32>,
    pin: Option<usize>,
    /// The coarsest first.
    levels: Vec<Level>,
}

impl Levels {
    /// What they allocate, roughly.
    pub fn bytes(region: &Region) -> usize {
        96 * region.targets.len() + 300 * region.len()
    }

    /// Takes the states in the order of `rows`.
    fn finest((region, matrix): (&Region, &Matrix), rows: &[u32], pin: Option<usize>) -> Level {
        let (mut level, places) = (Level { starts: vec![0], ..Level::default() }, inverse(rows));
        for row in rows.iter().map(|&row| row as usize) {
            let is_inside =
                |target: usize| target < region.len() && Some(target) != pin && Some(row) != pin;
            for (target, rate) in
                matrix.moves(region, row).filter(|&(to, rate)| is_inside(to) && rate > 0.0)
            {
                level.targets.push(places[target]);
                level.rates.push(rate);
            }
            level.end_row(matrix.rate_to(region, row, |target| !is_inside(target)));
        }
        level
    }

    pub fn new(
        system: (&Region, &Matrix),
        rows: &[u32],
        pin: Option<usize>,
        work: &Work,
    ) -> Result<Self, Stop> {
        let mut finest = Self::finest(system, rows, pin);
        let (arrivals, mut times) = (vec![1.0; rows.len()], vec![0.0; rows.len()]);
        let mut levels = Vec::new();
        for _ in 0..WEIGHING_CYCLES {
            levels.clear();
            levels = finest.weigh(&arrivals, &mut times, work)?;
        }
        levels.push(finest);
        Ok(Self { rows: rows.to_vec(), pin, levels })
    }

    /// Estimates the time in each state after `arrivals`, until the pin or an exit is entered.
    pub fn times(
        system: (&Region, &Matrix),
        (rows, pin): (&[u32], Option<usize>),
        arrivals: &[f64],
        work: &Work,
    ) -> Result<Vec<f64>, Stop> {
        let mut finest = Self::finest(system, rows, pin);
        let arrivals: Vec<f64> = rows.iter().map(|&row| arrivals[row as usize]).collect();
        let mut times = vec![0.0; rows.len()];
        for _ in 0..20 * WEIGHING_CYCLES {
            let before = times.clone();
            finest.weigh(&arrivals, &mut times, work)?;
            if times.iter().zip(before).all(|(time, before)| (time - before).abs() <= 1e-5 * time) {
                break;
            }
        }
        Ok(inverse(rows).into_iter().map(|place| times[place as usize]).collect())
    }

    fn top(&self) -> &Level {
        &self.levels[self.levels.len() - 1]
    }

    /// The right-hand side of the preconditioned system, in which each state's is for one jump.
    pub fn prepared(&self, gains: &[f64]) -> Vec<f64> {
        let gain = |row: usize| if Some(row) == self.pin { 0.0 } else { gains[row] };
        self.rows
            .iter()
            .zip(&self.top().waits)
            .map(|(&row, wait)| gain(row as usize) * wait)
            .collect()
    }

    fn roughly_solve(&self, vector: &[f64]) -> Vec<f64> {
        let gains: Vec<f64> =
            vector.iter().zip(&self.top().waits).map(|(it, wait)| it / wait).collect();
        cycle(&self.levels, &gains, self.top().rates.len() + self.top().len())
    }

    pub fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        let (top, x) = (self.top(), self.roughly_solve(vector));
        (0..top.len()).for_each(|row| product[row] = top.loss(row, &x) * top.waits[row]);
    }

    /// The solution, from that of the preconditioned system.
    pub fn restored(&self, solution: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; solution.len()];
        self.rows
            .iter()
            .zip(self.roughly_solve(solution))
            .for_each(|(&row, it)| x[row as usize] = it);
        x
    }
}
