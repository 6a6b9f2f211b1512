use ctmc_lens_chain::Work;
use ctmc_lens_language::checked::Status;
use ctmc_lens_language::{Model, RewardError};

use crate::{assert_only, fixed, model, study};

/// Each jump that earns, as `source -reward-> target`, or what is wrong.
fn jumps(model: &Model, structure: usize) -> Vec<String> {
    let rewards = match model.rewards(structure, &Work::default()) {
        Ok(rewards) => rewards,
        Err(RewardError::Fault(fault)) => {
            return vec![model.explain_reward(structure, &fault).message];
        }
        Err(stop) => panic!("{stop}"),
    };
    let name = |state| model.valuation(state).unwrap_or_else(|| model.name(state));
    let mut jumps = Vec::new();
    for source in model.chain.states() {
        for (&target, index) in model.chain.targets(source).iter().zip(model.chain.row(source)) {
            let reward = rewards.per_jump.as_ref().map_or(0.0, |all| all[index]);
            jumps.extend(
                (reward > 0.0).then(|| format!("{} -{reward}-> {}", name(source), name(target))),
            );
        }
    }
    jumps
}

#[test]
fn a_jump_earns_the_mean_of_its_actions_weighted_by_rate() {
    let text = "ctmc module m x : [0..2];
          [a] x=0 -> 1 : (x'=1); [b] x=0 -> 3 : (x'=1); [] x=1 -> 1 : (x'=2) + 1 : true; endmodule
        rewards [a] true : 8; [a] x=0 : 4; [b] true : 1/(1-x); [] true : 5; endrewards
        rewards \"bad\" x=2 : 3; x>0 : 1-x; endrewards
        rewards [] true : mod(1, x-1); endrewards";
    let model = model(&[("m.sm", text)]).unwrap();
    assert_eq!(jumps(&model, 0), ["(x=0) -3.75-> (x=1)", "(x=1) -5-> (x=1)", "(x=1) -5-> (x=2)"]);
    assert!(jumps(&model, 1)[0].ends_with("the reward `bad` comes to -1 in the state (x=2)"));
    assert_eq!(jumps(&model, 2), ["`mod` needs a positive divisor, in the state (x=1)"]);
}

#[test]
fn rewards_go_by_the_names_that_renaming_and_hiding_leave() {
    let text = "ctmc module m x : bool; [a] !x -> 1 : (x'=true); endmodule
        module n = m [x=y, a=b] endmodule
        system m {a<-c} || n/{b} endsystem
        rewards [c] !y : 2; [] !x : 3; endrewards";
    let earned = jumps(&model(&[("m.sm", text)]).unwrap(), 0);
    assert_eq!(earned.len(), 2);
    assert!(earned.contains(&"(x=false, y=false) -2-> (x=true, y=false)".to_owned()));
    assert!(earned.contains(&"(x=false, y=false) -3-> (x=false, y=true)".to_owned()));
    assert_only(
        "m.sm",
        &text.replace("[c] !y", "[b] !y"),
        "unreachable at `b`: this earns nothing",
    );
}

#[test]
fn an_unknown_action_costs_its_own_structure() {
    let text = "ctmc module m x : bool; [repair] !x -> 1 : (x'=true); endmodule
        rewards [repiar] true : 2; endrewards rewards [] true : 1; endrewards";
    assert_only("m.sm", text, "undefined at `repiar`");
    assert_eq!(fixed(&[("m.sm", text)]), text.replace("repiar", "repair"));
    let study = study(&[("m.csl", "R{1}=? [ S ]; R{2}=? [ S ]"), ("m.sm", text)]);
    assert!(matches!(study.properties()[0].status(), Status::Faulty(_)));
    assert_eq!(*study.properties()[1].status(), Status::Ready);
    assert_eq!(study.diagnostics.len(), 1);
}

#[test]
fn a_written_transition_earns() {
    let text = "const earns = 4;
        chain M { state idle exit 1; state up -> earns: 1 earns 10*earns, earns: 3; state earns -> idle: 1 earns 2; init up; }
        chain N = 2 * M;";
    assert_eq!(
        jumps(&model(&[("c.ctmc", text)]).unwrap(), 0),
        ["up -10-> earns", "earns -2-> idle"]
    );
    assert_only("c.ctmc", "chain M { state a -> a: 1 earns -1; }", "bad-reward at `-1`");
}

#[test]
fn a_large_model_has_the_rewards_of_each_of_its_parts() {
    let text = "ctmc module m x : [0..70000]; [up] x<70000 -> 1 : (x'=x+1); [] x>0 -> 2 : (x'=x-1); endmodule
        rewards [up] true : x; endrewards";
    let model = model(&[("m.sm", text)]).unwrap();
    let per_jump = model.rewards(0, &Work::default()).unwrap().per_jump.unwrap();
    for state in model.chain.states() {
        let x = model.values(state)[0];
        for (&target, index) in model.chain.targets(state).iter().zip(model.chain.row(state)) {
            assert_eq!(per_jump[index], if model.values(target)[0] > x { x.into() } else { 0.0 });
        }
    }
}
