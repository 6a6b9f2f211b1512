//! The keywords that fit the cursor's place, with snippets for whole statements.

use ctmc_lens_language::FileKind;
use ctmc_lens_language::syntax::Grammar;

use super::{Completion, CompletionKind};
use crate::editing::reading::{Form, Reading, Role, Word};

/// The plain text, a detail, and the snippet if there is one.
type Entry = (&'static str, &'static str, &'static str);

const CLAIMS_AND_SETTINGS: &[Entry] = &[
    ("const", "a constant", "const ${1:name} = ${2:1};"),
    ("tolerance", "ε and δ", "tolerance epsilon = ${1:0.01}, delta = ${2:0.05};"),
    ("rates", "how far each rate may be off", "rates within ${1:5}%;"),
    ("vary", "a constant, by a share", "vary $1 within ${2:20}%;"),
    ("vary", "a constant, between two values", "vary $1 in [${2:0.5}, ${3:2}];"),
    ("sweep", "a constant, step by step", "sweep $1 = ${2:0}:${3:10}:${4:100};"),
    ("observe", "the labels that count", "observe $1;"),
    ("query", "a probability and its bounds", "query P=? [ F<=${1:10} \"$2\" ];"),
    ("compare", "two chains or states", "compare $1 ~ $2;"),
];
const CTMC: &[Entry] = &[
    (
        "chain",
        "state by state",
        "chain ${1:M} {\n\tstate ${2:s0} -> ${3:s1}: ${4:1};\n\tstate $3;\n}",
    ),
    ("chain", "from a file", "chain ${1:M} = load \"$2\";"),
    ("chain", "scaled", "chain ${1:Fast} = ${2:1.1} * ${3:M};"),
    ("relation", "a claimed bisimulation", "relation ${1:R} {\n\t$2 ~ $3;\n}"),
    ("partition", "claimed classes", "partition ${1:Q} {\n\t{$2};\n}"),
];
const IN_CHAIN: &[Entry] = &[
    ("state", "with rates", "state ${1:name} -> $2: ${3:1};"),
    ("state", "with an exit rate", "state ${1:name} exit ${2:1} -> $3: ${4:1};"),
    ("init", "the initial states", "init $1;"),
    ("labels", "labels that may hold nowhere", "labels $1;"),
];
const DIRECTIVES: &[Entry] = &[
    ("compare", "with another model", "compare \"$1\";"),
    ("compare", "with other constants", "compare with $1 = $2;"),
    ("relation", "a claimed bisimulation", "relation ${1:R} { $2 ~ $3; }"),
    ("partition", "claimed classes", "partition ${1:Q} { {$2}; }"),
];
const NAMED_STATE: &[Entry] = &[("state", "a name for states", "state ${1:name} = $2;")];
const MODEL: &[Entry] = &[("model", "the model of these properties", "model \"$1\";")];
const DEFINITIONS: &[Entry] = &[
    ("const", "a constant", "const ${1:double} ${2:name} = ${3:1};"),
    ("formula", "a named expression", "formula ${1:name} = $2;"),
    ("label", "a set of states", "label \"${1:name}\" = $2;"),
];
const PRISM: &[Entry] = &[
    ("module", "variables and commands", "module ${1:name}\n\t$0\nendmodule"),
    ("module", "a renamed copy", "module ${1:name} = $2 [ $3=$4 ] endmodule"),
    ("global", "a shared variable", "global ${1:name} : [${2:0}..${3:1}];"),
    ("rewards", "a reward structure", "rewards \"${1:name}\"\n\t${2:true} : ${3:1};\nendrewards"),
    ("init", "the initial states", "init $1 endinit"),
    ("system", "how modules are composed", "system $1 endsystem"),
];
const MODEL_TYPE: &[Entry] = &[("ctmc", "the model type", "")];
const IN_MODULE: &[Entry] =
    &[("[]", "a command", "[$1] ${2:true} -> ${3:1} : ($4'=$5);"), ("endmodule", "", "")];
const PROPERTIES: &[Entry] = &[
    ("P=?", "reachability in time", "P=? [ F<=${1:10} \"$2\" ]"),
    ("P=?", "until, in time", "P=? [ \"$1\" U<=${2:10} \"$3\" ]"),
    ("P=?", "reachability within a reward", "P=? [ F{\"$1\"}<=${2:10} \"$3\" ]"),
    ("S=?", "the share of time, in the long run", "S=? [ \"$1\" ]"),
    ("R=?", "the reward until a goal", "R{\"$1\"}=? [ F \"$2\" ]"),
    ("R=?", "the reward up to a time", "R{\"$1\"}=? [ C<=${2:10} ]"),
    ("R=?", "the reward in the long run", "R{\"$1\"}=? [ S ]"),
    ("T=?", "the mean time to a goal", "T=? [ F \"$1\" ]"),
    ("filter", "one value of those in several states", "filter(${1:max}, $2, $3)"),
];
const PATHS: &[Entry] = &[
    ("F", "eventually", "F<=${1:10} "),
    ("G", "always", "G<=${1:10} "),
    ("X", "after the next jump", ""),
];
const INFIX_PATHS: &[Entry] = &[
    ("U", "until", "U<=${1:10} "),
    ("W", "until, or else always", "W<=${1:10} "),
    ("R", "release", "R<=${1:10} "),
];
const REWARD_FORMS: &[Entry] = &[
    ("F", "until a goal", ""),
    ("C", "up to a time", "C<=${1:10}"),
    ("I", "at one moment", "I=${1:10}"),
    ("S", "in the long run", ""),
];
const FILTERS: &[Entry] = &[
    ("min", "the least value", ""),
    ("max", "the greatest value", ""),
    ("range", "both", ""),
    ("avg", "the mean", ""),
    ("sum", "", ""),
    ("count", "the states in which it holds", ""),
    ("forall", "whether it holds in all", ""),
    ("exists", "whether it holds in one", ""),
    ("argmin", "where it is least", ""),
    ("argmax", "where it is greatest", ""),
    ("first", "the value in the first state", ""),
    ("state", "the value in the only state", ""),
    ("print", "each value as it is", ""),
];
const EXTENTS: &[Entry] = &[
    ("within", "a share of its value", "within ${1:20}%"),
    ("in", "between two values", "in [${1:0.5}, ${2:2}]"),
];
const TYPES: &[Entry] = &[("int", "", ""), ("double", "", ""), ("bool", "", "")];
const VARIABLE_TYPES: &[Entry] =
    &[("[", "a range", "[${1:0}..${2:1}]"), ("bool", "", ""), ("int", "without bounds", "")];
const AFTER_STATE: &[Entry] = &[
    ("exit", "the exit rate", "exit ${1:1}"),
    ("reward", "per unit of time", "reward ${1:1}"),
    ("->", "transitions", "-> $1: ${2:1}"),
];
const SETTINGS: &[Entry] =
    &[("epsilon", "ε", "epsilon = ${1:0.01}"), ("delta", "δ", "delta = ${1:0.05}")];
const WITH: &[Entry] = &[("with", "values for its constants", "with $1 = $2")];

pub fn keywords(reading: &Reading, position: usize) -> Vec<Completion> {
    let statement = reading.statement_of(&reading.words[position]);
    let earlier = &reading.words[statement.words.start..position];
    let groups = match earlier {
        [] => starters(reading, position),
        _ => vec![continuations(reading, position, earlier)],
    };
    let is_used = |text| earlier.iter().any(|word| word.text == text && !word.ends_operand());
    let entries = groups.into_iter().flatten().filter(|(text, ..)| {
        let stands_once =
            matches!(statement.form, Form::State | Form::Tolerance) && *text != "earns";
        !(stands_once && is_used(*text))
    });
    let items = entries.map(|&(text, detail, snippet)| Completion {
        snippet: (!snippet.is_empty()).then(|| snippet.to_owned()),
        ..Completion::new(CompletionKind::Keyword, text, detail)
    });
    items.collect()
}

fn starters(reading: &Reading, position: usize) -> Vec<&'static [Entry]> {
    let statement = reading.statement_of(&reading.words[position]);
    let has_type = || reading.statements.iter().any(|other| other.form == Form::ModelType);
    match (statement.parent.map(|parent| reading.statements[parent].form), statement.grammar) {
        (Some(Form::Chain), _) => vec![IN_CHAIN],
        (Some(Form::Module), _) => vec![IN_MODULE],
        (Some(Form::Rewards), _) => vec![&[("endrewards", "", "")]],
        (Some(_), _) => Vec::new(),
        (None, Grammar::Ctmc) => vec![CTMC, CLAIMS_AND_SETTINGS],
        (None, Grammar::Prism) if has_type() => vec![DEFINITIONS, PRISM],
        (None, Grammar::Prism) => vec![MODEL_TYPE, DEFINITIONS, PRISM],
        (None, Grammar::Properties) => vec![PROPERTIES, DEFINITIONS],
        (None, Grammar::Directive) if reading.source.kind == FileKind::Properties => {
            vec![MODEL, CLAIMS_AND_SETTINGS, DIRECTIVES]
        }
        (None, Grammar::Directive) => vec![CLAIMS_AND_SETTINGS, NAMED_STATE, DIRECTIVES],
    }
}

/// `earlier` is the statement up to the cursor, and not empty.
fn continuations(reading: &Reading, position: usize, earlier: &[Word]) -> &'static [Entry] {
    let word = &reading.words[position];
    let (statement, last) = (reading.statement_of(word), &earlier[earlier.len() - 1]);
    let (is_ours, is_outside) = (statement.grammar == Grammar::Directive, word.depth == 0);
    let follows_operand = last.ends_operand();
    let has = |text| earlier.iter().any(|word| word.text == text);
    match statement.form {
        _ if word.role == Role::Setting => SETTINGS,
        _ if word.role == Role::Type => VARIABLE_TYPES,
        Form::ChainEquation | Form::Compare if last.role == Role::Path => WITH,
        Form::Compare if is_ours && earlier.len() == 1 => WITH,
        Form::Constant if last.text == "const" => TYPES,
        Form::Rates if earlier.len() == 1 => &[("within", "", "within ${1:5}%")],
        Form::Vary if earlier.len() == 2 => EXTENTS,
        Form::ChainEquation if earlier.len() == 3 => &[("load", "another file", "load \"$1\"")],
        Form::State if is_outside && follows_operand && !has("->") && !has("→") => AFTER_STATE,
        Form::State if is_outside && follows_operand && may_earn(earlier) => {
            &[("earns", "a reward for each jump", "earns ${1:1}")]
        }
        Form::Variable | Form::Global if is_outside && follows_operand && !has("init") => {
            &[("init", "the initial value", "")]
        }
        Form::RenamedModule if last.text == "]" => &[("endmodule", "", "")],
        Form::InitialCondition if follows_operand => &[("endinit", "", "")],
        Form::System if follows_operand && is_outside => &[("endsystem", "", "")],
        Form::Query if is_outside && follows_operand && !has("within") => {
            &[("within", "the difference that you accept", "within ${1:0.01}")]
        }
        Form::Query | Form::Property if is_outside && matches!(last.text, "query" | ":") => {
            PROPERTIES
        }
        Form::Query | Form::Property if word.role == Role::Keyword && last.text == "(" => FILTERS,
        Form::Query | Form::Property => in_brackets(earlier, word.depth),
        _ => &[],
    }
}

/// Whether the last transition has its number, and no `earns` yet.
fn may_earn(earlier: &[Word]) -> bool {
    let mut outside = earlier.iter().rev().filter(|word| word.depth == 0);
    let marks = |word: &&Word| word.role == Role::Keyword || matches!(word.text, ":" | ",");
    outside.find(marks).is_some_and(|word| word.text == ":")
}

/// What fits between the brackets of an operator.
fn in_brackets(earlier: &[Word], depth: u8) -> &'static [Entry] {
    let Some(open) = earlier.iter().rposition(|word| word.depth < depth && word.text == "[") else {
        return &[];
    };
    let (before, inside) = (&earlier[..open], &earlier[open + 1..]);
    let is_letter =
        |word: &&Word| word.role == Role::Keyword && word.text.starts_with(char::is_uppercase);
    let letter = before.iter().rev().filter(|word| word.depth + 1 == depth).find(is_letter);
    let has_path = inside.iter().filter(|word| word.depth == depth).any(|word| is_letter(&word));
    match (letter.and_then(|letter| letter.text.get(..1)), inside.last()) {
        (Some("R"), None) => REWARD_FORMS,
        (Some("T"), None) => &REWARD_FORMS[..1],
        (Some("P" | "E" | "A"), None) => PATHS,
        (Some("P" | "E" | "A"), Some(last)) if last.ends_operand() && !has_path => INFIX_PATHS,
        _ => &[],
    }
}
