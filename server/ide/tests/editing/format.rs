use ctmc_lens_ide::editing::{FormatError, format};
use ctmc_lens_language::checked::Files;
use ctmc_lens_language::export::CtmcWriter;
use ctmc_lens_language::syntax::tokens::tokens;
use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use crate::Project;
use crate::samples::{CHAINS, at};

const TIDY: &str = r#"// Two chains.
const lambda = -1/500 * (2 - -3)^2; // a rate
tolerance epsilon = 0.05, δ = ln(1.1);
rates within 5%;
vary lambda in [-0.25, max(1, 2)];
vary mu within 20%;
sweep T = -1:1/2:10;

chain M {
  init s0;
  // The start.
  state s0 {up} exit 20 -> s1: 1/2, f: 1/2;

  state s1 {up, busy} reward 2 → g: 1 earns 2 * lambda,
    s0: 1;
  state g {};
}
chain Fast = 1.1 * M;
chain Big = load "cluster.sm" with N = 4, K = -1;

relation R { M.s0 ~ Fast.s0; M.s1 ~ Fast.s1; }
relation {}
partition Q { {M.s0, Fast.s0}; {M.s1, Fast.s1}; }
compare M ~ Fast;
query P=? [ F<=10 "goal" ] within 0.01;
query P=? [ "up" U{"reward"}<=5 "goal" ];
query "q": P>=0.5 [ F[0,max(1, T)] (x=-1 & !"up" | (b ? 1 : 2)>y) ];
query T=? [ F S>0 & X<1 ]/LRA=? [ T - 1>0 ];
query P=? [ G=T b {"init"}{min}{max} ];
query filter(avg, R{"a"}max=? [ C<=2 ], "init") + P=? [ F^{rew{1}<=5} x=1 ];
"#;

fn formatted(text: &str) -> Result<String, FormatError> {
    format(&Project::new(&[("c.ctmc", text)]).read("c.ctmc".as_ref()).unwrap())
}

#[test]
fn tidy_text_stays_as_it_is() {
    for text in ["", TIDY, &TIDY.replace('\n', "\r\n"), &format!("\u{feff}{TIDY}")] {
        assert_eq!(formatted(text).unwrap(), text);
    }
}

#[test]
fn an_exported_chain_is_tidy() {
    let study = at("c.ctmc", "‸const").study();
    let mut writer = CtmcWriter::new(Vec::new());
    writer.comment("exported").unwrap();
    writer.chain("M", study.chains[0].definition.table().unwrap()).unwrap();
    let text = String::from_utf8(writer.into_inner()).unwrap();
    assert_eq!(formatted(&text).unwrap(), text);
}

#[test]
fn untidy_text_is_laid_out() {
    let text = "\n\nconst a=1 / 2;const b=a*2 ;   // c  \n\n\n\nchain M\n{ // d\n\nstate s{up}->s:a\n;state t;\n\n//e\n\n}";
    let expected = "const a = 1/2;\nconst b = a * 2; // c\n\nchain M { // d\n  state s {up} -> s: a;\n  state t;\n\n  //e\n}\n";
    assert_eq!(formatted(text).unwrap(), expected);
}

#[test]
fn a_very_long_list_of_transitions_is_wrapped() {
    let transitions: Vec<_> = (0..40).map(|state| format!("s{state}: min(1, 2)")).collect();
    let text =
        formatted(&format!("chain M {{\nstate s -> {};\n}}", transitions.join(","))).unwrap();
    assert!(text.lines().all(|line| line.len() <= 100) && text.lines().count() < 12, "{text}");
    assert!(text.lines().nth(2).unwrap().starts_with("    s5: "), "{text}");
    assert_eq!(formatted(&text).unwrap(), text);
}

#[test]
fn a_syntax_error_is_refused() {
    let refusal = formatted("const a = 1;\nconst b = ;");
    assert!(matches!(refusal, Err(FormatError::Syntax { line: 2, .. })), "{refusal:?}");
}

#[test]
fn any_layout_keeps_its_tokens_and_settles_at_once() {
    let words = |text: &str| tokens(text, 0).map(|it| it.text.to_owned()).collect::<Vec<_>>();
    let rare = ["\n", "\n\n\n", "\t ", " // c\n", "\n//@ d\n\n"];
    let mut random = ChaCha8Rng::seed_from_u64(5);
    for round in 0..120 {
        let gaps = [&rare[..], &vec![" "; round]].concat();
        let mut text = String::new();
        for token in tokens([TIDY, CHAINS][round % 2], 0) {
            text += token.text;
            text += if token.is_comment() { "\n" } else { gaps.choose(&mut random).unwrap() };
        }
        let once = formatted(&text).unwrap();
        assert_eq!(words(&once), words(&text));
        assert_eq!(formatted(&once).unwrap(), once);
        assert!(!once.contains("\n\n\n") && !once.contains(" \n"), "{once}");
    }
}
