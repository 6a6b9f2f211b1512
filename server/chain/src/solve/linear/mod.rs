//! Values without a time bound: sparse linear systems, each with its proven error.
//!
//! `outline` settles what the graph decides. `solver` solves the rest, by `elimination` or by
//! `krylov`. The error is proven by `counting` roundings, or by the signs of residuals in `search`,
//! which also finds the ends of an envelope.

mod collapse;
mod cost;
mod counting;
mod dense;
mod direct;
mod double;
mod downstream;
mod dynamics;
mod elimination;
mod end_components;
mod equations;
mod escape;
mod excursions;
mod gradient;
mod iteration;
mod krylov;
mod layout;
mod levels;
mod matrix;
mod ordering;
mod outline;
mod pass;
mod policy;
mod potential;
mod problem;
mod search;
mod shares;
mod shifted;
mod solver;
mod sweeps;
mod times;
mod vanishing;
mod wide;

pub(crate) use equations::Equations;
pub(crate) use gradient::derivatives;
use pass::Pass;
pub(crate) use policy::policy;
pub(crate) use problem::{Earnings, Forever, Freedom, Problem};
pub(crate) use search::Digits;
pub(crate) use shifted::Shifted;

use super::memo::Memo;
use crate::{Interval, StateId, Stop, Work};

/// Encloses the value of each start, over all chains that `freedom` allows.
pub(crate) fn enclose(
    problem: &Problem,
    freedom: Freedom,
    (starts, digits): (&[StateId], Digits),
    memo: &Memo,
    work: &Work,
) -> Result<Vec<Interval>, Stop> {
    let pass = |sign| Pass { problem, freedom, sign, digits, memo, work };
    if matches!(freedom, Freedom::Fixed) {
        return pass(1.0).enclose(starts);
    }
    let side = |sign| match freedom {
        Freedom::Escape(share) => escape::enclose(&pass(sign), share, starts),
        _ => vanishing::enclose(&pass(sign), starts),
    };
    let (below, above) = rayon::join(|| side(-1.0), || side(1.0));
    let ends = below?.into_iter().zip(above?);
    Ok(ends.map(|(below, above)| Interval { low: below.low, high: above.high }).collect())
}
