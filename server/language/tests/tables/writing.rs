use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use ctmc_lens_chain::{Chain, Limits, StateId, StateSet};
use ctmc_lens_language::checked::{CheckedFile, FileError, Files, Request};
use ctmc_lens_language::explicit::Format::*;
use ctmc_lens_language::export::*;
use ctmc_lens_language::term::Type;
use ctmc_lens_language::{FileKind, Given, RewardTable, Source};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

fn written(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut out = Vec::new();
    write(&mut out).unwrap();
    String::from_utf8(out).unwrap()
}

fn random_table(rng: &mut ChaCha8Rng) -> Table {
    let count = rng.random_range(1..8);
    let number = |rng: &mut ChaCha8Rng| {
        rng.random::<f64>() * 10f64.powi(rng.random_range(-300..300) / rng.random_range(1..50))
    };
    let row = |rng: &mut ChaCha8Rng| -> Vec<_> {
        (0..rng.random_range(0..4)).map(|_| (rng.random_range(0..count), number(rng))).collect()
    };
    let chain = Chain::from_rows((0..count).map(|_| row(rng)));
    let mut set = || {
        let mut set = StateSet::with_capacity(count);
        set.extend((0..2).map(|_| rng.random_range(0..count)));
        set
    };
    let initial = set().ones().map(StateId::new).collect();
    let labels = ["!odd = [1]", "up", "é é"].map(|name| (name.to_owned(), set())).to_vec();
    let rewards = ["a", "", "b"].map(|name| RewardTable {
        name: name.to_owned(),
        per_state: (0..count).map(|_| number(rng) * f64::from(rng.random_range(-1..2))).collect(),
        has_transition_rewards: false,
    });
    let rewards = rewards[rng.random_range(0..2)..rng.random_range(2..4)].to_vec();
    let variables = vec![("n".to_owned(), Type::Int), ("up".to_owned(), Type::Bool)];
    let values = (0..count).flat_map(|_| [rng.random(), rng.random_range(0..2)]).collect();
    Table { chain: Arc::new(chain), initial, names: Vec::new(), labels, rewards, variables, values }
}

#[test]
fn what_is_written_reads_back_exactly() {
    for seed in 0..300 {
        let table = random_table(&mut ChaCha8Rng::seed_from_u64(seed));
        let tra = written(|out| write_tra(out, &table));
        let lab = written(|out| write_lab(out, &table));
        let sta = written(|out| write_sta(out, &table));
        let srew = written(|out| write_srew(out, &table.rewards[0]));
        let expected = Table { rewards: table.rewards[..1].to_vec(), ..table.clone() };
        assert_eq!(read_clean(&[(Tra, &tra), (Lab, &lab), (Sta, &sta), (Srew, &srew)]), expected);

        let mut direct = read_clean(&[(Drn, &written(|out| write_drn(out, &table)))]);
        direct.labels.sort_by(|a, b| a.0.cmp(&b.0));
        assert_eq!(direct, Table { variables: Vec::new(), values: Vec::new(), ..table });
    }
}

fn with_awkward_names() -> Table {
    let mut table = Table { variables: Vec::new(), values: Vec::new(), ..read_clean(PRISM) };
    table.names = ["state", "a\"];\\N&lt;", "ok_1"].map(str::to_owned).to_vec();
    table.labels.push(("never".to_owned(), StateSet::with_capacity(3)));
    table.initial.push(StateId(2));
    table
}

#[test]
fn several_chains_share_a_ctmc_file_that_knows_its_lines() {
    let mut writer = CtmcWriter::new(Vec::new());
    writer.comment("two\nchains").unwrap();
    let first = writer.chain("M", &read_clean(PRISM)).unwrap();
    writer.line("").unwrap();
    let second = writer.chain("M'", &with_awkward_names()).unwrap();
    let expected = r#"// two chains
chain M {
  init s1;
  state s0 reward 2.5 -> s1: 2, s2: 0.25; // n=-1, up=false
  state s1 {"all up"} reward 1 -> s0: 1e-7; // n=0, up=true
  state s2; // n=7, up=false
}

chain "M'" {
  init "a\"];\\N&lt;", ok_1;
  labels never;
  state "state" reward 2.5 -> "a\"];\\N&lt;": 2, ok_1: 0.25;
  state "a\"];\\N&lt;" {"all up"} reward 1 -> "state": 1e-7;
  state ok_1;
}
"#;
    assert_eq!(String::from_utf8(writer.into_inner()).unwrap(), expected);
    assert_eq!((first, second), (3, 11));
}

#[test]
fn names_stay_text_in_dot() {
    let expected = r#"digraph "\\" {
  rankdir=LR;
  node [shape=box, style=rounded];
  0 [label="state"];
  0 -> 1 [label="2"];
  0 -> 2 [label="0.25"];
  1 [label="a\"];\\N&amp;lt;\n{all up}"];
  1 -> 0 [label="1e-7"];
  2 [label="ok_1"];
  1 [peripheries=2];
  2 [peripheries=2];
}
"#;
    assert_eq!(written(|out| write_dot(out, "\\", &with_awkward_names())), expected);
}

#[test]
fn a_label_that_a_format_cannot_hold_is_refused() {
    for name in ["say \"up\"", "init", ""] {
        let mut table = read_clean(PRISM);
        table.labels[0].0 = name.to_owned();
        for result in [write_drn(io::sink(), &table), write_lab(io::sink(), &table)] {
            assert_eq!(result.unwrap_err().kind(), io::ErrorKind::InvalidInput);
        }
    }
}

struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &Path) -> Result<Arc<Source>, FileError> {
        Err(FileError::NotFound)
    }

    fn list(&self, _: &Path) -> Vec<PathBuf> {
        Vec::new()
    }
}

#[test]
fn a_written_ctmc_file_reads_back_exactly() {
    let names: Vec<_> = "state init labels exit reward chain load with true exp min P F U filter \
        const int ε δ → é 状態 _ 1a a.b a\"b\\ // {"
        .split(' ')
        .collect();
    for seed in 0..300 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut table = random_table(rng);
        let chosen = names.sample(rng, table.chain.state_count());
        table.names = chosen.map(|name| (*name).to_owned()).collect();
        table.labels[0].1.clear();
        table.labels[1].0 = (*names[2..].choose(rng).unwrap()).to_owned();
        table.rewards[0].per_state.iter_mut().for_each(|reward| *reward = reward.abs());
        let text = written(|out| CtmcWriter::new(out).chain(&table.names[0], &table).map(drop));

        let (limits, none) = (Limits::default(), &Given::default());
        let source = Source::new("a.ctmc".into(), FileKind::Ctmc, text.clone(), None, &limits);
        let request = Request { files: &NoFiles, limits, flags: none, with: none, model: None };
        let study = CheckedFile::new(Arc::new(source), &request);
        assert!(
            !study.diagnostics.iter().any(|found| found.is_error()),
            "{text}{:?}",
            study.diagnostics
        );
        let back = study.chains[0].definition.table().unwrap();
        assert_eq!(
            (&back.chain, &back.initial, &back.names),
            (&table.chain, &table.initial, &table.names)
        );
        assert_eq!(back.labels.len(), table.labels.len());
        assert!(table.labels.iter().all(|label| back.labels.contains(label)), "{text}");
        let rewards = back.rewards.first().map(|reward| reward.per_state.clone());
        assert_eq!(rewards.unwrap_or(vec![0.0; table.names.len()]), table.rewards[0].per_state);
    }
}
