//! Standing where a user does: outside the checkout, with a clone of it.

use std::path::{Path, PathBuf};
use std::{env, fs, process};

use anyhow::Result;

use crate::shell::{self, command, root};

/// An empty folder outside the checkout, which goes when this does.
pub(crate) struct Scratch(PathBuf);

impl Scratch {
    pub(crate) fn new(purpose: &str) -> Result<Self> {
        let folder = env::temp_dir().join(format!("runelope-{purpose}-{}", process::id()));
        fs::create_dir(&folder)?;
        Ok(Self(folder))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

/// A repository with one commit, of the files as they are now. Gives its path.
pub(crate) fn commit_working_tree(scratch: &Path) -> Result<String> {
    let repository = scratch.join("runelope");
    shell::run(command("git", "init --quiet").arg(&repository))?;
    let commit = "-c user.name=package-check -c user.email=none@example.invalid -c commit.gpgsign=false commit --quiet -m files";
    for words in ["add --all", commit] {
        shell::run(
            command("git", words)
                .env("GIT_DIR", repository.join(".git"))
                .env("GIT_WORK_TREE", root()),
        )?;
    }
    Ok(repository.display().to_string())
}
