//! Edits that let a constant vary, and that take a model to one end of a range.

use ctmc_lens_language::ast::Constant;
use ctmc_lens_language::checked::CheckedFile;
use ctmc_lens_language::syntax::tokens::code_tokens;
use ctmc_lens_language::term::{Type, Value};
use ctmc_lens_language::{Edit, FileKind, Fix, Span};

use crate::analysis::Question;
use crate::edits::{statement_after, statement_at_top};
use crate::wording::numbers::digits;
use crate::wording::ranges::{choice, worse_end};

/// Enough for any constant, and too few to show the noise of rounding.
const DIGITS: usize = 15;

/// For each real constant that is declared on this line, and does not vary yet.
pub(super) fn vary(study: &CheckedFile, line: Span) -> Vec<Fix> {
    let source = &study.source;
    let is_real = |constant: &Constant| {
        constant.ty.map_or(source.kind == FileKind::Ctmc, |ty| ty == Type::Real)
    };
    let is_in_a_guard = |name: &str| {
        let mut commands = source.ast.modules.iter().flat_map(|module| &module.commands);
        commands.any(|command| {
            code_tokens(command.guard.span.of(&source.text), 0).any(|token| token.text == name)
        })
    };
    let here = source.ast.constants.iter().filter(|own| own.span.overlaps(line) && is_real(own));
    let fixes = here.filter_map(|constant| {
        let name = &constant.name.text;
        study.context.constants.value(name).filter(|value| value.as_real() != 0.0)?;
        let statement = format!("vary {name} within 20%;");
        let edits = vec![statement_after(source, constant.span.end as usize, &statement)];
        (study.varied().iter().all(|varied| varied.name != *name) && !is_in_a_guard(name))
            .then(|| Fix { title: format!("Let {name} vary by 20%, to get proven ranges"), edits })
    });
    fixes.collect()
}

/// Gives the varied constants the values of a witness, the worse one first.
pub(super) fn apply_witnesses(question: &Question) -> Vec<Fix> {
    let Some(Ok(range)) = question.range() else { return Vec::new() };
    let Some(extent) = &range.extent else { return Vec::new() };
    let (worse, _) = worse_end(question, extent);
    let fixes = [(worse, "worst"), (1 - worse, "opposite")].map(|(end, word)| {
        let witness = range.named(&extent.witnesses[end]);
        let value = ["lowest", "highest"][end];
        let title = format!("Apply the {word} case, with the {value} value: {}", choice(&witness));
        Fix { title, edits: giving(question.analysis.study, &witness) }
    });
    fixes.into()
}

fn giving(study: &CheckedFile, values: &[(&str, f64)]) -> Vec<Edit> {
    let (source, mut edits) = (&study.source, Vec::new());
    for (&(name, value), varied) in values.iter().zip(study.varied()) {
        let text = Value::Real(digits(value, DIGITS).parse().unwrap_or(value)).to_string();
        let named = |all: &'_ [Constant]| all.iter().find(|own| own.name.text == name).cloned();
        let (given, declared) = (named(&source.ast.given_constants), named(&source.ast.constants));
        let statement = format!("const {name} = {text};");
        // A PRISM model keeps its own value, and ours overrides it.
        edits.push(match (given, declared, source.kind) {
            (Some(Constant { value: Some(old), .. }), ..)
            | (_, Some(Constant { value: Some(old), .. }), FileKind::Ctmc) => {
                Edit { span: old.span, text }
            }
            (_, Some(own), FileKind::Ctmc) => {
                Edit { span: Span::at(own.name.span.end as usize), text: format!(" = {text}") }
            }
            (_, Some(own), _) => statement_after(source, own.span.end as usize, &statement),
            _ => statement_at_top(source, &statement),
        });
        // A range around the constant's value would move along with it.
        let mut words = code_tokens(varied.span.of(&source.text), 0);
        if let Some(within) = words.find(|token| token.text == "within") {
            let start = (varied.span.start + within.span.start) as usize;
            let end = if varied.span.of(&source.text).ends_with(';') { ";" } else { "" };
            let [low, high] = [varied.low, varied.high].map(|end| digits(end, DIGITS));
            let text = format!("in [{low}, {high}]{end}");
            edits.push(Edit { span: Span::new(start, varied.span.end as usize), text });
        }
    }
    edits.sort_by_key(|edit| edit.span);
    edits
}
