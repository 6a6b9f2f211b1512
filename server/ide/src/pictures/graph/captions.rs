//! What stands in a state's box, and what is said when it is pointed at.

use ctmc_lens_language::FileKind;
use unicode_width::UnicodeWidthStr;

use super::data::Node;
use crate::wording::numbers::{count, short};
use crate::wording::words::clipped;

const LINE_LENGTH: usize = 24;
/// With more variables than this, a box has only those that differ from the centre's.
const MOST_VARIABLES: usize = 6;
const MOST_LINES: usize = 8;

fn assignments(node: &Node) -> impl Iterator<Item = &str> {
    node.valuation.iter().flat_map(|all| all.trim_matches(['(', ')']).split(", "))
}

/// Whether there are too many variables to show them all in each box.
pub(super) fn are_relative(nodes: &[Node]) -> bool {
    nodes.iter().any(|node| assignments(node).count() > MOST_VARIABLES)
}

/// With the name that a `//@ state` gives it, which is where its location points.
pub(super) fn name(node: &Node) -> String {
    match &node.location {
        Some((source, span)) if source.kind == FileKind::Prism => {
            format!("{} ({})", span.of(&source.text), node.name)
        }
        _ => node.name.clone(),
    }
}

/// The name, the valuation as far as it differs from `base`, and the labels.
pub(super) fn captions(node: &Node, base: Option<&Node>) -> Vec<String> {
    let base = base.filter(|base| base.id != node.id && base.chain == node.chain);
    let differs = |part: &&str| base.is_none_or(|base| assignments(base).all(|own| own != *part));
    let variables = assignments(node).filter(differs).map(|part| match part.split_once('=') {
        Some((name, "true")) => name.to_owned(),
        Some((name, "false")) => format!("!{name}"),
        _ => part.to_owned(),
    });
    let labels = node.labels.iter().map(|label| format!("\"{label}\""));
    let lines = [vec![name(node)], packed(variables), packed(labels)].concat();
    lines.iter().map(|line| clipped(line, LINE_LENGTH)).collect()
}

fn packed(words: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(line) if line.width() + word.width() + 2 <= LINE_LENGTH => {
                *line += &format!(", {word}")
            }
            _ => lines.push(word),
        }
    }
    if lines.len() > MOST_LINES {
        lines.splice(MOST_LINES - 1.., ["…".to_owned()]);
    }
    lines
}

pub(super) fn description(node: &Node) -> String {
    let facts = [
        Some(name(node)),
        node.valuation.clone(),
        node.initial.then(|| "initial".to_owned()),
        (!node.labels.is_empty()).then(|| format!("{{{}}}", node.labels.join(", "))),
        Some(format!("exit rate {}", short(node.exit_rate))),
        (node.class_size > 1).then(|| format!("strong class of {}", node.class_size)),
        (node.hidden > 0).then(|| format!("{} not drawn", count(node.hidden, "successor"))),
    ];
    clipped(&facts.into_iter().flatten().collect::<Vec<_>>().join(" · "), 1_000)
}
