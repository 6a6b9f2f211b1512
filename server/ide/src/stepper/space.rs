//! The states of a chain, one at a time.

use ctmc_lens_chain::{StateId, Work};
use ctmc_lens_language::prism::explore::{ExploreError, Generator};
use ctmc_lens_language::prism::{PrismModel, valuation};
use ctmc_lens_language::term::{Term, Type, Value};
use ctmc_lens_language::{ChainSource, Model, Span};

use crate::analysis::{Analysis, Halt};

/// A state: its valuation in a PRISM model, and otherwise its number alone.
pub(super) type Position = Vec<i32>;

/// One way to leave a state.
pub(super) struct Jump {
    pub target: Position,
    pub rate: f64,
    /// The commands that take part, or for a listed chain none.
    pub commands: Vec<usize>,
}

pub(super) struct Space<'a> {
    pub subject: &'a ChainSource,
    pub initial: Vec<Position>,
    pub work: &'a Work,
    states: States<'a>,
}

enum States<'a> {
    OnDemand(&'a PrismModel, Box<Generator>),
    Listed(Model),
}

fn number(position: &[i32]) -> StateId {
    StateId(position[0] as u32)
}

impl<'a> Space<'a> {
    pub fn new(analysis: &Analysis<'a>, subject: &'a ChainSource) -> Result<Self, Halt> {
        let work = analysis.work;
        let Some(prism) = subject.definition.prism() else {
            let model = analysis.model(subject)?;
            let initial = model.initial().iter().map(|state| vec![state.0 as i32]).collect();
            return Ok(Self { subject, initial, work, states: States::Listed(model) });
        };
        let generator = Generator::new(&prism.program);
        let initial = generator.initial(work).map_err(|error| {
            prism.explain(&subject.definition.source, &error).map_or(Halt::Pending, Halt::from)
        })?;
        Ok(Self { subject, initial, work, states: States::OnDemand(prism, Box::new(generator)) })
    }

    /// A dead end has none.
    pub fn jumps(&self, position: &[i32]) -> Result<Vec<Jump>, ExploreError> {
        Ok(match &self.states {
            States::OnDemand(_, generator) => {
                let firings = generator.firings(position, self.work)?.into_iter();
                let jumps = firings.map(|firing| Jump {
                    target: firing.target,
                    rate: firing.rate * self.subject.factor,
                    commands: firing.parts.iter().map(|&(command, _)| command).collect(),
                });
                jumps.collect()
            }
            States::Listed(model) => {
                let transitions = model.chain.stated_transitions(number(position));
                let jump = |(target, rate): (StateId, f64)| Jump {
                    target: vec![target.0 as i32],
                    rate,
                    commands: Vec::new(),
                };
                transitions.map(jump).collect()
            }
        })
    }

    /// A term that cannot be evaluated does not hold.
    pub fn holds(&self, term: &Term, position: &[i32], is_dead_end: bool) -> bool {
        match &self.states {
            States::OnDemand(..) => {
                let is_initial = self.initial.binary_search_by(|one| one[..].cmp(position)).is_ok();
                let environment =
                    [position, &[i32::from(is_initial), i32::from(is_dead_end)]].concat();
                term.evaluate(&environment).is_ok_and(Value::is_true)
            }
            States::Listed(model) => model.holds(term, number(position)),
        }
    }

    fn typed(&self, position: &[i32]) -> (Vec<(&str, Type)>, Vec<i32>) {
        match &self.states {
            States::OnDemand(prism, _) => {
                let variables = prism.program.variables.iter();
                (variables.map(|one| (one.name.as_str(), one.ty)).collect(), position.to_vec())
            }
            States::Listed(model) => (model.variables(), model.values(number(position))),
        }
    }

    /// Each variable with its value.
    pub fn variables(&self, position: &[i32]) -> Vec<(&str, Value)> {
        let (variables, values) = self.typed(position);
        let value =
            |ty, value| if ty == Type::Bool { Value::Bool(value != 0) } else { Value::Int(value) };
        variables.into_iter().zip(values).map(|((name, ty), own)| (name, value(ty, own))).collect()
    }

    /// Its valuation, or else its name.
    pub fn name(&self, position: &[i32]) -> String {
        match (&self.states, self.typed(position)) {
            (States::Listed(model), (variables, _)) if variables.is_empty() => {
                model.name(number(position))
            }
            (_, (variables, values)) => valuation(variables, &values),
        }
    }

    /// The action of a jump, each command's module and heading, and where the jump is written.
    pub fn origin(&self, from: &[i32], jump: &Jump) -> (Option<String>, Vec<String>, Vec<Span>) {
        let source = &self.subject.definition.source;
        let States::OnDemand(prism, _) = &self.states else {
            let written = self.subject.definition.written_states().get(number(from).index());
            let target = self.name(&jump.target);
            let transitions = written.into_iter().flat_map(|state| &state.transitions);
            let spans = transitions.filter(|one| one.name.text == target).map(|one| one.span);
            return (None, Vec::new(), spans.collect());
        };
        let origins = jump.commands.iter().map(|&command| prism.origins[command]);
        let action = origins.clone().next().and_then(|origin| {
            let heading = origin.heading(source);
            let action = heading.strip_prefix('[')?.split_once(']')?.0.trim();
            (!action.is_empty()).then(|| action.to_owned())
        });
        let commands = (origins.clone()).map(|origin| {
            format!("{}: {}", source.ast.modules[origin.module].name.text, origin.heading(source))
        });
        (action, commands.collect(), origins.map(|origin| origin.text(&source.ast).span).collect())
    }
}
