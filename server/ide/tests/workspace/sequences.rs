//! Long sequences of edits in a workspace.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use ctmc_lens_chain::Work;
use ctmc_lens_ide::analysis::Analysis;
use ctmc_lens_ide::disk::canonical;
use ctmc_lens_ide::generated::{DocumentRequest, documents};
use ctmc_lens_ide::pictures::{self, Centre};
use ctmc_lens_ide::text::{Encoding, Text};
use ctmc_lens_ide::workspace::{View, Workspace};
use ctmc_lens_ide::{Settings, actions, hints, hover};
use ctmc_lens_language::{FileKind, Span};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use super::QUEUE;

const PROPERTIES: &str = r#""idle": S=? [ n=0 ];
"soon": P=? [ F<=1 "full" ];
T=? [ F n=2 ];
"#;

const CHAINS: &str = r#"tolerance epsilon = 0.05, delta = 0.1;
const r = 2;
chain M {
  state a -> b: r, c: 1;
  state b -> a: 1.5, g: 1.5;
  state c -> a: 1.4, g: 1.7;
  state g {goal};
}
chain N = 1.05 * M;
chain L = load "other.ctmc";
relation R { M.b ~ M.c; M.g ~ N.g; }
partition Q { {M.b, M.c}; }
compare M ~ N;
compare M ~ L;
query P=? [ F<=2 "goal" ];
"#;

const OTHER: &str = "chain O {
  state a -> b: 2, c: 1;
  state b -> a: 1.5, g: 1.5;
  state c -> a: 1.5, g: 1.6;
  state g {goal};
}
";

/// A file, and for some parts of its text what may stand in their place.
struct File {
    name: &'static str,
    text: &'static str,
    variants: &'static [&'static [&'static str]],
    /// Pairs of words that are exchanged throughout.
    renamings: &'static [[&'static str; 2]],
    /// Otherwise it changes on disk.
    is_open: bool,
}

const MODEL_AND_PROPERTIES: [File; 3] = [
    File {
        name: "queue.sm",
        text: QUEUE,
        variants: &[
            &["epsilon = 0.05", "epsilon = 0.2", "epsilon = 0"],
            &["delta = 0.1", "delta = 0.01", "delta = 0.7"],
            &["F<=3", "F<=0.5", "!off U<=3"],
            &["serve = 2.1", "serve = 3", "K = 11"],
            &["K = 12;", "K = 10;", "K = 12; // room"],
            &["arrive = 1.5", "arrive = 0", "arrive = 1.6", "arrive = 1.5 + K"],
            &["n>0 & !off", "n>1 & !off", "n>0 & true"],
            &["0.1 : (", "0.1 * n : (", "0.3 : ("],
            &["n>=9", "n>=2", "n>=9 & off"],
            &["[0..K];", "[0..K] init 1;", "[0..K] init K;"],
        ],
        renamings: &[["off", "idle"], ["arrive", "come"], ["queue", "line"], ["full", "long"]],
        is_open: true,
    },
    File {
        name: "open.csl",
        text: PROPERTIES,
        variants: &[&["n=0", "n=1", "n=0 &"], &["F<=1", "F[1,2]", "G<=1"], &["T=?", "T<3"]],
        renamings: &[["idle", "soon"], ["full", "long"]],
        is_open: true,
    },
    File {
        name: "closed.csl",
        text: "P>0.5 [ X n=1 ];\nS=? [ n=1 ];\n",
        variants: &[&["P>0.5", "P=?", "P<0.5"], &["S=?", "1-S=?", "S=? ["]],
        renamings: &[],
        is_open: false,
    },
];

const CHAINS_AND_A_LOADED_ONE: [File; 2] = [
    File {
        name: "chains.ctmc",
        text: CHAINS,
        variants: &[
            &["epsilon = 0.05", "epsilon = 0.2", "epsilon = 0"],
            &["delta = 0.1", "delta = 0.02", "delta = 0.7"],
            &["r = 2", "r = 0", "r = 2.1", "r = (2"],
            &["a: 1.4, g: 1.7", "a: 1.5, g: 1.5", "b: 1.4, g: 1.7", "g: 1.7, a: 1.4"],
            &["state b ->", "state b {goal} ->", "state b reward 2 ->"],
            &[
                "chain M {\n",
                "chain M { state first -> a: 3;\n",
                "chain M { init b;\n",
                "chain M { init b, c;\n",
            ],
            &["1.05 *", "1.2 *", "1 *"],
            &["M.g ~ N.g;", "M.a ~ N.a;", "M.a ~ M.b;"],
            &["P=? [ F<=2", "P=? [ F<=7", "S=? [", "T=? [ F"],
        ],
        renamings: &[["b", "c"], ["a", "start"], ["M", "N"], ["R", "Q"], ["r", "rate"]],
        is_open: true,
    },
    File {
        name: "other.ctmc",
        text: OTHER,
        variants: &[&["g: 1.6", "g: 1.7", "g: 4"], &["O {\n", "O { init c;\n", "O { init b, c;\n"]],
        renamings: &[["b", "c"], ["a", "first"]],
        is_open: false,
    },
];

/// A file after some edits.
struct Edited {
    file: &'static File,
    variants: Vec<&'static str>,
    is_renamed: Vec<bool>,
    /// Turns round the order of states, commands, variables or properties.
    is_reordered: bool,
}

impl Edited {
    fn new(file: &'static File) -> Self {
        let variants = file.variants.iter().map(|parts| parts[0]).collect();
        Self { file, variants, is_renamed: vec![false; file.renamings.len()], is_reordered: false }
    }

    fn edit(&mut self, random: &mut ChaCha8Rng) {
        match random.random_range(0..4) {
            0 => self.is_reordered ^= true,
            1 if !self.is_renamed.is_empty() => {
                let slot = random.random_range(0..self.is_renamed.len());
                self.is_renamed[slot] ^= true;
            }
            _ => {
                let slot = random.random_range(0..self.variants.len());
                self.variants[slot] = self.file.variants[slot].choose(random).unwrap();
            }
        }
    }

    fn text(&self) -> String {
        let mut text = self.file.text.to_owned();
        for (parts, chosen) in self.file.variants.iter().zip(&self.variants) {
            assert!(text.contains(parts[0]));
            text = text.replacen(parts[0], chosen, 1);
        }
        let mut lines: Vec<&str> = text.lines().collect();
        let kind = |line: &str| match line.split_whitespace().next() {
            _ if self.file.name.ends_with(".csl") => Some(0),
            _ if !line.starts_with("  ") => None,
            first => Some(usize::from(first == Some("[]"))),
        };
        if self.is_reordered {
            let runs = lines.chunk_by_mut(|a, b| kind(a).is_some() && kind(a) == kind(b));
            runs.for_each(<[&str]>::reverse);
        }
        let renamings = self.file.renamings.iter().zip(&self.is_renamed).filter(|(_, is)| **is);
        let rename = |piece: &str| {
            let word = piece.trim_end_matches(|last: char| !last.is_alphanumeric());
            let mut pairs = renamings.clone().flat_map(|(&[a, b], _)| [(a, b), (b, a)]);
            let new = pairs.find(|(old, _)| *old == word).map_or(word, |(_, new)| new);
            format!("{new}{}", &piece[word.len()..])
        };
        (lines.join("\n") + "\n")
            .split_inclusive(|c: char| !c.is_alphanumeric())
            .map(rename)
            .collect()
    }
}

struct Session {
    workspace: Workspace,
    version: i32,
}

impl Session {
    fn new() -> Self {
        Self { workspace: Workspace::new(Settings::for_editor(), drop), version: 0 }
    }

    fn open(&mut self, path: &Path, text: &str) {
        let kind = FileKind::of(path).unwrap();
        self.workspace.open(path.to_owned(), kind, 0, Text::new(text, Encoding::Utf8));
    }

    fn set(&mut self, path: &Path, text: &str) {
        self.version += 1;
        self.workspace.edit(path, self.version, |own| *own = Text::new(text, Encoding::Utf8));
    }

    fn settled(&self, path: &Path) -> Arc<View> {
        let moment = self.workspace.moment(path).unwrap();
        let view = moment.view_within(Duration::from_secs(120), |view| !view.is_busy).unwrap();
        assert!(!view.is_busy && !view.message.contains("internal error"), "{}", view.message);
        view
    }

    /// Diagnostics and the lenses that claim to be current, or with `is_complete`, everything.
    fn shown(&self, path: &Path, is_complete: bool) -> Vec<String> {
        let (view, moment) = (self.settled(path), self.workspace.moment(path).unwrap());
        let lenses =
            view.report.lenses.iter().filter(|lens| !lens.title.contains("since the last save"));
        // A query that has become faulty keeps its last result, marked as stale.
        let lenses = lenses
            .filter(|lens| !lens.title.starts_with("stale · was"))
            .filter(|lens| is_complete || !(lens.is_button() || lens.title.contains("stale")));
        let mut shown: Vec<_> =
            lenses.map(|lens| format!("{:?} {}", lens.span, lens.title)).collect();
        let diagnostics = view.report.diagnostics.iter();
        shown.extend(diagnostics.map(|found| format!("{:?} {}", found.span, found.message)));
        if is_complete {
            shown.push(format!(
                "{:?} {:?} {:?}",
                view.state, view.report.diagnostics, view.report.marks
            ));
            shown.extend(moment.compute(&Work::default(), |own| own, on_request));
        }
        shown
    }
}

fn on_request(analysis: &Analysis) -> Vec<String> {
    let text = &analysis.study.source.text;
    let parts = ["ctmc", "state ", "chain ", "~", "=?", "serve ="];
    let places = parts
        .into_iter()
        .flat_map(|part| text.match_indices(part).map(move |(at, _)| at + part.len() / 2));
    let places = places.chain(text.match_indices(" ->").map(|(at, _)| at - 1));
    let mut shown: Vec<_> = places
        .map(|at| format!("{:?} {:?}", hover::hover(analysis, at), actions::offers(analysis, at)))
        .collect();
    shown.push(format!("{:?}", hints::hints(analysis, Span::new(0, text.len()))));
    shown.push(json!(pictures::graph(analysis, Centre::Default).ok()).to_string());
    shown.push(json!(pictures::plot(analysis, None, None).ok()).to_string());
    shown.push(json!(pictures::properties(analysis)).to_string());
    for request in [
        DocumentRequest::StateSpace { chain: 0 },
        DocumentRequest::Quotient { chain: 0 },
        DocumentRequest::Query { query: 0, chain: 0 },
        DocumentRequest::Claim { claim: 0 },
    ] {
        shown.push(format!("{:?}", documents(analysis, &request, None)));
    }
    shown
}

fn follows_a_fresh_start(files: &'static [File]) {
    for seed in 0..2 {
        let (mut random, folder) = (ChaCha8Rng::seed_from_u64(seed), tempfile::tempdir().unwrap());
        let path = |file: &File| canonical(&folder.path().join(file.name));
        let open: Vec<PathBuf> = files.iter().filter(|file| file.is_open).map(path).collect();
        let mut edited: Vec<_> = files.iter().map(Edited::new).collect();
        files.iter().for_each(|file| std::fs::write(path(file), file.text).unwrap());
        let start = |edited: &[Edited]| {
            let (mut session, open) =
                (Session::new(), edited.iter().filter(|own| own.file.is_open));
            open.for_each(|own| session.open(&path(own.file), &own.text()));
            session
        };
        let mut session = start(&edited);
        for round in 0..15 {
            for _ in 0..random.random_range(1..3) {
                // The first file has the most to vary.
                let own = &mut edited[random.random_range(0..=files.len()) % files.len()];
                own.edit(&mut random);
                if own.file.is_open {
                    session.set(&path(own.file), &own.text());
                } else {
                    std::fs::write(path(own.file), own.text()).unwrap();
                    session.workspace.changed_on_disk(&path(own.file));
                }
            }
            let (fresh, is_saved) = (start(&edited), random.random_bool(0.7));
            let texts: String = edited.iter().map(Edited::text).collect();
            let context = format!("seed {seed}, round {round}:\n{texts}");
            let fresh: Vec<_> = open.iter().map(|path| fresh.shown(path, true)).collect();
            for (path, fresh) in open.iter().zip(&fresh) {
                for shown in session.shown(path, false) {
                    assert!(fresh.contains(&shown), "`{shown}` is not in {fresh:#?} for {context}");
                }
            }
            open.iter().filter(|_| is_saved).for_each(|path| session.workspace.save(path));
            for (path, fresh) in open.iter().zip(&fresh).filter(|_| is_saved) {
                let shown = session.shown(path, true);
                shown
                    .iter()
                    .zip(fresh)
                    .for_each(|(own, fresh)| assert_eq!(own, fresh, "for {context}"));
                assert_eq!(shown.len(), fresh.len(), "for {context}");
            }
        }
    }
}

#[test]
fn an_edited_model_and_its_property_files_give_what_a_fresh_start_does() {
    follows_a_fresh_start(&MODEL_AND_PROPERTIES);
}

#[test]
fn edited_chains_give_what_a_fresh_start_does() {
    follows_a_fresh_start(&CHAINS_AND_A_LOADED_ONE);
}

#[test]
fn ten_thousand_edits_leave_only_a_few_texts_and_chains_in_memory() {
    let text =
        |rate| format!("chain M {{ state a -> b: {rate}; state b -> a: 1; }} compare a ~ b;");
    let (path, mut session, mut kept) = (Path::new("m.ctmc"), Session::new(), Vec::new());
    session.open(path, &text(1));
    for rate in 2..10_002 {
        session.set(path, &text(rate));
        if rate % 100 == 0 {
            session.workspace.save(path);
        }
        let source = Arc::downgrade(session.settled(path).revision.draft.source());
        let moment = session.workspace.moment(path).unwrap();
        kept.push((
            source,
            moment.look_up(|analysis| Arc::downgrade(&analysis.whole().unwrap().chain.0)),
        ));
    }
    let texts = kept.iter().filter(|(source, _)| source.strong_count() > 0).count();
    let chains = kept.iter().filter(|(_, chain)| chain.strong_count() > 0).count();
    assert!(texts < 12, "{texts}");
    // The cache keeps up to 16 spare results of a comparison, and trims after 32 more.
    assert!(chains <= 48, "{chains}");
}
