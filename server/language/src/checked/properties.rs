//! Checks each property of a file on its own.

use std::sync::Arc;

use super::environment::Environment;
use super::settings::Stated;
use crate::ast::additions::{Head, PropertyOperator};
use crate::ast::{self, Expr, ExprKind};
use crate::definition::{ChainSource, Definition};
use crate::property::Property;
use crate::scope::Scope;
use crate::syntax::tokens::one_line;
use crate::term::Type;
use crate::{Code, Diagnostic, Source, Span};

/// One property of a file, after checking.
#[derive(Clone, Debug)]
pub struct CheckedProperty {
    environment: Arc<Environment>,
    /// In `Ast::queries`.
    index: usize,
    status: Status,
    kind: Option<PropertyKind>,
    within: Option<(f64, Span)>,
    /// On the first chain that it fits, if it is ready.
    pub(super) example: Option<Arc<Property>>,
    /// The constants without a value that it depends on.
    pub(super) lacks: Vec<String>,
}

/// Whether a property can be answered, and if not, why.
#[derive(Clone, Debug, PartialEq)]
pub enum Status {
    Ready,
    /// It has an error, or what it uses has one.
    Faulty(Diagnostic),
    MissingConstants(Vec<String>),
    /// It is valid, but `part`, which is written at `span`, is beyond what is analysed.
    NotAnalysed {
        span: Span,
        part: String,
        reason: String,
    },
}

/// What a property's outermost operator gives. One with a threshold is `Boolean`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PropertyKind {
    Probability,
    LongRun,
    Reward,
    Number,
    Boolean,
}

/// A property in the terms of one chain.
#[derive(Clone, Debug, PartialEq)]
pub struct PropertyOnChain {
    pub property: Arc<Property>,
    /// False if the chain lacks one of the labels, which then counts as holding nowhere.
    pub applies: bool,
}

impl Status {
    /// Why there is no answer, as a clause.
    pub fn reason(&self) -> Option<String> {
        Some(match self {
            Self::Ready => return None,
            Self::Faulty(cause) => cause.message.clone(),
            Self::MissingConstants(names) => {
                format!("it needs a value for `{}`", names.join("`, `"))
            }
            Self::NotAnalysed { part, reason, .. } => format!("{reason}: `{part}`"),
        })
    }
}

impl CheckedProperty {
    pub fn status(&self) -> &Status {
        &self.status
    }

    /// `None` if it is faulty.
    pub fn kind(&self) -> Option<PropertyKind> {
        self.kind
    }

    /// θ, and where it is written.
    pub fn within(&self) -> Option<(f64, Span)> {
        self.within
    }

    /// `None` if it is not ready, or if the chain lacks a variable or a reward that it names.
    pub fn on(&self, chain: &Definition) -> Option<PropertyOnChain> {
        self.example.as_ref()?;
        let mut scope = self.environment.scope(chain);
        scope.assumes_labels = true;
        let (property, typed) = scope.property(self.text())?;
        let is_ready = !typed.is_missing && scope.unanalysed.is_none();
        is_ready.then_some(PropertyOnChain { property, applies: !scope.assumed_a_label })
    }

    pub(super) fn text(&self) -> &ast::Query {
        &self.environment.source.ast.queries[self.index]
    }

    fn fail(&mut self, cause: Diagnostic) {
        (self.status, self.kind, self.example) = (Status::Faulty(cause), None, None);
    }
}

/// `outer` is the file's scope, and takes the diagnostics. `obstacle` is why there is no chain.
pub(super) fn check<'a>(
    environment: &Arc<Environment>,
    source: &'a Source,
    outer: &mut Scope<'a>,
    chains: &[ChainSource],
    obstacle: Option<&Diagnostic>,
) -> Vec<CheckedProperty> {
    let unknown = Definition::unknown(environment.source.clone());
    let mut definitions: Vec<&Definition> = chains.iter().map(|chain| &*chain.definition).collect();
    if definitions.is_empty() {
        definitions.push(&unknown);
    }
    let checked = source.ast.queries.iter().enumerate().map(|(index, query)| {
        let attempts = definitions.iter().map(|chain| attempt(environment, index, chain, obstacle));
        let mut attempts: Vec<_> = attempts.collect();
        let best = (0..attempts.len()).min_by_key(|&one| badness(&attempts[one])).unwrap_or(0);
        let (mut checked, diagnostics) = attempts.swap_remove(best);
        if source.spoils(query) {
            checked.fail(syntax_error(source, query));
        } else {
            outer.diagnostics.extend(diagnostics);
            check_within(&mut checked, query, outer);
        }
        checked
    });
    checked.collect()
}

/// The faults that are told are those of the chain that the property fits best.
fn badness((checked, diagnostics): &(CheckedProperty, Vec<Diagnostic>)) -> (u8, usize, usize) {
    let rank = match checked.status {
        Status::Ready => return (0, 0, 0),
        Status::NotAnalysed { .. } => 1,
        Status::MissingConstants(_) => 2,
        Status::Faulty(_) => 3,
    };
    (rank, diagnostics.len(), diagnostics.iter().filter(|fault| fault.fixes.is_empty()).count())
}

fn attempt(
    environment: &Arc<Environment>,
    index: usize,
    chain: &Definition,
    obstacle: Option<&Diagnostic>,
) -> (CheckedProperty, Vec<Diagnostic>) {
    let source = &*environment.source;
    let query = &source.ast.queries[index];
    let mut scope = environment.scope(chain);
    let read = scope.property(query);
    let error = scope.diagnostics.iter().find(|diagnostic| diagnostic.is_error()).cloned();
    let lacks = read.iter().flat_map(|(_, typed)| typed.lacks()).map(ToString::to_string);
    let lacks: Vec<_> = lacks.collect();
    let status = match (error, &read, scope.unanalysed) {
        (Some(error), ..) => Status::Faulty(error),
        (None, _, Some((span, reason))) => Status::NotAnalysed {
            span,
            part: one_line(span.of(&source.text)),
            reason: reason.into(),
        },
        (None, None, _) => {
            let what = scope.unusable_name.map_or("something".into(), |name| format!("`{name}`"));
            let message = format!("this uses {what}, whose definition has an error");
            let own = Diagnostic::error(Code::Undefined, query.property.span, message);
            let is_told =
                chain.body.is_none() || source.diagnostics.iter().any(Diagnostic::is_error);
            scope.diagnostics.extend((!is_told).then(|| own.clone()));
            Status::Faulty(obstacle.filter(|_| chain.body.is_none()).cloned().unwrap_or(own))
        }
        _ if !lacks.is_empty() => Status::MissingConstants(lacks.clone()),
        _ => Status::Ready,
    };
    let kind = read.as_ref().filter(|_| !matches!(status, Status::Faulty(_)));
    let checked = CheckedProperty {
        environment: environment.clone(),
        index,
        kind: kind.map(|(property, _)| kind_of(source, &query.property, property)),
        example: read.filter(|_| status == Status::Ready).map(|(property, _)| property),
        status,
        within: None,
        lacks,
    };
    (checked, scope.diagnostics)
}

fn kind_of(source: &Source, text: &Expr, property: &Property) -> PropertyKind {
    // A path that is joined with state formulas no longer has its `P` outermost.
    let is_probability = matches!(
        source.additions.operators.get(&text.without_brackets().span),
        Some(PropertyOperator::Bracketed(outermost))
            if matches!(outermost.head, Head::Probability) && outermost.filter.is_none()
    );
    match property {
        _ if property.ty() == Type::Bool => PropertyKind::Boolean,
        Property::Probability(_) => PropertyKind::Probability,
        Property::LongRun(_) => PropertyKind::LongRun,
        Property::Reward(..) => PropertyKind::Reward,
        _ if is_probability => PropertyKind::Probability,
        _ => PropertyKind::Number,
    }
}

fn syntax_error(source: &Source, query: &ast::Query) -> Diagnostic {
    let errors = source.diagnostics.iter().filter(|fault| fault.is_error());
    // An omission is told at the token after it.
    let mut later = errors.filter(|fault| fault.span.end >= query.span.start).collect::<Vec<_>>();
    later.sort_by_key(|fault| fault.span);
    later.first().map_or_else(
        || Diagnostic::error(Code::Syntax, query.span, "this cannot be parsed"),
        |&fault| fault.clone(),
    )
}

fn check_within<'a>(checked: &mut CheckedProperty, query: &'a ast::Query, scope: &mut Scope<'a>) {
    let Some(theta) = &query.within else { return };
    let is_probability =
        |property: &Property| matches!(property, Property::Probability(_) | Property::LongRun(_));
    let is_probability = match checked.example.as_deref() {
        Some(Property::Binary(_, compared, _)) if checked.kind == Some(PropertyKind::Boolean) => {
            is_probability(compared)
        }
        Some(property) => is_probability(property),
        None => matches!(query.property.without_brackets().kind, ExprKind::Until(_)),
    };
    let (demand, is_fit) = if is_probability { Stated::THETA } else { Stated::DIFFERENCE };
    let before = scope.diagnostics.len();
    match scope.real_where(theta, Code::OutOfRange, demand, is_fit) {
        Some(typed) if let Some(value) = typed.nominal() => {
            checked.within = Some((value.as_real(), theta.span));
        }
        _ if checked.status != Status::Ready => {}
        Some(typed) => {
            checked.lacks = typed.lacks().iter().map(ToString::to_string).collect();
            (checked.status, checked.example) =
                (Status::MissingConstants(checked.lacks.clone()), None);
        }
        None => checked.fail(scope.diagnostics.get(before).cloned().unwrap_or_else(|| {
            Diagnostic::error(Code::Undefined, theta.span, "the accepted difference has an error")
        })),
    }
}
