//! Cuts words into statements and blocks.

use std::ops::Range;

use ctmc_lens_language::Span;
use ctmc_lens_language::syntax::tokens::TokenKind;
use ctmc_lens_language::syntax::{Grammar, MODEL_TYPES};

use super::{Reading, Statement, Word, roles};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    ModelType,
    Constant,
    Formula,
    Label,
    Global,
    Variable,
    Module,
    RenamedModule,
    Command,
    Rewards,
    RewardItem,
    InitialCondition,
    System,
    Chain,
    /// A derived or loaded chain.
    ChainEquation,
    InitialStates,
    LabelList,
    State,
    Tolerance,
    Rates,
    Vary,
    Sweep,
    Observe,
    Relation,
    Partition,
    /// A pair of a relation or a block of a partition.
    Members,
    Compare,
    Query,
    Property,
    NamedState,
    Model,
    /// The end of a block.
    Close,
    Unknown,
}

impl Form {
    pub fn is_block(self) -> bool {
        use Form::*;
        matches!(self, Module | Rewards | Chain | Relation | Partition)
    }

    pub fn starts_with_keyword(self) -> bool {
        use Form::*;
        !matches!(self, Variable | Command | RewardItem | Members | Property | Unknown)
    }

    fn last_word(self) -> &'static str {
        match self {
            Self::RenamedModule => "endmodule",
            Self::InitialCondition => "endinit",
            Self::System => "endsystem",
            Self::Chain | Self::Relation | Self::Partition => "{",
            _ => ";",
        }
    }
}

/// The text of a word, or nothing past the end.
pub fn text_at<'a>(words: &[Word<'a>], index: usize) -> &'a str {
    words.get(index).map_or("", |word| word.text)
}

#[derive(Clone, Copy)]
struct Splitter {
    grammar: Grammar,
    block: Option<Form>,
    /// Only then is there a need to guess where a statement ends.
    is_damaged: bool,
}

impl Reading<'_> {
    /// `letters` are the words that could be operators, and are known to be names.
    pub(super) fn split(
        &mut self,
        range: Range<usize>,
        grammar: Grammar,
        is_damaged: bool,
        letters: &[Span],
    ) {
        let (mut start, mut block) = (range.start, None::<usize>);
        while start < range.end {
            let open = block.map(|block| self.statements[block].form);
            let splitter = Splitter { grammar, block: open, is_damaged };
            let form = splitter.form(&self.words[start..range.end]);
            let end = start + splitter.length(form, &self.words[start..range.end]);
            let (words, number) = (&mut self.words[start..end], self.statements.len());
            words.iter_mut().for_each(|word| word.statement = number as u32);
            roles::assign(words, form, grammar, roles::Parsed { letters, is_whole: !is_damaged });
            let span = words[0].span.cover(words[words.len() - 1].span);
            let ends_block =
                form.is_block() || matches!(form, Form::RenamedModule | Form::ChainEquation);
            let parent = block.filter(|_| !ends_block);
            if let Some(parent) = parent {
                self.statements[parent].span.end = span.end;
            }
            self.statements.push(Statement { form, grammar, words: start..end, span, parent });
            block = if form.is_block() { Some(number) } else { parent };
            block = block.filter(|_| form != Form::Close);
            start = end;
        }
    }
}

impl Splitter {
    /// The form of a statement that starts with a keyword.
    fn keyword_form(self, words: &[Word]) -> Option<Form> {
        use Grammar::*;
        let is_equation = text_at(words, 2) == "=";
        let is_outside = self.block.is_none();
        Some(match (self.grammar, words[0].text) {
            (_, "const") => Form::Constant,
            (Prism | Properties, "rate" | "prob") if is_outside => Form::Constant,
            (Prism | Properties, "formula") => Form::Formula,
            (Prism | Properties, "label") => Form::Label,
            (Prism, "global") => Form::Global,
            (Prism, "module") if is_equation => Form::RenamedModule,
            (Prism, "module") => Form::Module,
            (Prism, "rewards") => Form::Rewards,
            (Prism, "init") => Form::InitialCondition,
            (Prism, "system") if is_outside => Form::System,
            (Prism, "endmodule" | "endrewards") => Form::Close,
            (Prism, text) if is_outside && MODEL_TYPES.contains(&text) => Form::ModelType,
            (Prism | Properties, _) => return None,
            (Ctmc, "chain") if is_equation => Form::ChainEquation,
            (Ctmc, "chain") => Form::Chain,
            (Ctmc, "init") => Form::InitialStates,
            (Ctmc, "labels") => Form::LabelList,
            (Ctmc, "state") => Form::State,
            (Directive, "state") => Form::NamedState,
            (Directive, "model") => Form::Model,
            (_, "tolerance") => Form::Tolerance,
            (_, "rates") => Form::Rates,
            (_, "vary") => Form::Vary,
            (_, "sweep") => Form::Sweep,
            (_, "observe") => Form::Observe,
            (_, "relation") => Form::Relation,
            (_, "partition") => Form::Partition,
            (_, "compare") => Form::Compare,
            (_, "query") => Form::Query,
            _ => return None,
        })
    }

    fn form(self, words: &[Word]) -> Form {
        let first = words[0].text;
        match self.block {
            Some(Form::Chain | Form::Relation | Form::Partition) if first == "}" => Form::Close,
            Some(Form::Relation | Form::Partition) if !self.starts_anew(words) => Form::Members,
            _ if let Some(form) = self.keyword_form(words) => form,
            Some(Form::Rewards) => Form::RewardItem,
            _ if self.grammar == Grammar::Prism && first == "[" => Form::Command,
            _ if self.grammar == Grammar::Prism && text_at(words, 1) == ":" => Form::Variable,
            _ if self.grammar == Grammar::Properties && first != ";" => Form::Property,
            _ => Form::Unknown,
        }
    }

    /// Whether these words are more likely a new statement than the rest of an unfinished one.
    fn starts_anew(self, words: &[Word]) -> bool {
        if !self.is_damaged || !words[0].starts_line {
            return false;
        }
        let [first, second, third] = [0, 1, 2].map(|index| text_at(words, index));
        match (self.keyword_form(words), self.grammar) {
            (Some(Form::Close), _) => true,
            (Some(_), _) => words.get(1).is_some_and(Word::is_name) || second == "{",
            (None, Grammar::Prism) => {
                first == "[" && (second == "]" || third == "]")
                    || second == ":" && matches!(third, "[" | "bool" | "int")
            }
            (None, Grammar::Properties) => {
                words[0].kind == TokenKind::String && second == ":" || (second, third) == ("=", "?")
            }
            (None, _) => false,
        }
    }

    fn length(self, form: Form, words: &[Word]) -> usize {
        let has_name = |kind| {
            words.get(1).is_some_and(|name| name.kind == kind && !self.starts_anew(&words[1..]))
        };
        match form {
            _ if words[0].text.is_empty() && form != Form::Members => return 1,
            Form::ModelType | Form::Close => return 1,
            Form::Module => return 1 + usize::from(has_name(TokenKind::Word)),
            Form::Rewards => return 1 + usize::from(has_name(TokenKind::String)),
            _ => {}
        }
        let mut depth = 0usize;
        for (index, word) in words.iter().enumerate() {
            if word.text == form.last_word() || word.text == ";" {
                return index + 1;
            }
            let is_initial_value =
                word.text == "init" && matches!(form, Form::Variable | Form::Global);
            let closes_block = self.block.is_some()
                && match self.grammar {
                    Grammar::Prism => matches!(word.text, "endmodule" | "endrewards"),
                    _ => word.text == "}" && (depth == 0 || word.starts_line && self.is_damaged),
                };
            if index > 0
                && (closes_block
                    || !is_initial_value && self.starts_anew(&words[index..])
                    || form == Form::Property && depth == 0 && are_apart(&words[index - 1], word))
            {
                return index;
            }
            match word.text {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        words.len()
    }
}

/// Whether one property ends and another starts, with no semicolon between them.
fn are_apart(last: &Word, next: &Word) -> bool {
    let ends = last.kind != TokenKind::Symbol || matches!(last.text, ")" | "]");
    ends && (next.kind != TokenKind::Symbol || next.text == "!")
        || (last.text, next.text) == ("]", "(")
}
