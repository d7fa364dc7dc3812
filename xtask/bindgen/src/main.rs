//! `xtask-bindgen OUT_DIR WASM...` writes each module's JavaScript, and prints its gzipped size.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use flate2::Compression;
use flate2::write::GzEncoder;
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<()> {
    let mut paths = std::env::args_os().skip(1).map(PathBuf::from);
    let out = paths.next().context("usage: xtask-bindgen OUT_DIR WASM...")?;
    for wasm in paths {
        let mut bindgen = Bindgen::new();
        bindgen.input_path(&wasm).web(true)?.omit_default_module_path(false);
        bindgen.remove_name_section(true).remove_producers_section(true).generate(&out)?;
        let name = wasm.file_stem().context("a module's path has no name")?.to_string_lossy();
        let size = |file: String| -> Result<f64> {
            let mut gzip = GzEncoder::new(Vec::new(), Compression::best());
            gzip.write_all(&std::fs::read(out.join(file))?)?;
            Ok(gzip.finish()?.len() as f64 / 1000.0)
        };
        let (wasm, js) = (size(format!("{name}_bg.wasm"))?, size(format!("{name}.js"))?);
        println!("{name}: {wasm:.1} KB of wasm and {js:.1} KB of JavaScript, gzipped");
    }
    Ok(())
}
