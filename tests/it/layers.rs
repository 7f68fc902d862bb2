//! Imports run downward: between the top-level modules as `LAYERS` says, and within each of them with no cycle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use regex::Regex;

/// A module may import only from the rows below its own.
const LAYERS: &[&[&str]] = &[
    &["cli"],
    &["controller", "manifests", "api", "pages", "gate", "scim"],
    &["reconcile", "http"],
    &["crd", "auth"],
    &["mail", "archive", "upstream"],
    &["store"],
    &["crypto", "clock"],
    &["model"],
];
/// The operator and the sidecar meet only in the database.
const OPERATOR: [&str; 4] = ["controller", "manifests", "reconcile", "crd"];
const SIDECAR: [&str; 6] = ["api", "pages", "gate", "scim", "http", "auth"];

type ModulePath = Vec<String>;
type Sources = BTreeMap<ModulePath, String>;

fn read_sources(folder: &Path, module: &[String], sources: &mut Sources) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let child = [module, std::slice::from_ref(&name)].concat();
        if ["tests", "lib", "main"].contains(&name.as_str()) {
            continue;
        } else if path.is_dir() {
            read_sources(&path, &child, sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let code = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n");
            sources.insert(if name == "mod" { module.to_vec() } else { child }, code);
        }
    }
}

/// Each path that `pattern` finds, from the crate's root. rustfmt leaves at most one pair of braces in a `use`.
fn paths(module: &[String], code: &str, pattern: &Regex) -> Vec<ModulePath> {
    let mut found = Vec::new();
    for path in pattern.captures_iter(code) {
        let leaves = path.get(2).map_or("self", |leaves| leaves.as_str());
        assert!(!leaves.contains('{'), "nested braces in {}", &path[0]);
        for leaf in leaves.split(',').filter_map(|leaf| leaf.split_whitespace().next()) {
            let mut full = module.to_vec();
            for segment in path[1].split("::").chain(leaf.split("::")) {
                match segment {
                    "crate" => full.clear(),
                    "super" => drop(full.pop()),
                    "self" => {}
                    name => full.push(name.to_owned()),
                }
            }
            found.push(full);
        }
    }
    found
}

/// Pairs of modules with one parent, of which the first, or something in it, imports from the second.
fn imports(sources: &Sources) -> BTreeSet<(ModulePath, ModulePath)> {
    let any_path = Regex::new(r"\b((?:crate|super)(?:::\w+)*)(?:::\{([^}]*)\})?").unwrap();
    let a_use = Regex::new(r"(?m)^(?:pub(?:\(\w+\))? )?use (\w+(?:::\w+)*)(?:::\{([^}]*)\})?").unwrap();
    // A name that a module has from its child stands for that child's.
    let mut origins = BTreeMap::new();
    for (module, code) in sources {
        for path in paths(module, code, &a_use) {
            if path.starts_with(module) && path.len() > module.len() + 1 && sources.contains_key(&path[..=module.len()])
            {
                origins.insert([module, &path[path.len() - 1..]].concat(), path);
            }
        }
    }
    let mut pairs = BTreeSet::new();
    for (module, code) in sources {
        for path in paths(module, code, &any_path) {
            let path = (1..=path.len()).find_map(|length| origins.get(&path[..length])).unwrap_or(&path);
            let shared = module.iter().zip(path).take_while(|(a, b)| a == b).count();
            if shared < module.len().min(path.len()) && sources.contains_key(&path[..=shared]) {
                pairs.insert((module[..=shared].to_vec(), path[..=shared].to_vec()));
            }
        }
    }
    pairs
}

fn violations(sources: &Sources) -> Vec<String> {
    let row =
        |name: &str| LAYERS.iter().position(|row| row.contains(&name)).unwrap_or_else(|| panic!("{name} has no layer"));
    let is_allowed = |from: &str, to: &str| {
        let crosses = |a, b| OPERATOR.contains(&a) && SIDECAR.contains(&b);
        row(from) < row(to) && !crosses(from, to) && !crosses(to, from)
    };
    let (top, mut inner): (BTreeSet<_>, BTreeSet<_>) =
        imports(sources).into_iter().partition(|(from, _)| from.len() == 1);
    // What is left when the ends of all chains have been taken away lies on a cycle.
    loop {
        let before = inner.clone();
        inner.retain(|(from, to)| before.iter().any(|pair| pair.0 == *to) && before.iter().any(|pair| pair.1 == *from));
        if inner.len() == before.len() {
            break;
        }
    }
    let upward = top.into_iter().filter(|(from, to)| !is_allowed(&from[0], &to[0]));
    upward.chain(inner).map(|(from, to)| format!("{} imports {}", from.join("::"), to.join("::"))).collect()
}

fn sources() -> Sources {
    let mut sources = Sources::new();
    read_sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut sources);
    sources
}

#[test]
fn imports_run_downward() {
    assert_eq!(violations(&sources()), [""; 0]);
}

#[test]
fn an_upward_a_sideways_and_a_circular_import_are_found() {
    for (module, line, wanted) in [
        ("store::accounts", "use crate::auth::{Problem, Result};", "store imports auth"),
        ("pages::sso", "let routes = crate::api::routes();", "pages imports api"),
        ("controller", "use crate::auth::Service;", "controller imports auth"),
        ("store::sql", "use super::Conn;", "store::sql imports store::conn"),
    ] {
        let mut sources = sources();
        *sources.get_mut(&Vec::from_iter(module.split("::").map(String::from))).unwrap() += &format!("\n{line}");
        assert!(violations(&sources).iter().any(|found| found == wanted), "{wanted}");
    }
}
