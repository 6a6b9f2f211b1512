//! What every end-to-end test needs: the binary, the examples and the reference material.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_ctmc-lens");

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap()
}

pub fn example(name: &str) -> PathBuf {
    repository().join("examples").join(name)
}

/// `None` means that the test is skipped, which `CI=true` forbids.
pub fn shared() -> Option<PathBuf> {
    let folder = repository().with_file_name("shared");
    if !folder.is_dir() {
        assert!(std::env::var("CI").as_deref() != Ok("true"), "../shared is missing");
        // The harness hides what `eprintln!` says in a test that passes.
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        std::io::stderr()
            .write_all(format!("skipped {test}: ../shared is missing\n").as_bytes())
            .unwrap();
    }
    folder.is_dir().then_some(folder)
}

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}

pub fn run_in(folder: &Path, arguments: &[&str]) -> Run {
    let output = Command::new(BINARY).args(arguments).current_dir(folder).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let (stdout, stderr): (String, String) = (text(output.stdout), text(output.stderr));
    // Whether work is long enough to be told of depends on the machine.
    let told = stderr.split_inclusive('\n').filter(|line| !line.starts_with("working: "));
    let stderr: String = told.collect();
    let status = output.status.code().unwrap_or_else(|| panic!("{arguments:?} crashed: {stderr}"));
    Run { status, stdout, stderr }
}

/// A temporary folder that holds these files.
pub fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}

pub fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).into_iter().flatten().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy_folder(&entry.path(), &to.join(entry.file_name())),
            false => drop(fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}
