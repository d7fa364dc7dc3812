//! The real program in a real terminal.

#[path = "../src/terminal.rs"]
#[expect(dead_code, reason = "the app that panics opens no editor")]
mod terminal;

use std::time::Duration;
use std::{env, fs, future, io};

use crossterm::event::Event;
use runelope::model::{Context, Model};
use runelope::{Queue, RunLoop};
use test_terminal::{CommandBuilder, Signal, TempDir, Tty};

const FINDER: &str = env!("CARGO_BIN_EXE_finder");
const EDITOR: &str = "echo editing \"$1\"; read -r line; echo \"$line\" > \"$1\"";

fn start_command(program: &str, arguments: &[&str]) -> Tty {
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("files")).unwrap();
    for name in ["main.rs", "manual.md", "serde notes.txt"] {
        fs::write(folder.path().join("files").join(name), "").unwrap();
    }
    fs::write(folder.path().join("editor"), EDITOR).unwrap();
    let mut command = CommandBuilder::new(program);
    command.args(arguments);
    command.env("EDITOR", "sh ./editor");
    command.env("FINDER", FINDER);
    command.env("FINDER_HISTORY", "history");
    command.env("RUST_BACKTRACE", "0");
    Tty::start(folder, command)
}

fn start() -> Tty {
    let mut tty = start_command(FINDER, &["files"]);
    tty.wait_for_line("  3 of 3 files");
    tty
}

#[test]
fn a_pasted_search_and_enter_print_the_match_and_the_keys_behind_do_nothing() {
    let mut tty = start();
    tty.press("serde\rmore");
    assert_eq!(tty.wait_for_the_end(), 0);
    tty.wait_for_line("files/serde notes.txt");
    assert_eq!(tty.read("history"), "serde");
}

#[test]
fn the_editor_gets_the_match_for_all_that_was_typed_and_every_key_and_the_finder_comes_back() {
    let mut tty = start();
    for (query, file) in [("manu", "files/manual.md"), ("ser", "files/serde notes.txt")] {
        tty.press(&format!("\x15{query}\x05"));
        tty.wait_for_line(&format!("editing {file}"));
        tty.press("every key of this line\r");
        tty.wait_until("finder", |screen| screen.alternate_screen());
        tty.wait_for_line(&format!("> {query}"));
        assert_eq!(tty.read(file), "every key of this line\n");
    }
    tty.press("\x1b");
    assert_eq!(tty.wait_for_the_end(), 1);
}

#[test]
fn a_long_paste_is_handled_to_its_end() {
    let mut tty = start();
    tty.press(&format!("{}\x15end", "a".repeat(3000)));
    tty.wait_for_line("> end");
}

#[test]
fn ctrl_c_in_the_editor_ends_only_the_editor() {
    let mut tty = start();
    tty.press("ser\x05");
    tty.wait_for_line("editing files/serde notes.txt");
    tty.press("\x03");
    tty.wait_for("$EDITOR failed");
    tty.press("de");
    tty.wait_for_line("> serde");
}

#[test]
fn an_editor_that_fails_is_named_on_the_screen() {
    let mut tty = start();
    tty.write("editor", "exit 3");
    tty.press("\x05");
    tty.wait_for("$EDITOR failed, exit status: 3");
}

#[test]
fn ctrl_z_gives_the_terminal_to_the_shell_until_fg() {
    let script = r#"set -m; "$FINDER" files; echo suspended; read -r line; echo "got $line"; fg"#;
    let mut tty = start_command("bash", &["-c", script]);
    tty.wait_for_line("  3 of 3 files");
    tty.press("mai\x1a");
    tty.wait_until("shell", |it| !it.alternate_screen() && it.contents().contains("suspended"));
    assert_eq!(tty.read("history"), "mai");
    tty.press("every key\r");
    tty.wait_for_line("> mai");
    tty.press("n\r");
    assert_eq!(tty.wait_for_the_end(), 0);
    tty.wait_for_line("got every key");
    tty.wait_for_line("files/main.rs");
}

#[test]
fn a_signal_quits_as_esc_does() {
    for signal in [None, Some(Signal::TERM), Some(Signal::HUP), Some(Signal::INT)] {
        let mut tty = start();
        tty.press("man");
        tty.wait_for_line("> man");
        match signal {
            Some(signal) => tty.signal(signal),
            None => tty.press("\x1b"),
        }
        assert_eq!((tty.wait_for_the_end(), tty.read("history")), (1, "man".into()));
    }
}

/// `script` gives the finder a terminal that can be closed, and `setsid` keeps SIGHUP from it.
#[test]
fn the_end_of_input_quits_as_esc_does() {
    let finder = r#"setsid -w sh -c '"$FINDER" files; echo $? > code'"#;
    let script = r#"script -qc "$0" /dev/null < /dev/tty & echo $! > pid
        until [ -s code ]; do sleep 0.05; done; echo "ended with $(cat code)"; sleep 60"#;
    let mut tty = start_command("sh", &["-c", script, finder]);
    tty.wait_for_line("  3 of 3 files");
    tty.press("man");
    tty.wait_for_line("> man");
    let killed = std::process::Command::new("kill").args(["-9", tty.read("pid").trim()]).status();
    assert!(killed.unwrap().success());
    tty.wait_for("ended with 1");
    assert_eq!(tty.read("history"), "man");
}

#[test]
fn a_save_that_fails_is_printed_once_the_screen_is_gone() {
    let mut tty = start();
    fs::create_dir(tty.folder.path().join("history")).unwrap();
    tty.press("x\x03");
    assert_eq!(tty.wait_for_the_end(), 2);
    tty.wait_for("cannot write `history`");
}

#[test]
fn after_a_panic_in_a_job_the_message_can_be_read_and_the_save_has_run() {
    let this = env::current_exe().unwrap();
    let arguments = ["--ignored", "--nocapture", "an_app_that_panics_at_p"];
    let mut tty = start_command(this.to_str().unwrap(), &arguments);
    tty.wait_for("the app");
    tty.press("abpc");
    assert_eq!(tty.wait_for_the_end(), 0);
    tty.wait_until("message alone", |screen| {
        let text = screen.contents();
        text.contains("no p, please") && text.contains("1 passed") && !text.contains("the app")
    });
    assert_eq!(tty.read("saved"), "ab");
}

#[test]
#[ignore = "another test runs it in a terminal"]
fn an_app_that_panics_at_p() {
    struct App(String, std::rc::Rc<terminal::Terminal>);

    fn on_event(app: &mut App, cx: &Context<App>, event: Event) {
        cx.schedule_once(Queue::RENDER, "paint", |app, _| {
            app.1.paint(|frame| frame.render_widget(format!("the app {}", app.0), frame.area()))
        });
        if let Some(key) = event.as_key_press_event().and_then(|key| key.code.as_char()) {
            assert!(key != 'p', "no p, please");
            app.0.push(key);
            cx.debounce("save", Duration::from_secs(600), |app, _| Ok(fs::write("saved", &app.0)?));
        }
    }

    let rl = RunLoop::new();
    let terminal = terminal::Terminal::new(&rl, io::stderr()).unwrap();
    let app = Model::new(&rl, App(String::new(), terminal.clone()));
    assert_eq!(terminal.show(&rl, &app, on_event, future::pending::<()>()).unwrap(), None);
    assert!(rl.finish(Duration::from_secs(2)).is_empty() && terminal.has_failed());
}

#[test]
fn an_app_that_stayed_hears_a_second_signal() {
    let this = env::current_exe().unwrap();
    let arguments = ["--ignored", "--nocapture", "an_app_that_stays"];
    let mut tty = start_command(this.to_str().unwrap(), &arguments);
    for shown in ["first", "second"] {
        tty.wait_for(shown);
        tty.signal(Signal::TERM);
    }
    tty.wait_for("1 passed");
}

#[test]
#[ignore = "another test runs it in a terminal"]
fn an_app_that_stays() {
    let rl = RunLoop::new();
    let terminal = terminal::Terminal::new(&rl, io::stderr()).unwrap();
    for shown in ["first", "second"] {
        let app = Model::new(&rl, (shown, terminal.clone()));
        let paint =
            |(shown, terminal): &mut (&str, std::rc::Rc<terminal::Terminal>), _: &Context<_>, _| {
                terminal.paint(|frame| frame.render_widget(*shown, frame.area())).unwrap();
            };
        assert_eq!(terminal.show(&rl, &app, paint, future::pending::<()>()).unwrap(), None);
    }
}
