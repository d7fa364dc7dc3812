//! Reading and writing the file.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;

use crate::document::Document;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// A missing file is an empty one.
pub(crate) fn read(path: &Path) -> io::Result<Document> {
    match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Document::default()),
        Ok(metadata) if !metadata.is_file() => {
            return Err(io::Error::other("it is not a plain file"));
        }
        other => other?,
    };
    let not_text =
        |why: &str| io::Error::other(format!("it is not UTF-8 text ({why}), so convert it first"));
    let text = String::from_utf8(fs::read(path)?)
        .map_err(|error| not_text(&format!("see byte {}", error.utf8_error().valid_up_to() + 1)))?;
    // UTF-16 with no byte order mark can pass for UTF-8.
    if text.contains('\0') {
        Err(not_text("it has a zero byte"))
    } else {
        Ok(Document::parse(&text))
    }
}

/// Replaces the file in one step. It keeps its permissions, and a link to it stays a link.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let target = std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS).last();
    let target = target.unwrap_or_default();
    if fs::metadata(&target).is_ok_and(|metadata| metadata.permissions().readonly()) {
        return Err(io::Error::other("the file is read-only"));
    }
    let mut file = AtomicWriteFile::open(target)?;
    file.write_all(bytes)?;
    file.commit()
}

/// Keeps text that could not be saved in a new file, which only this user can read.
pub(crate) fn rescue(bytes: &[u8]) -> io::Result<PathBuf> {
    let mut copy = tempfile::Builder::new().prefix("notes-").suffix(".txt").tempfile()?;
    copy.write_all(bytes)?;
    Ok(copy.keep()?.1)
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn what_is_not_text_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        assert_eq!(read(&path).unwrap().text(), "");
        for bytes in [&b"caf\xe9"[..], b"\xff\xfea\0", b"a\0b\0"] {
            fs::write(&path, bytes).unwrap();
            assert!(read(&path).unwrap_err().to_string().contains("not UTF-8"));
        }
        assert!(read(folder.path()).is_err() && read(&path.join("below")).is_err());
    }

    #[test]
    fn a_save_keeps_links_and_permissions_and_leaves_nothing_behind() {
        let folder = tempfile::tempdir().unwrap();
        let [link, file] = ["link", "file"].map(|name| folder.path().join(name));
        symlink("file", &link).unwrap();
        write(&link, b"first").unwrap();
        fs::set_permissions(&file, PermissionsExt::from_mode(0o600)).unwrap();
        write(&link, b"second").unwrap();
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600);

        fs::set_permissions(&file, PermissionsExt::from_mode(0o400)).unwrap();
        assert_eq!(write(&link, b"third").unwrap_err().to_string(), "the file is read-only");
        assert_eq!(fs::read(&file).unwrap(), b"second");
        assert!(link.is_symlink() && fs::read_dir(&folder).unwrap().count() == 2);
    }
}
