//! A command that cannot do its job exits with 2, and says why.

use super::{ONE_STEP, ONE_STEP_PRISM, assert_has, run};
use crate::support::folder_with;

#[test]
fn each_refusal_names_its_cause() {
    let folder = folder_with(&[
        ("m.ctmc", ONE_STEP),
        ("two.ctmc", &format!("{ONE_STEP}chain N = 2 * M;")),
        ("m.sm", ONE_STEP_PRISM),
        ("m.csl", "const double T;\nP=? [ F<=T done ]"),
        ("broken.ctmc", "chain M {\n  state a -> b: 1;\n}"),
        ("discrete.sm", &ONE_STEP_PRISM.replace("ctmc", "dtmc")),
        ("empty.ctmc", ""),
        ("notes.txt", ""),
    ]);
    let refusals: &[(&str, &[&str])] = &[
        ("info gone.sm", &["gone.sm", "no such file"]),
        ("info .", &["not a file"]),
        ("info notes.txt", &[".ctmc"]),
        ("info empty.ctmc", &["no chain"]),
        ("info discrete.sm", &["only CTMCs"]),
        ("info broken.ctmc", &["no state `b`", "broken.ctmc:2:14"]),
        ("info m.sm", &["--const r="]),
        ("info m.sm --const r=-1", &["bad-rate", "m.sm:5"]),
        ("bounds m.csl --const r=-1,T=1", &["error[bad-rate]", "::: m.sm:5"]),
        ("bounds m.sm --const r=-1 --query done", &["error[bad-rate]", "--> m.sm:5"]),
        ("info m.sm --const r=2,rr=1", &["`rr`", "`r`"]),
        ("check m.sm --const rr=1", &["`rr`", "`r`"]),
        ("info m.sm --const r", &["--const", "N=16"]),
        ("info m.ctmc --epsilon -0.1", &["between 0 and 1"]),
        ("info m.ctmc --delta NaN", &["between 0 and 100"]),
        ("info m.ctmc --delta 0,5", &["expected a number"]),
        ("info m.ctmc --observe gaol", &["did you mean `goal`"]),
        ("info m.ctmc --max-states many", &["whole number"]),
        ("info m.ctmc --max-file-size 9", &["--max-file-size"]),
        ("info m.sm --const r=1 --max-states 1", &["--max-states"]),
        ("info m.sm --const r=1 --max-transitions 1", &["--max-transitions"]),
        ("bisim m.ctmc --state strat", &["did you mean `start`"]),
        ("bisim two.ctmc --state start", &["M.start", "N.start"]),
        ("bisim m.sm --const r=1 --state 7", &["(done=false)"]),
        ("bounds m.sm --const r=1", &["no query", "--query"]),
        ("bounds m.csl --const r=1", &["--const T="]),
        ("bounds m.csl", &["--const T=…,r=…"]),
        ("bounds m.ctmc --query 'P=? [ F<=1 \"gaol\" ]'", &["--query:1:12", "did you mean `goal`"]),
        ("bounds m.ctmc --query 'P=? [ F<=1'", &["syntax", "--query:1:"]),
        ("bounds m.ctmc --properties m.sm", &["no .csl or .props"]),
        ("bounds m.ctmc --rates 5", &["below 1"]),
        ("bounds m.ctmc --only rate_envelope", &["--rates"]),
        ("bounds m.ctmc --only everything", &["uniformization_bound"]),
        ("bounds m.ctmc --chain X", &["no chain `X`"]),
        ("budget m.ctmc", &["--theta"]),
        ("budget m.ctmc --theta 1", &["below 1"]),
        ("budget m.ctmc --theta 0.1 --query 'P=? [ F G true ]'", &["not analysed"]),
        ("sensitivity m.ctmc --const r=1e-320", &["too close to 0"]),
        ("compare m.ctmc", &["--with"]),
        ("compare m.ctmc m.sm", &["--const r="]),
        ("compare m.ctmc broken.ctmc", &["broken.ctmc:2:14"]),
        ("compare m.ctmc --with s=1", &["no constant `s`"]),
        ("worst-case two.ctmc --out w.ctmc", &["one query on one chain", "--chain"]),
        ("export m.ctmc --out x.bin", &["--to"]),
        ("export m.ctmc --out gone/x.drn", &["folder does not exist"]),
        ("export m.ctmc --to drn --out .", &["it is a folder"]),
        ("export m.ctmc --to tra --out -", &["takes one file"]),
        ("split m.ctmc --with r=2 --out notes.txt", &["notes.txt"]),
        ("fmt m.sm", &["only .ctmc"]),
    ];
    for (line, causes) in refusals {
        for flag in ["", "--json"] {
            let run = run(&folder, &format!("{line} {flag}"));
            assert_eq!(run.status, 2, "{line}: {run:#?}");
            assert_has(&run.stderr, causes);
            assert!(
                if flag.is_empty() { run.stdout.is_empty() } else { run.json().is_object() },
                "{line}"
            );
        }
    }
}
