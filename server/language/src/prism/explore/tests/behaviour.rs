use std::sync::{Arc, OnceLock};

use ctmc_lens_chain::{Counter, Limit, StateId, Stop, Work};

use super::{all, binary, command, int, program, real, reference, step, var};
use crate::prism::explore::{ExploreError, Fault, StateSpace, TermError, explore, rerate};
use crate::prism::program::{Initial, Move, Program, Update};
use crate::term::Binary::*;
use crate::term::{EvalError, Term};

const UNBOUNDED: (i32, i32) = (i32::MIN, i32::MAX);

/// Four counters from 0 to 12: a frontier wide enough for threads to share.
fn grid(range: (i32, i32)) -> Program {
    let up = |x| command(binary(var(x), Less, int(12)), real(0.1 + x as f64), [step(x, 1)]);
    let down = |x| command(binary(var(x), Greater, int(0)), real(0.3), [step(x, -1)]);
    program(&[range; 4], (0..4).flat_map(|x| [up(x), down(x)]).collect())
}

fn explored(program: &Program) -> StateSpace {
    explore(program, &Work::default()).unwrap()
}

fn too_large(limit: Limit, allowed: u64) -> Option<ExploreError> {
    Some(ExploreError::Stop(Stop::TooLarge { limit, allowed }))
}

fn sum(variables: std::ops::Range<usize>) -> Term {
    variables.map(var).reduce(|a, b| binary(a, Add, b)).unwrap()
}

#[test]
fn numbers_and_the_first_fault_do_not_depend_on_threads() {
    for range in [(0, 12), UNBOUNDED] {
        let (sound, mut faulty) = (grid(range), grid(range));
        faulty.commands[3] = command(binary(sum(0..4), Greater, int(25)), real(-1.0), []);
        let expected = reference::explore(&sound, vec![vec![0; 4]]).unwrap().chain;
        let fault = reference::explore(&faulty, vec![vec![0; 4]]).err().unwrap();
        for threads in [1, 3] {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let work = Work::default();
                assert!(*explore(&sound, &work).unwrap().chain == expected);
                assert_eq!(work.counters().get(Counter::StatesExplored), 13u64.pow(4));
                assert_eq!(explore(&faulty, &work).unwrap_err(), fault);
            });
        }
    }
}

#[test]
fn threads_take_turns_at_batches_too_large_to_expand_at_once() {
    // Each state has 300 successors, and the frontier grows to 900.
    let set = |variable, value| Update { variable, value: int(value) };
    let jump = |x| command(Term::TRUE, real(f64::from(x + 1)), [set(0, x)]);
    let mut commands: Vec<_> = (0..300).map(jump).collect();
    commands.extend([1, 2].map(|x| command(binary(var(x), Less, int(3)), real(0.5), [step(x, 1)])));
    let mut program = program(&[(0, 299), (0, 3), (0, 3)], commands);
    program.initial = Initial::Satisfying(binary(var(0), Less, int(300)));
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| explored(&program))
    };
    let alone = on(1);
    assert_eq!(alone.chain.transition_count(), 4800 * 300 + 2 * 3600);
    assert!(on(2) == alone);
}

#[test]
fn rerating_many_states_gives_the_fresh_chain_and_the_first_fault() {
    for range in [(0, 12), UNBOUNDED] {
        let before = grid(range);
        let previous = explored(&before);
        let with = |rate| {
            let mut after = before.clone();
            after.commands[2].branches[0].rate = rate;
            (
                rerate(&after, &before, &previous, &Work::default()),
                explore(&after, &Work::default()),
            )
        };
        let late = |rate| {
            let is_late = binary(sum(0..4), Greater, int(30));
            Term::If(Arc::new(is_late), Arc::new(real(rate)), Arc::new(real(1.0)))
        };
        let (rerated, fresh) = with(late(2.5));
        assert!(rerated == fresh.map(Some) && rerated.is_ok());
        let (rerated, fresh) = with(late(-1.0));
        assert_eq!(rerated.unwrap_err(), fresh.unwrap_err());
        assert!(with(late(0.0)).0 == Ok(None));
    }
}

#[test]
fn limits_are_exact() {
    let program = grid((0, 12));
    let chain = explored(&program).chain;
    let sizes =
        [(Limit::States, chain.state_count()), (Limit::Transitions, chain.transition_count())];
    for (limit, size) in sizes.map(|(limit, size)| (limit, size as u64)) {
        let error = |allowed| explore(&program, &Work::default().with_limit(limit, allowed)).err();
        assert_eq!(error(size), None);
        for allowed in [0, size / 2, size - 1] {
            assert_eq!(error(allowed), too_large(limit, allowed));
        }
    }
}

#[test]
fn a_search_without_end_reports_progress_and_can_be_cancelled() {
    let endless = program(&[UNBOUNDED], vec![command(Term::TRUE, real(1.0), [step(0, 1)])]);
    for program in [endless, grid((0, 12))] {
        let shared = Arc::new(OnceLock::<Work>::new());
        let listener = Arc::clone(&shared);
        let work = shared.get_or_init(Work::default).clone().with_listener(move |progress| {
            if progress.done > 15_000 {
                listener.get().unwrap().cancel();
            }
        });
        assert_eq!(explore(&program, &work).err(), Some(Stop::Cancelled.into()));
        assert!(work.counters().get(Counter::StatesExplored) < 20_000);
    }
}

#[test]
fn a_state_with_astronomically_many_firings_is_too_large() {
    let set = |n: usize| {
        command(Term::TRUE, real(1.0), [Update { variable: n / 2, value: int(n as i32 % 2) }])
    };
    let mut program = program(&[(0, 1); 70], (0..140).map(set).collect());
    program.moves = vec![Move { participants: (0..70).map(|x| vec![2 * x, 2 * x + 1]).collect() }];
    let work = Work::default().with_limit(Limit::Transitions, 1000);
    assert_eq!(explore(&program, &work).err(), too_large(Limit::Transitions, 1000));
}

#[test]
fn rates_that_overflow_only_together_are_bad() {
    let stay = |rate| command(Term::TRUE, real(rate), []);
    let mut program = program(&[(0, 0)], vec![stay(1e308), stay(1.5e308)]);
    let fault = Fault::BadRate { command: 1, branch: 0, rate: f64::INFINITY };
    let expected = Some(ExploreError::Fault { state: vec![0], fault });
    assert_eq!(explore(&program, &Work::default()).err(), expected);
    program.moves[0].participants = vec![vec![0], vec![1]];
    assert_eq!(explore(&program, &Work::default()).err(), expected);
}

#[test]
fn initial_conditions_prune_vast_ranges() {
    let count = |range, term| {
        let program =
            Program { initial: Initial::Satisfying(term), ..program(&[range; 40], vec![]) };
        let work = Work::default().with_limit(Limit::States, 1000);
        explore(&program, &work).map(|space| space.initial.len())
    };
    let pinned = |value| all((0..40).map(|x| binary(var(x), Equal, int(value))));
    assert_eq!(count(UNBOUNDED, binary(pinned(-7), Or, pinned(1 << 30))), Ok(2));
    assert_eq!(count((0, 1000), binary(sum(0..40), Equal, int(2))), Ok(40 * 41 / 2));
    assert_eq!(count((0, 1000), pinned(1001)), Err(ExploreError::NoInitialState));
    assert_eq!(count((0, 1), Term::TRUE).err(), too_large(Limit::States, 1000));
    let hopeless = binary(binary(sum(0..40), Multiply, int(2)), Equal, int(20_001));
    assert_eq!(count((0, 1000), hopeless).err(), too_large(Limit::States, 1000));
}

#[test]
fn valuations_answer_for_every_state() {
    let valuations = explored(&grid(UNBOUNDED)).valuations;
    let work = Work::default();
    let total = |state| valuations.iter(StateId::new(state)).sum::<i32>();
    let states = 0..valuations.len();
    assert_eq!(valuations.ranges(), [(0, 12); 4]);
    let set = valuations.satisfying(&binary(sum(0..4), Greater, int(20)), &work).unwrap();
    assert!(set.ones().eq(states.clone().filter(|&state| total(state) > 20)));
    let values = valuations.values(&sum(0..4), &work).unwrap();
    assert!(values.into_iter().eq(states.clone().map(|state| f64::from(total(state)))));
    let partial = binary(int(1), Modulo, binary(int(23), Subtract, sum(0..4)));
    let state = StateId::new(states.clone().find(|&state| total(state) == 23).unwrap());
    let expected = TermError::Eval { state, error: EvalError::BadModulus };
    assert_eq!(valuations.values(&partial, &work), Err(expected));
}

#[test]
fn states_match_across_ranges_and_orders() {
    let mut smaller = grid((0, 12));
    smaller.variables[0].high = 5;
    smaller.commands[0].guard = binary(var(0), Less, int(5));
    smaller.commands.reverse();
    let (large, small) = (explored(&grid(UNBOUNDED)).valuations, explored(&smaller).valuations);
    for (state, found) in large.matching(&small).into_iter().enumerate() {
        let values = large.get(StateId::new(state));
        assert_eq!(found.map(|found| small.get(found)), (values[0] <= 5).then_some(values));
    }
}

#[test]
fn rerating_takes_long_rows_and_refuses_other_edits() {
    let jump = |x| command(Term::TRUE, real(1.0), [Update { variable: 0, value: int(x) }]);
    let before = program(&[(0, 599)], (0..600).map(jump).collect());
    let (previous, mut after) = (explored(&before), before.clone());
    after.commands[7].branches[0].rate = real(2.0);
    let rerated = rerate(&after, &before, &previous, &Work::default());
    assert!(rerated == Ok(Some(explored(&after))));
    after.commands[7].guard = binary(var(0), Less, int(1000));
    assert!(rerate(&after, &before, &previous, &Work::default()) == Ok(None));
}

#[test]
fn the_deepest_and_the_largest_terms_fit_the_stack_of_a_pool_thread() {
    let levels = Limit::NestingDepth.ceiling() as i32;
    let deep = (0..levels).fold(var(0), |term, _| binary(term, Add, int(1)));
    let shared = (0..16).fold(var(0), |term, _| {
        let half = Arc::new(term);
        Term::Binary(Max, half.clone(), half)
    });
    let below = |term, end| binary(term, Less, int(end));
    let guard = all([below(deep, levels + 3), below(shared, 9), below(var(0), 9)]);
    let program = program(&[(0, 9)], vec![command(guard, real(1.0), [step(0, 1)])]);
    assert_eq!(rayon::scope(|_| explored(&program)).chain.state_count(), 4);
}
