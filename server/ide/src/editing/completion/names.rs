//! The declared names that fit the cursor's place.

use ctmc_lens_language::checked::CheckedFile;
use ctmc_lens_language::functions::{FUNCTIONS, Function};
use ctmc_lens_language::names::quoted;
use ctmc_lens_language::names::{WRITTEN_REWARD, ctmc_name};
use ctmc_lens_language::syntax::Grammar;
use ctmc_lens_language::syntax::tokens::{TokenKind, is_identifier};
use rustc_hash::FxHashSet;

use super::{Completion, CompletionKind};
use crate::editing::SymbolKind;

use crate::editing::index::{Index, OWN, Target};
use crate::editing::navigation::BUILT_IN_LABELS;
use crate::editing::reading::{Form, Role, Space, Word, summary};
use crate::editing::rename::{Quotes, quotes, spelling};

/// The word that is being completed.
struct Cursor<'p, 'a> {
    study: &'p CheckedFile,
    index: &'p Index<'a>,
    position: usize,
    word: &'p Word<'a>,
    form: Form,
}

pub fn names(study: &CheckedFile, index: &Index, position: usize) -> Vec<Completion> {
    let reading = index.reading();
    let word = &reading.words[position];
    let cursor = Cursor { study, index, position, word, form: reading.statement_of(word).form };
    let is_string = word.kind == TokenKind::String;
    match word.role {
        _ if is_string && quotes(reading, position) == Quotes::Never => Vec::new(),
        Role::Value if matches!(cursor.text_before(1), "vary" | "sweep") && cursor.is_second() => {
            cursor.declared(|kind| kind == SymbolKind::Constant)
        }
        Role::Value | Role::Factor => cursor.operands(),
        Role::Label => cursor.labels(),
        Role::Reward => cursor.rewards(),
        Role::Update => cursor.updates(|name| (name.to_owned(), None)),
        Role::Given | Role::Foreign => cursor.declared(|kind| kind == SymbolKind::Constant),
        Role::Member => cursor.members(),
        Role::Declares(SymbolKind::Label) if cursor.form == Form::Label => Vec::new(),
        Role::Declares(SymbolKind::Label | SymbolKind::Action) => cursor.declared(|_| true),
        Role::Declares(_) => Vec::new(),
        _ => cursor.declared(|_| true),
    }
}

impl Cursor<'_, '_> {
    fn text_before(&self, distance: usize) -> &str {
        self.index.reading().before(self.position, distance).map_or("", |word| word.text)
    }

    fn is_second(&self) -> bool {
        self.index.reading().statement_of(self.word).words.start + 1 == self.position
    }

    /// Every name that any of the files declares, once.
    fn all_names(&self) -> impl Iterator<Item = &str> {
        let mut seen = FxHashSet::default();
        let names = self.index.files.iter().flat_map(|file| file.declarations().names());
        names.filter(move |name| seen.insert(*name))
    }

    /// The names that would refer to something here, with the first thing that they refer to.
    fn visible(&self) -> impl Iterator<Item = (&str, Target)> {
        let reading = self.index.reading();
        let being_defined = reading.name_of(reading.statement_of(self.word)).map(|name| name.span);
        let first = move |name| {
            let target = *self.index.targets_as(self.position, name).first()?;
            let is_itself = target.file == OWN && Some(target.declared.span) == being_defined;
            (!is_itself || self.form == Form::State).then_some(target)
        };
        self.all_names().filter_map(move |name| Some((name, first(name)?)))
    }

    fn spelt(&self, name: &str) -> String {
        match self.word.kind {
            TokenKind::String => quoted(name),
            _ => spelling(self.index.reading(), self.position, name),
        }
    }

    fn item(&self, text: String, name: &str, target: &Target) -> Completion {
        let constants = match target.file {
            OWN => Some(&self.study.context.constants),
            file if Some(file) == self.index.model => {
                self.study.model.as_ref().map(|model| &model.context.constants)
            }
            _ => None,
        };
        let kind = target.declared.kind;
        let value = constants.and_then(|constants| constants.value(name));
        let detail = match (value.filter(|_| kind == SymbolKind::Constant), target.declared.word) {
            (Some(value), _) => format!("= {value}"),
            (None, Some(position)) => {
                let reading = self.index.files[target.file].reading();
                let statement = reading.statement_of(&reading.words[position]);
                let is_about_it = kind != SymbolKind::Action && !statement.form.is_block();
                let is_about_it = is_about_it
                    && reading.name_of(statement).is_some_and(|it| it.span == target.declared.span);
                if is_about_it { summary(reading.words_of(statement)) } else { kind.noun().into() }
            }
            (None, None) => kind.noun().to_owned(),
        };
        Completion::new(CompletionKind::Symbol(kind), text, detail)
    }

    fn declared(&self, fits: impl Fn(SymbolKind) -> bool) -> Vec<Completion> {
        let may_quote = quotes(self.index.reading(), self.position) != Quotes::Never;
        (self.visible())
            .filter(|(name, target)| {
                fits(target.declared.kind) && (may_quote || is_identifier(name))
            })
            .map(|(name, target)| self.item(self.spelt(name), name, &target))
            .collect()
    }

    /// In quotes, whether or not one has been typed.
    fn quoted(&self, space: Space, kind: SymbolKind, built_in: &[&str]) -> Vec<Completion> {
        let declared = self.all_names().filter_map(|name| {
            let mut files = self.index.files.iter().enumerate();
            let target = files.find_map(|(file, it)| {
                Some(Target { file, declared: it.declarations().get(space, name)?, chain: None })
            })?;
            Some(self.item(quoted(name), name, &target))
        });
        let kind = CompletionKind::Symbol(kind);
        let built_in = built_in.iter().map(|name| Completion::new(kind, quoted(name), "built in"));
        declared.chain(built_in).collect()
    }

    fn labels(&self) -> Vec<Completion> {
        let grammar = self.index.reading().statement_of(self.word).grammar;
        match self.form {
            Form::Observe => self.declared(|kind| kind == SymbolKind::Label),
            Form::Query | Form::Property => {
                let mut items = self.quoted(Space::Label, SymbolKind::Label, &BUILT_IN_LABELS);
                items.extend(self.declared_properties());
                items
            }
            Form::NamedState => self.quoted(Space::Label, SymbolKind::Label, &BUILT_IN_LABELS),
            Form::Label | Form::Formula if grammar == Grammar::Properties => {
                self.quoted(Space::Label, SymbolKind::Label, &BUILT_IN_LABELS)
            }
            _ => Vec::new(),
        }
    }

    /// The file's other named properties.
    fn declared_properties(&self) -> Vec<Completion> {
        let (own, statement) =
            (&self.index.files[OWN], self.index.reading().statement_of(self.word));
        let named = own.declarations().names().into_iter().filter_map(|name| {
            let declared = own.declarations().get(Space::Query, name)?;
            let is_free = !statement.span.contains(declared.span)
                && self
                    .index
                    .files
                    .iter()
                    .all(|file| file.declarations().get(Space::Label, name).is_none());
            is_free.then(|| {
                self.item(quoted(name), name, &Target { file: OWN, declared, chain: None })
            })
        });
        let mut items: Vec<_> = named.collect();
        items.dedup();
        items
    }

    fn rewards(&self) -> Vec<Completion> {
        let is_written = self.index.chains.iter().any(|chain| chain.space != Space::NamedState);
        let built_in: &[_] = if is_written { &[WRITTEN_REWARD] } else { &[] };
        self.quoted(Space::Reward, SymbolKind::Reward, built_in)
    }

    /// A state that several chains have is offered once for each, with the chain's name.
    fn members(&self) -> Vec<Completion> {
        let (index, mut items) = (self.index, Vec::new());
        if self.text_before(1) != "." && self.word.role == Role::Member {
            let chains = index.chains.iter().filter(|_| index.chains.len() > 1);
            let kind = CompletionKind::Symbol(SymbolKind::Chain);
            items.extend(chains.map(|it| Completion::new(kind, self.spelt(&it.name), "chain")));
        }
        for name in self.all_names() {
            let targets = index.targets_as(self.position, name);
            for target in &targets {
                let Some(chain) = target.chain else { continue };
                let text = match targets.len() {
                    1 => self.spelt(name),
                    _ => format!("{}.{}", ctmc_name(&index.chains[chain].name), self.spelt(name)),
                };
                items.push(self.item(text, name, target));
            }
        }
        items
    }

    /// The variables that the command may update. `write` gives the text and the snippet.
    fn updates(&self, write: impl Fn(&str) -> (String, Option<String>)) -> Vec<Completion> {
        let reading = self.index.reading();
        let has_action = reading.name_of(reading.statement_of(self.word)).is_some();
        let module = reading.owner(self.position);
        let variables = self.visible().filter(|(_, target)| {
            let owner = target.declared.word.and_then(|word| reading.owner(word));
            target.declared.kind == SymbolKind::Variable
                && (owner == module || owner.is_none() && !has_action)
        });
        let items = variables.map(|(name, target)| {
            let (text, snippet) = write(name);
            Completion { snippet, ..self.item(text, name, &target) }
        });
        items.collect()
    }

    /// `Some` where an update may start, with whether a rate may start there too.
    fn updates_ahead(&self) -> Option<(Vec<Completion>, bool)> {
        let reading = self.index.reading();
        let start = reading.statement_of(self.word).words.start;
        let is_past_guard = reading.words[start..self.position].iter().any(|it| it.text == "->");
        if self.form != Form::Command || !is_past_guard {
            return None;
        }
        match (self.word.depth, self.text_before(2), self.text_before(1)) {
            (0, _, lead @ (":" | "&" | "->")) => {
                let write = |name: &str| (format!("({name}'="), Some(format!("({name}'=$1)$0")));
                Some((self.updates(write), lead == "->"))
            }
            (1, lead @ (":" | "&" | "->"), "(") => {
                Some((self.updates(|name| (format!("{name}'="), None)), lead == "->"))
            }
            _ => None,
        }
    }

    fn operands(&self) -> Vec<Completion> {
        let reading = self.index.reading();
        let in_property = matches!(self.form, Form::Query | Form::Property);
        let before = reading.before(self.position, 1);
        if in_property
            && self.text_before(1) == "{"
            && reading.before(self.position, 2).is_some_and(|word| word.role == Role::Keyword)
        {
            return self.rewards();
        }
        // In a property, the goal follows the bound with no operator between them.
        let follows_action =
            self.text_before(1) == "]" && matches!(self.form, Form::Command | Form::RewardItem);
        let follows_operand = before.is_some_and(Word::ends_operand) && !follows_action;
        if follows_operand && !(in_property && self.word.depth > 0) {
            return Vec::new();
        }
        let mut items = match self.updates_ahead() {
            Some((updates, false)) => return updates,
            Some((updates, true)) => updates,
            None => self.labels(),
        };
        let sees_state = in_property
            || matches!(
                self.form,
                Form::Command
                    | Form::RewardItem
                    | Form::Formula
                    | Form::Label
                    | Form::InitialCondition
                    | Form::NamedState
            );
        items.extend(self.declared(|kind| sees_state || kind != SymbolKind::Variable));
        let grammar = reading.statement_of(self.word).grammar;
        let is_ours = matches!(grammar, Grammar::Ctmc | Grammar::Directive);
        items.extend(FUNCTIONS.iter().filter(|it| it.in_prism || is_ours).map(function));
        if sees_state || self.form != Form::State && grammar != Grammar::Ctmc {
            items.extend(
                ["true", "false"].map(|it| Completion::new(CompletionKind::Keyword, it, "")),
            );
        }
        items
    }
}

fn function(Function { name, parameters, .. }: &Function) -> Completion {
    let kind = CompletionKind::Symbol(SymbolKind::Function);
    let plain = Completion::new(kind, *name, format!("{name}({parameters})"));
    Completion { snippet: Some(format!("{name}($1)$0")), ..plain }
}
