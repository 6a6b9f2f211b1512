//! Constants and their ranges, as the command line gives them.

use ctmc_lens_chain::Limits;

use super::ranges::{Sweep, VaryFlag, Width};
use crate::names::normalized;
use crate::scope::{Given, Scope, Typed};
use crate::syntax::tokens::{Token, code_tokens, is_identifier};
use crate::term::Value;
use crate::{FileKind, Source, Span};

/// Reads `N=16,T=10`.
pub fn parse_constants(text: &str) -> Result<Given, String> {
    match parse_constant_flags(text)? {
        (given, sweeps) if sweeps.is_empty() => Ok(given),
        (_, sweeps) => Err(format!("`{}` needs one value here, and no sweep", sweeps[0].name)),
    }
}

/// Reads `N=16,T=0:10:100`.
pub fn parse_constant_flags(text: &str) -> Result<(Given, Vec<Sweep>), String> {
    let (mut given, mut sweeps) = (Given::default(), Vec::<Sweep>::new());
    let parts = split(text, ",");
    if let Some(message) = list_of_values(&parts) {
        return Err(message);
    }
    for part in parts {
        let with_form = |cause: String| format!("{cause} (the form is N=16,T=1/2)");
        let (name, written) = assignment(part).map_err(with_form)?;
        if given.contains_key(&name) || sweeps.iter().any(|sweep| sweep.name == name) {
            return Err(format!("`{name}` is given twice"));
        }
        let numbers = match split(written, ":")[..] {
            [low, high] => [number(low)?, 1.0, number(high)?],
            [low, step, high] => [number(low)?, number(step)?, number(high)?],
            [_] => {
                given.insert(name, value(written).map_err(with_form)?);
                continue;
            }
            _ => return Err(format!("a sweep is low:step:high, as in {name}=0:10:100")),
        };
        sweeps.push(Sweep::new(&name, numbers, Span::default())?);
    }
    Ok((given, sweeps))
}

/// Reads `fail=20%` or `repair=0.25..2`.
pub fn parse_vary(text: &str) -> Result<VaryFlag, String> {
    let with_form = |cause: String| format!("{cause} (the forms are fail=20% and repair=0.25..2)");
    let (name, written) = assignment(text).map_err(with_form)?;
    let number = |text| number(text).map_err(with_form);
    let width = match (&split(written, "..")[..], written.trim_end().strip_suffix('%')) {
        ([low, high], _) => Width::Between(number(low)?, number(high)?).checked(false),
        (_, Some(percent)) => Width::Within(number(percent)?).checked(true),
        _ => Width::Within(number(written)?).checked(false),
    };
    Ok(VaryFlag { name, width: width? })
}

/// Cuts at each `separator` that is outside brackets and conditionals.
fn split<'t>(text: &'t str, separator: &str) -> Vec<&'t str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0usize);
    for Token { text: token, span, .. } in code_tokens(text, 0) {
        match token {
            "(" | "?" => depth += 1,
            _ if token == separator && depth == 0 => {
                parts.push(&text[start..span.start as usize]);
                start = span.end as usize;
            }
            ")" | ":" => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    parts.push(&text[start..]);
    parts
}

/// `T=1,2,3`, which is a list unless it could be one number with a decimal comma.
fn list_of_values(parts: &[&str]) -> Option<String> {
    let is_number = |part: &&&str| part.trim().parse::<f64>().is_ok();
    let second = parts.iter().position(|part| is_number(&part))?;
    let (name, first) = assignment(parts.get(second.checked_sub(1)?)?).ok()?;
    let others: Vec<_> =
        parts[second..].iter().take_while(is_number).map(|part| part.trim()).collect();
    let (first, last) = (first.trim(), others.last()?);
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if others.len() == 1 && is_digits(first) && is_digits(last) {
        return Some(format!(
            "`{first},{last}` has a decimal comma, or is a list; write `{first}.{last}` for one \
             value, or {name}=low:step:high for a sweep"
        ));
    }
    let numbers: Option<Vec<f64>> =
        [first].iter().chain(&others).map(|one| one.parse().ok()).collect();
    let step = numbers.and_then(|numbers| {
        let step = numbers[1] - numbers[0];
        (step > 0.0 && numbers.windows(2).all(|pair| pair[1] - pair[0] == step)).then_some(step)
    });
    let sweep = step.map_or("low:step:high".to_owned(), |step| format!("{first}:{step}:{last}"));
    Some(format!("`{name}` cannot take a list of values; write {name}={sweep} for a sweep"))
}

fn assignment(text: &str) -> Result<(String, &str), String> {
    match text.split_once('=') {
        Some((name, value)) if is_identifier(name.trim()) => {
            Ok((normalized(name.trim()).into_owned(), value))
        }
        _ => Err(format!("expected a name and `=`, found `{}`", text.trim())),
    }
}

fn value(text: &str) -> Result<Value, String> {
    if text.trim().is_empty() || text.contains(';') {
        return Err(format!("expected a value, found `{}`", text.trim()));
    }
    let (statement, limits) =
        (format!("//@ const c = {};", text.replace(['\r', '\n'], " ")), Limits::default());
    let source = Source::new("constants".into(), FileKind::Prism, statement, None, &limits);
    let mut scope = Scope::new(&source, limits, Vec::new());
    scope.all_real = true;
    let written = source.ast.given_constants.first().and_then(|constant| constant.value.as_ref());
    let value = written.and_then(|written| scope.value(written, None));
    let value = value.and_then(|value| Typed::constant(value).whole_as_int().value());
    match source.diagnostics.iter().chain(&scope.diagnostics).find(|fault| fault.is_error()) {
        Some(fault) => Err(fault.message.clone()),
        None => value.ok_or_else(|| format!("`{}` is no value", text.trim())),
    }
}

fn number(text: &str) -> Result<f64, String> {
    match value(text)? {
        Value::Bool(_) => Err(format!("expected a number, found `{}`", text.trim())),
        number => Ok(number.as_real()),
    }
}
