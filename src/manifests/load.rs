//! Picks our objects, and Secrets and Namespaces, out of whatever else the files hold.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::diagnostic::suggestion;
use super::files::Files;
use super::manifest::{Manifest, NAMESPACE, SECRET};
use super::yaml::{self, Document};
use super::{Diagnostic, Place, check, text};
use crate::crd::{API_VERSION, GROUP, Kind};

const MAX_FILE_MIB: u64 = 64;

/// The fields by which kustomize changes what the files beside it say.
const TRANSFORMERS: [&str; 9] = [
    "namespace",
    "namePrefix",
    "nameSuffix",
    "patches",
    "patchesStrategicMerge",
    "patchesJson6902",
    "replacements",
    "components",
    "secretGenerator",
];

#[derive(Default)]
pub struct Loaded {
    pub manifests: Vec<Manifest>,
    pub problems: Vec<Diagnostic>,
    pub files: usize,
}

impl Loaded {
    /// Reads the objects, and checks each by itself as an API server would.
    pub fn read(paths: &[PathBuf]) -> Self {
        let found = Files::find(paths);
        let mut loaded = Self { manifests: Vec::new(), problems: found.problems, files: found.paths.len() };
        for path in &found.paths {
            if let Err(problem) = loaded.add_file(path, paths.contains(path)) {
                loaded.problems.push(problem);
            }
        }
        loaded.problems.extend(check::all(&loaded.manifests));
        loaded
    }

    pub fn has_errors(&self) -> bool {
        self.problems.iter().any(|problem| problem.is_error)
    }

    /// How many objects are of Tenantry's own kinds.
    pub fn resources(&self) -> usize {
        self.manifests.iter().filter(|manifest| manifest.kind().is_some()).count()
    }

    pub fn values(&self) -> Vec<Value> {
        self.manifests.iter().map(|manifest| manifest.value.clone()).collect()
    }

    fn add_file(&mut self, path: &Path, was_named: bool) -> Result<(), Diagnostic> {
        let (text, file) = (text::read(path, MAX_FILE_MIB, None)?, text::place_of(path));
        let documents = yaml::parse(&text, &file).map_err(|problem| {
            // A folder may hold JSON with comments, or other programs' templates.
            let may_be_ours = was_named || ["apiVersion", "kind", GROUP].iter().any(|word| text.contains(word));
            if may_be_ours { problem } else { problem.place.warning(format!("left out: {}", problem.message)) }
        })?;
        let names_us = text.contains(GROUP);
        let is_kustomization = path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case("kustomization"));
        for Document { value, lines, mut errors } in documents {
            if let Some(field) = TRANSFORMERS.iter().find(|field| is_kustomization && value.get(field).is_some()) {
                let message =
                    format!("{field} is not applied; pipe in the output of kubectl kustomize, or save it to a file");
                self.problems.push(file.at(lines.of(field)).warning(message));
            }
            let before = self.manifests.len();
            // When --- is forgotten, the second object's kind hides the first.
            let hides_ours = names_us && errors.iter().any(|spec_error| spec_error.message.starts_with("\"kind\""));
            self.add(value, lines, &file);
            if hides_ours || self.manifests.len() > before {
                self.problems.append(&mut errors);
            }
        }
        Ok(())
    }

    fn add(&mut self, mut value: Value, lines: yaml::Lines, file: &Place) {
        let is_list = value["kind"].as_str().is_some_and(|kind| kind.ends_with("List")) && value["items"].is_array();
        let (list, item_lines) = match is_list {
            true => {
                (value["items"].take(), lines.fields.iter().find(|(key, _)| key == "items").map(|(_, lines)| lines))
            }
            false if value.is_array() => (value, Some(&lines)),
            false => {
                match is_wanted(&value) {
                    Ok(true) => self.manifests.push(Manifest::new(value, file.clone(), lines)),
                    Ok(false) => {}
                    Err((field, message)) => self.problems.push(file.at(lines.of(field)).error(message)),
                }
                return;
            }
        };
        let Value::Array(items) = list else { return };
        for (index, item) in items.into_iter().enumerate() {
            self.add(item, item_lines.and_then(|lines| lines.items.get(index)).unwrap_or(&lines).clone(), file);
        }
    }
}

/// An error is for what was meant to be ours: passing over it would drop access, or keep it, in silence.
fn is_wanted(value: &Value) -> Result<bool, (&'static str, String)> {
    let (api_version, kind) =
        (value["apiVersion"].as_str().unwrap_or_default(), value["kind"].as_str().unwrap_or_default());
    let group = api_version.split_once('/').map_or("", |(group, _)| group);
    let names_us = |text: &str| text.to_lowercase().starts_with("tenantry.");
    let kinds = || Kind::all().iter().map(Kind::name);
    if Kind::named(kind).is_some() {
        // Other projects have a Tenant and an APIKey too.
        let is_ours = !group.contains('.') || names_us(group) || strsim::osa_distance(group, GROUP) <= 2;
        return match api_version {
            API_VERSION => Ok(true),
            _ if is_ours => Err(("apiVersion", format!("{kind} needs apiVersion: {API_VERSION}"))),
            _ => Ok(false),
        };
    }
    let mut texts = value.as_object().into_iter().flatten().filter_map(|(_, field)| field.as_str());
    if names_us(group)
        || texts.any(|text| text == API_VERSION)
        || value.as_str().is_some_and(|text| text.contains(API_VERSION))
    {
        let hint = Some(suggestion(kind, kinds())).filter(|hint| !hint.is_empty());
        let hint = hint.unwrap_or_else(|| format!("; the kinds are {}", kinds().collect::<Vec<_>>().join(", ")));
        let what = if kind.is_empty() { "kind is missing".to_owned() } else { format!("unknown kind {kind:?}") };
        return Err(("kind", format!("{what}{hint}")));
    }
    Ok(api_version == "v1" && [SECRET, NAMESPACE].contains(&kind))
}
