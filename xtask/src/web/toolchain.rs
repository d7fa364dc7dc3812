//! Finding a compiler that can build for wasm.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::shell::{cargo, command, output, run};

const TARGET: &str = "wasm32-unknown-unknown";
const MISSING: &str = "there is no standard library for wasm. Run `rustup target add \
    wasm32-unknown-unknown`. Where rustup cannot download, install Debian's `rustc-web cargo-web \
    rust-web-src rust-web-llvm lld-22`, and the library will be built from source";

/// Builds these targets under `out`, and gives the folder that they are in.
pub(super) fn build(out: &Path, profile: &str, targets: &str) -> Result<PathBuf> {
    let build = format!("build --locked --profile {profile} --target {TARGET} {targets}");
    let mut cargo = if has_target()? {
        cargo(&build)
    } else {
        let rustc = Path::new("/usr/bin/rustc");
        let mut cargo = command(cargo_beside(rustc).context(MISSING)?, &build);
        cargo.arg("-Zbuild-std=std,panic_abort").env("RUSTC", rustc).env("RUSTC_BOOTSTRAP", "1");
        // rustup points this at its own compiler's libraries.
        cargo.env_remove("LD_LIBRARY_PATH");
        cargo
    };
    run(cargo.arg("--target-dir").arg(out))?;
    Ok(out.join(TARGET).join(if profile == "dev" { "debug" } else { profile }))
}

fn has_target() -> Result<bool> {
    let libraries = output(command("rustc", "--print target-libdir --target").arg(TARGET))?;
    Ok(Path::new(libraries.trim()).is_dir())
}

/// The system's cargo, if its compiler has the standard library's source.
fn cargo_beside(rustc: &Path) -> Option<PathBuf> {
    let sysroot = output(command(rustc, "--print sysroot").env_remove("LD_LIBRARY_PATH")).ok()?;
    let has_source = Path::new(sysroot.trim()).join("lib/rustlib/src/rust/library").is_dir();
    Some(rustc.with_file_name("cargo")).filter(|cargo| has_source && cargo.is_file())
}
