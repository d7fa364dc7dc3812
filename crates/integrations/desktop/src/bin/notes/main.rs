//! An editor that saves as you type:
//! `cargo run --manifest-path crates/integrations/Cargo.toml --bin notes FILE`.

mod copies;
mod disk;
mod document;
mod encoding;
mod notes;
mod replace;
mod system;
mod view;

use std::cell::OnceCell;
use std::env;
use std::path::Path;
use std::process::ExitCode;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use eframe::egui;
use runelope::{JobResult, Model};
use runelope_egui::EguiLoop;

use crate::disk::TextFile;
use crate::notes::{Disk, Notes};
use crate::system::Real;

/// How long the last save may take.
const QUIT_WITHIN: Duration = Duration::from_secs(10);

struct App<'a> {
    rl: EguiLoop,
    notes: Model<Notes>,
    path: &'a Path,
    ended: OnceCell<ExitCode>,
}

impl eframe::App for &App<'_> {
    fn logic(&mut self, _: &egui::Context, _: &mut eframe::Frame) {
        self.rl.logic();
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.rl.frame();
        let _ = self.notes.try_update(|notes, cx| view::show(ui, notes, cx));
    }

    fn on_exit(&mut self, _: Option<&eframe::glow::Context>) {
        self.quit();
    }
}

impl App<'_> {
    /// After Cmd+Q, only `on_exit` runs. When the window fails, only the code after it does.
    fn quit(&self) -> ExitCode {
        *self.ended.get_or_init(|| self.save_or_rescue().map_or_else(fail, |()| ExitCode::SUCCESS))
    }

    fn save_or_rescue(&self) -> JobResult {
        self.notes.update(Notes::prepare_to_quit);
        for job in self.notes.finish(QUIT_WITHIN) {
            eprintln!("notes: quit before this was done: {job}");
        }
        let (unsaved, notice) = self.notes.read(|notes| (notes.unsaved(), notes.notice.clone()))?;
        let rescued = unsaved.map(|(why, bytes)| (why, copies::rescue(&Real, self.path, &bytes)));
        notice.inspect(|notice| eprintln!("notes: {notice}"));
        let Some((why, copy)) = rescued else { return Ok(()) };
        let copy = copy.map_or_else(
            |error| format!("nor keep a copy: {error}"),
            |copy| format!("the text is in {}", copy.display()),
        );
        Err(format!("cannot save {}: {why}; {copy}", self.path.display()).into())
    }
}

fn edit(path: &Path) -> JobResult<ExitCode> {
    let cannot_open =
        |error| format!("cannot open {}: {error}; it was left as it is", path.display());
    let (file, document) = TextFile::open(path).map_err(cannot_open)?;
    let file = Mutex::new(file);
    let disk: Disk = Arc::new(move |bytes| {
        file.lock().unwrap_or_else(PoisonError::into_inner).save(&Real, bytes)
    });

    let ctx = egui::Context::default();
    let rl = EguiLoop::new(&ctx);
    rl.close_on_signals()?;
    rl.finish_when_hidden();
    let notes = Model::new(&rl, Notes::new(document, disk));
    let app = App { rl, notes, path, ended: OnceCell::new() };

    view::style(&ctx);
    let viewport = egui::ViewportBuilder::default().with_inner_size([640.0, 400.0]);
    let shown = eframe::run_native_ext(
        &format!("{} - notes", path.display()),
        eframe::NativeOptions { viewport, ..Default::default() },
        Some(ctx),
        Box::new(|_| Ok(Box::new(&app))),
    );
    let ended = app.quit();
    shown.map_err(|error| format!("cannot show a window: {error}"))?;
    Ok(ended)
}

fn fail(error: Box<dyn std::error::Error>) -> ExitCode {
    eprintln!("notes: {error}");
    ExitCode::FAILURE
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let edited = match &arguments[..] {
        [file] if !file.is_empty() && file != "--help" => edit(file.as_ref()),
        _ => Err("usage: notes FILE".into()),
    };
    edited.unwrap_or_else(fail)
}
