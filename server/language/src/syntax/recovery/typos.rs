//! What word processors, other languages and other locales make people write.

use std::ops::Range;

use crate::syntax::grammar::Grammar;
use crate::syntax::tokens::{
    DIRECTIVE_MARK, Token, TokenKind, code_tokens, is_identifier, is_our_keyword, line_end,
};

pub const TYPOGRAPHIC_MINUS: [char; 7] = ['−', '‐', '‑', '‒', '–', '—', '－'];

const CURLY_QUOTES: [char; 9] = ['“', '”', '„', '‟', '‘', '’', '‚', '«', '»'];

/// What people write, what that is, and what they mean.
const SIGNS: [(&[&str], &str, &str); 15] = [
    (&["×", "·", "⋅", "∙", "∗"], "a typographic multiplication sign", "*"),
    (&["÷", "⁄", "∕"], "a typographic division sign", "/"),
    (&["≤", "⩽"], "a typographic comparison", "<="),
    (&["≥", "⩾"], "a typographic comparison", ">="),
    (&["≠"], "a typographic comparison", "!="),
    (&["→", "⟶", "➔", "\u{f0e0}"], "a typographic arrow", "->"),
    (&["⇒", "⟹"], "a typographic arrow", "=>"),
    (&["…"], "an ellipsis", ".."),
    (&["∼", "˜", "≈"], "a typographic tilde", "~"),
    (&["∧", "&&"], "another notation's `and`", "&"),
    (&["∨", "||"], "another notation's `or`", "|"),
    (&["¬"], "another notation's `not`", "!"),
    (&["=="], "another notation's equality", "="),
    (&["ϵ", "𝜀", "𝜖", "ɛ"], "another form of the letter", "ε"),
    (&["𝛿"], "another form of the letter", "δ"),
];

pub struct Typo {
    pub range: Range<usize>,
    pub message: String,
    pub replacement: String,
}

/// The likely cause of a syntax error at the token `found`.
pub fn typo(grammar: Grammar, text: &str, found: Token) -> Option<Typo> {
    let start = found.span.start as usize;
    let line = &text[start..line_end(text, start)];
    let first = line.chars().next()?;
    let after = &line[first.len_utf8()..];
    let one = |start: usize, character: char| start..start + character.len_utf8();
    match first {
        _ if TYPOGRAPHIC_MINUS.contains(&first) => {
            Some(sign(text, one(start, first), "a typographic minus", "-"))
        }
        // In `1e−3` the number ends before the letter.
        'e' | 'E' if text[..start].ends_with(|c: char| c.is_ascii_digit()) => {
            let minus = after.chars().next().filter(|next| TYPOGRAPHIC_MINUS.contains(next))?;
            Some(sign(text, one(start + 1, minus), "a typographic minus", "-"))
        }
        '’' | '‘' | '′' | '´'
            if grammar == Grammar::Prism && after.trim_start().starts_with('=') =>
        {
            Some(sign(text, one(start, first), "a typographic apostrophe", "'"))
        }
        '！'..='～' => {
            let narrow = char::from_u32(u32::from(first) - u32::from('！') + u32::from('!'))?;
            Some(sign(text, one(start, first), "a full-width character", &narrow.to_string()))
        }
        '→' if grammar == Grammar::Ctmc => None,
        _ if is_invisible(first) => Some(Typo {
            range: one(start, first),
            message: format!("there is an invisible character here, U+{:04X}", u32::from(first)),
            replacement: String::new(),
        }),
        _ => quotes(start, first, after)
            .or_else(|| known_sign(text, found))
            .or_else(|| decimal_comma(text, found)),
    }
}

/// A statement of ours that starts at `start`, where PRISM would read it.
pub fn missing_mark(grammar: Grammar, text: &str, start: usize) -> Option<Typo> {
    let mut tokens = code_tokens(text, start);
    let (keyword, next) = tokens.next().zip(tokens.next())?;
    let is_ours = matches!(grammar, Grammar::Prism | Grammar::Properties)
        && is_our_keyword(keyword.text)
        && keyword.text != "const"
        && matches!(next.kind, TokenKind::Word | TokenKind::String);
    is_ours.then(|| Typo {
        range: keyword.span.range(),
        message: format!(
            "PRISM has no `{}`, so in its files it stands after `{DIRECTIVE_MARK}`",
            keyword.text
        ),
        replacement: format!("{DIRECTIVE_MARK} {}", keyword.text),
    })
}

fn is_invisible(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{ad}' | '\u{200c}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
}

fn sign(text: &str, range: Range<usize>, what: &str, replacement: &str) -> Typo {
    let message = format!("`{}` is {what}; write `{replacement}`", &text[range.clone()]);
    Typo { range, message, replacement: replacement.to_owned() }
}

fn known_sign(text: &str, found: Token) -> Option<Typo> {
    // The error in a doubled sign is at its second half.
    let own = found.span.range();
    [own.clone(), own.start.saturating_sub(1)..own.end].into_iter().find_map(|range| {
        let written = text.get(range.clone())?;
        let (_, what, meant) = SIGNS.iter().find(|(forms, ..)| forms.contains(&written))?;
        Some(sign(text, range, what, meant))
    })
}

fn quotes(start: usize, opening: char, after: &str) -> Option<Typo> {
    let closes = |c: char| match opening {
        '\'' => c == '\'',
        '"' => c == '"' || CURLY_QUOTES.contains(&c),
        _ => CURLY_QUOTES.contains(&opening) && (c == '"' || CURLY_QUOTES.contains(&c)),
    };
    let (length, closing) = after.match_indices(closes).next()?;
    let name = &after[..length];
    let kind = match (opening, closing) {
        ('"', "\"") => return None,
        // Other apostrophes are the primes of PRISM's updates.
        ('\'', _) if !is_identifier(name) => return None,
        ('\'', _) => "single",
        _ => "curly",
    };
    Some(Typo {
        range: start..start + opening.len_utf8() + length + closing.len(),
        message: format!("these are {kind} quotes; write straight double quotes"),
        replacement: format!("\"{name}\""),
    })
}

fn decimal_comma(text: &str, found: Token) -> Option<Typo> {
    let start = found.span.start as usize;
    let comma = if found.text == "," { start } else { start.checked_sub(1)? };
    let (before, after) = (text.get(..comma)?, text.get(comma..)?.strip_prefix(',')?);
    let whole = before.rsplit(|c: char| !c.is_ascii_digit() && c != '.').next()?;
    let whole = whole.rsplit("..").next()?;
    let fraction = after.split(|c: char| !c.is_ascii_digit()).next()?;
    if !whole.ends_with(|c: char| c.is_ascii_digit()) || fraction.is_empty() {
        return None;
    }
    let replacement = format!("{}.{fraction}", whole.replace('.', ""));
    let may_be_thousands = fraction.len() == 3 && !whole.starts_with('0') && !whole.contains('.');
    let advice = match may_be_thousands {
        true => format!(" or a thousands separator; write `{replacement}` or `{whole}{fraction}`"),
        false => format!("; write `{replacement}`"),
    };
    Some(Typo {
        range: comma - whole.len()..comma + 1 + fraction.len(),
        message: format!("`{whole},{fraction}` has a decimal comma{advice}"),
        replacement,
    })
}
