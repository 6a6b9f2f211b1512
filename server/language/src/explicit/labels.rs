//! `.lab`: PRISM's `0="init" …` then `state: 0 …`, or Storm's declaration then `state init …`.

use ctmc_lens_chain::Work;
use rustc_hash::FxHashMap;

use super::draft::Draft;
use super::numbers::{self, natural};
use super::piece::Piece;
use super::reader::{Halt, Reader};
use super::sections::Section;
use crate::{Code, Diagnostic, Fix};

const CURLY_QUOTES: [char; 4] = ['“', '”', '„', '‟'];

pub(super) fn read<'a>(
    reader: &mut Reader<'_>,
    section: Section<'a>,
    draft: &mut Draft<'a>,
) -> Result<(), Halt> {
    let (header, body) = section.split_header();
    let work = reader.work;
    let by_number = match section.comment("DECLARATION") {
        Some(opening) if body.is_empty() => {
            return Err(
                reader.halt(opening.expected("a line `#END` after the names of the labels"))
            );
        }
        Some(_) => {
            let mut names = header.lines().flat_map(Piece::words);
            reader.require(names.try_for_each(|name| draft.add_label(name, work).map(drop)))?;
            None
        }
        None => Some(reader.require(declare_numbered(header, draft, work))?),
    };
    reader.each_line(body, |line| {
        let mut rest = line;
        let (state, labels) = match by_number {
            Some(_) => line.split_once(b':').ok_or_else(|| line.expected("`state: labels`"))?,
            None => (rest.take_word(), rest),
        };
        let state = numbers::state(state, draft.state_count)?;
        for label in labels.words() {
            let position = match &by_number {
                Some(positions) => {
                    natural(label).and_then(|number| positions.get(&number).copied())
                }
                None => draft.label_position(label),
            };
            let position = position.ok_or_else(|| {
                let message = format!("the header declares no label {}", label.shown());
                label.error(Code::Undefined, message)
            })?;
            draft.labels[position].1.insert(state.index());
        }
        Ok(())
    })?;
    Ok(())
}

/// Returns each number's position among the labels.
fn declare_numbered<'a>(
    mut rest: Piece<'a>,
    draft: &mut Draft<'a>,
    work: &Work,
) -> Result<FxHashMap<u64, usize>, Diagnostic> {
    let mut positions = FxHashMap::default();
    while !rest.is_empty() {
        let malformed = move || rest.expected("labels such as `0=\"init\"`, or `#DECLARATION`");
        let word;
        (word, rest) = rest.split_once(b'=').ok_or_else(malformed)?;
        let number = natural(word).ok_or_else(malformed)?;
        check_quotes(rest)?;
        let name = rest.take_enclosed(b'"', b'"')?.ok_or_else(malformed)?;
        if positions.insert(number, draft.add_label(name, work)?).is_some() {
            return Err(word.error(Code::Duplicate, format!("two labels have the number {number}")));
        }
    }
    Ok(positions)
}

/// Rejects the rest of a line where it starts with a curly quote.
pub(super) fn check_quotes(rest: Piece<'_>) -> Result<(), Diagnostic> {
    if !rest.text.starts_with(CURLY_QUOTES) {
        return Ok(());
    }
    let fix =
        Fix::replace("Use straight quotes", rest.span(), rest.text.replace(CURLY_QUOTES, "\""));
    Err(rest.error(Code::Syntax, "these quotes are curly; labels take straight ones").with_fix(fix))
}
