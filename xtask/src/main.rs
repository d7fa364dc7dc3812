//! The project's own commands.

mod bench;
mod check;
mod desktop;
mod links;
mod outside;
mod package_check;
mod shell;
mod traces;
mod tutorial;
mod web;

use std::process::ExitCode;

const USAGE: &str = "\
usage: cargo xtask COMMAND

  bench [--json]    time runelope beside its peers, and count its bytes; --chart FILE also draws
                    the times, --only WORKLOAD and --costs each do one part, and
                    --instructions counts instructions with valgrind
  check             lint, and then run the tests
  desktop test      test the integrations, and drive the desktop examples in real windows
  lint              check links, format, clippy and API docs, on the Rust that they are held to
  package-check     package the crates, and build the README's example from outside
  replay            play conformance cases from standard input, and print their logs
  traces show N     print a random program's trace at the release, and now
  traces record     record the hashes of those programs' traces at the release
  traces check      check that the recorded hashes are the release's
  tutorial          follow the tutorial in an empty folder outside the checkout
  web serve [PORT]  build the browser demo, and serve it on loopback (default port 8080)
  web leptos        the same for the Leptos example, on port 8080
  web test          run the browser tests in headless Chromium";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let result = match arguments[..] {
        ["bench", ref options @ ..] => bench::run(options),
        ["check"] => check::run(),
        ["lint"] => check::lint(),
        ["traces", "show", program] => traces::show(program),
        ["traces", "record"] => traces::record(),
        ["traces", "check"] => traces::check(),
        ["tutorial"] => tutorial::run(),
        ["desktop", "test"] => desktop::test(),
        ["package-check"] => package_check::run(),
        ["replay"] => {
            shell::run(&mut shell::cargo("run --quiet --package runelope-conformance --bin replay"))
        }
        ["web", "serve"] => web::serve("8080", web::Page::Demo),
        ["web", "serve", port] => web::serve(port, web::Page::Demo),
        ["web", "leptos"] => web::serve("8080", web::Page::Leptos),
        ["web", "test"] => web::test(),
        ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
