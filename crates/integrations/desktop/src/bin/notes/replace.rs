//! Putting new bytes into a file, and keeping all else about it.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use crate::copies;
use crate::system::{System, folder_of};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Replaces the file in one step, unless the new one would differ in more than its bytes or cannot
/// take its name. Then it writes in place, and `backup` names a copy of the old bytes until a write
/// has succeeded.
pub(crate) fn write(
    system: &impl System,
    path: &Path,
    bytes: &[u8],
    backup: &mut Option<PathBuf>,
) -> io::Result<()> {
    let target = follow_links(path);
    let old = open_to_write(&target)?;
    if replace(system, &target, old.as_ref(), bytes)? {
        system.sync_folder(folder_of(&target))?;
    } else if let Some(old) = old {
        let copy = match backup.take() {
            Some(copy) => copy,
            None => copies::keep(system, path, "backup", &fs::read(&target)?)?,
        };
        let copy = backup.insert(copy).display();
        overwrite(system, &old, bytes)
            .map_err(|why| io::Error::other(format!("{why}; its old text is in {copy}")))?;
    } else {
        overwrite(system, &File::create_new(&target)?, bytes)?;
        system.sync_folder(folder_of(&target))?;
    }
    let _only_clutter = backup.take().map(fs::remove_file);
    Ok(())
}

fn follow_links(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS).last().unwrap_or_default()
}

/// Replacing a file needs no leave to write it, so that is asked for first.
fn open_to_write(path: &Path) -> io::Result<Option<File>> {
    match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Ok(old) if old.permissions().readonly() => Err(io::Error::other("the file is read-only")),
        _ => File::options().write(true).open(path).map(Some),
    }
}

/// Gives false if this file cannot be replaced, as a mount point cannot. A disk that does not take
/// the bytes is an error instead, since a write in place would only damage the file.
fn replace(
    system: &impl System,
    target: &Path,
    old: Option<&File>,
    bytes: &[u8],
) -> io::Result<bool> {
    let Some(new) = stand_in(system, folder_of(target), old) else { return Ok(false) };
    overwrite(system, new.as_file(), bytes)?;
    Ok(system.rename(new, target).is_ok())
}

fn overwrite(system: &impl System, file: &File, bytes: &[u8]) -> io::Result<()> {
    system.fill(file, bytes)?;
    system.sync_file(file)
}

/// An empty temporary file, which is like `old` in all else.
fn stand_in(system: &impl System, folder: &Path, old: Option<&File>) -> Option<NamedTempFile> {
    let mut builder = Builder::new();
    // Not the file's own name, which may already be as long as a name can be.
    builder.prefix(".notes-").suffix(".tmp");
    // It starts private, unless it is to be a new file, whose mode is for the umask to decide.
    #[cfg(unix)]
    if old.is_none() {
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    }
    let new = system.create(&builder, folder).ok()?;
    old.is_none_or(|old| make_alike(new.as_file(), old).unwrap_or(false)).then_some(new)
}

/// Gives whether that worked. Access lists are among the extended attributes.
#[cfg(unix)]
fn make_alike(new: &File, old: &File) -> io::Result<bool> {
    use std::os::unix::fs::{MetadataExt, fchown};

    use xattr::FileExt;

    let wanted = old.metadata()?;
    // The owner comes first, so that the mode never opens the file to the wrong group.
    fchown(new, Some(wanted.uid()), Some(wanted.gid()))?;
    new.set_permissions(wanted.permissions())?;

    let identity = |file: &File| {
        let names = file.list_xattr().into_iter().flatten();
        let attributes: Vec<_> = names.map(|name| (file.get_xattr(&name).ok(), name)).collect();
        file.metadata().map(|it| (it.dev(), it.uid(), it.gid(), it.mode(), attributes))
    };
    Ok(wanted.nlink() == 1 && identity(new)? == identity(old)?)
}

/// Elsewhere, std can see neither a file's links nor its access list.
#[cfg(not(unix))]
fn make_alike(_new: &File, _old: &File) -> io::Result<bool> {
    Ok(false)
}
