//! Solvers, each with its checked error. They know no formula.

pub(crate) mod choices;
pub(crate) mod linear;
pub(crate) mod memo;
pub(crate) mod transient;
pub(crate) mod uncertainty;

/// With fewer transitions, a pass over them is over before a second thread has woken.
const SHARED_TRANSITIONS: usize = 100_000;

/// Runs two passes over a chain, side by side if that pays.
fn join_if_large<A: Send, B: Send>(
    chain: &crate::Chain,
    one: impl FnOnce() -> A + Send,
    other: impl FnOnce() -> B + Send,
) -> (A, B) {
    match chain.transition_count() < SHARED_TRANSITIONS {
        true => (one(), other()),
        false => rayon::join(one, other),
    }
}
