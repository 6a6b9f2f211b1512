//! The models and folders that a path can go on with.

use std::path::{Path, PathBuf};

use ctmc_lens_language::checked::{FileError, Files};
use ctmc_lens_language::names::quoted;
use ctmc_lens_language::{FileKind, Source, extension};

use super::{Completion, CompletionKind};

pub fn beside(source: &Source, path: &str) -> PathBuf {
    source.path.parent().unwrap_or(Path::new("")).join(path)
}

pub fn paths(source: &Source, typed: &str, files: &dyn Files) -> Vec<Completion> {
    let folder = typed.rfind('/').map_or("", |slash| &typed[..=slash]);
    let mut listed = files.list(&beside(source, folder));
    listed.sort();
    let items = listed.iter().filter(|path| **path != source.path).filter_map(|path| {
        let name = path.file_name()?.to_str().filter(|name| !name.starts_with('.'))?;
        let (kind, label) = match FileKind::of(path) {
            Some(FileKind::Properties) => return None,
            Some(_) if matches!(&*extension(path), "lab" | "sta" | "srew") => return None,
            Some(_) => (CompletionKind::File, name.to_owned()),
            None if is_folder(path, files) => (CompletionKind::Folder, format!("{name}/")),
            None => return None,
        };
        let text = quoted(&format!("{folder}{label}"));
        // The cursor stays between the quotes, to go on into the folder.
        let snippet = (kind == CompletionKind::Folder).then(|| {
            let open = text[..text.len() - 1].replace('\\', "\\\\").replace('$', "\\$");
            format!("{open}$0\"")
        });
        Some(Completion { label, snippet, ..Completion::new(kind, text, "") })
    });
    items.collect()
}

fn is_folder(path: &Path, files: &dyn Files) -> bool {
    matches!(files.read(path), Err(FileError::NotAFile)) || !files.list(path).is_empty()
}
