//! A program without the variables that have no bearing on some terms.

use crate::prism::program::{Move, Program};
use crate::term::Term;

/// The program in which every variable that cannot influence the terms keeps its initial value, if
/// there is such a variable. The terms then change over time just as before, but not jump by jump.
///
/// It is `None` for a term with `deadlock` or `init`, which look at all variables.
pub fn slice(program: &Program, terms: &[&Term]) -> Option<Program> {
    let count = program.variables.len();
    let mut matters = vec![false; count + 2];
    let mark = |term: &Term, matters: &mut Vec<bool>| {
        term.for_each_variable(&mut |index, _| matters[index.min(count)] = true);
    };
    terms.iter().for_each(|term| mark(term, &mut matters));
    if matters[count] {
        return None;
    }
    let mut moves;
    loop {
        let before = matters.clone();
        moves = program
            .moves
            .iter()
            .filter_map(|one| bearing(program, one, &before))
            .collect::<Vec<_>>();
        for &command in moves.iter().flat_map(|one| &one.participants).flatten() {
            let command = &program.commands[command];
            mark(&command.guard, &mut matters);
            for branch in &command.branches {
                mark(&branch.rate, &mut matters);
                let updates = branch.updates.iter().filter(|update| before[update.variable]);
                updates.for_each(|update| mark(&update.value, &mut matters));
            }
        }
        if matters == before {
            break;
        }
    }
    if !matters[..count].contains(&false) {
        return None;
    }
    let mut commands = program.commands.clone();
    for branch in commands.iter_mut().flat_map(|command| &mut command.branches) {
        branch.updates.retain(|update| matters[update.variable]);
    }
    let is_smaller = commands != program.commands;
    is_smaller.then(|| Program {
        commands,
        moves,
        variables: program.variables.clone(),
        initial: program.initial.clone(),
    })
}

/// What can change a variable that matters: all of a joint move, or some commands of a lone one.
fn bearing(program: &Program, whole: &Move, matters: &[bool]) -> Option<Move> {
    let writes = |&command: &usize| {
        let mut updates =
            program.commands[command].branches.iter().flat_map(|branch| &branch.updates);
        updates.any(|update| matters[update.variable])
    };
    whole.participants.iter().flatten().any(writes).then(|| match &whole.participants[..] {
        [alone] => Move { participants: vec![alone.iter().copied().filter(writes).collect()] },
        _ => whole.clone(),
    })
}
