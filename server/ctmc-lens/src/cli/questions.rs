//! The queries that a command works on: those of `--query` and `--properties`, else the file's own.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use ctmc_lens_ide::Snapshot;
use ctmc_lens_ide::analysis::Halt;
use ctmc_lens_ide::wording::numbers::count;
use ctmc_lens_language::checked::Ranges;
use ctmc_lens_language::names::normalized;
use ctmc_lens_language::syntax::tokens::code_tokens;
use ctmc_lens_language::{FileKind, Source};

use super::asked::{Asked, Unanswered};
use super::context::{Context, chain_named, unknown};
use super::failure::Failure;
use super::page::Page;

/// Queries from outside the model's file.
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
    /// Property files, as with --properties
    #[arg(value_name = "PROPERTIES")]
    more_files: Vec<PathBuf>,
    #[command(flatten)]
    flags: QueryFlags,
    /// Only these properties of a file, by name or by number from 1
    #[arg(long, value_name = "P,…", value_delimiter = ',')]
    property: Vec<String>,
    /// Only this chain of a file that has several
    #[arg(long, value_name = "NAME")]
    chain: Option<String>,
}

/// A checked text, and the positions of the queries that are asked of it.
pub struct Opened {
    pub snapshot: Snapshot,
    pub picked: Vec<usize>,
}

impl QueryFlags {
    /// One for each flag.
    pub fn snapshots(&self, context: &Context, file: &Snapshot) -> Result<Vec<Snapshot>, Failure> {
        let of_files = self.properties.iter().map(|path| property_file(context, path, file));
        of_files.chain(self.of_queries(context, file)).collect()
    }

    fn of_queries(
        &self,
        context: &Context,
        file: &Snapshot,
    ) -> impl Iterator<Item = Result<Snapshot, Failure>> {
        self.query.iter().map(|query| context.checked(query_snapshot(context, query, file)))
    }
}

fn property_file(context: &Context, path: &Path, file: &Snapshot) -> Result<Snapshot, Failure> {
    let model = &file.study.source;
    if model.kind == FileKind::Properties {
        let name = model.file_name();
        return Err(format!(
            "the model comes before its properties, and `{name}` is a property file"
        )
        .into());
    }
    let source = context.read(path)?;
    if source.kind != FileKind::Properties {
        let name = path.display();
        return Err(format!("`{name}` is no .csl or .props file, so it holds no properties").into());
    }
    context.checked(context.snapshot(source, Some(model.clone())))
}

/// A property file without its unnamed properties: the rest declares names, and finds the model.
fn declarations(properties: &Source) -> String {
    let mut text = properties.text.clone();
    for query in properties.ast.queries.iter().rev() {
        // Another property may refer to one that has a name.
        if query.name.is_some() {
            continue;
        }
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
    let query = normalized(query).replace(['\r', '\n'], " ");
    let query = query.trim().trim_end_matches(';');
    text.push_str("//@ query ");
    let written = text.len()..text.len() + query.len();
    text.push_str(&format!("{query};\n"));
    // A query has no place to declare a constant of its own, so naming it is enough.
    let is_new = |name: &String| {
        code_tokens(query, 0).any(|token| token.text == name)
            && !file.study.known_constants.contains(name)
    };
    let Ranges { vary, sweeps } = &context.options.ranges;
    let is_varied = |name: &String| vary.iter().any(|flag| flag.name == *name);
    for (name, value) in
        context.settings.constants.iter().filter(|(name, _)| is_new(name) && !is_varied(name))
    {
        text.push_str(&format!("//@ const {name} = {value};\n"));
    }
    for flag in vary.iter().filter(|flag| is_new(&flag.name)) {
        text.push_str(&format!("const double {};\n", flag.name));
    }
    for sweep in sweeps.iter().filter(|sweep| is_new(&sweep.name)) {
        let is_whole = sweep.points().all(|point| f64::from(point as i32) == point);
        text.push_str(&format!(
            "const {} {};\n",
            if is_whole { "int" } else { "double" },
            sweep.name
        ));
    }
    let limits = &context.settings.limits;
    let source = Arc::new(Source::new(path, FileKind::Properties, text, None, limits));
    context.name(Page::part("--query".to_owned(), &source, written));
    context.snapshot(source, model)
}

impl Opened {
    fn whole(snapshot: Snapshot) -> Self {
        Self { picked: (0..snapshot.study.queries.len()).collect(), snapshot }
    }

    /// The queries that a `--query` added to the text.
    fn written(context: &Context, snapshot: Snapshot) -> Self {
        let (page, queries) = (context.page(&snapshot.study.source), &snapshot.study.queries);
        let picked = (0..queries.len()).filter(|&one| page.shows(queries[one].span)).collect();
        Self { snapshot, picked }
    }

    /// The position of the query that goes by this name or number.
    fn find(&self, pick: &str) -> Option<usize> {
        let queries = &self.snapshot.study.queries;
        let by_number =
            || pick.parse::<usize>().ok()?.checked_sub(1).filter(|&one| one < queries.len());
        queries.iter().position(|query| query.name.as_deref() == Some(pick)).or_else(by_number)
    }
}

fn no_such_property(pick: &str, files: &[Opened]) -> Failure {
    let queries = files.iter().map(|file| &file.snapshot.study.queries);
    let most = count(queries.clone().map(Vec::len).max().unwrap_or(0), "query");
    let complaint = format!("--property: there is no property `{pick}`");
    match pick.parse::<i64>() {
        Ok(_) => format!("{complaint}; numbers count from 1, and the file has {most}").into(),
        Err(_) => unknown(complaint, pick, queries.flatten().filter_map(|one| one.name.as_deref())),
    }
}

impl Questions {
    pub fn open(&self, context: &Context) -> Result<Vec<Opened>, Failure> {
        let file = context.open(&self.file)?;
        let paths = self.more_files.iter().chain(&self.flags.properties);
        let files: Vec<_> =
            paths.map(|path| property_file(context, path, &file)).collect::<Result<_, _>>()?;
        let queries: Vec<_> = self.flags.of_queries(context, &file).collect::<Result<_, _>>()?;
        context
            .check_flags(&[&file].into_iter().chain(&files).chain(&queries).collect::<Vec<_>>())?;
        if file.study.chains.is_empty() {
            return Err(context.failure(&file, Halt::Blocked));
        }
        let asks_its_own = files.is_empty() && (queries.is_empty() || !self.property.is_empty());
        let files = if asks_its_own { vec![file] } else { files };
        let mut files: Vec<_> = files.into_iter().map(Opened::whole).collect();
        self.pick(&mut files)?;
        files.extend(queries.into_iter().map(|snapshot| Opened::written(context, snapshot)));
        Ok(files)
    }

    fn pick(&self, files: &mut [Opened]) -> Result<(), Failure> {
        let picks: Vec<_> =
            self.property.iter().map(|pick| normalized(pick.trim().trim_matches('"'))).collect();
        if let Some(pick) =
            picks.iter().find(|pick| files.iter().all(|file| file.find(pick).is_none()))
        {
            return Err(no_such_property(pick, files));
        }
        for file in files.iter_mut().filter(|_| !picks.is_empty()) {
            let mut found: Vec<_> = picks.iter().filter_map(|pick| file.find(pick)).collect();
            let mut seen = rustc_hash::FxHashSet::default();
            found.retain(|&one| seen.insert(one));
            file.picked = found;
        }
        Ok(())
    }

    /// The position of the chain that `--chain` names.
    pub fn chain_in(&self, snapshot: &Snapshot) -> Result<Option<usize>, Failure> {
        self.chain.as_ref().map(|name| chain_named(snapshot, name)).transpose()
    }

    /// There is at least one. The faults of properties are told here.
    pub fn list<'a>(
        &self,
        context: &'a Context,
        files: &'a [Opened],
    ) -> Result<Vec<Asked<'a>>, Failure> {
        let mut all = Vec::new();
        for Opened { snapshot, picked } in files {
            let (analysis, study) = (context.analysis(snapshot), &snapshot.study);
            let only = self.chain_in(snapshot)?;
            if study.chains.iter().all(|chain| chain.definition.body.is_none()) {
                return Err(context.failure(snapshot, Halt::Blocked));
            }
            for &index in picked {
                let mut add = |chain, question| {
                    all.push(Asked { analysis: analysis.clone(), index, chain, question })
                };
                if let Some(reason) = study.properties()[index].status().reason() {
                    let is_fault = context
                        .fault_of(snapshot, index)
                        .map(|own| context.output.fail(own))
                        .is_some();
                    add(only.unwrap_or(0), Err(Unanswered { reason, is_fault }));
                }
                let questions = analysis.ask_all(index).into_iter();
                for (chain, question) in
                    questions.filter(|(chain, _)| only.is_none_or(|only| only == *chain))
                {
                    add(chain, Ok(question));
                }
            }
        }
        if all.is_empty() {
            let scope = self.chain.as_ref().map_or(String::new(), |name| format!(" on `{name}`"));
            let example = "--query 'P=? [ F<=10 \"down\" ]'";
            return Err(format!("there is no query{scope}; give one as in {example}").into());
        }
        Ok(all)
    }
}
