use std::io::Write;
use std::path::Path;

use ctmc_lens_chain::Work;
use ctmc_lens_ide::editing::{RenameError, TokenType, rename, semantic_tokens, symbol_at};
use ctmc_lens_language::checked::{CheckedFile, ClaimKind, QueryKind, Side};
use ctmc_lens_language::prism::explore::explore;

use crate::Project;
use crate::samples::{ALL, at};

fn renamed(project: &Project, name: &str) -> Result<Project, RenameError> {
    let mut changed = project.clone();
    for file in rename(&project.study(), project.cursor, name, &project.studies())? {
        changed.apply(&file.path, &file.edits);
    }
    Ok(changed)
}

/// Everything that a study says, without its names.
fn meaning(study: &CheckedFile) -> Vec<String> {
    assert_eq!(study.obstacle(), None, "in {}", study.source.text);
    let mut facts: Vec<_> = study.diagnostics.iter().map(|it| it.code.as_str().into()).collect();
    let mut chains: Vec<_> = study.chains.iter().collect();
    for kind in study.claims.iter().filter_map(|claim| claim.kind.as_ref()) {
        facts.extend(kind.states().iter().map(|state| format!("{} {:?}", state.chain, state.id)));
        if let ClaimKind::Compare { right: Side::Other(other), .. } = kind {
            chains.push(other);
        }
    }
    for subject in chains {
        let definition = &subject.definition;
        let chain = match definition.prism() {
            Some(model) => explore(&model.program, &Work::default()).unwrap().chain,
            None => definition.table().unwrap().chain.clone(),
        };
        let rates = chain.states().flat_map(|state| chain.stated_transitions(state));
        let mut rates: Vec<_> = rates.map(|(_, rate)| rate * subject.factor).collect();
        rates.sort_by(f64::total_cmp);
        let shared: Vec<_> =
            study.labels().iter().map(|it| definition.labels.contains(it)).collect();
        facts.push(format!("{} {rates:?} {shared:?}", chain.state_count()));
        facts.extend(study.queries.iter().map(|query| match &query.kind {
            QueryKind::Until(until) => format!("{} {:?}", until.bound, until.on(definition)),
            other => format!("{other:?}"),
        }));
    }
    facts
}

/// Renames from every mention in turn, and returns how many there were.
fn rename_everything(mut project: Project, step: usize) -> usize {
    let studies = project.studies();
    let before: Vec<_> = studies.iter().map(|study| meaning(study)).collect();
    let mut outcomes = Vec::new();
    let mut count = 0;
    for study in &studies {
        for token in semantic_tokens(study).into_iter().step_by(step) {
            let offset = token.span.start as usize + 1;
            let place = project.show(&study.source.path, token.span);
            let edits = match rename(study, offset, "fresh", &studies) {
                Ok(edits) => edits,
                Err(RenameError::BuiltIn(_)) => continue,
                Err(error) => {
                    let is_name = !matches!(
                        token.ty,
                        TokenType::Keyword
                            | TokenType::Type
                            | TokenType::Number
                            | TokenType::Comment
                            | TokenType::Operator
                            | TokenType::Directive
                            | TokenType::Setting
                    );
                    let is_path = token.span.of(&study.source.text).ends_with(".sm\"");
                    assert!(!is_name || is_path, "{place}: {error}");
                    continue;
                }
            };
            count += 1;
            if !outcomes.contains(&edits) {
                let files = project.files.clone();
                edits.iter().for_each(|file| project.apply(&file.path, &file.edits));
                let after: Vec<_> = project.studies().iter().map(|it| meaning(it)).collect();
                assert!(after == before, "{place}: {:#?}", project.files);
                project.files = files;
                outcomes.push(edits);
            }
        }
    }
    count
}

#[test]
fn renaming_any_symbol_changes_no_meaning() {
    assert!(rename_everything(Project::new(&ALL), 1) > 150);
}

#[test]
fn renaming_changes_no_meaning_in_the_benchmark_suite() {
    let models = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/models");
    if !models.is_dir() {
        assert!(std::env::var("CI").as_deref() != Ok("true"), "{} is missing", models.display());
        // The harness hides what `eprintln!` says in a test that passes.
        return writeln!(std::io::stderr().lock(), "skipped: {} is missing", models.display())
            .unwrap();
    }
    for (model, given, properties) in [
        ("cluster/cluster.sm", "N = 2", "cluster/qos3.csl"),
        ("tandem/tandem.sm", "c = 2", "tandem/customers_T.csl"),
        ("embedded/embedded.sm", "MAX_COUNT = 1", "embedded/up_T.csl"),
    ] {
        let read = |path| std::fs::read_to_string(models.join(path)).unwrap();
        let model = format!("{}\n//@ const {given};", read(model));
        let properties = format!("//@ const T = 1;\n{}", read(properties));
        let project = Project::new(&[("m.sm", &model), ("m.csl", &properties)]);
        assert!(rename_everything(project, 7) > 5);
    }
}

#[test]
fn a_state_of_a_scaled_chain_is_that_of_its_base() {
    let changed = renamed(&at("c.ctmc", "Fast.‸a"), "at rest").unwrap();
    let text = &changed.files[0].1;
    assert!(
        text.contains(r#"init "at rest";"#) && text.contains(r#"M."at rest" ~ Fast."at rest""#)
    );
    assert!(text.contains("chain Lone { state a "));
}

#[test]
fn a_state_of_a_loaded_chain_is_renamed_in_its_file() {
    let project = Project::new(&[
        ("a.ctmc", "chain A = load \"b.ctmc\"; compare A.‸s ~ t;"),
        ("b.ctmc", "chain B { state s -> t: 1; state t -> s: 1; } chain C { state s; }"),
    ]);
    let files = renamed(&project, "u").unwrap().files;
    assert!(files[0].1.ends_with("A.u ~ t;"));
    assert_eq!(files[1].1, "chain B { state u -> t: 1; state t -> u: 1; } chain C { state s; }");
}

#[test]
fn quotes_come_and_go_as_needed() {
    let changed = renamed(&at("c.ctmc", "\"in‸ use\""), "\"used\"").unwrap();
    let text = &changed.files[0].1;
    assert!(text.contains("{up, used}") && text.contains("<=N \"used\" ]"), "{text}");
    let changed = renamed(&at("c.ctmc", "state ‸b"), "exit").unwrap();
    assert!(changed.files[0].1.contains("state \"exit\" {"));
}

#[test]
fn a_model_is_edited_even_if_no_study_of_it_is_given() {
    let project = at("c.ctmc", "with N = N, ‸mu");
    let files = rename(&project.study(), project.cursor, "speed", &[]).unwrap();
    let counts: Vec<_> =
        files.iter().map(|it| (it.path.to_str().unwrap(), it.edits.len())).collect();
    assert_eq!(counts, [("c.ctmc", 1), ("m.sm", 7)]);
}

#[test]
fn refuses_what_would_change_the_meaning() {
    for (path, place, name, expected) in [
        ("m.sm", "double ‸mu", "2x", "`2x` cannot be"),
        ("m.sm", "double ‸mu", "µ", "`µ` cannot be"),
        ("m.sm", "double ‸mu", " ", "a name cannot be empty"),
        ("m.sm", "double ‸mu", "rate", "`rate` is a reserved"),
        ("m.sm", "double ‸mu", "full", "`full` would clash with the formula"),
        ("m.sm", "double ‸mu", "few", "`few` would clash with the formula of that name in `m.csl`"),
        ("m.sm", "double ‸mu", "go", "`go` would clash with the action"),
        ("m.sm", "<- ‸stroll", "mu", "`mu` would clash with the constant"),
        ("m.sm", "label \"‸up", "goal", "`goal` would clash with the label"),
        ("m.sm", "label \"‸up", "deadlock", "`deadlock` is a reserved"),
        ("m.sm", "label \"‸up", "a b", "`a b` cannot be"),
        ("m.sm", "func(‸max", "most", "`max` is built in"),
        ("m.sm", "‸ctmc", "x", "there is no declared name"),
        ("c.ctmc", "const ‸lambda", "F", "`F` is a reserved"),
        ("c.ctmc", "const ‸lambda", "M", "`M` would clash with the chain"),
        ("c.ctmc", "chain ‸M", "a b", "`a b` cannot be"),
        ("c.ctmc", "state ‸b", "a", "`a` would clash with the state"),
        ("c.ctmc", "state ‸b", "only", "`only` would clash with the state"),
        ("c.ctmc", "state ‸b", "s3", "`s3` would clash with the state"),
        ("c.ctmc", "U{\"‸reward", "r", "`reward` is built in"),
    ] {
        let message = renamed(&at(path, place), name).expect_err(place).to_string();
        assert!(message.starts_with(expected), "{place} to {name}: {message}");
    }
}

#[test]
fn a_label_of_an_explicit_file_is_known_but_not_renamed() {
    let project = Project::new(&[
        ("c.ctmc", "chain M = load \"m.tra\"; observe ‸up;"),
        ("m.tra", "2 1\n0 1 2\n"),
        ("m.lab", "0=\"init\" 1=\"up\"\n0: 0 1\n"),
    ]);
    let study = project.study();
    assert_eq!(symbol_at(&study, project.cursor).unwrap().name, "up");
    let refusal = rename(&study, project.cursor, "on", &[]);
    assert!(matches!(refusal, Err(RenameError::Explicit { .. })), "{refusal:?}");
}
