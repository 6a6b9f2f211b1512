//! Writers from a [`Table`] to text. They write in small pieces, so give them a buffered output.
//!
//! Numbers are written so that they read back exactly.

mod ctmc;
mod dot;
mod drn;
mod prism;

use std::fmt;
use std::io;

use ctmc_lens_chain::{StateId, StateSet};

use crate::Table;

use crate::term::{Type, Value};
pub use ctmc::CtmcWriter;
pub use dot::write_dot;
pub use drn::{drn_keeps_jump_rewards, write_drn, write_drn_with_jumps};
pub use prism::{write_lab, write_pexp, write_srew, write_sta, write_tra, write_trew};

/// A state's name, which is `s0`, `s1`, … where the table has none.
fn state_name(table: &Table, state: StateId) -> impl fmt::Display {
    fmt::from_fn(move |out| match table.names.get(state.index()) {
        Some(name) => out.write_str(name),
        None => write!(out, "s{}", state.0),
    })
}

fn values(table: &Table, state: StateId) -> impl Iterator<Item = (&str, Value)> + Clone {
    let own = &table.values[state.index() * table.variables.len()..];
    table.variables.iter().zip(own).map(|((name, ty), &value)| {
        (name.as_str(), if *ty == Type::Bool { Value::Bool(value != 0) } else { Value::Int(value) })
    })
}

/// `x=1, up=true`, on one line whatever the names are.
fn valuation(table: &Table, state: StateId) -> impl fmt::Display {
    joined(values(table, state), ", ", |out, (name, value)| {
        write!(out, "{}={value}", one_line(name))
    })
}

fn joined<T>(
    items: impl Iterator<Item = T> + Clone,
    separator: &str,
    write: impl Fn(&mut fmt::Formatter<'_>, T) -> fmt::Result,
) -> impl fmt::Display {
    fmt::from_fn(move |out| {
        items.clone().enumerate().try_for_each(|(index, item)| {
            out.write_str(if index == 0 { "" } else { separator })?;
            write(out, item)
        })
    })
}

fn one_line(text: &str) -> impl fmt::Display {
    joined(text.split(['\n', '\r']), " ", |out, part| out.write_str(part))
}

/// `init`, `deadlock` and the table's labels, as PRISM and Storm list them.
struct AllLabels<'a> {
    table: &'a Table,
    built_in: [StateSet; 2],
}

impl<'a> AllLabels<'a> {
    const BUILT_IN: [&'static str; 2] = ["init", "deadlock"];

    /// Neither tool has an escape in names, and a changed name would break the user's queries.
    fn new(table: &'a Table) -> io::Result<Self> {
        let is_unfit = |name: &str| {
            name.is_empty() || name.contains(['"', '\n', '\r']) || Self::BUILT_IN.contains(&name)
        };
        if let Some((name, _)) = table.labels.iter().find(|(name, _)| is_unfit(name)) {
            return Err(unfit("label", name));
        }
        let set = |states: &[StateId]| states.iter().map(|state| state.index()).collect();
        Ok(Self { table, built_in: [set(&table.initial), set(table.chain.dead_ends())] })
    }

    fn iter(&self) -> impl Iterator<Item = (&str, &StateSet)> + Clone {
        let own = self.table.labels.iter().map(|(name, states)| (name.as_str(), states));
        Self::BUILT_IN.into_iter().zip(&self.built_in).chain(own)
    }

    /// The position and the name of each label that holds in a state.
    fn of(&self, state: StateId) -> impl Iterator<Item = (usize, &str)> + Clone {
        let holding =
            self.iter().enumerate().filter(move |(_, (_, set))| set.contains(state.index()));
        holding.map(|(position, (name, _))| (position, name))
    }
}

fn unfit(what: &str, name: &str) -> io::Error {
    let message = format!("this format cannot hold a {what} named {name:?}");
    io::Error::new(io::ErrorKind::InvalidInput, message)
}

fn labels_of(table: &Table, state: StateId) -> impl Iterator<Item = &str> + Clone {
    let holding = table.labels.iter().filter(move |(_, states)| states.contains(state.index()));
    holding.map(|(name, _)| name.as_str())
}
