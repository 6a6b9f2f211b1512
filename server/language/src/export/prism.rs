//! PRISM's explicit files. A dead end has its self-loop and the label `deadlock`, as there.
//!
//! PRISM 4.10 takes comments only in files of rewards, so the others have none.

use std::io::{self, Write};

use ctmc_lens_chain::Chain;

use super::{AllLabels, joined, unfit, values};
use crate::term::Value;
use crate::{JumpRewards, RewardTable, Table};

pub fn write_tra(mut out: impl Write, table: &Table) -> io::Result<()> {
    let chain = &table.chain;
    writeln!(out, "{} {}", chain.state_count(), chain.transition_count())?;
    for state in chain.states() {
        for (target, rate) in chain.transitions(state) {
            writeln!(out, "{} {} {}", state.0, target.0, Value::Real(rate))?;
        }
    }
    Ok(())
}

pub fn write_lab(mut out: impl Write, table: &Table) -> io::Result<()> {
    let labels = AllLabels::new(table)?;
    let declared = joined(labels.iter().enumerate(), " ", |out, (position, (name, _))| {
        write!(out, "{position}=\"{name}\"")
    });
    writeln!(out, "{declared}")?;
    for state in table.chain.states().filter(|&state| labels.of(state).next().is_some()) {
        let own = joined(labels.of(state), " ", |out, (position, _)| write!(out, "{position}"));
        writeln!(out, "{}: {own}", state.0)?;
    }
    Ok(())
}

/// Only of use for a table with variables.
pub fn write_sta(mut out: impl Write, table: &Table) -> io::Result<()> {
    let names = joined(table.variables.iter(), ",", |out, (name, _)| out.write_str(name));
    writeln!(out, "({names})")?;
    for state in table.chain.states() {
        let own = joined(values(table, state), ",", |out, (_, value)| write!(out, "{value}"));
        writeln!(out, "{}:({own})", state.0)?;
    }
    Ok(())
}

fn write_name(mut out: impl Write, name: &str) -> io::Result<()> {
    match name {
        "" => Ok(()),
        _ if name.contains(['"', '\n', '\r']) => Err(unfit("reward", name)),
        _ => writeln!(out, "# Reward structure \"{name}\""),
    }
}

/// A file holds the state rewards of one structure.
pub fn write_srew(mut out: impl Write, rewards: &RewardTable) -> io::Result<()> {
    write_name(&mut out, &rewards.name)?;
    let mut listed = rewards.per_state.iter().enumerate().filter(|(_, reward)| **reward != 0.0);
    writeln!(out, "# State rewards\n{} {}", rewards.per_state.len(), listed.clone().count())?;
    listed.try_for_each(|(state, &reward)| writeln!(out, "{state} {}", Value::Real(reward)))
}

/// A file holds what the jumps earn under one structure, as [`JumpRewards::of`] gives it.
pub fn write_trew(
    mut out: impl Write,
    name: &str,
    chain: &Chain,
    per_jump: Option<&[f64]>,
) -> io::Result<()> {
    write_name(&mut out, name)?;
    let jumps =
        chain.states().flat_map(|state| chain.targets(state).iter().map(move |to| (state, to)));
    let mut listed = jumps.zip(per_jump.unwrap_or_default()).filter(|(_, reward)| **reward != 0.0);
    writeln!(out, "# Transition rewards\n{} {}", chain.state_count(), listed.clone().count())?;
    listed.try_for_each(|((source, target), &reward)| {
        writeln!(out, "{} {} {}", source.0, target.0, Value::Real(reward))
    })
}

/// All the files in one, with every reward structure.
pub fn write_pexp(mut out: impl Write, table: &Table, jumps: &JumpRewards) -> io::Result<()> {
    writeln!(out, "# Transitions (CTMC)")?;
    write_tra(&mut out, table)?;
    if !table.variables.is_empty() {
        writeln!(out, "\n# States")?;
        write_sta(&mut out, table)?;
    }
    writeln!(out, "\n# Labels")?;
    write_lab(&mut out, table)?;
    for (structure, rewards) in table.rewards.iter().enumerate() {
        writeln!(out)?;
        write_srew(&mut out, rewards)?;
        writeln!(out)?;
        write_trew(&mut out, &rewards.name, &table.chain, jumps.of(structure))?;
    }
    Ok(())
}
