//! `runelope-render`, `runelope-montage` and `runelope-mimbl`. The `Dom` trait is implemented from
//! outside by the player of the `mimbl` cases.

use std::any::Any;
use std::borrow::Cow;
use std::rc::Rc;
use std::time::Duration;

use runelope::{JobId, JobResult, Queue, RunLoop, ScopeId, TestLoop, WeakRunLoop};
use runelope_mimbl::{
    self as mimbl, After, Before, Element, Event, Independent, Key, Link, MemoryDom, MemoryNode,
    NodeRef, Rect, Ui, View,
};
use runelope_montage::{self as montage, ComponentId, Tree};
use runelope_render::{Frames, MissingQueue, Read, Write, attempt_quietly, reading, writing};

use super::{is_debug, is_error, is_shared, is_value};

#[test]
fn types_keep_their_traits() {
    is_value::<(ComponentId, MemoryNode)>();
    is_shared::<(montage::Error, mimbl::Error, MissingQueue, Key, Rect, Before, After)>();
    is_debug::<(Read, Write, Frames, Tree<Part>, montage::Context<Part>, Ui<MemoryDom>, MemoryDom)>(
    );
    is_debug::<(View, Element, Event, NodeRef, Independent<Part>, Link<Part>, mimbl::Context<Part>)>(
    );
    is_error::<montage::Error>();
    is_error::<mimbl::Error>();
    is_error::<MissingQueue>();
    let _: (View, Event, NodeRef, Rect, MemoryDom) = Default::default();
}

#[test]
fn shared() -> Result<(), MissingQueue> {
    let test = TestLoop::new();
    let frames = Frames::new(&test, &[Queue::RENDER])?;
    let _: &WeakRunLoop = frames.run_loop();
    frames.request("label", |_: &RunLoop, _: Duration| ());
    let _: Option<JobId> =
        test.join(|_| frames.pass(&test, Queue::RENDER, "label", |_: &RunLoop| ()));
    let both = reading(|_: &montage::Read| {
        writing(|_: &mimbl::Write| attempt_quietly(&test, "label", || Ok(1)))
    });
    assert_eq!((both, test.frame()), (Some(1), true));
    Ok(())
}

struct Part;

type Cx<'a> = montage::Context<'a, u8>;

impl montage::Component<u8> for Part {
    fn can_draw(&self) -> bool {
        true
    }
    fn enter_document(&mut self, _: &Cx, _: &Read, _: bool) -> JobResult {
        Ok(())
    }
    fn prepare_for_draw(&mut self, _: &Cx, _: &Read) -> JobResult {
        Ok(())
    }
    fn will_draw(&mut self, _: &Cx, _: &Read) -> JobResult {
        Ok(())
    }
    fn draw(&mut self, _: &Cx, _: &Write) -> JobResult {
        Ok(())
    }
    fn did_draw(&mut self, _: &Cx, _: &Read) -> JobResult {
        Ok(())
    }

    fn exit_document(&mut self, cx: &Cx) -> JobResult {
        let _: (ComponentId, &u8, ScopeId, &Tree<u8>, &RunLoop, Duration) =
            (cx.id(), cx.element(), cx.scope(), cx.tree(), cx.run_loop(), cx.timestamp());
        cx.needs_draw();
        Ok(())
    }
}

#[test]
fn draw_cycle() -> Result<(), montage::Error> {
    let test = TestLoop::new();
    let tree: Tree<u8> = Tree::new(&test, 0)?.clone();
    let id: ComponentId = tree.create(String::from("part"), 1, Part);
    tree.attach(id, tree.root())?;
    tree.needs_draw(id)?;
    tree.gate_opened(id)?;
    tree.on_first_draw(id, |_: &RunLoop| ())?;
    test.settle();
    let _: (Rc<u8>, ScopeId, u8) =
        (tree.element(id)?, tree.scope(id)?, tree.with(id, |_: &mut Part| 1)?);
    assert_eq!((tree.parent(id)?, tree.children(id)?), (Some(tree.root()), Vec::new()));
    tree.detach(id)?;
    tree.remove(id)?;
    use montage::Error::*;
    assert!(matches!(
        tree.remove(id),
        Err(MissingQueue(_)
            | Stale
            | Root
            | BeneathItself(_)
            | Busy(_)
            | WrongType(_)
            | Cascade(_))
    ));
    Ok(())
}

impl mimbl::Managed for Part {
    fn new(_: &u8) -> Self {
        Self
    }
}

impl mimbl::Component for Part {
    type Props = u8;

    fn name() -> &'static str {
        "part"
    }
    fn will_mount(&mut self, _: &mimbl::Context<Self>) -> JobResult {
        Ok(())
    }
    fn before_update(&mut self, _: &mimbl::Context<Self>, _: &Read) -> JobResult {
        Ok(())
    }
    fn should_update(&mut self, _: &mimbl::Context<Self>, _: &u8) -> bool {
        true
    }
    fn after_update(&mut self, _: &mimbl::Context<Self>, _: &Write) -> JobResult {
        Ok(())
    }
    fn will_unmount(&mut self, _: &mimbl::Context<Self>) -> JobResult {
        Ok(())
    }

    fn render(&mut self, cx: &mimbl::Context<Self>) -> JobResult<View> {
        let (_, _, link): (ScopeId, &RunLoop, Link<Self>) = (cx.scope(), cx.run_loop(), cx.link());
        if *cx.props() == 0 {
            return Ok(Some(String::from("leaf")).into());
        }
        let input = Element::new("input").value("v").checked(true).bind(&NodeRef::default());
        let leaves = [
            View::managed::<Self>(0).key("a"),
            View::functional(|_: &u8| Ok("text".into()), 0),
            (&Independent::new(Self, 0)).into(),
        ];
        let parent = Element::new("p")
            .attr("id", "p")
            .on("click", link.listener(|_: &mut Self, _: &Event| ()));
        Ok(parent.child(input.key(1_usize)).children(leaves).into())
    }
}

fn call_in<P: mimbl::Phase>(link: &Link<Part>, phase: P, function: fn(&NodeRef, &P::Access)) {
    link.call_me(
        phase,
        Key::from(-1_i64),
        move |_: &mut Part, _: &mimbl::Context<Part>, access| {
            function(&NodeRef::default().clone(), access)
        },
    );
}

#[test]
fn tick() -> Result<(), mimbl::Error> {
    let (test, dom) = (TestLoop::new(), MemoryDom::new());
    let (ui, root): (Ui<MemoryDom>, Independent<Part>) =
        (Ui::new(&test, dom.clone())?, Independent::new(Part, 0).clone());
    ui.mount(&root, dom.body());
    root.set_props(1);
    test.settle();
    let link: Link<Part> = root.link().clone();
    link.update_me();
    link.update(|_: &mut Part| ());
    call_in(&link, Before, |node, read| {
        assert_eq!((node.measure(read), node.node::<MemoryNode>()), (None, None))
    });
    call_in(&link, After, NodeRef::focus);
    let node: MemoryNode = dom.find("p").unwrap();
    dom.set_rect(node, Rect { x: 0.0, y: 0.0, width: 1.0, height: 1.0 });
    let Event { name, value, checked, key, native, .. } = Event::new("click").clone();
    let _: (String, bool, String, Option<Rc<dyn Any>>) = (value, checked, key, native);
    dom.dispatch(&test, node, &Event::new(Cow::into_owned(name)));
    assert_eq!(dom.html(), r#"<p id="p"><input value="v" checked>leaftextleaf</p>"#);
    assert_eq!(
        (dom.focused(), dom.insertions(), root.with(|_| 1), link == root.link()),
        (None, 5, Some(1), true)
    );
    test.settle();
    ui.unmount(&root);
    use mimbl::Error::*;
    assert!(matches!(
        DuplicateKey("k".into()),
        MissingQueue(_) | DuplicateKey(_) | BadName(_) | TooDeep | AlreadyMounted | Busy
    ));
    Ok(())
}
