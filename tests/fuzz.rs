//! The checks of `fuzz/`, on seeded mutations of its seeds. `FUZZ_FACTOR=100` tries a hundred times
//! as many.

#[path = "../fuzz/src/lib.rs"]
mod checks;

use std::path::Path;

use checks::{Project, SEEDS, check, check_reading, fuzz};
use ctmc_lens_language::FileKind;
use ctmc_lens_language::syntax::tokens::{TokenKind, tokens};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const SCRAPS: &str = "0|1|3|9|-|−|,|.|/|:|=| |\u{a0}|\n|\r|\"|“|#|(|)|[|]|!|$|@|e|é|😀|1e999|\
    4294967296|99999999999999999999|state |action |init|\n# States\n|\n# State rewards\n|#END|//|\
    ?|{|}|F |X |S|R|T| earns |//@ ";

const NUMBERS: [&str; 16] = [
    "0",
    "1",
    "2",
    "7",
    "-1",
    "0.5",
    "0.999",
    "100",
    "1e-9",
    "1e9",
    "1e-300",
    "1e308",
    "1e-320",
    "2147483647",
    "0/0",
    "1/0",
];

fn mutate(text: &str, random: &mut ChaCha8Rng) -> String {
    let at = text.floor_char_boundary(random.random_range(0..=text.len()));
    let end = text.floor_char_boundary(at + [0, 0, 1, 3, 10, 40].choose(random).unwrap());
    let (lines, words): (Vec<_>, Vec<_>) =
        (text.split_inclusive('\n').collect(), tokens(text, 0).collect());
    let numbers: Vec<_> = words.iter().filter(|word| word.kind == TokenKind::Number).collect();
    let (before, after) = lines.split_at(random.random_range(0..=lines.len()));
    let (range, piece) = match (random.random_range(0..16), words.choose(random)) {
        (0, _) | (_, None) => (at..text.len(), ""),
        (1, _) => (at..end, ""),
        (2, _) => return [before, &[lines.choose(random).unwrap()], after].concat().concat(),
        (3, _) => return [before, after.get(1..).unwrap_or_default()].concat().concat(),
        (4 | 5, Some(word)) => (at..end, word.text),
        (6 | 7, Some(word)) => {
            let alike: Vec<_> = words.iter().filter(|other| other.kind == word.kind).collect();
            (word.span.range(), alike.choose(random).unwrap().text)
        }
        (8..12, _) if !numbers.is_empty() => {
            (numbers.choose(random).unwrap().span.range(), *NUMBERS.choose(random).unwrap())
        }
        _ => (at..end, *SCRAPS.split('|').collect::<Vec<_>>().choose(random).unwrap()),
    };
    [&text[..range.start], piece, &text[range.end..]].concat()
}

/// Enough of the mutants must be accepted for the later stages to be tried, and enough rejected.
fn try_mutants(kind: FileKind, per_seed: u64, accepts: impl Fn(Project) -> bool) {
    let rounds =
        per_seed * std::env::var("FUZZ_FACTOR").map_or(1, |factor| factor.parse().unwrap());
    let (mut tried, mut accepted) = (0, 0);
    for (name, seed) in SEEDS.iter().filter(|(name, _)| FileKind::of(Path::new(name)) == Some(kind))
    {
        for round in 0..rounds {
            let random = &mut ChaCha8Rng::seed_from_u64(round);
            let text = (0..random.random_range(1..4))
                .fold(seed.to_string(), |text, _| mutate(&text, random));
            let attempt = std::panic::AssertUnwindSafe(|| accepts(Project { name, text: &text }));
            let outcome = std::panic::catch_unwind(attempt);
            accepted += u64::from(outcome.unwrap_or_else(|_| panic!("in {name}, as\n{text}")));
            tried += 1;
        }
    }
    assert!((tried / 50..tried * 9 / 10).contains(&accepted), "{accepted} of {tried}");
}

fn check_all(project: Project) -> bool {
    check(project, &project.edited_offsets())
}

#[test]
fn explicit_readers() {
    try_mutants(FileKind::Explicit, 10_000, check_reading);
}

#[test]
fn explicit_files() {
    try_mutants(FileKind::Explicit, 50, check_all);
}

#[test]
fn ctmc_files() {
    try_mutants(FileKind::Ctmc, 100, check_all);
}

#[test]
fn prism_models() {
    try_mutants(FileKind::Prism, 100, check_all);
}

#[test]
fn property_files() {
    try_mutants(FileKind::Properties, 100, check_all);
}

#[test]
fn every_offset_of_the_seeds() {
    for (name, text) in SEEDS {
        let offsets: Vec<_> = (0..text.len() + 2).chain([usize::MAX]).collect();
        assert!(check(Project { name, text }, &offsets), "{name} gives no chain");
    }
}

#[test]
fn a_stray_semicolon_is_no_item_of_the_outline() {
    check_all(Project { name: "other.sm", text: "ctmc module m ; : [0..1]; endmodule" });
}

#[test]
fn bytes_that_are_no_text() {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    for start in [&b""[..], b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff", b"ctmc\n"] {
        let junk: Vec<u8> = (0..101).map(|_| random.random()).collect();
        fuzz(
            &["ctmc", "sm", "csl", "tra", "lab", "sta", "srew", "pexp", "drn"],
            &[start, &junk].concat(),
        );
    }
}
