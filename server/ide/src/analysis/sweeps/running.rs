//! Analyses the points of a grid on all cores, and hands their results on in order.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use ctmc_lens_chain::memory::stack_size;
use rayon::prelude::*;

use super::grid::Grid;
use crate::analysis::question::Parts;
use crate::analysis::session::Analysis;

/// The most points that share one pass. The cache holds the results of all of them at once.
const MOST_TIMES: usize = 1024;

/// Below this size one point cannot use several cores, and several points take little memory.
const SMALL_CHAIN: usize = 2_000_000;

impl Analysis<'_> {
    /// Calls `analyse` with the position and the analysis of each point, and `deliver` with its result.
    ///
    /// `asked` are the positions of the queries and chains whose `parts` `analyse` will ask for.
    /// Results come in order, each as soon as those before it are ready. Once the work is
    /// cancelled, no more points start, and what `analyse` has returned is still delivered.
    pub fn sweep<T: Send>(
        &self,
        grid: &Grid,
        (asked, parts): (&[(usize, usize)], Parts),
        analyse: impl Fn(usize, &Analysis) -> T + Sync,
        mut deliver: impl FnMut(T),
    ) {
        // While it lives, the other points find its checked model, and the cache keeps its states.
        let first = self.snapshot.giving(&grid.given(0));
        let batches: Vec<Vec<usize>> = match self.time_axis(grid, asked) {
            Some(axis) => {
                let lines = grid.line_starts(axis).map(|first| grid.line(axis, first));
                lines
                    .flat_map(|line| line.chunks(MOST_TIMES).map(<[_]>::to_vec).collect::<Vec<_>>())
                    .collect()
            }
            None => (0..grid.point_count()).map(|point| vec![point]).collect(),
        };
        let (next, (sender, results)) = (AtomicUsize::new(0), mpsc::channel());
        let work = |sender: mpsc::Sender<(usize, T)>| {
            while let Some(batch) = batches.get(next.fetch_add(1, Ordering::Relaxed)) {
                let is_wanted = |_: &&usize| self.work.check_cancelled().is_ok();
                let check = |&point: &usize| self.snapshot.giving(&grid.given(point));
                let snapshots: Vec<_> = match &batch[..] {
                    _ if self.work.check_cancelled().is_err() => break,
                    [only] => vec![check(only)],
                    all => all.par_iter().map(check).collect(),
                };
                let points: Vec<_> =
                    snapshots.iter().map(|snapshot| self.carried_to(snapshot)).collect();
                if points.len() > 1 {
                    self.solve_together(&points, asked, parts);
                }
                for (&point, analysis) in batch.iter().take_while(is_wanted).zip(&points) {
                    drop(sender.send((point, analyse(point, analysis))));
                }
            }
        };
        let threads = self.carried_to(&first).threads_for(asked).min(batches.len());
        std::thread::scope(|scope| {
            let mut spawn = |_: &usize| {
                let (sender, builder) =
                    (sender.clone(), std::thread::Builder::new().stack_size(stack_size()));
                builder.spawn_scoped(scope, || work(sender)).is_ok()
            };
            if (0..threads).filter(&mut spawn).count() == 0 {
                work(sender.clone());
            }
            drop(sender);
            let (mut early, mut due) = (BTreeMap::new(), 0);
            for (point, result) in results {
                early.insert(point, result);
                while let Some(result) = early.remove(&due) {
                    deliver(result);
                    due += 1;
                }
            }
            early.into_values().for_each(deliver);
        });
    }

    /// It finds the states to tell their number.
    fn threads_for(&self, asked: &[(usize, usize)]) -> usize {
        let models =
            asked.iter().filter_map(|&(query, chain)| self.ask(query, chain)?.model().ok());
        let largest = models.map(|model| model.chain.transition_count()).max().unwrap_or(0);
        if largest < SMALL_CHAIN { rayon::current_num_threads() } else { 1 }
    }
}
