//! The real program in a real terminal, with real files and processes.

use std::path::Path;
use std::{fs, process};

use test_terminal::{CommandBuilder, Signal, TempDir, Tty};

const RERUN: &str = env!("CARGO_BIN_EXE_rerun");

/// The command runs in a new folder, and `watched` is inside that.
fn start(script: &str) -> Tty {
    let folder = TempDir::new().unwrap();
    fs::create_dir_all(folder.path().join("watched/build")).unwrap();
    fs::write(folder.path().join("watched/.gitignore"), "build/\n").unwrap();
    let mut command = CommandBuilder::new(RERUN);
    command.args(["watched", "--", "sh", "-c", script]);
    Tty::start(folder, command)
}

fn is_running(pid: &str) -> bool {
    let listed = process::Command::new("ps").args(["-o", "stat=", "-p", pid]).output().unwrap();
    !matches!(listed.stdout.trim_ascii().first(), None | Some(b'Z'))
}

#[test]
fn a_change_runs_it_again_and_its_own_build_and_reads_do_not() {
    let mut tty = start("date > watched/build/out; cat watched/a.txt");
    tty.wait_for("run 1 failed, exit status: 1");
    tty.wait_for("No such file");
    tty.write("watched/a.txt", "the new text");
    tty.wait_for("run 2 succeeded · a.txt changed");
    tty.wait_for_line("the new text");
    tty.press("r");
    tty.wait_for("run 3 succeeded · sh -c");
    tty.press("q");
    assert_eq!(tty.wait_for_the_end(), 0);
}

#[test]
fn each_run_finds_the_lock_of_the_last_one_free() {
    let mut tty = start(
        "mkdir lock || echo clash >> log; trap 'sleep 0.05; rmdir lock; exit' TERM; \
         echo start >> log; echo ready $(($(wc -l < log))); while :; do sleep 0.02; done",
    );
    for run in 1..=10 {
        tty.wait_for_line(&format!("ready {run}"));
        tty.press(if run < 10 { "r" } else { "\x03" });
    }
    assert_eq!(tty.wait_for_the_end(), 0);
    assert_eq!(tty.read("log"), "start\n".repeat(10));
    assert!(!tty.folder.path().join("lock").exists());
}

#[test]
fn a_command_that_waits_for_the_terminal_still_gets_to_clean_up() {
    let mut tty = start(
        "trap 'echo done > log; exit' TERM; \
         (until ps -o stat= -p $$ | grep -q T; do sleep 0.01; done; echo suspended) & kill -STOP $$",
    );
    tty.wait_for_line("suspended");
    tty.press("q");
    assert_eq!(tty.wait_for_the_end(), 0);
    assert_eq!(tty.read("log"), "done\n");
}

#[test]
fn it_says_when_its_folder_has_gone() {
    let remove = |path: &Path| fs::remove_dir_all(path).unwrap();
    let rename = |path: &Path| fs::rename(path, path.with_file_name("old")).unwrap();
    for lose in [remove, rename] {
        let mut tty = start("true");
        tty.wait_for("run 1 succeeded");
        lose(&tty.folder.path().join("watched"));
        tty.wait_for("the folder has gone");
        tty.wait_for("succeeded · . changed");
    }
}

#[test]
fn keys_are_answered_during_a_flood() {
    let mut tty = start("yes");
    tty.wait_for_line("y");
    tty.press("\x1b[A");
    tty.wait_for("more below");
    tty.press("s");
    tty.wait_for("run 1 stopped");
    tty.press("q");
    assert_eq!(tty.wait_for_the_end(), 0);
}

#[test]
fn no_way_of_quitting_leaves_a_child_behind() {
    for signal in [None, Some(Signal::TERM), Some(Signal::HUP), Some(Signal::INT)] {
        let mut tty =
            start("trap '' TERM; sleep 600 > /dev/null & echo $$ $! > pids; echo up; wait");
        tty.wait_for_line("up");
        let pids = tty.read("pids");
        assert_eq!(pids.split_whitespace().filter(|pid| is_running(pid)).count(), 2);
        match signal {
            Some(signal) => tty.signal(signal),
            None => tty.press("q"),
        }
        assert_eq!(tty.wait_for_the_end(), 0);
        assert!(!pids.split_whitespace().any(is_running));
    }
}

#[test]
fn a_mistake_gets_an_error_that_names_it() {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    for (arguments, error) in [
        ("nowhere -- true", "cannot watch the folder `nowhere`: No such file"),
        ("Cargo.toml -- true", "cannot watch the folder `Cargo.toml`: Not a directory"),
        ("src -- no-such-program", "cannot find a program `no-such-program`"),
        ("src --", "usage: rerun DIR -- COMMAND"),
        ("src true", "usage: rerun DIR -- COMMAND"),
        ("src -- true", "standard output is not a terminal"),
    ] {
        let mut rerun = process::Command::new(RERUN);
        let ended = rerun.args(arguments.split(' ')).current_dir(here).output().unwrap();
        let printed = String::from_utf8(ended.stderr).unwrap();
        assert!(ended.status.code() == Some(2) && printed.contains(error), "{printed}");
    }
}

#[test]
fn the_keys_behind_q_do_nothing() {
    let mut tty = start("echo start >> log; echo up; sleep 600");
    tty.wait_for_line("up");
    tty.press("qrrr");
    assert_eq!((tty.wait_for_the_end(), tty.read("log")), (0, "start\n".into()));
}
