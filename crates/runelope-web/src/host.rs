//! The browser's event loop as a host.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Deref;
use std::panic::AssertUnwindSafe;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use js_sys::Function;
use runelope::{Builder, Error, Failure, Host, RunLoop, Wake, WeakRunLoop};
use slotmap::{DefaultKey, SlotMap};
use wasm_bindgen::prelude::*;

use crate::barrier;
use crate::globals::{self, InputQueue};
use crate::macrotasks::Macrotasks;
use crate::pauses::Pauses;

/// A [`RunLoop`] that the browser drives, in a window or a worker, or that Node does. Keep it for
/// as long as it is to run: dropping it releases every JavaScript callback.
///
/// A hidden tab gets no frames, but its queues and timers go on. Wakers and
/// [`Remote`](runelope::Remote)s wake it from its own thread only.
///
/// ```no_run
/// # use std::time::Duration;
/// # use runelope_web::WebLoop;
/// let rl = WebLoop::new();
/// rl.later(Duration::from_secs(3), |_| { /* hide the splash screen */ });
/// std::mem::forget(rl);
/// ```
#[derive(Debug)]
#[must_use = "dropping a run loop drops its work"]
pub struct WebLoop(RunLoop);

impl WebLoop {
    /// A run loop with the default settings.
    pub fn new() -> Self {
        Self::from_builder(RunLoop::builder()).expect("the default settings are valid")
    }

    /// A run loop with other settings.
    ///
    /// # Errors
    ///
    /// As for [`Builder::build`].
    pub fn from_builder(builder: Builder) -> Result<Self, Error> {
        barrier::catch_exceptions();
        let host = WebHost::new();
        let rl = builder.build_on(host.clone())?;
        host.rl.get_or_init(|| rl.downgrade());
        Ok(Self(rl))
    }
}

impl Default for WebLoop {
    fn default() -> Self {
        Self::new()
    }
}

impl Deref for WebLoop {
    type Target = RunLoop;

    fn deref(&self) -> &RunLoop {
        &self.0
    }
}

thread_local! {
    /// A waker must be `Send`, so it holds only a key to this.
    static HOSTS: RefCell<SlotMap<DefaultKey, Weak<WebHost>>> = RefCell::default();
}

struct Alarm(DefaultKey);

impl std::task::Wake for Alarm {
    fn wake(self: Arc<Self>) {
        let host = HOSTS.with_borrow(|hosts| hosts.get(self.0)?.upgrade());
        if let Some(host) = host {
            host.request_turn();
        }
    }
}

/// How long the run loop may go on waking itself in microtasks, which let nothing else run.
const SLICE: Duration = Duration::from_millis(5);
/// How many microtasks in a row others may wake it for, such as promises that are always ready.
const MOST_MICROTASKS: u32 = 64;

/// Asking the browser whether input is waiting costs about as much as a small item of idle work.
const BETWEEN_LOOKS_FOR_INPUT: Duration = Duration::from_micros(250);

type Callback = Closure<dyn Fn(JsValue)>;

struct WebHost {
    key: DefaultKey,
    rl: OnceCell<WeakRunLoop>,
    turn_requested: Cell<bool>,
    /// The wake that is being answered.
    driving: Cell<Option<Wake>>,
    last_time_read: Cell<Duration>,
    next_look_for_input: Cell<Duration>,
    input: Option<InputQueue>,
    /// When the turns since the last message began, and how many there have been.
    streak: Cell<(Duration, u32)>,
    timeout: Cell<Option<JsValue>>,
    frame: Cell<Option<JsValue>>,
    /// A message is the host's word to itself, in a macrotask.
    macrotasks: OnceCell<Option<Macrotasks>>,
    message_sent: Cell<bool>,
    /// What the message on its way is to answer, besides ending the streak.
    message_is_turn: Cell<bool>,
    message_is_deadline: Cell<bool>,
    message_is_slice: Cell<bool>,
    pauses: Option<Pauses>,
    on_timeout: Callback,
    on_frame: Callback,
    on_message: Callback,
}

impl WebHost {
    fn new() -> Rc<Self> {
        Rc::new_cyclic(|this: &Weak<Self>| {
            let callback = |answer: fn(&Self, JsValue)| -> Callback {
                let this = AssertUnwindSafe(this.clone());
                Closure::new(move |argument: JsValue| {
                    if let Some(host) = this.upgrade() {
                        answer(&host, argument);
                    }
                })
            };
            Self {
                key: HOSTS.with_borrow_mut(|hosts| hosts.insert(this.clone())),
                rl: OnceCell::new(),
                turn_requested: Cell::new(false),
                driving: Cell::new(None),
                last_time_read: Cell::default(),
                next_look_for_input: Cell::default(),
                input: InputQueue::find(),
                pauses: Pauses::new(),
                streak: Cell::default(),
                timeout: Cell::new(None),
                frame: Cell::new(None),
                macrotasks: OnceCell::new(),
                message_sent: Cell::new(false),
                message_is_turn: Cell::new(false),
                message_is_deadline: Cell::new(false),
                message_is_slice: Cell::new(false),
                on_timeout: callback(|host, _| {
                    host.timeout.take();
                    host.drive(Wake::Deadline);
                }),
                on_frame: callback(|host, timestamp| {
                    host.frame.take();
                    host.drive(Wake::Frame(duration(
                        timestamp.as_f64().unwrap_or_else(globals::now),
                    )));
                }),
                on_message: callback(|host, _| host.receive_message()),
            }
        })
    }

    fn receive_message(&self) {
        let Some(pauses) = &self.pauses else { return self.answer_message() };
        if pauses.pause_if_due(function(&self.on_message)) {
            return;
        }
        self.answer_message();
        if !self.has_work_for_a_message() {
            pauses.note_end_of_work();
        }
    }

    fn has_work_for_a_message(&self) -> bool {
        self.message_is_slice.get() || self.message_is_turn.get() || self.message_is_deadline.get()
    }

    fn answer_message(&self) {
        self.message_sent.set(false);
        self.streak.take();
        let is_turn = self.message_is_turn.take();
        if is_turn {
            self.turn_requested.set(false);
        }
        if self.message_is_slice.take() || is_turn || self.message_is_deadline.get() {
            self.set_deadline(None);
            self.drive(Wake::Deadline);
        }
    }

    /// False where there is no way to.
    fn send_message(&self) -> bool {
        if !self.message_sent.get() {
            let macrotasks =
                self.macrotasks.get_or_init(|| Macrotasks::new(function(&self.on_message)));
            self.message_sent.set(macrotasks.as_ref().is_some_and(Macrotasks::request));
        }
        self.message_sent.get()
    }

    /// No microtask comes until then, or a busy waker would go on before any paint.
    fn turn_by_message(&self) -> bool {
        let sent = self.send_message();
        if sent {
            self.message_is_turn.set(true);
            self.turn_requested.set(true);
        }
        sent
    }

    fn drive(&self, wake: Wake) {
        let outer = self.driving.replace(Some(wake));
        self.rl.get().and_then(|rl| rl.with(|rl| barrier::entry(|| rl.drive(wake))));
        self.driving.set(outer);
    }

    /// Counts a turn, and says whether the page has now waited long enough for one of its own.
    fn must_make_way(&self) -> bool {
        let (now, (began, turns)) = (self.now(), self.streak.get());
        let began = if turns == 0 { now } else { began };
        self.streak.set((began, turns.saturating_add(1)));
        self.send_message()
            && now >= began + SLICE
            && (self.driving.get().is_some() || turns > MOST_MICROTASKS)
    }

    fn request_turn(self: Rc<Self>) {
        if self.turn_requested.replace(true) {
            return;
        }
        if !(self.must_make_way() && self.turn_by_message()) {
            // A microtask cannot be withdrawn, so this callback must outlive the host. It frees
            // itself when it has run.
            let this = AssertUnwindSafe(Rc::downgrade(&self));
            let turn = Closure::once_into_js(move || {
                if let Some(host) = this.upgrade() {
                    host.turn_requested.set(host.message_is_turn.get());
                    host.drive(Wake::Turn);
                }
            });
            globals::queue_microtask(turn.unchecked_ref());
        }
    }
}

fn function(callback: &Callback) -> &Function {
    callback.as_ref().unchecked_ref()
}

fn duration(millis: f64) -> Duration {
    Duration::from_micros((millis * 1e3).round() as u64)
}

impl Host for WebHost {
    fn now(&self) -> Duration {
        self.last_time_read.set(duration(globals::now()));
        self.last_time_read.get()
    }

    fn set_deadline(&self, deadline: Option<Duration>) {
        if let Some(timeout) = self.timeout.take() {
            globals::clear_timeout(&timeout);
        }
        // Nested timeouts are clamped to 4 ms, which a chain of `next` would pay at every link.
        let passed = deadline.is_some_and(|deadline| deadline <= self.now()) && self.send_message();
        self.message_is_deadline.set(passed);
        let Some(deadline) = deadline.filter(|_| !passed) else { return };
        // `setTimeout` drops fractions, and takes more than 2^31 - 1 as 0. If a clamped timeout
        // fires, nothing is due, and the run loop asks for the rest.
        let millis = deadline
            .saturating_sub(self.now())
            .saturating_add(Duration::from_nanos(999_999))
            .as_millis();
        let millis = i32::try_from(millis).unwrap_or(i32::MAX);
        self.timeout.set(Some(globals::set_timeout(function(&self.on_timeout), millis)));
    }

    fn waker(&self) -> Waker {
        Arc::new(Alarm(self.key)).into()
    }

    fn request_resume(&self) {
        if !self.turn_by_message() {
            self.waker().wake();
        }
    }

    /// Unlike a paused flush, this does not hold back the microtask in which a key's autorun flushes.
    fn request_idle_turn(&self) {
        self.message_is_slice.set(self.send_message());
        if !self.message_is_slice.get() {
            self.waker().wake();
        }
    }

    fn has_urgent_work(&self) -> bool {
        // A paint waits for the frame's callback, and for the microtasks of an event.
        if matches!(self.driving.get(), Some(Wake::Frame(_) | Wake::Turn)) {
            return true;
        }
        let now = self.last_time_read.get();
        now >= self.next_look_for_input.get() && {
            self.next_look_for_input.set(now + BETWEEN_LOOKS_FOR_INPUT);
            self.input.as_ref().is_some_and(InputQueue::has_input)
        }
    }

    fn request_frame(&self) -> bool {
        self.cancel_frame();
        let request = globals::request_animation_frame(function(&self.on_frame));
        request.map(|request| self.frame.set(Some(request))).is_ok()
    }

    fn cancel_frame(&self) {
        if let Some(request) = self.frame.take() {
            globals::cancel_animation_frame(&request);
        }
    }

    fn log_failure(&self, failure: &Failure) {
        globals::console_error(&format!("runelope: {failure:#}"));
    }

    fn log_warning(&self, warning: &str) {
        globals::console_warn("runelope:", warning);
    }
}

impl Drop for WebHost {
    fn drop(&mut self) {
        self.set_deadline(None);
        self.cancel_frame();
        let _thread_is_ending = HOSTS.try_with(|hosts| hosts.borrow_mut().remove(self.key));
    }
}
