//! One file for each command.

pub mod bisim;
pub mod bounds;
pub mod budget;
pub mod check;
pub mod compare;
pub mod export;
pub mod fmt;
pub mod info;
pub mod quotient;
pub mod schema;
pub mod sensitivity;
pub mod split;
pub mod trace;
pub mod worst_case;
