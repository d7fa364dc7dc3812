//! `cargo xtask web serve` and `cargo xtask web test`.

mod server;
mod toolchain;

use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, ensure};

use crate::shell::{INTEGRATIONS, cargo, command, on_path, output, root, run, target_dir};

#[derive(Clone, Copy)]
pub(crate) enum Page {
    Demo,
    Leptos,
}

pub(crate) fn serve(port: &str, page: Page) -> Result<()> {
    let port: u16 = port
        .parse()
        .with_context(|| format!("`{port}` is not a port; give a number up to 65535"))?;
    let (site, file) = match page {
        Page::Demo => (build("wasm", "--package runelope-web-demo", &["runelope_web_demo"])?, ""),
        Page::Leptos => (build_leptos()?, "leptos.html"),
    };
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).with_context(|| {
        format!("cannot listen on port {port}; give another: cargo xtask web serve PORT")
    })?;
    println!("The demo is at http://{}/{file}", listener.local_addr()?);
    server::serve(&listener, &site);
    Ok(())
}

pub(crate) fn test() -> Result<()> {
    let checks = root().join("tests/web");
    ensure!(!on_path("node").is_empty(), "Node.js is missing; install version 20 or later");
    ensure!(
        ["puppeteer-core", "fastdom", "scheduler"]
            .iter()
            .all(|package| checks.join("node_modules").join(package).is_dir()),
        "the browser tests' packages are missing; run `npm install` in tests/web"
    );

    let site = build(
        "wasm",
        "--package runelope-web-demo --package runelope-web-checks --lib --example minimal",
        &["runelope_web_demo", "runelope_web_checks", "examples/minimal"],
    )?;
    build_leptos()?;
    build_integration("runelope-egui-web-checks")?;
    // Node takes a `.js` file for a module only if it is told so.
    fs::write(site.join("package.json"), r#"{ "type": "module" }"#)?;
    output(
        cargo("run --quiet --example todo -- 10000 --timeline").arg(site.join("timeline.html")),
    )?;
    run(command("node", "tests/web/run.mjs").arg(site))
}

/// The bytes of the minimal program's wasm and JavaScript, gzipped.
pub(crate) fn minimal_size() -> Result<usize> {
    let site = build(
        "wasm-small",
        "--package runelope-web-demo --example minimal",
        &["examples/minimal"],
    )?;
    let gzipped = |file| Ok(command("gzip", "-9cn").arg(site.join(file)).output()?.stdout.len());
    ["minimal_bg.wasm", "minimal.js"].into_iter().map(gzipped).sum()
}

/// Builds wasm modules, and gives the folder that holds them and the demo's page.
fn build(profile: &str, targets: &str, modules: &[&str]) -> Result<PathBuf> {
    // Apart from the native build, which another compiler would make stale.
    let site = bind(&toolchain::build(&target_dir().join("web"), profile, targets)?, modules)?;
    for page in ["index.html", "chat.html"] {
        fs::copy(root().join("examples/web").join(page), site.join(page))?;
    }
    Ok(site)
}

fn build_leptos() -> Result<PathBuf> {
    let site = build_integration("runelope-leptos-example")?;
    fs::copy(root().join("crates/integrations/leptos/index.html"), site.join("leptos.html"))?;
    Ok(site)
}

fn build_integration(package: &str) -> Result<PathBuf> {
    let targets = format!("{INTEGRATIONS} --package {package}");
    let built = toolchain::build(&target_dir().join("integrations/web"), "dev", &targets)?;
    bind(&built, &[&package.replace('-', "_")])
}

/// Writes each module's JavaScript, and gives the folder that holds both.
fn bind(built: &Path, modules: &[&str]) -> Result<PathBuf> {
    let site = target_dir().join("site");
    let modules = modules.iter().map(|module| built.join(format!("{module}.wasm")));
    let bindgen = "run --quiet --package xtask-bindgen --features bindgen --";
    // Its sizes go to standard error, so that they are not taken for part of a report.
    run(cargo(bindgen).arg(&site).args(modules).stdout(io::stderr()))?;
    Ok(site)
}
