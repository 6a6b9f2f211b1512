use ctmc_lens_chain::{Counter, Limit, StateId, Stop, Work};

use super::random::Random;
use super::{binary, command, int, program, real, step, var};
use crate::prism::explore::pumping::check_size;
use crate::prism::explore::rules::Rules;
use crate::prism::explore::{endless_variable, explore};
use crate::prism::program::{Command, Program};
use crate::term::{Binary, Term};

const ANY_INT: (i32, i32) = (i32::MIN, i32::MAX);

fn counts_up_to(variable: usize, most: i32) -> Command {
    command(binary(var(variable), Binary::Less, int(most)), real(1.0), [step(variable, 1)])
}

fn assert_refused_early(program: &Program) {
    let work = Work::default();
    let stop = Stop::TooLarge { limit: Limit::States, allowed: 10_000_000 };
    assert_eq!(explore(program, &work).err(), Some(stop.into()));
    assert!(work.counters().get(Counter::StatesExplored) < 50_000);
}

#[test]
fn a_model_is_never_said_to_have_more_states_than_it_has() {
    let mut proven = 0;
    for seed in 0..600 {
        let program = Random::new(seed, seed % 2 == 0).program();
        let Ok(space) = explore(&program, &Work::default()) else { continue };
        let (rules, count) = (Rules::new(&program), space.chain.state_count() as u64);
        let check = |most| {
            let work = Work::default().with_limit(Limit::States, most);
            check_size((&program, &rules), space.valuations.packed(StateId(0)), 0, &work)
        };
        assert_eq!(check(count), Ok(()), "seed {seed}");
        proven += usize::from(count > 5 && check(count / 3).is_err());
    }
    assert!(proven > 10, "{proven}");
}

#[test]
fn huge_ranges_and_many_small_ones_are_refused_without_being_listed() {
    assert_refused_early(&program(&[(0, 2_000_000_000)], vec![counts_up_to(0, 2_000_000_000)]));
    assert_refused_early(&program(
        &[(0, 999); 4],
        (0..4).map(|one| counts_up_to(one, 999)).collect(),
    ));
    assert_refused_early(&program(
        &[(0, 3); 14],
        (0..14).map(|one| counts_up_to(one, 3)).collect(),
    ));
}

#[test]
fn a_count_is_endless_only_if_no_guard_stops_it() {
    let square = binary(binary(var(0), Binary::Add, int(1)), Binary::Power, int(2));
    let square = Term::Unary(crate::term::Unary::ToReal, square.into());
    let endless = program(&[ANY_INT], vec![command(Term::TRUE, square, [step(0, 1)])]);
    assert!(endless_variable(&endless).is_some());
    assert_refused_early(&endless);

    let far = program(&[ANY_INT], vec![counts_up_to(0, 2_000_000_000)]);
    assert_eq!(endless_variable(&far), None);
    assert_refused_early(&far);

    let listed = program(&[ANY_INT], vec![counts_up_to(0, 40_000)]);
    assert_eq!(endless_variable(&listed), None);
    assert_eq!(explore(&listed, &Work::default()).unwrap().chain.state_count(), 40_001);
}
