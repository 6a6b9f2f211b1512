use std::path::{Path, PathBuf};

use clap::Args;
use ctmc_lens_ide::disk::read_text;
use ctmc_lens_ide::editing::format;
use ctmc_lens_language::{FileKind, Source};
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::files::{self, bytes};
use crate::cli::task::{Status, Task};

#[derive(Args)]
pub struct Fmt {
    /// .ctmc files
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Write nothing, and exit with 1 if a file would change
    #[arg(long)]
    check: bool,
}

/// What became of the files.
#[derive(Serialize, JsonSchema)]
pub struct Formatted<'a> {
    /// Those that differ from their formatted text.
    changed: &'a [String],
    failed: &'a [Unformatted],
}

/// A file that could not be formatted.
#[derive(Serialize, JsonSchema)]
struct Unformatted {
    file: String,
    message: String,
}

impl Task for Fmt {
    type Output = Formatted<'static>;

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let (mut changed, mut failed) = (Vec::new(), Vec::new());
        for path in &self.files {
            let name = path.display().to_string();
            match self.format(context, path) {
                Ok(differs) => changed.extend(differs.then_some(name)),
                Err(failure) => {
                    context.output.complain(&failure);
                    failed.push(Unformatted { file: name, message: failure.summary().to_owned() });
                }
            }
        }
        if context.output.is_json {
            context.output.json(&Formatted { changed: &changed, failed: &failed });
        } else if !changed.is_empty() {
            let verb = if self.check { "would format" } else { "formatted" };
            let lines: Vec<_> = changed.iter().map(|name| format!("{verb} {name}")).collect();
            context.output.paragraph(&lines.join("\n"));
        }
        Ok(match (failed.is_empty(), self.check && !changed.is_empty()) {
            (false, _) => Status::Failed,
            (true, true) => Status::Negative,
            (true, false) => Status::Done,
        })
    }
}

impl Fmt {
    /// Returns whether the file differed from its formatted text.
    fn format(&self, context: &Context, path: &Path) -> Result<bool, Failure> {
        let (limits, name) = (&context.settings.limits, path.display());
        let refusal = |cause: &dyn std::fmt::Display| format!("cannot format `{name}`: {cause}");
        let (text, storage) = read_text(path, limits).map_err(|error| refusal(&error))?;
        // `format` refuses a file of any other kind, and this one is not even parsed.
        let kind =
            FileKind::of(path).filter(|&kind| kind == FileKind::Ctmc).unwrap_or(FileKind::Explicit);
        let source = Source::new(path.to_owned(), kind, text, None, limits);
        let formatted = format(&source).map_err(|error| refusal(&error))?;
        let differs = formatted != source.text;
        if differs && !self.check {
            if std::fs::read(path).ok() != Some(storage.encode(&source.text)) {
                return Err(refusal(
                    &"some of its bytes are not valid in its encoding, and would be lost",
                )
                .into());
            }
            files::replace(vec![(path.to_owned(), bytes(&storage.encode(&formatted)))])?;
        }
        Ok(differs)
    }
}
