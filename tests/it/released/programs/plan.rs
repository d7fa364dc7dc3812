//! What a program is to do. It is drawn before anything runs, so that a change in how one call
//! behaves does not change the calls that follow.

use oorandom::Rand32;
use runelope::task::Policy;
use runelope::{Edge, Flush, Queue};

pub(super) const MODELS: usize = 4;
const DEEPEST: u32 = 3;

pub(super) struct Plan {
    pub(super) settings: Settings,
    /// Each is an update of one of the models, and what the host does after it.
    pub(super) events: Vec<(usize, Vec<Step>, Pause)>,
    pub(super) ending: Ending,
}

#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub(super) budget: Option<u64>,
    pub(super) preempt: bool,
    pub(super) flush: Flush,
    pub(super) slice: u64,
    pub(super) lateness: u64,
    pub(super) job_time: u64,
}

#[derive(Clone, Copy)]
pub(super) enum Pause {
    None,
    Turn,
    Frame,
    Time(u64),
    TimeWithFrames(u64),
}

#[derive(Clone, Copy)]
pub(super) enum Ending {
    Settle,
    Finish(u64),
    Close(u64),
    Leave,
    Stop,
}

pub(super) struct Step {
    pub(super) call: Call,
    /// From 0 to 2. It also sets the call's wait, and which other model it reaches.
    pub(super) key: usize,
    /// The calls that its callback makes.
    pub(super) steps: Vec<Step>,
}

#[derive(Clone, Copy)]
pub(super) enum Call {
    Schedule(Queue),
    Once(Queue),
    Run,
    Sync,
    Next,
    Later,
    Every,
    Idle,
    Debounce(Edge),
    Throttle(Edge),
    FlushWindows,
    CancelWindows,
    Task(Policy),
    GracefulTask(Policy),
    AwaitTask,
    CancelTasks,
    Future(Awaits),
    Post,
    Message,
    Stream(usize),
    Frame,
    FrameOnce,
    Measure,
    Mutate,
    AfterDraw,
    Draw,
    Tick,
    Update,
    Notify,
    Observe,
    Derive,
    Fail,
    Panic,
    Cancel,
    CancelTimers,
    Finish,
    FinishAll,
    Hide,
    ClosingChild,
    Close,
    Drop,
}

#[derive(Clone, Copy)]
pub(super) enum Awaits {
    Queue,
    Slices,
    Frame,
    Timeout,
    Channel,
}

/// A program takes its calls from a few of these subjects, so that those meet one another often.
const SUBJECTS: [&[Call]; 8] = {
    use Call::*;
    [
        &[Schedule(Queue::SYNC), Schedule(Queue::ACTIONS), Schedule(Queue::RENDER), Run, Sync],
        &[Once(Queue::ACTIONS), Once(Queue::RENDER), Next, Later, Every, Idle, Cancel],
        &[
            Debounce(Edge::Leading),
            Debounce(Edge::Trailing),
            Debounce(Edge::Both),
            Throttle(Edge::Leading),
            Throttle(Edge::Trailing),
            Throttle(Edge::Both),
            FlushWindows,
            CancelWindows,
        ],
        &[
            Task(Policy::RESTART),
            Task(Policy::ENQUEUE),
            Task(Policy::DROP),
            Task(Policy::KEEP_LATEST),
            GracefulTask(Policy::RESTART),
            AwaitTask,
            CancelTasks,
        ],
        &[
            Future(Awaits::Queue),
            Future(Awaits::Slices),
            Future(Awaits::Timeout),
            Future(Awaits::Channel),
            Post,
            Message,
            Stream(1),
            Stream(4),
        ],
        &[Frame, FrameOnce, Future(Awaits::Frame), Measure, Mutate, AfterDraw, Draw, Tick],
        &[Update, Notify, Notify, Observe, Derive],
        &[Fail, Panic, CancelTimers, Finish, FinishAll, Hide, ClosingChild, Close, Drop],
    ]
};

struct Dice(Rand32);

impl Dice {
    fn below(&mut self, end: usize) -> usize {
        self.0.rand_range(0..end as u32) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn steps(&mut self, calls: &[Call], depth: u32) -> Vec<Step> {
        let count = match depth {
            0 => 1 + self.below(5),
            DEEPEST => 0,
            _ => self.below(3),
        };
        let step = |_| Step {
            call: self.pick(calls),
            key: self.below(3),
            steps: self.steps(calls, depth + 1),
        };
        (0..count).map(step).collect()
    }

    fn settings(&mut self) -> Settings {
        Settings {
            budget: self.pick(&[None, None, None, Some(0), Some(2)]),
            preempt: self.pick(&[false, true]),
            flush: self.pick(&[Flush::Rescan, Flush::Rescan, Flush::Rescan, Flush::Batch]),
            slice: self.pick(&[0, 5, 5]),
            lateness: self.pick(&[0, 0, 13]),
            job_time: self.pick(&[0, 1]),
        }
    }
}

impl Plan {
    pub(super) fn draw(program: u64) -> Self {
        let mut dice = Dice(Rand32::new(program));
        let subjects = 2 + dice.below(5);
        let calls: Vec<Call> = (0..subjects).flat_map(|_| dice.pick(&SUBJECTS)).copied().collect();
        let pauses =
            [Pause::None, Pause::Turn, Pause::Frame, Pause::Time(10), Pause::TimeWithFrames(17)];
        let events = (0..1 + dice.below(5))
            .map(|_| (dice.below(MODELS), dice.steps(&calls, 0), dice.pick(&pauses)))
            .collect();
        let ending = dice.pick(&[
            Ending::Settle,
            Ending::Settle,
            Ending::Finish(0),
            Ending::Finish(1000),
            Ending::Close(5),
            Ending::Close(1000),
            Ending::Leave,
            Ending::Stop,
        ]);
        Self { settings: dice.settings(), events, ending }
    }
}
