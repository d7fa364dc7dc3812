//! What each further call site adds to a user's binary, and to its build time.

use std::fs;
use std::path::Path;
use std::time::Instant;

use anyhow::Result;

use super::Cost;
use crate::shell::{self, cargo, root, target_dir};

const SITES: usize = 300;

/// The first is what the others are held against.
const CALLS: [(&str, &str); 4] = [
    ("a `Box<dyn FnOnce>`", "boxes.push(Box::new(JOB))"),
    ("`schedule`", "rl.schedule(Queue::RENDER, JOB)"),
    ("a labelled `schedule_once`", r#"rl.label("site").schedule_once(Queue::RENDER, "KEY", JOB)"#),
    ("`debounce`", r#"rl.debounce("KEY", Duration::from_millis(1), JOB)"#),
];

pub(super) fn measure() -> Result<Vec<Cost>> {
    let project = target_dir().join("call-sites");
    fs::create_dir_all(project.join("src"))?;
    let manifest = format!(
        "[package]\nname = \"sites\"\nedition = \"2024\"\n[workspace]\n[profile.release]\nstrip = true\n\
         [dependencies]\nrunelope = {{ path = {:?} }}\n",
        root().join("crates/runelope")
    );
    fs::write(project.join("Cargo.toml"), manifest)?;
    fs::copy(root().join("Cargo.lock"), project.join("Cargo.lock"))?;

    let (mut sizes, mut times) = (Vec::<Cost>::new(), Vec::<Cost>::new());
    for (name, call) in CALLS {
        let (one, _) = build(&project, call, 1)?;
        let (all, seconds) = build(&project, call, 1 + SITES)?;
        let (what, at_most) = (
            format!("each further call site of {name}"),
            sizes.first().map(|boxed| boxed.value * 2.0),
        );
        sizes.push(Cost { what, unit: "bytes", value: (all - one) / SITES as f64, at_most });
        let (what, at_most) = (
            format!("building {SITES} sites of {name}"),
            times.first().map(|boxed| boxed.value * 3.0),
        );
        times.push(Cost { what, unit: "s", value: seconds, at_most });
    }
    Ok(sizes.into_iter().chain(times).collect())
}

/// Gives the binary's size, and the seconds that it took to build.
fn build(project: &Path, call: &str, sites: usize) -> Result<(f64, f64)> {
    let site = |n| {
        let call = call.replace("KEY", &format!("key {n}"));
        let call = call.replace("JOB", &format!(r#"move |_: &RunLoop| println!("{n} {{text}}")"#));
        format!("|rl, boxes, text| {{ {call}; }},\n")
    };
    let program = format!(
        "#![allow(unused)]
        use std::time::Duration;
        use runelope::{{Queue, RunLoop}};
        type Boxes = Vec<Box<dyn FnOnce(&RunLoop)>>;
        static SITES: &[fn(&RunLoop, &mut Boxes, String)] = &[{}];
        fn main() {{
            let (rl, mut boxes) = (RunLoop::new(), Boxes::new());
            for site in std::hint::black_box(SITES) {{ site(&rl, &mut boxes, String::from(\"text\")) }}
            boxes.into_iter().for_each(|job| job(&rl));
            rl.run_until_idle();
        }}",
        (0..sites).map(site).collect::<String>()
    );
    fs::write(project.join("src/main.rs"), program)?;
    let started = Instant::now();
    shell::run(cargo("build --quiet --release --target-dir target").current_dir(project))?;
    let binary = project.join(format!("target/release/sites{}", std::env::consts::EXE_SUFFIX));
    Ok((fs::metadata(binary)?.len() as f64, started.elapsed().as_secs_f64()))
}
