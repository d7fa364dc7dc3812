//! `cargo xtask tutorial`: follows `docs/tutorial.md` in an empty folder outside the checkout.
//!
//! It runs each `sh` block, writes each `rust` block, and applies each `diff`. A `text` block's lines
//! must be among what the last command printed, in order. In them, `…` stands for anything.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::outside::{Scratch, commit_working_tree};
use crate::shell::{command, root};

const EXPECTED_TO_FAIL: &str = "# This fails.";

struct Reader {
    folder: PathBuf,
    clone: String,
    printed: String,
}

pub(crate) fn run() -> Result<()> {
    let scratch = Scratch::new("tutorial")?;
    let (folder, clone) = (scratch.path().into(), commit_working_tree(scratch.path())?);
    let mut reader = Reader { folder, clone, printed: String::new() };
    let tutorial = fs::read_to_string(root().join("docs/tutorial.md"))?;
    let blocks: Vec<&str> = tutorial.split("```").skip(1).step_by(2).collect();
    ensure!(!blocks.is_empty(), "the tutorial has no code");
    for block in &blocks {
        reader.follow(block).with_context(|| format!("at this block of the tutorial:\n{block}"))?;
    }
    println!("ok  the tutorial's {} blocks", blocks.len());
    Ok(())
}

impl Reader {
    fn follow(&mut self, block: &str) -> Result<()> {
        match block.split_once('\n').unwrap_or_default() {
            ("sh", lines) => lines.lines().try_for_each(|line| self.run(line)),
            ("rust", code) => Ok(fs::write(self.file_named_in(code)?, code)?),
            ("diff", diff) => apply(diff, &self.file_named_in(diff)?),
            ("text", expected) => self.compare(expected),
            (language, _) => bail!("there is no way to follow a `{language}` block"),
        }
    }

    fn run(&mut self, line: &str) -> Result<()> {
        if let Some(folder) = line.strip_prefix("cd ") {
            self.folder.push(folder);
            return Ok(());
        }
        let mut shell = command("sh", "-c");
        shell.arg(line).current_dir(&self.folder).env("CLONE", &self.clone);
        let output = shell.env_remove("CARGO_TARGET_DIR").output()?;
        let errors = String::from_utf8_lossy(&output.stderr);
        self.printed = String::from_utf8(output.stdout)? + &errors;
        let is_as_told = output.status.success() != line.ends_with(EXPECTED_TO_FAIL);
        ensure!(is_as_told, "`{line}` ended with {}:\n{}", output.status, self.printed);
        ensure!(!errors.contains("--> src/"), "the compiler has complaints:\n{errors}");
        Ok(())
    }

    fn file_named_in(&self, code: &str) -> Result<PathBuf> {
        let name = code.lines().next().and_then(|line| line.trim().strip_prefix("// "));
        Ok(self.folder.join(name.context("its first line does not name a file")?))
    }

    fn compare(&self, expected: &str) -> Result<()> {
        let mut printed = self.printed.lines();
        for line in expected.lines() {
            let (start, end) = line.split_once('…').unzip();
            let fits = |it: &str| {
                start
                    .zip(end)
                    .is_some_and(|(start, end)| it.starts_with(start) && it.ends_with(end))
            };
            ensure!(
                printed.any(|it| it == line || fits(it)),
                "`{line}` is not in:\n{}",
                self.printed
            );
        }
        Ok(())
    }
}

fn apply(diff: &str, file: &Path) -> Result<()> {
    let without = |sign: char| -> String {
        let lines = diff.lines().skip(1).filter(|line| !line.starts_with(sign));
        lines.flat_map(|line| [line.get(1..).unwrap_or_default(), "\n"]).collect()
    };
    let (code, before) = (fs::read_to_string(file)?, without('+'));
    ensure!(code.matches(&before).count() == 1, "it does not fit exactly one place in:\n{code}");
    Ok(fs::write(file, code.replace(&before, &without('-')))?)
}
