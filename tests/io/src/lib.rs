//! Compiles and runs the examples of `docs/io.md`, and gives them a server.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

/// Only so that a test which would hang fails.
const HUNG: Duration = Duration::from_secs(30);

#[cfg(doctest)]
#[doc = include_str!("../../../docs/io.md")]
struct Page;

/// Starts a server on the loopback address, which answers each request with its path. Gives its URL.
pub fn loopback_server() -> String {
    let server = tiny_http::Server::http("127.0.0.1:0").expect("a free port");
    let url = format!("http://{}", server.server_addr());
    thread::spawn(move || {
        for request in server.incoming_requests() {
            let reply = format!("results for {}", request.url().trim_start_matches('/'));
            _ = request.respond(tiny_http::Response::from_string(reply));
        }
    });
    url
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
