//! Tells what each word of a statement is there for, from the words around it.

use ctmc_lens_language::Span;
use ctmc_lens_language::syntax::Grammar;
use ctmc_lens_language::syntax::tokens::TokenKind;

use super::statements::text_at;
use super::{Form, Word};
use crate::editing::SymbolKind;
use crate::editing::help::is_function;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Keyword,
    Type,
    /// `epsilon` or `delta`.
    Setting,
    Number,
    Boolean,
    Operator,
    Punctuation,
    Path,
    /// Labels of states and actions of commands are declared wherever they stand.
    Declares(SymbolKind),
    /// The name in `//@ const`, which may be declared elsewhere.
    Given,
    /// A constant of the other model, after `with`.
    Foreign,
    /// A constant, formula or variable.
    Value,
    /// A constant or a chain, as in `c * M`.
    Factor,
    /// The `x` of `x'`.
    Update,
    Function,
    Label,
    Reward,
    Action,
    Module,
    System,
    /// The two sides of a module's renaming.
    OldName,
    NewName,
    /// A state of the chain around it.
    State,
    /// The `M` of `M.s`.
    Chain,
    /// A state that a claim names, or in `compare` also a chain.
    Member,
    Unknown,
}

/// What the parser found, which settles what the words around a letter leave open.
#[derive(Clone, Copy)]
pub struct Parsed<'a> {
    /// The words for which [`is_letter`] holds, and that are names. In order.
    pub letters: &'a [Span],
    /// Whether all of the text parsed, so that every other such word is an operator.
    pub is_whole: bool,
}

/// Whether a word may be an operator of the property language.
pub fn is_letter(word: &str) -> bool {
    asks_a_question(word) || matches!(word, "A" | "C" | "E" | "F" | "G" | "I" | "U" | "W" | "X")
}

fn asks_a_question(word: &str) -> bool {
    let letter = word.strip_suffix("min").or_else(|| word.strip_suffix("max")).unwrap_or(word);
    matches!(letter, "P" | "S" | "R" | "T" | "LRA")
}

/// What has been seen of a statement so far.
struct Walk<'a> {
    form: Form,
    grammar: Grammar,
    parsed: Parsed<'a>,
    brackets: Vec<&'a str>,
    /// Past the `=` of a constant, the `:` of a variable or the `->` of a state.
    past_head: bool,
    past_with: bool,
}

pub fn assign(words: &mut [Word], form: Form, grammar: Grammar, parsed: Parsed) {
    let mut walk =
        Walk { form, grammar, parsed, brackets: Vec::new(), past_head: false, past_with: false };
    for index in 0..words.len() {
        let Word { kind, text, .. } = words[index];
        words[index].depth = u8::try_from(walk.brackets.len()).unwrap_or(u8::MAX);
        words[index].role = match kind {
            TokenKind::Number => Role::Number,
            TokenKind::Symbol => walk.symbol(text),
            _ if index == 0 && form.starts_with_keyword() => Role::Keyword,
            _ => walk.name(words, index),
        };
        walk.past_with |= text == "with" && words[index].role == Role::Keyword;
    }
}

impl<'a> Walk<'a> {
    fn symbol(&mut self, text: &'a str) -> Role {
        self.past_head |= matches!(
            (self.form, text),
            (Form::Constant, "=")
                | (Form::Variable | Form::Global, ":")
                | (Form::State, "->" | "→")
        );
        match text {
            "(" | "[" | "{" => self.brackets.push(text),
            ")" | "]" | "}" => drop(self.brackets.pop()),
            "," | ";" | ":" | "." => {}
            _ => return Role::Operator,
        }
        Role::Punctuation
    }

    fn name(&self, words: &[Word], index: usize) -> Role {
        use Form as F;
        use SymbolKind as Kind;
        let (word, next) = (&words[index], text_at(words, index + 1));
        let before = index.checked_sub(1).map(|index| &words[index]);
        let previous = before.map_or("", |before| before.text);
        let (is_second, is_outside) = (index == 1, self.brackets.is_empty());
        let is_string = word.kind == TokenKind::String;
        let follows_path = before.is_some_and(|before| before.role == Role::Path);
        let is_ours = self.grammar == Grammar::Directive;
        match (self.form, word.text) {
            (F::Constant, "int" | "double" | "bool") if previous == "const" => Role::Type,
            (F::Constant, _) if !self.past_head && is_ours => Role::Given,
            (F::Constant, _) if !self.past_head => Role::Declares(Kind::Constant),
            (F::Formula, _) if is_second => Role::Declares(Kind::Formula),
            (F::Label, _) if is_second => Role::Declares(Kind::Label),
            (F::NamedState, _) if is_second => Role::Declares(Kind::NamedState),
            (F::Variable | F::Global, _) if !self.past_head => Role::Declares(Kind::Variable),
            (F::Variable | F::Global, "bool" | "int" | "") if previous == ":" && index <= 3 => {
                Role::Type
            }
            (F::Variable | F::Global, "init")
            | (F::RenamedModule, "endmodule")
            | (F::InitialCondition, "endinit")
            | (F::System, "endsystem") => Role::Keyword,
            (F::Module | F::RenamedModule, _) if is_second => Role::Declares(Kind::Module),
            (F::RenamedModule, _) if is_outside => Role::Module,
            (F::RenamedModule, _) if previous == "=" => Role::NewName,
            (F::RenamedModule, _) => Role::OldName,
            (F::Command, _) if is_second => Role::Declares(Kind::Action),
            (F::Command, _) if next == "'" => Role::Update,
            (F::RewardItem, _) if is_second && previous == "[" => Role::Action,
            (F::Rewards, _) => Role::Declares(Kind::Reward),
            (F::System, _) => self.in_system(words, index),

            (F::Chain | F::ChainEquation, _) if is_second => Role::Declares(Kind::Chain),
            (F::ChainEquation, "load") if index == 3 => Role::Keyword,
            (F::ChainEquation, _) if index == 4 && previous == "load" => Role::Path,
            (F::Model, _) if is_second => Role::Path,
            (F::Compare, "with") if is_second && is_ours => Role::Keyword,
            (F::Compare, _) if is_second && is_ours && is_string && !matches!(next, "~" | ".") => {
                Role::Path
            }
            (_, "with") if follows_path => Role::Keyword,
            _ if follows_path => Role::Unknown,
            _ if self.past_with && is_outside && matches!(previous, "with" | ",") => Role::Foreign,
            _ if self.past_with => self.operand(words, index),
            (F::ChainEquation, _) if next != "(" => Role::Factor,

            (F::State, _) if is_second => Role::Declares(Kind::State),
            (F::State, _) if self.brackets.last() == Some(&"{") => Role::Declares(Kind::Label),
            (F::State, _) if is_outside && matches!(previous, "->" | "→" | ",") => Role::State,
            (F::State, "exit" | "reward" | "earns") if before.is_some_and(Word::ends_operand) => {
                Role::Keyword
            }
            (F::InitialStates, _) => Role::State,
            (F::LabelList, _) => Role::Declares(Kind::Label),
            (F::Tolerance, _) if is_second || is_outside && previous == "," => Role::Setting,
            (F::Rates, _) if is_second => Role::Keyword,
            (F::Vary, "within" | "in") if index == 2 => Role::Keyword,
            (F::Observe, _) => Role::Label,
            (F::Relation | F::Partition, _) if is_second => Role::Declares(Kind::Claim),
            (F::Members | F::Compare, _) if next == "." => Role::Chain,
            (F::Members | F::Compare, _) => Role::Member,
            (F::Query | F::Property, _) if is_string && index <= 1 && next == ":" => {
                Role::Declares(Kind::Query)
            }
            (F::Query | F::Property, _) => self.in_property(words, index),
            (F::Formula | F::Label, _) if self.grammar == Grammar::Properties => {
                self.in_property(words, index)
            }
            (F::Chain | F::Relation | F::Partition | F::Model | F::Unknown, _) => Role::Unknown,
            _ => self.operand(words, index),
        }
    }

    fn in_system(&self, words: &[Word], index: usize) -> Role {
        let is_followed = words
            .get(index + 1)
            .is_some_and(|next| next.text == "(" || next.is_name() && next.text != "endsystem");
        match (words[index].kind, self.brackets.last()) {
            (TokenKind::String, _) if index == 1 && is_followed => {
                Role::Declares(SymbolKind::System)
            }
            (TokenKind::String, _) => Role::System,
            (_, Some(&"{")) if words[index - 1].text == "-" => Role::Declares(SymbolKind::Action),
            (_, Some(&("{" | "["))) => Role::Action,
            _ => Role::Module,
        }
    }

    fn operand(&self, words: &[Word], index: usize) -> Role {
        let word = &words[index];
        let is_called = text_at(words, index + 1) == "("
            || index >= 2 && (words[index - 2].text, words[index - 1].text) == ("func", "(");
        match word.text {
            _ if word.kind == TokenKind::String => Role::Label,
            "true" | "false" => Role::Boolean,
            name if is_called && is_function(name) => Role::Function,
            _ => Role::Value,
        }
    }

    /// The letters of the property language are names wherever no operator can stand.
    fn in_property(&self, words: &[Word], index: usize) -> Role {
        let back = |distance| index.checked_sub(distance).map(|index| &words[index]);
        let [previous, earlier] = [1, 2].map(|distance| back(distance).map_or("", |it| it.text));
        let is_keyword = |distance| back(distance).is_some_and(|it| it.role == Role::Keyword);
        let (word, next) = (&words[index], text_at(words, index + 1));
        if word.kind == TokenKind::String && previous == "{" && (is_keyword(2) || earlier == "/") {
            return Role::Reward;
        }
        let follows_operand = back(1).is_some_and(Word::ends_operand);
        let in_arithmetic = matches!(
            previous,
            "<" | "<=" | ">" | ">=" | "=" | "!=" | "+" | "-" | "*" | "/" | "^" | "within"
        );
        // A threshold is followed by the operator's brackets, and a comparison is not.
        let opens_brackets = || {
            let rest = words[index + 1..].iter().map(|later| later.text);
            rest.take_while(|text| !matches!(*text, "&" | "|" | "]" | "U" | "W" | "F" | "G"))
                .any(|text| text == "[")
        };
        let asks = || {
            matches!(next, "{" | "min" | "max")
                || (next, text_at(words, index + 2)) == ("=", "?")
                || matches!(next, "<" | "<=" | ">" | ">=") && opens_brackets()
        };
        let is_operator = match word.text {
            _ if self.parsed.letters.binary_search(&word.span).is_ok() => false,
            letter if self.parsed.is_whole && is_letter(letter) => true,
            "U" | "W" | "R" | "within" if follows_operand => true,
            "S" | "C" | "LRA" if previous == "[" && next == "]" => true,
            letter if asks_a_question(letter) => asks(),
            "C" | "I" => previous == "[" && matches!(next, "<=" | "="),
            "E" | "A" => next == "[" && !in_arithmetic,
            "X" | "F" | "G" => !in_arithmetic && previous != "," && next != ",",
            "filter" => next == "(",
            "time" | "rew" => (earlier, previous) == ("^", "{"),
            "min" | "max" if matches!(next, "=" | "}") => {
                is_keyword(1) || matches!(previous, "{" | "}")
            }
            _ => false,
        };
        if is_operator || (earlier, previous) == ("filter", "(") {
            return Role::Keyword;
        }
        self.operand(words, index)
    }
}
