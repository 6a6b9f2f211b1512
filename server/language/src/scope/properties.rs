//! The operators of the property language, and references to named properties.

use std::sync::Arc;

use super::operands::{Operand, truth};
use super::{Key, Scope, Slot, Typed};
use crate::ast::additions::{Bracketed, Head, PropertyOperator, StateFilter};
use crate::ast::{Expr, ExprKind, Name, Query};
use crate::names::{quoted, undefined};
use crate::property::{FilterOperator, Property, RewardForm, RewardSource};
use crate::term::{Type, Value};
use crate::{Code, Diagnostic, Span};

impl<'a> Scope<'a> {
    /// A whole property, and what the checker knows of it.
    pub fn property(&mut self, query: &'a Query) -> Option<(Arc<Property>, Typed)> {
        if let Some(name) = &query.name {
            self.resolved.insert((Key::Property(&name.text), 0), Slot::InProgress);
        }
        let typed = self.state_formula(&query.property, None)?;
        let property = self.operands.lift(&typed.term);
        let mut has_inner_range = false;
        for operand in property.operands() {
            operand.walk(&mut |part| {
                has_inner_range |=
                    matches!(part, Property::Filter { operator: FilterOperator::Range, .. });
            });
        }
        if has_inner_range {
            let message = "a range is two numbers, so it cannot be part of a larger property";
            return self.error(Code::Type, query.property.span, message);
        }
        Some((property, typed))
    }

    /// Whether an operator of the property language stands in it.
    pub fn holds_operator(&self, typed: &Typed) -> bool {
        self.operands.stand_in(&typed.term)
    }

    /// Only the first such part is told.
    pub(super) fn leave_unanalysed(&mut self, span: Span, reason: &'static str) {
        self.unanalysed.get_or_insert((span, reason));
    }

    /// Stands for a part that is not analysed, so that the rest is still checked.
    pub(super) fn unanalysed_number(&mut self, span: Span, reason: &'static str) -> Typed {
        self.leave_unanalysed(span, reason);
        self.operands.add(Operand::State(Arc::new(Property::LongRun(truth(true)))), &[])
    }

    pub(super) fn operator(&mut self, span: Span) -> Option<Typed> {
        if self.rewards.is_none() {
            return self.error(Code::Type, span, "a property cannot stand here");
        }
        match self.source.additions.operators.get(&span)? {
            PropertyOperator::Bracketed(text) => self.bracketed(text),
            PropertyOperator::Temporal(text) => self.temporal(text, span),
            PropertyOperator::Filter { operator, property, states } => {
                self.filter(operator, property, states.as_ref())
            }
            _ => self.error(Code::Type, span, "this must stand alone inside `R [ … ]`"),
        }
    }

    fn state_formula(&mut self, expr: &'a Expr, ty: Option<Type>) -> Option<Typed> {
        let typed = self.resolve(expr)?;
        if let Some(&(_, path)) = self.operands.paths_in(&typed.term).first() {
            let message = "a temporal operator holds of paths, so it must stand directly inside \
                           `P [ … ]`, `E [ … ]` or `A [ … ]`";
            return self.error(Code::Type, path, message);
        }
        match ty {
            Some(ty) => self.coerce(typed, ty, expr.span),
            None => Some(typed),
        }
    }

    fn condition(&mut self, expr: &'a Expr) -> Option<Typed> {
        let typed = self.state_formula(expr, Some(Type::Bool))?;
        self.refuse_varied_condition(typed, expr.span)
    }

    /// Which states a term picks cannot depend on a varied constant.
    pub(super) fn refuse_varied_condition(&mut self, typed: Typed, span: Span) -> Option<Typed> {
        let mut is_varied = false;
        if typed.is_varied() {
            self.operands.lift(&typed.term).walk(&mut |part| {
                is_varied |= part
                    .as_term()
                    .is_some_and(|term| term.ty() == Type::Bool && term.is_symbolic());
            });
        }
        if is_varied {
            self.refuse_varied(typed, span, "which states a property is about")
        } else {
            Some(typed)
        }
    }

    fn bracketed(&mut self, text: &'a Bracketed) -> Option<Typed> {
        let threshold = text.threshold.as_ref().map(|(comparison, value)| {
            let (demand, is_fit): (_, fn(f64) -> bool) = match text.head {
                Head::Probability | Head::LongRun => {
                    ("a threshold must lie between 0 and 1", |p| (0.0..=1.0).contains(&p))
                }
                _ => ("a threshold on a reward must be at least 0", |reward| reward >= 0.0),
            };
            Some((*comparison, self.real_where(value, Code::OutOfRange, demand, is_fit)?))
        });
        let measured = self.measured(text);
        let states = text.filter.as_ref().map(|filter| (filter, self.condition(&filter.states)));
        let mut whole = measured?;
        if let Some(threshold) = threshold {
            let (comparison, value) = threshold?;
            whole = Typed::binary(comparison, &whole, &value);
        }
        let Some((StateFilter { span, has_min, has_max, .. }, states)) = states else {
            return Some(whole);
        };
        let operator = match (whole.ty, has_min, has_max) {
            (Type::Bool, false, false) => FilterOperator::ForAll,
            (Type::Bool, ..) => {
                let message = "`{min}` and `{max}` need a number, as `=?` gives";
                return self.error(Code::Type, *span, message);
            }
            (_, false, false) => FilterOperator::State,
            (_, true, false) => FilterOperator::Min,
            (_, false, true) => FilterOperator::Max,
            (_, true, true) => FilterOperator::Range,
        };
        Some(self.filtered(operator, &whole, &states?))
    }

    /// The operator without its threshold and its filter.
    fn measured(&mut self, text: &'a Bracketed) -> Option<Typed> {
        let (property, parts) = match &text.head {
            Head::Probability | Head::Exists | Head::ForAll => {
                // A path that is joined with state formulas is written out for both of its values.
                let (property, body) = self.over_paths(text)?;
                let copies = if matches!(*property, Property::If(..)) { 3 } else { 1 };
                (property, vec![body; copies])
            }
            Head::LongRun => {
                let body = self.condition(&text.body)?;
                (Arc::new(Property::LongRun(self.operands.lift(&body.term))), vec![body])
            }
            Head::Time => {
                let (form, body) = self.reward_form(text)?;
                (Arc::new(Property::Reward(RewardSource::Time, form)), vec![body])
            }
            Head::Reward(references) => {
                if let [first, second] = &references[..] {
                    let reason = "a ratio of two rewards is not analysed";
                    self.leave_unanalysed(first.span.cover(second.span), reason);
                }
                let structure = match references.first() {
                    Some(reference) => self.reward_structure(reference),
                    None => self.numbered_structure(1, text.letter.span),
                };
                let ((position, needs), (form, body)) = structure.zip(self.reward_form(text))?;
                let property = Property::Reward(RewardSource::Structure(position), form);
                (Arc::new(property), vec![needs, body])
            }
        };
        Some(self.operands.add(Operand::State(property), &parts.iter().collect::<Vec<_>>()))
    }

    fn reward_form(&mut self, text: &'a Bracketed) -> Option<(RewardForm, Typed)> {
        let (body, nothing) = (text.body.without_brackets(), Typed::constant(Value::Bool(true)));
        Some(match self.source.additions.operators.get(&body.span) {
            Some(PropertyOperator::Instant(time)) => {
                let time = self.time(time)?;
                (RewardForm::Instant(time.term.clone()), time)
            }
            Some(PropertyOperator::Cumulative(Some(time))) => {
                let time = self.time(time)?;
                (RewardForm::Cumulative(Some(time.term.clone())), time)
            }
            Some(PropertyOperator::Cumulative(None)) => (RewardForm::Cumulative(None), nothing),
            Some(PropertyOperator::LongRun) => (RewardForm::LongRun, nothing),
            Some(PropertyOperator::Temporal(path)) if path.letter.text == "F" => {
                if let Some(bound) = &path.bound {
                    let message = format!(
                        "`F` takes no bound inside `{}`; `R [ C<=t ]` is the reward up to a time",
                        text.letter.text
                    );
                    return self.error(Code::Type, bound.span, message);
                }
                let goal = self.path_operand(&path.right)?;
                (RewardForm::ToReach(self.operands.lift(&goal.term)), goal)
            }
            _ => {
                let reason = "a reward over a path other than `F` is not analysed";
                self.leave_unanalysed(body.span, reason);
                (RewardForm::LongRun, self.expect(body, Type::Bool)?)
            }
        })
    }

    /// The position of a reward structure, and a stand-in for the constants that it lacks.
    pub(super) fn reward_structure(&mut self, reference: &'a Expr) -> Option<(usize, Typed)> {
        let ExprKind::Reward(name) = &reference.kind else {
            let number = self.fixed_as(reference, Some(Type::Int))?;
            let number = self.refuse_varied(number, reference.span, "which reward is meant")?;
            return match number.value() {
                Some(Value::Int(number)) => self.numbered_structure(number, reference.span),
                _ => Some((0, number)),
            };
        };
        let rewards = self.rewards.as_ref()?;
        if let Some(position) = rewards.iter().position(|(other, _)| other == name) {
            return self.structure_at(position);
        }
        if !self.is_excused(name) {
            let names = rewards.iter().map(|(name, _)| *name);
            self.diagnostics.push(undefined(reference.span, "reward", name, names, quoted));
        }
        None
    }

    fn structure_at(&mut self, position: usize) -> Option<(usize, Typed)> {
        let (name, needs) = self.rewards.as_ref()?[position].clone();
        if needs.is_none() {
            self.unusable_name.get_or_insert(if name.is_empty() { "rewards" } else { name });
        }
        Some((position, needs?))
    }

    fn numbered_structure(&mut self, number: i32, span: Span) -> Option<(usize, Typed)> {
        let rewards = self.rewards.as_ref()?;
        let position = usize::try_from(number).ok().and_then(|number| number.checked_sub(1));
        if let Some(position) = position.filter(|&position| position < rewards.len()) {
            return self.structure_at(position);
        }
        if self.outer.iter().any(|outer| outer.may_define("rewards")) {
            return None;
        }
        let message = match rewards.len() {
            0 => "the model has no rewards; Storm's `T=? [ F … ]` gives a mean time".to_owned(),
            count => format!("there is no reward number {number}; they run from 1 to {count}"),
        };
        self.error(Code::Undefined, span, message)
    }

    fn filter(
        &mut self,
        name: &Name,
        property: &'a Expr,
        states: Option<&'a Expr>,
    ) -> Option<Typed> {
        use FilterOperator::*;
        let operator = FilterOperator::named(&name.text);
        if operator.is_none() {
            let names = FilterOperator::NAMES.iter().map(|(name, _)| *name);
            self.diagnostics.push(undefined(name.span, "filter", &name.text, names, str::to_owned));
        }
        let typed = self.state_formula(property, None);
        let states = states
            .map_or(Some(Typed::constant(Value::Bool(true))), |states| self.condition(states));
        let (operator, typed) = operator.zip(typed)?;
        let wanted = match (operator, typed.ty) {
            (Count | ForAll | Exists, Type::Int | Type::Real) => {
                "true or false, and this is a number"
            }
            (Min | Max | ArgMin | ArgMax | Sum | Average | Range, Type::Bool) => {
                "a number, and this is true or false"
            }
            _ => return Some(self.filtered(operator, &typed, &states?)),
        };
        self.error(Code::Type, property.span, format!("the filter `{}` needs {wanted}", name.text))
    }

    fn filtered(&mut self, operator: FilterOperator, property: &Typed, states: &Typed) -> Typed {
        let filter = Property::Filter {
            operator,
            property: self.operands.lift(&property.term),
            states: self.operands.lift(&states.term),
        };
        self.operands.add(Operand::State(Arc::new(filter)), &[property, states])
    }

    /// The properties of the file that go by a name, where properties may stand.
    pub(super) fn properties_named(&self, name: &str) -> Vec<&'a Query> {
        let queries = self.source.ast.queries.iter().filter(|_| self.rewards.is_some());
        queries.filter(|query| query.name.as_ref().is_some_and(|own| own.text == name)).collect()
    }

    /// `"name"`, where no label has that name.
    pub(super) fn named_property(&mut self, name: &'a str, span: Span) -> Option<Typed> {
        let [query] = self.properties_named(name)[..] else {
            return self.error(
                Code::Duplicate,
                span,
                format!("several properties are named `{name}`"),
            );
        };
        let slot = (Key::Property(name), 0);
        match self.resolved.get(&slot) {
            Some(Slot::Done(typed)) => return typed.clone(),
            Some(Slot::InProgress) => {
                let message = format!("the property `{name}` is defined in terms of itself");
                return self.error(Code::Cycle, span, message);
            }
            None => self.resolved.insert(slot, Slot::InProgress),
        };
        let before = self.diagnostics.len();
        let is_damaged = self.source.spoils(query);
        let typed = if is_damaged { None } else { self.state_formula(&query.property, None) };
        // Its own faults are told where it is checked for itself.
        let cause = self.diagnostics.drain(before..).find(Diagnostic::is_error);
        self.resolved.insert(slot, Slot::Done(typed.clone()));
        match cause {
            Some(cause) if matches!(cause.code, Code::Cycle | Code::TooLarge) => {
                self.error(cause.code, span, cause.message)
            }
            None if !is_damaged => typed,
            _ => {
                let code = cause.as_ref().map_or(Code::Syntax, |cause| cause.code);
                let at = cause.map_or(query.span, |cause| cause.span);
                let fault =
                    Diagnostic::error(code, span, format!("the property `{name}` has an error"));
                self.diagnostics.push(fault.with_related(at, "the cause is here"));
                None
            }
        }
    }
}
