//! The checks of `bounce`, whose title has its counts while it is still.

use std::path::Path;

use anyhow::{Result, ensure};

use super::Check;
use super::screen::{App, Screen, wait_for};

pub(super) const CHECKS: &[(&str, Check)] = &[
    ("it draws while the ball moves, and then sleeps", flight),
    ("a burst of moves and resizes is merged", burst),
];

/// A flight takes two seconds, at 60 frames a second where the machine keeps up.
const FLIGHT_DRAWS: std::ops::RangeInclusive<u32> = 20..=135;
const MOVES: u32 = 100;

/// The draws and events so far, once it is still and has had that many events.
fn counts(app: &App<'_>, least_events: u32) -> Result<(u32, u32)> {
    wait_for("the ball to be still", || {
        let title = app.act("getwindowname WINDOW").ok()?;
        let mut numbers = title.split(' ').filter_map(|word| word.parse().ok());
        numbers.next().zip(numbers.next()).filter(|&(_, events)| events >= least_events)
    })
}

fn flight(screen: &Screen, bounce: &Path) -> Result<()> {
    let app = screen.open(&mut screen.command(bounce, ""))?;
    let (before, events) = counts(&app, 0)?;
    app.act("key space")?;
    let still = counts(&app, events + 1)?;
    println!("      a flight of two seconds is {} draws", still.0 - before);
    ensure!(FLIGHT_DRAWS.contains(&(still.0 - before)), "that is not within {FLIGHT_DRAWS:?}");
    app.ensure_idle()?;
    ensure!(counts(&app, 0)? == still, "it drew while all was still");
    app.close_cleanly()
}

fn burst(screen: &Screen, bounce: &Path) -> Result<()> {
    let app = screen.open(&mut screen.command(bounce, ""))?;
    let before = counts(&app, 0)?;
    let resizes = (0..10).map(|n| format!("windowsize --sync WINDOW {} 400 ", 600 + n));
    let moves = (0..MOVES).map(|n| format!("mousemove --window WINDOW {} 50 ", 10 + n));
    app.in_a_burst(|| app.act(&resizes.chain(moves).collect::<String>()))?;
    let after = counts(&app, before.1 + MOVES)?;
    let (draws, events) = (after.0 - before.0, after.1 - before.1);
    println!("      {events} events are {draws} draws");
    // The server may hand over the last of them after the first draw.
    ensure!(draws <= 3, "they were not merged");
    app.close_cleanly()
}
