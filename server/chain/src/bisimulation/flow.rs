//! The ε-condition as a maximum flow.
//!
//! A pair (s, s') meets it iff a flow from P(s,·) to P(s',·) along related pairs leaves at most ε
//! unsent. What a maximum flow leaves unsent is the pair's *gap*.

use super::conditions::{JumpViolation, Pair};
use crate::{Chain, Counter, Limit, SLACK, StateId, Stop, Tolerance, Work};

const NONE: u32 = u32::MAX;
/// In place of an edge, marks where a path starts.
const START: u32 = u32::MAX - 1;

/// Two states with thousands of successors each have millions of pairs of them, which count as
/// candidates. A smaller network is allowed under any limit.
fn check_edge_count(count: usize, work: &Work) -> Result<(), Stop> {
    if count > 1 << 20 {
        work.limits.check(Limit::CandidatePairs, count as u64)?;
        work.reserve(count * size_of::<Edge>())?;
    }
    Ok(())
}

/// A successor of one of the two states.
#[derive(Clone, Copy)]
struct Node {
    /// The part of its probability that no edge carries.
    rest: f64,
    last_edge: u32,
    reached_by: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    /// Positions among the successors of the first and of the second state.
    pub from: u32,
    pub to: u32,
    pub flow: f64,
    previous_from: u32,
    previous_to: u32,
}

/// A flow network whose memory serves one pair after another.
pub(super) struct Network<'a> {
    chain: &'a Chain,
    work: &'a Work,
    senders: Vec<Node>,
    receivers: Vec<Node>,
    edges: Vec<Edge>,
    reached: Vec<u32>,
}

impl<'a> Network<'a> {
    pub fn new(chain: &'a Chain, work: &'a Work) -> Self {
        let (senders, receivers, edges, reached) = Default::default();
        Self { chain, work, senders, receivers, edges, reached }
    }

    /// Starts on a pair, with no edges.
    pub fn load(&mut self, (first, second): Pair) {
        self.work.count(Counter::PairChecks, 1);
        for (nodes, state) in [(&mut self.senders, first), (&mut self.receivers, second)] {
            nodes.clear();
            let jumps = self.chain.jumps(state);
            nodes.extend(jumps.map(|(_, rest)| Node { rest, last_edge: NONE, reached_by: NONE }));
        }
        self.edges.clear();
    }

    /// Adds an edge and sends all it can along it, so that early edges are preferred.
    #[inline]
    pub fn connect(&mut self, from: usize, to: usize) {
        let (sender, receiver) = (&mut self.senders[from], &mut self.receivers[to]);
        let flow = sender.rest.min(receiver.rest);
        sender.rest -= flow;
        receiver.rest -= flow;
        let edge = self.edges.len() as u32;
        self.edges.push(Edge {
            from: from as u32,
            to: to as u32,
            flow,
            previous_from: std::mem::replace(&mut sender.last_edge, edge),
            previous_to: std::mem::replace(&mut receiver.last_edge, edge),
        });
    }

    /// In the order in which they were added.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// What each successor of the first state has left to send, and each of the second to receive.
    pub fn rests(&self) -> [Vec<f64>; 2] {
        [&self.senders, &self.receivers].map(|nodes| nodes.iter().map(|node| node.rest).collect())
    }

    pub fn unsent(&self) -> f64 {
        self.senders.iter().map(|sender| sender.rest).sum()
    }

    /// Raises the flow until it is maximal or the mass unsent is `small_enough`. Returns that mass.
    pub fn raise_flow(&mut self, small_enough: impl Fn(f64) -> bool) -> Result<f64, Stop> {
        loop {
            self.work.check_cancelled()?;
            let unsent = self.unsent();
            if small_enough(unsent) {
                return Ok(unsent);
            }
            match self.reach(0.0) {
                Some(receiver) => self.send_to(receiver),
                None => return Ok(unsent),
            }
        }
    }

    /// Searches the residual network breadth first for a receiver with room. Amounts up to
    /// `negligible` count as nothing.
    fn reach(&mut self, negligible: f64) -> Option<u32> {
        self.reached.clear();
        for (index, sender) in (0..).zip(&mut self.senders) {
            sender.reached_by = NONE;
            if sender.rest > negligible {
                sender.reached_by = START;
                self.reached.push(index);
            }
        }
        for receiver in &mut self.receivers {
            receiver.reached_by = NONE;
        }
        let mut done = 0;
        while let Some(&from) = self.reached.get(done) {
            done += 1;
            let mut forward = self.senders[from as usize].last_edge;
            while let Some(edge) = self.edges.get(forward as usize) {
                let receiver = &mut self.receivers[edge.to as usize];
                if receiver.reached_by == NONE {
                    receiver.reached_by = forward;
                    if receiver.rest > negligible {
                        return Some(edge.to);
                    }
                    let mut backward = receiver.last_edge;
                    while let Some(edge) = self.edges.get(backward as usize) {
                        let sender = &mut self.senders[edge.from as usize];
                        if edge.flow > negligible && sender.reached_by == NONE {
                            sender.reached_by = backward;
                            self.reached.push(edge.from);
                        }
                        backward = edge.previous_to;
                    }
                }
                forward = edge.previous_from;
            }
        }
        None
    }

    /// Sends as much as possible along the path that [`Self::reach`] found. The narrowest place
    /// becomes exactly zero, so rounding cannot keep the search going.
    fn send_to(&mut self, end: u32) {
        let mut amount = self.receivers[end as usize].rest;
        let mut to = end;
        loop {
            let forward = self.edges[self.receivers[to as usize].reached_by as usize];
            let sender = self.senders[forward.from as usize];
            let Some(backward) = self.edges.get(sender.reached_by as usize) else {
                amount = amount.min(sender.rest);
                break;
            };
            (amount, to) = (amount.min(backward.flow), backward.to);
        }
        self.receivers[end as usize].rest -= amount;
        to = end;
        loop {
            let forward = &mut self.edges[self.receivers[to as usize].reached_by as usize];
            forward.flow += amount;
            let sender = &mut self.senders[forward.from as usize];
            let Some(backward) = self.edges.get_mut(sender.reached_by as usize) else {
                sender.rest -= amount;
                return;
            };
            backward.flow -= amount;
            to = backward.to;
        }
    }

    /// Loads a pair with an edge for each related pair of successors. Gives up, with `false`, once
    /// the mass of the successors without an edge is `too_much`.
    #[inline]
    fn build(
        &mut self,
        pair: Pair,
        related: impl Fn(Pair) -> bool,
        too_much: impl Fn(f64) -> bool,
    ) -> Result<bool, Stop> {
        self.load(pair);
        let targets = self.chain.targets(pair.1);
        let mut stranded = 0.0;
        for (from, &source) in self.chain.targets(pair.0).iter().enumerate() {
            self.work.check_cancelled()?;
            check_edge_count(self.edges.len(), self.work)?;
            for (to, &target) in targets.iter().enumerate() {
                if related((source, target)) {
                    self.connect(from, to);
                }
            }
            if self.senders[from].last_edge == NONE {
                stranded += self.senders[from].rest;
                if too_much(stranded) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The ε-condition under `related`, with no more flow than it takes to tell.
    #[inline]
    pub fn admits(
        &mut self,
        pair: Pair,
        tolerance: Tolerance,
        related: impl Fn(Pair) -> bool,
    ) -> Result<bool, Stop> {
        let admitted = |gap| tolerance.admits_jump_gap(gap);
        Ok(self.build(pair, related, |gap| !admitted(gap))? && admitted(self.raise_flow(admitted)?))
    }

    /// The pair's gap under `related`. Leaves a maximum flow in the network.
    pub fn gap(&mut self, pair: Pair, related: impl Fn(Pair) -> bool) -> Result<f64, Stop> {
        self.build(pair, related, |_| false)?;
        self.raise_flow(|unsent| unsent == 0.0)
    }

    /// A set with the widest gap under the symmetric relation `related`. Either state has one, and
    /// the smaller is given.
    pub fn violation(
        &mut self,
        (first, second): Pair,
        related: impl Fn(Pair) -> bool,
    ) -> Result<JumpViolation, Stop> {
        let forward = self.minimum_cut((first, second), &related)?;
        let backward = self.minimum_cut((second, first), &related)?;
        Ok(if backward.set.len() < forward.set.len() { backward } else { forward })
    }

    /// What unsent mass can reach in the residual network lies in every minimum cut, and is one.
    fn minimum_cut(
        &mut self,
        (mover, other): Pair,
        related: impl Fn(Pair) -> bool,
    ) -> Result<JumpViolation, Stop> {
        self.gap((mover, other), related)?;
        // Rounding crumbs would draw balanced states into the set. Together they stay in the slack.
        self.reach(SLACK / (4 * (self.senders.len() + self.receivers.len())) as f64);
        let side = |state, nodes: &[Node]| {
            let jumps = self.chain.jumps(state).zip(nodes);
            let reached = jumps.filter(|(_, node)| node.reached_by != NONE).map(|(jump, _)| jump);
            let (states, masses): (Vec<StateId>, Vec<f64>) = reached.unzip();
            (states, masses.iter().fold(0.0, |sum: f64, mass| sum + mass).min(1.0))
        };
        let (set, probability) = side(mover, &self.senders);
        let (matched_set, matched) = side(other, &self.receivers);
        let gap = probability - matched;
        Ok(JumpViolation { mover, other, set, probability, matched_set, matched, gap })
    }
}
