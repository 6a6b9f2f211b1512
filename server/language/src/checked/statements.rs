//! Checks the statements of a file, each kind after those that it depends on.

use std::sync::Arc;

use super::environment::Environment;
use super::ranges::{RangeChecker, Ranges, StatedRanges};
use super::symbolic::Refusal;
use super::{
    CheckedFile, Context, Reader, Role, claims, constants, properties, property_files, queries,
    settings,
};
use crate::definition::{ChainSource, Definition};
use crate::scope::{Scope, Supplied, Vocabulary};
use crate::syntax::tokens::{DIRECTIVE_MARK, TokenKind, code_tokens, tokens};
use crate::term::Term;
use crate::{Code, Diagnostic, FileKind, Fix, Source, Span, prism};

impl Reader<'_> {
    pub(super) fn statements(&self, study: &mut CheckedFile, given: &Supplied, role: Role) {
        let (source, limits) = (study.source.clone(), self.request.limits);
        if role == Role::Main {
            study.diagnostics.extend(misplaced(&source));
        }
        let mut model_given = given.clone();
        let model = (source.kind == FileKind::Properties)
            .then(|| self.model_of(study, &mut model_given))
            .flatten();
        let unknown = Vocabulary::unknown();
        let outer = match &model {
            Some(model) => {
                let chains = model.chains.iter().map(|chain| &chain.definition.vocabulary);
                chains.chain([&model.context.constants]).collect()
            }
            None if source.kind == FileKind::Properties => vec![&unknown],
            None => Vec::new(),
        };
        let mut scope = Scope::new(&source, limits, outer);
        scope.declare_constants(given, |name| {
            model.as_ref().is_some_and(|model| model.declares_constant(name))
        });
        let factors;
        (study.chains, factors) = self.subjects(&source, &mut scope, model.as_deref());
        let own = constants::own(&source, &mut scope);
        let declared = constants::for_ranges(&source, own.clone());
        self.keep_refusals(&source, &mut scope);

        let stated = settings::stated(&source, &mut scope, &study.chains);
        study.is_sound &= stated.is_some() && model.as_ref().is_none_or(|model| model.is_sound);
        study.stated = stated.unwrap_or_default().or(model.as_ref().map(|model| &model.stated));
        let inherited = model.as_ref().map(|model| &*model.context);
        let ranges = self.ranges(&source, &mut scope, (&declared, inherited), role);
        study.diagnostics.append(&mut scope.diagnostics);

        let environment = Arc::new(Environment {
            source: source.clone(),
            constants: constants::for_queries(&source, own),
            inherited: inherited.map(|inherited| inherited.environment.clone()),
            limits,
        });
        let properties =
            properties::check(&environment, &source, &mut scope, &study.chains, study.obstacle());
        study.queries = properties.iter().map(|checked| queries::query(&source, checked)).collect();
        study.context = Arc::new(Context {
            declared,
            properties,
            ranges,
            factors,
            ..Context::new(environment)
        });
        if role == Role::Main {
            let model_source = model.as_ref().map_or(&source, |model| &model.source);
            study.claims =
                self.claims(&source, &mut scope, &study.chains, (model_source, &model_given));
            study.warn_of_guesses();
            claims::warn_of_unreachable(study, &mut scope);
            study.is_sound &=
                constants::check_given_are_used(&source, &mut scope, model.as_deref());
            if source.kind != FileKind::Ctmc {
                study.diagnostics.extend(prism::refused_by_prism(&source));
            }
        }
        study.diagnostics.append(&mut scope.diagnostics);
        study.model = model.clone();
        study.withdraw_needless_requests();
    }

    /// The chains that the file talks about, and their factors as terms.
    fn subjects<'a>(
        &self,
        source: &'a Arc<Source>,
        scope: &mut Scope<'a>,
        model: Option<&'a CheckedFile>,
    ) -> (Vec<ChainSource>, Vec<Arc<Term>>) {
        match source.kind {
            FileKind::Ctmc => self.chains(source, scope),
            FileKind::Prism => {
                let (vocabulary, checked) = prism::check(source, scope, self.request.limits);
                let definition =
                    Arc::new(Definition::of_prism(source.clone(), vocabulary, checked));
                let span =
                    source.ast.model_types.first().map_or(Span::default(), |keyword| keyword.span);
                (
                    vec![ChainSource { name: source.stem(), span, definition, factor: 1.0 }],
                    Vec::new(),
                )
            }
            _ => {
                scope.declare_formulas_and_labels();
                let first = model.and_then(|model| model.chains.first());
                scope.rewards =
                    Some(first.map(|one| one.definition.reward_names()).unwrap_or_default());
                let inherited = model.map(|model| {
                    let chains = property_files::inherited_chains(source, model, scope);
                    (chains, model.context.factors.clone())
                });
                inherited.unwrap_or_default()
            }
        }
    }

    /// Those of a property file cost only the properties that they are in.
    fn keep_refusals(&self, source: &Arc<Source>, scope: &mut Scope) {
        let refusals = scope.refusals.drain(..).filter(|_| source.kind != FileKind::Properties);
        let refusals = refusals.map(|(constant, span, what)| Refusal {
            source: source.clone(),
            constant,
            span,
            what,
        });
        self.trail.borrow_mut().refusals.extend(refusals);
    }

    fn ranges<'a>(
        &self,
        source: &'a Source,
        scope: &mut Scope<'a>,
        (own, inherited): (&Vocabulary, Option<&Context>),
        role: Role,
    ) -> StatedRanges {
        let mut checker = RangeChecker {
            source,
            scope,
            constants: [own].into_iter().chain(inherited.map(|model| &model.declared)).collect(),
            knows_all: source.kind != FileKind::Properties || inherited.is_some(),
        };
        let none = Ranges::default();
        let flags = if role == Role::Dependency { &none } else { self.ranges };
        checker.check(flags, inherited.map(|model| &model.ranges))
    }
}

/// Statements that mean something in another kind of file.
fn misplaced(source: &Source) -> Vec<Diagnostic> {
    let warn =
        |span, rule| Diagnostic::warning(Code::Syntax, span, format!("this has no effect: {rule}"));
    match source.kind {
        FileKind::Properties => {
            let rule = "states are named in the model, and not in a property file";
            source.ast.named_states.iter().map(|state| warn(state.name.span, rule)).collect()
        }
        FileKind::Ctmc if source.text.contains(DIRECTIVE_MARK) => {
            let comments =
                tokens(&source.text, 0).filter(|token| token.kind == TokenKind::Directive);
            let ranges = comments.filter_map(|comment| {
                let start = comment.span.start as usize + DIRECTIVE_MARK.len();
                let keyword =
                    code_tokens(&source.text[..comment.span.end as usize], start).next()?;
                let mark = Span { start: comment.span.start, end: keyword.span.start };
                matches!(keyword.text, "vary" | "sweep").then(|| {
                    warn(comment.span, "in a `.ctmc` file, statements stand without `//@`")
                        .with_fix(Fix::replace("Remove `//@`", mark, ""))
                })
            });
            ranges.collect()
        }
        _ => {
            let rule = "only a property file names its model; `compare` names another model";
            source.ast.models.iter().map(|path| warn(path.span, rule)).collect()
        }
    }
}
