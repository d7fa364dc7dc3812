//! `cargo xtask traces`: the random programs of `tests/it/released`, played on the release.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::shell::{self, cargo, command, output, root, target_dir};

/// The commit that the hashes were recorded at.
const RELEASE: &str = "40a8cf57f69956921546b1e72bc420d6e641eff6";
const HASHES: &str = "tests/it/released/hashes.txt";

/// Prints one program's trace, or with no argument, each program's hash.
const PLAYER: &str = r#"
fn main() {
    use released::programs::{COUNT, hash, trace};
    match std::env::args().nth(1) {
        Some(program) => print!("{}", trace(program.parse().unwrap())),
        None => (0..COUNT).for_each(|program| println!("{program} {}", hash(&trace(program)))),
    }
}
"#;

/// Prints a program's trace at the release and now, and then how they differ.
pub(crate) fn show(program: &str) -> Result<()> {
    program.parse::<u64>().with_context(|| format!("`{program}` is not a program's number"))?;
    let (released, now) = (folder().join("released.txt"), folder().join("now.txt"));
    for (crates, file) in [(unpack_release()?, &released), (root().into(), &now)] {
        let trace = play(&crates, program)?;
        println!("{}:\n{trace}", file.display());
        fs::write(file, trace)?;
    }
    let is_same = command("git", "--no-pager diff --no-index").arg(released).arg(now).status()?;
    if is_same.success() {
        println!("They are the same.");
    }
    Ok(())
}

pub(crate) fn record() -> Result<()> {
    Ok(fs::write(root().join(HASHES), released_hashes()?)?)
}

/// Shows that nobody has edited the hashes, or recorded them from other code.
pub(crate) fn check() -> Result<()> {
    ensure!(
        fs::read_to_string(root().join(HASHES))? == released_hashes()?,
        "{HASHES} is not what the release gives; run `cargo xtask traces record`"
    );
    println!("ok  the recorded hashes are the release's");
    Ok(())
}

fn released_hashes() -> Result<String> {
    let hashes = play(&unpack_release()?, "")?;
    Ok(format!("# Written by `cargo xtask traces record`, from the commit {RELEASE}.\n{hashes}"))
}

fn folder() -> PathBuf {
    target_dir().join("traces")
}

fn unpack_release() -> Result<PathBuf> {
    let (checkout, archive) = (folder().join(RELEASE), folder().join("release.tar"));
    if !checkout.is_dir() {
        fs::create_dir_all(folder())?;
        let pack = format!("archive --prefix {RELEASE}/ {RELEASE} --output");
        shell::run(command("git", &pack).arg(&archive)).with_context(|| {
            format!("this clone lacks the release; run `git fetch origin {RELEASE}`")
        })?;
        shell::run(command("tar", "-xf").arg(archive).current_dir(folder()))?;
    }
    Ok(checkout)
}

/// Builds the programs against the crates of this checkout, and gives what they print.
fn play(checkout: &Path, arguments: &str) -> Result<String> {
    let project = folder().join("player");
    fs::create_dir_all(project.join("src"))?;
    let mut manifest = String::from(
        "[package]\nname = \"player\"\nedition = \"2024\"\n[workspace]\n[profile.dev]\ndebug = false\n\
         [dependencies]\noorandom = \"11\"\n\
         futures = { version = \"0.3\", default-features = false, features = [\"std\"] }\n",
    );
    for name in ["runelope", "runelope-mimbl", "runelope-montage", "runelope-render"] {
        manifest += &format!("{name} = {{ path = {:?} }}\n", checkout.join("crates").join(name));
    }
    fs::write(project.join("Cargo.toml"), manifest)?;
    fs::copy(checkout.join("Cargo.lock"), project.join("Cargo.lock"))?;
    let programs = root().join("tests/it/released");
    let modules = format!("#[path = {programs:?}]\nmod released {{ pub mod programs; }}");
    fs::write(project.join("src/main.rs"), modules + PLAYER)?;
    output(cargo(&format!("run --quiet --target-dir target -- {arguments}")).current_dir(project))
}
