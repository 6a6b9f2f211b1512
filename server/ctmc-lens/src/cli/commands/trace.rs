use clap::Args;
use ctmc_lens_ide::analysis::{Analysis, Halt};
use ctmc_lens_ide::stepper::{Move, Order, Trail, Walk, walk};
use ctmc_lens_ide::wording::RichText;
use ctmc_lens_ide::wording::numbers::{count, digits};
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::asked::only_one;
use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::questions::Questions;
use crate::cli::task::{Status, Task};

#[derive(Args)]
pub struct Trace {
    #[command(flatten)]
    questions: Questions,
    /// Make a random run from this seed, in place of the likeliest path to a query's goal
    #[arg(long, value_name = "N", group = "end", conflicts_with_all = ["query", "property"])]
    seed: Option<u64>,
    /// The most steps of a random run
    #[arg(long, value_name = "N", default_value_t = 20, requires = "seed")]
    steps: usize,
    /// Show the likeliest path to a dead end
    #[arg(long, group = "end", conflicts_with_all = ["query", "property"])]
    dead_end: bool,
    /// Show the likeliest path to an update that leaves its range, or to a bad rate
    #[arg(long, group = "end", conflicts_with_all = ["query", "property"])]
    fault: bool,
}

/// A path through a chain.
#[derive(Serialize, JsonSchema)]
pub struct Path {
    /// The first state.
    start: String,
    steps: Vec<Step>,
    /// The product of the steps' probabilities.
    probability: f64,
    /// The labels of the last state.
    labels: Vec<String>,
    /// Where the path leads, or why it ends.
    note: Option<String>,
    /// What goes wrong in the last state.
    fault: Option<String>,
}

/// One jump.
#[derive(Serialize, JsonSchema)]
struct Step {
    action: Option<String>,
    /// The module and the heading of each command that takes part.
    commands: Vec<String>,
    rate: f64,
    /// That it is the next jump.
    probability: f64,
    /// In a random run, when it comes.
    time: Option<f64>,
    /// The state after it.
    state: String,
}

impl Path {
    fn of(walk: Walk) -> Self {
        let step = |Move { action, commands, rate, probability, time, state, .. }| Step {
            action,
            commands,
            rate,
            probability,
            time,
            state,
        };
        Self {
            start: walk.start,
            steps: walk.steps.into_iter().map(step).collect(),
            probability: walk.path_probability,
            labels: walk.labels,
            note: walk.note,
            fault: walk.fault.map(|fault| fault.message),
        }
    }
}

fn text(walk: &Walk) -> RichText {
    let mut text = RichText::default();
    let length = count(walk.steps.len(), "step");
    text.heading(walk.note.as_ref().map_or(length.clone(), |note| format!("{length}: {note}")));
    text.text(format!("from {}", walk.start));
    let is_timed = walk.steps.iter().any(|step| step.time.is_some());
    let rows = walk.steps.iter().zip(1..).map(|(step, number): (_, usize)| {
        let by =
            step.action.as_ref().map_or(step.commands.join(", "), |action| format!("[{action}]"));
        let when = step.time.map_or(number.to_string(), |time| digits(time, 4));
        [when, digits(step.rate, 4), digits(step.probability, 3), step.changes.clone(), by]
    });
    text.table([if is_timed { "time" } else { "step" }, "rate", "chance", "change", "by"], rows);
    let labels: String = walk.labels.iter().map(|label| format!(" \"{label}\"")).collect();
    text.text(format!("to {}{labels}", walk.state));
    walk.fault.iter().for_each(|fault| text.text(&fault.message));
    text
}

impl Trace {
    fn order(&self) -> Option<Order> {
        let random = self.seed.map(|seed| Order::Random { seed, steps: self.steps });
        random.or(self.dead_end.then_some(Order::DeadEnd)).or(self.fault.then_some(Order::Fault))
    }
}

impl Task for Trace {
    type Output = Path;

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let files = self.questions.open(context)?;
        let follow =
            |analysis: &Analysis, chain, order| walk(analysis, chain, &Trail::default(), order);
        let walk = match self.order().zip(files.first()) {
            Some((order, file)) => {
                let chain = self.questions.chain_in(&file.snapshot)?.unwrap_or(0);
                if file.snapshot.study.chains[chain].definition.body.is_none() {
                    return Err(context.failure(&file.snapshot, Halt::Blocked));
                }
                follow(&context.analysis(&file.snapshot), chain, order)?
            }
            None => {
                let mut all = self.questions.list(context, &files)?;
                let asked = only_one(&mut all, "a path")?;
                follow(&asked.analysis, asked.chain, Order::Goal { query: asked.index })?
            }
        };
        if context.output.is_json {
            context.output.json(&Path::of(walk));
        } else {
            context.output.text(&text(&walk));
        }
        Ok(Status::Done)
    }
}
