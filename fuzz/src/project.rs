//! The seeds as a folder in memory, with one of them replaced.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ctmc_lens_chain::{Limit, Limits};
use ctmc_lens_ide::{Settings, Snapshot};
use ctmc_lens_language::checked::{FileError, Files};
use ctmc_lens_language::{FileKind, Source};

macro_rules! seeds {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../seeds/", $name)))),*] };
}

pub const SEEDS: [(&str, &str); 18] = seeds![
    "all.pexp",
    "c.ctmc",
    "direct.drn",
    "forms.csl",
    "m.csl",
    "m.sm",
    "other.sm",
    "pair.ctmc",
    "plain.lab",
    "plain.srew",
    "plain.sta",
    "plain.tra",
    "ranges.ctmc",
    "rows.tra",
    "several.sm",
    "storm.lab",
    "storm.srew",
    "storm.tra"
];

/// Low enough for any input to take a fraction of a second.
pub fn limits() -> Limits {
    Limits::default()
        .with(Limit::NestingDepth, 50)
        .with(Limit::FormulaSize, 2_000)
        .with(Limit::States, 100)
        .with(Limit::Transitions, 2_000)
        .with(Limit::CandidatePairs, 2_000)
        .with(Limit::Iterations, 1_000)
}

#[derive(Clone, Copy)]
pub struct Project<'a> {
    pub name: &'a str,
    pub text: &'a str,
}

fn seed(path: &Path) -> Option<&'static str> {
    SEEDS.into_iter().find(|(name, _)| Path::new(name) == path).map(|(_, text)| text)
}

impl<'a> Project<'a> {
    pub fn text_of(self, path: &Path) -> Option<&'a str> {
        if path == Path::new(self.name) { Some(self.text) } else { seed(path) }
    }

    /// The same file before it was replaced.
    pub fn original(self) -> Self {
        Self { text: seed(Path::new(self.name)).unwrap_or_default(), ..self }
    }

    /// Around the first place at which the text departs from its seed.
    pub fn edited_offsets(self) -> [usize; 3] {
        let pairs = self.text.bytes().zip(self.original().text.bytes());
        let first = pairs.take_while(|(new, old)| new == old).count();
        [first.saturating_sub(2), first, first + 2]
    }

    pub fn source(self) -> Arc<Source> {
        self.read(Path::new(self.name)).unwrap()
    }

    pub fn snapshot(self) -> Snapshot {
        let settings = Settings { limits: limits(), ..Settings::for_editor() };
        Snapshot::new(self.source(), &self, Arc::new(settings))
    }
}

impl Files for Project<'_> {
    fn read(&self, path: &Path) -> Result<Arc<Source>, FileError> {
        let text = self.text_of(path).ok_or(FileError::NotFound)?;
        let kind = FileKind::of(path).ok_or(FileError::UnknownKind)?;
        Ok(Arc::new(Source::new(path.to_owned(), kind, text.to_owned(), None, &limits())))
    }

    fn list(&self, _: &Path) -> Vec<PathBuf> {
        SEEDS.iter().map(|(name, _)| name.into()).collect()
    }
}
