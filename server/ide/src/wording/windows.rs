//! What is proven of a query on a model that is too large to list.

use super::answers::{self, symbol};
use super::numbers::{count, enclosed, interval, up};
use super::rich_text::RichText;
use crate::analysis::{Question, Window};

/// The value as far as the window supports it, and the states that it is from.
pub(crate) fn phrase(question: &Question, window: &Window) -> String {
    let (kind, states) = (question.quantity(), count(window.explored, "state"));
    let value = match (question.value(), window.range) {
        (Ok(answer), _) if window.converged || answer.holds.is_some() => {
            answers::phrase(kind, &answer, 6)
        }
        (_, Some(range)) if range.is_finite() => format!("{} in {}", symbol(kind), interval(range)),
        (_, Some(range)) => format!("{} {}", symbol(kind), enclosed(range, 3)),
        (_, None) => "? undecided".to_owned(),
    };
    format!("{value}, from {states}")
}

/// Why the window is not as narrow as asked, in full and in short.
pub(crate) fn shortfall(window: &Window) -> Vec<String> {
    let Some(reason) = &window.reason else { return Vec::new() };
    let lead =
        if window.unknown_mass.is_some() { "a lower bound only" } else { "it stays this wide" };
    let start = reason.split([';', ',', ':']).next().unwrap_or(reason);
    vec![format!("{lead}: {reason}"), format!("{lead}: {start}"), lead.to_owned()]
}

pub(super) fn window_text(question: &Question, window: &Window) -> RichText {
    let mut text = RichText::default();
    text.heading(phrase(question, window));
    let size =
        if window.is_infinite { "has infinitely many states" } else { "is too large to list" };
    let proven = window.range.filter(|range| range.is_finite()).map(|range| {
        format!(" Whatever happens in the others, the value lies in {}.", interval(range))
    });
    text.text(format!(
        "The model {size}, so this is from the states that matter.{}",
        proven.unwrap_or_default()
    ));
    let mass = window
        .unknown_mass
        .map(|mass| format!("A run leaves them with probability at most {}.", up(mass, 2)));
    let reason = match &window.reason {
        Some(reason) => Some(format!("Not as narrow as asked: {reason}.")),
        None => (!window.is_final).then(|| "It still narrows.".to_owned()),
    };
    text.list(reason.into_iter().chain(mass).collect());
    text
}
