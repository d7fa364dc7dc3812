//! Runs a run loop inside egui and eframe.
//!
//! After `cargo add eframe`, make an [`EguiLoop`], and call it from three methods of your
//! `eframe::App`:
//!
//! ```ignore
//! use std::time::Duration;
//! use eframe::egui;
//! use runelope_egui::EguiLoop;
//!
//! struct App {
//!     rl: EguiLoop,
//! }
//!
//! impl eframe::App for App {
//!     fn logic(&mut self, _: &egui::Context, _: &mut eframe::Frame) {
//!         self.rl.logic();
//!     }
//!
//!     fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
//!         self.rl.frame();
//!         if ui.button("Edit").clicked() {
//!             self.rl.debounce("save", Duration::from_secs(1), |_| println!("saved"));
//!         }
//!     }
//!
//!     fn on_exit(&mut self) {
//!         for job in self.rl.finish(Duration::from_secs(5)) {
//!             eprintln!("not done: {job}");
//!         }
//!     }
//! }
//!
//! fn main() -> eframe::Result {
//!     eframe::run_native("Editor", Default::default(), Box::new(|created| {
//!         let rl = EguiLoop::new(&created.egui_ctx);
//!         rl.close_on_signals()?;
//!         rl.finish_when_hidden();
//!         Ok(Box::new(App { rl }))
//!     }))
//! }
//! ```
//!
//! With eframe's feature `glow`, `on_exit` has one more parameter, `_: Option<&eframe::glow::Context>`.
//!
//! `finish` belongs in `on_exit`, because `run_native` does not return after Cmd+Q on macOS. In a
//! browser eframe never calls `on_exit`, and [`EguiLoop::finish_when_hidden`] takes its place.

#![forbid(unsafe_code)]

#[cfg(not(target_family = "wasm"))]
mod signals;
mod wake;

use std::cell::Cell;
use std::ops::Deref;
#[cfg(not(target_family = "wasm"))]
use std::time::Instant;

use egui::{Context, ViewportId};
use runelope::{Builder, EmbeddedLoop, Error, RunLoop};
#[cfg(target_family = "wasm")]
use web_time::Instant;

/// A [`RunLoop`] that egui drives, and that asks egui for a repaint only when it has work.
///
/// Any call on it is safe anywhere in a pass, also inside `ui.input(..)` and in a child viewport.
///
/// ```
/// let ctx = egui::Context::default();
/// let rl = runelope_egui::EguiLoop::new(&ctx);
/// ctx.input(|_| rl.next(|_| println!("no deadlock")));
/// rl.logic();
/// assert!(rl.is_idle());
/// ```
#[derive(Debug)]
pub struct EguiLoop {
    rl: EmbeddedLoop,
    ctx: Context,
    /// egui's number of the frame that the run loop last had one in.
    last_frame: Cell<Option<u64>>,
    #[cfg(not(target_family = "wasm"))]
    pulse: std::cell::OnceCell<signals::Pulse>,
}

impl EguiLoop {
    /// A run loop with the default settings.
    ///
    /// # Panics
    ///
    /// If the system refuses the thread that wakes egui.
    pub fn new(ctx: &Context) -> Self {
        Self::from_builder(RunLoop::builder(), ctx).expect("the default settings are valid")
    }

    /// A run loop with other settings.
    ///
    /// # Errors
    ///
    /// As for [`Builder::build`].
    ///
    /// # Panics
    ///
    /// As [`new`](Self::new) does.
    pub fn from_builder(builder: Builder, ctx: &Context) -> Result<Self, Error> {
        #[cfg(target_family = "wasm")]
        runelope_web::catch_exceptions();
        let rl = EmbeddedLoop::from_builder(builder, wake::root_viewport(ctx.clone()))?;
        Ok(Self {
            rl,
            ctx: ctx.clone(),
            last_frame: Cell::default(),
            #[cfg(not(target_family = "wasm"))]
            pulse: std::cell::OnceCell::new(),
        })
    }

    /// Runs timers, posts, futures and idle work. Call it from `App::logic`, which eframe calls for
    /// a hidden window too.
    ///
    /// # Panics
    ///
    /// As [`RunLoop::drive`] does.
    #[track_caller]
    pub fn logic(&self) {
        #[cfg(not(target_family = "wasm"))]
        if let Some(pulse) = self.pulse.get() {
            pulse.beat();
        }
        self.repaint_at(self.rl.wake().wake_at);
    }

    /// Runs frame requests. Call it first in `App::ui`. When egui makes two passes over one frame,
    /// they run in the first.
    ///
    /// # Panics
    ///
    /// As [`RunLoop::drive`] does.
    #[track_caller]
    pub fn frame(&self) {
        let frame = Some(self.ctx.cumulative_frame_nr_for(ViewportId::ROOT));
        let is_new = self.last_frame.replace(frame) != frame;
        let needs = if is_new { self.rl.redraw() } else { self.rl.wake() };
        self.repaint_at(if needs.frame { Some(Instant::now()) } else { needs.wake_at });
    }

    /// Has Ctrl-C, SIGTERM and SIGHUP close the window as its button does, so that `App::on_exit`
    /// runs. A signal that the process ignores, as SIGHUP is under `nohup`, stays ignored. To learn
    /// which those are, this briefly runs `/bin/sh` on Unix.
    ///
    /// An app that is stuck can still be ended. If Ctrl-C or SIGTERM comes again a second or more
    /// later, and [`logic`](Self::logic) is not called within another second, the process ends
    /// without saving. SIGHUP never does that.
    ///
    /// In a browser, this does nothing.
    ///
    /// # Errors
    ///
    /// If the process has called this before, or on Windows the `ctrlc` crate's `set_handler`.
    ///
    /// # Panics
    ///
    /// As [`new`](Self::new) does.
    pub fn close_on_signals(&self) -> std::io::Result<()> {
        #[cfg(not(target_family = "wasm"))]
        {
            let ctx = self.ctx.clone();
            // A stuck app may hold egui's lock, and the next signal must still be heard.
            let close = wake::on_own_thread(move || {
                ctx.send_viewport_cmd_to(ViewportId::ROOT, egui::ViewportCommand::Close);
            });
            let pulse = signals::listen(close)?;
            self.pulse.get_or_init(|| pulse);
        }
        Ok(())
    }

    /// In a browser, runs a waiting save whenever the page is hidden or left, as `runelope-web`'s
    /// `WebLoop::finish_when_hidden` does. eframe never calls `App::on_exit` there. A browser cannot
    /// wait then, so save with something that takes effect at once, such as `localStorage`.
    ///
    /// On the desktop, this does nothing.
    pub fn finish_when_hidden(&self) {
        #[cfg(target_family = "wasm")]
        runelope_web::finish_when_hidden(self);
    }

    fn repaint_at(&self, time: Option<Instant>) {
        if let Some(time) = time {
            let wait = time.saturating_duration_since(Instant::now());
            self.ctx.request_repaint_after_for(wait, ViewportId::ROOT);
        }
    }
}

impl Deref for EguiLoop {
    type Target = RunLoop;

    fn deref(&self) -> &RunLoop {
        &self.rl
    }
}
