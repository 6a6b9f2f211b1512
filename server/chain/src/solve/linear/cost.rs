//! What the methods cost, in nanoseconds of a typical processor. Only the ratios matter.

use super::layout::Layout;
use super::matrix::Region;
use crate::{Stop, Work};

/// An iteration gets so many products before it is judged.
pub(super) const TRIAL_PRODUCTS: usize = 200;
/// With fewer transitions, finding an order costs next to nothing.
pub(super) const FEW_TRANSITIONS: usize = 30_000;
const MANY_TRANSITIONS: usize = 500_000;
pub(super) const NEGLIGIBLE_COST: f64 = 1e6;
const UNAFFORDABLE_COST: f64 = 2e11;

/// Whether an order is worth finding once so many products are `spent`. For a large region that may
/// take longer than the levels would.
pub(super) fn is_time_to_order(region: &Region, spent: usize) -> bool {
    spent
        >= if region.targets.len() <= MANY_TRANSITIONS {
            TRIAL_PRODUCTS
        } else {
            10 * TRIAL_PRODUCTS
        }
}

pub(super) fn product_cost(region: &Region) -> f64 {
    1.5 * region.targets.len() as f64 + 6.0 * region.len() as f64
}

/// Infinite if the factors would not fit.
pub(super) fn elimination_cost(layout: &Layout, is_wide: bool, work: &Work) -> Result<f64, Stop> {
    let Some(order) = layout.order(work)? else { return Ok(f64::INFINITY) };
    let (per_product, bytes_per_entry) = if is_wide { (3.0, 16.0) } else { (0.08, 8.0) };
    let cost =
        per_product * order.products + 25.0 * order.fill + 10.0 * product_cost(&layout.region);
    // Two factors, with the zeros in their fronts, and the fronts that are being worked on.
    let bytes = 4.0 * bytes_per_entry * order.fill + 4.0 * layout.region.bytes() as f64;
    let is_affordable = cost < UNAFFORDABLE_COST && work.reserve(bytes as usize).is_ok();
    Ok(if is_affordable { cost } else { f64::INFINITY })
}

/// Whether elimination is cheaper than even trying an iteration.
pub(super) fn is_cheap_to_eliminate(layout: &Layout, work: &Work) -> Result<bool, Stop> {
    let region = &layout.region;
    let trial = NEGLIGIBLE_COST + TRIAL_PRODUCTS as f64 * product_cost(region);
    let if_dense: f64 = region.block_ranges().map(|block| (block.len() as f64).powi(3)).sum();
    let is_thin = region.targets.len() <= 3 * region.len();
    let is_worth_ordering = region.targets.len() <= FEW_TRANSITIONS || if_dense <= trial || is_thin;
    Ok(is_worth_ordering && elimination_cost(layout, false, work)? <= trial)
}
