//! Storm's direct encoding.

use std::io::{self, Write};

use ctmc_lens_chain::{Chain, StateId};

use super::{AllLabels, joined, one_line, unfit, valuation};
use crate::term::Value;
use crate::{JumpRewards, Table};

/// Whether all jumps of each state earn the same, so that one number a state loses nothing.
pub fn drn_keeps_jump_rewards(chain: &Chain, per_jump: &[f64]) -> bool {
    chain.states().all(|state| is_uniform(&per_jump[chain.row(state)]))
}

fn is_uniform(rewards: &[f64]) -> bool {
    rewards.iter().all(|reward| *reward == rewards[0])
}

fn expected_reward(chain: &Chain, per_jump: &[f64], state: StateId) -> f64 {
    match &per_jump[chain.row(state)] {
        own if is_uniform(own) => own[0],
        own => chain.jumps(state).zip(own).map(|((_, chance), reward)| chance * reward).sum(),
    }
}

/// Names and valuations of states become comments. The format has no place for a label that holds
/// nowhere.
pub fn write_drn(out: impl Write, table: &Table) -> io::Result<()> {
    write_drn_with_jumps(out, table, &JumpRewards::default())
}

/// Like [`write_drn`]. Each state's action earns the expected reward of its jump.
pub fn write_drn_with_jumps(
    mut out: impl Write,
    table: &Table,
    jumps: &JumpRewards,
) -> io::Result<()> {
    let (chain, labels) = (&table.chain, AllLabels::new(table)?);
    let is_unfit =
        |name: &str| name.contains(char::is_whitespace) || name.starts_with(['@', '#', '/']);
    if let Some(reward) = table.rewards.iter().find(|reward| is_unfit(&reward.name)) {
        return Err(unfit("reward", &reward.name));
    }
    let names = joined(table.rewards.iter(), "", |out, reward| write!(out, "{} ", reward.name));
    let structures = (0..table.rewards.len()).map(|structure| jumps.of(structure));
    let count = chain.state_count();
    writeln!(out, "@type: CTMC\n@parameters\n\n@reward_models\n{names}")?;
    writeln!(out, "@nr_states\n{count}\n@nr_choices\n{count}\n@model")?;
    for state in chain.states() {
        write!(out, "state {} !{}", state.0, Value::Real(chain.exit_rate(state)))?;
        if !table.rewards.is_empty() {
            let rewards = joined(table.rewards.iter(), ", ", |out, reward| {
                write!(out, "{}", Value::Real(reward.per_state[state.index()]))
            });
            write!(out, " [{rewards}]")?;
        }
        for (_, name) in labels.of(state) {
            let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
            let quote = if is_plain { "" } else { "\"" };
            write!(out, " {quote}{name}{quote}")?;
        }
        if let Some(name) = table.names.get(state.index()) {
            write!(out, "\n// {}", one_line(name))?;
        } else if !table.variables.is_empty() {
            write!(out, "\n// {}", valuation(table, state))?;
        }
        write!(out, "\n\taction 0")?;
        if structures.clone().any(|per_jump| per_jump.is_some()) {
            let rewards = joined(structures.clone(), ", ", |out, per_jump| {
                let reward = per_jump.map_or(0.0, |all| expected_reward(chain, all, state));
                write!(out, "{}", Value::Real(reward))
            });
            write!(out, " [{rewards}]")?;
        }
        writeln!(out)?;
        for (target, rate) in chain.transitions(state) {
            writeln!(out, "\t\t{} : {}", target.0, Value::Real(rate))?;
        }
    }
    Ok(())
}
