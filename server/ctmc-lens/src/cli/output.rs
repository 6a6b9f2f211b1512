//! Standard output and standard error.

use std::cell::{Cell, RefCell};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};

use ctmc_lens_ide::wording::RichText;
use serde::Serialize;

use super::failure::Failure;
use super::finding::Finding;
use super::json::Error;
use super::page::printable;
use super::progress::ProgressDisplay;

/// A command's exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done = 0,
    /// The command did its job, and the answer is no.
    Negative = 1,
    Failed = 2,
}

/// An object, and what failed beside it.
#[derive(Serialize)]
struct WithError<'a, T> {
    #[serde(flatten)]
    object: &'a T,
    #[serde(flatten)]
    error: Option<Error>,
}

/// All that a command prints goes through here.
pub struct Output {
    pub is_json: bool,
    pub progress: ProgressDisplay,
    has_printed: Cell<bool>,
    /// The key of the JSON list that has been begun.
    open_list: Cell<Option<&'static str>>,
    failures: RefCell<Vec<Failure>>,
    error: RefCell<Option<io::Error>>,
}

fn takes_colour(stream: &impl IsTerminal) -> bool {
    let is_declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !is_declined && std::env::var("TERM").as_deref() != Ok("dumb")
}

impl Output {
    pub fn new(is_json: bool, progress: ProgressDisplay) -> Self {
        let (has_printed, open_list, failures, error) = Default::default();
        Self { is_json, progress, has_printed, open_list, failures, error }
    }

    pub fn write(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        self.progress.clear();
        self.has_printed.set(true);
        let mut stdout = BufWriter::new(io::stdout().lock());
        match write(&mut stdout).and_then(|()| stdout.flush()) {
            // A reader such as `head` has seen enough.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                *self.error.borrow_mut() = Some(error)
            }
            _ => {}
        }
    }

    /// Prints an item of the list `key` at once. [`Self::json`] completes the object.
    pub fn json_item(&self, key: &'static str, item: &impl Serialize) {
        let is_first = self.open_list.replace(Some(key)).is_none();
        self.write(|out| {
            let item = serde_json::to_string_pretty(item)?.replace('\n', "\n    ");
            match is_first {
                true => write!(out, "{{\n  \"{key}\": [\n    {item}"),
                false => write!(out, ",\n    {item}"),
            }
        });
    }

    /// Prints the command's one object. A list whose items have been printed is not repeated.
    pub fn json(&self, object: &impl Serialize) {
        let failures = self.failures.borrow();
        let error = failures.first().map(|first| Error {
            error: first.summary().to_owned(),
            diagnostics: failures.iter().flat_map(Failure::findings).map(Finding::json).collect(),
        });
        let object = WithError { object, error };
        self.write(|out| {
            let Some(key) = self.open_list.take() else {
                serde_json::to_writer_pretty(&mut *out, &object)?;
                return writeln!(out);
            };
            let mut rest = serde_json::to_value(&object)?;
            rest.as_object_mut().map(|rest| rest.remove(key));
            match &serde_json::to_string_pretty(&rest)?[1..] {
                "}" => writeln!(out, "\n  ]\n}}"),
                rest => writeln!(out, "\n  ],{rest}"),
            }
        });
    }

    /// A blank line parts it from what came before.
    fn block(&self, text: &str) {
        let gap = if self.has_printed.get() { "\n" } else { "" };
        self.write(|out| writeln!(out, "{gap}{text}"));
    }

    pub fn paragraph(&self, text: &str) {
        self.block(&printable(text));
    }

    pub fn text(&self, text: &RichText) {
        if !text.is_empty() {
            self.block(&text.plain());
        }
    }

    pub fn finding(&self, finding: &Finding) {
        self.block(&finding.rendered(takes_colour(&io::stdout())));
    }

    fn aside(&self, text: &str) {
        self.progress.clear();
        // There is nowhere left to report a failure of standard error.
        let _ = writeln!(io::stderr(), "{text}");
    }

    pub fn warn(&self, finding: &Finding) {
        self.aside(&finding.rendered(takes_colour(&io::stderr())));
    }

    pub fn complain(&self, failure: &Failure) {
        self.aside(&failure.rendered(takes_colour(&io::stderr())));
    }

    pub fn note(&self, text: &str) {
        self.aside(&format!("note: {}", printable(text)));
    }

    /// For what fails while the command goes on. It is told once, and the exit status will be 2.
    pub fn fail(&self, failure: Failure) {
        let mut failures = self.failures.borrow_mut();
        let is_same = |known: &Failure| {
            known.summary() == failure.summary() && known.rendered(false) == failure.rendered(false)
        };
        if !matches!(failure, Failure::Told) && !failures.iter().any(is_same) {
            self.complain(&failure);
            failures.push(failure);
        }
    }

    pub fn finish(&self, outcome: Result<Status, Failure>) -> Status {
        self.progress.clear();
        let status = outcome.unwrap_or_else(|failure| {
            self.fail(failure);
            Status::Failed
        });
        if self.is_json && (!self.has_printed.get() || self.open_list.get().is_some()) {
            self.json(&());
        }
        let status = if self.failures.borrow().is_empty() { status } else { Status::Failed };
        self.error.take().map_or(status, |error| {
            self.complain(&format!("cannot write to standard output: {error}").into());
            Status::Failed
        })
    }
}
