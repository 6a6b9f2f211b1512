//! Constants that lack a value.

use super::{CheckedFile, Status};
use crate::ast::{Constant, ExprKind};
use crate::names::undefined;
use crate::scope::{Scope, Typed, Vocabulary};
use crate::syntax::tokens::{line_break, line_end};
use crate::term::Type;
use crate::{Code, Diagnostic, FileKind, Fix, Severity, Source, Span};

/// A constant that a file or its model declares without a value, and that is needed.
#[derive(Clone, Debug, PartialEq)]
pub struct MissingConstant {
    pub name: String,
    pub ty: Type,
    /// Whether it is declared in a property file's model, and not in the file itself.
    pub is_in_model: bool,
}

/// What a quick fix writes for the user to replace.
fn placeholder(constant: &Constant) -> &'static str {
    if constant.ty == Some(Type::Bool) { "true" } else { "1" }
}

fn lacking<'a>(
    source: &'a Source,
    constants: &'a Vocabulary,
) -> impl Iterator<Item = &'a Constant> {
    let is_missing = |constant: &&Constant| {
        let typed = constants.names.get(&constant.name.text).and_then(Option::as_ref);
        constant.value.is_none()
            && typed.is_some_and(|typed| typed.is_missing)
            && !source.is_damaged(constant.span)
    };
    source.ast.constants.iter().filter(is_missing)
}

pub(super) fn listed(missing: &[(String, &str)]) -> String {
    missing.iter().map(|(name, _)| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}

impl CheckedFile {
    /// Each with a value that a quick fix can offer.
    pub fn missing_constants(&self) -> Vec<(String, &'static str)> {
        let missing = lacking(&self.source, &self.context.constants);
        let needed = missing.filter(|constant| self.needs(&constant.name.text));
        needed.map(|constant| (constant.name.text.clone(), placeholder(constant))).collect()
    }

    /// Those of a property file's model come first.
    pub fn constants_to_ask_for(&self) -> Vec<MissingConstant> {
        let of_model = self.model.iter().flat_map(|model| self.lacked_by(model, true));
        of_model.chain(self.lacked_by(self, false)).collect()
    }

    /// `file` is this file or its model.
    fn lacked_by(&self, file: &CheckedFile, is_in_model: bool) -> Vec<MissingConstant> {
        let is_blocked =
            !file.is_sound || file.chains.iter().any(|chain| chain.definition.body.is_none());
        let is_needed = |name: &str| match is_in_model {
            true => self.needs_its_model() && (is_blocked || self.needs(name)),
            false => self.needs(name),
        };
        let constants = &file.context.constants;
        let names = lacking(&file.source, constants).map(|constant| &constant.name.text);
        let missing = names.filter(|name| is_needed(name)).filter_map(|name| {
            let ty = constants.names.get(name)?.as_ref()?.ty;
            Some(MissingConstant { name: name.clone(), ty, is_in_model })
        });
        missing.collect()
    }

    fn needs_its_model(&self) -> bool {
        let mut statuses = self.properties().iter().map(|property| property.status());
        self.queries.is_empty()
            || !self.source.ast.claims.is_empty()
            || statuses.any(|status| !matches!(status, Status::NotAnalysed { .. }))
    }

    /// False for a constant that only properties use which are not analysed anyway.
    fn needs(&self, name: &str) -> bool {
        let users = self.properties().iter().filter(|property| {
            let mut found = property.lacks.iter().any(|lacked| lacked == name);
            property.text().property.walk(&mut |part| {
                found |= matches!(&part.kind, ExprKind::Name(used) if used == name);
            });
            found
        });
        let users: Vec<_> = users.map(|property| property.status()).collect();
        let may_block_more = !self.is_sound
            || self.claims.iter().any(|claim| claim.kind.is_none())
            || (self.source.kind != FileKind::Properties
                && self.chains.iter().any(|chain| chain.definition.body.is_none()));
        may_block_more
            || users.is_empty()
            || users.iter().any(|status| !matches!(status, Status::NotAnalysed { .. }))
    }

    pub(super) fn withdraw_needless_requests(&mut self) {
        let missing: Vec<_> = lacking(&self.source, &self.context.constants).collect();
        // The model may in turn wait for a file that it loads.
        let waits_for_model = self.model.as_deref().is_none_or(|model| {
            self.needs_its_model()
                && (model.missing_constants().is_empty() || !self.lacked_by(model, true).is_empty())
        });
        let is_kept = |request: &Diagnostic| {
            let constant = || missing.iter().find(|constant| constant.name.span == request.span);
            request.code != Code::MissingConstant
                || constant().map_or(waits_for_model, |constant| self.needs(&constant.name.text))
        };
        self.diagnostics = self.diagnostics.iter().filter(|one| is_kept(one)).cloned().collect();
    }
}

/// The file's constants. Asks for those that have no value.
pub(super) fn own(source: &Source, scope: &mut Scope) -> Vocabulary {
    let mut constants = scope.vocabulary();
    let declared = source.ast.constants.iter().chain(&source.ast.given_constants);
    let declared: rustc_hash::FxHashSet<_> = declared.map(|constant| &constant.name.text).collect();
    constants.names.retain(|name, _| declared.contains(name));
    constants.labels.clear();
    for constant in lacking(source, &constants) {
        let (name, value, text) = (&constant.name, placeholder(constant), &source.text);
        let statement = format!("{}const {} = {value};", source.kind.statement_prefix(), name.text);
        let (at, addition) = match source.kind {
            FileKind::Ctmc => (name.span.end as usize, format!(" = {value}")),
            _ => (
                line_end(text, constant.span.end as usize),
                format!("{}{statement}", line_break(text)),
            ),
        };
        let message = format!(
            "`{0}` has no value yet; give one as in `{statement}` or with --const {0}={value}",
            name.text
        );
        let request =
            Diagnostic::new(Severity::Information, Code::MissingConstant, name.span, message);
        scope.diagnostics.push(request.with_fix(Fix::replace(
            format!("Give `{}` a value", name.text),
            Span::at(at),
            addition,
        )));
    }
    constants
}

/// A misspelt `//@ const` would leave the constant that was meant as it is, without a word.
pub(super) fn check_given_are_used(
    source: &Source,
    scope: &mut Scope,
    model: Option<&CheckedFile>,
) -> bool {
    if source.kind == FileKind::Properties && model.is_none() {
        return true;
    }
    let declared = source
        .ast
        .constants
        .iter()
        .chain(model.iter().flat_map(|model| &model.source.ast.constants));
    let declared = declared.map(|constant| constant.name.text.as_str());
    let is_in_a_query = |name: &str| {
        let mut found = false;
        for query in &source.ast.queries {
            query.property.walk(&mut |part| {
                found |= matches!(&part.kind, ExprKind::Name(used) if used == name)
            });
        }
        found
    };
    let mut all_used = true;
    for Constant { name, .. } in &source.ast.given_constants {
        let is_known = declared.clone().any(|other| other == name.text)
            || model.is_some_and(|model| model.declares_constant(&name.text));
        if !is_known
            && !scope.is_used(&name.text)
            && !scope.is_excused(&name.text)
            && !is_in_a_query(&name.text)
        {
            let mut diagnostic =
                undefined(name.span, "constant", &name.text, declared.clone(), str::to_owned);
            // Without a similar name, it is more likely meant for a query that is yet to be written.
            if diagnostic.fixes.is_empty() {
                diagnostic.severity = Severity::Warning;
                diagnostic.message =
                    format!("the model has no constant `{}`, and nothing uses it", name.text);
            }
            all_used &= !diagnostic.is_error();
            scope.diagnostics.push(diagnostic);
        }
    }
    all_used
}

/// A query of a `.ctmc` file may compare its constants with the variables of a loaded model.
pub(super) fn for_queries(source: &Source, mut constants: Vocabulary) -> Vocabulary {
    if source.kind == FileKind::Ctmc {
        for typed in constants.names.values_mut() {
            *typed = typed.take().map(Typed::whole_as_int);
        }
    }
    constants
}

/// A constant that is declared without a type is no int, even if its value is whole. In PRISM's own
/// declarations it is one.
pub(super) fn for_ranges(source: &Source, mut constants: Vocabulary) -> Vocabulary {
    let ast = &source.ast;
    let is_added = |one: &&Constant| ast.constants.iter().all(|own| own.name.text != one.name.text);
    let own = ast.constants.iter().filter(|_| source.kind == FileKind::Ctmc);
    for untyped in
        own.chain(ast.given_constants.iter().filter(is_added)).filter(|one| one.ty.is_none())
    {
        if let Some(Some(typed)) = constants.names.get_mut(&untyped.name.text)
            && typed.ty == Type::Int
        {
            *typed = typed.to_real();
        }
    }
    constants
}
