//! Explicit files, which are read together with their companions.

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError};

use ctmc_lens_chain::Work;

use super::files::fault_elsewhere;
use super::{CheckedFile, Reader};
use crate::definition::{ChainSource, Definition};
use crate::explicit::{self, Contents, Format, Part, PartKind, header_span};
use crate::source::{Remembered, extension};
use crate::{Code, Diagnostic, Severity, Source};

/// The endings of the files of one reward structure.
const REWARD_ENDINGS: [&str; 2] = ["srew", "trew"];

/// The files of one model.
struct Family {
    /// The one with the transitions.
    main: Arc<Source>,
    /// Each with the number of its reward structure.
    companions: Vec<(Arc<Source>, usize)>,
    /// Names of files that look like members, and are not read.
    passed_over: Vec<String>,
}

impl Source {
    pub fn explicit_format(&self) -> Option<Format> {
        Format::from_extension(&extension(&self.path))
    }
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// The files in a folder.
struct Folder(Vec<PathBuf>);

impl Folder {
    fn find(&self, wanted: &str, ending: &str) -> Option<&PathBuf> {
        self.0.iter().find(|path| extension(path) == ending && stem(path) == wanted)
    }

    /// The stem of the `.tra` that a file belongs to, and the number that follows it in the file's
    /// name. PRISM puts several reward structures in `m1.srew`, `m2.srew` and so on.
    fn owner(&self, path: &Path) -> Option<(String, Option<usize>)> {
        let own = stem(path);
        if self.find(&own, "tra").is_some() {
            return Some((own, None));
        } else if !REWARD_ENDINGS.contains(&extension(path).as_str()) {
            return None;
        }
        let digits = own.bytes().rev().take_while(u8::is_ascii_digit).count();
        let splits = (1..=digits).map(|length| own.split_at(own.len() - length));
        let mut splits = splits.filter(|(_, number)| !number.starts_with('0'));
        let (base, number) = splits.find(|(base, _)| self.find(base, "tra").is_some())?;
        Some((base.to_owned(), Some(number.parse().ok()?)))
    }

    /// The files of rewards that belong to `base` with their numbers, in the order of reading, and
    /// those that do not fit. As in PRISM, a file without a number stands alone among its kind, and
    /// the numbers run from 1 without a gap.
    fn rewards(&self, base: &str) -> (Vec<(&PathBuf, usize)>, Vec<String>) {
        let is_reward = |path: &&PathBuf| REWARD_ENDINGS.contains(&extension(path).as_str());
        let candidates =
            self.0.iter().filter(is_reward).filter(|path| stem(path).starts_with(base));
        let mut own: Vec<_> = candidates
            .filter_map(|path| Some((path, self.owner(path).filter(|(to, _)| to == base)?.1)))
            .collect();
        own.sort_by_key(|(path, number)| (number.unwrap_or(1), extension(path)));
        let (mut read, mut passed_over) = (Vec::new(), Vec::new());
        for (path, number) in own {
            let last = read.last().map_or(0, |&(_, last)| last);
            let name = format!("{base}{}", number.map_or(String::new(), |own| own.to_string()));
            // Two files may differ only in the case of their endings.
            let is_rival = self.find(&name, &extension(path)) != Some(path)
                || (number.is_some() && self.find(base, &extension(path)).is_some());
            match number.unwrap_or(1) {
                number if number <= last + 1 && !is_rival => read.push((path, number)),
                _ => passed_over.push(file_name(path)),
            }
        }
        (read, passed_over)
    }
}

impl CheckedFile {
    /// What was guessed in reading the explicit files behind this file's chains. It bears on every
    /// result, so it is told here too.
    pub(super) fn warn_of_guesses(&mut self) {
        for chain in &self.chains {
            let main = &chain.definition.source;
            let reading = main.reading.lock().unwrap_or_else(PoisonError::into_inner).clone();
            let guesses = reading.iter().flat_map(|reading| &reading.diagnostics);
            let guesses =
                guesses.filter(|(file, own)| *file == 0 && own.severity == Severity::Warning);
            self.diagnostics.extend(guesses.map(|(_, own)| fault_elsewhere(chain.span, main, own)));
        }
    }
}

impl Reader<'_> {
    pub(super) fn explicit(&self, study: &mut CheckedFile) {
        let source = study.source.clone();
        if !source.damage.is_empty() {
            return;
        }
        let header = header_span(source.explicit_format().unwrap_or(Format::Srew), &source.text);
        let Family { main, companions, passed_over } = match self.family(&source) {
            Ok(family) => family,
            Err(message) => {
                return study.diagnostics.push(Diagnostic::error(Code::BadFile, header, message));
            }
        };
        study.diagnostics.extend(passed_over.iter().map(|name| {
            let message = format!(
                "`{name}` is not read: there is one file of its kind, or they count from 1 without a gap"
            );
            Diagnostic::warning(Code::BadFile, header, message)
        }));
        let remembered = self.reading(&main, companions);
        for (file, diagnostic) in &remembered.diagnostics {
            let file = file.checked_sub(1).map_or(&main, |other| &remembered.companions[other]);
            study.diagnostics.push(match Arc::ptr_eq(file, &source) {
                true => diagnostic.clone(),
                false => fault_elsewhere(header, file, diagnostic),
            });
        }
        let name = main.stem();
        let definition = match &remembered.table {
            Some(table) => Definition::explicit(main, table.clone(), &remembered.jumps),
            None => Definition::unknown(main),
        };
        let definition = Arc::new(definition);
        study.chains.push(ChainSource { name, span: header, definition, factor: 1.0 });
    }

    fn family(&self, source: &Arc<Source>) -> Result<Family, String> {
        if matches!(source.explicit_format(), Some(Format::Pexp | Format::Drn)) {
            let (companions, passed_over) = Default::default();
            return Ok(Family { main: source.clone(), companions, passed_over });
        }
        let mut paths = self.list(source.path.parent().unwrap_or(Path::new("")));
        // It may not be saved yet, and it wins over a twin whose ending is in another case.
        paths.retain(|path| {
            stem(path) != source.stem() || extension(path) != extension(&source.path)
        });
        paths.insert(0, source.path.clone());
        let folder = Folder(paths);
        let alone = || format!("there is no `{}.tra` beside this file", source.stem());
        let (base, _) = folder.owner(&source.path).ok_or_else(alone)?;
        let read = |path: &PathBuf| match *path == source.path {
            true => Ok(source.clone()),
            false => self
                .read(path)
                .map_err(|error| format!("cannot read `{}`: {error}", file_name(path))),
        };
        let main = read(folder.find(&base, "tra").ok_or_else(alone)?)?;
        let (rewards, passed_over) = folder.rewards(&base);
        let others =
            ["lab", "sta"].into_iter().filter_map(|ending| Some((folder.find(&base, ending)?, 0)));
        let companions = others.chain(rewards).map(|(path, number)| Ok((read(path)?, number)));
        Ok(Family { main, companions: companions.collect::<Result<_, String>>()?, passed_over })
    }

    fn reading(
        &self,
        main: &Arc<Source>,
        companions: Vec<(Arc<Source>, usize)>,
    ) -> Arc<Remembered> {
        let mut slot = main.reading.lock().unwrap_or_else(PoisonError::into_inner);
        let addresses = companions.iter().map(|(file, _)| Arc::as_ptr(file));
        if let Some(last) = &*slot
            && last.companions.iter().map(Arc::as_ptr).eq(addresses)
        {
            return last.clone();
        }
        let files =
            [(main, 0)].into_iter().chain(companions.iter().map(|(file, own)| (file, *own)));
        let parts: Option<Vec<_>> = files
            .map(|(file, structure)| {
                let kind = PartKind::from_extension(&extension(&file.path))?;
                Some(Part { kind, structure, text: &file.text })
            })
            .collect();
        let work = Work::new(self.request.limits);
        let contents = parts.and_then(|parts| explicit::read(&parts, &work).ok());
        let Contents { model, diagnostics } = contents.unwrap_or_default();
        let (table, jumps) = model.map(|(table, jumps)| (Arc::new(table), Arc::new(jumps))).unzip();
        let companions = companions.into_iter().map(|(file, _)| file).collect();
        let jumps = jumps.unwrap_or_default();
        slot.insert(Arc::new(Remembered { companions, table, jumps, diagnostics })).clone()
    }
}
