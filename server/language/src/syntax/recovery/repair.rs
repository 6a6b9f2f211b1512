//! Patches one syntax error with as small a change as lets the following text parse.
//!
//! tree-sitter's own recovery may give up a whole module for one half-typed line.

use std::ops::Range;

use super::locate::ErrorLocator;
use super::message::syntax_error;
use super::patched::PatchedText;
use super::property_end::property_end;
use crate::syntax::grammar::Grammar;
use crate::syntax::statements::{StatementContext, block_end, context_at};
use crate::syntax::tokens::{code_tokens, is_declaration_keyword, line_end, line_start};
use crate::{Diagnostic, Fix, Span};

/// Tokens that people leave out at the end of a line. `_` stands for a name.
const OMISSIONS: [&str; 8] =
    [";", "}", "endmodule", "endrewards", "endinit", "endsystem", "{", "_"];

pub struct Repair {
    pub diagnostic: Diagnostic,
    /// The real text whose meaning is lost or in doubt.
    pub damage: Span,
}

enum Patch {
    Insert(&'static str),
    Blank(Range<usize>),
}

struct Site<'a> {
    locator: &'a mut ErrorLocator,
    text: &'a str,
    header: &'a str,
    /// The first token of the statement that fails.
    start: usize,
    /// The token at which it fails.
    failure: usize,
}

/// Repairs the first error, which is known to lie at or after `earliest`.
pub fn repair(
    grammar: Grammar,
    locator: &mut ErrorLocator,
    patched: &mut PatchedText,
    earliest: usize,
) -> Option<Repair> {
    let text = patched.text.as_str();
    let header_of =
        |context: StatementContext| match context.header.map_or("", |header| header.of(text)) {
            // On its own, the header could go on as that of a renamed module.
            header if header.starts_with("module") => "module m x : bool;",
            header => header,
        };
    let near = context_at(grammar, text, earliest);
    let header = header_of(near);
    let failure = locator.failure(&format!("{header}\n{}", &text[near.boundary..]))?;
    let failure = near.boundary + failure.checked_sub(header.len() + 1)?;

    let context = context_at(grammar, text, failure);
    let start = code_tokens(text, context.boundary)
        .next()
        .map_or(text.len(), |token| token.span.start as usize);
    let mut site =
        Site { locator, text, header: header_of(context), start: start.min(failure), failure };
    let keyword = code_tokens(text, site.start).next().map_or("", |token| token.text);
    let (cut, patch) = if grammar == Grammar::Properties && !is_declaration_keyword(keyword) {
        site.whole_property()
    } else {
        site.best_patch(patched.last_insertion_end(), keyword == "query")
    };

    let mut expected = site.locator.expected_after(site.prefix(cut));
    let previous =
        code_tokens(&text[..cut], context.header.map_or(0, |header| header.start as usize)).last();
    let is_unfinished =
        cut > site.start && !matches!(&patch, Patch::Blank(range) if range.end > cut);
    let mut diagnostic =
        syntax_error(grammar, patched, (site.start, previous), cut, &mut expected, is_unfinished);
    let damage = match patch {
        Patch::Insert(token) => {
            let end = previous.map_or(cut, |token| token.span.end as usize);
            let damage = patched.original(site.start.min(end)..end);
            if token == ";" && diagnostic.fixes.is_empty() {
                diagnostic.fixes.push(Fix::replace("Add `;`", Span::at(damage.end as usize), ";"));
            }
            patched.insert(end.max(patched.last_insertion_end()), &format!(" {token} "));
            damage
        }
        Patch::Blank(range) => {
            let damage = patched.original(range.clone());
            patched.blank(range);
            damage
        }
    };
    Some(Repair { diagnostic, damage })
}

impl Site<'_> {
    fn prefix(&self, end: usize) -> String {
        format!("{}\n{}", self.header, &self.text[self.start.min(end)..end])
    }

    fn after_next_semicolon(&self, from: usize) -> usize {
        let semicolon = code_tokens(self.text, from).find(|token| token.text == ";");
        semicolon.map_or(self.text.len(), |token| token.span.end as usize)
    }

    /// Whether one whole statement parses from `resume` on, after `prefix`.
    fn carries_on(&mut self, prefix: &str, resume: usize) -> bool {
        let following = &self.text[resume..self.after_next_semicolon(resume)];
        self.locator.is_viable(&format!("{prefix}\n{following}"))
    }

    /// Like [`Self::best_patch`], in a property file.
    fn whole_property(&self) -> (usize, Patch) {
        let end = property_end(self.text, self.start);
        let next = code_tokens(self.text, end).next();
        let cut = next.map_or(self.text.len(), |token| token.span.start as usize).min(self.failure);
        (cut, Patch::Blank(self.start..end))
    }

    /// The patch, and the token before which the user stopped typing or went wrong.
    fn best_patch(&mut self, frozen: usize, is_query: bool) -> (usize, Patch) {
        let (text, start, failure) = (self.text, self.start, self.failure);
        let opens_line = code_tokens(text, line_start(text, failure)).next();
        let opens_line =
            opens_line.map_or(text.len(), |token| token.span.start as usize).min(failure);
        // A half-typed line swallows the first tokens of the next before the parser notices.
        let mut cuts = vec![opens_line];
        if failure == text.len() || text[failure..].starts_with('}') {
            cuts.push(failure);
        }
        for cut in cuts.into_iter().filter(|&cut| cut >= start.max(frozen)) {
            let mut expected = self.locator.expected_after(self.prefix(cut));
            let mut omissions = if is_query { &OMISSIONS[..1] } else { &OMISSIONS }.to_vec();
            omissions.retain(|&token| {
                let is_closer = token == "}" || token.starts_with("end");
                let completes = cut > start && (cut < text.len() || !matches!(token, "{" | "_"));
                (is_closer || completes)
                    && expected.has(if token == "_" { "identifier" } else { token })
            });
            for token in omissions {
                if self.carries_on(&format!("{} {token}", self.prefix(cut)), cut) {
                    return (cut, Patch::Insert(token));
                }
            }
            if cut > start && self.carries_on(self.header, cut) {
                return (cut, Patch::Blank(start..cut));
            }
        }

        let (semicolon, line) = (self.after_next_semicolon(failure), line_end(text, failure));
        let mut ends = vec![semicolon.min(line), semicolon.max(line)];
        ends.extend(block_end(text, start).filter(|&end| self.header.is_empty() && end > failure));
        let end = ends.iter().copied().find(|&end| self.carries_on(self.header, end));
        (failure, Patch::Blank(start..end.unwrap_or(ends[0])))
    }
}
