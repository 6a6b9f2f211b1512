//! `.srew` and `.trew`: `states count` unless it is Storm's, then `state reward` or
//! `source target reward`.

use ctmc_lens_chain::StateSet;

use super::draft::Draft;
use super::numbers::{self, natural};
use super::piece::{Piece, composed};
use super::reader::{Halt, Reader};
use super::sections::Section;
use super::transitions::each_transition;
use crate::{Code, Diagnostic};

pub(super) fn name(section: Section<'_>) -> &str {
    let title = section.comment("Reward structure").unwrap_or_default();
    title.text.split('"').nth(1).unwrap_or_default()
}

/// The lines of rewards, and the number of them that the header claims. `None` if the header is
/// faulty.
fn body<'a>(
    reader: &mut Reader<'_>,
    section: Section<'a>,
    count: usize,
    may_lack_header: bool,
) -> Result<Option<(Piece<'a>, Option<Piece<'a>>)>, Halt> {
    let (header, body) = section.split_header();
    let mut rest = header;
    let (states, claim) = (rest.take_word(), rest.take_word());
    // No state has the number of states as its own, so such a line is a header in any dialect.
    let has_header = natural(states) == Some(count as u64);
    if header.is_empty() {
        let message = "no reward is listed, so all are 0";
        reader.report(Diagnostic::warning(Code::BadFile, header.span(), message))?;
    }
    if !has_header && (may_lack_header || header.is_empty()) {
        return Ok(Some((section.text, None)));
    } else if !has_header || natural(claim).is_none() {
        let what = format!("a header with the number of states, {count}, and that of the rewards");
        return reader.report(header.expected(&what)).map(|()| None);
    }
    reader.require(rest.expect_end())?;
    Ok(Some((body, Some(claim))))
}

pub(super) fn read_on_states(
    reader: &mut Reader<'_>,
    section: Section<'_>,
    is_storm: bool,
    draft: &mut Draft<'_>,
) -> Result<(), Halt> {
    let (count, header) = (draft.state_count, section.split_header().0);
    let structure = reader.require(draft.add_reward(name(section), header.span(), reader.work))?;
    let Some((body, claim)) = body(reader, section, count, is_storm)? else { return Ok(()) };
    let (mut listed, mut found) = (StateSet::with_capacity(count), 0);
    let is_clean = reader.each_line(body, |mut line| {
        let word = line.take_word();
        let state = numbers::state(word, count)?;
        found += 1;
        if listed.put(state.index()) {
            return Err(word.error(Code::Duplicate, format!("state {} has two rewards", state.0)));
        }
        draft.rewards[structure].per_state[state.index()] = numbers::reward(line.take_word())?;
        line.expect_end()
    })?;
    claim.filter(|_| is_clean).map_or(Ok(()), |claim| reader.check_count(claim, found, "rewards"))
}

/// `continues` tells whether the section before held the state rewards of the same structure.
pub(super) fn read_on_transitions(
    reader: &mut Reader<'_>,
    section: Section<'_>,
    continues: bool,
    draft: &mut Draft<'_>,
) -> Result<(), Halt> {
    let (count, header) = (draft.state_count, section.split_header().0);
    let structure = match draft.rewards.len().checked_sub(1).filter(|_| continues) {
        Some(last) => last,
        None => reader.require(draft.add_reward(name(section), header.span(), reader.work))?,
    };
    if draft.rewards[structure].name.is_empty() {
        draft.rewards[structure].name = composed(name(section)).into_owned();
    }
    let starts_with_reward = header.words().count() == 3;
    let Some((body, claim)) = body(reader, section, count, starts_with_reward)? else {
        return Ok(());
    };
    // Before the error in the transitions is mended, some of them are missing.
    let knows_transitions = reader.error_count() == 0;
    draft.sort_entries();
    let (mut listed, mut found) = (StateSet::with_capacity(draft.entries.len()), 0);
    let is_clean = reader.each_line(body, |mut line| {
        let source = numbers::state(line.take_word(), count)?;
        each_transition(line, |words| {
            let (target, reward) =
                (numbers::state(words.target, count)?, numbers::reward(words.number)?);
            let fault = |code, what| {
                let message = format!("the transition from {} to {} {what}", source.0, target.0);
                Err(words.target.error(code, message))
            };
            found += 1;
            words.check_action()?;
            let entries = draft.entries_between(source, target);
            // Where actions tell several transitions apart, each may have a line of its own.
            let Some(first) = entries.clone().find(|&entry| !listed.put(entry)) else {
                return match entries.is_empty() {
                    true if reward == 0.0 || !knows_transitions => Ok(()),
                    true => {
                        fault(Code::Undefined, "earns a reward, but the model does not have it")
                    }
                    false => fault(Code::Duplicate, "has two rewards"),
                };
            };
            draft.earn(structure, first..entries.end, reward);
            Ok(())
        })
    })?;
    claim.filter(|_| is_clean).map_or(Ok(()), |claim| reader.check_count(claim, found, "rewards"))
}
