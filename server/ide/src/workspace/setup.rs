//! What a file needs from its user before it has results: values for constants, and a model.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ctmc_lens_language::ast::Constant;
use ctmc_lens_language::checked::{CheckedFile, parse_constants};
use ctmc_lens_language::names::quoted;
use ctmc_lens_language::syntax::tokens::{code_tokens, line_break};
use ctmc_lens_language::term::Type;
use ctmc_lens_language::{Edit, FileKind, Source, Span};

use super::family::{folder_of, query_texts};
use super::{Choices, Revision};
use crate::Snapshot;
use crate::edits::statement_after;

/// A constant that no file gives a value.
#[derive(Debug)]
#[non_exhaustive]
pub struct OpenConstant {
    pub name: String,
    pub ty: Type,
    /// The value that is remembered for the workspace, as it was typed.
    pub value: Option<String>,
    /// Several property files may each declare it.
    pub declarations: Vec<(Arc<Source>, Constant)>,
}

/// A lens that asks for constants or a model, or shows those that are remembered.
#[derive(Debug)]
#[non_exhaustive]
pub struct SetupLens {
    pub span: Span,
    pub title: String,
    pub asks_for: Need,
}

/// What a [`SetupLens`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    Constants,
    Model,
}

/// Where an answer of the user's goes.
#[derive(Debug)]
pub enum Answer {
    Edits(Vec<(PathBuf, Vec<Edit>)>),
    /// For [`Workspace::remember`](super::Workspace::remember).
    Remember(PathBuf, Choices),
}

/// Splits `N=16, T=min(1,2)` into names and values, as typed.
fn assignments(text: &str) -> Result<Vec<(String, String)>, String> {
    let mut depth = 0;
    let parts = text.split(|character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        matches!(character, ',' | ';') && depth == 0
    });
    let mut found: Vec<(String, String)> = Vec::new();
    for part in parts.map(str::trim).filter(|part| !part.is_empty()) {
        let (name, value) = part.split_once('=').ok_or_else(|| {
            format!("`{part}` has no name; the form is N=16, T=0.5, with a point for decimals")
        })?;
        let (name, value) = (name.trim(), value.trim());
        if found.iter().any(|(known, _)| known == name) {
            return Err(format!("`{name}` is given twice"));
        }
        found.extend((!value.is_empty()).then(|| (name.to_owned(), value.to_owned())));
    }
    Ok(found)
}

impl OpenConstant {
    fn check(&self, value: &str) -> Result<(), String> {
        let given = parse_constants(&format!("{}={value}", self.name))?;
        let ty = given.values().next().map(|value| value.ty());
        let wanted = match (self.ty, ty) {
            (Type::Real, Some(Type::Int)) => return Ok(()),
            (own, Some(given)) if own == given => return Ok(()),
            (Type::Bool, _) => "true or false",
            (Type::Int, _) => "a whole number",
            (Type::Real, _) => "a number",
        };
        Err(format!("`{}` must be {wanted}, and not {value}", self.name))
    }

    fn edits(&self, value: &str) -> impl Iterator<Item = (&Path, Edit)> {
        self.declarations.iter().map(move |(source, Constant { span, name, .. })| {
            let edit = match source.kind {
                FileKind::Ctmc => {
                    Edit { span: Span::at(name.span.end as usize), text: format!(" = {value}") }
                }
                _ => {
                    let statement = format!("const {} = {value};", name.text);
                    statement_after(source, span.end as usize, &statement)
                }
            };
            (&*source.path, edit)
        })
    }
}

impl Revision {
    /// A property file's model, or else this file.
    pub(super) fn model(&self) -> &CheckedFile {
        self.study().model.as_deref().unwrap_or(self.study())
    }

    fn choices(&self, path: &Path) -> Choices {
        self.environment.remembered.get(path).cloned().unwrap_or_default()
    }

    fn snapshots(&self) -> impl Iterator<Item = &Snapshot> {
        [self.snapshot()].into_iter().chain(self.snapshot().property_files()).map(|own| &**own)
    }

    /// Those of this file, of its model, and of its property files.
    pub fn open_constants(&self) -> Vec<OpenConstant> {
        let remembered = self.choices(&self.model().source.path).constants;
        let model = self.study().model.as_deref().map(|model| (model, &**self.snapshot()));
        let mut open: Vec<OpenConstant> = Vec::new();
        for (study, snapshot) in
            model.into_iter().chain(self.snapshots().map(|own| (&*own.study, own)))
        {
            let (source, missing) = (&study.source, snapshot.study.constants_to_ask_for());
            for constant in source.ast.constants.iter().filter(|own| own.value.is_none()) {
                let name = &constant.name.text;
                let is_given = snapshot.settings.constants.contains_key(name);
                let value = remembered.get(name).filter(|_| is_given).cloned();
                if value.is_none() && missing.iter().all(|missing| missing.name != *name) {
                    continue;
                }
                let declaration = (source.clone(), constant.clone());
                match open.iter_mut().find(|known| known.name == *name) {
                    Some(known) => known.declarations.push(declaration),
                    None => {
                        let plain =
                            if source.kind == FileKind::Ctmc { Type::Real } else { Type::Int };
                        let (name, ty) = (name.clone(), constant.ty.unwrap_or(plain));
                        open.push(OpenConstant {
                            name,
                            ty,
                            value,
                            declarations: vec![declaration],
                        });
                    }
                }
            }
        }
        open
    }

    /// The model's constants that have a value, which a comparison may change.
    pub fn constant_values(&self) -> Vec<(String, String)> {
        let model = self.model();
        let values = model.source.ast.constants.iter().filter_map(|constant| {
            let typed = model.context.constants.names.get(&constant.name.text)?.as_ref()?;
            Some((constant.name.text.clone(), typed.value()?.to_string()))
        });
        values.collect()
    }

    /// The file names of the models among which a property file leaves the choice.
    pub fn model_choices(&self) -> Vec<String> {
        let models = self.family().models.iter().filter(|_| self.family().models.len() > 1);
        models.filter_map(|path| Some(path.file_name()?.to_str()?.to_owned())).collect()
    }

    /// Each query that hints can follow, by its position: the file's own, then its property files'.
    pub fn query_texts(&self) -> Vec<String> {
        self.snapshots().flat_map(query_texts).collect()
    }

    /// The one among them that the user has chosen.
    pub fn followed(&self) -> Option<usize> {
        self.snapshot().followed()
    }

    /// In front of the lenses with results.
    pub fn setup_lenses(&self) -> Vec<SetupLens> {
        let (source, mut lenses) = (self.draft.source(), Vec::new());
        let top = code_tokens(&source.text, 0).next().map_or(Span::default(), |token| token.span);
        let models = self.model_choices();
        if !models.is_empty() {
            let title = match &self.study().model {
                Some(model) => format!("on {}, as remembered · Change", model.source.file_name()),
                None => format!("{} models in this folder · Choose one", models.len()),
            };
            lenses.push(SetupLens { span: top, title, asks_for: Need::Model });
        }
        let open = self.open_constants();
        let mut declarations = open.iter().flat_map(|constant| &constant.declarations);
        let own = declarations.find(|(file, _)| file.path == source.path);
        let (given, missing): (Vec<_>, Vec<_>) = open.iter().partition(|own| own.value.is_some());
        let given =
            given.iter().flat_map(|own| Some(format!("{} = {}", own.name, own.value.as_ref()?)));
        let missing: Vec<_> = missing.iter().map(|constant| constant.name.as_str()).collect();
        let mut parts = Vec::from_iter(
            Some(given.collect::<Vec<_>>().join(", "))
                .filter(|text| !text.is_empty())
                .map(|text| text + ", as remembered"),
        );
        match missing.split_last() {
            Some((only, [])) => parts.push(format!("{only} has no value yet · Give one")),
            Some((last, others)) => parts
                .push(format!("{} and {last} have no values yet · Give them", others.join(", "))),
            None if parts.is_empty() => return lenses,
            None => parts.push("Change".to_owned()),
        }
        let span = own.map_or(top, |(_, constant)| constant.name.span);
        lenses.push(SetupLens { span, title: parts.join(" · "), asks_for: Need::Constants });
        lenses
    }

    /// `text` is as in `N=16, T=0.5`. An open constant that it leaves out is forgotten.
    pub fn give_constants(&self, text: &str, is_for_files: bool) -> Result<Answer, String> {
        let (open, path) = (self.open_constants(), &self.model().source.path);
        let (mut choices, mut files) = (self.choices(path), Vec::<(PathBuf, Vec<Edit>)>::new());
        choices.constants.retain(|name, _| open.iter().all(|constant| constant.name != *name));
        for (name, value) in assignments(text)? {
            let constant = open.iter().find(|constant| constant.name == name);
            let constant = constant.ok_or(format!("`{name}` is no constant that lacks a value"))?;
            constant.check(&value)?;
            for (path, edit) in constant.edits(&value) {
                match files.iter_mut().find(|(known, _)| known == path) {
                    Some((_, edits)) => edits.push(edit),
                    None => files.push((path.to_owned(), vec![edit])),
                }
            }
            choices.constants.insert(name, value);
        }
        Ok(if is_for_files {
            Answer::Edits(files)
        } else {
            Answer::Remember(path.clone(), choices)
        })
    }

    /// `name` is one of [`model_choices`](Self::model_choices).
    pub fn choose_model(&self, name: &str, is_for_file: bool) -> Result<Answer, String> {
        if self.model_choices().iter().all(|choice| choice != name) {
            return Err(format!("`{name}` is not among the models that this file may choose"));
        }
        let source = self.draft.source();
        if is_for_file {
            let text = format!("//@ model {};{}", quoted(name), line_break(&source.text));
            let edit = Edit { span: Span::default(), text };
            return Ok(Answer::Edits(vec![(source.path.clone(), vec![edit])]));
        }
        let folder = folder_of(&source.path);
        let choices = Choices { model: Some(name.to_owned()), ..self.choices(folder) };
        Ok(Answer::Remember(folder.to_owned(), choices))
    }

    /// Makes the hints of the model follow one of [`query_texts`](Self::query_texts).
    pub fn follow(&self, query: usize) -> Result<Answer, String> {
        let text = self.query_texts().into_iter().nth(query).ok_or("there is no such query")?;
        let path = &self.model().source.path;
        Ok(Answer::Remember(path.clone(), Choices { followed: Some(text), ..self.choices(path) }))
    }
}
