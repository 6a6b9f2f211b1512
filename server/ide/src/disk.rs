//! Reads and parses files, each once for as long as it does not change.

use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use ctmc_lens_chain::{Limit, Limits};
use ctmc_lens_language::checked::{FileError, Files};
use ctmc_lens_language::{FileKind, Source, Storage, decode};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

type Stamp = (Option<SystemTime>, u64);

#[derive(Default)]
pub struct Disk {
    limits: Limits,
    parsed: Mutex<FxHashMap<PathBuf, (Stamp, Arc<Source>)>>,
}

/// The one name of a file, as far as it or its folder exists.
pub fn canonical(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    // The file itself may be a link. Its own name and folder say what it is and what is beside it.
    let within_folder =
        || Some(dunce::canonicalize(absolute.parent()?).ok()?.join(absolute.file_name()?));
    within_folder().unwrap_or(absolute)
}

fn unreadable(error: std::io::Error) -> FileError {
    if error.kind() == ErrorKind::NotFound {
        FileError::NotFound
    } else {
        FileError::Unreadable(error.to_string())
    }
}

fn stamp(path: &Path, limits: &Limits) -> Result<Stamp, FileError> {
    let metadata = std::fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(FileError::NotAFile);
    }
    limits
        .check(Limit::FileSize, metadata.len())
        .map_err(|_| FileError::TooLarge(limits.get(Limit::FileSize)))?;
    Ok((metadata.modified().ok(), metadata.len()))
}

pub fn read_text(path: &Path, limits: &Limits) -> Result<(String, Storage), FileError> {
    let (_, length) = stamp(path, limits)?;
    let mut bytes = Vec::with_capacity(length as usize);
    // Some special files call themselves empty and never end.
    let mut file = std::fs::File::open(path).map_err(unreadable)?.take(length);
    file.read_to_end(&mut bytes).map_err(unreadable)?;
    Ok(decode(bytes))
}

impl Disk {
    pub fn new(limits: Limits) -> Self {
        Self { limits, parsed: Mutex::default() }
    }

    /// For a change that may have kept the file's size and time.
    pub fn forget(&self, path: &Path) {
        self.parsed.lock().remove(path);
    }
}

impl Files for Disk {
    fn read(&self, path: &Path) -> Result<Arc<Source>, FileError> {
        let path = canonical(path);
        let stamp = stamp(&path, &self.limits)?;
        let kind = FileKind::of(&path).ok_or(FileError::UnknownKind)?;
        if let Some((_, source)) =
            self.parsed.lock().get(&path).filter(|(known, _)| *known == stamp)
        {
            return Ok(source.clone());
        }
        let (text, _) = read_text(&path, &self.limits)?;
        let source = Arc::new(Source::new(path.clone(), kind, text, None, &self.limits));
        let mut parsed = self.parsed.lock();
        parsed.retain(|_, (_, source)| Arc::strong_count(source) > 1);
        parsed.insert(path, (stamp, source.clone()));
        Ok(source)
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
        entries.map(|entry| entry.path()).collect()
    }
}
