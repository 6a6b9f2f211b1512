//! One file as statements of words with roles, however damaged it is.

mod declarations;
mod roles;
mod statements;

use std::borrow::Cow;
use std::ops::Range;

use ctmc_lens_language::ast::ExprKind;
use ctmc_lens_language::names::{normalized, unquoted};
use ctmc_lens_language::syntax::Grammar;
use ctmc_lens_language::syntax::tokens::{DIRECTIVE_MARK, Token, TokenKind, tokens};
use ctmc_lens_language::{Code, FileKind, Source, Span};

pub use declarations::{Declarations, Declared, Space};
pub use roles::Role;
pub use statements::Form;

const LONGEST_SUMMARY: usize = 72;

/// A token other than a comment.
#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    pub kind: TokenKind,
    /// Empty for the word that completion is to fill in.
    pub text: &'a str,
    pub span: Span,
    pub role: Role,
    pub starts_line: bool,
    /// The number of brackets that are open before it in its statement.
    pub depth: u8,
    statement: u32,
}

impl<'a> Word<'a> {
    pub fn name(&self) -> Cow<'a, str> {
        match unquoted(self.text) {
            path if self.role == Role::Path => path,
            Cow::Borrowed(name) => normalized(name),
            Cow::Owned(name) => normalized(&name).into_owned().into(),
        }
    }

    pub fn is_name(&self) -> bool {
        matches!(self.kind, TokenKind::Word | TokenKind::String)
    }

    /// Whether an operator, and no operand, comes next.
    pub fn ends_operand(&self) -> bool {
        match self.role {
            Role::Keyword | Role::Setting | Role::Operator => false,
            Role::Punctuation => matches!(self.text, ")" | "]" | "}"),
            _ => true,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub form: Form,
    pub grammar: Grammar,
    /// Never empty. Of a block, only the header.
    pub words: Range<usize>,
    /// Of a block, the whole.
    pub span: Span,
    /// The statement that opens the block around it.
    pub parent: Option<usize>,
}

pub struct Reading<'a> {
    pub source: &'a Source,
    /// Those of `//@` statements come after all others.
    pub words: Vec<Word<'a>>,
    pub statements: Vec<Statement>,
    /// In order. Of a `//@` line, only the mark and a comment that ends it.
    pub comments: Vec<Token<'a>>,
}

impl<'a> Reading<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self::with_gap(source, None)
    }

    /// Reads the text as if a name of unknown spelling stood in place of `gap`.
    pub fn with_gap(source: &'a Source, gap: Option<(TokenKind, Span)>) -> Self {
        let mut reading =
            Self { source, words: Vec::new(), statements: Vec::new(), comments: Vec::new() };
        let is_unread = source.diagnostics.first().is_some_and(|diagnostic| {
            diagnostic.code == Code::TooLarge && diagnostic.span == Span::default()
        });
        let Some(grammar) = source.kind.grammar().filter(|_| !is_unread) else { return reading };
        let (mut own, mut ours) = (Stream::default(), Stream::default());
        let mut gap_is_ours = false;
        for token in tokens(&source.text, 0) {
            if token.kind == TokenKind::Directive && source.kind != FileKind::Ctmc {
                let (start, end) = (token.span.start as usize, token.span.end as usize);
                let content = start + DIRECTIVE_MARK.len();
                let span = Span::new(start, content);
                reading.comments.push(Token { text: DIRECTIVE_MARK, span, ..token });
                gap_is_ours |= gap.is_some_and(|(_, gap)| Span::new(content, end).contains(gap));
                for token in tokens(&source.text[..end], content) {
                    ours.push(token, &source.text, &mut reading.comments);
                }
            } else {
                own.push(token, &source.text, &mut reading.comments);
            }
        }
        if let Some((kind, span)) = gap {
            let stream = if gap_is_ours { &mut ours } else { &mut own };
            stream.open_gap(kind, span);
        }
        let first_of_ours = own.words.len();
        reading.words = own.words;
        reading.words.append(&mut ours.words);
        let is_damaged = |damage: &[Span]| gap.is_some() || !damage.is_empty();
        let letters = if gap.is_some() { Vec::new() } else { letters_as_names(source) };
        reading.split(0..first_of_ours, grammar, is_damaged(&source.damage), &letters);
        let rest = first_of_ours..reading.words.len();
        reading.split(rest, Grammar::Directive, is_damaged(&source.directive_damage), &letters);
        reading
    }

    pub fn statement_of(&self, word: &Word) -> &Statement {
        &self.statements[word.statement as usize]
    }

    pub fn words_of(&self, statement: &Statement) -> &[Word<'a>] {
        &self.words[statement.words.clone()]
    }

    /// The word that stands `distance` before the one at `position`, in the same statement.
    pub fn before(&self, position: usize, distance: usize) -> Option<&Word<'a>> {
        let word = &self.words[position.checked_sub(distance)?];
        (word.statement == self.words[position].statement).then_some(word)
    }

    /// The position of the name or keyword that the cursor is in or just after.
    pub fn name_at(&self, offset: usize) -> Option<usize> {
        self.words.iter().rposition(|word| word.is_name() && word.span.touches(offset))
    }

    /// The name that a statement declares, such as that of a block.
    pub fn name_of(&self, statement: &Statement) -> Option<&Word<'a>> {
        let mut head = self.words_of(statement).iter().take(3);
        head.find(|word| matches!(word.role, Role::Declares(_) | Role::Given))
    }
}

/// Where the parser took a word such as `S` or `T` for a name, in order.
fn letters_as_names(source: &Source) -> Vec<Span> {
    let ast = &source.ast;
    let queries = ast.queries.iter().flat_map(|query| query.within.iter().chain([&query.property]));
    let definitions = ast.formulas.iter().chain(&ast.labels).map(|binding| &binding.value);
    let mut spans = Vec::new();
    for expr in queries.chain(definitions) {
        expr.walk(&mut |part| {
            if matches!(&part.kind, ExprKind::Name(name) if roles::is_letter(name)) {
                spans.push(part.span);
            }
        });
    }
    spans.sort();
    spans
}

/// The words on one line, without comments, and cut short if they are many.
pub fn summary(words: &[Word]) -> String {
    let mut text = String::new();
    for (index, word) in words.iter().enumerate().filter(|(_, word)| word.text != ";") {
        if text.len() > LONGEST_SUMMARY {
            return text + " …";
        }
        if index > 0 && words[index - 1].span.end < word.span.start {
            text.push(' ');
        }
        text.push_str(word.text);
    }
    text
}

#[derive(Default)]
struct Stream<'a> {
    words: Vec<Word<'a>>,
}

impl<'a> Stream<'a> {
    fn word(Token { kind, text, span }: Token<'a>, starts_line: bool) -> Word<'a> {
        Word { kind, text, span, role: Role::Unknown, starts_line, depth: 0, statement: 0 }
    }

    fn push(&mut self, token: Token<'a>, text: &str, comments: &mut Vec<Token<'a>>) {
        if token.is_comment() {
            return comments.push(Token { kind: TokenKind::Comment, ..token });
        }
        let starts_line = self.words.last().is_none_or(|last| {
            let between = &text.as_bytes()[last.span.end as usize..token.span.start as usize];
            between.iter().any(|byte| matches!(byte, b'\r' | b'\n'))
        });
        self.words.push(Self::word(token, starts_line));
    }

    fn open_gap(&mut self, kind: TokenKind, span: Span) {
        let first = self.words.partition_point(|word| word.span.end <= span.start);
        let end = self.words.partition_point(|word| word.span.start < span.end).max(first);
        self.words.splice(first..end, [Self::word(Token { kind, text: "", span }, false)]);
    }
}
