use ctmc_lens_chain::Tolerance;
use ctmc_lens_ide::generated::{
    DocumentRequest, Language, comparison_with, comparison_with_constants, documents, quotient,
    state_space,
};
use ctmc_lens_language::checked::parse_constants;

use crate::{Opened, QUEUE, are_bisimilar, assert_close};

const STATE_SPACE: DocumentRequest = DocumentRequest::StateSpace { chain: 0 };

#[test]
fn a_state_space_has_the_chain_the_relation_and_the_answers_of_its_source() {
    for observe in ["", "//@ observe never;", "//@ observe;"] {
        let source = Opened::new("queue.sm", &format!("{QUEUE}{observe}"));
        let copy = Opened::again(&state_space(&source.analysis(), 0).unwrap());
        assert_eq!(copy.model(0).chain, source.model(0).chain);
        let [own, other] = [&source, &copy].map(Opened::analysis);
        assert_eq!((own.tolerance, own.spread), (other.tolerance, other.spread));
        assert_eq!(*own.whole().unwrap().observed, *other.whole().unwrap().observed);
        for query in 0..2 {
            assert_eq!(copy.probability(query, 0), source.probability(query, 0));
            assert_eq!(copy.question(query, 0).threshold(), source.question(query, 0).threshold());
        }
    }
}

#[test]
fn a_query_on_a_second_reward_is_left_out_with_a_note() {
    let text = format!("{QUEUE}//@ query P=? [ F{{\"waiting\"}}<=1 \"full\" ];");
    let document = Opened::new("queue.sm", &text).document(STATE_SPACE);
    assert!(document.text.contains("Left out: P=? [ F{\"waiting\"}<=1"), "{}", document.text);
    assert_eq!(Opened::again(&document).snapshot.study.queries.len(), 2);
}

#[test]
fn awkward_names_survive() {
    let text = r#"chain "../a b" { state "x\"y" {"goal", "a\"b"} -> "state": 1; state "state"; }
        query P=? [ "a\"b" U<=1 !"goal" ];"#;
    let source = Opened::new("names.ctmc", text);
    let document = source.document(STATE_SPACE);
    assert_eq!(document.name, "___a_b-states.ctmc");
    assert_eq!(Opened::again(&document).probability(0, 0), source.probability(0, 0));
}

/// Three branches that differ slightly in rate. Only `c` earns another reward.
const BRANCHES: &str = "chain M {
    state s reward 1 -> a: 1, b: 1, c: 1;
    state a {left} reward 1 -> g: 1;
    state b reward 1 -> g: 1.01;
    state c reward 2 -> g: 1.02;
    state g {goal};
}";

#[test]
fn a_quotient_merges_what_is_not_told_apart() {
    let by_reward = "observe goal; query P=? [ F{\"reward\"}<=1 \"goal\" ];";
    let by_predicate = "observe; query P=? [ !\"left\" U<=1 \"goal\" ];";
    let exact = "observe goal; tolerance delta = 0;";
    for (extra, states) in
        [("observe goal;", 3), ("", 4), (by_reward, 4), (by_predicate, 4), (exact, 5)]
    {
        let source = Opened::new("m.ctmc", &format!("{BRANCHES}{extra}"));
        let smaller = quotient(&source.analysis(), 0).unwrap();
        assert_eq!((smaller.states_before, smaller.states_after), (5, states), "{extra}");
        let copy = Opened::again(&smaller.document);
        assert_eq!(copy.model(0).chain.state_count(), states);
        assert!(are_bisimilar([(&source, 0), (&copy, 0)], &["goal"], source.analysis().tolerance));
    }
}

#[test]
fn an_exact_quotient_keeps_every_answer() {
    let text = QUEUE.replace("0.05, delta = ln(1.1)", "0, delta = 0")
        + "module noise x : bool; [] true -> (x'=!x); endmodule";
    let source = Opened::new("queue.sm", &text);
    let copy = Opened::again(&source.document(DocumentRequest::Quotient { chain: 0 }));
    assert_eq!([&source, &copy].map(|one| one.model(0).chain.state_count()), [24, 12]);
    assert!(are_bisimilar([(&source, 0), (&copy, 0)], &["full"], Tolerance::EXACT));
    (0..2).for_each(|query| assert_close(copy.probability(query, 0), source.probability(query, 0)));
}

#[test]
fn reports_hold_the_results() {
    let (now, before) = (QUEUE.replace("serve = 2;", "serve = 4;"), Opened::new("queue.sm", QUEUE));
    let now = Opened::new("queue.sm", &now);
    let query = before.document(DocumentRequest::Query { query: 0, chain: 0 });
    assert_eq!((&*query.name, query.language), ("queue-query-1.md", Language::Markdown));
    for expected in ["rates ±5%", "Erlang", "within 0.5", "serve"] {
        assert!(query.text.contains(expected), "{expected}: {}", query.text);
    }
    assert!(before.document(DocumentRequest::Claim { claim: 0 }).text.contains("✓ bisimilar"));

    let earlier = &before.snapshot.study;
    let drift = documents(&now.analysis(), &DocumentRequest::Drift, Some(earlier)).unwrap();
    assert!(drift[0].text.contains("bisimilar at ε ="), "{}", drift[0].text);
    let against = &comparison_with(&now.analysis(), earlier).unwrap()[0].text;
    assert!(against.contains("✗ not bisimilar") && against.contains("queue.sm:12"), "{against}");
}

#[test]
fn a_model_is_compared_with_itself_at_another_constant() {
    let opened = Opened::new("queue.sm", QUEUE);
    let against =
        |text| comparison_with_constants(&opened.analysis(), &parse_constants(text).unwrap());
    let report = &against("serve=2.05").unwrap()[0].text;
    assert!(report.contains("queue and queue with serve = 2.05: ✓ bisimilar"), "{report}");
    assert!(against("swerve=1").unwrap_err().to_string().contains("no constant `swerve`"));
}

#[test]
fn an_editor_gets_valuations_first_and_short_rates_and_an_export_stays_exact() {
    let text = "ctmc module m n : [0..1]; [] n=0 -> 3 * 0.00004 : (n'=1); endmodule";
    let source = Opened::new("m.sm", text);
    let listed = source.document(STATE_SPACE);
    assert!(listed.text.contains("  // n=0\n  state s0 -> s1: 0.00012;"), "{}", listed.text);
    Opened::again(&listed);
    let exported = state_space(&source.analysis(), 0).unwrap();
    assert!(exported.text.contains("0.00012000000000000002"), "{}", exported.text);
    assert_eq!(Opened::again(&exported).model(0).chain, source.model(0).chain);
}

#[test]
fn a_quotient_names_the_rewards_that_it_leaves_out() {
    let left_out = |text: &str| {
        let document = quotient(&Opened::new("queue.sm", text).analysis(), 0).unwrap().document;
        document.left_out().join("\n")
    };
    let with_power = left_out(QUEUE);
    assert!(
        with_power.contains("\"waiting\"") && !with_power.contains("\"power\""),
        "{with_power}"
    );
    let unused = left_out(&QUEUE.replace("{\"power\"}", ""));
    assert!(unused.contains("\"power\" (no query here uses them)"), "{unused}");
}
