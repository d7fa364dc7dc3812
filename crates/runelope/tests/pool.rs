//! The pool's threads, counted in a process of their own.

#![cfg(target_os = "linux")]

use std::process::Command;
use std::sync::{Arc, Barrier};
use std::time::{Duration, Instant};

use runelope::RunLoop;

fn pool_threads() -> usize {
    let threads = std::fs::read_dir("/proc/self/task").unwrap().flatten();
    let names = threads.filter_map(|it| std::fs::read_to_string(it.path().join("comm")).ok());
    names.filter(|name| name.starts_with("runelope-block")).count()
}

#[test]
fn the_threads_of_a_burst_all_end() {
    let (rl, together) = (RunLoop::new(), Arc::new(Barrier::new(50)));
    for _ in 0..50 {
        let together = together.clone();
        let count = move || (together.wait(), pool_threads(), together.wait()).1;
        rl.spawn_blocking_then(count, |_, threads| assert_eq!(threads.unwrap(), 50));
    }
    rl.run_until_idle();
    let began = Instant::now();
    while pool_threads() > 0 {
        assert!(began.elapsed() < Duration::from_secs(60), "{} threads stay", pool_threads());
        rl.later(Duration::from_millis(50), |_| ());
        rl.run_until_idle();
    }
}

/// The system refuses every thread, since no stack can be this large.
#[test]
fn with_no_thread_at_all_the_work_fails_and_nothing_hangs() {
    const NAME: &str = "with_no_thread_at_all_the_work_fails_and_nothing_hangs";
    const HUGE: &str = "1000000000000000";
    if std::env::var("RUST_MIN_STACK").as_deref() != Ok(HUGE) {
        let mut again = Command::new(std::env::current_exe().unwrap());
        let output = again.args([NAME, "--test-threads=1"]).env("RUST_MIN_STACK", HUGE).output();
        let output = output.unwrap();
        return assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
    }
    let (rl, captured) = (RunLoop::new(), Arc::new(()));
    for _ in 0..3 {
        let held = captured.clone();
        rl.spawn_blocking_then(move || drop(held), |_, result| assert!(result.is_err()));
    }
    rl.run_until_idle();
    assert_eq!((rl.counters().jobs, Arc::strong_count(&captured)), (3, 1));
}
