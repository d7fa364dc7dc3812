//! The worker thread's walk.

use std::collections::VecDeque;
use std::fs;
use std::mem;
use std::path::{Path, PathBuf};

use crate::finder::{File, Walked};

const BATCH: usize = 500;

/// Sends the files beneath `root`, shallowest first, until `send` says that nobody listens. It
/// follows no links, and leaves out `.git`.
pub(crate) fn walk(root: &Path, send: impl Fn(Walked) -> Option<()>) -> Option<()> {
    let (mut folders, mut batch) = (VecDeque::from([PathBuf::new()]), Vec::new());
    while let Some(folder) = folders.pop_front() {
        let Ok(entries) = fs::read_dir(root.join(&folder)) else {
            send(Walked::Unreadable)?;
            continue;
        };
        for entry in entries {
            match entry.and_then(|entry| Ok((entry.file_type()?.is_dir(), entry.file_name()))) {
                Ok((true, name)) if name == ".git" => {}
                Ok((true, name)) => folders.push_back(folder.join(name)),
                Ok((false, name)) => batch.push(File::new(folder.join(name))),
                Err(_) => send(Walked::Unreadable)?,
            }
            if batch.len() == BATCH {
                send(Walked::Found(mem::take(&mut batch)))?;
            }
        }
    }
    send(Walked::Found(batch))?;
    send(Walked::Ended)
}
