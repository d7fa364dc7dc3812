//! The file, and what it held when it was last read or written.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::document::Document;
use crate::replace::{self, keep_copy};

#[derive(Debug)]
pub(crate) struct TextFile {
    path: PathBuf,
    /// Any other bytes on the disk are another program's.
    known: Vec<u8>,
    backup: Option<PathBuf>,
    /// What the user has yet to hear of.
    notice: Option<String>,
}

impl TextFile {
    /// A missing file is an empty one.
    pub(crate) fn open(path: &Path) -> io::Result<(Self, Document)> {
        let known = read(path)?.unwrap_or_default();
        let document = Document::parse(&known)?;
        Ok((Self { path: path.into(), known, backup: None, notice: None }, document))
    }

    /// If another program has changed the file, neither text is lost, and this says where each is.
    pub(crate) fn save(&mut self, bytes: &[u8]) -> io::Result<Option<String>> {
        if let Some(theirs) = read(&self.path)?.filter(|held| *held != self.known && held != bytes)
        {
            if bytes == self.known && self.notice.is_none() && self.backup.is_none() {
                return Ok(Some(
                    "another program changed the file, so it was left as it is".into(),
                ));
            }
            let copy = keep_copy(&self.path, "theirs", &theirs)?;
            let copy = copy.display();
            self.notice = Some(format!("another program changed the file; its text is in {copy}"));
            self.known = theirs;
        }
        let written = replace::write(&self.path, bytes, &mut self.backup);
        if written.is_ok() {
            self.known = bytes.into();
        } else if self.backup.is_some() {
            // Half of a write in place is nobody else's text.
            self.known = read(&self.path)?.unwrap_or_default();
        }
        written.map(|()| self.notice.take())
    }
}

fn read(path: &Path) -> io::Result<Option<Vec<u8>>> {
    match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Ok(metadata) if !metadata.is_file() => Err(io::Error::other("it is not a plain file")),
        _ => fs::read(path).map(Some),
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    fn read(path: &Path) -> io::Result<Document> {
        TextFile::open(path).map(|(_, document)| document)
    }

    fn write(path: &Path, bytes: &[u8]) -> io::Result<Option<String>> {
        TextFile::open(path)?.0.save(bytes)
    }

    fn texts_in(folder: &Path) -> Vec<String> {
        let texts = fs::read_dir(folder).unwrap().map(|it| fs::read_to_string(it.unwrap().path()));
        let mut texts: Vec<_> = texts.map(Result::unwrap).collect();
        texts.sort();
        texts
    }

    #[test]
    fn another_programs_change_is_never_lost() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        fs::write(&path, "first").unwrap();
        let (mut file, _) = TextFile::open(&path).unwrap();
        fs::write(&path, "their").unwrap();
        assert!(file.save(b"first").unwrap().unwrap().contains("left as it is"));
        assert_eq!(texts_in(folder.path()), ["their"]);
        assert!(file.save(b"ours").unwrap().unwrap().contains("file.theirs-"));
        assert_eq!(file.save(b"ours again").unwrap(), None);
        assert_eq!(texts_in(folder.path()), ["ours again", "their"]);
    }

    #[test]
    fn a_file_with_hard_links_is_written_in_place() {
        let folder = tempfile::tempdir().unwrap();
        let [one, other] = ["one", "other"].map(|name| folder.path().join(name));
        fs::write(&one, "a longer text").unwrap();
        fs::hard_link(&one, &other).unwrap();
        write(&one, b"new").unwrap();
        assert_eq!(texts_in(folder.path()), ["new", "new"]);
    }

    #[test]
    fn a_writable_file_in_a_folder_that_is_not_is_saved() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        fs::write(&path, "old").unwrap();
        fs::set_permissions(&folder, PermissionsExt::from_mode(0o500)).unwrap();
        let written = write(&path, b"new");
        fs::set_permissions(&folder, PermissionsExt::from_mode(0o700)).unwrap();
        assert_eq!((written.unwrap(), texts_in(folder.path())), (None, vec!["new".into()]));
    }

    #[test]
    fn what_is_not_text_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        assert_eq!(read(&path).unwrap().text(), "");
        for bytes in [&b"caf\xe9"[..], b"a\0b\0", b"\xff\xfea", b"\xff\xfe\0\0a\0\0\0"] {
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
