//! The `.ctmc` language, one state to a line.

use std::fmt::{self, Write as _};
use std::io::{self, Write};

use ctmc_lens_chain::StateId;

use super::{joined, labels_of, one_line, state_name, valuation};
use crate::Table;
use crate::names::ctmc_name;
use crate::term::Value;

/// A line that is this long takes no further transition.
const BREAK_AFTER: usize = 72;

/// A short decimal in place of one like 0.00012000000000000002.
fn without_noise(value: f64) -> f64 {
    let short = format!("{value:.11e}").parse().unwrap_or(value);
    if (short - value).abs() <= 4.0 * f64::EPSILON * value.abs() { short } else { value }
}

/// Writes chains, and lines between them, into one file, and counts its lines.
pub struct CtmcWriter<W> {
    out: W,
    lines: usize,
    is_for_reading: bool,
}

impl<W: Write> CtmcWriter<W> {
    pub fn new(out: W) -> Self {
        Self { out, lines: 0, is_for_reading: false }
    }

    /// For people: a state's valuation stands above it, long lines are broken, and numbers lose
    /// the noise of rounding. So a state takes several lines, and may read back a few ulps off.
    pub fn for_reading(out: W) -> Self {
        Self { is_for_reading: true, ..Self::new(out) }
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

        let (first_line, is_for_reading) = (self.lines, self.is_for_reading);
        let number = |value| Value::Real(if is_for_reading { without_noise(value) } else { value });
        let mut text = String::new();
        for id in table.chain.states() {
            let has_variables = !table.variables.is_empty();
            if has_variables && is_for_reading {
                self.line(&format!("\n  // {}", valuation(table, id)))?;
            }
            text.clear();
            let _ = write!(text, "  state {}", state(id));
            if labels_of(table, id).next().is_some() {
                let _ = write!(text, " {{{}}}", joined(labels_of(table, id), ", ", label));
            }
            let reward = table.rewards.first().map_or(0.0, |own| own.per_state[id.index()]);
            if reward != 0.0 {
                let _ = write!(text, " reward {}", number(reward));
            }
            for (index, (target, rate)) in table.chain.stated_transitions(id).enumerate() {
                text += if index == 0 { " ->" } else { "," };
                if is_for_reading && text.len() > BREAK_AFTER {
                    self.line(&text)?;
                    text.replace_range(.., "   ");
                }
                let _ = write!(text, " {}: {}", state(target), number(rate));
                let earned = per_jump.map_or(0.0, |all| all[table.chain.row(id).start + index]);
                if earned != 0.0 {
                    let _ = write!(text, " earns {}", number(earned));
                }
            }
            text.push(';');
            if has_variables && !is_for_reading {
                let _ = write!(text, " // {}", valuation(table, id));
            }
            self.line(&text)?;
        }
        self.line("}")?;
        Ok(first_line)
    }

    pub fn into_inner(self) -> W {
        self.out
    }
}
