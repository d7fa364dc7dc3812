//! The file, and what it held when it was last read or written.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::document::Document;
use crate::system::System;
use crate::{copies, replace};

#[derive(Debug)]
pub(crate) struct TextFile {
    path: PathBuf,
    /// Any other bytes on the disk are another program's.
    known: Vec<u8>,
    /// The bytes of the last write, if it failed. Some or all of them may have reached the file.
    attempted: Option<Vec<u8>>,
    backup: Option<PathBuf>,
    /// What the user has yet to hear of.
    notice: Option<String>,
}

impl TextFile {
    /// A missing file is an empty one.
    pub(crate) fn open(path: &Path) -> io::Result<(Self, Document)> {
        let known = read(path)?.unwrap_or_default();
        let document = Document::parse(&known)?;
        Ok((
            Self { path: path.into(), known, attempted: None, backup: None, notice: None },
            document,
        ))
    }

    /// If another program has changed the file, neither text is lost, and this says where each is.
    pub(crate) fn save(
        &mut self,
        system: &impl System,
        bytes: &[u8],
    ) -> io::Result<Option<String>> {
        let held = read(&self.path)?;
        if let (Some(held), Some(attempted)) = (&held, self.attempted.take())
            && is_left_by_write(held, &self.known, &attempted)
        {
            self.known.clone_from(held);
        }
        if let Some(theirs) = held.filter(|held| *held != self.known && held != bytes) {
            if bytes == self.known && self.notice.is_none() && self.backup.is_none() {
                return Ok(Some(
                    "another program changed the file, so it was left as it is".into(),
                ));
            }
            let copy = copies::keep(system, &self.path, "theirs", &theirs)?;
            let copy = copy.display();
            self.notice = Some(format!("another program changed the file; its text is in {copy}"));
            self.known = theirs;
        }
        if let Err(error) = replace::write(system, &self.path, bytes, &mut self.backup) {
            self.attempted = Some(bytes.into());
            return Err(error);
        }
        self.known = bytes.into();
        Ok(self.notice.take())
    }
}

/// Whether `held` is all of `new`, or its start written over `old`.
fn is_left_by_write(held: &[u8], old: &[u8], new: &[u8]) -> bool {
    let written = held.iter().zip(new).take_while(|(held, new)| held == new).count();
    held == new || held[written..] == *old.get(written..).unwrap_or_default()
}

fn read(path: &Path) -> io::Result<Option<Vec<u8>>> {
    match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Ok(metadata) if !metadata.is_file() => Err(io::Error::other("it is not a plain file")),
        _ => fs::read(path).map(Some),
    }
}

#[cfg(all(test, unix))]
mod tests;
