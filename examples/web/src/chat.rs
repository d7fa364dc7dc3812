//! A chat client: one model a room, under a model that opens and closes them.

mod drafts;
mod room;
mod server;
#[cfg(test)]
mod tests;
mod view;

use std::time::Duration;

use runelope::model::{Context, Model, Unavailable, WeakModel};
use runelope::{JobResult, RunLoop};
use runelope_mimbl::{Independent, Ui, WebDom};
use runelope_web::{Dispatcher, WebLoop};

use self::drafts::Drafts;
use self::room::Room;
use self::server::Server;
use self::view::Page;
use crate::page::{document, element};

const ROOMS: [&str; 3] = ["general", "rust", "random"];
/// How long a room that was left may take to deliver what was sent from it.
const CLOSE_WITHIN: Duration = Duration::from_secs(10);

struct Chat {
    server: WeakModel<Server>,
    drafts: WeakModel<Drafts>,
    rooms: Vec<(&'static str, Model<Room>)>,
    shown: Option<&'static str>,
}

impl Chat {
    fn room(&self, name: &str) -> Option<&Model<Room>> {
        self.rooms.iter().find(|(known, _)| *known == name).map(|(_, room)| room)
    }

    /// Joins a room if need be, and shows it.
    fn show(&mut self, cx: &Context<Self>, name: &'static str) {
        if self.room(name).is_none() {
            self.rooms
                .push((name, cx.child(|cx| Room::join(cx, name, &self.server, &self.drafts))));
        }
        self.shown = Some(name);
        for (known, room) in &self.rooms {
            let is_shown = *known == name;
            room.update(move |room, cx| room.set_shown(cx, is_shown));
        }
        cx.notify();
    }

    fn leave(&mut self, cx: &Context<Self>) {
        let shown = self.shown.take();
        for (_, room) in self.rooms.extract_if(.., |(name, _)| Some(*name) == shown) {
            // The draft is saved now, so that it is there if the user comes straight back.
            room.update(|_, cx| _ = cx.flush_debounce("save draft"));
            room.close(CLOSE_WITHIN);
        }
        cx.notify();
    }
}

/// Owns the models. All else holds handles to them.
struct App {
    chat: Model<Chat>,
    unread: Model<usize>,
    server: Model<Server>,
    _drafts: Model<Drafts>,
}

impl App {
    fn new(rl: &RunLoop, server: Server, drafts: Drafts) -> Result<Self, Unavailable> {
        let (server, drafts) = (Model::new(rl, server), Model::new(rl, drafts));
        let chat = Model::build(rl, |cx| {
            let (server, drafts) = (server.downgrade(), drafts.downgrade());
            let mut chat = Chat { server, drafts, rooms: Vec::new(), shown: None };
            ROOMS.into_iter().for_each(|name| chat.show(cx, name));
            chat.show(cx, ROOMS[0]);
            chat
        });
        let source = chat.downgrade();
        let unread = Model::derive(rl, move |watch| {
            watch.read(&source, |chat| {
                chat.rooms.iter().map(|(_, room)| watch.read(room, Room::unread)).sum()
            })?
        })?;
        Ok(Self { chat, unread, server, _drafts: drafts })
    }

    fn page(&self) -> Independent<Page> {
        let models = (self.chat.downgrade(), self.unread.downgrade(), self.server.downgrade());
        Independent::new(Page, models)
    }
}

pub(crate) fn start() -> JobResult {
    let rl = WebLoop::from_builder(RunLoop::builder().strict(true))?;
    rl.finish_when_hidden();
    let app = App::new(&rl, Server::new(|_| Duration::from_millis(300)), Drafts::in_the_browser())?;
    let events = Dispatcher::new(&rl, &*element("chat")?);
    let ui = Ui::new(&rl, WebDom::new(&document()?, &events))?;
    ui.mount(&app.page(), element("chat")?.into());

    // All of it lasts as long as the page.
    std::mem::forget((rl, app, ui));
    Ok(())
}
