//! Writes a property for a `.ctmc` file, whose states have labels and one reward, and no variables.

use std::sync::Arc;

use ctmc_lens_language::names::WRITTEN_REWARD;
use ctmc_lens_language::property::{
    FilterOperator, Path, PathStep, Property, RewardForm, RewardSource,
};
use ctmc_lens_language::term::{Binary, Term, Type, Unary, Value};

/// A property's text, with gaps where it tests a condition on states.
#[derive(Default)]
pub(super) struct Template {
    /// One more than there are conditions.
    pub texts: Vec<String>,
    /// Each with what to call a label that stands for it.
    pub conditions: Vec<(&'static str, Arc<Term>)>,
    /// The reward structures that it reads.
    pub structures: Vec<usize>,
    pub filters: Vec<FilterOperator>,
}

type Written = Result<(), &'static str>;

impl Template {
    /// The error says why it cannot be written.
    pub fn of(property: &Property) -> Result<Self, &'static str> {
        let mut template = Self { texts: vec![String::new()], ..Self::default() };
        template.property(property, "condition")?;
        template.structures.sort();
        template.structures.dedup();
        Ok(template)
    }

    fn put(&mut self, text: &str) {
        self.texts.last_mut().into_iter().for_each(|last| last.push_str(text));
    }

    fn term(&mut self, term: &Arc<Term>, role: &'static str) -> Written {
        match term.as_constant() {
            _ if term.ty() == Type::Bool => {
                self.conditions.push((role, term.clone()));
                self.texts.push(String::new());
            }
            Some(Value::Real(real)) if !real.is_finite() => {
                self.put(&format!("({}/0)", if real.is_nan() { 0.0 } else { real.signum() }));
            }
            Some(value) if value.as_real() < 0.0 => self.put(&format!("({value})")),
            Some(value) => self.put(&value.to_string()),
            None => return Err("it computes with variables, and a written chain has none"),
        }
        Ok(())
    }

    /// In brackets, unless it is one word.
    fn operand(&mut self, property: &Property, role: &'static str) -> Written {
        match property {
            Property::Term(term) => self.term(term, role),
            _ => self.call("", &[property]),
        }
    }

    fn call(&mut self, name: &str, arguments: &[&Property]) -> Written {
        self.put(&format!("{name}("));
        for (index, argument) in arguments.iter().enumerate() {
            self.put(if index > 0 { ", " } else { "" });
            self.property(argument, "condition")?;
        }
        self.put(")");
        Ok(())
    }

    fn property(&mut self, property: &Property, role: &'static str) -> Written {
        match property {
            Property::Term(term) => self.term(term, role),
            Property::Unary(operator, operand) => self.unary(*operator, operand),
            Property::Binary(operator, left, right) => self.binary(*operator, left, right),
            Property::If(condition, then, otherwise) => {
                self.operand(condition, role)?;
                self.put(" ? ");
                self.operand(then, role)?;
                self.put(" : ");
                self.operand(otherwise, role)
            }
            Property::Probability(_) | Property::LongRun(_) | Property::Reward(..) => {
                self.operator(property, "=?")
            }
            Property::Exists(_) | Property::ForAll(_) => self.operator(property, ""),
            Property::Filter { operator, property, states } => {
                let name = FilterOperator::NAMES.iter().find(|(_, own)| own == operator);
                self.filters.push(*operator);
                self.put(&format!("filter({}, ", name.map_or("", |(name, _)| name)));
                self.property(property, role)?;
                self.put(", ");
                self.property(states, "among")?;
                self.put(")");
                Ok(())
            }
        }
    }

    fn unary(&mut self, operator: Unary, operand: &Property) -> Written {
        let name = match operator {
            Unary::Not => "!",
            Unary::Negate => "-",
            Unary::ToReal => "1.0 * ",
            Unary::Floor => "floor",
            Unary::Ceil => "ceil",
            Unary::Round => "round",
            Unary::Exp => "exp",
            Unary::Ln => "ln",
            Unary::Sqrt => "sqrt",
        };
        self.call(name, &[operand])
    }

    fn binary(&mut self, operator: Binary, left: &Property, right: &Property) -> Written {
        use Binary::*;
        let symbol = match operator {
            Power => return self.call("pow", &[left, right]),
            Modulo => return self.call("mod", &[left, right]),
            Log => return self.call("log", &[left, right]),
            Min => return self.call("min", &[left, right]),
            Max => return self.call("max", &[left, right]),
            And => "&",
            Or => "|",
            Equal => "=",
            NotEqual => "!=",
            Less => "<",
            LessEqual => "<=",
            Greater => ">",
            GreaterEqual => ">=",
            Add => "+",
            Subtract => "-",
            Multiply => "*",
            Divide => "/",
        };
        let bound = right.as_term().and_then(|term| term.as_constant());
        let most = match left {
            Property::Probability(_) | Property::LongRun(_) => 1.0,
            Property::Reward(..) => f64::MAX,
            _ => -1.0,
        };
        if let Some(bound) = bound.filter(|bound| (0.0..=most).contains(&bound.as_real()))
            && matches!(operator, Less | LessEqual | Greater | GreaterEqual)
        {
            return self.operator(left, &format!("{symbol}{bound}"));
        }
        self.operand(left, "condition")?;
        self.put(&format!(" {symbol} "));
        self.operand(right, "condition")
    }

    /// `question` is `=?` or a threshold.
    fn operator(&mut self, property: &Property, question: &str) -> Written {
        let letter = match property {
            Property::LongRun(_) => "S",
            Property::Reward(RewardSource::Time, _) => "T",
            Property::Reward(RewardSource::Structure(structure), _) => {
                self.structures.push(*structure);
                "R"
            }
            Property::Exists(_) => "E",
            Property::ForAll(_) => "A",
            _ => "P",
        };
        self.put(&format!("{letter}{question} [ "));
        match property {
            Property::Probability(path) | Property::Exists(path) | Property::ForAll(path) => {
                self.path(path)?;
            }
            Property::LongRun(condition) => self.property(condition, "condition")?,
            Property::Reward(_, RewardForm::Instant(time)) => self.bound("I=", time)?,
            Property::Reward(_, RewardForm::Cumulative(Some(time))) => self.bound("C<=", time)?,
            Property::Reward(_, RewardForm::Cumulative(None)) => self.put("C"),
            Property::Reward(_, RewardForm::LongRun) => self.put("S"),
            Property::Reward(_, RewardForm::ToReach(goal)) => {
                self.put("F ");
                self.operand(goal, "goal")?;
            }
            _ => {}
        }
        self.put(" ]");
        Ok(())
    }

    fn bound(&mut self, lead: &str, bound: &Arc<Term>) -> Written {
        self.put(lead);
        self.term(bound, "")
    }

    fn path(&mut self, path: &Path) -> Written {
        self.put(if path.is_negated { "!(" } else { "" });
        let (letter, goal) = match &path.step {
            PathStep::Next { goal } => ("X", goal),
            PathStep::Until { allowed, goal } => match allowed.as_term() {
                Some(term) if **term == Term::TRUE => ("F", goal),
                _ => {
                    self.operand(allowed, "allowed")?;
                    (" U", goal)
                }
            },
        };
        self.put(letter);
        if let Some(structure) = path.reward {
            self.structures.push(structure);
            self.put(&format!("{{\"{WRITTEN_REWARD}\"}}"));
        }
        let starts_now = path.from.as_constant().is_some_and(|from| from.as_real() == 0.0);
        match &path.to {
            None if starts_now => {}
            None => self.bound(">=", &path.from)?,
            Some(to) if starts_now => self.bound("<=", to)?,
            Some(to) => {
                self.bound("[", &path.from)?;
                self.bound(",", to)?;
                self.put("]");
            }
        }
        self.put(" ");
        self.operand(goal, "goal")?;
        self.put(if path.is_negated { ")" } else { "" });
        Ok(())
    }
}
