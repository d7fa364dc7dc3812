//! The editor's logic, which knows no window and no disk.

use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};

use runelope::model::{Context, WeakModel};
use runelope::task::Policy;
use runelope::{JobResult, RunLoop, Window};

use crate::document::Document;

/// Soon enough for the write to be over within half a second.
const AUTOSAVE: Window = Window::new(Duration::from_millis(250)).max_wait(Duration::from_secs(2));
const RETRY: Duration = Duration::from_secs(1);

/// Saves, and gives anything that the user should know of that.
pub(crate) type Disk = Arc<dyn Fn(&[u8]) -> io::Result<Option<String>> + Send + Sync>;

pub(crate) struct Notes {
    /// Call [`edited`](Self::edited) after a change.
    pub(crate) text: String,
    /// Call [`search`](Self::search) after a change.
    pub(crate) query: String,
    pub(crate) matches: Option<usize>,
    /// It stays until there is a newer one.
    pub(crate) notice: Option<String>,
    document: Document,
    disk: Disk,
    /// Rises with each edit and each request to save.
    version: u64,
    saved_version: u64,
    failure: Option<String>,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Status {
    Saved,
    Saving,
    Failed(String),
}

impl Notes {
    pub(crate) fn new(document: Document, disk: Disk) -> Self {
        let (text, query) = (document.text().into(), String::new());
        Self {
            text,
            query,
            matches: None,
            notice: None,
            document,
            disk,
            version: 0,
            saved_version: 0,
            failure: None,
        }
    }

    pub(crate) fn edited(&mut self, cx: &Context<Self>) {
        self.document.set_text(&self.text);
        self.version += 1;
        cx.debounce("save", AUTOSAVE, Self::save);
        self.search(cx);
    }

    /// One write runs at a time, and the one that waits will take the newest text.
    pub(crate) fn save(&mut self, cx: &Context<Self>) {
        self.version += 1;
        cx.cancel_debounce("save");
        cx.cancel_debounce("retry");
        cx.perform("write", Policy::KEEP_LATEST, Self::write);
    }

    async fn write(this: &WeakModel<Self>, rl: &RunLoop) -> JobResult {
        let (disk, version, bytes) =
            this.read(|it| (it.disk.clone(), it.version, it.document.to_bytes()))?;
        let written =
            rl.label("disk").spawn_blocking(move || disk(&bytes).map_err(|why| why.to_string()));
        let written = written.await.unwrap_or_else(|stopped| Err(stopped.to_string()));
        this.update(move |notes, cx| {
            notes.failure = written.as_ref().err().cloned();
            if let Ok(notice) = written {
                notes.saved_version = version;
                notes.notice = notice.or(notes.notice.take());
                cx.cancel_debounce("retry");
            } else {
                cx.debounce("retry", RETRY, Self::save);
            }
        });
        Ok(())
    }

    pub(crate) fn search(&mut self, cx: &Context<Self>) {
        if self.query.is_empty() {
            cx.cancel_tasks("search");
            self.matches = None;
            return;
        }
        let (text, query) = (self.text.clone(), self.query.clone());
        cx.perform("search", Policy::RESTART, async |this, rl| {
            let count = move || text.to_lowercase().matches(&query.to_lowercase()).count();
            let matches = rl.label("count").spawn_blocking(count).await.ok();
            this.update(move |notes, _| notes.matches = matches);
        });
    }

    pub(crate) fn status(&self) -> Status {
        match &self.failure {
            Some(why) => Status::Failed(why.clone()),
            None if self.saved_version < self.version => Status::Saving,
            None => Status::Saved,
        }
    }

    /// Why the file does not hold the text, and what it should hold.
    pub(crate) fn unsaved(&self) -> Option<(String, Vec<u8>)> {
        let why = self.failure.clone().unwrap_or_else(|| "the write took too long".into());
        (self.status() != Status::Saved).then(|| (why, self.document.to_bytes()))
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Saved => f.write_str("Saved"),
            Self::Saving => f.write_str("Saving…"),
            Self::Failed(why) => write!(f, "Not saved, and trying again: {why}"),
        }
    }
}

#[cfg(test)]
mod tests;
