//! Random programs.

use std::rc::Rc;

use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use runelope::Edge;

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub(crate) settings: Settings,
    pub(crate) steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) batch: bool,
    pub(crate) strict: bool,
    pub(crate) traced: bool,
    pub(crate) budget: Option<u64>,
    pub(crate) preempt: bool,
    pub(crate) max_chain: u32,
    pub(crate) max_jobs: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Run(Vec<Step>),
    Join(Vec<Step>),
    BeginEnd(Vec<Step>),
    Submit {
        call: Call,
        scope: Option<usize>,
        job: Rc<Job>,
    },
    /// The index counts back from the newest id.
    Cancel(usize),
    IsPending(usize),
    OnKey {
        act: KeyAct,
        throttle: bool,
        key: u8,
    },
    CancelTimers,
    Sync,
    DropScope(usize),
    RenewScope(usize),
    Spend(u64),
    /// Only outside any loop.
    Host(HostStep),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum KeyAct {
    Flush,
    Cancel,
    Ask,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum HostStep {
    Turn,
    Step,
    Advance(u64),
    Frame,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Call {
    /// `schedule` with no options, inside a `join`.
    Plain(usize),
    Schedule {
        queue: usize,
        key: Option<u8>,
    },
    Later(u64),
    Every(u64),
    Window {
        throttle: bool,
        key: u8,
        wait: u64,
        edge: Edge,
        max_wait: u64,
    },
    Frame,
    Post(usize),
    /// A future that awaits a delay, and then does the job.
    Spawn {
        queue: usize,
        delay: u64,
    },
}

#[derive(Debug)]
pub(crate) struct Job {
    pub(crate) steps: Vec<Step>,
    pub(crate) end: End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum End {
    Return,
    Error,
    Panic,
}

fn millis() -> impl Strategy<Value = u64> {
    select(&[0, 1, 5, 5, 10, 20][..])
}

fn calls() -> impl Strategy<Value = Call> {
    let edges = select(&[Edge::Leading, Edge::Trailing, Edge::Both][..]);
    let window = (any::<bool>(), 0..2_u8, millis(), edges, select(&[0, 12, 1000, 1000][..]));
    prop_oneof![
        4 => (0..5_usize).prop_map(Call::Plain),
        6 => (0..3_usize, option::weighted(0.7, 0..2_u8)).prop_map(|(queue, key)| Call::Schedule { queue, key }),
        2 => millis().prop_map(Call::Later),
        1 => (1..8_u64).prop_map(Call::Every),
        6 => window.prop_map(|(throttle, key, wait, edge, max_wait)| Call::Window { throttle, key, wait, edge, max_wait }),
        1 => Just(Call::Frame),
        1 => (0..5_usize).prop_map(Call::Post),
        1 => (0..5_usize, millis()).prop_map(|(queue, delay)| Call::Spawn { queue, delay }),
    ]
}

fn steps(depth: u32) -> BoxedStrategy<Step> {
    let body = match depth {
        0 => Just(Vec::new()).boxed(),
        _ => vec(steps(depth - 1), 0..4).boxed(),
    };
    let ends = prop_oneof![10 => Just(End::Return), 1 => Just(End::Error), 1 => Just(End::Panic)];
    let submit = (calls(), option::weighted(0.3, 0..2_usize), body.clone(), ends);
    let acts = select(&[KeyAct::Flush, KeyAct::Cancel, KeyAct::Ask][..]);
    let nesting = (select(&[Step::Run, Step::Join, Step::BeginEnd][..]), body);
    prop_oneof![
        24 => submit.prop_map(|(call, scope, steps, end)| Step::Submit { call, scope, job: Rc::new(Job { steps, end }) }),
        5 => nesting.prop_map(|(step, body)| step(body)),
        4 => (0..6_usize).prop_map(Step::Cancel),
        2 => (0..6_usize).prop_map(Step::IsPending),
        3 => (acts, any::<bool>(), 0..2_u8).prop_map(|(act, throttle, key)| Step::OnKey { act, throttle, key }),
        2 => select(vec![Step::CancelTimers, Step::Sync, Step::Sync]),
        2 => (select(&[Step::DropScope, Step::RenewScope][..]), 0..2_usize).prop_map(|(step, scope)| step(scope)),
        4 => millis().prop_map(Step::Spend),
    ]
    .boxed()
}

pub(crate) fn programs() -> impl Strategy<Value = Program> {
    let limits = (select(&[2, 7, 10_000, 10_000][..]), select(&[4, 5_000_000, 5_000_000][..]));
    let settings = (any::<[bool; 4]>(), option::of(0..6_u64), limits).prop_map(
        |([batch, strict, traced, preempt], budget, (max_chain, max_jobs))| Settings {
            batch,
            strict,
            traced,
            budget,
            preempt,
            max_chain,
            max_jobs,
        },
    );
    let host = prop_oneof![
        select(&[HostStep::Turn, HostStep::Step, HostStep::Frame][..]),
        millis().prop_map(HostStep::Advance)
    ];
    let step = prop_oneof![3 => steps(3), 1 => host.prop_map(Step::Host)];
    (settings, vec(step, 1..16)).prop_map(|(settings, steps)| Program { settings, steps })
}
