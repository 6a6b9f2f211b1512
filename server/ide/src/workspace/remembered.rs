//! What the user has chosen for the workspace and kept out of its files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ctmc_lens_language::checked::parse_constants;
use ctmc_lens_language::{Given, Source};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// The choices for one model, or for one folder.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Choices {
    /// As they were typed, for the constants that a model and its property files leave open.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub constants: BTreeMap<String, String>,
    /// The text of the query that a model's hints follow.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub followed: Option<String>,
    /// The file name of the model for those of a folder's property files that fit several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<String>,
}

/// All choices, each with its constants worked out.
#[derive(Clone, Debug, Default)]
pub(super) struct Remembered(FxHashMap<PathBuf, (Choices, Given)>);

impl Remembered {
    pub fn set(&mut self, path: PathBuf, choices: Choices) {
        let values = choices.constants.iter();
        let given = values.flat_map(|(name, value)| parse_constants(&format!("{name}={value}")));
        let given = given.flatten().collect();
        self.0.insert(path, (choices, given));
    }

    pub fn get(&self, path: &Path) -> Option<&Choices> {
        self.0.get(path).map(|(choices, _)| choices)
    }

    /// The values for constants that neither file gives one. What a file says always wins.
    pub fn constants(&self, model: &Source, file: &Source) -> Given {
        let all = || {
            [model, file]
                .into_iter()
                .flat_map(|source| source.ast.constants.iter().chain(&source.ast.given_constants))
        };
        let is_open = |name: &str| {
            let named = || all().filter(|constant| constant.name.text == name);
            named().next().is_some() && named().all(|constant| constant.value.is_none())
        };
        let given = self.0.get(&model.path).into_iter().flat_map(|(_, given)| given);
        given
            .filter(|(name, _)| is_open(name))
            .map(|(name, value)| (name.clone(), *value))
            .collect()
    }
}
