//! A fake server, which is slow, and fails every third request to post.

use std::collections::HashMap;
use std::time::Duration;

use futures::channel::mpsc::{self, UnboundedReceiver, UnboundedSender};
use runelope::model::{Context, WeakModel};
use runelope::{JobResult, RunLoop};

const TYPES_FOR: Duration = Duration::from_millis(1200);

#[derive(Clone)]
pub(super) enum News {
    Typing,
    Message(String),
}

pub(super) struct Server {
    latency: fn(&RunLoop) -> Duration,
    history: HashMap<&'static str, Vec<String>>,
    members: Vec<(&'static str, UnboundedSender<News>)>,
    requests: u32,
}

impl Server {
    pub(super) fn new(latency: fn(&RunLoop) -> Duration) -> Self {
        Self { latency, history: HashMap::new(), members: Vec::new(), requests: 0 }
    }

    /// Gives a room's messages so far, and its news from now on.
    pub(super) fn join(&mut self, room: &'static str) -> (Vec<String>, UnboundedReceiver<News>) {
        let (member, news) = mpsc::unbounded();
        self.members.push((room, member));
        (self.history.entry(room).or_default().clone(), news)
    }

    pub(super) fn publish(&mut self, room: &'static str, news: &News) {
        if let News::Message(text) = news {
            self.history.entry(room).or_default().push(text.clone());
        }
        let is_still_there =
            |member: &UnboundedSender<News>| member.unbounded_send(news.clone()).is_ok();
        self.members.retain(|(joined, member)| *joined != room || is_still_there(member));
    }

    fn accept(&mut self, cx: &Context<Self>, room: &'static str, text: &str) -> JobResult {
        self.requests += 1;
        if self.requests.is_multiple_of(3) {
            return Err("the server is busy".into());
        }
        self.publish(room, &News::Message(format!("you: {text}")));
        self.publish(room, &News::Typing);
        let reply = News::Message(format!("echo: {text}"));
        cx.label("reply").later(TYPES_FOR, move |server, _| server.publish(room, &reply));
        Ok(())
    }
}

async fn travel(server: &WeakModel<Server>, rl: &RunLoop) -> JobResult {
    rl.delay(server.read(|server| server.latency)?(rl)).await;
    Ok(())
}

pub(super) async fn post(
    server: &WeakModel<Server>,
    rl: &RunLoop,
    room: &'static str,
    text: &str,
) -> JobResult {
    travel(server, rl).await?;
    server.try_update(|server, cx| server.accept(cx, room, text))?
}

/// Gives the messages that match, and how many were searched.
pub(super) async fn search(
    server: &WeakModel<Server>,
    rl: &RunLoop,
    room: &'static str,
    query: &str,
) -> JobResult<(Vec<String>, usize)> {
    travel(server, rl).await?;
    let matches = |text: &&String| text.contains(query);
    let search =
        |history: &[String]| (history.iter().filter(matches).cloned().collect(), history.len());
    Ok(server.read(|server| search(&server.history[room]))?)
}
