//! Runs the examples in `README.md` and `docs/*.md`.
//!
//! - A fenced `ctmc` or `prism` block must pass `ctmc-lens check`. Words after the language change
//!   that, and Markdown does not show them:
//!   - `fragment`: it is no whole file, and is not checked;
//!   - `fails`: `check` must find an error in it;
//!   - `properties`: it is a property file;
//!   - `file=NAME`: it is saved under this name, for the blocks that follow on its page.
//! - In a fenced `console` block, each line `$ ctmc-lens …` is run, and must print the lines below
//!   it: standard output, then standard error. A line `…` stands for any lines. Quotes and a
//!   final `\` work as in a shell, and pipes do not. `$ echo $?` gives the last exit status,
//!   `$ cat FILE` a file, and `$ cd FOLDER` changes the folder. Other commands are not run.
//!   A block marked `fragment` is not run at all.
//!
//! Each page has a temporary folder of its own. It holds a copy of what is in `examples/`, and
//! `examples/` itself, so `first.ctmc` and `examples/first.ctmc` both work.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{copy_folder, repository, run_in};

struct Block<'a> {
    line: usize,
    language: &'a str,
    marks: Vec<&'a str>,
    lines: Vec<&'a str>,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let (mut lines, mut blocks) = (page.lines().zip(1..), Vec::new());
    while let Some((opening, line)) = lines.next() {
        let Some((indent, info)) =
            opening.split_once("```").filter(|(before, _)| before.trim().is_empty())
        else {
            continue;
        };
        let body = lines.by_ref().map(|(text, _)| text.strip_prefix(indent).unwrap_or(text));
        let lines = body.take_while(|text| !text.starts_with("```")).collect();
        let mut words = info.split([' ', ',']).filter(|word| !word.is_empty());
        blocks.push(Block {
            line,
            language: words.next().unwrap_or(""),
            marks: words.collect(),
            lines,
        });
    }
    blocks
}

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        ([dots, rest @ ..], _) if dots.trim() == "…" => {
            (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..]))
        }
        ([line, rest @ ..], [other, others @ ..]) => {
            line.trim_end() == other.trim_end() && matches(rest, others)
        }
        _ => shown.iter().chain(printed).all(|line| line.trim().is_empty()),
    }
}

fn check_source(block: &Block, folder: &Path) -> Result<(), String> {
    let extension = match block.language {
        "ctmc" => "ctmc",
        _ if block.marks.contains(&"properties") => "props",
        _ => "sm",
    };
    let given = block.marks.iter().find_map(|mark| mark.strip_prefix("file="));
    let name = given.map_or(format!("block.{extension}"), str::to_owned);
    fs::write(folder.join(&name), block.lines.join("\n") + "\n").unwrap();
    let run = run_in(folder, &["check", &name]);
    if given.is_none() {
        fs::remove_file(folder.join(&name)).unwrap();
    }
    match run.status == i32::from(block.marks.contains(&"fails")) {
        true => Ok(()),
        false => Err(format!("`check` exits with {}:\n{}{}", run.status, run.stdout, run.stderr)),
    }
}

fn run_console(block: &Block, folder: &mut PathBuf) -> Result<(), String> {
    let mut status = 0;
    for exchange in block.lines.chunk_by(|_, next| !next.starts_with("$ ")) {
        let length = 1 + exchange.iter().take_while(|line| line.ends_with('\\')).count();
        let (command, shown) = (exchange[..length].join("\n"), &exchange[length..]);
        let words = shlex::split(&command.replace("\\\n", " "))
            .ok_or(format!("cannot split: {command}"))?;
        let printed = match &words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["$", "ctmc-lens", arguments @ ..] => {
                let run = run_in(folder, arguments);
                status = run.status;
                run.stdout + &run.stderr
            }
            ["$", "echo", "$?"] => status.to_string(),
            ["$", "cat", file] => {
                fs::read_to_string(folder.join(file)).map_err(|error| format!("{file}: {error}"))?
            }
            ["$", "cd", into] if folder.join(into).is_dir() => {
                folder.push(into);
                continue;
            }
            _ => continue,
        };
        if !matches(shown, &printed.lines().collect::<Vec<_>>()) {
            return Err(format!(
                "the page shows\n{}\n\nbut it prints\n{printed}",
                exchange.join("\n")
            ));
        }
    }
    Ok(())
}

fn faults(page: &str) -> Vec<String> {
    let (root, examples) = (tempfile::tempdir().unwrap(), repository().join("examples"));
    let mut folder = root.path().to_owned();
    copy_folder(&examples, &folder);
    copy_folder(&examples, &folder.join("examples"));
    let faults = blocks(page).into_iter().filter_map(|block| {
        let outcome = match block.language {
            _ if block.marks.contains(&"fragment") => Ok(()),
            "ctmc" | "prism" => check_source(&block, &folder),
            "console" => run_console(&block, &mut folder),
            _ => Ok(()),
        };
        Some(format!("{}: {}", block.line, outcome.err()?))
    });
    faults.collect()
}

#[test]
fn the_examples_of_every_page_work() {
    let docs = fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.chain([repository().join("README.md")]);
    let pages =
        pages.filter(|page| page.is_file() && page.extension().is_some_and(|end| end == "md"));
    let all = pages.flat_map(|page| {
        let found = faults(&fs::read_to_string(&page).unwrap());
        found.into_iter().map(move |fault| format!("{}:{fault}", page.display()))
    });
    let all: Vec<_> = all.collect();
    assert!(all.is_empty(), "{}", all.join("\n\n"));
}

#[test]
fn a_wrong_example_is_found() {
    let page = |mark: &str, state: &str, shown: &str| {
        let source =
            format!("```ctmc file=m.ctmc {mark}\nchain M {{ state a -> {state}: 2; }}\n```");
        faults(&format!("{source}\n```console\n$ ctmc-lens info \\\n  'm.ctmc'\n{shown}\n```"))
            .len()
    };
    assert_eq!(page("", "a", "M: 1 state · 1 transition · largest exit rate 2\n$ echo $?\n0"), 0);
    assert_eq!(page("", "a", "M: 2 states · 1 transition · largest exit rate 2"), 1);
    assert_eq!(page("", "a", "…\nmore"), 1);
    assert_eq!(page("", "a", ""), 1);
    assert_eq!(page("", "b", "…"), 1);
    assert_eq!(page("fails", "b", "…"), 0);
    assert_eq!(page("fails", "a", "…"), 1);
}
