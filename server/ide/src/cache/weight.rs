//! How many bytes a task and its result keep alive.

use std::sync::Arc;

use ctmc_lens_chain::bisimulation::Relation;
use ctmc_lens_chain::measure::{Measure, Rewards, Starts};
use ctmc_lens_chain::{Chain, Interval, Partition, StateId, StateSet};
use ctmc_lens_language::prism::explore::{StateSpace, Valuations};
use ctmc_lens_language::{FileKind, Source, States, Table};
use rustc_hash::FxHashMap;

use super::{Equal, Shared};

/// Counts what grows with the size of a chain. A type without such parts takes the default.
pub(crate) trait Weigh {
    fn weigh(&self, _scale: &mut Scale) {}
}

/// Bytes that one entry owns, and those that it may share with others, by their address.
#[derive(Default)]
pub(crate) struct Scale {
    pub(super) owned: usize,
    pub(super) shared: FxHashMap<usize, usize>,
}

impl Scale {
    pub fn add(&mut self, bytes: usize) {
        self.owned += bytes;
    }

    pub(super) fn total(&self) -> usize {
        self.owned + self.shared.values().sum::<usize>()
    }
}

/// `weigh!(Type: first, second)` counts those fields, and `weigh!(Type)` nothing.
macro_rules! weigh {
    ($type:ty) => {
        impl $crate::cache::Weigh for $type {}
    };
    ($type:ty: $($field:tt),+) => {
        impl $crate::cache::Weigh for $type {
            fn weigh(&self, scale: &mut $crate::cache::Scale) {
                $($crate::cache::Weigh::weigh(&self.$field, scale);)+
            }
        }
    };
}
pub(crate) use weigh;

impl<T: Weigh> Weigh for Arc<T> {
    fn weigh(&self, scale: &mut Scale) {
        let address = Arc::as_ptr(self).addr();
        if !scale.shared.contains_key(&address) {
            let outside = std::mem::replace(&mut scale.owned, size_of::<T>());
            T::weigh(self, scale);
            scale.shared.insert(address, std::mem::replace(&mut scale.owned, outside));
        }
    }
}

impl<T: Weigh> Weigh for Shared<T> {
    fn weigh(&self, scale: &mut Scale) {
        self.0.weigh(scale);
    }
}

impl<T: Weigh> Weigh for Equal<T> {
    fn weigh(&self, scale: &mut Scale) {
        self.0.weigh(scale);
    }
}

impl<T: Weigh> Weigh for Vec<T> {
    fn weigh(&self, scale: &mut Scale) {
        scale.add(self.capacity() * size_of::<T>());
        if std::mem::needs_drop::<T>() {
            self.iter().for_each(|item| item.weigh(scale));
        }
    }
}

impl<T: Weigh> Weigh for Option<T> {
    fn weigh(&self, scale: &mut Scale) {
        self.iter().for_each(|value| value.weigh(scale));
    }
}

impl<T: Weigh, E> Weigh for Result<T, E> {
    fn weigh(&self, scale: &mut Scale) {
        self.iter().for_each(|value| value.weigh(scale));
    }
}

impl<A: Weigh, B: Weigh> Weigh for (A, B) {
    fn weigh(&self, scale: &mut Scale) {
        self.0.weigh(scale);
        self.1.weigh(scale);
    }
}

impl<T: Weigh, const N: usize> Weigh for [T; N] {
    fn weigh(&self, scale: &mut Scale) {
        self.iter().for_each(|item| item.weigh(scale));
    }
}

impl Weigh for String {
    fn weigh(&self, scale: &mut Scale) {
        scale.add(self.capacity());
    }
}

impl Weigh for StateSet {
    fn weigh(&self, scale: &mut Scale) {
        scale.add(self.len() / 8);
    }
}

impl Weigh for Chain {
    fn weigh(&self, scale: &mut Scale) {
        scale.add(self.bytes());
    }
}

impl Weigh for Partition {
    fn weigh(&self, scale: &mut Scale) {
        scale.add(size_of::<u32>() * self.state_count());
    }
}

impl Weigh for Relation {
    fn weigh(&self, scale: &mut Scale) {
        scale.add(self.bytes());
    }
}

impl Weigh for Valuations {
    fn weigh(&self, scale: &mut Scale) {
        // An index may be added later.
        scale.add(self.bytes() + size_of::<u64>() * self.len());
    }
}

impl Weigh for States {
    fn weigh(&self, scale: &mut Scale) {
        match self {
            Self::Listed(table) => table.weigh(scale),
            Self::Explored(space) => space.weigh(scale),
        }
    }
}

impl Weigh for Table {
    fn weigh(&self, scale: &mut Scale) {
        self.chain.weigh(scale);
        self.names.weigh(scale);
        self.labels.weigh(scale);
        self.values.weigh(scale);
        self.rewards.iter().for_each(|rewards| rewards.per_state.weigh(scale));
    }
}

impl Weigh for Measure {
    fn weigh(&self, scale: &mut Scale) {
        let (sets, rewards) = match self {
            Self::Until(one) => (vec![&one.allowed, &one.goal], one.bounded_by.as_ref()),
            Self::Next(one) => (vec![&one.goal], None),
            Self::Instant(one) => (vec![], Some(&one.rewards)),
            Self::Cumulative(one) => (vec![], Some(&one.rewards)),
            Self::ToReach(one) => (vec![&one.goal], Some(&one.rewards)),
            Self::LongRun(one) => (vec![], Some(&one.rewards)),
            _ => (vec![], None),
        };
        sets.into_iter().for_each(|set| set.weigh(scale));
        rewards.into_iter().for_each(|rewards| rewards.weigh(scale));
    }
}

impl Weigh for Starts {
    fn weigh(&self, scale: &mut Scale) {
        if let Self::These(states) = self {
            states.weigh(scale);
        }
    }
}

weigh!(StateSpace: chain, initial, valuations);
weigh!(Rewards: per_state, per_jump);
weigh!(f64);
weigh!(i32);
weigh!(bool);
weigh!(usize);
weigh!(StateId);
weigh!(Interval);

impl Weigh for Source {
    fn weigh(&self, scale: &mut Scale) {
        // The trees of a text take many times its size. An explicit file has none.
        scale.add(self.text.len() * if self.kind == FileKind::Explicit { 1 } else { 40 });
    }
}

/// All that a value keeps alive.
pub(crate) fn bytes_of(value: &impl Weigh) -> usize {
    let mut scale = Scale::default();
    value.weigh(&mut scale);
    scale.total()
}
