//! A line or two on each keyword of ours and each function.

use ctmc_lens_language::Span;
use ctmc_lens_language::checked::CheckedFile;
use ctmc_lens_language::functions::{self, Function};

use super::reading::{Form, Reading, Role};

pub fn is_function(name: &str) -> bool {
    name == "func" || functions::named(name).is_some()
}

/// What a keyword or a function means.
#[derive(Clone, Debug, PartialEq)]
pub struct Help {
    pub span: Span,
    pub markdown: String,
}

/// `None` on a name that is merely spelt like a keyword.
pub fn keyword_help(study: &CheckedFile, offset: usize) -> Option<Help> {
    let reading = Reading::new(&study.source);
    let word = &reading.words[reading.name_at(offset)?];
    let markdown = match word.role {
        Role::Function => {
            let Function { name, parameters, meaning, in_prism } = functions::named(word.text)?;
            let limit = if *in_prism { "" } else { " Only in `.ctmc` files and after `//@`." };
            format!("`{name}({parameters})`\n\n{meaning}{limit}")
        }
        Role::Keyword | Role::Setting => {
            let (usage, meaning) = keyword(word.text, reading.statement_of(word).form)?;
            format!("`{usage}`\n\n{meaning}")
        }
        _ => return None,
    };
    Some(Help { span: word.span, markdown })
}

/// Its form and its meaning. A form has no values, which would read as those of the file.
fn keyword(text: &str, form: Form) -> Option<(&'static str, &'static str)> {
    Some(match (text, form) {
        ("const", _) => (
            "const ‹name› = ‹value›;",
            "Names a value. After `//@`, it gives or overrides a constant of the model.",
        ),
        ("tolerance", _) => (
            "tolerance epsilon = ‹ε›, delta = ‹δ›;",
            "How far related states may differ: by ε in where they jump, and by δ in how fast.",
        ),
        ("epsilon" | "ε", _) => (
            "epsilon = ‹ε›",
            "Related states may differ by at most ε in the probability of jumping into related \
             sets. From 0 to 1.",
        ),
        ("delta" | "δ", _) => (
            "delta = ‹δ›",
            "The exit rates of related states may differ by a factor of at most e^δ, so `ln(‹factor›)` \
             states the factor.",
        ),
        ("rates" | "within", Form::Rates) => (
            "rates within ‹x›%;",
            "Asks for the range of each query's value when every rate may be off by this much.",
        ),
        ("vary" | "in" | "within", Form::Vary) => (
            "vary ‹constant› in [‹low›, ‹high›];",
            "Asks for the proven range of each query while the constant lies anywhere in this \
             range. `vary ‹constant› within ‹x›%;` puts the range around its value.",
        ),
        ("within", _) => (
            "query ‹property› within ‹θ›;",
            "The change of its value that you can accept. You are told if no bound shows \
             that the tolerance keeps to it.",
        ),
        ("observe", _) => (
            "observe ‹label›, ‹label›;",
            "Related states must agree on these labels only. Without it, on all labels.",
        ),
        ("chain", _) => (
            "chain ‹name› { … }",
            "A chain, written state by state, scaled (`= ‹factor› * ‹chain›`) or loaded \
             (`= load \"‹file›\"`).",
        ),
        ("load", _) => (
            "chain ‹name› = load \"‹file›\";",
            "The first chain of another file. The path starts at this file's folder.",
        ),
        ("with", _) => {
            ("with ‹constant› = ‹value›, …", "Gives or overrides constants of the other model.")
        }
        ("init", Form::InitialStates) => (
            "init ‹state›, …;",
            "The initial states. Without it, the chain starts in its first state.",
        ),
        ("labels", _) => ("labels ‹label›, …;", "Declares labels that may hold in no state."),
        ("state", Form::State) => (
            "state ‹name› {‹label›, …} -> ‹target›: ‹rate›, …;",
            "A state with its labels and transitions. The numbers are rates, unless it has `exit`.",
        ),
        ("state", _) => (
            "state ‹name› = ‹condition›;",
            "Names the states in which a condition holds, for hovers and claims.",
        ),
        ("exit", _) => (
            "exit ‹rate› -> ‹target›: ‹probability›, …",
            "The rate of leaving the state. The numbers after `->` are then probabilities.",
        ),
        ("reward", _) => (
            "reward ‹amount›",
            "What the state earns per unit of time; 0 without it. Queries call it `\"reward\"`.",
        ),
        ("relation", _) => (
            "relation ‹name› { ‹state› ~ ‹state›; … }",
            "Claims that the reflexive, symmetric closure of these pairs is an (ε,δ)-bisimulation.",
        ),
        ("partition", _) => (
            "partition ‹name› { {‹state›, …}; … }",
            "Claims that these blocks form an (ε,δ)-bisimulation. Unlisted states stand alone.",
        ),
        ("compare", _) => (
            "compare ‹chain› ~ ‹chain›;",
            "Claims that two chains or states are (ε,δ)-bisimilar. After `//@`, also \
             `compare \"‹file›\";` and `compare with ‹constant› = ‹value›;`.",
        ),
        ("query", _) => {
            ("query ‹property›;", "Asks for the value of a property, and for how far it can move.")
        }
        ("model", _) => ("model \"‹file›\";", "The model that these properties are about."),
        ("P", _) => (
            "P=? [ ‹path› ]",
            "The probability of a path formula. With a threshold, `P>=‹p›`, a truth value.",
        ),
        ("S", _) => (
            "S=? [ ‹condition› ]",
            "The share of time that is spent, in the long run, where the condition holds.",
        ),
        ("LRA", _) => ("LRA=? [ ‹condition› ]", "Storm's name for `S`."),
        ("T", _) => ("T=? [ F ‹goal› ]", "The expected time until the goal is reached."),
        ("R", _) => (
            "R{\"‹rewards›\"}=? [ … ]",
            "An expected reward: at a moment (`I=‹t›`), up to one (`C<=‹t›`), in all (`C`), until \
             a goal (`F ‹goal›`) or in the long run (`S`). Between two conditions, `‹a› R ‹b›` \
             says that b holds until a releases it.",
        ),
        ("I", _) => ("I=‹t›", "The state reward at the moment t."),
        ("C", _) => ("C<=‹t›", "The reward earned up to the time t, or without a bound in all."),
        ("X", _) => ("X ‹condition›", "The condition holds after the next jump."),
        ("F", _) => (
            "F<=‹t› ‹goal›",
            "The goal is reached within the time t. Other bounds are `>=‹t›`, `=‹t›` and \
             `[‹from›,‹to›]`; without one, it is reached at some time.",
        ),
        ("G", _) => (
            "G<=‹t› ‹condition›",
            "The condition holds all the time up to t, or without a bound forever.",
        ),
        ("U", _) => (
            "‹allowed› U<=‹t› ‹goal›",
            "The goal is reached within the time t, through allowed states only. \
             `U{\"‹rewards›\"}<=‹r›` bounds a reward in place of time.",
        ),
        ("W", _) => ("‹allowed› W ‹goal›", "As `U`, but a path that stays allowed counts too."),
        ("E", _) => ("E [ ‹path› ]", "Some path of the graph is of this kind, however unlikely."),
        ("A", _) => ("A [ ‹path› ]", "Every path of the graph is of this kind, however unlikely."),
        ("filter", _) => (
            "filter(‹operator›, ‹property›, ‹states›)",
            "Makes one value of those in some states: `min`, `max`, `avg`, `sum`, `count`, \
             `range`, `first`, `state`, `forall`, `exists`, `argmin` or `argmax`.",
        ),
        ("sweep", _) => (
            "sweep ‹constant› = ‹low›:‹step›:‹high›;",
            "Plots each query over these values of the constant.",
        ),
        ("earns", _) => ("‹target›: ‹rate› earns ‹amount›", "What each such jump earns."),
        _ => return None,
    })
}
