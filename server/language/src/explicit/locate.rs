//! Between states and places in a file. These work on text with errors too.

use ctmc_lens_chain::StateId;
use smallvec::SmallVec;

use super::drn;
use super::format::Format;
use super::numbers::natural;
use super::piece::Piece;
use super::sections::{Role, Section, sections};
use super::transitions::each_transition;
use crate::Span;

/// The state whose number stands at a byte offset, with the number's span.
pub fn state_at(format: Format, text: &str, offset: usize) -> Option<(StateId, Span)> {
    sections(format, text).into_iter().find_map(|section| {
        let body = body(section);
        let inner = offset.checked_sub(body.start).filter(|&inner| inner <= body.text.len())?;
        let line = body.rest_from_line_of(inner).take_raw_line().take_line()?;
        mentions(section.role, line).find(|(_, span)| span.touches(offset))
    })
}

/// The first place where a state's number stands for the state.
pub fn first_mention(format: Format, text: &str, state: StateId) -> Option<Span> {
    let number = state.0.to_string();
    sections(format, text).into_iter().find_map(|section| {
        let mut rest = body(section);
        loop {
            rest = rest.rest_from_line_of(rest.text.find(&number)?);
            let line = rest.take_raw_line().take_line().unwrap_or_default();
            if let Some((_, span)) = mentions(section.role, line).find(|(own, _)| *own == state) {
                return Some(span);
            }
        }
    })
}

/// The first line that is no comment: the counts, the type of the model, or the declarations.
pub fn header_span(format: Format, text: &str) -> Span {
    let sections = sections(format, text);
    let main = sections.iter().find(|section| section.role == Role::Transitions);
    main.unwrap_or(&sections[0]).text.lines().next().unwrap_or_default().span()
}

fn body(section: Section<'_>) -> Piece<'_> {
    match section.role {
        Role::Direct => drn::split_header(section.text).1.unwrap_or_default(),
        _ if section.seems_headless() => section.text,
        _ => section.split_header().1,
    }
}

fn mentions(role: Role, line: Piece<'_>) -> impl Iterator<Item = (StateId, Span)> {
    let mut rest = line;
    let first = rest.take_word();
    let mut words = SmallVec::<[_; 2]>::new();
    words.push(first.split_once(b':').map_or(first, |(number, _)| number));
    match role {
        Role::Transitions => {
            // What comes before a fault in the line is still worth a hover.
            let _ = each_transition(rest, |transition| {
                words.push(transition.target);
                Ok(())
            });
        }
        Role::TransitionRewards => words.push(rest.take_word()),
        Role::Direct if first.text == "state" => words.push(rest.take_word()),
        _ => {}
    }
    words
        .into_iter()
        .filter_map(|word| Some((StateId(natural(word)?.try_into().ok()?), word.span())))
}
