use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use ctmc_lens_ide::analysis::Halt;
use ctmc_lens_ide::generated::state_space;
use ctmc_lens_ide::wording::numbers::count;
use ctmc_lens_ide::wording::words::some_of;
use ctmc_lens_language::export::{
    drn_keeps_jump_rewards, write_dot, write_drn_with_jumps, write_lab, write_pexp, write_srew,
    write_sta, write_tra, write_trew,
};
use ctmc_lens_language::names::normalized;
use ctmc_lens_language::syntax::tokens::is_identifier;
use ctmc_lens_language::{JumpRewards, Model, RewardError, Table, extension};
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::context::{Context, unknown};
use crate::cli::failure::Failure;
use crate::cli::files::{self, Content, bytes};
use crate::cli::json::Written;
use crate::cli::task::{Status, Task};

#[derive(Args)]
pub struct Export {
    /// A model, or a property file
    file: PathBuf,
    /// The format [default: by the extension of --out]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// The file to write
    #[arg(long, short, value_name = "F")]
    out: PathBuf,
    /// The chain of a file that has several [default: its first]
    #[arg(long, value_name = "NAME")]
    chain: Option<String>,
    /// The reward structure for .srew and .trew [default: the first with state rewards]
    #[arg(long, value_name = "NAME")]
    reward: Option<String>,
    /// Write every reward structure, in numbered .srew and .trew files as PRISM does
    #[arg(long, conflicts_with = "reward")]
    all_rewards: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// State by state, with the tolerance and the queries
    Ctmc,
    /// For Storm
    Drn,
    /// For PRISM, with .lab, .sta, .srew and .trew beside it
    Tra,
    /// All of those in one file
    Pexp,
    /// For Graphviz
    Dot,
}

/// The chain that was written.
#[derive(Serialize, JsonSchema)]
pub struct Exported {
    chain: String,
    states: usize,
    transitions: usize,
}

/// All that the explicit formats can hold of a chain.
struct Listed {
    table: Table,
    jumps: JumpRewards,
}

type Family<'a> = Vec<(PathBuf, Content<'a>)>;

fn content<'a>(write: impl FnOnce(&mut dyn Write) -> io::Result<()> + 'a) -> Content<'a> {
    Box::new(write)
}

impl Listed {
    /// Whether the states earn anything under a structure.
    fn earns_in_states(&self, structure: usize) -> bool {
        self.table.rewards[structure].per_state.iter().any(|&reward| reward != 0.0)
    }

    /// The structures that earn anything.
    fn earning(&self) -> impl Iterator<Item = usize> + Clone {
        let all = 0..self.table.rewards.len();
        all.filter(|&one| self.earns_in_states(one) || self.jumps.of(one).is_some())
    }

    /// As in `the rewards "cost" and "time"`, unless there are none.
    fn named(&self, structures: impl Iterator<Item = usize>) -> Option<String> {
        let name = |structure: usize| match &*self.table.rewards[structure].name {
            "" => format!("number {}", structure + 1),
            name => format!("\"{name}\""),
        };
        let names: Vec<_> = structures.map(name).collect();
        (!names.is_empty()).then(|| format!("the rewards {}", some_of(names.into_iter(), 8)))
    }

    fn lost_in_drn(&self) -> Vec<String> {
        let is_averaged = |&structure: &usize| {
            let per_jump = self.jumps.of(structure);
            per_jump.is_some_and(|per_jump| !drn_keeps_jump_rewards(&self.table.chain, per_jump))
        };
        let averaged = self.named(self.earning().filter(is_averaged)).map(|rewards| {
            format!(
                "which jump earns {rewards} is lost: DRN holds the expected reward of each state's \
                 jump, so values stay the same, and envelopes and sensitivities may not"
            )
        });
        let nowhere = self.table.labels.iter().filter(|(_, states)| states.is_clear());
        let nowhere = nowhere
            .map(|(name, _)| format!("the label \"{name}\" is lost, since it holds in no state"));
        averaged.into_iter().chain(nowhere).collect()
    }

    fn refused_by_prism(&self) -> Vec<String> {
        let is_unfit = |name: &&String| !name.is_ascii() || !is_identifier(name);
        let names = self.table.labels.iter().map(|(name, _)| name).filter(is_unfit);
        names
            .map(|name| format!("the label \"{name}\" is no name in PRISM, which will refuse it"))
            .collect()
    }
}

impl Task for Export {
    type Output = Written<Exported>;

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let by_extension = || Format::from_str(&extension(&self.out), true).ok();
        let format = self.to.or_else(by_extension);
        let format = format.ok_or("give the format with --to ctmc, drn, tra, pexp or dot")?;
        if (self.reward.is_some() || self.all_rewards) && format != Format::Tra {
            return Err("--reward and --all-rewards are for --to tra".into());
        }
        let snapshot = context.open_alone(&self.file)?;
        let (chain, model) = context.chain(&snapshot, self.chain.as_deref())?;
        let (analysis, name) = (context.analysis(&snapshot), &model.subject.name);
        let alone = |content| files::write(context, vec![(self.out.clone(), content)]);
        let mut left_out = Vec::new();
        let (document, listed);
        let files = if format == Format::Ctmc {
            document = state_space(&analysis, chain)?;
            left_out = document.left_out();
            alone(bytes(&document.text))?
        } else {
            let fail = |halt| context.failure(&snapshot, halt);
            let table = Table::clone(&analysis.table(&model).map_err(fail)?);
            listed = Listed { table, jumps: jumps(context, &model, &mut left_out).map_err(fail)? };
            let Listed { table, jumps } = &listed;
            if !snapshot.study.queries.is_empty() && format != Format::Dot {
                left_out.push("the queries are left out: only .ctmc holds them".to_owned());
            }
            match format {
                Format::Drn => {
                    left_out.extend(listed.lost_in_drn());
                    alone(content(|out| write_drn_with_jumps(out, table, jumps)))?
                }
                Format::Pexp => alone(content(|out| write_pexp(out, table, jumps)))?,
                Format::Tra => files::write(context, self.family(&listed, &mut left_out)?)?,
                _ => alone(content(|out| write_dot(out, name, table)))?,
            }
        };
        let (states, transitions) = (model.chain.state_count(), model.chain.transition_count());
        let summary =
            format!("{name}: {} · {}", count(states, "state"), count(transitions, "transition"));
        let facts = Exported { chain: name.clone(), states, transitions };
        files::announce(context, &summary, &Written { facts, files, left_out });
        Ok(Status::Done)
    }
}

/// A structure whose jumps cannot be written is told of in `left_out`.
fn jumps(
    context: &Context,
    model: &Model,
    left_out: &mut Vec<String>,
) -> Result<JumpRewards, Halt> {
    let mut all = Vec::new();
    for (structure, stated) in model.subject.definition.rewards.iter().enumerate() {
        let rewards =
            stated.has_transition_rewards.then(|| model.rewards(structure, &context.work));
        all.push(match rewards.transpose() {
            Ok(rewards) => rewards.and_then(|rewards| rewards.per_jump),
            Err(RewardError::Stop(stop)) => return Err(stop.into()),
            Err(RewardError::Fault(fault)) => {
                let cause = model.explain_reward(structure, &fault).message;
                left_out.push(format!("rewards of transitions are left out: {cause}"));
                None
            }
        });
    }
    Ok(JumpRewards::new(all))
}

impl Export {
    /// The reward structures to write beside a `.tra`.
    fn structures(&self, listed: &Listed) -> Result<Vec<usize>, Failure> {
        let names = listed.table.rewards.iter().map(|one| one.name.as_str());
        Ok(match &self.reward {
            Some(name) => {
                vec![names.clone().position(|other| other == normalized(name)).ok_or_else(
                    || unknown(format!("--reward: there is no reward `{name}`"), name, names),
                )?]
            }
            None if self.all_rewards => (0..names.len()).collect(),
            None => {
                let on_states = listed.earning().find(|&one| listed.earns_in_states(one));
                on_states.or(listed.earning().next()).into_iter().collect()
            }
        })
    }

    /// The `.tra` file, and those that are read with it.
    fn family<'t>(
        &self,
        listed: &'t Listed,
        left_out: &mut Vec<String>,
    ) -> Result<Family<'t>, Failure> {
        if let ending @ ("lab" | "sta" | "srew" | "trew") = &*extension(&self.out) {
            return Err(format!("--out names the .tra file, and not the .{ending} file").into());
        }
        let (Listed { table, jumps }, structures) = (listed, self.structures(listed)?);
        let others = listed.named(listed.earning().filter(|one| !structures.contains(one)));
        left_out.extend(
            others.map(|rewards| format!("{rewards} are left out; --all-rewards writes them all")),
        );
        left_out.extend(listed.refused_by_prism());

        let beside = |number: Option<usize>, ending: &str| {
            let mut name = self.out.file_stem().unwrap_or_default().to_owned();
            name.push(format!("{}.{ending}", number.map_or(String::new(), |own| own.to_string())));
            self.out.with_file_name(name)
        };
        let mut family = vec![
            (self.out.clone(), content(|out| write_tra(out, table))),
            (beside(None, "lab"), content(|out| write_lab(out, table))),
        ];
        if !table.variables.is_empty() {
            family.push((beside(None, "sta"), content(|out| write_sta(out, table))));
        }
        // PRISM pairs the two kinds of file by their numbers, so none may be missing.
        let has_jumps = structures.iter().any(|&structure| jumps.of(structure).is_some());
        let is_numbered = structures.len() > 1;
        for &structure in &structures {
            let (rewards, number) =
                (&table.rewards[structure], is_numbered.then_some(structure + 1));
            if is_numbered && beside(number, "tra").exists() {
                return Err(clash(&beside(number, "tra"), "would take the rewards of this one"));
            }
            family.push((beside(number, "srew"), content(move |out| write_srew(out, rewards))));
            if has_jumps {
                let per_jump = jumps.of(structure);
                let write =
                    content(move |out| write_trew(out, &rewards.name, &table.chain, per_jump));
                family.push((beside(number, "trew"), write));
            }
        }
        let numbers =
            (1..=structures.len() + 1).map(Some).filter(|&own| !beside(own, "tra").exists());
        let rewards =
            numbers.chain([None]).flat_map(|own| [beside(own, "srew"), beside(own, "trew")]);
        let mut strays = [beside(None, "sta")].into_iter().chain(rewards);
        match strays.find(|path| path.exists() && family.iter().all(|(own, _)| own != path)) {
            Some(stray) => Err(clash(&stray, "would be read with this one")),
            None => Ok(family),
        }
    }
}

fn clash(path: &Path, effect: &str) -> Failure {
    let name = path.display();
    format!("`{name}` belongs to another chain, but {effect}; remove it or choose another name")
        .into()
}
