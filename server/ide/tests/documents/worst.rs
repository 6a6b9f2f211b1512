use ctmc_lens_chain::measure::{Side, Variation};
use ctmc_lens_ide::generated::{EnvelopeKind, worst_case};

use crate::{Opened, QUEUE, are_bisimilar, assert_close};

/// Checks that the written chain has the stated value, on the right side and within the envelope.
fn written(source: &Opened, query: usize, side: Side, kind: EnvelopeKind) -> Opened {
    let analysis = source.analysis();
    let worst = worst_case(&analysis, query, 0, side, kind).unwrap();
    let (copy, value) = (Opened::again(&worst.document), worst.probability.value);
    assert_close(copy.probability(0, 0), value);
    assert_eq!(value > source.probability(query, 0), side == Side::Upper);
    let variation = match kind {
        EnvelopeKind::Bisimulation => source.question(query, 0).bisimilar(),
        EnvelopeKind::Rates => Variation::Rates(analysis.spread.unwrap()),
    };
    let envelope = source.question(query, 0).envelope(variation).unwrap();
    let known = worst.probability.interval();
    assert!(envelope.low <= known.high && known.low <= envelope.high, "{known:?} {envelope:?}");
    copy
}

#[test]
fn a_worst_case_is_a_real_chain_within_the_variation() {
    let source = Opened::new("queue.sm", QUEUE);
    for (query, side) in [(0, Side::Lower), (0, Side::Upper), (1, Side::Lower), (1, Side::Upper)] {
        let copy = written(&source, query, side, EnvelopeKind::Bisimulation);
        assert!(are_bisimilar([(&source, 0), (&copy, 0)], &["full"], source.analysis().tolerance));

        let varied = written(&source, query, side, EnvelopeKind::Rates).model(0).chain;
        let original = source.model(0).chain;
        for state in original.states() {
            assert_eq!(varied.targets(state), original.targets(state));
            let mut rates = varied.rates(state).iter().zip(original.rates(state));
            assert!(rates.all(|(new, old)| (new / old - 1.0).abs() < 0.05 + 1e-12));
        }
    }
}

#[test]
fn a_goal_is_added_where_the_chain_has_none() {
    let text = "chain M { labels goal; state s -> s: 1; } query P=? [ F<=1 \"goal\" ];";
    let copy = written(&Opened::new("m.ctmc", text), 0, Side::Upper, EnvelopeKind::Bisimulation);
    assert_close(copy.probability(0, 0), 1.0 - (-0.01 * 0.05f64.exp()).exp());
}

#[test]
fn a_start_without_reward_is_written_back() {
    let text = "chain M {
        state free -> a: 1, b: 3, trap: 1;
        state a reward 2 -> free: 1, g: 1;
        state b reward 0.5 -> g: 2;
        state trap -> trap: 1;
        state g {goal};
    }
    query P=? [ F{\"reward\"}<=1 \"goal\" ];";
    for side in [Side::Lower, Side::Upper] {
        written(&Opened::new("m.ctmc", text), 0, side, EnvelopeKind::Bisimulation);
    }
}
