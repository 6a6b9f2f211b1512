//! Writes files so that a failure leaves the old ones whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use tempfile::NamedTempFile;

use super::context::Context;
use super::failure::Failure;
use super::json::Written;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub type Content<'a> = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + 'a>;

pub fn bytes(content: &(impl AsRef<[u8]> + ?Sized)) -> Content<'_> {
    Box::new(|out| out.write_all(content.as_ref()))
}

/// Where a path leads, even if no file is there yet.
fn followed(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = path.with_file_name(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("its links form a cycle"))
}

fn fill(file: &File, content: Content) -> io::Result<()> {
    let mut out = BufWriter::new(file);
    content(&mut out)?;
    out.flush()
}

/// The full content in a temporary file, and the place for it. A device or a pipe cannot be
/// replaced, so it is written to at once.
fn staged(path: &Path, content: Content) -> io::Result<Option<(NamedTempFile, PathBuf)>> {
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(found) if found.is_dir() => return Err(io::Error::other("it is a folder")),
        Some(found) if found.permissions().readonly() => {
            return Err(io::Error::other("it is read-only"));
        }
        Some(found) if !found.is_file() => {
            return fill(&File::create(path)?, content).map(|()| None);
        }
        _ => {}
    }
    let target = followed(path)?;
    let folder = target.parent().filter(|folder| folder.is_dir());
    let folder = folder.ok_or_else(|| io::Error::other("its folder does not exist"))?;
    // Made like any new file, since a temporary one would be private.
    let file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    fill(file.as_file(), content)?;
    file.as_file().sync_all()?;
    Ok(Some((file, target)))
}

/// None is put in place before all are written.
pub fn replace(files: Vec<(PathBuf, Content)>) -> Result<(), Failure> {
    let failure = |path: &Path, error| format!("cannot write `{}`: {error}", path.display());
    let mut ready = Vec::new();
    for (path, content) in files {
        ready.extend(staged(&path, content).map_err(|error| failure(&path, error))?);
    }
    for (file, target) in ready {
        file.persist(&target).map_err(|error| failure(&target, error.error))?;
    }
    Ok(())
}

pub fn is_standard_output(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"].map(Path::new).contains(&path)
}

/// Refuses to write over a file that the command has read. Returns the files' names, of which
/// standard output has none.
pub fn write(
    context: &Context,
    mut files: Vec<(PathBuf, Content)>,
) -> Result<Vec<String>, Failure> {
    if files.iter().any(|(path, _)| is_standard_output(path)) {
        let only = files.pop().filter(|_| files.is_empty() && !context.output.is_json);
        let (_, content) = only.ok_or("standard output takes one file, and none beside --json")?;
        context.output.write(content);
        return Ok(Vec::new());
    }
    if let Some((path, _)) = files.iter().find(|(path, _)| context.has_read(path)) {
        let name = path.display();
        return Err(format!("`{name}` is an input of this command; choose another name").into());
    }
    let names = files.iter().map(|(path, _)| path.display().to_string()).collect();
    replace(files).map(|()| names)
}

/// Says what was written, after `summary` or as JSON, and what the files do not hold.
pub fn announce(context: &Context, summary: &str, written: &Written<impl Serialize>) {
    if context.output.is_json {
        context.output.json(written);
    } else if !written.files.is_empty() {
        let files = written.files.join(", ");
        context.output.paragraph(format!("{summary}\nwrote {files}").trim_start());
    }
    written.left_out.iter().for_each(|loss| context.output.note(loss));
}
