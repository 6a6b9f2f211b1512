//! The `.ctmc` language, one state to a line.

use std::fmt;
use std::io::{self, Write};

use ctmc_lens_chain::StateId;

use super::{joined, labels_of, one_line, state_name, valuation};
use crate::Table;
use crate::names::ctmc_name;
use crate::term::Value;

/// Writes chains, and lines between them, into one file, and counts its lines.
pub struct CtmcWriter<W> {
    out: W,
    lines: usize,
}

impl<W: Write> CtmcWriter<W> {
    pub fn new(out: W) -> Self {
        Self { out, lines: 0 }
    }

    /// Writes text as it is, and ends the line.
    pub fn line(&mut self, text: &str) -> io::Result<()> {
        self.lines += 1 + text.matches('\n').count();
        writeln!(self.out, "{text}")
    }

    /// Writes text as a comment of one line.
    pub fn comment(&mut self, text: &str) -> io::Result<()> {
        self.line(&format!("// {}", one_line(text)))
    }

    /// Returns the line of state 0, counted from 0. State `i` stands `i` lines below it.
    ///
    /// Of the table's rewards only the first is written, and only its part on states.
    pub fn chain(&mut self, name: &str, table: &Table) -> io::Result<usize> {
        self.chain_with_jumps(name, table, None)
    }

    /// Like [`Self::chain`], with what each jump earns, at its transition's index.
    pub fn chain_with_jumps(
        &mut self,
        name: &str,
        table: &Table,
        per_jump: Option<&[f64]>,
    ) -> io::Result<usize> {
        let state = |state: StateId| {
            fmt::from_fn(move |out| match table.names.get(state.index()) {
                Some(name) => write!(out, "{}", ctmc_name(name)),
                None => write!(out, "{}", state_name(table, state)),
            })
        };
        let label = |out: &mut fmt::Formatter<'_>, name| write!(out, "{}", ctmc_name(name));

        self.line(&format!("chain {} {{", ctmc_name(name)))?;
        let initial = joined(table.initial.iter(), ", ", |out, &id| write!(out, "{}", state(id)));
        self.line(&format!("  init {initial};"))?;
        let unused = table.labels.iter().filter(|(_, states)| states.is_clear());
        let unused = joined(unused.map(|(name, _)| name.as_str()), ", ", label).to_string();
        if !unused.is_empty() {
            self.line(&format!("  labels {unused};"))?;
        }

        let (first_line, out) = (self.lines, &mut self.out);
        for id in table.chain.states() {
            write!(out, "  state {}", state(id))?;
            if labels_of(table, id).next().is_some() {
                write!(out, " {{{}}}", joined(labels_of(table, id), ", ", label))?;
            }
            let reward = table.rewards.first().map_or(0.0, |own| own.per_state[id.index()]);
            if reward != 0.0 {
                write!(out, " reward {}", Value::Real(reward))?;
            }
            for (index, (target, rate)) in table.chain.stated_transitions(id).enumerate() {
                let lead = if index == 0 { " ->" } else { "," };
                write!(out, "{lead} {}: {}", state(target), Value::Real(rate))?;
                let earned = per_jump.map_or(0.0, |all| all[table.chain.row(id).start + index]);
                if earned != 0.0 {
                    write!(out, " earns {}", Value::Real(earned))?;
                }
            }
            if table.variables.is_empty() {
                writeln!(out, ";")?;
            } else {
                writeln!(out, "; // {}", valuation(table, id))?;
            }
        }
        self.lines += table.chain.state_count();
        self.line("}")?;
        Ok(first_line)
    }

    pub fn into_inner(self) -> W {
        self.out
    }
}
