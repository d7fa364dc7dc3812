//! The steps of a save that change the disk. They are a trait so that a test can make each one fail.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use tempfile::{Builder, NamedTempFile};

pub(crate) trait System {
    fn create(&self, builder: &Builder, folder: &Path) -> io::Result<NamedTempFile>;
    /// Makes these bytes all that a newly opened file holds.
    fn fill(&self, file: &File, bytes: &[u8]) -> io::Result<()>;
    fn sync_file(&self, file: &File) -> io::Result<()>;
    /// If this fails, the temporary file is removed.
    fn rename(&self, from: NamedTempFile, to: &Path) -> io::Result<()>;
    /// Until this is done, a power cut can undo a new name.
    fn sync_folder(&self, folder: &Path) -> io::Result<()>;
}

pub(crate) struct Real;

impl System for Real {
    fn create(&self, builder: &Builder, folder: &Path) -> io::Result<NamedTempFile> {
        builder.tempfile_in(folder)
    }

    fn fill(&self, mut file: &File, bytes: &[u8]) -> io::Result<()> {
        file.write_all(bytes)?;
        file.set_len(bytes.len() as u64)
    }

    fn sync_file(&self, file: &File) -> io::Result<()> {
        file.sync_all()
    }

    fn rename(&self, from: NamedTempFile, to: &Path) -> io::Result<()> {
        from.persist(to).map(drop).map_err(|failed| failed.error)
    }

    fn sync_folder(&self, folder: &Path) -> io::Result<()> {
        if cfg!(not(unix)) {
            return Ok(());
        }
        File::open(folder).and_then(|folder| folder.sync_all()).or_else(|error| {
            match error.kind() {
                // The folder cannot be read, or its file system has no such call. No retry would help.
                ErrorKind::PermissionDenied | ErrorKind::InvalidInput | ErrorKind::Unsupported => {
                    Ok(())
                }
                _ => Err(error),
            }
        })
    }
}

/// The folder of a bare name is `.`, since an empty path cannot be opened.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
