//! The editor's logic, which knows no window and no disk.

use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};

use runelope::model::{Context, WeakModel};
use runelope::task::Policy;
use runelope::{JobId, JobResult, RunLoop, Window};

use crate::document::Document;

/// Soon enough for the write to be over within half a second.
const AUTOSAVE: Window = Window::new(Duration::from_millis(250)).max_wait(Duration::from_secs(2));
const RETRY: Duration = Duration::from_secs(1);
const RETRIES_ON_QUITTING: u32 = 3;
const RETRY_ON_QUITTING: Duration = Duration::from_millis(200);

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
    retry: Option<JobId>,
    /// The retries that quitting will still wait for.
    last_retries: u32,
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
            retry: None,
            last_retries: 0,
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
        self.cancel_retry(cx);
        cx.perform("write", Policy::KEEP_LATEST, Self::write);
    }

    /// Call it before `finish`, which would not wait for a retry's timer.
    pub(crate) fn prepare_to_quit(&mut self, cx: &Context<Self>) {
        self.last_retries = RETRIES_ON_QUITTING;
        if self.failure.is_some() {
            self.save(cx);
        }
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
                notes.cancel_retry(cx);
            } else {
                notes.retry(cx);
            }
        });
        Ok(())
    }

    /// Not a debounce, which `finish` would flush again as soon as each write had failed.
    fn retry(&mut self, cx: &Context<Self>) {
        self.cancel_retry(cx);
        if self.last_retries == 0 {
            self.retry = Some(cx.label("retry").later(RETRY, Self::save));
            return;
        }
        self.last_retries -= 1;
        cx.perform("write", Policy::KEEP_LATEST, async |this, rl| {
            rl.delay(RETRY_ON_QUITTING).await;
            Self::write(this, rl).await
        });
    }

    fn cancel_retry(&mut self, cx: &Context<Self>) {
        if let Some(timer) = self.retry.take() {
            cx.cancel(timer);
        }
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
