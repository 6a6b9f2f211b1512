//! The parts of a model, each of which is a file or a stretch of a `.pexp`.

use super::format::Format;
use super::numbers::natural;
use super::piece::Piece;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Transitions,
    Labels,
    States,
    StateRewards,
    TransitionRewards,
    /// All of a `.drn`.
    Direct,
}

#[derive(Clone, Copy)]
pub(super) struct Section<'a> {
    pub role: Role,
    /// With the comments that lead it.
    pub text: Piece<'a>,
}

impl<'a> Section<'a> {
    /// What follows `title` in the first leading comment that starts with it.
    pub fn comment(self, title: &str) -> Option<Piece<'a>> {
        let mut rest = self.text;
        while !rest.is_empty() {
            let line = rest.take_raw_line().trim();
            if !line.is_empty()
                && let Some(found) = line.strip_prefix("#")?.strip_prefix(title)
            {
                return Some(found);
            }
        }
        None
    }

    /// The header, which is empty if there is none, and the lines about states.
    pub fn split_header(self) -> (Piece<'a>, Piece<'a>) {
        let (nothing, mut body) = self.text.split_at(0);
        if self.role == Role::Labels && self.comment("DECLARATION").is_some() {
            let end = body.text.find("#END").unwrap_or(body.text.len());
            return body.split_at(end);
        }
        let header = body.take_line().unwrap_or(nothing);
        (header, body)
    }

    /// Storm's state rewards have no header. Its states ascend, where a count exceeds them all.
    pub fn seems_headless(self) -> bool {
        let (mut header, mut body) = self.split_header();
        let (first, second) = (natural(header.take_word()), natural(header.take_word()));
        let next = body.take_line().map(|mut line| natural(line.take_word()));
        self.role == Role::StateRewards
            && self.comment("").is_none()
            && (second.is_none() || next.map_or(second != Some(0), |next| first < next))
    }
}

/// Never empty.
pub(super) fn sections(format: Format, text: &str) -> Vec<Section<'_>> {
    let text = Piece::new(text);
    let role = match format {
        Format::Tra => Role::Transitions,
        Format::Lab => Role::Labels,
        Format::Sta => Role::States,
        Format::Srew => Role::StateRewards,
        Format::Drn => Role::Direct,
        Format::Pexp => return split(text),
    };
    vec![Section { role, text }]
}

/// A section starts with the run of comments that holds its title.
fn split(whole: Piece<'_>) -> Vec<Section<'_>> {
    let mut sections = Vec::new();
    let mut open = Section { role: Role::Transitions, text: whole };
    let (mut rest, mut run_start) = (whole, 0);
    while let Some(offset) = rest.text.find('#') {
        let (passed, mut tail) = rest.split_at(offset);
        let starts_line = passed.rest_from_line_of(offset).trim().is_empty();
        if !passed.trim().is_empty() {
            run_start = tail.start;
        }
        let comment = tail.take_raw_line().split_at(1).1.trim();
        rest = tail;
        let role = match comment.text {
            _ if !starts_line => continue,
            "States" => Role::States,
            "Labels" => Role::Labels,
            "State rewards" => Role::StateRewards,
            "Transition rewards" => Role::TransitionRewards,
            title if title == "Transitions" || title.starts_with("Transitions (") => {
                Role::Transitions
            }
            _ => continue,
        };
        let (closed, text) = open.text.split_at(run_start - open.text.start);
        if !closed.trim().is_empty() {
            sections.push(Section { text: closed, ..open });
        }
        (open, run_start) = (Section { role, text }, rest.start);
    }
    sections.push(open);
    sections
}
