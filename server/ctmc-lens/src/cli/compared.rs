//! The two chains that `compare` and `split` work on.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use ctmc_lens_ide::analysis::{Analysis, Sides};
use ctmc_lens_ide::{Settings, Snapshot};
use ctmc_lens_language::checked::{ClaimKind, Side};

use super::constants::{assignments, merged};
use super::context::{Context, unknown};
use super::failure::Failure;
use super::questions::QueryFlags;

#[derive(Args)]
pub struct ComparedFlags {
    /// A model. Its tolerance applies. Given alone, its `compare` statement says what to compare
    #[arg(value_name = "A")]
    first: PathBuf,
    /// The other model [default: A]
    #[arg(value_name = "B")]
    second: Option<PathBuf>,
    /// Constants for the other model alone, as in mu=2.1
    #[arg(long, value_name = "NAME=VALUE,…", value_parser = assignments)]
    with: Vec<String>,
    /// The chain of A [default: its first]
    #[arg(long, value_name = "NAME")]
    chain: Option<String>,
    /// The chain of B [default: its first]
    #[arg(long, value_name = "NAME")]
    other_chain: Option<String>,
    #[command(flatten)]
    flags: QueryFlags,
}

/// The two chains, and the files that ask something of them.
pub struct ComparedFiles {
    /// That of A.
    pub snapshot: Snapshot,
    pub contest: Sides,
    /// Those of B and of the flags.
    pub others: Vec<Snapshot>,
}

fn asking_all<'a>(context: &'a Context, own: &'a Snapshot, others: &[Snapshot]) -> Analysis<'a> {
    context.analysis(own).also_asking(others.iter().map(|other| &*other.study))
}

impl ComparedFiles {
    /// Observes and answers the queries of all the files.
    pub fn analysis<'a>(&'a self, context: &'a Context) -> Analysis<'a> {
        asking_all(context, &self.snapshot, &self.others)
    }
}

impl ComparedFlags {
    pub fn open(&self, context: &Context) -> Result<ComparedFiles, Failure> {
        let snapshot = context.open(&self.first)?;
        let other = self.other(context, &snapshot)?;
        let asked = self.flags.snapshots(context, &snapshot)?;
        let all: Vec<_> = [&snapshot].into_iter().chain(&other).chain(&asked).collect();
        context.check_flags(&all)?;
        all.iter().try_for_each(|snapshot| context.require_queries(snapshot))?;
        all.iter().for_each(|snapshot| context.tell_faults(snapshot));
        let sides = match &other {
            Some(other) => self.chains(context, &snapshot, other)?,
            None => stated(context, &snapshot)?,
        };
        let others: Vec<_> =
            other.into_iter().filter(|_| self.second.is_some()).chain(asked).collect();
        let contest = asking_all(context, &snapshot, &others).sides(&sides[0], &sides[1]);
        let contest = contest.map_err(|halt| context.failure(&snapshot, halt))?;
        Ok(ComparedFiles { snapshot, contest, others })
    }

    /// `None` if the command line names no second chain.
    fn other(&self, context: &Context, first: &Snapshot) -> Result<Option<Snapshot>, Failure> {
        let with = merged("--with", &self.with)?;
        let source = match &self.second {
            Some(path) => context.read(path)?,
            None if with.is_empty() && self.chain.is_none() && self.other_chain.is_none() => {
                return Ok(None);
            }
            None => first.study.source.clone(),
        };
        let constants =
            context.settings.constants.clone().into_iter().chain(with.clone()).collect();
        let settings = Arc::new(Settings { constants, ..Settings::clone(&context.settings) });
        let other = context.checked(Snapshot::with_options(
            source,
            None,
            &context.disk,
            settings,
            context.options.clone(),
        ))?;
        let known = &other.study.known_constants;
        match with.keys().filter(|name| !known.contains(name)).min() {
            Some(name) if !other.study.chains.is_empty() => {
                let file = other.study.source.file_name();
                let complaint = format!("--with: `{file}` has no constant `{name}`");
                Err(unknown(complaint, name, known.iter().map(String::as_str)))
            }
            _ => Ok(Some(other)),
        }
    }

    fn chains(
        &self,
        context: &Context,
        own: &Snapshot,
        other: &Snapshot,
    ) -> Result<[Side; 2], Failure> {
        let subject = |snapshot, name: &Option<String>| context.subject(snapshot, name.as_deref());
        let is_own_copy = self.second.is_none() && self.other_chain.is_none();
        if is_own_copy && self.with.is_empty() {
            return Err("--chain needs a second model, --other-chain or --with".into());
        }
        let mut left = subject(own, &self.chain)?;
        let mut right = subject(other, if is_own_copy { &self.chain } else { &self.other_chain })?;
        if left.name == right.name {
            match [own, other].map(|snapshot| snapshot.study.source.stem()) {
                [one, another] if one != another => (left.name, right.name) = (one, another),
                _ => right.name = if self.with.is_empty() { "other" } else { "changed" }.to_owned(),
            }
        }
        Ok([left, right].map(Side::Other))
    }
}

/// The sides of the file's only `compare`.
fn stated(context: &Context, snapshot: &Snapshot) -> Result<[Side; 2], Failure> {
    context.subject(snapshot, None)?;
    let mut stated = snapshot.study.claims.iter().filter_map(|claim| match &claim.kind {
        Some(ClaimKind::Compare { left, right, .. }) => Some([left.clone(), right.clone()]),
        _ => None,
    });
    let how_many = match (stated.next(), stated.next()) {
        (Some(sides), None) => return Ok(sides),
        (None, _) => "no `compare` statement",
        _ => "several `compare` statements",
    };
    let file = snapshot.study.source.file_name();
    Err(format!("`{file}` has {how_many}; give a second model, --with or --other-chain").into())
}
