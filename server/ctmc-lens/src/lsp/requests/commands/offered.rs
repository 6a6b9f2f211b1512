//! The commands that lenses and code actions carry.

use ctmc_lens_ide::lenses::{Action, Command};
use ctmc_lens_ide::workspace::Need;
use serde_json::{Value, json};
use tower_lsp_server::ls_types as lsp;

use super::documents::argument_for;
use crate::lsp::requests::Request;

fn offer(request: &Request, title: String, name: &str, mut argument: Value) -> lsp::Command {
    argument["uri"] = json!(request.uri);
    lsp::Command::new(title, name.to_owned(), Some(vec![argument]))
}

/// `None` for an edit that the client could not apply.
pub fn offered(request: &Request, title: String, command: &Command) -> Option<lsp::Command> {
    let stepper = |argument| ("ctmcLens.showStepper", argument);
    let (name, argument) = match command {
        Command::Show(Action::Graph { state: None }) => ("ctmcLens.showGraph", json!({})),
        Command::Show(Action::Graph { state }) => ("ctmcLens.showGraph", json!({ "state": state })),
        Command::Show(Action::Plot { query, chain }) => {
            ("ctmcLens.showPlot", json!({ "query": query, "chain": chain }))
        }
        Command::Show(Action::Documents(wanted)) => {
            ("ctmcLens.showDocuments", argument_for(wanted))
        }
        Command::Show(Action::Analyse) => ("ctmcLens.analyse", json!({})),
        Command::Properties => ("ctmcLens.showProperties", json!({})),
        Command::Follow => ("ctmcLens.followQuery", json!({})),
        Command::Walk { chain } => stepper(json!({ "chain": chain })),
        Command::Path { query, chain } => {
            stepper(json!({ "chain": chain, "order": "goal", "query": query }))
        }
        Command::PathToDeadEnd { chain } => stepper(json!({ "chain": chain, "order": "deadEnd" })),
        Command::PathToFault { chain } => stepper(json!({ "chain": chain, "order": "fault" })),
        Command::Edit(fix) => {
            let draft = &request.moment.revision.draft;
            let edits = request.places.edits(&draft.path, &fix.edits);
            let (_, edits) = edits.filter(|_| request.abilities.applies_edits)?;
            ("ctmc-lens.applyEdit", json!({ "version": draft.version, "edits": edits }))
        }
    };
    Some(offer(request, title, name, argument))
}

pub fn asking_for(request: &Request, title: String, need: Need) -> lsp::Command {
    let name = match need {
        Need::Constants => "ctmcLens.giveConstants",
        Need::Model => "ctmcLens.chooseModel",
    };
    offer(request, title, name, json!({}))
}
