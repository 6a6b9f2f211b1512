//! `.sta`: `(x,y)`, then `state:(1,true)` for every state.

use ctmc_lens_chain::StateSet;
use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::numbers;
use super::piece::{Piece, composed};
use super::reader::{Halt, Reader};
use super::sections::Section;
use crate::term::Type;
use crate::{Code, Diagnostic};

pub(super) fn read(
    reader: &mut Reader<'_>,
    section: Section<'_>,
    draft: &mut Draft<'_>,
) -> Result<(), Halt> {
    let (header, body) = section.split_header();
    let names = reader.require(variable_names(header))?;
    let mut types = vec![None; names.len()];
    let mut listed = StateSet::with_capacity(draft.state_count);
    let (mut order, mut values) = (Vec::new(), Vec::new());
    let is_clean = reader.each_line(body, |line| {
        let (word, rest) =
            line.split_once(b':').ok_or_else(|| line.expected("`state:(values)`"))?;
        let state = numbers::state(word, draft.state_count)?;
        if listed.put(state.index()) {
            return Err(word.error(Code::Duplicate, format!("state {} is listed twice", state.0)));
        }
        let (mut items, start) = (tuple(rest, "values in brackets")?.items(), values.len());
        for (ty, item) in types.iter_mut().zip(items.by_ref()) {
            values.push(value(item, ty)?);
        }
        let found = values.len() - start + items.count();
        if found != names.len() {
            let message = format!("there are {} variables, but {found} values", names.len());
            return Err(rest.error(Code::BadFile, message));
        }
        order.push(state);
        Ok(())
    })?;
    if !is_clean {
        return Ok(());
    } else if let Some(missing) = listed.zeroes().next() {
        let (found, count) = (order.len(), draft.state_count);
        let message = format!("only {found} of {count} states are listed; {missing} is missing");
        return reader.report(header.error(Code::BadFile, message));
    }
    if !order.is_sorted() {
        let (width, unsorted) = (names.len(), values.clone());
        for (row, state) in order.iter().enumerate() {
            values[state.index() * width..][..width]
                .copy_from_slice(&unsorted[row * width..][..width]);
        }
    }
    draft.variables = names.into_iter().zip(types.into_iter().flatten()).collect();
    draft.values = values;
    Ok(())
}

fn tuple<'a>(mut text: Piece<'a>, what: &str) -> Result<Piece<'a>, Diagnostic> {
    let inner = text.take_enclosed(b'(', b')')?.ok_or_else(|| text.expected(what))?;
    text.expect_end()?;
    Ok(inner.trim())
}

fn variable_names(header: Piece<'_>) -> Result<Vec<String>, Diagnostic> {
    let mut seen = FxHashSet::default();
    let names = tuple(header, "the variables in brackets, such as `(x,y)`")?.items();
    names
        .map(|name| match composed(name.text) {
            text if text.is_empty() => Err(name.expected("a variable's name")),
            text if seen.insert(text.clone()) => Ok(text.into_owned()),
            _ => Err(name.error(Code::Duplicate, format!("{} is listed twice", name.shown()))),
        })
        .collect()
}

/// A variable has the type of its first value.
fn value(item: Piece<'_>, ty: &mut Option<Type>) -> Result<i32, Diagnostic> {
    let (value, own) = match item.text {
        "false" => (0, Type::Bool),
        "true" => (1, Type::Bool),
        _ => (numbers::integer(item, "an integer, `true` or `false`")?, Type::Int),
    };
    match *ty.get_or_insert(own) {
        first if first == own => Ok(value),
        first => Err(item.error(Code::Type, format!("this variable's first value was {first}"))),
    }
}
