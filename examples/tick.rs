//! A keyed list under Mimbl's tick, with one component of each kind.

use runelope::{JobResult, TestLoop};
use runelope_mimbl::{
    Component, Context, Element, Event, Independent, Managed, MemoryDom, Ui, View,
};

/// Functional: no state, and rendered only when its props change.
fn heading(count: &usize) -> JobResult<View> {
    Ok(Element::new("h1").child(format!("{count} songs")).into())
}

/// Managed: made by the tick, and kept for as long as its key is in the list.
struct Song {
    likes: u32,
}

impl Managed for Song {
    fn new(_: &&'static str) -> Self {
        Self { likes: 0 }
    }
}

impl Component for Song {
    type Props = &'static str;

    fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
        let like = cx.link().listener(|song, _| song.likes += 1);
        let text = format!("{}: {}", cx.props(), self.likes);
        Ok(Element::new("li").attr("id", *cx.props()).on("click", like).child(text).into())
    }
}

/// Independent: made here.
struct Playlist {
    titles: Vec<&'static str>,
}

impl Component for Playlist {
    type Props = ();

    fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
        let songs = self.titles.iter().map(|&title| View::managed::<Song>(title).key(title));
        let heading = View::functional(heading, self.titles.len());
        Ok(Element::new("main").child(heading).child(Element::new("ol").children(songs)).into())
    }
}

fn play() -> JobResult<String> {
    let (test, dom) = (TestLoop::new(), MemoryDom::new());
    let mut report = String::new();
    let mut tick = |title| {
        test.frame();
        report += &format!("# {title}\n{}\n{}\n\n", test.take_trace(), dom.html());
        test.advance(std::time::Duration::from_millis(16));
    };

    let ui = Ui::new(&test, dom.clone())?;
    let playlist = Independent::new(Playlist { titles: vec!["dawn", "noon", "dusk"] }, ());
    ui.mount(&playlist, dom.body());
    tick("Mount");

    let dawn = dom.find("dawn").ok_or("the first song is missing")?;
    dom.dispatch(&test, dawn, &Event::new("click"));
    dom.dispatch(&test, dawn, &Event::new("click"));
    tick("Like a song twice");

    playlist.link().update(|playlist| playlist.titles = vec!["dusk", "dawn"]);
    tick("Drop one, and reverse the rest");
    Ok(report)
}

fn main() -> JobResult {
    print!("{}", play()?);
    Ok(())
}

#[test]
fn songs_keep_their_likes_when_they_move() {
    insta::assert_snapshot!(play().unwrap());
}
