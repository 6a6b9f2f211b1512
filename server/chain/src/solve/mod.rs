//! Solvers, each with its checked error. They know no formula.

pub(crate) mod choices;
pub(crate) mod linear;
pub(crate) mod memo;
pub(crate) mod transient;
pub(crate) mod uncertainty;
