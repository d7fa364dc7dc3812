mod faults;

use std::os::unix::fs::{PermissionsExt, symlink};

use super::*;
use crate::system::Real;

fn read(path: &Path) -> io::Result<Document> {
    TextFile::open(path).map(|(_, document)| document)
}

fn write(path: &Path, bytes: &[u8]) -> io::Result<Option<String>> {
    TextFile::open(path)?.0.save(&Real, bytes)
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
    assert!(file.save(&Real, b"first").unwrap().unwrap().contains("left as it is"));
    assert_eq!(texts_in(folder.path()), ["their"]);
    assert!(file.save(&Real, b"ours").unwrap().unwrap().contains("file.theirs-"));
    assert_eq!(file.save(&Real, b"ours again").unwrap(), None);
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

#[test]
fn the_longest_names_are_saved_and_their_copies_stay_beside_them() {
    let names =
        ["n".repeat(250), "n".repeat(255), "語".repeat(85), format!("a{}", "é".repeat(127))];
    for name in names {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        let (mut file, _) = TextFile::open(&path).unwrap();
        file.save(&Real, b"first").unwrap();
        fs::write(&path, "theirs").unwrap();
        file.save(&Real, b"ours").unwrap();
        copies::rescue(&Real, &path, b"unsaved").unwrap();
        assert_eq!(texts_in(folder.path()), ["ours", "theirs", "unsaved"]);
    }
}

#[test]
fn a_new_file_gets_the_mode_that_any_other_would() {
    let folder = tempfile::tempdir().unwrap();
    let [ours, other] = ["ours", "other"].map(|name| folder.path().join(name));
    write(&ours, b"new").unwrap();
    fs::write(&other, "new").unwrap();
    let [ours, other] = [ours, other].map(|path| fs::metadata(path).unwrap().permissions());
    assert_eq!(ours, other);
}

#[test]
fn the_folder_of_a_bare_name_can_be_synced() {
    Real.sync_folder(crate::system::folder_of(Path::new("notes.txt"))).unwrap();
}
