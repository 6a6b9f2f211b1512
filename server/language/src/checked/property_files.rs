//! Ties a property file to its model.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::constants::listed;
use super::files::fault_elsewhere;
use super::{CheckedFile, Files, Reader};
use crate::definition::ChainSource;
use crate::names::{duplicate, normalized, quoted};
use crate::scope::{Scope, Supplied, Vocabulary};
use crate::source::extension;
use crate::syntax::tokens::{code_tokens, line_break};
use crate::{Code, Diagnostic, FileKind, Fix, Severity, Source, Span};

/// Where a property file is told about its model.
fn anchor(source: &Source) -> Span {
    let first = || code_tokens(&source.text, 0).next().map_or(Span::default(), |token| token.span);
    source.ast.models.first().map_or_else(first, |path| path.span)
}

fn first_line(source: &Source, title: String, statement: &str) -> Fix {
    Fix::replace(title, Span::default(), format!("{statement}{}", line_break(&source.text)))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// The models that a property file may belong to: one if that is settled, else all the candidates.
pub fn models_of(properties: &Source, files: &dyn Files) -> Vec<PathBuf> {
    let folder = folder_of(&properties.path);
    match properties.ast.models.first() {
        Some(path) => vec![folder.join(&path.text)],
        None => models_beside(&properties.path, files.list(folder)),
    }
}

/// The property files in a model's folder that belong to it and to no other.
pub fn property_files_of(model: &Path, files: &dyn Files) -> Vec<Arc<Source>> {
    let mut beside = files.list(folder_of(model));
    beside.retain(|path| FileKind::of(path) == Some(FileKind::Properties));
    beside.sort();
    let is_model =
        |path: &Path| path == model || files.read(path).is_ok_and(|one| one.path == model);
    let belongs =
        |source: &Arc<Source>| matches!(&models_of(source, files)[..], [path] if is_model(path));
    beside.iter().filter_map(|path| files.read(path).ok()).filter(belongs).collect()
}

/// `x.sm.props` and `x.sm.slow.props` belong to `x.sm`, and so does `x.props`.
fn models_beside(properties: &Path, mut beside: Vec<PathBuf>) -> Vec<PathBuf> {
    let is_prism = |path: &Path| FileKind::of(path) == Some(FileKind::Prism);
    beside.retain(|path| {
        is_prism(path) || matches!(extension(path).as_str(), "ctmc" | "tra" | "drn" | "pexp")
    });
    beside.sort_by_cached_key(|path| (!is_prism(path), path.clone()));
    let name =
        |part: Option<&OsStr>| normalized(&part.unwrap_or_default().to_string_lossy()).into_owned();
    let own = name(properties.file_name());
    let by_name =
        beside.iter().filter(|path| own.starts_with(&format!("{}.", name(path.file_name()))));
    let by_name = by_name.max_by_key(|path| path.as_os_str().len());
    let by_stem =
        || beside.iter().find(|path| name(path.file_stem()) == name(properties.file_stem()));
    if let Some(path) = by_name.or_else(by_stem) {
        return vec![path.clone()];
    }
    if beside.iter().any(|path| is_prism(path)) {
        beside.retain(|path| is_prism(path));
    }
    beside
}

impl Reader<'_> {
    /// Adds to `given` the values that the property file gives to the model's constants.
    pub(super) fn model_of(
        &self,
        study: &mut CheckedFile,
        given: &mut Supplied,
    ) -> Option<Arc<CheckedFile>> {
        let source = study.source.clone();
        let found = self.find_model(&source).and_then(|model| {
            if !self.give_constants(study, &model, given) {
                study.is_sound = false;
            }
            self.dependency(&model, given, anchor(&source))
        });
        if let [first, others @ ..] = &source.ast.models[..] {
            study
                .diagnostics
                .extend(others.iter().map(|other| duplicate(other.span, first.span, "the model")));
        }
        let model = found.map_err(|diagnostic| study.diagnostics.push(diagnostic)).ok()?;
        let missing = model.missing_constants();
        match model.obstacle() {
            Some(obstacle) if obstacle.code == Code::MissingConstant && !missing.is_empty() => {
                let statements: Vec<_> = missing
                    .iter()
                    .map(|(name, value)| format!("//@ const {name} = {value};"))
                    .collect();
                let message = format!(
                    "`{}` needs a value for {}; give one as in `{}` or with --const",
                    model.source.file_name(),
                    listed(&missing),
                    statements[0],
                );
                let fix = first_line(
                    &source,
                    "Give the missing constants".to_owned(),
                    &statements.join(line_break(&source.text)),
                );
                let request = Diagnostic::new(
                    Severity::Information,
                    Code::MissingConstant,
                    anchor(&source),
                    message,
                );
                study.diagnostics.push(request.with_fix(fix));
            }
            Some(obstacle)
                if !model.is_sound
                    || model.chains.is_empty()
                    || model.chains.iter().any(|chain| chain.definition.body.is_none()) =>
            {
                study.diagnostics.push(fault_elsewhere(anchor(&source), &model.source, obstacle));
            }
            _ => {}
        }
        (!model.chains.is_empty()).then_some(model)
    }

    /// Returns whether all of them could be worked out.
    fn give_constants(
        &self,
        study: &mut CheckedFile,
        model: &Source,
        given: &mut Supplied,
    ) -> bool {
        let (source, nothing) = (study.source.clone(), Vocabulary::default());
        let mut scope = Scope::new(&source, self.request.limits, vec![&nothing]);
        scope.declare_constants(given, |_| false);
        let declared = model.ast.constants.iter().chain(&model.ast.given_constants);
        let mut is_complete = true;
        for constant in &source.ast.given_constants {
            let name = &constant.name.text;
            if !given.contains_key(name) && declared.clone().any(|other| other.name.text == *name) {
                let value = constant.value.as_ref().and_then(|value| scope.fixed_as(value, None));
                match value.filter(|value| !value.is_missing) {
                    Some(value) => drop(given.insert(name.clone(), value)),
                    None => is_complete = false,
                }
            }
        }
        study.diagnostics.append(&mut scope.diagnostics);
        is_complete
    }

    fn find_model(&self, source: &Source) -> Result<Arc<Source>, Diagnostic> {
        if let Some(model) = self.request.model {
            return Ok(model.clone());
        }
        if let Some(path) = source.ast.models.first() {
            return self.named_model(source, path);
        }
        let candidates = models_beside(&source.path, self.list(folder_of(&source.path)));
        let file_name =
            |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        if let [path] = &candidates[..] {
            return self.named_model(
                source,
                &crate::ast::Name { text: file_name(path), span: anchor(source) },
            );
        }
        let cause =
            if candidates.is_empty() { "there is no model" } else { "there are several models" };
        let message = format!("{cause} in this folder; name one as in `//@ model \"x.sm\";`");
        let mut request =
            Diagnostic::new(Severity::Information, Code::MissingModel, anchor(source), message);
        for name in candidates.iter().take(20).map(|path| file_name(path)) {
            request.fixes.push(first_line(
                source,
                format!("Use the model `{name}`"),
                &format!("//@ model {};", quoted(&name)),
            ));
        }
        Err(request)
    }
}

/// The model's chains. A name that both files define is an error, as in PRISM.
pub(super) fn inherited_chains(
    source: &Source,
    model: &CheckedFile,
    scope: &mut Scope,
) -> Vec<ChainSource> {
    let ast = &source.ast;
    for vocabulary in model.chains.iter().map(|chain| &chain.definition.vocabulary) {
        let is_given = |name: &str| {
            model.source.ast.given_constants.iter().any(|constant| constant.name.text == name)
        };
        let names = ast
            .constants
            .iter()
            .map(|constant| &constant.name)
            .chain(ast.formulas.iter().map(|formula| &formula.name));
        let names =
            names.filter(|name| vocabulary.names.contains_key(&name.text) && !is_given(&name.text));
        let labels = ast
            .labels
            .iter()
            .map(|label| &label.name)
            .filter(|name| vocabulary.labels.contains_key(&name.text));
        for name in names.chain(labels) {
            scope.error::<()>(
                Code::Duplicate,
                name.span,
                format!("the model defines `{}` too", name.text),
            );
        }
    }
    model.chains.iter().map(|chain| ChainSource { span: anchor(source), ..chain.clone() }).collect()
}
