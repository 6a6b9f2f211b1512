//! The flags that every command takes.

use clap::Args;
use ctmc_lens_chain::Limit;
use ctmc_lens_ide::Settings;
use ctmc_lens_language::checked::{Stated, parse_constants};
use ctmc_lens_language::names::normalized;
use ctmc_lens_language::term::Type;

use super::constants::{assignments, with_sweeps};
use crate::memory::parse_size;

const WINDOW: (&str, fn(f64) -> bool) =
    ("the width must be above 0 and at most 1", |share| share > 0.0 && share <= 1.0);

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Options {
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Give or override constants, as in N=16,T=10; for bounds, T=0:10:100 is a sweep
    #[arg(long = "const", value_name = "NAME=VALUE,…", value_parser = assignments)]
    constants: Vec<String>,
    /// How far jump probabilities may differ [default: the file's, or 0.01]
    #[arg(long, value_name = "ε", allow_negative_numbers = true)]
    #[arg(value_parser = |text: &str| number(text, Stated::EPSILON))]
    epsilon: Option<f64>,
    /// How far the logarithms of exit rates may differ [default: the file's, or 0.05]
    #[arg(long, value_name = "δ", allow_negative_numbers = true)]
    #[arg(value_parser = |text: &str| number(text, Stated::DELTA))]
    delta: Option<f64>,
    /// Observe only these labels; '' observes none
    #[arg(long, value_name = "LABEL,…", value_delimiter = ',')]
    observe: Option<Vec<String>>,
    /// For a model too large to list: the width of a window, as a share of its value [default: 1e-6]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true)]
    #[arg(value_parser = |text: &str| number(text, WINDOW))]
    window: Option<f64>,
    #[command(flatten)]
    limits: LimitFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
struct LimitFlags {
    /// Bytes in one file
    #[arg(long, value_name = "N", value_parser = amount)]
    max_file_size: Option<u64>,
    /// Levels of brackets and operators in one expression
    #[arg(long, value_name = "N", value_parser = amount)]
    max_nesting_depth: Option<u64>,
    /// Terms in one expression, with its formulas written out
    #[arg(long, value_name = "N", value_parser = amount)]
    max_formula_size: Option<u64>,
    /// States of one chain
    #[arg(long, value_name = "N", value_parser = amount)]
    max_states: Option<u64>,
    /// Transitions of the chains analysed together
    #[arg(long, value_name = "N", value_parser = amount)]
    max_transitions: Option<u64>,
    /// Pairs of states held while a relation is computed
    #[arg(long, value_name = "N", value_parser = amount)]
    max_pairs: Option<u64>,
    /// Steps of one uniformization pass
    #[arg(long, value_name = "N", value_parser = amount)]
    max_iterations: Option<u64>,
    /// Bytes in use, as in 4G [default: what the machine and the process's limits allow]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<u64>,
}

impl Options {
    pub fn settings(
        &self,
        takes_sweeps: bool,
    ) -> Result<(Settings, ctmc_lens_ide::Options), String> {
        let mut options = ctmc_lens_ide::Options::default();
        options.window = self.window.unwrap_or(options.window);
        let mut settings = Settings::default();
        let labels = |names: &Vec<String>| {
            let names =
                names.iter().map(|name| normalized(name.trim().trim_matches('"')).into_owned());
            names.filter(|name| !name.is_empty()).collect()
        };
        let observe = self.observe.as_ref().map(labels);
        settings.flags = Stated { epsilon: self.epsilon, delta: self.delta, spread: None, observe };
        (settings.constants, options.ranges.sweeps) = with_sweeps("--const", &self.constants)?;
        if let Some(sweep) = options.ranges.sweeps.first().filter(|_| !takes_sweeps) {
            return Err(format!(
                "--const: `{}` needs one value here; only `bounds` takes a sweep",
                sweep.name
            ));
        }
        for limit in Limit::ALL {
            if let Some(value) = self.limits.get(limit) {
                settings.limits = settings.limits.with(limit, value);
            }
        }
        if let Some(bytes) = self.limits.max_memory {
            settings.limits = settings.limits.with_memory(bytes);
        }
        Ok((settings, options))
    }
}

impl LimitFlags {
    fn get(&self, limit: Limit) -> Option<u64> {
        match limit {
            Limit::FileSize => self.max_file_size,
            Limit::NestingDepth => self.max_nesting_depth,
            Limit::FormulaSize => self.max_formula_size,
            Limit::States => self.max_states,
            Limit::Transitions => self.max_transitions,
            Limit::CandidatePairs => self.max_pairs,
            Limit::Iterations => self.max_iterations,
        }
    }
}

/// Reads `0.05`, `5%`, `1/42` or `ln(1.1)`.
pub fn number(text: &str, (demand, is_fit): (&str, fn(f64) -> bool)) -> Result<f64, String> {
    let (expression, scale) =
        text.trim().strip_suffix('%').map_or((text, 1.0), |share| (share, 100.0));
    let evaluated = || {
        let given = parse_constants(&format!("x = {expression}")).ok()?;
        let value = given.get("x").filter(|value| given.len() == 1 && value.ty() != Type::Bool)?;
        Some(value.as_real())
    };
    let value = expression.parse().ok().or_else(evaluated);
    let value = value.ok_or("expected a number, such as 0.05, 5%, 1/42 or ln(1.1)")? / scale;
    // Adding 0 turns -0 into 0.
    if is_fit(value) { Ok(value + 0.0) } else { Err(demand.to_owned()) }
}

/// Reads `20000000`, `20_000_000` or `2e7`.
fn amount(text: &str) -> Result<u64, String> {
    let value = text.replace('_', "").parse::<f64>().ok();
    let whole = value.filter(|value| *value >= 0.0 && value.fract() == 0.0);
    whole.map(|value| value as u64).ok_or("expected a whole number, such as 5000 or 2e7".to_owned())
}
