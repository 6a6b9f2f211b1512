//! Reads PRISM's sections in turn, whether each is a file or a stretch of a `.pexp`.

use super::format::{Part, PartKind};
use super::piece::Piece;
use super::reader::{Halt, Reader};
use super::sections::{Role, Section, sections};
use super::{labels, rewards, states, transitions};
use crate::{Code, JumpRewards, Table};

fn sections_of<'a>(part: &Part<'a>) -> Vec<Section<'a>> {
    match part.kind {
        PartKind::Of(format) => sections(format, part.text),
        PartKind::TransitionRewards => {
            vec![Section { role: Role::TransitionRewards, text: Piece::new(part.text) }]
        }
    }
}

pub(super) fn read(reader: &mut Reader<'_>, parts: &[Part]) -> Result<(Table, JumpRewards), Halt> {
    let of_file = |(file, part)| sections_of(part).into_iter().map(move |section| (file, section));
    let mut all: Vec<_> = parts.iter().enumerate().flat_map(of_file).collect();
    let position = all.iter().position(|(_, section)| section.role == Role::Transitions);
    let missing = || Piece::new("").expected("a section headed `# Transitions (CTMC)`");
    let (_, main) = all.remove(reader.require(position.ok_or_else(missing))?);
    let mut draft = transitions::read(reader, main)?;
    let is_storm = transitions::is_storm(main.split_header().0);

    let mut seen = vec![Role::Transitions, Role::Direct];
    let mut previous: Option<(usize, Section<'_>)> = None;
    for (file, section) in all {
        reader.file = file;
        match section.role {
            role if seen.contains(&role) => {
                let message = "an earlier section has given this part of the model";
                reader.report(section.split_header().0.error(Code::Duplicate, message))?;
            }
            Role::Labels => labels::read(reader, section, &mut draft)?,
            Role::States => states::read(reader, section, &mut draft)?,
            Role::StateRewards => rewards::read_on_states(reader, section, is_storm, &mut draft)?,
            _ => {
                let continues = previous.is_some_and(|(other_file, other)| {
                    let names = [rewards::name(other), rewards::name(section)];
                    let is_unnamed = other_file != file && names.contains(&"");
                    other.role == Role::StateRewards
                        && parts[other_file].structure == parts[file].structure
                        && (names[0] == names[1] || is_unnamed)
                });
                rewards::read_on_transitions(reader, section, continues, &mut draft)?;
            }
        }
        seen.extend([Role::Labels, Role::States].into_iter().filter(|&role| role == section.role));
        previous = Some((file, section));
    }
    reader.file = 0;
    draft.finish(reader, |state| transitions::row_span(main, state))
}
