//! Temporal operators and their bounds, reduced to `X` and `U`.

use std::sync::Arc;

use super::operands::{Operand, and, constant, either, not, truth};
use super::{Scope, Typed};
use crate::ast::additions::{Bound, Bracketed, Head, Temporal};
use crate::ast::{Expr, Name};
use crate::property::{Path, PathStep, Property};
use crate::term::{Term, Type, Value};
use crate::{Code, Diagnostic, Fix, Span};

const SEVERAL_TEMPORAL: &str = "a path with several temporal operators is not analysed";

#[derive(Default)]
struct Limits {
    from: Option<Typed>,
    to: Option<Typed>,
    reward: Option<(usize, Typed)>,
}

impl<'a> Scope<'a> {
    pub(super) fn temporal(&mut self, text: &'a Temporal, span: Span) -> Option<Typed> {
        self.note_other_reading(text);
        let left = text
            .left
            .as_ref()
            .map_or(Some(Typed::constant(Value::Bool(true))), |left| self.path_operand(left));
        let limits = text
            .bound
            .as_ref()
            .map_or(Some(Limits::default()), |bound| self.limits_of(&text.letter, bound));
        let right = self.path_operand(&text.right);
        let (left, Limits { from, to, reward }, right) = (left?, limits?, right?);
        let (a, b) = (self.operands.lift(&left.term), self.operands.lift(&right.term));
        let until = |allowed, goal| PathStep::Until { allowed, goal };
        let (step, is_negated) = match text.letter.text.as_str() {
            "X" => (PathStep::Next { goal: b }, false),
            "F" | "U" => (until(a, b), false),
            "G" => (until(a, not(&b)), true),
            "W" => (until(not(&b), and(&not(&a), &not(&b))), true),
            _ => (until(not(&a), not(&b)), true),
        };
        let path = Path {
            step,
            from: from.as_ref().map_or_else(|| Term::real(0.0), |from| from.term.clone()),
            to: to.as_ref().map(|to| to.term.clone()),
            reward: reward.as_ref().map(|&(position, _)| position),
            is_negated,
        };
        let mut parts = vec![&left, &right];
        parts.extend(from.iter().chain(&to).chain(reward.as_ref().map(|(_, needs)| needs)));
        // `W` writes its right operand out twice.
        parts.extend((text.letter.text == "W").then_some(&right));
        Some(self.operands.add(Operand::Path(path, span), &parts))
    }

    /// `X -1 > 0` is about the next state, even in a model with a variable `X`.
    fn note_other_reading(&mut self, text: &'a Temporal) {
        let Name { text: letter, span } = &text.letter;
        let is_signed = text.right.span.of(&self.source.text).starts_with('-');
        if text.left.is_none() && text.bound.is_none() && is_signed && self.has_name(letter) {
            let message = format!(
                "`{letter}` can be read both ways here, and is taken as the temporal operator; \
                 write `({letter})` for the model's `{letter}`"
            );
            let fix = Fix::replace(format!("Write `({letter})`"), *span, format!("({letter})"));
            self.diagnostics.push(Diagnostic::warning(Code::Syntax, *span, message).with_fix(fix));
        }
    }

    pub(super) fn path_operand(&mut self, expr: &'a Expr) -> Option<Typed> {
        let typed = self.expect(expr, Type::Bool)?;
        if let Some(&(_, inner)) = self.operands.paths_in(&typed.term).first() {
            self.leave_unanalysed(inner, SEVERAL_TEMPORAL);
        }
        self.refuse_varied_condition(typed, expr.span)
    }

    fn limits_of(&mut self, letter: &Name, bound: &'a Bound) -> Option<Limits> {
        let from = bound.lower.as_ref().map(|lower| self.time(lower));
        let to = bound.upper.as_ref().map(|upper| match bound.is_strict {
            true => {
                let demand = "a bound with `<` must be finite and above 0";
                self.real_where(upper, Code::OutOfRange, demand, |t| t.is_finite() && t > 0.0)
            }
            false => self.time(upper),
        });
        let reward = bound.reward.as_ref().map(|reference| self.reward_structure(reference));
        if from == Some(None) || to == Some(None) || reward == Some(None) {
            return None;
        }
        let limits = Limits { from: from.flatten(), to: to.flatten(), reward: reward.flatten() };
        let number = |limit: &Option<Typed>| limit.as_ref()?.nominal().map(Value::as_real);
        let (from, to) = (number(&limits.from), number(&limits.to));
        if let Some((from, to)) = from.zip(to).filter(|(from, to)| to < from) {
            let (from, to) = (Value::Real(from), Value::Real(to));
            let message = format!("this interval is empty: it starts at {from} and ends at {to}");
            return self.error(Code::OutOfRange, bound.span, message);
        }
        let starts_late = from.is_some_and(|from| from > 0.0);
        if letter.text == "W" && starts_late {
            return self.error(
                Code::Type,
                bound.span,
                "`W` takes an upper bound, and no lower one",
            );
        }
        if limits.reward.is_some() && (starts_late || limits.to.is_none()) {
            self.leave_unanalysed(bound.span, "a lower bound on a reward is not analysed");
        } else if limits.reward.is_some() && letter.text == "X" {
            self.leave_unanalysed(bound.span, "a bound on a reward is not analysed for `X`");
        }
        Some(limits)
    }

    pub(super) fn time(&mut self, expr: &'a Expr) -> Option<Typed> {
        let demand = "a bound must be finite and not negative";
        self.real_where(expr, Code::OutOfRange, demand, |time| time.is_finite() && time >= 0.0)
    }

    /// `P`, `E` or `A` over its body, which is also returned.
    pub(super) fn over_paths(&mut self, text: &'a Bracketed) -> Option<(Arc<Property>, Typed)> {
        let body = self.expect(&text.body, Type::Bool)?;
        let body = self.refuse_varied_condition(body, text.body.span)?;
        let (operator, never, always): (fn(Path) -> Property, _, _) = match text.head {
            Head::Exists => (Property::Exists, truth(false), truth(true)),
            Head::ForAll => (Property::ForAll, truth(false), truth(true)),
            _ => (Property::Probability, constant(Value::Real(0.0)), constant(Value::Real(1.0))),
        };
        let paths = self.operands.paths_in(&body.term);
        let Some((path, span)) = paths.first().map(|&(path, span)| (path.clone(), span)) else {
            // A state formula holds of a path if it holds in its first state.
            let step =
                PathStep::Until { allowed: truth(false), goal: self.operands.lift(&body.term) };
            let path =
                Path { step, from: Term::real(0.0), to: None, reward: None, is_negated: false };
            return Some((Arc::new(operator(path)), body));
        };
        if let Some(&(_, second)) = paths.iter().find(|(_, other)| *other != span) {
            self.leave_unanalysed(second, SEVERAL_TEMPORAL);
        }
        let is_bounded = path.to.is_some() || path.from != Term::real(0.0);
        if is_bounded && !matches!(text.head, Head::Probability) {
            let reason = "a bound is not analysed under `E` and `A`, which look at the graph alone";
            self.leave_unanalysed(span, reason);
        }
        let [if_holds, if_fails] = [true, false]
            .map(|holds| self.operands.lift(&self.operands.assuming(&body.term, holds)));
        let others = Arc::new(operator(Path { is_negated: !path.is_negated, ..path.clone() }));
        let property = either(
            if_holds,
            either(if_fails.clone(), always, Arc::new(operator(path))),
            either(if_fails, others, never),
        );
        Some((property, body))
    }
}
