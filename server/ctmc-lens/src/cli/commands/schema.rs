use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema};

use crate::cli::json::Error;
use crate::cli::task::Task;

/// What a command prints with `--json`.
#[derive(JsonSchema)]
#[schemars(untagged)]
#[expect(dead_code, reason = "only its schema is used")]
enum Outcome<T> {
    /// The command did its job, or part of it.
    Done {
        #[schemars(flatten)]
        output: T,
        #[schemars(flatten)]
        error: Option<Error>,
    },
    Failed(Error),
}

/// The JSON Schema of the command `T`.
pub fn of<T: Task>(command: &str) -> Schema {
    let generator = SchemaSettings::draft2020_12().for_serialize().into_generator();
    let mut schema = generator.into_root_schema_for::<Outcome<T::Output>>();
    schema.insert("title".to_owned(), format!("ctmc-lens {command} --json").into());
    schema
}
