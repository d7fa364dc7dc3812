//! The draw cycle in a winit window. A click or a key throws the ball:
//! `cargo run --manifest-path crates/integrations/Cargo.toml --bin bounce`.

mod canvas;
mod scene;

use std::process::ExitCode;
use std::rc::Rc;

use runelope::{EmbeddedLoop, JobResult};
use runelope_montage::{ComponentId, Tree};
use winit::application::ApplicationHandler;
use winit::dpi::LogicalSize;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Window, WindowId};

use crate::canvas::Canvas;
use crate::scene::Scene;

struct App {
    tree: Tree<Option<Canvas>>,
    rl: EmbeddedLoop,
    shown: Option<(Rc<Window>, ComponentId)>,
    outcome: JobResult,
}

impl App {
    fn open(&mut self, event_loop: &ActiveEventLoop) -> JobResult {
        let size = LogicalSize::new(640, 400);
        let attributes = Window::default_attributes().with_title("bounce").with_inner_size(size);
        let window = Rc::new(event_loop.create_window(attributes)?);
        let scene = self.tree.create("scene", Some(Canvas::new(window.clone())?), Scene::new());
        self.shown = Some((window, scene));
        Ok(self.tree.attach(scene, self.tree.root())?)
    }

    /// However many of these come between two frames, they are one draw.
    fn change(&self, change: impl FnOnce(&mut Scene)) -> JobResult {
        let Some((_, scene)) = self.shown else { return Ok(()) };
        self.tree.with(scene, change)?;
        Ok(self.tree.needs_draw(scene)?)
    }

    fn input(&self, change: impl FnOnce(&mut Scene)) -> JobResult {
        self.change(|scene| {
            scene.events += 1;
            change(scene);
        })
    }

    fn exit_on_error(&mut self, event_loop: &ActiveEventLoop, outcome: JobResult) {
        if outcome.is_err() {
            self.outcome = outcome;
            event_loop.exit();
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let opened = if self.shown.is_none() { self.open(event_loop) } else { Ok(()) };
        self.exit_on_error(event_loop, opened);
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let handled = match &event {
            WindowEvent::CloseRequested => return event_loop.exit(),
            // The system may have lost the pixels.
            WindowEvent::RedrawRequested => self.change(|_| ()),
            WindowEvent::Resized(_) => self.input(|_| ()),
            WindowEvent::CursorMoved { position, .. } => {
                self.input(|scene| scene.pointer = Some((*position).into()))
            }
            WindowEvent::CursorLeft { .. } => self.input(|scene| scene.pointer = None),
            WindowEvent::MouseInput { state, .. } if state.is_pressed() => self.input(Scene::throw),
            WindowEvent::KeyboardInput { event, .. } if event.state.is_pressed() => {
                self.input(Scene::throw)
            }
            _ => Ok(()),
        };
        self.exit_on_error(event_loop, handled);
        if event == WindowEvent::RedrawRequested {
            self.rl.redraw();
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        let needs = self.rl.wake();
        if let (true, Some((window, _))) = (needs.frame, &self.shown) {
            window.request_redraw();
        }
        event_loop
            .set_control_flow(needs.wake_at.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }
}

fn play() -> JobResult {
    let event_loop = EventLoop::new()?;
    let proxy = event_loop.create_proxy();
    let rl = EmbeddedLoop::new(move || _ = proxy.send_event(()));
    // softbuffer does not wait for the display.
    rl.limit_frame_rate(60);
    let mut app = App { tree: Tree::new(&rl, None)?, rl, shown: None, outcome: Ok(()) };
    event_loop.run_app(&mut app)?;
    app.outcome
}

fn main() -> ExitCode {
    play()
        .inspect_err(|error| eprintln!("bounce: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
