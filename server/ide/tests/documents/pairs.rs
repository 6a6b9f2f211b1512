use ctmc_lens_chain::Tolerance;
use ctmc_lens_ide::generated::{DocumentRequest, split};
use ctmc_lens_language::checked::Side;

use crate::{Opened, QUEUE, are_bisimilar, assert_close};

/// N is faster, and also shifts mass 0.1 from the goal to a state that M lacks.
const PAIR: &str = "tolerance epsilon = 0.1, delta = ln(1.2);
    chain M { state s exit 1 -> s: 0.5, g: 0.5; state g {goal}; }
    chain N { state t exit 1.2 -> t: 0.5, g: 0.4, f: 0.1; state f {lost} -> g: 3; state g {goal}; }
    compare M ~ N;
    query P=? [ F<=2 \"goal\" ];";

#[test]
fn the_split_changes_probabilities_and_then_rates() {
    let source = Opened::new("pair.ctmc", PAIR);
    let analysis = source.analysis();
    let contest = analysis.sides(&Side::Chain(0), &Side::Chain(1)).unwrap();
    let [first, second] = split(&analysis, &contest).unwrap().map(|one| Opened::again(&one));
    let holds = |sides, epsilon, delta| {
        are_bisimilar(sides, &["goal", "lost"], Tolerance::new(epsilon, delta))
    };
    assert!(holds([(&source, 0), (&first, 0)], 0.1, 0.0));
    assert!(holds([(&first, 0), (&second, 0)], 0.0, 1.2f64.ln()));
    assert!(holds([(&second, 0), (&source, 1)], 0.0, 0.0));
    assert!(!holds([(&source, 0), (&first, 0)], 0.09, 1.0));
    assert!(!holds([(&first, 0), (&second, 0)], 1.0, 0.18));
    assert_close(second.probability(0, 0), source.probability(0, 1));
}

#[test]
fn in_an_editor_each_half_of_the_split_makes_its_claims() {
    let of_states = "tolerance epsilon = 0.1, delta = 0.2; compare a ~ b;
        chain M { state a -> b: 0.1, g: 0.9; state b -> g: 1.1; state g {goal}; }";
    for (name, text) in [("pair.ctmc", PAIR), ("queue.sm", QUEUE), ("states.ctmc", of_states)] {
        let source = Opened::new(name, text);
        let Tolerance { epsilon, delta } = source.analysis().tolerance;
        let halves = source.documents(DocumentRequest::Split { claim: 0 }).unwrap();
        let found = halves.iter().map(Opened::again);
        let found = found.map(|half| (half.analysis().tolerance, half.snapshot.study.claims.len()));
        let expected = [(Tolerance::new(epsilon, 0.0), 1), (Tolerance::new(0.0, delta), 2)];
        assert_eq!(found.collect::<Vec<_>>(), expected);
    }
}

#[test]
fn uniform_copies_enclose_the_originals_whichever_comes_first() {
    for claim in ["compare M ~ N;", "compare N ~ M;"] {
        let text = format!(
            "tolerance delta = ln(1.1); {claim} query P=? [ F<=1 \"goal\" ];
            chain M {{ state a -> b: 2; state b -> a: 1, g: 4; state g {{goal}}; }}
            chain N {{ state a -> b: 2.1; state b -> a: 1.02, g: 4.08; state g {{goal}}; }}"
        );
        let source = Opened::new("pair.ctmc", &text);
        let copy = Opened::again(&source.document(DocumentRequest::Uniformized { claim: 0 }));
        assert_eq!(copy.snapshot.study.claims.len(), 2);
        for (chain, rate) in [(0, 5.0), (1, 5.5)] {
            let chain = copy.model(chain).chain;
            chain.states().for_each(|state| assert_close(chain.exit_rate(state), rate));
        }
        assert_close(copy.probability(0, 0), source.probability(0, 0));
        assert!(copy.probability(0, 1) > source.probability(0, 1));
    }
}
