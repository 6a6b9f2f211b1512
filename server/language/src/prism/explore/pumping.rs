//! Shows that a program has very many states, without listing them.
//!
//! A pump is a path that shifts some variables by fixed amounts, and that can be taken again and
//! again. Enclosures check that for a whole box of valuations at once. Each pump that moves a
//! variable which the earlier ones left alone multiplies the number of states known to be reachable.

use ctmc_lens_chain::{Limit, Stop, Work};
use rustc_hash::FxHashSet;

use super::effect::Part;
use super::enclosure::{Enclosure, Range, enclose_loosely};
use super::initial::initial_states;
use super::layout::ANY;
use super::rules::{Rules, Scratch};
use crate::prism::program::{Program, Update, Variable};
use crate::term::{Binary, Term};

/// Paths are looked for among this many states, and are at most this long.
const MOST_NODES: usize = 600;
const LONGEST_PUMP: usize = 12;
/// The subterms that one attempt may look at, when little has been explored.
const LEAST_VISITS: u64 = 40_000;
/// A pump that ends this near to the largest 32-bit integer was stopped by nothing else.
const NEAR_THE_END: i64 = 1 << 16;

/// The least number of repeats that makes a pump worth taking, and the share of them that is left
/// unused, so that later pumps find their guards true.
const ATTEMPTS: [(i64, f64); 4] = [(1 << 20, 0.0), (16, 0.01), (8, 0.5), (1, 0.0)];

impl Variable {
    /// Whether it is an `int` that was declared without a range.
    pub fn is_unbounded(&self) -> bool {
        (self.low, self.high) == (i32::MIN, i32::MAX)
    }
}

/// A variable without bounds that provably keeps growing or falling, if a short search finds one.
pub fn endless_variable(program: &Program) -> Option<&Variable> {
    program.variables.iter().find(|variable| variable.is_unbounded())?;
    let (rules, work) = (Rules::new(program), Work::default().with_limit(Limit::States, 1 << 16));
    let initial = initial_states(&program.initial, &rules.layout, &work).ok()?;
    let mut prover =
        Prover { program, rules: &rules, work: &work, visits: 0, budget: 10 * LEAST_VISITS };
    let base = &initial[..rules.layout.width];
    let ranges: Vec<_> = rules.layout.unpack(base).map(|value| (value, value)).collect();
    let is_endless = |pump: &Pump| {
        let mut moved = pump.moved().map(|variable| &program.variables[variable]);
        moved.all(Variable::is_unbounded) && pump.repeats == pump.room
    };
    let pump = prover.best_pump(base, &ranges, 1 << 10, is_endless).ok()??;
    pump.moved().next().map(|variable| &program.variables[variable])
}

/// Fails if the states that can be reached from `base` provably pass the limit. It takes a small
/// share of the time in which `explored` states were found.
pub(super) fn check_size(
    (program, rules): (&Program, &Rules),
    base: &[u64],
    explored: usize,
    work: &Work,
) -> Result<(), Stop> {
    let sizes = program.variables.iter().map(|one| u64::from(one.high.abs_diff(one.low)) + 1);
    if work.limits.check(Limit::States, sizes.fold(1, u64::saturating_mul)).is_ok() {
        return Ok(());
    }
    for (least, spared) in ATTEMPTS {
        let budget = LEAST_VISITS.max(explored as u64 / 2);
        let mut prover = Prover { program, rules, work, visits: 0, budget };
        let mut ranges: Vec<_> = rules.layout.unpack(base).map(|value| (value, value)).collect();
        let (mut base, mut count) = (base.to_vec(), 1_u64);
        while let Some(pump) = prover.best_pump(&base, &ranges, least, |_| true)? {
            let repeats = pump.repeats - (pump.repeats as f64 * spared).ceil() as i64;
            count = count.saturating_mul(repeats as u64 + 1);
            work.limits.check(Limit::States, count)?;
            (ranges, base) = (pump.widened(repeats), pump.base);
        }
    }
    Ok(())
}

/// A state near the base, and the firing that leads to it.
struct Node {
    state: Vec<u64>,
    parent: usize,
    parts: Vec<Part>,
    depth: usize,
    /// Where the path to this state takes the whole box.
    ranges: Vec<Range>,
}

struct Pump {
    /// Where it starts: one state, and the box that contains it.
    base: Vec<u64>,
    ranges: Vec<Range>,
    shift: Vec<i64>,
    repeats: i64,
    /// The repeats that the ranges of the variables leave room for.
    room: i64,
}

impl Pump {
    fn moved(&self) -> impl Iterator<Item = usize> {
        (0..self.shift.len()).filter(|&variable| self.shift[variable] != 0)
    }

    /// The box of all states after up to so many repeats.
    fn widened(&self, repeats: i64) -> Vec<Range> {
        let widen = |(&(low, high), shift): (&Range, &i64)| {
            let by = shift * repeats;
            ((i64::from(low) + by.min(0)) as i32, (i64::from(high) + by.max(0)) as i32)
        };
        self.ranges.iter().zip(&self.shift).map(widen).collect()
    }
}

struct Prover<'a> {
    program: &'a Program,
    rules: &'a Rules,
    work: &'a Work,
    visits: u64,
    budget: u64,
}

impl Prover<'_> {
    /// Among the nearest pumps with `least` repeats that are `wanted`, the one with the most.
    fn best_pump(
        &mut self,
        base: &[u64],
        ranges: &[Range],
        least: i64,
        wanted: impl Fn(&Pump) -> bool,
    ) -> Result<Option<Pump>, Stop> {
        let root = Node {
            state: base.to_vec(),
            parent: 0,
            parts: Vec::new(),
            depth: 0,
            ranges: ranges.to_vec(),
        };
        let (mut nodes, mut seen) = (vec![root], FxHashSet::from_iter([base.to_vec()]));
        let (mut best, mut scratch) = (None::<Pump>, Scratch::default());
        for parent in 0..MOST_NODES {
            self.work.check_cancelled()?;
            let Some(node) = nodes.get(parent) else { break };
            let depth = node.depth + 1;
            if best.is_some() && parent > 0 && nodes[parent - 1].depth < node.depth {
                break;
            }
            let mut firings = Vec::new();
            let note = |target: &[u64], _, _, parts: &[Part]| {
                if seen.len() < MOST_NODES && seen.insert(target.to_vec()) {
                    firings.push((target.to_vec(), parts.to_vec()));
                }
            };
            // A fault is for the search itself to report.
            drop(self.rules.successors::<ANY>(&node.state, &mut scratch, self.work, note));
            for (state, parts) in firings {
                if self.visits > self.budget {
                    return Ok(best);
                }
                let Some(ranges) = self.after(&parts, &nodes[parent].ranges) else { continue };
                nodes.push(Node { state, parent, parts, depth, ranges });
                let least = best.as_ref().map_or(least, |best| best.repeats + 1);
                best = self.pump_ending_in(&nodes, least, &wanted).or(best);
            }
        }
        Ok(best)
    }

    /// The shortest pump that ends in the last of the nodes.
    fn pump_ending_in(
        &mut self,
        nodes: &[Node],
        least: i64,
        wanted: impl Fn(&Pump) -> bool,
    ) -> Option<Pump> {
        let (last, mut path) = (nodes.last()?, Vec::new());
        let mut start = last;
        while start.depth > 0 && path.len() < LONGEST_PUMP {
            path.insert(0, &start.parts[..]);
            start = &nodes[start.parent];
            self.visits += 1 + last.ranges.len() as u64 / 4;
            let ends = start.ranges.iter().zip(&last.ranges);
            let shift: Vec<_> =
                ends.map(|(from, to)| i64::from(to.0) - i64::from(from.0)).collect();
            let room = self.room(&start.ranges, &shift);
            let is_new = |(&(low, high), &shift): (&Range, &i64)| low == high && shift != 0;
            if room < least || !start.ranges.iter().zip(&shift).any(is_new) {
                continue;
            }
            let (base, ranges) = (start.state.clone(), start.ranges.clone());
            let mut pump = Pump { base, ranges, shift, repeats: least, room };
            if !self.can_repeat(&pump, &path, least) {
                continue;
            }
            let (mut too_many, mut tried) = (room + 1, room);
            while pump.repeats + 1 < too_many {
                if self.can_repeat(&pump, &path, tried) {
                    pump.repeats = tried
                } else {
                    too_many = tried
                }
                tried = pump.repeats.midpoint(too_many);
            }
            if wanted(&pump) {
                return Some(pump);
            }
        }
        None
    }

    fn room(&self, ranges: &[Range], shift: &[i64]) -> i64 {
        let each = self.program.variables.iter().zip(ranges).zip(shift);
        let room = each.filter(|(_, shift)| **shift != 0).map(|((variable, range), &shift)| {
            let ends = if shift > 0 { (variable.high, range.1) } else { (variable.low, range.0) };
            let spared = if variable.is_unbounded() { NEAR_THE_END } else { 0 };
            (i64::from(ends.0.abs_diff(ends.1)) - spared) / shift.abs()
        });
        room.min().unwrap_or(0)
    }

    /// Whether the path shifts every state from which one of so many repeats starts.
    fn can_repeat(&mut self, pump: &Pump, path: &[&[Part]], repeats: i64) -> bool {
        let before = pump.widened(repeats - 1);
        let after =
            path.iter().try_fold(before.clone(), |ranges, parts| self.after(parts, &ranges));
        after.is_some_and(|after| {
            let shifts =
                before.iter().zip(after).map(|(from, to)| i64::from(to.0) - i64::from(from.0));
            shifts.eq(pump.shift.iter().copied())
        })
    }

    /// Where a firing takes the box, if it fires everywhere in it and shifts all of it alike.
    fn after(&mut self, parts: &[Part], ranges: &[Range]) -> Option<Vec<Range>> {
        let (program, mut next) = (self.program, ranges.to_vec());
        let mut enclose = |term| enclose_loosely(term, ranges, &mut self.visits);
        for &(command, branch) in parts {
            let (command, branch) =
                (&program.commands[command], &program.commands[command].branches[branch]);
            if enclose(&command.guard)? != Enclosure::TRUE || enclose(&branch.rate)?.low <= 0.0 {
                return None;
            }
            for update @ Update { variable, value } in &branch.updates {
                let (low, high) = ranges[*variable];
                let mut number =
                    |term| enclose(term).filter(|one| one.is_point()).map(|one| one.low as i64);
                let shift = match step_of(update) {
                    _ if low == high => number(value)?.checked_sub(low.into())?,
                    Some((sign, step)) => number(step)?.checked_mul(sign)?,
                    None => return None,
                };
                let shifted = |end: i32| i32::try_from(shift.checked_add(end.into())?).ok();
                let (moved, Variable { low, high, .. }) =
                    ((shifted(low)?, shifted(high)?), &program.variables[*variable]);
                next[*variable] =
                    Some(moved).filter(|moved| *low <= moved.0 && moved.1 <= *high)?;
            }
        }
        Some(next)
    }
}

/// The sign and the step of `x' = x ± step`. For `x' = x` the sign is 0.
fn step_of(update: &Update) -> Option<(i64, &Term)> {
    let is_own =
        |term: &Term| matches!(term, Term::Variable(index, _) if *index == update.variable);
    match &update.value {
        own if is_own(own) => Some((0, &Term::TRUE)),
        Term::Binary(Binary::Add, own, step) | Term::Binary(Binary::Add, step, own)
            if is_own(own) =>
        {
            Some((1, step))
        }
        Term::Binary(Binary::Subtract, own, step) if is_own(own) => Some((-1, step)),
        _ => None,
    }
}
