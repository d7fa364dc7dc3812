//! Putting new bytes into a file, and keeping all else about it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Replaces the file in one step, unless the new one would differ in more than its bytes. Then it
/// writes in place, and `backup` names a copy of the old bytes until a write has succeeded.
pub(crate) fn write(path: &Path, bytes: &[u8], backup: &mut Option<PathBuf>) -> io::Result<()> {
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let target = std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS).last();
    let target = target.unwrap_or_default();
    match (open_to_write(&target)?, AtomicWriteFile::open(&target)) {
        (None, new) => replace(new?, bytes)?,
        (Some(old), Ok(new)) if can_stand_in(new.as_file(), &old)? => replace(new, bytes)?,
        (Some(old), unused) => {
            drop(unused);
            let copy = match backup.take() {
                Some(copy) => copy,
                None => keep_copy(path, "backup", &fs::read(&target)?)?,
            };
            let copy = backup.insert(copy).display();
            overwrite(old, bytes)
                .map_err(|why| io::Error::other(format!("{why}; its old text is in {copy}")))?;
        }
    }
    let _only_clutter = backup.take().map(fs::remove_file);
    Ok(())
}

/// Replacing a file needs no leave to write it, so that is asked for first.
fn open_to_write(path: &Path) -> io::Result<Option<File>> {
    match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Ok(old) if old.permissions().readonly() => Err(io::Error::other("the file is read-only")),
        _ => File::options().write(true).open(path).map(Some),
    }
}

fn replace(mut new: AtomicWriteFile, bytes: &[u8]) -> io::Result<()> {
    new.write_all(bytes)?;
    new.commit()
}

fn overwrite(mut file: File, bytes: &[u8]) -> io::Result<()> {
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}

/// Access lists are among the extended attributes.
#[cfg(unix)]
fn can_stand_in(new: &File, old: &File) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;

    use xattr::FileExt;

    let identity = |file: &File| {
        let names = file.list_xattr().into_iter().flatten();
        let attributes: Vec<_> = names.map(|name| (file.get_xattr(&name).ok(), name)).collect();
        file.metadata().map(|it| (it.dev(), it.uid(), it.gid(), it.mode(), attributes))
    };
    Ok(old.metadata()?.nlink() == 1 && identity(new)? == identity(old)?)
}

/// Elsewhere, std can see neither a file's links nor its access list.
#[cfg(not(unix))]
fn can_stand_in(_new: &File, _old: &File) -> io::Result<bool> {
    Ok(false)
}

/// Keeps bytes in a new file, which only this user can read: beside `path` if that can be done, and
/// otherwise among the temporary files.
pub(crate) fn keep_copy(path: &Path, tag: &str, bytes: &[u8]) -> io::Result<PathBuf> {
    let keep_in = |folder: &Path, name: &str| {
        let prefix = format!("{name}.{tag}-");
        let mut copy =
            tempfile::Builder::new().prefix(&prefix).suffix(".txt").tempfile_in(folder)?;
        copy.write_all(bytes)?;
        copy.as_file().sync_all()?;
        Ok(copy.keep()?.1)
    };
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    keep_in(path.parent().unwrap_or(path), &name)
        .or_else(|_: io::Error| keep_in(&std::env::temp_dir(), "notes"))
}
