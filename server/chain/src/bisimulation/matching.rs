//! What a given set of pairs proves about one of them.

use std::collections::BinaryHeap;

use super::conditions::{Pair, ordered, rate_gap};
use super::flow::Network;
use crate::{Chain, Partition, SLACK, StateId, Stop, Tolerance, Work};

/// The tolerance at which `matching` shows `pair` to be bisimilar: the widest gaps among the matched
/// pairs that it reaches. `None` if its states differ in something observed.
///
/// Matched pairs that differ in something observed are left out, and `pair` counts as matched. For
/// a matching of each state with at most one other, this takes about linear time.
pub fn matching_tolerance(
    chain: &Chain,
    observed: &Partition,
    pair: Pair,
    matching: &[Pair],
    work: &Work,
) -> Result<Option<Tolerance>, Stop> {
    if observed.block(pair.0) != observed.block(pair.1) {
        return Ok(None);
    }
    let look_alike = |pair: &Pair| observed.block(pair.0) == observed.block(pair.1);
    let mut graph = PairGraph::new(chain, pair, matching.iter().copied().filter(look_alike), work)?;
    let mut widest = Tolerance::EXACT;
    for number in 0..graph.pairs.len() {
        widest.epsilon = widest.epsilon.max(graph.gap(number)?);
        widest.delta = widest.delta.max(rate_gap(chain, graph.pairs[number]));
    }
    Ok(Some(widest))
}

/// A pair of successors, by their positions, with its number unless it is a state with itself.
struct Step {
    from: u32,
    to: u32,
    pair: Option<u32>,
}

/// The pairs of a set that a root reaches through the set. The root has the number 0.
pub(super) struct PairGraph<'a> {
    pairs: Vec<Pair>,
    step_starts: Vec<usize>,
    steps: Vec<Step>,
    removed: Vec<bool>,
    chain: &'a Chain,
    network: Network<'a>,
    work: &'a Work,
}

impl<'a> PairGraph<'a> {
    pub fn new(
        chain: &'a Chain,
        root: Pair,
        set: impl Iterator<Item = Pair>,
        work: &'a Work,
    ) -> Result<Self, Stop> {
        work.reserve(96 * chain.state_count())?;
        let mut partners: Vec<_> = set.chain([root]).flat_map(|(a, b)| [(a, b), (b, a)]).collect();
        partners.retain(|(a, b)| a != b);
        partners.sort_unstable();
        partners.dedup();
        let mut starts = vec![0; chain.state_count() + 1];
        for (state, _) in &partners {
            starts[state.index() + 1] += 1;
        }
        for state in 0..chain.state_count() {
            starts[state + 1] += starts[state];
        }
        let partners_of =
            |state: StateId| &partners[starts[state.index()]..starts[state.index() + 1]];
        let slot = |pair: Pair| {
            Some(starts[pair.0.index()] + partners_of(pair.0).binary_search(&pair).ok()?)
        };

        let mut numbers = vec![None; partners.len()];
        if let Some(slot) = slot(ordered(root)) {
            numbers[slot] = Some(0);
        }
        let (mut pairs, mut step_starts, mut steps) = (vec![root], vec![0], Vec::new());
        while let Some(&(first, second)) = pairs.get(step_starts.len() - 1) {
            let targets = chain.targets(second);
            work.grow(&mut steps, targets.len())?;
            for (from, &source) in (0..).zip(chain.targets(first)) {
                work.check_cancelled()?;
                let mut add_step = |target: StateId| {
                    let Ok(to) = targets.binary_search(&target) else { return };
                    let pair = slot(ordered((source, target))).map(|slot| {
                        *numbers[slot].get_or_insert_with(|| {
                            pairs.push((source, target));
                            pairs.len() as u32 - 1
                        })
                    });
                    if pair.is_some() || source == target {
                        steps.push(Step { from, to: to as u32, pair });
                    }
                };
                if partners_of(source).len() < targets.len() {
                    add_step(source);
                    partners_of(source).iter().for_each(|&(_, partner)| add_step(partner));
                } else {
                    targets.iter().copied().for_each(add_step);
                }
            }
            step_starts.push(steps.len());
        }
        let (removed, network) = (vec![false; pairs.len()], Network::new(chain, work));
        Ok(Self { pairs, step_starts, steps, removed, chain, network, work })
    }

    fn gap(&mut self, number: usize) -> Result<f64, Stop> {
        self.network.load(self.pairs[number]);
        for step in &self.steps[self.step_starts[number]..self.step_starts[number + 1]] {
            if step.pair.is_none_or(|pair| !self.removed[pair as usize]) {
                self.network.connect(step.from as usize, step.to as usize);
            }
        }
        let gap = self.network.raise_flow(|unsent| unsent == 0.0)?;
        Ok(if gap > 1.0 - SLACK { 1.0 } else { gap })
    }

    /// The least, over all subsets with the root, of the highest cost of a pair in the subset.
    /// `cost` is given a pair's two gaps, is not negative, and does not fall as the jump gap grows.
    ///
    /// Removing a pair only raises the costs of others, so a pair of the highest cost is in no
    /// better subset, and can go.
    pub fn least_highest_cost(mut self, cost: impl Fn(Tolerance) -> f64) -> Result<f64, Stop> {
        self.work.reserve(16 * self.steps.len() + 48 * self.pairs.len())?;
        let mut uses = Vec::new();
        for (user, range) in (0_u32..).zip(self.step_starts.windows(2)) {
            let steps = self.steps[range[0]..range[1]].iter();
            uses.extend(steps.filter_map(|step| Some((step.pair?, user))));
        }
        uses.sort_unstable();
        let mut least = f64::INFINITY;
        let mut costs = BinaryHeap::new();
        let mut outdated: Vec<_> = (0..self.pairs.len() as u32).collect();
        while !self.removed[0] {
            outdated.sort_unstable();
            outdated.dedup();
            for number in outdated.drain(..) {
                if !self.removed[number as usize] {
                    let delta = rate_gap(self.chain, self.pairs[number as usize]);
                    let epsilon = self.gap(number as usize)?;
                    costs.push((cost(Tolerance { epsilon, delta }).to_bits(), number));
                }
            }
            while let Some(&(bits, number)) = costs.peek() {
                if !self.removed[number as usize] {
                    if f64::from_bits(bits) < least && (self.removed[0] || !outdated.is_empty()) {
                        break;
                    }
                    least = least.min(f64::from_bits(bits));
                    self.removed[number as usize] = true;
                    let users = uses[uses.partition_point(|&(used, _)| used < number)..].iter();
                    outdated
                        .extend(users.take_while(|entry| entry.0 == number).map(|entry| entry.1));
                }
                costs.pop();
            }
        }
        Ok(least)
    }
}
