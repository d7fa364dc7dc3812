//! The law of input, on random programs: a key has had its effects before the next is read.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use futures::channel::{mpsc, oneshot};
use futures::{Stream, StreamExt};
use oorandom::Rand32;
use runelope::model::{Context, Model, WeakModel};
use runelope::task::Policy;
use runelope::{Queue, RunLoop};

use crate::{Elsewhere, Verdict};

const PROGRAMS: u64 = 40;
const KEYS_OF_A_PROGRAM: u32 = 12;
const DEEPEST: u32 = 4;

/// What the keys of a random program have done so far.
#[derive(Debug, Default)]
pub struct Effects {
    /// Each key and each of its effects, in the order in which they ran.
    pub log: RefCell<Vec<String>>,
    /// The keys that were read while an earlier one still had effects to come.
    pub too_soon: RefCell<Vec<u32>>,
    unfinished: Cell<u32>,
}

/// An app whose every key sets off a random tree of jobs, tasks, wakes and observers.
#[derive(Debug)]
pub struct RandomApp {
    dice: Rand32,
    effects: Rc<Effects>,
    /// Reaches a future that lives as long as the app, as a main loop does.
    actions: mpsc::UnboundedSender<u32>,
    /// The effects that wait to be observed.
    source: Model<Vec<u32>>,
}

impl RandomApp {
    /// The program with this number, reading these keys.
    pub fn start(
        rl: &RunLoop,
        program: u64,
        keys: impl Stream<Item = u32> + 'static,
        effects: Rc<Effects>,
    ) -> Model<Self> {
        Model::build(rl, |cx: &Context<Self>| {
            let (actions, mut queue) = mpsc::unbounded();
            cx.background().spawn(Queue::ACTIONS, async move |this, _| {
                while let Some(depth) = queue.next().await {
                    Self::finish_later(this, "action", depth);
                }
            });
            let (source, seen) = (Model::new(rl, Vec::new()), Cell::new(0));
            cx.observe(&source, move |app, cx, depths: &Vec<u32>| {
                for &depth in &depths[seen.replace(depths.len())..] {
                    app.finish(cx, "observer", depth);
                }
            });
            cx.input(keys, Self::on_key);
            Self { dice: Rand32::new(program), effects, actions, source }
        })
    }

    fn on_key(&mut self, cx: &Context<Self>, key: u32) {
        if self.effects.unfinished.get() > 0 {
            self.effects.too_soon.borrow_mut().push(key);
        }
        self.effects.log.borrow_mut().push(format!("key {key}"));
        cx.schedule_once(Queue::RENDER, "paint", |_, _| ());
        self.set_off_effects(cx, 0);
    }

    fn set_off_effects(&mut self, cx: &Context<Self>, depth: u32) {
        for _ in 0..self.dice.rand_range(0..if depth < DEEPEST { 4 } else { 1 }) {
            self.effects.unfinished.update(|unfinished| unfinished + 1);
            self.set_off_one(cx, depth + 1);
        }
    }

    fn set_off_one(&mut self, cx: &Context<Self>, depth: u32) {
        let job = move |app: &mut Self, cx: &Context<Self>| app.finish(cx, "job", depth);
        match self.dice.rand_range(0..7) {
            0 => _ = cx.schedule(Queue::SYNC, job),
            1 => _ = cx.schedule(Queue::ACTIONS, job),
            2 => _ = self.actions.unbounded_send(depth),
            3 => self.source.update(move |depths, cx| {
                depths.push(depth);
                cx.notify();
            }),
            4 => {
                cx.perform("line", Policy::ENQUEUE, async move |this, rl| {
                    rl.reach(Queue::SYNC).await;
                    Self::finish_later(this, "task", depth);
                });
            }
            5 => {
                let (answer, answered) = oneshot::channel();
                cx.spawn(Queue::ACTIONS, async move |this, _| {
                    Self::finish_later(this, "answer", answered.await?);
                    Ok(())
                });
                cx.schedule(Queue::ACTIONS, move |_, _| _ = answer.send(depth));
            }
            _ => {
                cx.spawn(Queue::SYNC, async move |this, rl| {
                    rl.perform("child", Policy::ENQUEUE.limit(2), async |_| ()).await?;
                    Self::finish_later(this, "parent", depth);
                    Ok(())
                });
            }
        }
    }

    fn finish_later(this: &WeakModel<Self>, effect: &'static str, depth: u32) {
        this.update(move |app, cx| app.finish(cx, effect, depth));
    }

    fn finish(&mut self, cx: &Context<Self>, effect: &str, depth: u32) {
        self.effects.unfinished.update(|unfinished| unfinished - 1);
        self.effects.log.borrow_mut().push(format!("{effect} {depth}"));
        self.set_off_effects(cx, depth);
    }
}

/// Each program gets its keys in one burst, from outside the run loop.
pub(crate) fn bursts(rl: &RunLoop, verdict: Verdict, elsewhere: Elsewhere) {
    let (mut apps, mut keyboards) = (Vec::new(), Vec::new());
    let (ended, all_ended) = mpsc::unbounded::<()>();
    for program in 0..PROGRAMS {
        let ((keyboard, keys), effects) = (mpsc::unbounded(), Rc::<Effects>::default());
        // The stream holds this until it has ended.
        let ended = ended.clone();
        let keys = keys.inspect(move |_| _ = &ended);
        apps.push((RandomApp::start(rl, program, keys, effects.clone()), effects));
        keyboards.push(keyboard);
    }
    let press_all = move || {
        for keyboard in keyboards {
            (0..KEYS_OF_A_PROGRAM).for_each(|key| _ = keyboard.unbounded_send(key));
        }
    };
    elsewhere(crate::ms(1), Box::new(press_all));
    rl.spawn(Queue::ACTIONS, async move |rl| {
        all_ended.count().await;
        let is_lawful = |effects: &Effects| {
            let keys = effects.log.borrow().iter().filter(|line| line.starts_with("key")).count();
            effects.too_soon.borrow().is_empty() && keys == KEYS_OF_A_PROGRAM as usize
        };
        let broken = apps.iter().map(|(_, effects)| effects).find(|effects| !is_lawful(effects));
        verdict.end(rl, broken.is_none(), broken);
    });
}
