//! `cargo xtask web serve` and `cargo xtask web test`.

mod server;
mod toolchain;

use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};

use crate::shell::{cargo, command, on_path, output, root, run, target_dir};

pub(crate) fn serve(port: &str) -> Result<()> {
    let port: u16 = port
        .parse()
        .with_context(|| format!("`{port}` is not a port; give a number up to 65535"))?;
    let site = build("wasm", "--package runelope-web-demo", &["runelope_web_demo"])?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).with_context(|| {
        format!("cannot listen on port {port}; give another: cargo xtask web serve PORT")
    })?;
    println!("The demo is at http://{}/", listener.local_addr()?);
    server::serve(&listener, &site);
    Ok(())
}

pub(crate) fn test() -> Result<()> {
    let checks = root().join("tests/web");
    ensure!(!on_path("node").is_empty(), "Node.js is missing; install version 20 or later");
    ensure!(
        ["playwright-core", "fastdom"]
            .iter()
            .all(|package| checks.join("node_modules").join(package).is_dir()),
        "the browser tests' packages are missing; run `npm install` in tests/web"
    );
    let mut installed =
        ["chromium", "chromium-browser", "google-chrome"].into_iter().flat_map(on_path);
    let chromium = env::var_os("CHROMIUM").map(PathBuf::from).or_else(|| installed.next());
    let chromium =
        chromium.context("Chromium is missing; install it, or set CHROMIUM to its path")?;

    let site = build(
        "wasm",
        "--package runelope-web-demo --package runelope-web-checks --lib --example minimal",
        &["runelope_web_demo", "runelope_web_checks", "examples/minimal"],
    )?;
    fs::copy(checks.join("checks.html"), site.join("checks.html"))?;
    output(
        cargo("run --quiet --example todo -- 10000 --timeline").arg(site.join("timeline.html")),
    )?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let url = format!("http://{}", listener.local_addr()?);
    thread::spawn(move || server::serve(&listener, &site));
    run(command("node", "tests/web/run.mjs").arg(url).arg(chromium))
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
    let built = toolchain::build(profile, targets)?;
    let site = target_dir().join("site");
    let modules = modules.iter().map(|module| built.join(format!("{module}.wasm")));
    run(cargo("run --quiet --package xtask-bindgen --features bindgen --")
        .arg(&site)
        .args(modules))?;
    fs::copy(root().join("examples/web/index.html"), site.join("index.html"))?;
    Ok(site)
}
