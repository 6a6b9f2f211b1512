//! The queries that a command works on: those of `--query` and `--properties`, else the file's own.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use ctmc_lens_ide::Snapshot;
use ctmc_lens_ide::analysis::{Analysis, Halt, Problem};
use ctmc_lens_ide::wording::words::some_of;
use ctmc_lens_language::study::{Query, QueryKind};
use ctmc_lens_language::syntax::tokens::code_tokens;
use ctmc_lens_language::{FileKind, Source};
use serde_json::{Value, json};

use super::context::{Context, chain_named};
use super::failure::Failure;
use super::page::Page;

pub const NOT_ANALYSED: &str = "only time- and reward-bounded reachability and until are analysed";

#[derive(Args)]
pub struct QueryFlags {
    /// A query, such as 'P=? [ F<=10 "down" ]'; may be repeated
    #[arg(long, value_name = "Q")]
    query: Vec<String>,
    /// A PRISM property file; may be repeated
    #[arg(long, value_name = "F")]
    properties: Vec<PathBuf>,
}

/// A file, and the queries to ask of it.
#[derive(Args)]
pub struct Questions {
    /// A model, or a property file
    file: PathBuf,
    #[command(flatten)]
    flags: QueryFlags,
    /// Only this chain of a file that has several
    #[arg(long, value_name = "NAME")]
    chain: Option<String>,
}

/// One query on one chain.
pub struct Question<'a> {
    pub analysis: Analysis<'a>,
    pub query: &'a Query,
    /// The positions of the query and the chain in the study.
    pub index: usize,
    pub chain: usize,
    /// Or why the query is not analysed.
    pub problem: Result<Problem, String>,
}

/// Those that are analysed. There is at least one.
pub fn analysed<'q, 'a>(
    questions: &'q [Question<'a>],
) -> Result<impl Iterator<Item = (&'q Question<'a>, &'q Problem)> + Clone, Failure> {
    let analysed = questions.iter().filter_map(|one| Some((one, one.problem.as_ref().ok()?)));
    match (analysed.clone().next(), questions) {
        (None, [Question { query, problem: Err(reason), .. }, ..]) => {
            Err(format!("{} is not analysed: {reason}", query.text).into())
        }
        _ => Ok(analysed),
    }
}

/// For what is made of one query on one chain.
pub fn only_one<'q, 'a>(
    questions: &'q [Question<'a>],
    what: &str,
) -> Result<(&'q Question<'a>, &'q Problem), Failure> {
    match &analysed(questions)?.collect::<Vec<_>>()[..] {
        &[only] => Ok(only),
        several => {
            let titles = some_of(several.iter().map(|(one, _)| one.title()), 4);
            let complaint = format!("{what} takes one query on one chain, but there are {titles}");
            Err(format!("{complaint}; choose with --query or --chain").into())
        }
    }
}

impl QueryFlags {
    /// One for each flag.
    pub fn snapshots(&self, context: &Context, file: &Snapshot) -> Result<Vec<Snapshot>, Failure> {
        let model = &file.study.source;
        let mut snapshots = Vec::new();
        for path in &self.properties {
            if model.kind == FileKind::Properties {
                let name = model.file_name();
                return Err(
                    format!("--properties takes a model, and `{name}` is a property file").into()
                );
            }
            let source = context.read(path)?;
            if source.kind != FileKind::Properties {
                let name = path.display();
                return Err(format!("--properties: `{name}` is no .csl or .props file").into());
            }
            snapshots.push(context.checked(context.snapshot(source, Some(model.clone())))?);
        }
        for query in &self.query {
            snapshots.push(context.checked(query_snapshot(context, query, file))?);
        }
        Ok(snapshots)
    }
}

/// A property file without its properties: what remains declares names, and finds the model.
fn declarations(properties: &Source) -> String {
    let mut text = properties.text.clone();
    for query in properties.ast.queries.iter().rev() {
        let end = query.span.end as usize;
        let semicolon = code_tokens(&text, end).next().filter(|token| token.text == ";");
        let end = semicolon.map_or(end, |token| token.span.end as usize);
        text.replace_range(query.span.start as usize..end, "");
    }
    text + "\n"
}

fn query_snapshot(context: &Context, query: &str, file: &Snapshot) -> Snapshot {
    let own = &file.study.source;
    let (path, mut text, model) = match own.kind {
        FileKind::Properties => (own.path.clone(), declarations(own), None),
        _ => ("--query".into(), String::new(), Some(own.clone())),
    };
    let query = query.replace(['\r', '\n'], " ");
    let query = query.trim().trim_end_matches(';');
    text.push_str("//@ query ");
    let written = text.len()..text.len() + query.len();
    text.push_str(&format!("{query};\n"));
    // A query has no place to declare a constant of its own, so naming it is enough.
    for (name, value) in &context.settings.constants {
        let is_named = code_tokens(query, 0).any(|token| token.text == name);
        if is_named && !file.study.known_constants.contains(name) {
            text.push_str(&format!("//@ const {name} = {value};\n"));
        }
    }
    let limits = &context.settings.limits;
    let source = Arc::new(Source::new(path, FileKind::Properties, text, None, limits));
    context.name(Page::part("--query".to_owned(), &source, written));
    context.snapshot(source, model)
}

impl Questions {
    pub fn open(&self, context: &Context) -> Result<Vec<Snapshot>, Failure> {
        let file = context.open(&self.file)?;
        let asked = self.flags.snapshots(context, &file)?;
        context.check_flags(&[&file].into_iter().chain(&asked).collect::<Vec<_>>())?;
        if file.study.chains.is_empty() {
            return Err(context.failure(&file, Halt::Blocked));
        }
        Ok(if asked.is_empty() { vec![file] } else { asked })
    }

    /// There is at least one.
    pub fn list<'a>(
        &self,
        context: &'a Context,
        snapshots: &'a [Snapshot],
    ) -> Result<Vec<Question<'a>>, Failure> {
        snapshots.iter().try_for_each(|snapshot| context.require_queries(snapshot))?;
        let mut questions = Vec::new();
        for snapshot in snapshots {
            let analysis = context.analysis(snapshot);
            let only = self.chain.as_ref().map(|name| chain_named(snapshot, name)).transpose()?;
            for (index, query) in snapshot.study.queries.iter().enumerate() {
                let mut ask = |chain, problem| {
                    questions.push(Question {
                        analysis: analysis.clone(),
                        query,
                        index,
                        chain,
                        problem,
                    });
                };
                if matches!(query.kind, QueryKind::NotAnalysed) {
                    ask(only.unwrap_or(0), Err(NOT_ANALYSED.to_owned()));
                }
                let chains = analysis.chains_of(query).into_iter();
                for chain in chains.filter(|&chain| only.is_none_or(|only| only == chain)) {
                    let problem = problem(&analysis, query, chain);
                    ask(chain, problem.map_err(|halt| context.failure(snapshot, halt))?);
                }
            }
        }
        if questions.is_empty() {
            let scope = self.chain.as_ref().map_or(String::new(), |name| format!(" on `{name}`"));
            let example = "--query 'P=? [ F<=10 \"down\" ]'";
            return Err(format!("there is no query{scope}; give one as in {example}").into());
        }
        Ok(questions)
    }
}

fn problem(
    analysis: &Analysis,
    query: &Query,
    chain: usize,
) -> Result<Result<Problem, String>, Halt> {
    match analysis.problem(query, &analysis.model(&analysis.study.chains[chain])?) {
        Err(Halt::Fault(note)) if !note.is_error() => {
            Ok(Err(note.message.trim_start_matches("not analysed: ").to_owned()))
        }
        problem => problem.map(Ok),
    }
}

impl Question<'_> {
    fn chain_name(&self) -> &str {
        &self.analysis.study.chains[self.chain].name
    }

    /// The query, its chain if the file has several, and whether it is not analysed.
    pub fn title(&self) -> String {
        let name = self.query.name.as_ref().map_or(String::new(), |name| format!("\"{name}\": "));
        let query = format!("{name}{}", self.query.text);
        match &self.problem {
            Err(reason) => format!("{query}\nnot analysed: {reason}"),
            Ok(_) if self.analysis.study.chains.len() > 1 => {
                format!("{query} on {}", self.chain_name())
            }
            Ok(_) => query,
        }
    }

    /// What every command says of a query.
    pub fn json(&self) -> Value {
        let mut object = json!({
            "query": self.query.text,
            "name": self.query.name,
            "chain": self.chain_name(),
            "analysed": self.problem.is_ok(),
        });
        if let Err(reason) = &self.problem {
            object["reason"] = json!(reason);
        }
        object
    }
}
