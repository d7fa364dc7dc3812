//! Hearing of the changes in a folder that are worth a run.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use ignore::gitignore::Gitignore;
use notify::event::ModifyKind;
use notify::{Event, EventKind, RecursiveMode, Watcher};

use crate::app::Input;

pub(crate) struct Folder {
    path: PathBuf,
    /// A command that writes into the folder, as a build does, would otherwise restart itself.
    ignored: Gitignore,
}

impl Folder {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let path = fs::read_dir(path)
            .and_then(|_| path.canonicalize())
            .with_context(|| format!("cannot watch the folder `{}`", path.display()))?;
        // The file may be missing, and git too passes over a line that it cannot read.
        let (ignored, _) = Gitignore::new(path.join(".gitignore"));
        Ok(Self { path, ignored })
    }

    /// Calls `tell` from another thread, until what this gives is dropped.
    pub(crate) fn watch(self, tell: impl Fn(Input) + Send + 'static) -> Result<impl Watcher> {
        let path = self.path.clone();
        let mut watcher = notify::recommended_watcher(move |event| match event {
            Ok(event) => {
                if self.has_gone_in(&event) {
                    tell(Input::CannotWatch("the folder has gone; start rerun again".into()));
                }
                if let Some(path) = self.change_in(&event) {
                    tell(Input::Changed(path));
                }
            }
            Err(error) => tell(Input::CannotWatch(format!("{error}"))),
        })?;
        watcher
            .watch(&path, RecursiveMode::Recursive)
            .with_context(|| format!("cannot watch the folder `{}`", path.display()))?;
        Ok(watcher)
    }

    /// The system watches the folder itself, and not a new one that is given its name.
    fn has_gone_in(&self, event: &Event) -> bool {
        let is_loss =
            matches!(event.kind, EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_)));
        is_loss && event.paths.contains(&self.path)
    }

    fn change_in(&self, event: &Event) -> Option<PathBuf> {
        if event.kind.is_access() {
            return None;
        } else if event.need_rescan() {
            // The system has lost events, so anything may have changed.
            return Some(".".into());
        }
        let mut inside = event.paths.iter().rev().filter_map(|it| it.strip_prefix(&self.path).ok());
        let path = inside.find(|path| !self.is_ignored(path))?;
        Some(if path.as_os_str().is_empty() { ".".into() } else { path.into() })
    }

    fn is_ignored(&self, path: &Path) -> bool {
        // What has been removed may have been a folder.
        let may_be_folder = !self.path.join(path).is_file();
        path.iter().any(|part| part == ".git")
            || self.ignored.matched_path_or_any_parents(path, may_be_folder).is_ignore()
    }
}
