//! Says where in the text an exploration went wrong.

use ctmc_lens_chain::{Limit, Limits, Stop};

use super::PrismModel;
use super::explore::{ExploreError, Fault, endless_variable};
use crate::term::{Type, Value};
use crate::{Code, Diagnostic, Source, Span};

impl PrismModel {
    /// A diagnostic in `source`, the model's file. A cancellation has none.
    pub fn explain(&self, source: &Source, error: &ExploreError) -> Option<Diagnostic> {
        let ast = &source.ast;
        let keyword = ast.model_types.first().map_or(Span::default(), |name| name.span);
        let condition = ast.initial_conditions.first().map_or(keyword, |condition| condition.span);
        let (state, fault) = match error {
            ExploreError::Stop(Stop::Cancelled) => return None,
            ExploreError::Stop(Stop::TooLarge { limit, allowed }) => {
                if let Some(variable) = endless_variable(&self.program) {
                    let message = endless(&variable.name, *limit, *allowed);
                    return Some(Diagnostic::error(Code::TooLarge, keyword, message));
                }
                return Some(Diagnostic::too_large(keyword, *limit, *allowed));
            }
            ExploreError::NoInitialState => {
                return Some(Diagnostic::error(
                    Code::OutOfRange,
                    condition,
                    "no state satisfies this condition",
                ));
            }
            ExploreError::Fault { state, fault } => (state, fault),
        };
        let text = |command: usize| self.origins[command].text(ast);
        let rate_span = |command: usize, branch: usize| {
            let branch = &text(command).branches[branch];
            branch.rate.as_ref().map_or(branch.span, |rate| rate.span)
        };
        let update_span = |command: usize, branch: usize, update: usize| {
            text(command).branches[branch].updates[update].span
        };
        let (code, command, span, what) = match *fault {
            Fault::Initial(error) => (Code::OutOfRange, None, condition, error.to_string()),
            Fault::Guard { command, error } => {
                (Code::OutOfRange, Some(command), text(command).guard.span, error.to_string())
            }
            Fault::Rate { command, branch, error } => {
                (Code::BadRate, Some(command), rate_span(command, branch), error.to_string())
            }
            Fault::BadRate { command, branch, rate } => {
                let what = format!(
                    "a rate must be finite and not negative, but this comes to {}",
                    Value::Real(rate)
                );
                (Code::BadRate, Some(command), rate_span(command, branch), what)
            }
            Fault::Update { command, branch, update, error } => (
                Code::OutOfRange,
                Some(command),
                update_span(command, branch, update),
                error.to_string(),
            ),
            Fault::OutOfRange { command, branch, update, value } => {
                let variable =
                    self.program.commands[command].branches[branch].updates[update].variable;
                let variable = &self.program.variables[variable];
                let what = format!(
                    "this sets `{}` to {value}, outside its range [{}..{}]",
                    variable.name, variable.low, variable.high
                );
                (Code::OutOfRange, Some(command), update_span(command, branch, update), what)
            }
        };
        let variables =
            self.program.variables.iter().map(|variable| (variable.name.as_str(), variable.ty));
        let mut message = format!("{what}, in the state {}", valuation(variables, state));
        if let Some(origin) = command
            .map(|command| self.origins[command])
            .filter(|origin| origin.module != origin.base)
        {
            message
                .push_str(&format!(", as a command of `{}`", ast.modules[origin.module].name.text));
        }
        Some(Diagnostic::error(code, span, message))
    }
}

/// Says why a model is too large, where raising a limit is no way out.
fn endless(variable: &str, limit: Limit, allowed: u64) -> String {
    let passed = match limit {
        Limit::States if allowed == Limits::default().get(limit) => {
            format!("the limit of {allowed} states, and any other")
        }
        Limit::States => format!(
            "the limit of {allowed} states, whatever --max-states or ctmcLens.limits.states says"
        ),
        _ => "every limit".to_owned(),
    };
    format!(
        "`{variable}` has no bound and keeps growing, so the model is past {passed}; a query needs \
         only the states that matter to it, and for all else give `{variable}` a bound"
    )
}

/// As in `(x=1, busy=true)`.
pub fn valuation<'a>(
    variables: impl IntoIterator<Item = (&'a str, Type)>,
    values: &[i32],
) -> String {
    let assignments = variables.into_iter().zip(values).map(|((name, ty), &value)| match ty {
        Type::Bool => format!("{name}={}", value != 0),
        _ => format!("{name}={value}"),
    });
    format!("({})", assignments.collect::<Vec<_>>().join(", "))
}
