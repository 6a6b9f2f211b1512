//! `.tra`: a header, then `source target rate [action]` or `source rate:target[:action] …`.

use ctmc_lens_chain::{Limit, StateId};

use super::draft::{Draft, Entry};
use super::numbers::{self, natural};
use super::piece::{Piece, composed};
use super::reader::{Halt, Reader, check_type, not_ctmc, within};
use super::sections::Section;
use crate::{Code, Diagnostic, Fix, Severity, Span};

/// How far from 1 the rounded probabilities of a DTMC's state may add up.
const ROUNDING: f64 = 1e-5;

/// Storm's header is the type of the model, where PRISM's has counts.
pub(super) fn is_storm(header: Piece<'_>) -> bool {
    header.text.starts_with(|c: char| c.is_ascii_alphabetic())
}

/// The words of one transition. The action may be empty.
pub(super) struct Words<'a> {
    pub target: Piece<'a>,
    /// Its rate, or in a file of rewards what it earns.
    pub number: Piece<'a>,
    action: Piece<'a>,
}

impl Words<'_> {
    /// Anything but a name there may be the rest of a number, as in `1 000`.
    #[inline]
    pub fn check_action(&self) -> Result<(), Diagnostic> {
        let action = composed(self.action.text);
        let is_part = |c: char| c.is_alphanumeric() || matches!(c, '_' | ',' | '[' | ']');
        match !action.starts_with(|c: char| c.is_numeric() || c == ',')
            && action.chars().all(is_part)
        {
            true => Ok(()),
            false => Err(self.action.expected("an action's name or the end of the line")),
        }
    }
}

/// Visits the transitions in what follows the source on a line. That may be nothing in row form.
#[inline]
pub(super) fn each_transition<'a>(
    mut rest: Piece<'a>,
    mut visit: impl FnMut(Words<'a>) -> Result<(), Diagnostic>,
) -> Result<(), Diagnostic> {
    let whole = rest;
    let target = rest.take_word();
    if !target.is_empty() && !target.text.bytes().any(|byte| byte == b':') {
        visit(Words { target, number: rest.take_word(), action: rest.take_word() })?;
        return rest.expect_end();
    }
    whole.words().try_for_each(|word| {
        let (rate, rest) = word.split_once(b':').ok_or_else(|| word.expected("`rate:target`"))?;
        let (target, action) = rest.split_once(b':').unwrap_or((rest, Piece::default()));
        visit(Words { target, number: rate, action })
    })
}

pub(super) fn read<'a>(reader: &mut Reader<'_>, section: Section<'a>) -> Result<Draft<'a>, Halt> {
    let (header, body) = section.split_header();
    let mut title = section.comment("Transitions").unwrap_or_default();
    let stated_type = title.take_enclosed(b'(', b')').ok().flatten();
    let stated_type = if is_storm(header) { Some(header) } else { stated_type };
    reader.require(stated_type.map_or(Ok(()), check_type))?;
    let claims = if is_storm(header) { None } else { Some(counts(reader, header)?) };

    let work = reader.work;
    let mut entries = Vec::new();
    let (mut mentioned, mut has_actions) = (0, false);
    let mut state = |word: Piece<'_>| {
        let state = match (claims, natural(word)) {
            (Some((count, ..)), _) => numbers::state(word, count)?,
            (None, number) => {
                let needed = number.unwrap_or(0).saturating_add(1);
                within(work, Limit::States, needed, word.span())?;
                numbers::state(word, needed as usize)?
            }
        };
        mentioned = mentioned.max(state.index() + 1);
        Ok::<_, Diagnostic>(state)
    };
    let is_clean = reader.each_line(body, |line| {
        let mut rest = line;
        let source = state(rest.take_word())?;
        if claims.is_none() && rest.is_empty() {
            return Err(rest.expected("a target and a rate"));
        }
        each_transition(rest, |words| {
            let (target, rate) = (state(words.target)?, numbers::rate(words.number)?);
            entries.push(Entry { source, target, rate });
            has_actions |= !words.action.is_empty();
            words.check_action()
        })?;
        within(work, Limit::Transitions, entries.len() as u64, line.span())
    })?;

    let state_count = claims.map_or(mentioned, |(count, ..)| count);
    if let Some((_, states, transitions)) = claims.filter(|_| is_clean) {
        reader.check_count(transitions, entries.len(), "transitions")?;
        if mentioned.max(1) < state_count {
            let message = format!(
                "the header gives {state_count} states, but none from {mentioned} on occurs"
            );
            reader.report(Diagnostic::warning(Code::BadFile, states.span(), message))?;
        }
    } else if claims.is_none() && !is_clean {
        return Err(Halt);
    } else if state_count == 0 {
        return Err(reader.halt(header.error(Code::BadFile, "no transition follows")));
    }
    if !entries.is_sorted_by_key(|entry| entry.source) {
        entries.sort_by_key(|entry| entry.source);
    }
    if is_clean
        && !has_actions
        && let Some(warning) = repetition(&mut entries, body)
    {
        reader.report(warning)?;
    }
    if is_clean && stated_type.is_none() && looks_stochastic(&entries) {
        reader.report(maybe_dtmc(header.span()))?;
    }
    Ok(Draft { entries, ..Draft::new(state_count, header.span()) })
}

/// The number of states, and the words that give it and the number of transitions.
fn counts<'a>(
    reader: &mut Reader<'_>,
    header: Piece<'a>,
) -> Result<(usize, Piece<'a>, Piece<'a>), Halt> {
    let words: Vec<_> = header.words().take(5).collect();
    let numbers: Option<Vec<_>> = words.iter().copied().map(natural).collect();
    match numbers.as_deref() {
        Some(&[_, transitions]) => {
            let count = reader.state_count(words[0])?;
            reader.require(within(
                reader.work,
                Limit::Transitions,
                transitions,
                words[1].span(),
            ))?;
            Ok((count, words[0], words[1]))
        }
        // States, choices, transitions. Without the order it is a transition that lacks a header.
        Some(&[states, choices, transitions, ..]) if 0 < states && choices <= transitions => {
            Err(reader.halt(not_ctmc(header.span(), "MDP")))
        }
        _ => {
            let what = "a header: the numbers of states and of transitions, or `ctmc`";
            Err(reader.halt(header.expected(what)))
        }
    }
}

fn rows_of<'a>(body: Piece<'a>, state: StateId) -> impl Iterator<Item = (Piece<'a>, Piece<'a>)> {
    let split = |mut line: Piece<'a>| (line.take_word(), line);
    body.lines().map(split).filter(move |(source, _)| natural(*source) == Some(state.0.into()))
}

pub(super) fn row_span(section: Section<'_>, state: StateId) -> Option<Span> {
    rows_of(section.split_header().1, state).next().map(|(source, _)| source.span())
}

/// Warns of the first transition that is given twice. Only different actions explain that.
fn repetition(entries: &mut [Entry], body: Piece<'_>) -> Option<Diagnostic> {
    let Entry { source, target, .. } =
        entries.chunk_by_mut(|a, b| a.source == b.source).find_map(|row| {
            row.sort_by_key(|entry| entry.target);
            row.windows(2).find(|pair| pair[0].target == pair[1].target).map(|pair| pair[0])
        })?;
    let mut spans = Vec::new();
    for (_, rest) in rows_of(body, source) {
        let note = |words: Words<'_>| {
            if natural(words.target) == Some(target.0.into()) && spans.len() < 2 {
                spans.push(words.target.span());
            }
            Ok(())
        };
        each_transition(rest, note).ok()?;
    }
    let (source, target) = (source.0, target.0);
    let message = format!("the transition from {source} to {target} is given twice; its rates add");
    let warning = Diagnostic::warning(Code::Duplicate, *spans.get(1)?, message);
    Some(warning.with_related(spans[0], "first given here"))
}

fn looks_stochastic(entries: &[Entry]) -> bool {
    let mut rows = entries.chunk_by(|a, b| a.source == b.source);
    let total = |row: &[Entry]| row.iter().map(|entry| entry.rate).sum::<f64>();
    rows.clone().all(|row| (total(row) - 1.0).abs() <= ROUNDING) && rows.any(|row| row.len() > 1)
}

/// Without its comment, PRISM's file for a DTMC looks just like one for a CTMC.
fn maybe_dtmc(header: Span) -> Diagnostic {
    let message = "each state's numbers add up to 1, as in a DTMC; they are read as rates";
    let start = Span::at(header.start as usize);
    let fix = Fix::replace(
        "State that this is a CTMC, in a comment that PRISM 4.10 refuses",
        start,
        "# Transitions (CTMC)\n",
    );
    Diagnostic::new(Severity::Warning, Code::NotCtmc, header, message).with_fix(fix)
}
