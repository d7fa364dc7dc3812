//! One frame: walks until nobody new is found, then `draw`, then `did_draw`.
//!
//! Each pass is one job, so that no other job can put a write among its reads.

use std::cell::RefCell;
use std::{iter, mem};

use runelope::RunLoop;
use runelope_render::{self as render, Read, reading, writing};

use super::calls::{Callee, ask_gates};
use super::{Instance, Presence, Tree};
use crate::error::Error;
use crate::forest::{Stage, Stamp};
use crate::id::Key;

const MOST_WALKS: usize = 1000;
/// How far a frame's draw list may outgrow the number of components that the frame began with.
const MOST_ADDED: usize = 1_000_000;

type Entry = (Key, Stamp);

#[derive(Default)]
pub(super) struct Frame {
    phase: Phase,
    list: Vec<Entry>,
    walks: usize,
    longest_list: usize,
    draw_is_queued: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    Idle,
    /// Marks are for this frame.
    Walking,
    /// It has found everyone, and others are still reading. A mark starts another walk.
    Resting,
    /// Marks are for the next.
    Drawing,
}

impl<E> Tree<E> {
    pub(super) fn request_frame(&self) {
        let (has_marks, phase) = {
            let state = self.state();
            (state.forest.has_marks(), state.frame.phase)
        };
        if !has_marks || phase == Phase::Walking {
            return;
        } else if phase == Phase::Resting {
            self.state().frame.phase = Phase::Walking;
            self.0.frames.run_loop().with(|rl| self.queue_walk(rl));
            return;
        }
        let (frames, weak) = (&self.0.frames, self.downgrade());
        let begin = move |rl: &RunLoop, timestamp| {
            if let Some(tree) = weak.upgrade() {
                tree.0.timestamp.set(timestamp);
                tree.begin_frame(rl);
            }
        };
        if self.0.awaited.get() {
            frames.request("draw cycle", begin)
        } else {
            frames.request_in_background("draw cycle", begin)
        }
    }

    fn begin_frame(&self, rl: &RunLoop) {
        let mut state = self.state();
        if state.frame.phase != Phase::Idle {
            // The host gave a frame from inside a callback of the last one.
            drop(state);
            return self.request_frame();
        }
        let longest_list = state.forest.nodes.len() + MOST_ADDED;
        state.frame = Frame { phase: Phase::Walking, longest_list, ..Frame::default() };
        drop(state);
        self.queue_walk(rl);
    }

    fn queue_walk(&self, rl: &RunLoop) {
        self.then(rl, render::Stage::Read, "walk", Self::walk_pass);
    }

    fn then(
        &self,
        rl: &RunLoop,
        stage: render::Stage,
        label: &'static str,
        pass: fn(&Self, &RunLoop),
    ) {
        if self.0.frames.pass_in(rl, stage, label, self.job(pass)).is_some() {
            return;
        }
        let mut state = self.state();
        let refused = mem::take(&mut state.frame);
        refused.list.into_iter().for_each(|(key, _)| state.forest.postpone(key));
        drop(state);
        self.0.awaited.set(true);
        self.request_frame();
    }

    fn walk_pass(&self, rl: &RunLoop) {
        if self.is_runaway() {
            self.report_cascade(rl);
            self.close_list();
            return self.queue_draw(rl);
        }
        let newcomers = reading(|read| {
            self.welcome_back(rl, read);
            let newcomers = self.walk(rl, read);
            let listed = newcomers.iter().filter_map(|&entry| self.at(entry, Stage::Listed));
            self.call_each(
                rl,
                "will_draw",
                listed.inspect(|callee| callee.instance.begin_measuring()),
                |component, cx| component.will_draw(cx, read),
                |callee, succeeded| callee.instance.keep_watching_unless(succeeded),
            );
            newcomers
        });
        if !newcomers.is_empty() {
            // A new job, so that what `will_draw` put on earlier queues runs first.
            return self.queue_walk(rl);
        }
        if self.0.frames.others_may_read(rl) && !self.state().frame.list.is_empty() {
            self.state().frame.phase = Phase::Resting;
        } else {
            self.close_list();
        }
        self.queue_draw(rl);
        self.request_frame();
        if self.state().frame.phase == Phase::Idle {
            // It found nothing to draw, and someone else's read may yet mark something.
            self.0.frames.allow_another_part();
        }
    }

    fn walk(&self, rl: &RunLoop, read: &Read) -> Vec<Entry> {
        let listed = self.state().frame.list.len();
        let walk = RefCell::new(self.state().forest.start_walk());
        let next_branch = || {
            let super::State { forest, frame, .. } = &mut *self.state();
            if frame.list.len() > frame.longest_list {
                return None;
            }
            let key = forest.next_branch(&mut walk.borrow_mut())?;
            Some(Callee { key, instance: forest.nodes[key].value.instance.clone() })
        };
        ask_gates(rl, iter::from_fn(next_branch), |callee, can_draw| {
            if can_draw {
                self.visit(rl, read, callee);
                self.state().forest.descend(&mut walk.borrow_mut(), callee.key);
            } else {
                self.state().forest.close_gate(callee.key);
            }
        });
        let mut state = self.state();
        state.forest.abandon_walk(walk.into_inner());
        state.frame.walks += 1;
        state.frame.list[listed..].to_vec()
    }

    fn visit(&self, rl: &RunLoop, read: &Read, callee: &Callee<E>) {
        let Some(joined) = self.state().forest.pass_gate(callee.key) else { return };
        let entry = (callee.key, joined);
        self.state().frame.list.push(entry);
        self.enter_document(rl, read, callee);
        if !callee.instance.prepared.get() && self.at(entry, Stage::Listed).is_some() {
            callee.instance.prepared.set(true);
            self.call(rl, "prepare_for_draw", callee, |component, cx| {
                component.prepare_for_draw(cx, read)
            });
        }
    }

    /// Components that have returned hear of it whether or not they are marked.
    fn welcome_back(&self, rl: &RunLoop, read: &Read) {
        let returning = mem::take(&mut self.state().returning);
        for key in returning {
            if let Ok(instance) = self.instance(self.id_of(key)) {
                self.enter_document(rl, read, &Callee { key, instance });
            }
        }
    }

    fn enter_document(&self, rl: &RunLoop, read: &Read, callee: &Callee<E>) {
        self.exit_document(rl, callee);
        let presence = callee.instance.presence.get();
        if presence != Presence::Inside && self.state().forest.is_rooted(callee.key) {
            callee.instance.presence.set(Presence::Inside);
            self.call(rl, "enter_document", callee, |component, cx| {
                component.enter_document(cx, read, presence == Presence::New)
            });
        }
    }

    fn is_runaway(&self) -> bool {
        let state = self.state();
        let Frame { list, walks, longest_list, .. } = &state.frame;
        state.forest.has_marks() && (*walks >= MOST_WALKS || list.len() > *longest_list)
    }

    /// No frame is asked for, or the cascade would go on in each one.
    fn report_cascade(&self, rl: &RunLoop) {
        let state = self.state();
        let last = state.frame.list.iter().rev().find_map(|&(key, _)| state.forest.nodes.get(key));
        let name = last.map_or("a removed component", |node| &node.value.instance.name).to_owned();
        drop(state);
        rl.attempt_at::<()>(self.0.frames.location(), "walk", || Err(Error::Cascade(name).into()));
    }

    /// A mark from another adapter's write is for the next frame, whichever of them writes first.
    pub(super) fn close_list_if_writing(&self) {
        let frames = &self.0.frames;
        let is_resting = self.state().frame.phase == Phase::Resting;
        if is_resting && frames.run_loop().with(|rl| frames.others_may_read(rl)) != Some(true) {
            self.close_list();
        }
    }

    fn close_list(&self) {
        let super::State { forest, frame, .. } = &mut *self.state();
        frame.phase = Phase::Drawing;
        frame.list.retain(|&entry| forest.is_at(entry, Stage::Listed));
        frame.list.sort_by_cached_key(|&(key, _)| forest.nodes[key].depth());
        frame.list.iter().for_each(|&(key, _)| forest.advance(key, Stage::AwaitsDraw));
        self.0.awaited.set(self.0.awaited.get() && forest.has_marks());
    }

    fn queue_draw(&self, rl: &RunLoop) {
        let mut state = self.state();
        if state.frame.list.is_empty() && !state.frame.draw_is_queued {
            state.frame = Frame::default();
        } else if !mem::replace(&mut state.frame.draw_is_queued, true) {
            drop(state);
            self.then(rl, render::Stage::Write, "draw", Self::draw_pass);
        }
    }

    fn draw_pass(&self, rl: &RunLoop) {
        self.close_list_if_writing();
        if self.state().frame.phase != Phase::Drawing {
            // A limit refused a later walk, and the whole frame was put off.
            return;
        }
        let list = self.state().frame.list.clone();
        let awaiting = list.into_iter().rev().filter_map(|entry| self.at(entry, Stage::AwaitsDraw));
        let drawn = awaiting.inspect(|Callee { key, instance }| {
            self.state().forest.advance(*key, Stage::AwaitsDidDraw);
            instance.has_measured.set(false);
        });
        let ended = |Callee { key, instance }: &Callee<E>, succeeded| {
            instance.keep_watching_unless(succeeded);
            if instance.needs_another_draw.take() {
                let _removed = self.needs_draw(self.id_of(*key));
            }
        };
        writing(|write| {
            self.call_each(rl, "draw", drawn, |component, cx| component.draw(cx, write), ended)
        });
        self.then(rl, render::Stage::AfterRead, "did_draw", Self::did_draw_pass);
    }

    fn did_draw_pass(&self, rl: &RunLoop) {
        let list = mem::take(&mut self.state().frame.list);
        let drawn = list.into_iter().filter_map(|entry| self.at(entry, Stage::AwaitsDidDraw));
        reading(|read| {
            self.call_each(
                rl,
                "did_draw",
                drawn.inspect(|callee| self.state().forest.advance(callee.key, Stage::Idle)),
                |component, cx| component.did_draw(cx, read),
                |Callee { instance, .. }, _| {
                    for listener in instance.first_draw.take().unwrap_or_default() {
                        instance.tell_first_draw(rl, listener);
                    }
                },
            );
        });
        self.state().frame = Frame::default();
    }

    fn at(&self, entry @ (key, _): Entry, stage: Stage) -> Option<Callee<E>> {
        let forest = &self.state().forest;
        forest
            .is_at(entry, stage)
            .then(|| Callee { key, instance: forest.nodes[key].value.instance.clone() })
    }
}

impl<E> Instance<E> {
    fn begin_measuring(&self) {
        if let Some(watch) = self.watch.get() {
            watch.clear();
        }
        self.has_measured.set(true);
        self.needs_another_draw.set(false);
    }

    /// After a method has failed, the component goes on watching the models of its last draw too.
    fn keep_watching_unless(&self, succeeded: bool) {
        if let (false, Some(watch)) = (succeeded, self.watch.get()) {
            watch.undo_clear();
        }
    }
}
