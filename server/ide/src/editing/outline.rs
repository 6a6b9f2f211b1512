//! A file's declarations, claims and queries, nested by block.

use ctmc_lens_language::Span;
use ctmc_lens_language::checked::CheckedFile;

use super::SymbolKind;
use super::reading::{Declarations, Form, Reading, Role, Space, Statement, summary};

/// A statement, with those inside it.
#[derive(Clone, Debug, PartialEq)]
pub struct OutlineItem {
    /// Never blank. What has no name goes by its text.
    pub name: String,
    pub detail: String,
    pub kind: SymbolKind,
    pub span: Span,
    /// Within `span`.
    pub name_span: Span,
    pub children: Vec<OutlineItem>,
}

/// In the order of the text.
pub fn outline(study: &CheckedFile) -> Vec<OutlineItem> {
    let reading = Reading::new(&study.source);
    let has_copies = reading.statements.iter().any(|it| it.form == Form::RenamedModule);
    let declarations = if has_copies { Declarations::new(&reading) } else { Default::default() };
    let mut items: Vec<OutlineItem> = Vec::new();
    for statement in &reading.statements {
        let Some(mut item) = item(&reading, statement) else { continue };
        if statement.form == Form::RenamedModule {
            item.children = new_variables(&reading, &declarations, statement);
        }
        // Every block has an item, so the last one is the parent's.
        match items.last_mut().filter(|_| statement.parent.is_some()) {
            Some(block) => block.children.push(item),
            None => items.push(item),
        }
    }
    items.sort_by_key(|item| item.span);
    items
}

fn item(reading: &Reading, statement: &Statement) -> Option<OutlineItem> {
    let kind = match statement.form {
        Form::Constant => SymbolKind::Constant,
        Form::Formula => SymbolKind::Formula,
        Form::Label => SymbolKind::Label,
        Form::Global | Form::Variable => SymbolKind::Variable,
        Form::Module | Form::RenamedModule => SymbolKind::Module,
        Form::Command => SymbolKind::Action,
        Form::Rewards => SymbolKind::Reward,
        Form::System => SymbolKind::System,
        Form::Chain | Form::ChainEquation => SymbolKind::Chain,
        Form::State => SymbolKind::State,
        Form::NamedState => SymbolKind::NamedState,
        Form::Relation | Form::Partition | Form::Compare => SymbolKind::Claim,
        Form::Query | Form::Property => SymbolKind::Query,
        _ => return None,
    };
    let words = reading.words_of(statement);
    let words = words.split_last().filter(|(last, _)| last.text == "{").map_or(words, |it| it.1);
    let until = |text| words.iter().position(|word| word.text == text).unwrap_or(words.len());
    let named = reading.name_of(statement).filter(|name| !name.name().trim().is_empty());
    let (name, name_span, detail) = match (statement.form, named) {
        (Form::Command, _) => {
            let (head, guard) = words[..until("->")].split_at((until("]") + 1).min(until("->")));
            (summary(head), named.map_or(words[0].span, |name| name.span), summary(guard))
        }
        (_, Some(name)) => {
            let rest = &words[words.partition_point(|word| word.span <= name.span)..];
            let rest = rest.split_first().filter(|it| it.0.text == ":").map_or(rest, |it| it.1);
            (name.name().into_owned(), name.span, summary(rest))
        }
        (Form::Query, None) if words.len() > 2 => (summary(&words[1..]), words[0].span, "".into()),
        (_, None) => (summary(words), words[0].span, String::new()),
    };
    let (span, children) = (statement.span, Vec::new());
    // A stray `;` has no name, and editors reject an outline with such an item.
    (!name.trim().is_empty()).then_some(OutlineItem {
        name,
        detail,
        kind,
        span,
        name_span,
        children,
    })
}

fn new_variables(
    reading: &Reading,
    declarations: &Declarations,
    module: &Statement,
) -> Vec<OutlineItem> {
    let variables = module.words.clone().filter_map(|position| {
        let word = Some(&reading.words[position]).filter(|word| word.role == Role::NewName)?;
        declarations.get(Space::Value, word.text).filter(|it| it.word == Some(position))?;
        Some(OutlineItem {
            name: word.text.to_owned(),
            detail: format!("in place of {}", reading.words[position - 2].text),
            kind: SymbolKind::Variable,
            span: word.span,
            name_span: word.span,
            children: Vec::new(),
        })
    });
    variables.collect()
}
