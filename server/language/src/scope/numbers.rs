//! Expressions that must not depend on the state.

use super::{Scope, Typed};
use crate::ast::Expr;
use crate::term::{Type, Value};
use crate::{Code, FileKind, Span};

impl<'a> Scope<'a> {
    /// Worked out, unless a constant is missing or symbolic.
    pub(super) fn fixed(&mut self, expr: &'a Expr) -> Option<Typed> {
        let typed = self.resolve(expr)?;
        if typed.uses_state {
            let cause = if self.holds_operator(&typed) { "a property" } else { "a variable" };
            let message = format!("this must be constant, but it depends on {cause}");
            return self.error(Code::Type, expr.span, message);
        }
        if typed.is_missing {
            return Some(typed.still_missing());
        }
        if typed.is_varied() {
            return Some(typed);
        }
        match typed.term.evaluate(&[]) {
            Ok(value) => Some(Typed::constant(value)),
            Err(error) => self.error(Code::OutOfRange, expr.span, error.to_string()),
        }
    }

    pub fn fixed_as(&mut self, expr: &'a Expr, ty: Option<Type>) -> Option<Typed> {
        let typed = self.fixed(expr)?;
        self.convert(typed, ty, false, expr.span)
    }

    /// `None` also where a constant is missing. Symbolic constants have their stated values.
    pub fn value(&mut self, expr: &'a Expr, ty: Option<Type>) -> Option<Value> {
        self.fixed_as(expr, ty)?.nominal()
    }

    pub fn number(&mut self, expr: &'a Expr) -> Option<f64> {
        self.value(expr, Some(Type::Real)).map(Value::as_real)
    }

    /// A double for which `is_fit` holds, unless it lacks a constant. `demand` says what that asks.
    pub fn real_where(
        &mut self,
        expr: &'a Expr,
        code: Code,
        demand: &str,
        is_fit: fn(f64) -> bool,
    ) -> Option<Typed> {
        let outside = std::mem::replace(&mut self.all_real, self.source.kind == FileKind::Ctmc);
        let typed = self.fixed_as(expr, Some(Type::Real));
        self.all_real = outside;
        let typed = typed?;
        match typed.nominal() {
            Some(value) if !is_fit(value.as_real()) => {
                self.error(code, expr.span, format!("{demand}, but this is {value}"))
            }
            _ => Some(typed),
        }
    }

    /// The value of [`Self::real_where`].
    pub fn number_where(
        &mut self,
        expr: &'a Expr,
        code: Code,
        demand: &str,
        is_fit: fn(f64) -> bool,
    ) -> Option<f64> {
        self.real_where(expr, code, demand, is_fit)?.nominal().map(Value::as_real)
    }

    /// An error if a symbolic constant stands in `typed`, which decides `what`.
    pub fn refuse_varied(&mut self, typed: Typed, span: Span, what: &'static str) -> Option<Typed> {
        let Some(name) = typed.varied_constant() else { return Some(typed) };
        self.refusals.push((name.to_owned(), span, what));
        self.error(Code::Type, span, format!("`{name}` cannot vary, since it decides {what}"))
    }
}
