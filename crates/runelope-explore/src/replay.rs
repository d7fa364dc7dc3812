//! How a user runs one schedule again.

use std::{env, thread};

/// The environment variable that names the schedule.
pub(crate) const REPLAY: &str = "RUNELOPE_REPLAY";

/// The command that runs this test, or else this program, again.
pub(crate) fn command() -> String {
    let package = env::var("CARGO_PKG_NAME").map(|name| format!(" -p {name}")).unwrap_or_default();
    let quoted = |word: String| {
        let is_plain =
            word.chars().all(|letter| letter.is_alphanumeric() || "/._-=:".contains(letter));
        if is_plain { word } else { format!("'{}'", word.replace('\'', r"'\''")) }
    };
    match thread::current().name() {
        // The test harness names each thread after its test.
        Some(test) if test != "main" => {
            format!("cargo test{package} -- --exact {}", quoted(test.into()))
        }
        _ => env::args_os()
            .map(|word| quoted(word.to_string_lossy().into()))
            .collect::<Vec<_>>()
            .join(" "),
    }
}
