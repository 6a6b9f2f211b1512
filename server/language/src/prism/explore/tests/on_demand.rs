use std::sync::Arc;

use ctmc_lens_chain::measure::{Instant, Measure, Rewards, Starts, Wanted};
use ctmc_lens_chain::windows::{Successors, select};
use ctmc_lens_chain::{StateId, Work};

use super::random::Random;
use super::reference;
use crate::prism::explore::{Generator, Region, coverage, explore, rerate, slice};
use crate::prism::program::Program;
use crate::term::{Term, Value};

fn sound_programs(count: u64) -> impl Iterator<Item = (u64, Program)> {
    let programs = (0..count).map(|seed| (seed, Random::new(seed, seed % 2 == 0).program()));
    programs.filter(|(_, program)| explore(program, &Work::default()).is_ok())
}

#[test]
fn a_generator_and_the_coverage_agree_with_the_plain_search() {
    let (work, mut idle, mut zeros) = (Work::default(), 0, 0);
    for (seed, program) in sound_programs(400) {
        let expected = reference::explore(&program, vec![vec![0; 5]]).unwrap();
        let generator = Generator::new(&program);
        assert_eq!(generator.initial(&work).unwrap(), [vec![0; 5]]);
        for (state, firings) in expected.states.iter().zip(&expected.firings) {
            let found = generator.firings(state, &work).unwrap();
            let expected =
                firings.iter().map(|(to, rate, parts)| (&expected.states[*to], *rate, parts));
            assert!(
                found.iter().map(|one| (&one.target, one.rate, &one.parts)).eq(expected),
                "{seed}"
            );
            for firing in found {
                let mut own =
                    program.moves[firing.move_index].participants.iter().zip(firing.parts);
                assert!(own.all(|(commands, part)| commands.contains(&part.0)), "seed {seed}");
            }
        }
        let space = explore(&program, &work).unwrap();
        for (index, found) in coverage(&program, &space, &work).unwrap().into_iter().enumerate() {
            let mut parts = expected.firings.iter().flatten().flat_map(|firing| &firing.2);
            let holds = |state: &Vec<i32>| generator.guards(state)[index] == Ok(true);
            assert_eq!(found.fires, parts.any(|part| part.0 == index), "seed {seed}");
            assert_eq!(found.is_enabled, expected.states.iter().any(holds), "seed {seed}");
            idle += usize::from(found.is_enabled && !found.fires);
            if let Some(state) = found.zero_rates_in.map(|state| space.valuations.get(state)) {
                let is_zero = |rate: &Term| rate.evaluate(&state).map(Value::as_real) == Ok(0.0);
                assert!(holds(&state));
                assert!(
                    program.commands[index].branches.iter().all(|branch| is_zero(&branch.rate))
                );
                zeros += 1;
            }
        }
    }
    assert!(idle > 10 && zeros > 3, "{idle} idle commands, {zeros} without a rate");
}

#[test]
fn a_part_has_the_rows_of_the_whole_inside_and_loops_at_its_edge() {
    let (work, mut at_edge) = (Work::default(), 0);
    for (seed, program) in sound_programs(400) {
        let whole = explore(&program, &work).unwrap();
        let mut region = Region::new(&program, Vec::new(), [], &work).unwrap();
        let cut =
            select(&mut region, |region, _| region.found() < 2 + seed as usize % 9, &work).unwrap();
        let part = region.space(cut, &work).unwrap();
        for state in part.chain.states() {
            assert_eq!(part.valuations.get(state), whole.valuations.get(state));
            let row: Vec<(StateId, f64)> = part.chain.transitions(state).collect();
            if part.is_at_edge(state) {
                assert_eq!(row, [(state, 1.0)]);
                at_edge += 1;
            } else {
                assert_eq!(row, whole.chain.transitions(state).collect::<Vec<_>>(), "seed {seed}");
            }
        }
        let again = rerate(&program, &program, &part, &work).unwrap().unwrap();
        assert!(again == part && Arc::ptr_eq(&again.valuations, &part.valuations), "seed {seed}");
    }
    assert!(at_edge > 100, "{at_edge}");
}

#[test]
fn a_slice_gives_the_variables_that_matter_the_same_future() {
    let (work, mut smaller) = (Work::default(), 0);
    for (seed, program) in sound_programs(600) {
        let variable = seed as usize % program.variables.len();
        let term = Term::Variable(variable, program.variables[variable].ty);
        let Some(sliced) = slice(&program, &[&term]) else { continue };
        let [whole, part] = [&program, &sliced].map(|program| explore(program, &work).unwrap());
        if whole.chain.max_exit_rate() > 1e3 {
            continue;
        }
        let [expected, found] = [&whole, &part].map(|space| {
            let values = space.valuations.values(&term, &work).unwrap();
            let rewards = Rewards {
                per_state: values.iter().map(|value| value * value).collect(),
                per_jump: None,
            };
            let mean = Measure::Instant(Instant { rewards: Arc::new(rewards), time: 0.05 });
            mean.evaluate(&space.chain, &Wanted::at(Starts::These(vec![StateId(0)])), &work)
                .unwrap()[0][0]
        });
        assert!(expected.intersection(found).is_some(), "seed {seed}: {expected:?} {found:?}");
        smaller += usize::from(part.chain.state_count() < whole.chain.state_count());
    }
    assert!(smaller > 10, "{smaller}");
}
