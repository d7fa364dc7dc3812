//! A todo list under the tick. Completed items sink to the end.

use std::mem;

use runelope::JobResult;
use runelope_mimbl::{Component, Context, Element, Event, Link, View};

pub(crate) struct List {
    items: Vec<Item>,
    draft: String,
    made: u32,
}

#[derive(Clone, PartialEq)]
struct Item {
    id: u32,
    title: String,
    note: String,
    done: bool,
}

impl List {
    pub(crate) fn new() -> Self {
        let mut list = Self { items: Vec::new(), draft: String::new(), made: 0 };
        for title in ["Read the layout", "Write the DOM", "Paint once"] {
            list.add(title.into());
        }
        list
    }

    fn add(&mut self, title: String) {
        self.made += 1;
        self.items.push(Item { id: self.made, title, note: String::new(), done: false });
    }
}

impl Component for List {
    type Props = ();

    fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
        self.items.sort_by_key(|item| (item.done, item.id));
        let link = cx.link();
        let add_on_enter = link.listener(|list, event| {
            if is_enter(event) && !list.draft.trim().is_empty() {
                let title = mem::take(&mut list.draft);
                list.add(title);
            }
        });
        let draft = Element::new("input")
            .attr("id", "new-todo")
            .attr("placeholder", "A new todo, then Enter")
            .value(self.draft.clone())
            .on("input", link.listener(|list, event| list.draft.clone_from(&event.value)))
            .on("keydown", add_on_enter);
        let rows = self
            .items
            .iter()
            .map(|item| View::functional(row, (item.clone(), link.clone())).key(item.id));
        Ok(Element::new("div").child(draft).child(Element::new("ul").children(rows)).into())
    }
}

/// The `Enter` that ends a composition only accepts its text.
fn is_enter(event: &Event) -> bool {
    event.key == "Enter" && !event.is_composing
}

fn row((item, list): &(Item, Link<List>)) -> JobResult<View> {
    let id = item.id;
    let change = |change: fn(&mut Item, &Event)| {
        list.listener(move |list, event| {
            list.items.iter_mut().filter(|item| item.id == id).for_each(|item| change(item, event))
        })
    };
    let done = Element::new("input").attr("type", "checkbox").checked(item.done);
    let note =
        Element::new("input").attr("class", "note").attr("placeholder", "note; Enter toggles");
    let note = note
        .value(item.note.clone())
        .on("input", change(|item, event| item.note.clone_from(&event.value)))
        .on("keydown", change(|item, event| item.done ^= is_enter(event)));
    let remove = list.listener(move |list, _| list.items.retain(|item| item.id != id));
    Ok(Element::new("li")
        .attr("class", if item.done { "done" } else { "" })
        .child(done.on("change", change(|item, event| item.done = event.checked)))
        .child(Element::new("span").child(item.title.clone()))
        .child(note)
        .child(Element::new("button").attr("aria-label", "Remove").on("click", remove).child("×"))
        .into())
}
