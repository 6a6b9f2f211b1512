//! An order of states in which likely successors come first, so that one sweep carries a value far.

use std::collections::VecDeque;

use super::matrix::{Matrix, Region};
use crate::{Stop, Work};

/// Chances are told apart in so many steps.
const GRADES: usize = 32;

/// The rows of a region, block by block. Next is always the state that is likeliest to jump to one
/// that is already placed, or out of its block.
pub(super) fn order(region: &Region, matrix: &Matrix, work: &Work) -> Result<Vec<u32>, Stop> {
    let scales: Vec<f64> =
        matrix.leaving_rates(region).iter().map(|rate| GRADES as f64 / rate).collect();
    let (starts, sources) = region.group_inner_entries(|entry, row, target| {
        (target, (row as u32, (matrix.rates[entry] * scales[row]) as f32))
    });
    let grade = |chance: f32| (chance as usize).min(GRADES - 1);
    // The chance of each state, in grades. It is negative once the state is placed.
    let mut chances = vec![0.0_f32; region.len()];
    let mut queues = vec![VecDeque::new(); GRADES];
    let mut order = Vec::with_capacity(region.len());
    for block in region.block_ranges() {
        let can_leave = block.start > 0 || !region.exits.is_empty();
        for row in block.clone().take(if can_leave { block.len() } else { 1 }) {
            let leaving = matrix.rate_to(region, row, |target| !block.contains(&target));
            if leaving > 0.0 || row == block.start {
                chances[row] = ((leaving * scales[row]) as f32).max(f32::MIN_POSITIVE);
                queues[grade(chances[row])].push_back(row as u32);
            }
        }
        let mut top = GRADES - 1;
        while order.len() < block.end {
            let Some(row) = queues[top].pop_front() else {
                top -= 1;
                continue;
            };
            if std::mem::replace(&mut chances[row as usize], -1.0) < 0.0 {
                continue;
            }
            if order.len().is_multiple_of(65_536) {
                work.check_cancelled()?;
            }
            order.push(row);
            for &(source, chance) in
                &sources[starts[row as usize] as usize..starts[row as usize + 1] as usize]
            {
                let before = chances[source as usize];
                if before >= 0.0 {
                    let after = (before + chance).max(f32::MIN_POSITIVE);
                    chances[source as usize] = after;
                    if before == 0.0 || grade(after) > grade(before) {
                        queues[grade(after)].push_back(source);
                        top = top.max(grade(after));
                    }
                }
            }
        }
    }
    Ok(order)
}
