//! Finds the exact token at which a parse fails.
//!
//! A tree tells only roughly where tree-sitter recovered, and not what it expected. Its log tells
//! both, so this parses a short stretch of text with the log on, and stops at the first failure.

use std::cell::RefCell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use tree_sitter::{Language, LogType, Parser};

use crate::syntax::grammar::Grammar;
use crate::syntax::tokens::code_tokens;

/// Beyond this many bytes, checking each expected token costs more than a shorter list is worth.
const MOST_BYTES_TO_VERIFY: usize = 2_000;

const MOST_TRIALS_KEPT: usize = 1_000;

#[derive(Clone, Copy, Default)]
struct Step {
    state: u16,
    offset: usize,
}

#[derive(Default)]
struct Log {
    last: Step,
    /// Of the steps at which a reading of the text failed, the one that came furthest.
    furthest: Option<Step>,
    failure: Option<Step>,
}

pub struct ErrorLocator {
    parser: Parser,
    language: Language,
    log: Arc<Mutex<Log>>,
}

fn lock(log: &Mutex<Log>) -> MutexGuard<'_, Log> {
    log.lock().unwrap_or_else(PoisonError::into_inner)
}

fn logged_number<T: std::str::FromStr>(line: &str, key: &str) -> Option<T> {
    line.split_once(key)?.1.split(',').next()?.parse().ok()
}

impl ErrorLocator {
    pub fn new(grammar: Grammar) -> Self {
        let log = Arc::new(Mutex::new(Log::default()));
        let mut parser = grammar.parser();
        let shared = log.clone();
        parser.set_logger(Some(Box::new(move |kind, line| {
            if kind != LogType::Parse {
                return;
            }
            let mut log = lock(&shared);
            if line.starts_with("detect_error") {
                let last = log.last;
                log.furthest = log.furthest.filter(|step| step.offset > last.offset).or(Some(last));
            } else if line.starts_with("resume") {
                // Recovery starts once no reading is left.
                log.failure = log.failure.or(log.furthest);
            } else if line.starts_with("process")
                && let (Some(state), Some(offset)) =
                    (logged_number(line, "state:"), logged_number(line, "col:"))
            {
                log.last = Step { state, offset };
            }
        })));
        Self { parser, language: grammar.language(), log }
    }

    /// The step at which the text fails.
    fn run(&mut self, text: &str) -> Option<Step> {
        thread_local! {
            /// From one keystroke to the next, most trials are the same.
            static TRIED: RefCell<FxHashMap<(Language, String), Option<Step>>> = RefCell::default();
        }
        if text.len() > MOST_BYTES_TO_VERIFY {
            return self.parse(text);
        }
        TRIED.with_borrow_mut(|tried| {
            if tried.len() >= MOST_TRIALS_KEPT {
                tried.clear();
            }
            let key = (self.language.clone(), text.to_owned());
            *tried.entry(key).or_insert_with(|| self.parse(text))
        })
    }

    fn parse(&mut self, text: &str) -> Option<Step> {
        *lock(&self.log) = Log::default();
        let log = &self.log;
        // With `\r` for `\n` there is one row, so the logged column is the offset.
        let mut read = |offset: usize, _| -> Vec<u8> {
            // tree-sitter reads a split character again, and crashes if the text has ended by then.
            let chunk = text.as_bytes().get(offset..text.ceil_char_boundary(offset + 128));
            let chunk = chunk.filter(|_| lock(log).failure.is_none()).unwrap_or_default().iter();
            chunk.map(|&byte| if byte == b'\n' { b'\r' } else { byte }).collect()
        };
        self.parser.parse_with_options(&mut read, None, None);
        lock(&self.log).failure
    }

    /// The start of the first token that cannot be parsed. The end of the text counts as a token.
    pub fn failure(&mut self, text: &str) -> Option<usize> {
        let step = self.run(text)?;
        Some(
            code_tokens(text, step.offset)
                .next()
                .map_or(text.len(), |token| token.span.start as usize),
        )
    }

    /// Whether some continuation makes the text valid.
    pub fn is_viable(&mut self, text: &str) -> bool {
        self.failure(text).is_none_or(|offset| offset == text.len())
    }

    /// The tokens that may follow `prefix`.
    pub fn expected_after(&mut self, prefix: String) -> Expected<'_> {
        let step = self.run(&format!("{prefix}\n#"));
        let symbols = step.and_then(|step| self.language.lookahead_iterator(step.state));
        let mut candidates: Vec<String> = Vec::new();
        for symbol in symbols.into_iter().flatten() {
            let name = self.language.node_kind_for_id(symbol).unwrap_or_default();
            let is_literal = self.language.node_kind_is_visible(symbol)
                && !self.language.node_kind_is_named(symbol);
            if (is_literal || sample(name) != name) && candidates.iter().all(|one| one != name) {
                candidates.push(name.to_owned());
            }
        }
        Expected { locator: self, prefix, candidates }
    }
}

/// A token of the kind that has this name.
fn sample(name: &str) -> &str {
    match name {
        "identifier" => "x",
        "number" => "1",
        "string" => "\"x\"",
        literal => literal,
    }
}

/// The tokens that may come next: literal ones, `identifier`, `number` and `string`.
///
/// Parser states are merged, so their lookaheads include tokens that fail a step later. Trying one
/// takes a parse, so each is tried only once it is asked about.
pub struct Expected<'a> {
    locator: &'a mut ErrorLocator,
    prefix: String,
    candidates: Vec<String>,
}

impl Expected<'_> {
    pub fn has(&mut self, name: &str) -> bool {
        let Self { locator, prefix, candidates } = self;
        let is_trusted = prefix.len() > MOST_BYTES_TO_VERIFY;
        candidates.iter().any(|one| one == name)
            && (is_trusted || locator.is_viable(&format!("{prefix}\n{}", sample(name))))
    }

    /// Those that are `wanted`.
    pub fn among(&mut self, wanted: impl Fn(&str) -> bool) -> Vec<String> {
        let mut names = self.candidates.clone();
        names.retain(|name| wanted(name) && self.has(name));
        names
    }
}
