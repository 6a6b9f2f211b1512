//! An order of elimination that creates few new transitions, and the dense fronts that it leads to.

use std::ops::Range;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use super::matrix::{Region, inverse};
use crate::{Stop, Work};

const NONE: u32 = u32::MAX;

/// With more transitions than this, the ordering is too slow not to be cancelled.
const QUICK_TO_ORDER: usize = 100_000;

/// An approximate minimum degree order, with what elimination in it will cost.
pub(super) struct Order {
    rows: Vec<u32>,
    /// Entries in one triangular factor.
    pub fill: f64,
    /// Products to add up.
    pub products: f64,
}

impl Order {
    /// `None` if there is no room to find one.
    pub fn find(region: &Region, work: &Work) -> Result<Option<Self>, Stop> {
        let (starts, neighbours) =
            region.group_inner_entries(|_, row, target| (row, target as u32));
        if neighbours.len() <= QUICK_TO_ORDER {
            return Ok(Self::minimum_degree(&starts, &neighbours));
        }
        // The library cannot be interrupted, so a cancelled search is left to end by itself.
        let (sender, receiver) = mpsc::channel();
        let search = move || sender.send(Self::minimum_degree(&starts, &neighbours)).is_ok();
        if std::thread::Builder::new().spawn(search).is_err() {
            return Ok(None);
        }
        loop {
            work.report("ordering states", 0, None)?;
            match receiver.recv_timeout(Duration::from_millis(5)) {
                Err(RecvTimeoutError::Timeout) => {}
                order => return Ok(order.ok().flatten()),
            }
        }
    }

    fn minimum_degree(starts: &[u32], neighbours: &[u32]) -> Option<Self> {
        let size = starts.len() - 1;
        let (mut rows, mut places) = (vec![0; size], vec![0; size]);
        let pattern =
            SymbolicSparseColMatRef::new_unsorted_checked(size, size, starts, None, neighbours);
        let room = amd::order_maybe_unsorted_scratch::<u32>(size, neighbours.len());
        let mut room = MemBuffer::try_new(room).ok()?;
        let (control, stack) = (amd::Control::default(), MemStack::new(&mut room));
        let cost =
            amd::order_maybe_unsorted(&mut rows, &mut places, pattern, control, stack).ok()?;
        Some(Self { rows, fill: cost.n_div, products: cost.n_mult_subs_lu })
    }

    /// The same order, rearranged so that each subtree of the elimination tree is in one piece, and
    /// the blocks in their order. Also gives the parent of each place.
    fn postordered(&self, region: &Region) -> (Vec<u32>, Vec<u32>) {
        let (size, places) = (region.len(), inverse(&self.rows));
        let (starts, earlier) = region.group_inner_entries(|_, row, target| {
            (places[row].max(places[target]) as usize, places[row].min(places[target]))
        });
        let (mut parents, mut ancestors) = (vec![NONE; size], vec![NONE; size]);
        for place in 0..size as u32 {
            let group = starts[place as usize] as usize..starts[place as usize + 1] as usize;
            for mut node in earlier[group].iter().copied() {
                while node < place {
                    let next = std::mem::replace(&mut ancestors[node as usize], place);
                    if next == NONE {
                        parents[node as usize] = place;
                    }
                    node = next;
                }
            }
        }
        let mut subtrees = vec![1_u32; size];
        for place in (0..size).filter(|&place| parents[place] != NONE) {
            subtrees[parents[place] as usize] += subtrees[place];
        }
        // A block is connected, so it is one tree, whose root takes the block's last place.
        let (mut moved, mut free_end) = (vec![0; size], vec![0; size]);
        for place in (0..size).rev() {
            moved[place] = if parents[place] == NONE {
                let row = self.rows[place];
                region.blocks[region.blocks.partition_point(|&start| start <= row)] - 1
            } else {
                let end = &mut free_end[parents[place] as usize];
                *end -= subtrees[place];
                *end + subtrees[place] - 1
            };
            free_end[place] = moved[place];
        }
        let (mut rows, mut moved_parents) = (vec![0; size], vec![NONE; size]);
        for place in 0..size {
            rows[moved[place] as usize] = self.rows[place];
            if parents[place] != NONE {
                moved_parents[moved[place] as usize] = moved[parents[place] as usize];
            }
        }
        (rows, moved_parents)
    }
}

/// States that are eliminated together, in a dense matrix with the later states that they touch.
pub(super) struct Front {
    /// Places in the order.
    pub pivots: Range<usize>,
    /// A part of [`Fronts::borders`].
    border: Range<usize>,
    /// How many of the fronts that are still waiting pass their remainder to this one.
    pub children: usize,
    /// Where its part of the factors starts.
    pub offset: usize,
}

impl Front {
    fn factor_size(&self) -> usize {
        self.pivots.len() * (self.pivots.len() + 2 * self.border.len())
    }

    /// Checks for cancellation about once in a million entries of the factors.
    #[inline]
    pub fn poll(&self, work: &Work) -> Result<(), Stop> {
        let is_due = self.offset >> 20 != (self.offset + self.factor_size()) >> 20;
        if is_due { work.check_cancelled() } else { Ok(()) }
    }
}

/// A transition within a block.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    /// Its index in [`Region::targets`].
    pub index: u32,
    pub from: u32,
    pub to: u32,
}

/// All that elimination needs to know of a region, whatever its rates. States are named by their
/// places in the order. A block has the same range of places as of rows.
pub(super) struct Fronts {
    /// The row at each place.
    pub rows: Vec<u32>,
    /// The place of each row.
    pub places: Vec<u32>,
    pub fronts: Vec<Front>,
    borders: Vec<u32>,
    entry_starts: Vec<u32>,
    entries: Vec<Entry>,
    /// Bounds the relative error of a solution, in roundings.
    pub roundings: f64,
}

impl Fronts {
    pub fn new(region: &Region, order: &Order, work: &Work) -> Result<Self, Stop> {
        let (rows, parents) = order.postordered(region);
        work.check_cancelled()?;
        let places = inverse(&rows);
        let (entry_starts, entries) = region.group_inner_entries(|index, row, target| {
            let (from, to) = (places[row], places[target]);
            (from.min(to) as usize, Entry { index: index as u32, from, to })
        });
        let (fronts, borders) = (Vec::new(), Vec::new());
        let mut this =
            Self { rows, places, fronts, borders, entry_starts, entries, roundings: 0.0 };
        this.gather(&parents, work)?;
        this.roundings = this.count_roundings(region);
        Ok(this)
    }

    /// The later places that a front touches, in their order.
    pub fn border(&self, front: &Front) -> &[u32] {
        &self.borders[front.border.clone()]
    }

    /// The transitions whose earlier end is one of `places`.
    pub fn entries(&self, places: Range<usize>) -> &[Entry] {
        let starts = &self.entry_starts;
        &self.entries[starts[places.start] as usize..starts[places.end] as usize]
    }

    /// Entries in both factors.
    pub fn factor_size(&self) -> usize {
        self.fronts.last().map_or(0, |last| last.offset + last.factor_size())
    }

    /// The places of each block, with its fronts.
    pub fn by_block(&self) -> impl DoubleEndedIterator<Item = (Range<usize>, &[Front])> {
        let groups = self.fronts.split_inclusive(|front| front.border.is_empty());
        groups.map(|group| (group[0].pivots.start..group[group.len() - 1].pivots.end, group))
    }

    /// Lets each front grow along the tree while that stores few zeros.
    fn gather(&mut self, parents: &[u32], work: &Work) -> Result<(), Stop> {
        let size = parents.len();
        // For each place, the first pivot of the last front that touched it.
        let mut met = vec![NONE; size];
        let (mut waiting, mut touched, mut added) = (Vec::<usize>::new(), Vec::new(), Vec::new());
        let (mut first, mut place, mut children, mut zeros) = (0, 0, 0, 0);
        while first < size {
            let is_child = |&&front: &&usize| self.border(&self.fronts[front])[0] as usize == place;
            let new_children = waiting.iter().rev().take_while(is_child).count();
            let kept = waiting.len() - new_children;
            let own = self.entries(place..place + 1).iter().map(|entry| entry.from.max(entry.to));
            let inherited = waiting[kept..].iter().flat_map(|&id| self.border(&self.fronts[id]));
            added.clear();
            for later in own.chain(inherited.copied()).filter(|&later| later as usize > place) {
                if std::mem::replace(&mut met[later as usize], first as u32) != first as u32 {
                    added.push(later);
                }
            }
            let pivots = place - first;
            zeros += pivots * added.len();
            let joins = pivots == 0 || zeros <= 8 + pivots * touched.len() / 8;
            if joins {
                touched.append(&mut added);
                waiting.truncate(kept);
                children += new_children;
                place += 1;
            }
            if !joins || parents[place - 1] as usize != place {
                let start = self.borders.len();
                self.borders.extend(touched.drain(..).filter(|&later| later as usize >= place));
                self.borders[start..].sort_unstable();
                let border = start..self.borders.len();
                if !border.is_empty() {
                    waiting.push(self.fronts.len());
                }
                let offset = self.factor_size();
                self.fronts.push(Front { pivots: first..place, border, children, offset });
                (first, children, zeros) = (place, 0, 0);
                if self.fronts.len().is_multiple_of(1024) {
                    work.check_cancelled()?;
                }
            }
        }
        Ok(())
    }

    /// A solution is a ratio of sums of products with at most one rate from each row (the
    /// matrix-tree theorem). So a rounding in any entries of one row moves it by at most two
    /// roundings. Each entry of the lower factor stands for seven of those, and for four more in
    /// the substitutions. Errors add up along a path through the blocks.
    fn count_roundings(&self, region: &Region) -> f64 {
        let mut roundings = vec![0.0; region.len()];
        for (block, fronts) in self.by_block() {
            let mut own = 0;
            for front in fronts {
                let (pivots, border) = (front.pivots.len(), front.border.len());
                own += 18 * pivots * (pivots.div_ceil(2) + border) + 2 * border;
            }
            let entries = region.row(block.start).start..region.row(block.end - 1).end;
            own += 6 * entries.len();
            let before =
                region.targets[entries].iter().filter_map(|&to| roundings.get(to as usize));
            let total = own as f64 + before.copied().fold(0.0, f64::max);
            roundings[block].fill(total);
        }
        roundings.into_iter().fold(0.0, f64::max)
    }
}
