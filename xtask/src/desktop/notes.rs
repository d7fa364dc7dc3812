//! The checks of `notes`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, ensure};

use super::Check;
use super::screen::{App, Screen, wait_for};
use crate::shell::target_dir;

pub(super) const CHECKS: &[(&str, Check)] = &[
    ("it saves what is typed, and then is idle", autosave),
    ("closing right after a key loses nothing", close_at_once),
    ("Ctrl-S saves at once, and searching changes nothing", save_and_search),
    ("a minimised window still saves", minimised),
    ("line ends and a byte order mark come back", line_ends),
    ("a file that is not UTF-8 is left alone", not_text),
    ("a failed save is tried again", retry),
    ("text that cannot be saved is kept elsewhere", rescue),
    ("a signal to quit saves first, also when minimised", signals),
    ("under nohup, a hangup leaves the window open", nohup),
    ("another program's text is kept", changed_outside),
];

/// A missing file in an empty folder.
fn new_file() -> Result<PathBuf> {
    let folder = target_dir().join("desktop/files");
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder)?;
    Ok(folder.join("notes.txt"))
}

fn open<'a>(screen: &'a Screen, notes: &Path, file: &Path) -> Result<App<'a>> {
    // The app would inherit a signal that is ignored here, as SIGINT is in a script's background job.
    let mut app = screen.command("env", "--default-signal");
    screen.open(app.arg(notes).arg(file).env("TMPDIR", target_dir().join("desktop/files")))
}

fn holds(file: &Path, text: &str) -> Result<()> {
    let held = fs::read_to_string(file)?;
    ensure!(held == text, "the file holds {held:?}, and not {text:?}");
    Ok(())
}

fn comes_to_hold(file: &Path, text: &str) -> Result<()> {
    wait_for("the save", || holds(file, text).ok()).or_else(|_| holds(file, text))
}

fn autosave(screen: &Screen, notes: &Path) -> Result<()> {
    let file = new_file()?;
    let app = open(screen, notes, &file)?;
    app.act("key H i space y o u Return")?;
    comes_to_hold(&file, "Hi you\n")?;
    app.ensure_idle()?;
    app.close_cleanly()
}

fn close_at_once(screen: &Screen, notes: &Path) -> Result<()> {
    let file = new_file()?;
    let app = open(screen, notes, &file)?;
    app.act("type --delay 0 goodbye")?;
    app.close_cleanly()?;
    holds(&file, "goodbye")
}

fn save_and_search(screen: &Screen, notes: &Path) -> Result<()> {
    let file = new_file()?;
    let app = open(screen, notes, &file)?;
    // With no edit there is no autosave, so only this can make the file.
    app.act("key ctrl+s")?;
    comes_to_hold(&file, "")?;
    app.act("key a b")?;
    comes_to_hold(&file, "ab")?;
    app.act("key ctrl+f a")?;
    app.close_cleanly()?;
    holds(&file, "ab")
}

fn minimised(screen: &Screen, notes: &Path) -> Result<()> {
    let file = new_file()?.join("notes.txt");
    let app = open(screen, notes, &file)?;
    // Saves fail until the window is hidden, and so only a timer that runs then can succeed.
    app.act("key a sleep 1 windowminimize --sync WINDOW sleep 0.5")?;
    fs::create_dir(file.parent().context("it has a folder")?)?;
    comes_to_hold(&file, "a")?;
    app.ensure_idle()?;
    app.close_cleanly()
}

fn line_ends(screen: &Screen, notes: &Path) -> Result<()> {
    let file = new_file()?;
    fs::write(&file, "\u{feff}one\r\ntwo\nthree\r\n")?;
    let app = open(screen, notes, &file)?;
    app.act("key ctrl+End x Return")?;
    app.close_cleanly()?;
    holds(&file, "\u{feff}one\r\ntwo\nthree\r\nx\r\n")
}

fn not_text(screen: &Screen, notes: &Path) -> Result<()> {
    let (file, latin_1) = (new_file()?, b"caf\xe9\n");
    fs::write(&file, latin_1)?;
    let output = screen.command("timeout", "30").arg(notes).arg(&file).output()?;
    let message = String::from_utf8(output.stderr)?;
    ensure!(!output.status.success() && message.contains("not UTF-8"), "it said {message:?}");
    ensure!(fs::read(&file)? == latin_1, "the file was changed");
    Ok(())
}

fn retry(screen: &Screen, notes: &Path) -> Result<()> {
    let folder = new_file()?;
    let app = open(screen, notes, &folder.join("notes.txt"))?;
    app.act("key a sleep 1")?;
    fs::create_dir(&folder)?;
    comes_to_hold(&folder.join("notes.txt"), "a")?;
    app.close_cleanly()
}

fn rescue(screen: &Screen, notes: &Path) -> Result<()> {
    let app = open(screen, notes, &new_file()?.join("notes.txt"))?;
    app.act("key a")?;
    let (status, message) = app.close()?;
    ensure!(!status.success(), "it ended as if all were saved");
    holds(named_copy(&message)?, "a")
}

fn signals(screen: &Screen, notes: &Path) -> Result<()> {
    for (signal, first) in [("TERM", ""), ("HUP", ""), ("INT", "windowminimize --sync WINDOW")] {
        let file = new_file()?.join("notes.txt");
        let app = open(screen, notes, &file)?;
        // With no folder, only the copy that quitting makes can hold the text.
        app.act(&format!("key a sleep 0.5 {first}"))?;
        app.signal(signal)?;
        holds(named_copy(&app.wait_for_end()?.1)?, "a")?;
    }
    Ok(())
}

fn nohup(screen: &Screen, notes: &Path) -> Result<()> {
    let file = new_file()?;
    // With a terminal for its output, nohup would make a file of its own.
    let app =
        screen.open(screen.command("nohup", "").arg(notes).arg(&file).stdout(Stdio::null()))?;
    app.signal("HUP")?;
    for (key, text) in [("a", "a"), ("b", "ab")] {
        app.act(&format!("key {key}"))?;
        comes_to_hold(&file, text)?;
    }
    app.close_cleanly()
}

fn changed_outside(screen: &Screen, notes: &Path) -> Result<()> {
    let file = new_file()?;
    let app = open(screen, notes, &file)?;
    fs::write(&file, "theirs")?;
    app.act("key a")?;
    holds(named_copy(&app.close()?.1)?, "theirs")?;
    holds(&file, "a")
}

fn named_copy(message: &str) -> Result<&Path> {
    let (_, copy) =
        message.split_once(" text is in ").with_context(|| format!("it said {message:?}"))?;
    Ok(copy.trim().as_ref())
}
