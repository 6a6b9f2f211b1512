use ctmc_lens_chain::measure::Side;
use ctmc_lens_ide::generated::DocumentRequest::{self, *};
use ctmc_lens_ide::generated::{EnvelopeKind, Refusal, comparison_with};

use crate::{Opened, QUEUE};

#[test]
fn a_refusal_names_its_cause() {
    let text = r#"tolerance epsilon = 0.01; chain M { state a -> b: 1; state b {goal}; }
        chain N { init c, d; state c -> d: 2; state d; }
        compare a ~ c; compare M ~ N; relation { a ~ a; } compare a ~ nowhere;
        query P=? [ F<=1 "goal" ]; query P=? [ F G "goal" ]; query P=? [ F<=1 "typo" ];"#;
    let worst = WorstCase { query: 0, chain: 0, side: Side::Upper, envelope: EnvelopeKind::Rates };
    let cases: [(DocumentRequest, &str); 13] = [
        (StateSpace { chain: 2 }, "no chain at position 2"),
        (Claim { claim: 4 }, "no claim at position 4"),
        (Query { query: 3, chain: 0 }, "no query at position 3"),
        (Query { query: 0, chain: 1 }, "N lacks something"),
        (
            WorstCase { query: 1, chain: 0, side: Side::Upper, envelope: EnvelopeKind::Rates },
            "is not analysed",
        ),
        (Query { query: 2, chain: 0 }, "typo"),
        (worst, "rates within"),
        (Split { claim: 0 }, "factor of 2"),
        (Uniformized { claim: 0 }, "not bisimilar at ε = 0,"),
        (Split { claim: 1 }, "one initial state"),
        (Split { claim: 2 }, "takes a `compare`"),
        (Split { claim: 3 }, "nowhere"),
        (Drift, "no earlier save"),
    ];
    let opened = Opened::new("m.ctmc", text);
    for (request, cause) in cases {
        let refusal = opened.documents(request).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{cause}: {refusal}");
    }
}

#[test]
fn a_model_that_lacks_a_constant_is_refused_on_either_side() {
    let open = Opened::new("open.sm", &QUEUE.replace("serve = 2;", "serve;"));
    let refusal = open.documents(Quotient { chain: 0 }).unwrap_err().to_string();
    assert!(refusal.contains("serve"), "{refusal}");
    let whole = Opened::new("queue.sm", QUEUE);
    let refusal = comparison_with(&whole.analysis(), &open.snapshot.study).unwrap_err().to_string();
    assert!(refusal.starts_with("open.sm: ") && refusal.contains("serve"), "{refusal}");
}

#[test]
fn a_large_state_space_is_not_sent_to_an_editor() {
    let text = "ctmc module m x : [0..100000]; [] x<100000 -> (x'=x+1); endmodule";
    let refusal = Opened::new("long.sm", text).documents(StateSpace { chain: 0 }).unwrap_err();
    assert!(refusal.to_string().contains("100,001 states"), "{refusal}");
}

#[test]
fn a_cancelled_request_gives_no_partial_report() {
    let opened = Opened::new("queue.sm", QUEUE);
    opened.probability(0, 0);
    opened.work.cancel();
    assert_eq!(opened.documents(Query { query: 0, chain: 0 }), Err(Refusal::Cancelled));
    assert_eq!(opened.documents(Split { claim: 0 }), Err(Refusal::Cancelled));
}
