//! `cargo xtask package-check`: what a user would get, tried from outside the checkout.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::outside::{Scratch, commit_working_tree};
use crate::shell::{self, INTEGRATIONS, cargo, command, output, root, target_dir};

/// The release that goes with the egui of `runelope-egui`.
const EFRAME: &str = "0.38";

struct Package {
    /// The arguments that point cargo at its workspace.
    workspace: &'static str,
    name: String,
    version: String,
    features: Vec<String>,
}

pub(crate) fn run() -> Result<()> {
    let mut packages = published("")?;
    packages.extend(published(INTEGRATIONS)?);
    let scratch = Scratch::new("package-check")?;

    let patches = unpack(&packages, scratch.path())?;
    let project = new_project(&scratch.path().join("from-packages"))?;
    for package in &packages {
        for feature in package.features.iter().map(Some).chain([None]) {
            let Package { name, version, .. } = package;
            let features: Vec<_> = feature.into_iter().collect();
            write_manifest(
                &project,
                &format!(
                    "{name} = {{ version = {version:?}, features = {features:?} }}\n{patches}"
                ),
            )?;
            shell::run(outside(&project, "check --quiet --package").arg(name))?;
            println!("ok  {name} builds from its package with the features {features:?}");
        }
    }
    write_manifest(&project, &format!("runelope = {:?}\n{patches}", packages[0].version))?;
    run_example(&project, "the packages")?;
    check_egui_quick_start(scratch.path(), &patches)?;

    let project = new_project(&scratch.path().join("from-git"))?;
    write_manifest(&project, "")?;
    let (install, clone) =
        (block(&readme()?, "sh", "cargo add ")?, commit_working_tree(scratch.path())?);
    let words = install
        .split_whitespace()
        .skip(1)
        .map(|word| word.trim_matches('"').replace("$CLONE", &clone));
    shell::run(outside(&project, "").args(words))?;
    run_example(&project, "a git URL")
}

fn published(workspace: &'static str) -> Result<Vec<Package>> {
    let list = format!("metadata --no-deps --format-version 1 {workspace}");
    let metadata: Value = serde_json::from_str(&output(&mut cargo(&list))?)?;
    let package = |package: &Value| {
        Some(Package {
            workspace,
            name: package["name"].as_str()?.into(),
            version: package["version"].as_str()?.into(),
            features: package["features"].as_object()?.keys().cloned().collect(),
        })
    };
    let all = metadata["packages"].as_array().into_iter().flatten();
    let published: Option<Vec<_>> =
        all.filter(|package| package["publish"].is_null()).map(package).collect();
    published
        .filter(|packages| !packages.is_empty())
        .context("`cargo metadata` lists no published package")
}

/// Packages and unpacks each crate. Gives the manifest section that puts them in the registry's place.
fn unpack(packages: &[Package], scratch: &Path) -> Result<String> {
    let mut patches = String::from("[patch.crates-io]\n");
    for Package { workspace, name, version, .. } in packages {
        // A lock file would need the crates that this one depends on to be in the registry already.
        let package = "package --quiet --no-verify --allow-dirty --exclude-lockfile --package";
        let package = format!("{package} {name} {workspace} --target-dir");
        shell::run(cargo(&package).arg(target_dir()))?;
        let archive = target_dir().join(format!("package/{name}-{version}.crate"));
        shell::run(command("tar", "-xzmf").arg(archive).current_dir(scratch))?;
        let folder = scratch.join(format!("{name}-{version}"));
        for file in ["LICENSE-APACHE", "LICENSE-MIT", "README.md"] {
            ensure!(folder.join(file).is_file(), "the package of {name} lacks {file}");
        }
        patches += &format!("{name} = {{ path = {folder:?} }}\n");
    }
    Ok(patches)
}

/// It cannot be a doctest, since the workspace's eframe has `glow`, which changes a signature.
fn check_egui_quick_start(scratch: &Path, patches: &str) -> Result<()> {
    let source = fs::read_to_string(root().join("crates/runelope-egui/src/lib.rs"))?;
    let docs = source.lines().map_while(|line| line.strip_prefix("//!"));
    let docs: Vec<_> = docs.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect();
    let project = new_project(&scratch.join("on-eframe"))?;
    fs::write(project.join("src/main.rs"), block(&docs.join("\n"), "ignore", "use ")?)?;
    write_manifest(&project, &format!("eframe = \"{EFRAME}\"\nrunelope-egui = \"*\"\n{patches}"))?;
    shell::run(&mut outside(&project, "check --quiet"))?;
    println!("ok  the quick start for egui builds with eframe's default features");
    Ok(())
}

fn readme() -> Result<String> {
    Ok(fs::read_to_string(root().join("README.md"))?)
}

/// The first code block in that language that starts with that text.
fn block(markdown: &str, language: &str, start: &str) -> Result<String> {
    let blocks =
        markdown.split("```").filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'));
    let found = blocks.into_iter().find(|block| block.starts_with(start));
    found
        .map(String::from)
        .with_context(|| format!("the README has no {language} block that starts with `{start}`"))
}

fn new_project(project: &Path) -> Result<PathBuf> {
    fs::create_dir_all(project.join("src"))?;
    fs::write(project.join("src/main.rs"), block(&readme()?, "rust", "use ")?)?;
    Ok(project.into())
}

fn write_manifest(project: &Path, dependencies: &str) -> Result<()> {
    let package = "[package]\nname = \"newcomer\"\nedition = \"2021\"\nversion = \"0.0.0\"";
    Ok(fs::write(
        project.join("Cargo.toml"),
        format!("{package}\n\n[dependencies]\n{dependencies}"),
    )?)
}

fn outside(project: &Path, words: &str) -> Command {
    let mut cargo = cargo(words);
    cargo.current_dir(project).env("CARGO_TARGET_DIR", project.with_file_name("target"));
    cargo.env("CARGO_PROFILE_DEV_DEBUG", "false");
    // As in a project of edition 2024. A dependency's newest release may need a newer Rust.
    cargo.env("CARGO_RESOLVER_INCOMPATIBLE_RUST_VERSIONS", "fallback");
    cargo
}

fn run_example(project: &Path, source: &str) -> Result<()> {
    let (printed, expected) =
        (output(&mut outside(project, "run --quiet"))?, block(&readme()?, "text", "")?);
    ensure!(
        printed == expected,
        "the README's example printed\n{printed}where the README has\n{expected}"
    );
    println!("ok  the README's example runs from {source}");
    Ok(())
}
