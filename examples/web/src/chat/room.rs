//! One room: its messages, its draft and its search.

use std::time::Duration;

use runelope::Queue;
use runelope::model::{Context, WeakModel};
use runelope::task::Policy;

use super::drafts::Drafts;
use super::server::{self, News, Server};

const SAVE_AFTER: Duration = Duration::from_secs(1);
const SEARCH_AFTER: Duration = Duration::from_millis(200);
const TYPING_SHOWS_FOR: Duration = Duration::from_secs(3);
const RETRY_AFTER: Duration = Duration::from_millis(200);
const MOST_TRIES: u32 = 4;

pub(super) struct Room {
    pub(super) name: &'static str,
    pub(super) messages: Vec<String>,
    pub(super) draft: String,
    pub(super) query: String,
    /// `None` while there is no search.
    pub(super) found: Option<Vec<String>>,
    /// How many messages the server searched. The news of some may be yet to come.
    searched: usize,
    pub(super) someone_is_typing: bool,
    /// How many of the messages the user has seen.
    seen: usize,
    is_shown: bool,
    server: WeakModel<Server>,
    drafts: WeakModel<Drafts>,
}

impl Room {
    pub(super) fn join(
        cx: &Context<Self>,
        name: &'static str,
        server: &WeakModel<Server>,
        drafts: &WeakModel<Drafts>,
    ) -> Self {
        let messages = server.try_update(|server, _| {
            let (history, news) = server.join(name);
            cx.label("news").stream(Queue::ACTIONS, news, Self::on_news);
            history
        });
        Self {
            name,
            messages: messages.unwrap_or_default(),
            draft: drafts.read(|drafts| drafts.load(name)).unwrap_or_default(),
            query: String::new(),
            found: None,
            searched: 0,
            someone_is_typing: false,
            seen: 0,
            is_shown: false,
            server: server.clone(),
            drafts: drafts.clone(),
        }
    }

    pub(super) fn unread(&self) -> usize {
        if self.is_shown { 0 } else { self.messages.len() - self.seen }
    }

    pub(super) fn set_shown(&mut self, cx: &Context<Self>, is_shown: bool) {
        if std::mem::replace(&mut self.is_shown, is_shown) {
            self.seen = self.messages.len();
        }
        cx.notify();
    }

    fn on_news(&mut self, cx: &Context<Self>, news: News) {
        self.someone_is_typing = matches!(news, News::Typing);
        match news {
            News::Message(text) => {
                let is_new_match =
                    self.messages.len() >= self.searched && text.contains(&self.query);
                if let Some(found) = self.found.as_mut().filter(|_| is_new_match) {
                    found.push(text.clone());
                }
                self.messages.push(text);
            }
            News::Typing => {
                cx.background().debounce("typing", TYPING_SHOWS_FOR, |room, cx| {
                    room.someone_is_typing = false;
                    cx.notify();
                });
            }
        }
        cx.notify();
    }

    pub(super) fn set_draft(&mut self, cx: &Context<Self>, draft: String) {
        self.draft = draft;
        cx.debounce("save draft", SAVE_AFTER, |room, _| {
            let (name, draft) = (room.name, room.draft.clone());
            room.drafts.update(move |drafts, _| drafts.save(name, draft));
        });
        cx.notify();
    }

    /// Messages are posted one at a time, so that a retry keeps them in order.
    pub(super) fn send(&mut self, cx: &Context<Self>) {
        let (text, server, name) = (self.draft.trim().to_owned(), self.server.clone(), self.name);
        if text.is_empty() {
            return;
        }
        self.set_draft(cx, String::new());
        // A search would hide the message, so sending ends it.
        cx.cancel_tasks("search");
        (self.query, self.found) = (String::new(), None);
        // The key is the run loop's, since a room that was left may still be posting under it.
        let in_this_room = cx.run_loop().within(cx.scope()).label("send");
        in_this_room.perform(("send", name), Policy::ENQUEUE, async move |rl| {
            for tries in 1..MOST_TRIES {
                if server::post(&server, rl, name, &text).await.is_ok() {
                    return Ok(());
                }
                rl.delay(RETRY_AFTER * tries).await;
            }
            server::post(&server, rl, name, &text).await
        });
    }

    pub(super) fn set_query(&mut self, cx: &Context<Self>, query: String) {
        let (server, name) = (self.server.clone(), self.name);
        self.query.clone_from(&query);
        cx.notify();
        cx.perform("search", Policy::RESTART, async move |this, rl| {
            let mut result = None;
            if !query.is_empty() {
                rl.delay(SEARCH_AFTER).await;
                result = Some(server::search(&server, rl, name, &query).await?);
            }
            this.update(|room, cx| {
                room.searched = result.as_ref().map_or(0, |&(_, searched)| searched);
                room.found = result.map(|(found, _)| found);
                cx.notify();
            });
            Ok(())
        });
    }
}
