//! A static server for one flat folder.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::{fs, thread};

/// Never returns. A thread for each connection, since browsers open some and then say nothing.
pub(super) fn serve(listener: &TcpListener, site: &Path) {
    thread::scope(|threads| {
        for stream in listener.incoming().flatten() {
            threads.spawn(move || answer(stream, site));
        }
    });
}

fn answer(mut stream: TcpStream, site: &Path) -> io::Result<()> {
    let lines = BufReader::new((&stream).take(64 * 1024)).lines().map_while(Result::ok);
    let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    let file = head.first().and_then(|request| file_name(request));
    let (status, kind, body) =
        match file.and_then(|name| Some((name, fs::read(site.join(name)).ok()?))) {
            Some((name, body)) => ("200 OK", content_type(name), body),
            None => ("404 Not Found", "text/plain", b"not found".to_vec()),
        };
    let length = body.len();
    write!(stream, "HTTP/1.1 {status}\r\nContent-Type: {kind}\r\nContent-Length: {length}\r\n")?;
    // Isolation gives the page a finer clock.
    write!(
        stream,
        "Cross-Origin-Opener-Policy: same-origin\r\nCross-Origin-Embedder-Policy: require-corp\r\n"
    )?;
    write!(stream, "Cache-Control: no-store\r\nConnection: close\r\n\r\n")?;
    stream.write_all(&body)
}

/// Only a plain name, so that nothing outside the folder can be asked for.
fn file_name(request: &str) -> Option<&str> {
    let name = request.strip_prefix("GET /")?.split([' ', '?']).next()?;
    let plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte));
    plain.then_some(if name.is_empty() { "index.html" } else { name })
}

fn content_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript",
        Some("wasm") => "application/wasm",
        _ => "application/octet-stream",
    }
}

#[test]
fn only_plain_names_are_served() {
    let names = ["/", "/a.js?v=1", "/../secret", "//etc/passwd", "/%2e%2e"];
    let served = names.map(|path| file_name(&format!("GET {path} HTTP/1.1")).map(String::from));
    assert_eq!(served, [Some("index.html".into()), Some("a.js".into()), None, None, None]);
}
