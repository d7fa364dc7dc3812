//! Saving on a disk whose steps fail.

use std::cell::RefCell;
use std::fs::File;

use tempfile::{Builder, NamedTempFile, TempDir};

use super::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Create,
    Fill,
    SyncFile,
    Rename,
    SyncFolder,
}

/// The real disk, but for the steps that `fails` picks by their kind and number.
struct Faulty<F> {
    fails: F,
    steps: RefCell<Vec<Step>>,
    /// Each file that was created, and the mode that it had at first.
    created: RefCell<Vec<(PathBuf, u32)>>,
}

impl<F: Fn(Step, usize) -> bool> Faulty<F> {
    fn new(fails: F) -> Self {
        Self { fails, steps: RefCell::default(), created: RefCell::default() }
    }

    fn take(&self, step: Step) -> io::Result<()> {
        let number = self.steps.borrow().len();
        self.steps.borrow_mut().push(step);
        if (self.fails)(step, number) { Err(io::Error::other("a fault")) } else { Ok(()) }
    }

    /// The texts of the files that were created and are still there, in whatever folder.
    fn left_behind(&self) -> Vec<String> {
        self.created.borrow().iter().filter_map(|(path, _)| fs::read_to_string(path).ok()).collect()
    }
}

impl<F: Fn(Step, usize) -> bool> System for Faulty<F> {
    fn create(&self, builder: &Builder, folder: &Path) -> io::Result<NamedTempFile> {
        self.take(Step::Create)?;
        let file = Real.create(builder, folder)?;
        let mode = file.as_file().metadata()?.permissions().mode() & 0o777;
        self.created.borrow_mut().push((file.path().into(), mode));
        Ok(file)
    }

    fn fill(&self, mut file: &File, bytes: &[u8]) -> io::Result<()> {
        if let Err(fault) = self.take(Step::Fill) {
            io::Write::write_all(&mut file, &bytes[..bytes.len() / 2])?;
            return Err(fault);
        }
        Real.fill(file, bytes)
    }

    fn sync_file(&self, file: &File) -> io::Result<()> {
        self.take(Step::SyncFile)?;
        Real.sync_file(file)
    }

    fn rename(&self, from: NamedTempFile, to: &Path) -> io::Result<()> {
        // A path below a plain file, so that it is a real rename which fails.
        let nowhere = from.path().join("below");
        Real.rename(from, if self.take(Step::Rename).is_ok() { to } else { &nowhere })
    }

    fn sync_folder(&self, folder: &Path) -> io::Result<()> {
        self.take(Step::SyncFolder)?;
        Real.sync_folder(folder)
    }
}

fn file_holding(text: Option<&str>) -> (TempDir, PathBuf, TextFile) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    if let Some(text) = text {
        fs::write(&path, text).unwrap();
    }
    let (file, _) = TextFile::open(&path).unwrap();
    (folder, path, file)
}

#[test]
fn a_file_that_cannot_be_renamed_onto_is_written_in_place() {
    for old in [None, Some("the old text")] {
        let (folder, _, mut file) = file_holding(old);
        let system = Faulty::new(|step, _| step == Step::Rename);
        assert_eq!(file.save(&system, b"new").unwrap(), None);
        assert_eq!(texts_in(folder.path()), ["new"]);
    }
}

#[test]
fn our_own_text_is_not_taken_for_anothers_after_a_failed_sync_of_the_folder() {
    for next in ["newer", "old"] {
        let (folder, _, mut file) = file_holding(Some("old"));
        file.save(&Faulty::new(|step, _| step == Step::SyncFolder), b"new").unwrap_err();
        file.save(&Faulty::new(|step, _| step == Step::Fill), b"never written").unwrap_err();
        assert_eq!(file.save(&Real, next.as_bytes()).unwrap(), None);
        assert_eq!(texts_in(folder.path()), [next]);
    }
}

#[test]
fn anothers_text_is_kept_after_a_failed_write() {
    let (folder, path, mut file) = file_holding(Some("old"));
    file.save(&Faulty::new(|step, _| step == Step::SyncFolder), b"new").unwrap_err();
    fs::write(&path, "new, and theirs").unwrap();
    assert!(file.save(&Real, b"newer").unwrap().unwrap().contains("file.theirs-"));
    assert_eq!(texts_in(folder.path()), ["new, and theirs", "newer"]);
}

#[test]
fn every_file_made_for_a_private_one_is_private_from_the_start() {
    let (_folder, path, mut file) = file_holding(Some("old"));
    fs::set_permissions(&path, PermissionsExt::from_mode(0o600)).unwrap();
    fs::write(&path, "theirs").unwrap();
    let system = Faulty::new(|step, _| step == Step::Rename);
    file.save(&system, b"new").unwrap();
    copies::rescue(&system, &path, b"unsaved").unwrap();
    let modes: Vec<_> = system.created.take().into_iter().map(|(_, mode)| mode).collect();
    // Their text, the stand-in, the backup and the unsaved text.
    assert_eq!(modes, [0o600; 4]);
}

#[test]
fn nothing_is_overwritten_until_its_copy_and_that_copys_folder_are_synced() {
    for unsynced in [Step::SyncFile, Step::SyncFolder] {
        for (held, is_linked) in [("theirs", false), ("old", true)] {
            let (folder, path, mut file) = file_holding(Some("old"));
            fs::write(&path, held).unwrap();
            if is_linked {
                fs::hard_link(&path, folder.path().join("link")).unwrap();
            }
            let system = Faulty::new(|step, _| step == unsynced);
            file.save(&system, b"new").unwrap_err();
            assert_eq!(fs::read_to_string(&path).unwrap(), held);
            assert_eq!(system.left_behind(), [""; 0]);
        }
    }
}

#[test]
fn unsaved_text_is_kept_even_where_nothing_can_be_synced() {
    let (folder, path, _) = file_holding(None);
    let system = Faulty::new(|step, _| matches!(step, Step::SyncFile | Step::SyncFolder));
    copies::rescue(&system, &path, b"unsaved").unwrap();
    assert_eq!(texts_in(folder.path()), ["unsaved"]);
    assert_eq!(system.left_behind(), ["unsaved"]);
}

#[test]
fn whichever_steps_fail_no_text_is_lost_and_no_file_is_left_behind() {
    const OLD: &str = "the old text";
    const NEW: &str = "a new and longer text";
    for old in [None, Some(OLD)] {
        // Each bit fails the step of that number.
        let mut untried = vec![0_u32];
        while let Some(faults) = untried.pop() {
            let (folder, path, mut file) = file_holding(old);
            let system = Faulty::new(|_, number| faults >> number & 1 == 1);
            let saved = file.save(&system, NEW.as_bytes());
            let after_last_fault = (u32::BITS - faults.leading_zeros()) as usize;
            let later_steps = after_last_fault..system.steps.borrow().len();
            untried.extend(later_steps.map(|number| faults | 1 << number));
            let case = format!("{old:?}, faults {faults:b} in {:?}", system.steps.borrow());

            let (held, left) = (fs::read_to_string(&path).ok(), system.left_behind());
            match saved {
                Ok(_) => assert!(held.as_deref() == Some(NEW) && left.is_empty(), "{case}"),
                Err(why) if why.to_string().contains("its old text is in") => {
                    assert_eq!(left, [OLD], "{case}");
                }
                Err(_) => {
                    let is_whole = matches!(held.as_deref(), Some(OLD | NEW));
                    assert!((old.is_none() || is_whole) && left.is_empty(), "{case}");
                }
            }

            assert_eq!(file.save(&Real, b"last").unwrap(), None, "{case}");
            assert_eq!(texts_in(folder.path()), ["last"], "{case}");
            assert_eq!(system.left_behind(), [""; 0], "{case}");
        }
    }
}
