//! Imports point down. A module may name those in its own layer and in the layers below it.

use std::fs;
use std::path::{Path, PathBuf};

/// Lowest first.
const CORE: &[&str] =
    &["job", "engine failure", "run_loop futures inbox events", "task hosts", "model", "api"];
const MIMBL: &[&str] = &[
    "error event key namespace",
    "dom requests",
    "node_ref memory_dom web_dom",
    "view",
    "controls props listeners",
    "commit component",
    "reconcile",
    "ui",
];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// What follows each `crate::` outside comments: one name, or all that are in its braces.
fn names_from_the_root(source: &str) -> Vec<String> {
    let code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let names = |path: &str| match path.strip_prefix('{') {
        Some(group) => words(group.split('}').next().unwrap()).map(String::from).collect(),
        None => words(path).take(1).map(String::from).collect::<Vec<_>>(),
    };
    code.split("crate::").skip(1).flat_map(names).collect()
}

fn upward_imports(package: &str, layers: &[&str]) -> Vec<String> {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates").join(package).join("src");
    let root = fs::read_to_string(src.join("lib.rs")).unwrap();
    // A name that the root exports counts as the module that it comes from.
    let exports =
        || root.split("pub use crate::").skip(1).map(|rest| rest.split(';').next().unwrap());
    let layer_of = |name: &str| {
        let of_module =
            |module| layers.iter().position(|layer| words(layer).any(|known| known == module));
        let export = exports().find(|export| words(export).any(|word| word == name));
        of_module(name).or_else(|| of_module(words(export?).next()?)).unwrap_or_else(|| {
            panic!("`{name}` of {package} has no layer; give it one in this test")
        })
    };
    let mut upward = Vec::new();
    for file in sources(&src).into_iter().filter(|file| !file.ends_with("lib.rs")) {
        let name = file.strip_prefix(&src).unwrap().to_str().unwrap();
        let own = layer_of(words(name).next().unwrap());
        let imports = names_from_the_root(&fs::read_to_string(&file).unwrap());
        let above = imports.into_iter().filter(|import| layer_of(import) > own);
        upward.extend(above.map(|import| format!("{name} names {import}")));
    }
    upward
}

#[test]
fn imports_point_down() {
    assert_eq!(upward_imports("runelope", CORE), [""; 0]);
    assert_eq!(upward_imports("runelope-mimbl", MIMBL), [""; 0]);
}

#[test]
fn an_upward_import_is_found() {
    let upside_down: Vec<_> = CORE.iter().rev().copied().collect();
    assert!(upward_imports("runelope", &upside_down).contains(&"model.rs names RunLoop".into()));
}
