//! Prices stream in over a loopback socket, on tokio. The board is painted at most once a frame.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;

use runelope::{JobId, JobResult, Queue, RunLoop};
use runelope_tokio::TokioLoop;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

const MESSAGES: u32 = 30_000;

#[derive(Default)]
struct Board {
    prices: RefCell<BTreeMap<String, u32>>,
    messages: Cell<u32>,
    paints: Cell<u32>,
    frame: Cell<JobId>,
    painted: RefCell<String>,
}

impl Board {
    fn receive(self: &Rc<Self>, rl: &RunLoop, line: &str) -> JobResult {
        let (name, price) =
            line.split_once(' ').ok_or("a message is a name, a space and a price")?;
        self.prices.borrow_mut().insert(name.into(), price.parse()?);
        self.messages.set(self.messages.get() + 1);
        if !rl.is_pending(self.frame.get()) {
            let board = self.clone();
            self.frame.set(rl.label("paint").request_frame(move |_, _| board.paint()));
        }
        Ok(())
    }

    fn paint(&self) {
        self.paints.set(self.paints.get() + 1);
        self.painted.replace(format!("{:?}", self.prices.borrow()));
        println!("{} after {} messages", self.painted.borrow(), self.messages.get());
    }
}

async fn send_prices(listener: TcpListener) -> io::Result<()> {
    let (mut socket, _) = listener.accept().await?;
    for (price, name) in (0..MESSAGES).zip(["oats", "rye", "wheat"].iter().cycle()) {
        socket.write_all(format!("{name} {price}\n").as_bytes()).await?;
    }
    Ok(())
}

async fn follow_prices() -> JobResult<Rc<Board>> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let socket = TcpStream::connect(listener.local_addr()?).await?;
    let sender = tokio::spawn(send_prices(listener));

    let (rl, board) = (TokioLoop::new(), Rc::<Board>::default());
    let receiver = board.clone();
    rl.label("read").spawn(Queue::ACTIONS, async move |rl| {
        let mut lines = BufReader::new(socket).lines();
        while let Some(line) = lines.next_line().await? {
            receiver.receive(rl, &line)?;
        }
        Ok(())
    });
    rl.run_until_idle().await;
    sender.await??;
    Ok(board)
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> JobResult {
    let board = follow_prices().await?;
    println!("{} messages, {} paints", board.messages.get(), board.paints.get());
    Ok(())
}

#[tokio::test]
async fn the_last_paint_shows_the_last_prices() {
    let board = follow_prices().await.unwrap();
    assert_eq!(*board.painted.borrow(), r#"{"oats": 29997, "rye": 29998, "wheat": 29999}"#);
    assert!(board.messages.get() == MESSAGES && board.paints.get() < MESSAGES / 10);
}
