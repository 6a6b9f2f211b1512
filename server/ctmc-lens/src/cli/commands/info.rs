use std::path::PathBuf;

use clap::Args;
use ctmc_lens_ide::analysis::{Analysis, Halt};
use ctmc_lens_ide::wording::numbers::{count, digits};
use ctmc_lens_language::Model;
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::context::Context;
use crate::cli::failure::Failure;
use crate::cli::task::{Status, Task};

#[derive(Args)]
pub struct Info {
    /// A model, or a property file
    file: PathBuf,
    /// Also count the classes of strong bisimilarity
    #[arg(long)]
    classes: bool,
}

/// The size of all the file's chains together, and of each.
#[derive(Serialize, JsonSchema)]
pub struct Sizes {
    #[serde(flatten)]
    total: Size,
    chains: Vec<NamedSize>,
    /// The declared labels.
    labels: Vec<String>,
    /// With `--classes`: the number of classes of strong bisimilarity.
    #[serde(skip_serializing_if = "Option::is_none")]
    strong_classes: Option<usize>,
}

/// The size of one chain.
#[derive(Serialize, JsonSchema)]
struct NamedSize {
    name: String,
    #[serde(flatten)]
    size: Size,
}

#[derive(Serialize, JsonSchema)]
struct Size {
    states: usize,
    /// A dead end's self-loop counts, as in PRISM.
    transitions: usize,
    initial_states: usize,
    dead_ends: usize,
    max_exit_rate: f64,
}

impl Size {
    fn of(models: &[Model]) -> Self {
        let total = |of: fn(&Model) -> usize| models.iter().map(of).sum();
        Self {
            states: total(|model| model.chain.state_count()),
            transitions: total(|model| model.chain.transition_count()),
            initial_states: total(|model| model.initial().len()),
            dead_ends: total(|model| model.chain.dead_ends().len()),
            max_exit_rate: models
                .iter()
                .map(|model| model.chain.max_exit_rate())
                .fold(0.0, f64::max),
        }
    }

    fn words(&self) -> String {
        let mut parts = vec![count(self.states, "state"), count(self.transitions, "transition")];
        parts
            .extend((self.initial_states > 1).then(|| count(self.initial_states, "initial state")));
        parts.extend((self.dead_ends > 0).then(|| count(self.dead_ends, "dead end")));
        parts.push(format!("largest exit rate {}", digits(self.max_exit_rate, 6)));
        parts.join(" · ")
    }
}

fn models(analysis: &Analysis) -> Result<Vec<Model>, Halt> {
    match &analysis.study.chains[..] {
        [] => Err(Halt::Blocked),
        chains => chains.iter().map(|chain| analysis.model(chain)).collect(),
    }
}

impl Task for Info {
    type Output = Sizes;

    fn run(&self, context: &Context) -> Result<Status, Failure> {
        let snapshot = context.open_alone(&self.file)?;
        let (analysis, fail) =
            (context.analysis(&snapshot), |halt| context.failure(&snapshot, halt));
        let models = models(&analysis).map_err(fail)?;
        let mut classes = None;
        if self.classes {
            context.require_queries(&snapshot)?;
            let partition = analysis.whole().and_then(|system| analysis.strong_classes(&system));
            classes = Some(partition.map_err(fail)?.block_count());
        }
        let each = models.chunks(1).map(|model| (&model[0].subject.name, Size::of(model)));
        let labels = snapshot.study.labels();
        if context.output.is_json {
            let chains = each.map(|(name, size)| NamedSize { name: name.clone(), size }).collect();
            let total = Size::of(&models);
            context.output.json(&Sizes { total, chains, labels, strong_classes: classes });
        } else {
            let mut lines: Vec<_> =
                each.map(|(name, size)| format!("{name}: {}", size.words())).collect();
            lines.extend((!labels.is_empty()).then(|| format!("labels: {}", labels.join(", "))));
            lines.extend(classes.map(|classes| count(classes, "strong class")));
            context.output.paragraph(&lines.join("\n"));
        }
        Ok(Status::Done)
    }
}
