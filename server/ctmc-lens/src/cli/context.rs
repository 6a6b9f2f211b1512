//! What a command works with: files, settings, the cache and the output.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ctmc_lens_chain::{Stop, Work};
use ctmc_lens_ide::analysis::{Analysis, Effort, Halt};
use ctmc_lens_ide::disk::{Disk, canonical};
use ctmc_lens_ide::wording::words::some_of;
use ctmc_lens_ide::{Cache, Options, Settings, Snapshot};
use ctmc_lens_language::checked::{CheckedFile, Files, Ranges, Status};
use ctmc_lens_language::names::{closest, normalized};
use ctmc_lens_language::{ChainSource, Code, Diagnostic, Model, Severity, Source, Span};

use super::failure::Failure;
use super::finding::Finding;
use super::output::Output;
use super::page::Page;
use super::progress::ProgressDisplay;

/// One run of a command.
pub struct Context {
    pub settings: Arc<Settings>,
    pub options: Arc<Options>,
    pub output: Output,
    pub disk: Disk,
    pub work: Work,
    pub cache: Cache,
    /// Sources by the names that the command line gives them, or that were first shown.
    named: RefCell<Vec<Page>>,
    inputs: RefCell<Vec<PathBuf>>,
    /// The warnings that have been printed, each with the file that it is about.
    guesses: RefCell<Vec<(PathBuf, String)>>,
}

/// Says that there is no such thing, and what there is.
pub fn unknown<'a>(
    complaint: String,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Failure {
    let mut known: Vec<_> = known.into_iter().collect();
    known.sort();
    known.dedup();
    let listed = some_of(known.iter().map(|name| format!("`{name}`")), 12);
    match closest(name, known.iter().copied()) {
        Some(meant) => format!("{complaint}; did you mean `{meant}`?").into(),
        None if known.is_empty() => complaint.into(),
        None => format!("{complaint}; the choices are {listed}").into(),
    }
}

/// Whether an error lies in the property at this position.
fn is_fault_of(study: &CheckedFile, query: usize, error: &Diagnostic) -> bool {
    let Status::Faulty(cause) = study.properties()[query].status() else { return false };
    let span = study.queries[query].span;
    error.span == cause.span || (span.start <= error.span.start && error.span.end <= span.end)
}

fn constants_request(names: &[String]) -> String {
    let flag: Vec<_> = names.iter().map(|name| format!("{name}=…")).collect();
    format!("no value is given for `{}`; add --const {}", names.join("`, `"), flag.join(","))
}

pub fn chain_named(snapshot: &Snapshot, name: &str) -> Result<usize, Failure> {
    let names = snapshot.study.chains.iter().map(|chain| chain.name.as_str());
    names.clone().position(|other| other == normalized(name)).ok_or_else(|| {
        unknown(
            format!("`{}` has no chain `{name}`", snapshot.study.source.file_name()),
            name,
            names,
        )
    })
}

impl Context {
    pub fn new(settings: Settings, options: Options, is_json: bool) -> Self {
        let progress = ProgressDisplay::new();
        Self {
            disk: Disk::new(settings.limits),
            work: progress.work(settings.limits),
            output: Output::new(is_json, progress),
            settings: Arc::new(settings),
            options: Arc::new(options),
            cache: Cache::default(),
            named: RefCell::default(),
            inputs: RefCell::default(),
            guesses: RefCell::default(),
        }
    }

    pub fn read(&self, path: &Path) -> Result<Arc<Source>, Failure> {
        let name = path.display().to_string();
        let source =
            self.disk.read(path).map_err(|error| format!("cannot read `{name}`: {error}"))?;
        self.name(Page::whole(name, &source));
        Ok(source)
    }

    pub fn name(&self, page: Page) {
        self.named.borrow_mut().push(page);
    }

    pub fn page(&self, source: &Arc<Source>) -> Page {
        let known =
            self.named.borrow().iter().find(|page| Arc::ptr_eq(&page.source, source)).cloned();
        known.unwrap_or_else(|| {
            let here = canonical(Path::new("file")).parent().map(PathBuf::from).unwrap_or_default();
            let name = source.path.strip_prefix(here).unwrap_or(&source.path).display().to_string();
            let page = Page::whole(name, source);
            self.name(page.clone());
            page
        })
    }

    pub fn snapshot(&self, source: Arc<Source>, model: Option<Arc<Source>>) -> Snapshot {
        let (settings, options) = (self.settings.clone(), self.options.clone());
        Snapshot::with_options(source, model, &self.disk, settings, options).at_a_sound_point()
    }

    /// Fails if the text has an error that bears on every result.
    pub fn checked(&self, snapshot: Snapshot) -> Result<Snapshot, Failure> {
        self.inputs.borrow_mut().extend(snapshot.sources().map(|source| source.path.clone()));
        let findings = |keep: &dyn Fn(&Diagnostic) -> bool| -> Vec<Finding> {
            let kept = snapshot.study.diagnostics.iter().filter(|diagnostic| keep(diagnostic));
            kept.map(|diagnostic| self.finding(&snapshot, diagnostic.clone())).collect()
        };
        let study = &snapshot.study;
        let is_elsewhere = |found: &Diagnostic| {
            found.is_error() && !(0..study.queries.len()).any(|one| is_fault_of(study, one, found))
        };
        let errors = findings(&is_elsewhere);
        if let Some(error) =
            errors.iter().find(|error| self.is_about_a_range_flag(&error.diagnostic))
        {
            let has_place = error.diagnostic.span != Span::default();
            return Err(if has_place {
                Failure::Findings(errors)
            } else {
                error.diagnostic.message.clone().into()
            });
        }
        if !errors.is_empty() {
            let has_chains = study.chains.iter().all(|chain| chain.definition.body.is_some());
            // What a statement that does not parse would have changed is not known.
            let has_parsed = errors.iter().all(|error| error.diagnostic.code != Code::Syntax);
            if !(study.is_sound && has_chains && has_parsed) {
                return Err(Failure::Findings(findings(&Diagnostic::is_error)));
            }
            self.output.fail(Failure::Findings(errors));
        }
        // The other warnings do not bear on a result.
        let guesses = findings(&|diagnostic| {
            diagnostic.severity == Severity::Warning
                && matches!(diagnostic.code, Code::AssumedInitial | Code::BadFile | Code::NotCtmc)
        });
        for guess in guesses {
            // Each file that reads the model repeats the guess, after the model's name.
            let (mut told, message) = (self.guesses.borrow_mut(), &guess.diagnostic.message);
            let place =
                guess.related.first().filter(|_| guess.diagnostic.related[0].file.is_some());
            let file = place.unwrap_or(&guess.page).source.path.clone();
            if !told.iter().any(|(other, known)| *other == file && message.ends_with(known)) {
                told.push((file, message.clone()));
                self.output.warn(&guess);
            }
        }
        Ok(snapshot)
    }

    /// Such a flag is the point of the command, which then does no work without it.
    fn is_about_a_range_flag(&self, error: &Diagnostic) -> bool {
        let Ranges { vary, sweeps } = &self.options.ranges;
        let mut names =
            vary.iter().map(|flag| &flag.name).chain(sweeps.iter().map(|sweep| &sweep.name));
        names.any(|name| error.message.starts_with(&format!("`{name}` ")))
    }

    /// Whether a checked snapshot has read this file, under any name.
    pub fn has_read(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|real| {
            self.inputs
                .borrow()
                .iter()
                .any(|input| input.canonicalize().is_ok_and(|other| other == real))
        })
    }

    pub fn open(&self, path: &Path) -> Result<Snapshot, Failure> {
        self.checked(self.snapshot(self.read(path)?, None))
    }

    /// For a command that reads one file, and takes its properties as they come.
    pub fn open_alone(&self, path: &Path) -> Result<Snapshot, Failure> {
        let snapshot = self.open(path)?;
        self.check_flags(&[&snapshot])?;
        self.tell_faults(&snapshot);
        Ok(snapshot)
    }

    /// A misspelt name in a flag would otherwise change nothing, without a word.
    pub fn check_flags(&self, snapshots: &[&Snapshot]) -> Result<(), Failure> {
        let studies = || snapshots.iter().map(|snapshot| &snapshot.study);
        if studies().any(|study| study.chains.is_empty()) {
            return Ok(());
        }
        let constants = studies().flat_map(|study| study.known_constants.clone()).collect();
        let labels = studies().flat_map(|study| study.labels()).collect();
        let observed = self.settings.flags.observe.iter().flatten();
        let Ranges { vary, sweeps } = &self.options.ranges;
        let given = self.settings.constants.keys().chain(sweeps.iter().map(|sweep| &sweep.name));
        let uses: [(_, _, Vec<_>, Vec<String>); 3] = [
            ("--const", "constant", given.collect(), Vec::clone(&constants)),
            ("--vary", "constant", vary.iter().map(|flag| &flag.name).collect(), constants),
            ("--observe", "label", observed.collect(), labels),
        ];
        for (flag, what, used, known) in uses {
            if let Some(name) = used.into_iter().filter(|name| !known.contains(name)).min() {
                let complaint = format!("{flag}: no file declares a {what} `{name}`");
                return Err(unknown(complaint, name, known.iter().map(String::as_str)));
            }
        }
        Ok(())
    }

    pub fn analysis<'a>(&'a self, snapshot: &'a Snapshot) -> Analysis<'a> {
        Analysis::new(snapshot, &self.cache, &self.work, Effort::Request)
    }

    /// The chain of this name, or else the first, with its position.
    pub fn chain(
        &self,
        snapshot: &Snapshot,
        name: Option<&str>,
    ) -> Result<(usize, Model), Failure> {
        self.chain_by(snapshot, name, |analysis, subject| analysis.model(subject))
    }

    /// Like [`Self::chain`], for a command that may do without every state.
    pub fn subject(&self, snapshot: &Snapshot, name: Option<&str>) -> Result<ChainSource, Failure> {
        Ok(self.chain_by(snapshot, name, |analysis, subject| analysis.nearby(subject))?.1.subject)
    }

    fn chain_by(
        &self,
        snapshot: &Snapshot,
        name: Option<&str>,
        states: impl Fn(&Analysis, &ChainSource) -> Result<Model, Halt>,
    ) -> Result<(usize, Model), Failure> {
        let position = name.map_or(Ok(0), |name| chain_named(snapshot, name))?;
        let subject = snapshot.study.chains.get(position).ok_or(Halt::Blocked);
        let model = subject.and_then(|subject| states(&self.analysis(snapshot), subject));
        Ok((position, model.map_err(|halt| self.failure(snapshot, halt))?))
    }

    pub fn finding(&self, snapshot: &Snapshot, mut diagnostic: Diagnostic) -> Finding {
        let own = &snapshot.study.source;
        let mut related = Vec::new();
        diagnostic.related.retain(|place| {
            let source = match &place.file {
                Some(path) => snapshot.sources().find(|source| source.path == *path),
                None => Some(own),
            };
            related.extend(source.map(|source| self.page(source)));
            source.is_some()
        });
        Finding { page: self.page(own), diagnostic, related }
    }

    /// For a fault in a model that the text does not name, and so has no place for.
    fn finding_at_cause(&self, snapshot: &Snapshot, fault: Diagnostic) -> Option<Finding> {
        let cause = fault.related.last()?;
        let source = snapshot.sources().find(|source| Some(&source.path) == cause.file.as_ref())?;
        let (_, message) = fault.message.strip_prefix(&source.file_name())?.split_once(": ")?;
        let diagnostic = Diagnostic::error(fault.code, cause.span, message);
        Some(Finding { page: self.page(source), diagnostic, related: Vec::new() })
    }

    pub fn failure(&self, snapshot: &Snapshot, halt: Halt) -> Failure {
        let diagnostic = match &halt {
            Halt::Fault(fault) => Some(Diagnostic::clone(fault)),
            Halt::Blocked => match self.missing_constants(&snapshot.study) {
                Some(request) => return request.into(),
                None => snapshot.study.obstacle().cloned(),
            },
            // No part of the text is to blame, so it stands at its start.
            &Halt::TooLarge(limit, allowed)
                if (Stop::TooLarge { limit, allowed }).memory_allowed().is_some() =>
            {
                let error = Diagnostic::too_large(Span::default(), limit, allowed);
                return Failure::Findings(vec![self.finding(snapshot, error)]);
            }
            _ => None,
        };
        let error = diagnostic.map(|own| Diagnostic { severity: Severity::Error, ..own });
        let finding = error.and_then(|error| match error.span == Span::default() {
            true => self.finding_at_cause(snapshot, error),
            false => Some(self.finding(snapshot, error)),
        });
        match finding {
            Some(finding) => Failure::Findings(vec![finding]),
            None => {
                let study = &snapshot.study;
                let name = self.page(&study.model.as_ref().unwrap_or(study).source).name;
                format!("{name}: {}", self.analysis(snapshot).cause(&halt)).into()
            }
        }
    }

    fn missing_constants(&self, study: &CheckedFile) -> Option<String> {
        let studies = std::iter::successors(Some(study), |study| study.model.as_deref());
        let missing: Vec<_> =
            studies.flat_map(CheckedFile::missing_constants).map(|(name, _)| name).collect();
        (!missing.is_empty()).then(|| constants_request(&missing))
    }

    /// What is wrong with the property at this position, if anything is.
    pub fn fault_of(&self, snapshot: &Snapshot, query: usize) -> Option<Failure> {
        let study = &snapshot.study;
        match study.properties()[query].status() {
            Status::MissingConstants(names) => Some(constants_request(names).into()),
            Status::Faulty(cause) => {
                let own = study
                    .diagnostics
                    .iter()
                    .filter(|own| own.is_error() && is_fault_of(study, query, own));
                let mut errors: Vec<_> = own.cloned().collect();
                if errors.is_empty() {
                    errors.push(Diagnostic { severity: Severity::Error, ..cause.clone() });
                }
                Some(Failure::Findings(
                    errors.into_iter().map(|own| self.finding(snapshot, own)).collect(),
                ))
            }
            Status::Ready | Status::NotAnalysed { .. } => None,
        }
    }

    /// Prints the errors of a file's properties. The command goes on without those properties.
    pub fn tell_faults(&self, snapshot: &Snapshot) {
        let faults =
            (0..snapshot.study.queries.len()).filter_map(|query| self.fault_of(snapshot, query));
        let errors = faults.filter(|fault| !fault.findings().is_empty());
        errors.for_each(|fault| self.output.fail(fault));
    }

    /// What a query that lacks a constant would observe is not known.
    pub fn require_queries(&self, snapshot: &Snapshot) -> Result<(), Failure> {
        let mut properties = snapshot.study.properties().iter();
        match properties.any(|one| matches!(one.status(), Status::MissingConstants(_))) {
            true => Err(self.failure(snapshot, Halt::Blocked)),
            false => Ok(()),
        }
    }
}
