//! A window's pixels.

use std::cell::RefCell;
use std::num::NonZeroU32;
use std::rc::Rc;

use runelope::JobResult;
use runelope_montage::{Read, Write};
use softbuffer::{Context, Surface};
use winit::window::Window;

use crate::scene::{Disc, Point, Screen};

const BACKGROUND: u32 = 0x1c_1e_26;

pub(crate) struct Canvas {
    window: Rc<Window>,
    surface: RefCell<Surface<Rc<Window>, Rc<Window>>>,
    title: RefCell<String>,
}

impl Canvas {
    pub(crate) fn new(window: Rc<Window>) -> JobResult<Self> {
        let surface =
            Context::new(window.clone()).and_then(|context| Surface::new(&context, window.clone()));
        let surface = surface.map_err(|error| error.to_string())?.into();
        Ok(Self { window, surface, title: RefCell::default() })
    }

    fn paint(&self, discs: &[Disc]) -> Result<(), softbuffer::SoftBufferError> {
        let size = self.window.inner_size();
        let (Some(width), Some(height)) =
            (NonZeroU32::new(size.width), NonZeroU32::new(size.height))
        else {
            return Ok(());
        };
        let mut surface = self.surface.borrow_mut();
        surface.resize(width, height)?;
        let mut pixels = surface.buffer_mut()?;
        pixels.fill(BACKGROUND);
        for &Disc { centre: (x, y), radius, colour } in discs {
            for (row, line) in pixels.chunks_mut(size.width as usize).enumerate() {
                let reach = (radius.powi(2) - (row as f64 - y).powi(2)).max(0.0).sqrt();
                let [from, to] = [x - reach, x + reach].map(|edge| (edge as usize).min(line.len()));
                line[from..to].fill(colour);
            }
        }
        self.window.pre_present_notify();
        pixels.present()
    }
}

/// The root has no canvas.
impl Screen for Option<Canvas> {
    fn size(&self, _: &Read) -> Point {
        self.as_ref().map(|canvas| canvas.window.inner_size().into()).unwrap_or_default()
    }

    fn show(&self, _: &Write, discs: &[Disc], title: &str) -> JobResult {
        let Some(canvas) = self else { return Ok(()) };
        if canvas.title.replace(title.into()) != title {
            canvas.window.set_title(title);
        }
        Ok(canvas.paint(discs).map_err(|error| error.to_string())?)
    }
}
