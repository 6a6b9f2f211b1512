//! Warns of what is read here and refused by PRISM, so that nobody finds out later.

use crate::ast::{Ast, Expr, ExprKind, Module, Name, Operator, Query, Variable};
use crate::names::{is_reserved_by_prism, normalized, quoted, unquoted};
use crate::syntax::directives;
use crate::syntax::tokens::{TokenKind, code_tokens, line_break, line_end, line_start};
use crate::term::Binary;
use crate::{Code, Diagnostic, Edit, Fix, Source, Span};

/// Each fix reads the whole text.
const MOST_RENAMINGS: usize = 20;

/// For a model or a property file.
pub fn refused_by_prism(source: &Source) -> Vec<Diagnostic> {
    let mut warnings = arrows(source);
    for expr in expressions(source) {
        expr.walk(&mut |part| warnings.extend(bare_negation(part)));
    }
    warnings.extend(source.ast.modules.iter().flat_map(|module| late_declarations(source, module)));
    warnings.extend(names(source));
    warnings
}

/// `[1..1]`. Widening it changes nothing, unless `init … endinit` picks from the range.
pub fn range_of_one(source: &Source, variable: &Variable, value: i32) -> Option<Diagnostic> {
    let (low, high) = variable.range.as_ref()?;
    let message =
        format!("PRISM refuses the range [{value}..{value}]: it wants at least two values");
    let mut warning = Diagnostic::warning(Code::OutOfRange, low.span.cover(high.span), message);
    let wider = match high.kind {
        ExprKind::Integer(_) => value.checked_add(1)?.to_string(),
        _ => format!("max({}, {}+1)", high.span.of(&source.text), low.span.of(&source.text)),
    };
    if source.ast.initial_conditions.is_empty() {
        warning.fixes.push(Fix::replace("Widen the range", high.span, wider));
    }
    Some(warning)
}

fn refused(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::warning(Code::Syntax, span, message)
}

/// The properties that PRISM reads, which those in `//@` comments are not.
fn properties(source: &Source) -> impl Iterator<Item = &Query> {
    source.ast.queries.iter().filter(|query| {
        code_tokens(query.span.of(&source.text), 0)
            .next()
            .is_some_and(|first| first.text != "query")
    })
}

/// The outermost expressions that PRISM reads.
fn expressions(source: &Source) -> Vec<&Expr> {
    let ast = &source.ast;
    let mut all: Vec<_> = ast.constants.iter().filter_map(|one| one.value.as_ref()).collect();
    all.extend(ast.formulas.iter().chain(&ast.labels).map(|one| &one.value));
    all.extend(&ast.initial_conditions);
    all.extend(variables(ast).filter_map(|variable| variable.initial.as_ref()));
    for command in ast.modules.iter().flat_map(|module| &module.commands) {
        all.push(&command.guard);
        for branch in &command.branches {
            all.extend(branch.rate.iter().chain(branch.updates.iter().map(|one| &one.value)));
        }
    }
    let items = ast.rewards.iter().flat_map(|rewards| &rewards.items);
    all.extend(items.flat_map(|item| [&item.guard, &item.value]));
    all.extend(properties(source).map(|query| &query.property));
    all
}

fn variables(ast: &Ast) -> impl Iterator<Item = &Variable> {
    ast.globals.iter().chain(ast.modules.iter().flat_map(|module| &module.variables))
}

/// In `x<-1` PRISM sees the arrow that renames an action.
fn arrows(source: &Source) -> Vec<Diagnostic> {
    if !source.text.contains("<-") {
        return Vec::new();
    }
    let signs = code_tokens(&source.text, 0).filter(|token| {
        token.text == "<"
            && source.text[token.span.end as usize..].starts_with('-')
            && !source.ast.systems.iter().any(|system| system.span.contains(token.span))
            && !source.is_damaged(token.span)
    });
    let warnings = signs.map(|sign| {
        let span = Span { end: sign.span.end + 1, ..sign.span };
        refused(span, "PRISM reads `<-` as one sign, and refuses it here; write `< -`")
            .with_fix(Fix::replace("Add a space", span, "< -"))
    });
    warnings.collect()
}

/// `a = !b`
fn bare_negation(expr: &Expr) -> Option<Diagnostic> {
    let ExprKind::Binary(Operator::Plain(Binary::Equal | Binary::NotEqual), _, right) = &expr.kind
    else {
        return None;
    };
    matches!(right.kind, ExprKind::Not(_)).then(|| {
        refused(right.span, "PRISM refuses `!` after a comparison, unless it is in brackets")
            .with_fix(Fix::brackets(right.span))
    })
}

fn late_declarations(source: &Source, module: &Module) -> Vec<Diagnostic> {
    let Some(first) = module.commands.first().map(|command| command.span) else {
        return Vec::new();
    };
    let text = &source.text;
    let indent = |span: Span| {
        let before = &text[line_start(text, span.start as usize)..span.start as usize];
        before.trim().is_empty().then_some(before)
    };
    let late =
        module.variables.iter().filter(|one| one.span > first && !source.is_damaged(one.span));
    let warnings = late.map(|variable| {
        let (start, end) = (variable.span.start as usize, variable.span.end as usize);
        let rest = text[end..line_end(text, end)].trim();
        let has_own_line =
            indent(variable.span).is_some() && (rest.is_empty() || rest.starts_with("//"));
        let (moved, removed) = match has_own_line && indent(first).is_some() {
            true => {
                let above = text[..line_start(text, start)].trim_end_matches(['\r', '\n']);
                (&text[start..line_end(text, end)], Span::new(above.len(), line_end(text, end)))
            }
            false => (&text[start..end], variable.span),
        };
        let after =
            indent(first).map_or(" ".to_owned(), |indent| format!("{}{indent}", line_break(text)));
        let edits = vec![
            Edit { span: Span::at(first.start as usize), text: format!("{moved}{after}") },
            Edit { span: removed, text: String::new() },
        ];
        refused(variable.name.span, "PRISM refuses a variable that is declared after a command")
            .with_fix(Fix { title: "Move it before the commands".to_owned(), edits })
    });
    warnings.collect()
}

/// Each name once, where it is first declared.
fn names(source: &Source) -> Vec<Diagnostic> {
    let ast = &source.ast;
    let mut declared: Vec<&Name> = ast.constants.iter().map(|one| &one.name).collect();
    declared.extend(ast.formulas.iter().chain(&ast.labels).map(|one| &one.name));
    declared.extend(variables(ast).map(|variable| &variable.name));
    declared.extend(ast.rewards.iter().filter_map(|rewards| rewards.name.as_ref()));
    declared.extend(properties(source).filter_map(|query| query.name.as_ref()));
    for module in &ast.modules {
        declared.push(&module.name);
        declared.extend(module.commands.iter().filter_map(|command| command.action.as_ref()));
        // `min` and `max` may be renamed to each other.
        let new_names = module.renamings.iter().map(|renaming| &renaming.to);
        declared.extend(new_names.filter(|name| !matches!(name.text.as_str(), "min" | "max")));
    }
    let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let is_word =
        |name: &str| name.chars().all(is_plain) && name.starts_with(|c: char| !c.is_ascii_digit());
    let is_quoted = |name: &Name| name.span.of(&source.text).starts_with('"');
    let mut unfit = declared.clone();
    unfit.retain(|name| {
        // The built-in labels have an error of their own.
        (!is_word(&name.text) || is_reserved_by_prism(&name.text))
            && name.text != "init"
            && !source.is_damaged(name.span)
    });
    unfit.sort_by_key(|name| (&name.text, is_quoted(name), name.span));
    unfit.dedup_by_key(|name| (name.text.clone(), is_quoted(name)));
    let warnings = unfit.into_iter().enumerate().map(|(count, name)| {
        let message = match is_word(&name.text) {
            true => format!("PRISM reserves `{}`, and refuses it as a name", name.text),
            false => {
                "PRISM refuses this name: it takes only ASCII letters, digits and `_`".to_owned()
            }
        };
        let mut warning = refused(name.span, message);
        if count < MOST_RENAMINGS && name.text.is_ascii() {
            let mut new: String =
                name.text.chars().map(|c| if is_plain(c) { c } else { '_' }).collect();
            new.insert_str(0, if is_word(&new) { "" } else { "_" });
            while is_reserved_by_prism(&new) || declared.iter().any(|other| other.text == new) {
                new.push('_');
            }
            warning.fixes.push(renaming(source, &name.text, &new, is_quoted(name)));
        }
        warning
    });
    warnings.collect()
}

fn renaming(source: &Source, old: &str, new: &str, is_quoted: bool) -> Fix {
    // Inside a property, the same letter may be an operator.
    let ast = &source.ast;
    let mut uses = Vec::new();
    let definitions = ast.formulas.iter().chain(&ast.labels).map(|one| &one.value);
    for expr in ast.queries.iter().map(|query| &query.property).chain(definitions) {
        expr.walk(&mut |part| {
            uses.extend(matches!(part.kind, ExprKind::Name(_)).then_some(part.span))
        });
    }
    let is_name = |span: Span| {
        uses.contains(&span)
            || !source.additions.operators.keys().any(|operator| operator.contains(span))
    };
    let is_observed =
        |span: Span| ast.observations.iter().any(|statement| statement.span.contains(span));
    let ours = directives(&source.text).unwrap_or_default();
    let mentions = code_tokens(&source.text, 0).chain(code_tokens(&ours, 0)).filter(|token| {
        let is_call =
            source.text[token.span.end as usize..].starts_with('(') && matches!(old, "min" | "max");
        normalized(&unquoted(token.text)) == old
            && match token.kind {
                _ if is_observed(token.span) => is_quoted,
                TokenKind::String => is_quoted,
                _ => !is_quoted && !is_call && is_name(token.span),
            }
    });
    let text = if is_quoted { quoted(new) } else { new.to_owned() };
    let mut edits: Vec<_> =
        mentions.map(|token| Edit { span: token.span, text: text.clone() }).collect();
    edits.sort_by_key(|edit| edit.span);
    Fix { title: format!("Rename it to `{new}` in this file"), edits }
}
