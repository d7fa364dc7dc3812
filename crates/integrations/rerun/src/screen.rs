//! What the screen shows, and what its keys mean.

use crossterm::event::{Event, KeyCode, KeyModifiers};
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::text::{Line, Text};
use runelope::model::Context;

use crate::app::{App, Input, State, Status};
use crate::output::Output;
use crate::process::Command;

const KEYS: &str = "r run again · s stop · ↑ ↓ PgUp PgDn End scroll · q quit";
const PAGE: isize = 20;

pub(crate) fn draw(frame: &mut Frame, command: &str, state: &State) {
    let heights = [Constraint::Length(1), Constraint::Fill(1), Constraint::Length(1)];
    let [top, middle, bottom] = Layout::vertical(heights).areas(frame.area());
    frame.render_widget(heading(command, state), top);
    frame.render_widget(rows(&state.output, middle), middle);
    let footer = match (&state.watch_error, state.output.scrolled()) {
        (_, below @ 1..) => format!("{below} more below · {KEYS}").dim(),
        (Some(why), _) => format!("some changes may be missed: {why}").red(),
        (None, _) => KEYS.dim(),
    };
    frame.render_widget(footer, bottom);
}

fn heading(command: &str, state: &State) -> Line<'static> {
    let (status, colour) = match &state.status {
        Status::Running => ("running".into(), Color::Blue),
        Status::Stopping => ("stopping".into(), Color::Yellow),
        Status::Stopped => ("stopped".into(), Color::Yellow),
        Status::Ended(status) if status.success() => ("succeeded".into(), Color::Green),
        Status::Ended(status) => (format!("failed, {status}"), Color::Red),
        Status::Failed(why) => (format!("cannot run: {why}"), Color::Red),
    };
    let cause = state.cause.as_ref().map(|path| format!(" · {} changed", path.display()));
    let rest = format!("{} · {command}", cause.unwrap_or_default());
    let rest = rest.replace(char::is_control, " ");
    Line::from(vec![format!("run {} {status}", state.runs).fg(colour).bold(), rest.into()])
}

/// Only the lines that show are decoded and wrapped.
fn rows(output: &Output, area: Rect) -> Text<'static> {
    let wrap = |line: String| -> Vec<String> {
        textwrap::wrap(&line, usize::from(area.width)).into_iter().rev().map(Into::into).collect()
    };
    let upwards: Vec<String> = output.upwards().flat_map(wrap).take(area.height.into()).collect();
    upwards.into_iter().rev().collect()
}

pub(crate) fn on_event<C: Command>(app: &mut App<C>, cx: &Context<App<C>>, event: Event) {
    if let Some(input) = input_for(&event) {
        app.on(cx, input);
    }
}

fn input_for(event: &Event) -> Option<Input> {
    if event.is_resize() {
        return Some(Input::Resize);
    }
    let key = event.as_key_press_event()?;
    Some(match key.code {
        KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => Input::Quit,
        KeyCode::Char('q') => Input::Quit,
        KeyCode::Char('r') => Input::Restart,
        KeyCode::Char('s') => Input::Stop,
        KeyCode::Up => Input::Scroll(-1),
        KeyCode::Down => Input::Scroll(1),
        KeyCode::PageUp => Input::Scroll(-PAGE),
        KeyCode::PageDown => Input::Scroll(PAGE),
        KeyCode::End => Input::Scroll(isize::MAX),
        _ => return None,
    })
}
