//! Compiles and runs the examples of `docs/io.md`, and gives them a server.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

/// Only so that a test which would hang fails.
const HUNG: Duration = Duration::from_secs(30);

#[cfg(doctest)]
#[doc = include_str!("../../../../docs/io.md")]
struct Page;

/// Starts a server on the loopback address, which answers each request with its path. Gives its URL.
pub fn loopback_server() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").expect("a free port");
    let url = format!("http://{}", listener.local_addr().expect("it is bound"));
    // A thread for each connection. `tiny_http`'s pool now and then leaves one unread for good.
    thread::spawn(move || {
        for connection in listener.incoming().flatten() {
            thread::spawn(move || answer_requests(&connection));
        }
    });
    url
}

fn answer_requests(mut connection: &TcpStream) -> io::Result<()> {
    let mut lines = BufReader::new(connection).lines().map_while(Result::ok);
    while let Some(request) = lines.next() {
        lines.find(|header| header.is_empty());
        let path = request.split(' ').nth(1).unwrap_or_default();
        let body = format!("results for {}", path.trim_start_matches('/'));
        let reply = format!("HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n{body}", body.len());
        connection.write_all(reply.as_bytes())?;
    }
    Ok(())
}

/// Gives passes when they are asked for, as eframe does, until `pass` says that it is done.
pub fn run_egui(ctx: &egui::Context, mut pass: impl FnMut(&mut egui::Ui) -> bool) {
    let (ask, asked) = mpsc::channel();
    ctx.set_request_repaint_callback(move |request| _ = ask.send(request.delay));
    let (mut is_done, mut wait) = (false, Duration::ZERO);
    while !is_done {
        match asked.recv_timeout(wait) {
            Ok(delay) if !delay.is_zero() => wait = wait.min(delay),
            asked => {
                assert!(asked.is_ok() || wait < HUNG, "nothing has asked for a pass");
                wait = HUNG;
                ctx.run_ui(egui::RawInput::default(), |ui| is_done = pass(ui))
                    .textures_delta
                    .clear();
            }
        }
    }
}
