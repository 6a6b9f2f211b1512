//! Command lines as PRISM takes them.

use std::path::Path;

use ctmc_lens_language::FileKind;

/// PRISM's switches, and our flags for them.
const SWITCHES: [(&str, &str); 7] = [
    ("-const", "--const"),
    ("-pf", "--query"),
    ("-pctl", "--query"),
    ("-csl", "--query"),
    ("-prop", "--property"),
    ("-property", "--property"),
    ("-properties", "--properties"),
];

/// As a POSIX shell reads it back.
fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "-_./,:=%+@".contains(c);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

/// For a command line that was refused: what is PRISM's about it, and the whole of it as it is
/// written here.
pub fn advice(arguments: &[String]) -> Option<String> {
    let ours = |word: &str| SWITCHES.iter().find(|(theirs, _)| *theirs == word).map(|one| one.1);
    let starts_with_file = FileKind::of(Path::new(arguments.first()?)).is_some();
    let lacks_command = starts_with_file || ours(&arguments[0]).is_some();
    let cause = match arguments.iter().find(|word| ours(word).is_some()) {
        Some(switch) => format!("`{switch}` is a switch of PRISM"),
        None if lacks_command => "a command comes before the files".to_owned(),
        None => return None,
    };
    let words = arguments.iter().map(|word| ours(word).map_or_else(|| quoted(word), str::to_owned));
    let command = lacks_command.then(|| "bounds".to_owned());
    let line: Vec<_> = command.into_iter().chain(words).collect();
    Some(format!("{cause}; here that is\n\n  ctmc-lens {}", line.join(" ")))
}
