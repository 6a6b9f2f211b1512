//! The command line: flags in, and the results of `ide` out, for people or as JSON.

mod asked;
mod commands;
mod compared;
mod constants;
mod context;
mod failure;
mod files;
mod finding;
mod habits;
mod interrupt;
mod json;
mod options;
mod output;
mod page;
mod progress;
mod questions;
mod task;

use std::process::ExitCode;

use clap::builder::PossibleValuesParser;
use clap::{Args, CommandFactory, Parser, Subcommand};
use schemars::Schema;

use commands::{
    bisim, bounds, budget, check, compare, export, fmt, info, quotient, schema, sensitivity, split,
    trace, worst_case,
};
use context::Context;
use options::Options;
use output::Output;
use progress::ProgressDisplay;
pub use task::Status;
use task::Task;

/// Answers the properties of a CTMC with a proven error, and shows how far each answer can move.
#[derive(Parser)]
#[command(name = "ctmc-lens", version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Check files and their claims, and show what an editor's lenses would
    Check(Invocation<check::Check>),
    /// Count states and transitions
    Info(Invocation<info::Info>),
    /// Find the states that are (ε,δ)-bisimilar
    Bisim(Invocation<bisim::Bisim>),
    /// Tell how close two models are
    Compare(Invocation<compare::Compare>),
    /// Compute each query's value, and how far it can move
    Bounds(Invocation<bounds::Bounds>),
    /// Tell how exact the rates must be for a value to stay within θ
    Budget(Invocation<budget::Budget>),
    /// Rank the rates by their influence on a value
    Sensitivity(Invocation<sensitivity::Sensitivity>),
    /// Show the likeliest path to a query's goal, or a random run
    Trace(Invocation<trace::Trace>),
    /// Write the chain that comes closest to an end of an envelope
    WorstCase(Invocation<worst_case::WorstCase>),
    /// Write the chains between two bisimilar ones: probabilities change first, then exit rates
    Split(Invocation<split::Split>),
    /// Merge bisimilar states, and write the smaller chain
    Quotient(Invocation<quotient::Quotient>),
    /// Write a chain as .ctmc, or for Storm, PRISM or Graphviz
    Export(Invocation<export::Export>),
    /// Format .ctmc files
    Fmt(Invocation<fmt::Fmt>),
    /// Serve an editor on standard input and output
    Lsp {
        /// Changes nothing; some editors pass it
        #[arg(long)]
        stdio: bool,
    },
    /// Print the script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
    /// Print the JSON Schema of what a command prints with --json
    Schema {
        #[arg(value_parser = PossibleValuesParser::new(SCHEMAS.iter().map(|(name, _)| name)))]
        command: String,
    },
}

type Describe = fn(&str) -> Schema;

const SCHEMAS: &[(&str, Describe)] = &[
    ("check", schema::of::<check::Check>),
    ("info", schema::of::<info::Info>),
    ("bisim", schema::of::<bisim::Bisim>),
    ("compare", schema::of::<compare::Compare>),
    ("bounds", schema::of::<bounds::Bounds>),
    ("budget", schema::of::<budget::Budget>),
    ("sensitivity", schema::of::<sensitivity::Sensitivity>),
    ("trace", schema::of::<trace::Trace>),
    ("worst-case", schema::of::<worst_case::WorstCase>),
    ("split", schema::of::<split::Split>),
    ("quotient", schema::of::<quotient::Quotient>),
    ("export", schema::of::<export::Export>),
    ("fmt", schema::of::<fmt::Fmt>),
];

#[derive(Args)]
struct Invocation<T: Task> {
    #[command(flatten)]
    task: T,
    #[command(flatten)]
    options: Options,
}

impl<T: Task> Invocation<T> {
    fn run(self) -> ExitCode {
        let (mut settings, mut options) = match self.options.settings(T::TAKES_SWEEPS) {
            Ok(both) => both,
            Err(cause) => return refuse(cause, self.options.json).into(),
        };
        self.task.adjust(&mut settings, &mut options);
        let context = Context::new(settings, options, self.options.json);
        let outcome = self.task.run(&context);
        context.output.finish(outcome).into()
    }
}

pub fn run() -> ExitCode {
    let command_line = match CommandLine::try_parse() {
        Ok(command_line) => command_line,
        Err(error) => return print_usage(&error).into(),
    };
    match command_line.command {
        Command::Check(invocation) => invocation.run(),
        Command::Info(invocation) => invocation.run(),
        Command::Bisim(invocation) => invocation.run(),
        Command::Compare(invocation) => invocation.run(),
        Command::Bounds(invocation) => invocation.run(),
        Command::Budget(invocation) => invocation.run(),
        Command::Sensitivity(invocation) => invocation.run(),
        Command::Trace(invocation) => invocation.run(),
        Command::WorstCase(invocation) => invocation.run(),
        Command::Split(invocation) => invocation.run(),
        Command::Quotient(invocation) => invocation.run(),
        Command::Export(invocation) => invocation.run(),
        Command::Fmt(invocation) => invocation.run(),
        Command::Lsp { .. } => crate::lsp::serve(),
        Command::Completions { shell } => print_completions(shell).into(),
        Command::Schema { command } => print_schema(&command).into(),
    }
}

fn refuse(cause: String, is_json: bool) -> Status {
    Output::new(is_json, ProgressDisplay::new()).finish(Err(cause.into()))
}

/// Help and the version come this way too.
fn print_usage(error: &clap::Error) -> Status {
    let arguments = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    let arguments: Vec<_> = arguments.collect();
    let is_json = arguments.iter().any(|word| word == "--json");
    if let Some(advice) = habits::advice(&arguments).filter(|_| error.use_stderr()) {
        return refuse(advice, is_json);
    } else if error.use_stderr() && is_json {
        let text = error.to_string();
        let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        return refuse(cause.to_owned(), true);
    }
    // A closed pipe is all that can go wrong.
    let _ = error.print();
    if error.use_stderr() { Status::Failed } else { Status::Done }
}

fn print_completions(shell: clap_complete::Shell) -> Status {
    // The generator panics if its writer fails, so it is given one that cannot.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut CommandLine::command(), "ctmc-lens", &mut script);
    let output = Output::new(false, ProgressDisplay::new());
    output.write(|out| out.write_all(&script));
    output.finish(Ok(Status::Done))
}

fn print_schema(command: &str) -> Status {
    let output = Output::new(true, ProgressDisplay::new());
    for (name, describe) in SCHEMAS.iter().filter(|(name, _)| *name == command) {
        output.json(&describe(name));
    }
    output.finish(Ok(Status::Done))
}
