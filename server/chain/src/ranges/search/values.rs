//! An objective that is asked once for each point and each box.
//!
//! The searches for the two ends and for the swings often want the same.

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::Objective;
use crate::Interval;
use crate::ranges::affine::Affine;

/// By the bits of the coordinates.
struct Known<T>(Mutex<FxHashMap<Vec<u64>, T>>);

impl<T: Clone> Known<T> {
    fn new() -> Self {
        Self(Mutex::default())
    }

    fn or_else<E>(
        &self,
        coordinates: impl Iterator<Item = f64>,
        compute: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let key: Vec<u64> = coordinates.map(f64::to_bits).collect();
        if let Some(result) = self.0.lock().get(&key) {
            return Ok(result.clone());
        }
        let result = compute()?;
        self.0.lock().insert(key, result.clone());
        Ok(result)
    }
}

fn ends(bounds: &[Interval]) -> impl Iterator<Item = f64> {
    bounds.iter().flat_map(|range| [range.low, range.high])
}

/// Remembers what an objective has given.
pub(super) struct Values<'a, O> {
    objective: &'a O,
    values: Known<[Interval; 2]>,
    enclosures: Known<Interval>,
    expansions: Known<Option<[Affine; 2]>>,
}

impl<'a, O> Values<'a, O> {
    pub fn new(objective: &'a O) -> Self {
        Self { objective, values: Known::new(), enclosures: Known::new(), expansions: Known::new() }
    }
}

impl<O: Objective> Objective for Values<'_, O> {
    type Error = O::Error;

    fn value(&self, point: &[f64]) -> Result<[Interval; 2], O::Error> {
        self.values.or_else(point.iter().copied(), || self.objective.value(point))
    }

    fn enclose(&self, bounds: &[Interval]) -> Result<Interval, O::Error> {
        self.enclosures.or_else(ends(bounds), || self.objective.enclose(bounds))
    }

    fn expand(&self, bounds: &[Interval]) -> Result<Option<[Affine; 2]>, O::Error> {
        self.expansions.or_else(ends(bounds), || self.objective.expand(bounds))
    }
}
