//! Deciding single pairs on the pairs reachable from them.
//!
//! A pair is taken to be bisimilar until it is refuted. Checking it finds a flow through pairs not
//! yet refuted, and only the pairs that this flow needs, its *support*, are explored in turn. Once
//! every pair reachable through supports has been checked, those pairs are a bisimulation.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::causes::{NEVER, OUTRIGHT};
use super::conditions::{Conditions, Pair, ordered, rate_gap};
use super::flow::Network;
use super::sieve::Sieve;
use crate::{Limit, Stop, Work};

/// A number of pairs for one search that takes a few seconds and about 200 MB at the most.
pub const PAIR_BUDGET: u64 = 1_000_000;

/// Looking at this many pairs of successors costs as much of the budget as holding one pair, so
/// that the budget bounds the time on dense chains too.
const LOOKS_PER_PAIR: u64 = 256;
/// The most pairs of successors that one check may hold.
const OFFER_LIMIT: usize = 1 << 22;

/// What the caller can say of a pair beforehand.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Hint {
    Bisimilar,
    Preferred,
    Unknown,
    Forbidden,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Unchecked,
    /// Meets the ε-condition if its support is related.
    Checked,
    Proven,
    /// With its position in the order of refutations.
    Refuted(u32),
}

struct Node {
    pair: Pair,
    status: Status,
    /// A range of `Search::links`.
    support: Range<u32>,
    /// The latest link that leads here.
    last_use: Option<u32>,
    seen_in_round: u32,
}

/// Says that a flow of `user` went through `used`.
#[derive(Clone, Copy)]
struct Link {
    user: u32,
    used: u32,
    previous_use: Option<u32>,
}

/// A pair of successors that may carry flow.
struct Offer {
    hint: Hint,
    is_new: bool,
    unlikeness: f64,
    ends: (usize, usize),
    pair: Pair,
}

pub(super) struct Search<'a> {
    conditions: Conditions<'a>,
    sieve: Option<&'a Sieve>,
    /// Is asked about pairs with the lower state first.
    hint: &'a dyn Fn(Pair) -> Hint,
    budget: u64,
    work: &'a Work,
    network: Network<'a>,
    numbers: FxHashMap<Pair, u32>,
    nodes: Vec<Node>,
    links: Vec<Link>,
    queue: VecDeque<u32>,
    offers: Vec<Offer>,
    last_refutation: u32,
    round: u32,
    looks: u64,
}

impl<'a> Search<'a> {
    /// The search stops with [`Stop::TooLarge`] rather than hold more than `budget` pairs.
    pub fn new(
        conditions: Conditions<'a>,
        sieve: Option<&'a Sieve>,
        hint: &'a dyn Fn(Pair) -> Hint,
        budget: u64,
        work: &'a Work,
    ) -> Self {
        Self {
            conditions,
            sieve,
            hint,
            budget: budget.min(work.limits.get(Limit::CandidatePairs)),
            work,
            network: Network::new(conditions.chain, work),
            numbers: FxHashMap::default(),
            nodes: Vec::new(),
            links: Vec::new(),
            queue: VecDeque::new(),
            offers: Vec::new(),
            last_refutation: sieve.map_or(OUTRIGHT, Sieve::last_step),
            round: 0,
            looks: 0,
        }
    }

    /// How much of the budget is spent.
    pub fn explored(&self) -> u64 {
        (self.nodes.len() as u64).max(self.looks / LOOKS_PER_PAIR)
    }

    fn out_of_budget(&self) -> Stop {
        Stop::TooLarge { limit: Limit::CandidatePairs, allowed: self.budget }
    }

    /// With the pairs hinted to be bisimilar, a bisimulation that holds every pair found bisimilar.
    pub fn proven(&self) -> impl Iterator<Item = Pair> {
        self.nodes.iter().filter(|node| node.status == Status::Proven).map(|node| node.pair)
    }

    /// The order of refutations, as [`causes`](super::causes::causes) takes it.
    pub fn refuted_at(&self, pair: Pair) -> u32 {
        if !self.conditions.compatible(pair) {
            return OUTRIGHT;
        }
        let separated = self.sieve.and_then(|sieve| sieve.separated_at(pair));
        separated.unwrap_or_else(|| match self.status(ordered(pair)) {
            Some(Status::Refuted(position)) => position,
            _ => NEVER,
        })
    }

    fn status(&self, pair: Pair) -> Option<Status> {
        self.numbers.get(&pair).map(|&number| self.nodes[number as usize].status)
    }

    /// What is known of an ordered pair, and whether it is yet to be explored. `None` if it cannot
    /// be related.
    fn standing(&self, pair: Pair) -> Option<(Hint, bool)> {
        if pair.0 == pair.1 {
            return Some((Hint::Bisimilar, false));
        }
        let separated = self.sieve.is_some_and(|sieve| sieve.block(pair.0) != sieve.block(pair.1));
        if separated || !self.conditions.compatible(pair) {
            return None;
        }
        match (self.status(pair), (self.hint)(pair)) {
            (Some(Status::Refuted(_)), _) | (_, Hint::Forbidden) => None,
            (Some(Status::Proven), _) | (_, Hint::Bisimilar) => Some((Hint::Bisimilar, false)),
            (status, hint) => Some((hint, status.is_none())),
        }
    }

    fn number(&mut self, pair: Pair) -> Result<u32, Stop> {
        let next = self.nodes.len() as u32;
        if let Some(&number) = self.numbers.get(&pair) {
            return Ok(number);
        }
        if self.explored() >= self.budget {
            return Err(self.out_of_budget());
        }
        if self.numbers.len() == self.numbers.capacity() {
            self.work.reserve(3 * self.numbers.len() * size_of::<(Pair, u32)>())?;
        }
        self.work.grow(&mut self.nodes, 1)?;
        self.numbers.insert(pair, next);
        let status = Status::Unchecked;
        self.nodes.push(Node { pair, status, support: 0..0, last_use: None, seen_in_round: 0 });
        Ok(next)
    }

    /// Whether the pair is bisimilar. Later calls build on earlier ones.
    pub fn decide(&mut self, pair: Pair) -> Result<bool, Stop> {
        let root = match self.standing(ordered(pair)) {
            None => return Ok(false),
            Some((Hint::Bisimilar, _)) => return Ok(true),
            Some(_) => self.number(ordered(pair))?,
        };
        // Each round starts afresh from what the root needs now. Otherwise the supports of refuted
        // pairs would be explored for ever.
        loop {
            let needed = self.queue_needed(root)?;
            if self.queue.is_empty() {
                for number in needed {
                    self.nodes[number as usize].status = Status::Proven;
                }
                return Ok(true);
            }
            for _ in 0..needed.len() + 64 {
                let Some(number) = self.queue.pop_front() else { break };
                if self.nodes[number as usize].status == Status::Unchecked {
                    self.check(number)?;
                }
                if let Status::Refuted(_) = self.nodes[root as usize].status {
                    return Ok(false);
                }
            }
            self.work.report("searching pairs of states", self.explored(), None)?;
        }
    }

    /// Lists the pairs that the root reaches through supports, and queues the unchecked ones.
    fn queue_needed(&mut self, root: u32) -> Result<Vec<u32>, Stop> {
        self.round += 1;
        self.queue.clear();
        self.nodes[root as usize].seen_in_round = self.round;
        let mut needed = vec![root];
        let mut done = 0;
        while let Some(&number) = needed.get(done) {
            self.work.check_cancelled()?;
            done += 1;
            let node = &self.nodes[number as usize];
            match node.status {
                Status::Unchecked => self.queue.push_back(number),
                Status::Checked => {
                    for link in node.support.clone() {
                        let used = self.links[link as usize].used;
                        let seen = &mut self.nodes[used as usize].seen_in_round;
                        if std::mem::replace(seen, self.round) != self.round {
                            needed.push(used);
                        }
                    }
                }
                Status::Proven | Status::Refuted(_) => {}
            }
        }
        Ok(needed)
    }

    /// Lists the pairs of successors that may be related: known ones first, then the most alike.
    fn list_offers(&mut self, (first, second): Pair) -> Result<(), Stop> {
        let chain = self.conditions.chain;
        self.offers.clear();
        for (from, (source, sent)) in chain.jumps(first).enumerate() {
            self.work.check_cancelled()?;
            self.looks += chain.targets(second).len() as u64;
            if self.explored() > self.budget || self.offers.len() > OFFER_LIMIT {
                return Err(self.out_of_budget());
            }
            self.work.grow(&mut self.offers, chain.targets(second).len())?;
            for (to, (target, received)) in chain.jumps(second).enumerate() {
                let pair = ordered((source, target));
                if let Some((hint, is_new)) = self.standing(pair) {
                    let unlikeness = (sent / received).ln().abs() + rate_gap(chain, pair);
                    self.offers.push(Offer { hint, is_new, unlikeness, ends: (from, to), pair });
                }
            }
        }
        let key =
            |offer: &Offer| (offer.hint, offer.is_new, offer.unlikeness.to_bits(), offer.ends);
        self.offers.sort_unstable_by_key(key);
        Ok(())
    }

    fn check(&mut self, number: u32) -> Result<(), Stop> {
        let pair = self.nodes[number as usize].pair;
        let tolerance = self.conditions.tolerance;
        let admitted = |gap| tolerance.admits_jump_gap(gap);
        self.list_offers(pair)?;
        self.network.load(pair);
        let mut unsent = 1.0;
        for equally_known in self.offers.chunk_by(|a, b| (a.hint, a.is_new) == (b.hint, b.is_new)) {
            for offer in equally_known {
                self.network.connect(offer.ends.0, offer.ends.1);
            }
            unsent = self.network.raise_flow(admitted)?;
            if admitted(unsent) {
                break;
            }
        }
        if !admitted(unsent) {
            self.refute(number);
            return Ok(());
        }

        let mut carriers: SmallVec<[_; 16]> = (self.offers.iter().zip(self.network.edges()))
            .filter(|(offer, edge)| edge.flow > 0.0 && offer.hint != Hint::Bisimilar)
            .map(|(offer, edge)| (!offer.is_new, edge.flow, offer.pair))
            .collect();
        carriers.sort_unstable_by_key(|&(is_known, flow, pair)| (is_known, flow.to_bits(), pair));
        self.work.grow(&mut self.links, carriers.len())?;
        let start = self.links.len() as u32;
        for (_, flow, carrier) in carriers {
            // What is left of ε saves exploring the faintest new pairs.
            if admitted(unsent + flow) {
                unsent += flow;
                continue;
            }
            let used = self.number(carrier)?;
            let node = &mut self.nodes[used as usize];
            let previous_use = node.last_use.replace(self.links.len() as u32);
            self.links.push(Link { user: number, used, previous_use });
            if node.status == Status::Unchecked {
                self.queue.push_back(used);
            }
        }
        let node = &mut self.nodes[number as usize];
        (node.status, node.support) = (Status::Checked, start..self.links.len() as u32);
        Ok(())
    }

    fn refute(&mut self, number: u32) {
        self.last_refutation += 1;
        let node = &mut self.nodes[number as usize];
        node.status = Status::Refuted(self.last_refutation);
        let mut next_use = node.last_use;
        while let Some(at) = next_use {
            let link = self.links[at as usize];
            let user = &mut self.nodes[link.user as usize];
            if user.status == Status::Checked && user.support.contains(&at) {
                user.status = Status::Unchecked;
                self.queue.push_front(link.user);
            }
            next_use = link.previous_use;
        }
    }
}

/// Turns a search that ran out of its budget into `None`.
pub(super) fn within_budget<T>(result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    match result {
        Err(Stop::TooLarge { limit: Limit::CandidatePairs, .. }) => Ok(None),
        result => result.map(Some),
    }
}
