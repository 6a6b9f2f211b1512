use std::path::PathBuf;

use clap::Args;
use ctmc_lens_ide::analysis::{Analysis, Effort};
use ctmc_lens_ide::annotations::Annotations;
use ctmc_lens_ide::lenses::Lens;
use ctmc_lens_ide::wording::answers::phrase;
use ctmc_lens_ide::wording::numbers::count;
use ctmc_lens_ide::{Cache, Snapshot};
use ctmc_lens_language::{Code, Severity};
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::finding::Finding;
use crate::cli::json::{Diagnostic, Location, Remark};
use crate::cli::page::Page;
use crate::cli::task::{Status, Task};

#[derive(Args)]
pub struct Check {
    /// Models and property files
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

/// What an editor shows above a line.
#[derive(Serialize, JsonSchema)]
struct Title {
    file: String,
    line: usize,
    column: usize,
    title: String,
}

/// What was found in all the files.
#[derive(Default, Serialize, JsonSchema)]
pub struct Tally {
    diagnostics: Vec<Diagnostic>,
    lenses: Vec<Title>,
    #[serde(skip)]
    errors: usize,
    #[serde(skip)]
    warnings: usize,
}

fn unreadable(file: String, failure: &Failure) -> Diagnostic {
    let place = Location { file, line: 1, column: 1, end_line: 1, end_column: 1 };
    Diagnostic {
        remark: Remark { place, message: failure.summary().to_owned() },
        severity: Severity::Error.as_str(),
        code: Code::BadFile.as_str(),
        related: Vec::new(),
        fixes: Vec::new(),
    }
}

impl Task for Check {
    type Output = Tally;

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let (output, mut tally) = (&context.output, Tally::default());
        let mut snapshots = Vec::new();
        for path in &self.files {
            match context.read(path) {
                Ok(source) => snapshots.push(context.snapshot(source, None)),
                Err(failure) => {
                    output.complain(&failure);
                    tally.errors += 1;
                    tally.diagnostics.push(unreadable(path.display().to_string(), &failure));
                }
            }
        }
        let has_read_all = snapshots.len() == self.files.len();
        // The name that a flag gives may be declared in text that could not be read.
        let is_whole =
            |snapshot: &Snapshot| snapshot.sources().all(|source| source.damage.is_empty());
        if has_read_all && snapshots.iter().all(is_whole) {
            context.check_flags(&snapshots.iter().collect::<Vec<_>>())?;
        }
        snapshots.iter().for_each(|snapshot| tally.check(context, snapshot));
        if output.is_json {
            output.json(&tally);
        } else if !snapshots.is_empty() {
            let (errors, warnings) =
                (count(tally.errors, "error"), count(tally.warnings, "warning"));
            output.paragraph(&format!("{}: {errors}, {warnings}", count(self.files.len(), "file")));
        }
        Ok(match tally.errors {
            _ if !has_read_all => Status::Failed,
            0 => Status::Done,
            _ => Status::Negative,
        })
    }
}

impl Tally {
    fn check(&mut self, context: &Context, snapshot: &Snapshot) {
        // A cache for each file, so that memory does not grow with their number.
        let cache = Cache::default();
        let analysis = Analysis::new(snapshot, &cache, &context.work, Effort::Request);
        preview(context, &analysis);
        let report = Annotations::new(&analysis, None);
        let (output, page) = (&context.output, context.page(&snapshot.study.source));
        let findings: Vec<Finding> =
            report.diagnostics.into_iter().map(|found| context.finding(snapshot, found)).collect();
        let of = |severity| {
            findings.iter().filter(|found| found.diagnostic.severity == severity).count()
        };
        self.errors += of(Severity::Error);
        self.warnings += of(Severity::Warning);
        let mut lenses = report.lenses;
        lenses.retain(|lens| !lens.is_button() && !lens.title.is_empty());
        if output.is_json {
            self.diagnostics.extend(findings.iter().map(Finding::json));
            self.lenses.extend(lenses.iter().map(|lens| {
                let (line, column) = page.position(lens.span.start);
                Title { file: page.name.clone(), line, column, title: lens.title.clone() }
            }));
        } else {
            findings.iter().for_each(|finding| output.finding(finding));
            let places = lenses.chunk_by(|a, b| a.span.start == b.span.start);
            let shown: Vec<_> = places.map(|lenses| under_their_line(&page, lenses)).collect();
            if !shown.is_empty() {
                output.paragraph(&shown.join("\n"));
            }
        }
    }
}

/// A file's results are printed together, so the values of a slow one are told as they come.
fn preview(context: &Context, analysis: &Analysis) {
    let (progress, name) = (&context.output.progress, context.page(&analysis.study.source).name);
    for (_, question) in (0..analysis.study.queries.len()).flat_map(|query| analysis.ask_all(query))
    {
        let subject = format!("{name}: {}", question.query.text);
        progress.turn_to(&subject, None);
        progress.turn_to(&subject, question.model().ok().map(|model| model.chain.state_count()));
        if let Ok(answer) = question.value() {
            progress.preview(&format!("{subject}: {}", phrase(question.quantity(), &answer, 6)));
        }
    }
    progress.turn_to(&name, None);
}

fn under_their_line(page: &Page, lenses: &[Lens]) -> String {
    let titles: String = lenses.iter().map(|lens| format!("\n    {}", lens.title)).collect();
    page.quoted_line(lenses[0].span) + &titles
}
