//! An editor that saves as you type:
//! `cargo run --manifest-path examples/desktop/Cargo.toml --bin notes FILE`.

mod disk;
mod document;
mod notes;
mod view;

use std::env;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui;
use runelope::{EmbeddedLoop, JobResult, Model};

use crate::notes::Notes;

/// How long the last save may take.
const QUIT_WITHIN: Duration = Duration::from_secs(10);

struct App<'a> {
    rl: &'a EmbeddedLoop,
    notes: &'a Model<Notes>,
}

fn repaint_at(ctx: &egui::Context, wake_at: Option<Instant>) {
    if let Some(at) = wake_at {
        ctx.request_repaint_after(at.saturating_duration_since(Instant::now()));
    }
}

impl eframe::App for App<'_> {
    /// eframe calls this for a hidden window too.
    fn logic(&mut self, ctx: &egui::Context, _: &mut eframe::Frame) {
        repaint_at(ctx, self.rl.wake().wake_at);
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        let needs = self.rl.redraw();
        repaint_at(ui.ctx(), if needs.frame { Some(Instant::now()) } else { needs.wake_at });
        let _ = self.notes.try_update(|notes, cx| view::show(ui, notes, cx));
    }
}

fn edit(path: &Path) -> JobResult {
    let cannot_open =
        |error| format!("cannot open {}: {error}; it was left as it is", path.display());
    let (document, file) = (disk::read(path).map_err(cannot_open)?, path.to_owned());

    let ctx = egui::Context::default();
    let repaint = ctx.clone();
    let rl = EmbeddedLoop::new(move || repaint.request_repaint());
    let notes =
        Model::new(&rl, Notes::new(document, Arc::new(move |bytes| disk::write(&file, bytes))));

    view::style(&ctx);
    let viewport = egui::ViewportBuilder::default().with_inner_size([640.0, 400.0]);
    let shown = eframe::run_native_ext(
        &format!("{} - notes", path.display()),
        eframe::NativeOptions { viewport, ..Default::default() },
        Some(ctx),
        Box::new(|_| Ok(Box::new(App { rl: &rl, notes: &notes }))),
    );

    notes.finish(QUIT_WITHIN);
    if let Some((why, bytes)) = notes.read(Notes::unsaved)? {
        let copy = disk::rescue(&bytes).map_or_else(
            |error| format!("nor keep a copy: {error}"),
            |copy| format!("the text is in {}", copy.display()),
        );
        return Err(format!("cannot save {}: {why}; {copy}", path.display()).into());
    }
    shown.map_err(|error| format!("cannot show a window: {error}").into())
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let edited = match &arguments[..] {
        [file] if !file.is_empty() && file != "--help" => edit(file.as_ref()),
        _ => Err("usage: notes FILE".into()),
    };
    edited
        .inspect_err(|error| eprintln!("notes: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
