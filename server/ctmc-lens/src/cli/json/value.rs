//! What every command says of a query and its value.

use ctmc_lens_chain::Interval;
use ctmc_lens_ide::analysis::{Amount, Answer};
use ctmc_lens_language::checked::PropertyKind;
use schemars::JsonSchema;
use serde::Serialize;

use super::common::{Number, Unavailable};

const UNDECIDED: &str = "it is undecided, since a threshold lies within the numerical error";
const NO_NUMBER: &str = "the property is true or false, and compares no single number";
const NO_PROBABILITY: &str = "the property is no `P` or `S`; see `value`";

/// What a property's outermost operator gives. One with a threshold is Boolean.
#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Probability,
    LongRun,
    Reward,
    Number,
    Boolean,
}

impl From<PropertyKind> for Kind {
    fn from(kind: PropertyKind) -> Self {
        match kind {
            PropertyKind::Probability => Self::Probability,
            PropertyKind::LongRun => Self::LongRun,
            PropertyKind::Reward => Self::Reward,
            PropertyKind::Number => Self::Number,
            PropertyKind::Boolean => Self::Boolean,
        }
    }
}

impl Kind {
    pub fn is_probability(self) -> bool {
        matches!(self, Self::Probability | Self::LongRun)
    }
}

/// Which query on which chain an entry is about.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Head {
    /// The text of the property.
    pub query: String,
    pub name: Option<String>,
    pub chain: String,
    /// `null` for a property with an error.
    pub kind: Option<Kind>,
    pub analysed: bool,
    /// Why it is not analysed, or why its window is not as narrow as asked.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// A number, or `[least, greatest]` for several initial states or a `range` filter.
#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Numbers {
    One(Number),
    Range([Number; 2]),
}

impl From<Amount> for Numbers {
    fn from(amount: Amount) -> Self {
        let ends = [amount.least, amount.greatest].map(|end| end.midpoint().into());
        if amount.is_range { Self::Range(ends) } else { Self::One(ends[0]) }
    }
}

/// What a property comes to.
#[derive(Clone, Copy, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Value {
    Truth(bool),
    Numbers(Numbers),
}

/// The value of a query.
#[derive(Clone, Default, Serialize, JsonSchema)]
pub struct ValueKeys {
    /// `null` if it is undecided, undefined or out of reach.
    value: Option<Value>,
    /// A bound on the numerical error of the value, or of the number that a threshold is on.
    precision: Option<f64>,
    /// The value of a `P` or `S`, also where it has a threshold.
    probability: Option<Numbers>,
    /// For a Boolean property: the same as `value`.
    #[serde(skip_serializing_if = "Option::is_none")]
    holds: Option<Option<bool>>,
    /// For a threshold: the number that it is on.
    #[serde(skip_serializing_if = "Option::is_none")]
    compared: Option<Numbers>,
}

impl ValueKeys {
    /// `quantity` is the kind of the number that the property is, or that its threshold is on.
    pub fn new(
        (kind, quantity): (PropertyKind, Option<PropertyKind>),
        answer: Result<Answer, String>,
        unavailable: &mut Unavailable,
    ) -> Self {
        let amount = answer.clone().and_then(|answer| answer.amount.ok_or(NO_NUMBER.to_owned()));
        let numbers = amount.clone().map(Numbers::from);
        let holds = (kind == PropertyKind::Boolean)
            .then(|| answer.and_then(|answer| answer.holds.flatten().ok_or(UNDECIDED.to_owned())));
        let value = match holds.clone() {
            Some(holds) => holds.map(Value::Truth),
            None => numbers.clone().map(Value::Numbers),
        };
        let probability = match quantity.is_some_and(|own| Kind::from(own).is_probability()) {
            true => numbers.clone(),
            false => Err(NO_PROBABILITY.to_owned()),
        };
        Self {
            value: unavailable.keep("value", value),
            precision: unavailable.keep("precision", amount.map(Amount::precision)),
            probability: unavailable.keep("probability", probability),
            compared: numbers.ok().filter(|_| holds.is_some()),
            holds: holds.map(|holds| unavailable.keep("holds", holds)),
        }
    }

    /// For one number, of this kind.
    pub fn of_number(kind: PropertyKind, number: Interval, unavailable: &mut Unavailable) -> Self {
        let numbers = Numbers::from(Amount::one(number));
        let probability = Kind::from(kind).is_probability().then_some(numbers);
        Self {
            value: Some(Value::Numbers(numbers)),
            precision: Some(number.radius()),
            probability: unavailable
                .keep("probability", probability.ok_or(NO_PROBABILITY.to_owned())),
            ..Self::default()
        }
    }
}
