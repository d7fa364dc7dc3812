//! The law that observers equal recomputing, on seeded random graphs and programs.
//!
//! A graph has inputs, pairs of models that keep each other equal, and formulas whose sources depend
//! on what they read. It is built twice: of models, and as plain arithmetic.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use proptest::prelude::*;
use runelope::model::{Context, Model, Unavailable, Watch, WeakModel};
use runelope::{Flush, RunLoop, TestLoop};
use runelope_render::Layout;

use crate::drawn::{HOOKS, Page};

const INPUTS: usize = 3;

/// A source is a number, from which [`World::source`] picks an earlier node.
#[derive(Clone, Copy, Debug)]
enum Node {
    Input,
    /// A formula: the sum of a condition and of one of two other sources.
    Choice {
        condition: usize,
        if_even: usize,
        if_odd: usize,
    },
    /// An observer that copies its source.
    Copy(usize),
    /// The same, through a cycle: a second model copies it, and this one follows in steps of one.
    Cycle(usize),
}

#[derive(Clone, Debug)]
enum Step {
    Set(usize, u32),
    /// The input is busy during the steps, which come after its notify or before.
    SetAround(usize, u32, bool, Vec<Step>),
    Run(Vec<Step>),
    Sync,
    Drop(usize),
    Add(Node),
}

/// How some steps come to be taken.
#[derive(Clone, Copy, Debug)]
enum Occasion {
    Run,
    Measure,
    Mutate,
}

#[derive(Default)]
struct World {
    nodes: RefCell<Vec<Node>>,
    inputs: [Cell<u32>; INPUTS],
    models: RefCell<Vec<WeakModel<u32>>>,
    /// Each node's models, and one that observes it. `None` once they are dropped.
    owners: RefCell<Vec<Option<Vec<Model<u32>>>>>,
    /// Whether the formulas read their sources in the opposite order of nodes, if an input is odd.
    may_reverse: bool,
    /// Each value that an observer or a formula was given, with its node.
    observed: RefCell<Vec<(usize, u32)>>,
    read: RefCell<Vec<(usize, u32)>>,
}

impl World {
    /// The sources of a node are earlier ones. If the graph reverses, its formulas read only later
    /// formulas and inputs instead, so that the links of before and after together make cycles.
    fn source(&self, node: usize, number: usize, is_reversed: bool) -> usize {
        if !is_reversed {
            return number % node;
        }
        let nodes = self.nodes.borrow();
        let later = (node + 1..nodes.len()).filter(|&it| matches!(nodes[it], Node::Choice { .. }));
        let sources: Vec<_> = later.chain(0..INPUTS).collect();
        sources[number % sources.len()]
    }

    fn evaluate(
        &self,
        node: usize,
        get: &mut dyn FnMut(usize) -> Result<u32, Unavailable>,
    ) -> Result<u32, Unavailable> {
        let mut or_zero = |source| match get(source) {
            Err(Unavailable::Gone) => Ok(0),
            read => read,
        };
        let shape = self.nodes.borrow()[node];
        match shape {
            Node::Input => Ok(self.inputs[node].get()),
            Node::Copy(source) | Node::Cycle(source) => or_zero(self.source(node, source, false)),
            Node::Choice { condition, if_even, if_odd } => {
                let is_reversed = self.may_reverse && or_zero(0)? % 2 == 1;
                let condition = or_zero(self.source(node, condition, is_reversed))?;
                let chosen = if condition % 2 == 0 { if_even } else { if_odd };
                Ok((condition + or_zero(self.source(node, chosen, is_reversed))?) % 7)
            }
        }
    }

    fn recompute(&self, node: usize) -> u32 {
        match self.is_alive(node) {
            true => self.evaluate(node, &mut |source| Ok(self.recompute(source))).unwrap(),
            false => 0,
        }
    }

    fn is_alive(&self, node: usize) -> bool {
        self.owners.borrow()[node].is_some()
    }

    fn model(&self, node: usize) -> WeakModel<u32> {
        self.models.borrow()[node].clone()
    }

    fn add(self: &Rc<Self>, rl: &RunLoop, shape: Node) {
        let node = self.nodes.borrow().len();
        self.nodes.borrow_mut().push(shape);
        let Ok(mut owners) = self.build(rl, node, shape) else {
            self.nodes.borrow_mut().pop();
            return;
        };
        let (world, model) = (Rc::downgrade(self), owners[0].downgrade());
        owners.push(Model::build(rl, |cx| {
            cx.observe(&model, move |_, _, &value| {
                world.upgrade().unwrap().observed.borrow_mut().push((node, value));
            });
            0
        }));
        self.models.borrow_mut().push(model);
        self.owners.borrow_mut().push(Some(owners));
    }

    fn build(
        self: &Rc<Self>,
        rl: &RunLoop,
        node: usize,
        shape: Node,
    ) -> Result<Vec<Model<u32>>, Unavailable> {
        let source = match shape {
            Node::Input => return Ok(vec![Model::new(rl, 0)]),
            Node::Choice { .. } => {
                return Ok(vec![Model::derive(rl, formula(Rc::downgrade(self), node))?]);
            }
            Node::Copy(source) | Node::Cycle(source) => {
                self.model(self.source(node, source, false))
            }
        };
        let value = source.read(|value| *value)?;
        let copy = Model::new(rl, value);
        observe(&copy, &source, |_, source| source);
        if let Node::Copy(_) = shape {
            return Ok(vec![copy]);
        }
        let follower = Model::new(rl, value);
        let step = |own: u32, goal: u32| goal.clamp(own.saturating_sub(1), own + 1);
        observe(&follower, &copy, step);
        let ask_again = |goal: &mut u32, cx: &Context<u32>, follower: &u32| {
            if follower != goal {
                cx.notify();
            }
        };
        copy.try_update(|_, cx| cx.observe(&follower, ask_again)).unwrap();
        Ok(vec![follower, copy])
    }

    fn take(self: &Rc<Self>, rl: &RunLoop, steps: &[Step]) {
        for step in steps {
            match step.clone() {
                Step::Set(input, value) => self.set_around(input, value, true, Vec::new()),
                Step::SetAround(input, value, notifies_first, steps) => {
                    self.set_around(input, value, notifies_first, steps);
                }
                Step::Run(steps) => rl.run(|rl| self.take(rl, &steps)),
                Step::Sync => rl.sync(),
                Step::Drop(number) => self.drop_node(number),
                Step::Add(shape) if !self.may_reverse => self.add(rl, shape),
                Step::Add(_) => {}
            }
        }
    }

    fn set_around(
        self: &Rc<Self>,
        input: usize,
        value: u32,
        notifies_first: bool,
        steps: Vec<Step>,
    ) {
        let world = self.clone();
        self.model(input).update(move |state, cx| {
            *state = value;
            world.inputs[input].set(value);
            if notifies_first {
                cx.notify();
            }
            world.take(cx.run_loop(), &steps);
            if !notifies_first {
                cx.notify();
            }
        });
    }

    /// A drop tells nobody, so the node says that it is zero first, and only a formula may read it.
    fn drop_node(&self, number: usize) {
        let nodes = self.nodes.borrow().clone();
        let node = INPUTS + number % (nodes.len() - INPUTS);
        let is_copied = nodes.iter().enumerate().any(|(other, shape)| {
            matches!(*shape, Node::Copy(it) | Node::Cycle(it) if self.source(other, it, false) == node)
        });
        if !is_copied && self.model(node).try_update(|_, cx| cx.notify()).is_ok() {
            let owners = self.owners.borrow_mut()[node].take();
            drop(owners);
        }
    }

    fn check_values(&self) -> Result<(), TestCaseError> {
        for node in (0..self.nodes.borrow().len()).filter(|&node| self.is_alive(node)) {
            let value = self.model(node).read(|value| *value);
            prop_assert_eq!(value, Ok(self.recompute(node)), "node {}", node);
        }
        Ok(())
    }
}

fn observe(model: &WeakModel<u32>, source: &WeakModel<u32>, next: fn(u32, u32) -> u32) {
    let follow = move |own: &mut u32, cx: &Context<u32>, source: &u32| {
        if std::mem::replace(own, next(*own, *source)) != *own {
            cx.notify();
        }
    };
    model.try_update(|_, cx| cx.observe(source, follow)).unwrap();
}

fn formula(world: Weak<World>, node: usize) -> impl Fn(&Watch) -> Result<u32, Unavailable> {
    move |watch| {
        let world = world.upgrade().unwrap();
        world.evaluate(node, &mut |source| {
            let value = watch.read(&world.model(source), |value| *value)?;
            world.read.borrow_mut().push((source, value));
            Ok(value)
        })
    }
}

fn start(shapes: &[Node], may_reverse: bool, is_batch: bool) -> (TestLoop, Rc<World>) {
    let flush = if is_batch { Flush::Batch } else { Flush::Rescan };
    let test = TestLoop::from_builder(RunLoop::builder().flush(flush)).unwrap();
    let world = Rc::new(World { may_reverse, ..World::default() });
    for &shape in [Node::Input; INPUTS].iter().chain(shapes) {
        world.add(&test, shape);
    }
    (test, world)
}

fn nodes() -> impl Strategy<Value = Node> {
    let source = || 0..1000_usize;
    let choice = |(condition, if_even, if_odd)| Node::Choice { condition, if_even, if_odd };
    prop_oneof![
        4 => (source(), source(), source()).prop_map(choice),
        1 => source().prop_map(Node::Copy),
        1 => source().prop_map(Node::Cycle),
    ]
}

fn graphs() -> impl Strategy<Value = Vec<Node>> {
    prop::collection::vec(nodes(), 1..14)
}

fn changes() -> impl Strategy<Value = (usize, u32)> {
    (0..INPUTS, 0..7_u32)
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let plain = prop_oneof![
        8 => changes().prop_map(|(input, value)| Step::Set(input, value)),
        3 => Just(Step::Sync),
        1 => (0..1000_usize).prop_map(Step::Drop),
        2 => nodes().prop_map(Step::Add),
    ];
    let step = plain.prop_recursive(3, 12, 4, |step| {
        let steps = prop::collection::vec(step, 0..4);
        let around = |((input, value), first, steps)| Step::SetAround(input, value, first, steps);
        prop_oneof![
            steps.clone().prop_map(Step::Run),
            (changes(), any::<bool>(), steps).prop_map(around)
        ]
    });
    prop::collection::vec(step, 1..5)
}

fn programs() -> impl Strategy<Value = Vec<(Occasion, Vec<Step>)>> {
    let occasions = &[Occasion::Run, Occasion::Measure, Occasion::Mutate];
    prop::collection::vec((prop::sample::select(occasions), steps()), 1..6)
}

proptest! {
    #![proptest_config(crate::seeded::config(250))]

    #[test]
    fn in_one_wave_nothing_off_a_cycle_sees_a_value_that_is_not_final(
        shapes in graphs(),
        waves in prop::collection::vec((prop::collection::vec(changes(), 1..4), prop::option::of(nodes())), 1..6),
        may_reverse: bool,
        is_batch: bool,
    ) {
        let (test, world) = start(&shapes, may_reverse, is_batch);
        for (changes, added) in waves {
            world.read.take();
            test.run(|rl| {
                for (input, value) in changes {
                    world.take(rl, &[Step::Set(input, value)]);
                }
                world.take(rl, added.map(Step::Add).as_slice());
            });
            world.check_values()?;
            let mut observed = world.observed.take();
            for &(node, value) in observed.iter().chain(&world.read.take()) {
                prop_assert_eq!(value, world.recompute(node), "node {}\n{}", node, test.trace());
            }
            observed.sort_unstable();
            prop_assert!(observed.is_sorted_by(|one, next| one != next), "{}", test.trace());
        }
    }

    #[test]
    fn models_and_components_end_as_recomputing_would_whatever_is_busy_nested_or_dropped(
        shapes in graphs(),
        program in programs(),
        shown in prop::array::uniform3(0..1000_usize),
        may_reverse: bool,
        is_batch: bool,
    ) {
        let (test, world) = start(&shapes, may_reverse, is_batch);
        let shown = shown.map(|number| number % (INPUTS + shapes.len()));
        let pages = [0, 1, 2].map(|page| Page::new(&test, &world.model(shown[page]), HOOKS[page]));
        let failures = Rc::new(RefCell::new(Vec::new()));
        let heard = failures.clone();
        test.on_error(move |_, failure| heard.borrow_mut().push(failure.to_string()));
        test.settle();
        for (occasion, steps) in program {
            let actor = world.clone();
            let act = move |rl: &RunLoop| actor.take(rl, &steps);
            match occasion {
                Occasion::Run => test.run(act),
                Occasion::Measure => _ = test.measure(move |rl, _| act(rl)),
                Occasion::Mutate => _ = test.mutate(move |rl, _| act(rl)),
            }
            test.frame();
            world.check_values()?;
        }
        test.settle();
        // A component may be left watching a model that has gone.
        prop_assert_eq!(failures.take().into_iter().find(|it| !it.contains("was dropped")), None);
        for (page, node) in pages.iter().zip(shown).filter(|&(_, node)| world.is_alive(node)) {
            prop_assert_eq!(page.shows(), world.recompute(node), "node {}\n{}", node, test.trace());
        }
    }
}
