//! The chat's components. Each watches the models that it shows.

use runelope::model::{self, WeakModel};
use runelope::{JobResult, RunLoop};
use runelope_mimbl::{Component, Context, Element, Event, Managed, NodeRef, View};
use runelope_render::Layout;

use super::room::Room;
use super::server::{News, Server};
use super::{Chat, ROOMS};

/// A listener that updates a model.
fn updates<S>(
    model: &WeakModel<S>,
    change: impl Fn(&mut S, &model::Context<S>, Event) + Copy + 'static,
) -> impl Fn(&RunLoop, &Event) + 'static {
    let model = model.clone();
    move |_, event| {
        let event = event.clone();
        model.update(move |state, cx| change(state, cx, event));
    }
}

fn button(id: &'static str, text: impl Into<View>) -> Element {
    Element::new("button").attr("id", id).child(text)
}

pub(super) struct Page;

impl Component for Page {
    type Props = (WeakModel<Chat>, WeakModel<usize>, WeakModel<Server>);

    fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
        let (chat, unread, server) = cx.props();
        let shown =
            cx.watch(chat, |chat| Some((chat.shown?, chat.room(chat.shown?)?.downgrade())))?;
        let tab = |name| {
            let is_shown = shown.as_ref().is_some_and(|(shown, _)| *shown == name);
            let tab = button(name, name).attr("class", if is_shown { "shown" } else { "" });
            tab.on("click", updates(chat, move |chat, cx, _| chat.show(cx, name)))
        };
        let burst = updates(server, |server, _, _| {
            (1..=100).for_each(|n| server.publish(ROOMS[0], &News::Message(format!("news {n}"))));
        });
        let unread = format!("{} unread", cx.watch(unread, |count| *count)?);
        let bar = Element::new("nav")
            .children(ROOMS.map(tab))
            .child(Element::new("output").attr("id", "unread").child(unread))
            .child(button("burst", "100 messages to general").on("click", burst))
            .child(
                button("leave", "Leave").on("click", updates(chat, |chat, cx, _| chat.leave(cx))),
            );
        let room = shown.map(|(name, room)| View::managed::<RoomView>(room).key(name));
        Ok(Element::new("div").child(bar).children(room).into())
    }
}

#[derive(Default)]
struct RoomView {
    list: NodeRef,
    rows: usize,
    renders: u32,
}

impl Managed for RoomView {
    fn new(_: &Self::Props) -> Self {
        Self::default()
    }
}

impl RoomView {
    fn scroll_to_the_end(&self, cx: &Context<Self>) {
        let list = self.list.clone();
        let call = cx.run_loop().within(cx.scope()).label("measure the list");
        call.after_draw_once(("scroll", cx.scope()), move |rl, read| {
            let height = list.scroll_height(read);
            rl.label("scroll").mutate(move |_, write| list.scroll_to(write, height));
        });
    }
}

impl Component for RoomView {
    type Props = WeakModel<Room>;

    fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
        let model = cx.props();
        self.renders += 1;
        Ok(cx.watch(model, |room| {
            let lines = room.found.as_ref().unwrap_or(&room.messages);
            if std::mem::replace(&mut self.rows, lines.len()) != lines.len() {
                self.scroll_to_the_end(cx);
            }
            let input = |id, hint| Element::new("input").attr("id", id).attr("placeholder", hint);
            let search = input("search", "Search this room")
                .value(room.query.clone())
                .on("input", updates(model, |room, cx, event| room.set_query(cx, event.value)));
            let draft = input("draft", "A message, then Enter")
                .value(room.draft.clone())
                .on("input", updates(model, |room, cx, event| room.set_draft(cx, event.value)))
                .on(
                    "keydown",
                    updates(model, |room, cx, event| {
                        if event.key == "Enter" && !event.is_composing {
                            room.send(cx);
                        }
                    }),
                );
            let rows = lines.iter().map(|line| Element::new("li").child(line.clone()));
            let typing = if room.someone_is_typing { "echo is typing…" } else { "" };
            Element::new("section")
                .child(search)
                .child(Element::new("ul").attr("id", "messages").bind(&self.list).children(rows))
                .child(Element::new("p").attr("id", "typing").child(typing))
                .child(draft)
                .child(
                    Element::new("p")
                        .attr("id", "renders")
                        .child(format!("renders: {}", self.renders)),
                )
                .into()
        })?)
    }
}
