//! Lays a `.ctmc` file out. Only the blanks between tokens change.

use ctmc_lens_language::syntax::tokens::{Token, is_blank, line_break, line_number};
use ctmc_lens_language::{FileKind, Source, Span};

use super::reading::{Form, Reading, Role, Statement, Word};

const INDENT: &str = "  ";

/// A state with more transitions than this is wrapped at `WIDTH`. Others keep their one line.
const MOST_UNWRAPPED: usize = 16;
const WIDTH: usize = 100;

/// Why a file is not laid out.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FormatError {
    #[error("only .ctmc files can be formatted")]
    NotCtmc,
    #[error("line {line} must be mended first: {message}")]
    Syntax { span: Span, line: usize, message: String },
}

/// One statement to a line, but a block that is written on one line stays so. Line breaks within
/// a statement are kept.
pub fn format(source: &Source) -> Result<String, FormatError> {
    if source.kind != FileKind::Ctmc {
        return Err(FormatError::NotCtmc);
    }
    if let Some(fault) = source.diagnostics.iter().min_by_key(|fault| fault.span) {
        let line = line_number(&source.text, fault.span.start as usize);
        return Err(FormatError::Syntax { span: fault.span, line, message: fault.message.clone() });
    }
    let reading = Reading::new(source);
    let mut printer = Printer {
        text: &source.text,
        comments: &reading.comments,
        newline: line_break(&source.text),
        out: String::with_capacity(source.text.len()),
        done: 0,
        column: 0,
        allows_blank_line: false,
    };
    let mut is_inline = false;
    for statement in &reading.statements {
        if statement.parent.is_none() {
            is_inline = statement.form.is_block() && printer.breaks_in(statement.span) == 0;
        }
        printer.statement(reading.words_of(statement), statement, is_inline);
    }
    printer.comments_before(u32::MAX, 0);
    if !printer.out.is_empty() {
        printer.out.push_str(printer.newline);
    }
    if source.text.starts_with('\u{feff}') {
        printer.out.insert(0, '\u{feff}');
    }
    Ok(printer.out)
}

struct Printer<'a> {
    text: &'a str,
    /// Those that are yet to be written.
    comments: &'a [Token<'a>],
    newline: &'static str,
    out: String,
    /// The end in `text` of the last token that was written.
    done: u32,
    column: usize,
    /// False at the start of the file and of a block.
    allows_blank_line: bool,
}

impl Printer<'_> {
    fn breaks_in(&self, span: Span) -> usize {
        line_number(span.of(self.text), usize::MAX) - 1
    }

    fn breaks_before(&self, span: Span) -> usize {
        self.breaks_in(Span { start: self.done, end: span.start })
    }

    fn write(&mut self, text: &str) {
        self.out.push_str(text);
        self.column += text.chars().count();
    }

    fn start_line(&mut self, level: usize, next: Span) {
        if !self.out.is_empty() {
            self.out.push_str(self.newline);
        }
        if self.allows_blank_line && self.breaks_before(next) > 1 {
            self.out.push_str(self.newline);
        }
        self.column = 0;
        (0..level).for_each(|_| self.write(INDENT));
    }

    /// Returns whether there were any.
    fn comments_before(&mut self, offset: u32, level: usize) -> bool {
        let count = self.comments.iter().take_while(|it| it.span.start < offset).count();
        let (now, later) = self.comments.split_at(count);
        self.comments = later;
        for comment in now {
            if self.out.is_empty() || self.breaks_before(comment.span) > 0 {
                self.start_line(level, comment.span);
                self.allows_blank_line = true;
            } else {
                self.write(" ");
            }
            self.write(comment.text.trim_end_matches(is_blank));
            self.done = comment.span.end;
        }
        count > 0
    }

    fn statement(&mut self, words: &[Word], statement: &Statement, is_inline: bool) {
        let (is_close, is_inner) = (statement.form == Form::Close, statement.parent.is_some());
        let level = usize::from(is_inner);
        self.comments_before(words[0].span.start, level);
        self.allows_blank_line &= !is_close;
        if !(is_inner && is_inline) {
            self.start_line(if is_close { 0 } else { level }, words[0].span);
        } else if !(is_close && self.out.ends_with('{')) {
            self.write(" ");
        }
        let is_target = |word: &Word| statement.form == Form::State && word.role == Role::State;
        let wraps = !is_inline && words.iter().filter(|it| is_target(it)).count() > MOST_UNWRAPPED;
        let spaces = spaces(words, statement.form);
        for (index, word) in words.iter().enumerate() {
            if index > 0 {
                let is_commented = self.comments_before(word.span.start, level + 1);
                let is_broken = word.starts_line && !matches!(word.text, "," | ";" | "{");
                let overflows = || {
                    let rest = words[index + 1..].iter().take_while(|next| !is_target(next));
                    let transition = index..index + 1 + rest.count();
                    let width =
                        |at: usize| usize::from(spaces[at]) + words[at].text.chars().count();
                    self.column + transition.map(width).sum::<usize>() > WIDTH
                };
                if is_commented || is_broken || wraps && is_target(word) && overflows() {
                    self.allows_blank_line = false;
                    self.start_line(level + 1, word.span);
                } else if spaces[index] {
                    self.write(" ");
                }
            }
            self.write(word.text);
            self.done = word.span.end;
        }
        self.allows_blank_line = !statement.form.is_block();
    }
}

/// For each word, whether a space goes before it.
fn spaces(words: &[Word], form: Form) -> Vec<bool> {
    let is_query = form == Form::Query;
    let is_comparison = |text| is_query && matches!(text, "=" | "!=" | "<" | "<=" | ">" | ">=");
    let is_temporal = |word: &Word| {
        word.role == Role::Keyword && matches!(word.text, "X" | "F" | "G" | "U" | "W" | "R")
    };
    // For each open bracket, whether it is that of an interval, as in `F[0,10]`.
    let mut intervals = Vec::new();
    let mut conditionals = 0usize;
    let mut spaces = vec![false; words.len()];
    for (index, pair) in words.windows(2).enumerate() {
        let (left, right) = (&pair[0], &pair[1]);
        let earlier = &words[index.saturating_sub(1)];
        let in_interval = intervals.last() == Some(&true);
        spaces[index + 1] = match (left.text, right.text) {
            (_, "," | ";" | ")" | "}" | "." | "%") | ("(" | "{" | "." | "!", _) => false,
            (_, "/" | "^") | ("/" | "^", _) => false,
            ("-", _) if !earlier.ends_operand() => false,
            ("[", _) | (_, "]") if form == Form::Vary => false,
            (":", _) if form == Form::Sweep => false,
            ("[" | ",", _) | (_, "]") => !in_interval,
            (_, "[") => !(is_temporal(left) || matches!(left.text, "}" | "time")),
            (_, ":") => conditionals > 0,
            (left, right) if is_comparison(left) || is_comparison(right) => false,
            (_, "(") => left.role != Role::Function && left.text != "filter",
            (_, "{") if is_query => left.role != Role::Keyword && left.text != "}",
            (_, "min" | "max") => right.role != Role::Keyword,
            _ => true,
        };
        match right.text {
            "(" | "{" => intervals.push(false),
            "[" => intervals.push(!spaces[index + 1]),
            ")" | "}" | "]" => drop(intervals.pop()),
            "?" if left.text != "=" => conditionals += 1,
            ":" => conditionals = conditionals.saturating_sub(1),
            _ => {}
        }
    }
    spaces
}
