//! Keeping a text in a new file, which only this user can read: beside the user's file if that can
//! be done, and otherwise among the temporary files.

use std::path::{Path, PathBuf};
use std::{env, io};

use tempfile::{Builder, NamedTempFile};

use crate::system::{System, folder_of};

/// The bytes of a file's name that its copies repeat. With the rest of theirs, that is within the
/// 143 of eCryptfs, where most file systems allow 255.
const MOST_OF_A_NAME: usize = 100;

/// The copy would outlast a power cut, so its original may be overwritten.
pub(crate) fn keep(
    system: &impl System,
    path: &Path,
    tag: &str,
    bytes: &[u8],
) -> io::Result<PathBuf> {
    keep_somewhere(path, tag, |builder, folder| {
        let copy = system.create(builder, folder)?;
        system.fill(copy.as_file(), bytes)?;
        system.sync_file(copy.as_file())?;
        system.sync_folder(folder)?;
        Ok(copy)
    })
}

/// For a text that is nowhere else, so that a copy which cannot be synced is better than none.
pub(crate) fn rescue(system: &impl System, path: &Path, bytes: &[u8]) -> io::Result<PathBuf> {
    const TAG: &str = "unsaved";
    keep(system, path, TAG, bytes).or_else(|_| {
        keep_somewhere(path, TAG, |builder, folder| {
            let copy = system.create(builder, folder)?;
            system.fill(copy.as_file(), bytes)?;
            Ok(copy)
        })
    })
}

fn keep_somewhere(
    path: &Path,
    tag: &str,
    make: impl Fn(&Builder, &Path) -> io::Result<NamedTempFile>,
) -> io::Result<PathBuf> {
    let keep_in = |folder: &Path, name: &str| {
        let prefix = format!("{name}.{tag}-");
        let copy = make(Builder::new().prefix(&prefix).suffix(".txt"), folder)?;
        Ok(copy.keep()?.1)
    };
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    keep_in(folder_of(path), &name[..name.floor_char_boundary(MOST_OF_A_NAME)])
        .or_else(|_: io::Error| keep_in(&env::temp_dir(), "notes"))
}
