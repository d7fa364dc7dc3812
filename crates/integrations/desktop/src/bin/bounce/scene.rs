//! A ball that bounces to where it is thrown, and a dot that follows the pointer.

use std::f64::consts::PI;
use std::time::Duration;

use runelope::JobResult;
use runelope_montage::{Component, Context, Read, Write};

const FLIGHT: Duration = Duration::from_secs(2);
const BOUNCES: f64 = 4.0;
const BALL_RADIUS: f64 = 24.0;

pub(crate) type Point = (f64, f64);

pub(crate) struct Disc {
    pub(crate) centre: Point,
    pub(crate) radius: f64,
    pub(crate) colour: u32,
}

/// The scene's element: a window, or a test's stand-in.
pub(crate) trait Screen: 'static {
    fn size(&self, read: &Read) -> Point;
    fn show(&self, write: &Write, discs: &[Disc], title: &str) -> JobResult;
}

#[derive(Default)]
pub(crate) struct Scene {
    pub(crate) pointer: Option<Point>,
    pub(crate) events: u64,
    size: Point,
    /// Where the flight starts and ends, as parts of the width.
    course: (f64, f64),
    across: f64,
    /// `None` until the flight's first frame.
    thrown_at: Option<Duration>,
    draws: u64,
}

impl Scene {
    pub(crate) fn new() -> Self {
        Self { course: (0.1, 0.7), ..Self::default() }
    }

    /// Throws the ball towards the pointer.
    pub(crate) fn throw(&mut self) {
        let target = self.pointer.map_or(1.0 - self.across, |(x, _)| x / self.size.0.max(1.0));
        (self.course, self.thrown_at) = ((self.across, target), None);
    }
}

impl<S: Screen> Component<S> for Scene {
    fn will_draw(&mut self, cx: &Context<S>, read: &Read) -> JobResult {
        self.size = cx.element().size(read);
        Ok(())
    }

    fn draw(&mut self, cx: &Context<S>, write: &Write) -> JobResult {
        let flown = cx.timestamp() - *self.thrown_at.get_or_insert(cx.timestamp());
        let left = 1.0 - flown.div_duration_f64(FLIGHT).min(1.0);
        let ((width, height), (from, to)) = (self.size, self.course);
        self.across = to + (from - to) * left * left;
        let up = (left * left * BOUNCES * PI).sin().abs() * left * 0.8;
        let centre = (self.across * width, (height - BALL_RADIUS) * (1.0 - up));

        let mut discs = vec![Disc { centre, radius: BALL_RADIUS, colour: 0xe0_4e_39 }];
        discs.extend(self.pointer.map(|centre| Disc { centre, radius: 6.0, colour: 0xf4_f4_f4 }));
        self.draws += 1;
        let title = if flown < FLIGHT {
            cx.needs_draw();
            "bounce".into()
        } else {
            format!("bounce: still, after {} draws for {} events", self.draws, self.events)
        };
        cx.element().show(write, &discs, &title)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use runelope::TestLoop;
    use runelope_montage::Tree;

    use super::*;

    type Film = RefCell<Vec<Point>>;

    impl Screen for Film {
        fn size(&self, _: &Read) -> Point {
            (100.0, 100.0)
        }

        fn show(&self, _: &Write, discs: &[Disc], _: &str) -> JobResult {
            self.borrow_mut().push(discs[0].centre);
            Ok(())
        }
    }

    #[test]
    fn at_any_frame_rate_it_draws_in_every_frame_and_comes_to_rest_in_one_place() {
        runelope_explore::explore(100, |test: &TestLoop| {
            let tree = Tree::new(test, Film::default()).unwrap();
            let scene = tree.create("scene", Film::default(), Scene::new());
            tree.attach(scene, tree.root()).unwrap();
            test.settle();
            let film = tree.element(scene).unwrap().take();
            assert_eq!(
                (film.len() as u64, film.last()),
                (test.counters().frames, Some(&(70.0, 76.0)))
            );
            assert!(test.now() >= FLIGHT);
        });
    }
}
