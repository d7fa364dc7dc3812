//! What the finder looks like, and what its keys mean.

use crossterm::event::{Event, KeyCode, KeyEventKind, KeyModifiers};
use ratatui::prelude::*;
use runelope::model::Context;

use crate::finder::{Choice, Finder, Input, State};

const SPINNER: [char; 4] = ['|', '/', '-', '\\'];
const KEYS: &str = "up, down, enter, ^E edit, ^Z, esc";

pub(crate) fn draw(frame: &mut Frame, state: &State, jobs: u64) {
    let rows =
        [Constraint::Length(1), Constraint::Length(1), Constraint::Fill(1), Constraint::Length(1)];
    let [prompt, progress, list, counts] = Layout::vertical(rows).areas(frame.area());

    let typed = Line::from_iter(["> ".cyan(), state.typed.as_str().bold()]);
    frame.set_cursor_position((prompt.width.saturating_sub(1).min(typed.width() as u16), prompt.y));
    frame.render_widget(typed, prompt);

    let mut found = format!("  {} of {} files", state.search.matches, state.files.len());
    if !state.walk_ended {
        found += &format!(", still looking {}", SPINNER[state.spins % SPINNER.len()]);
    }
    if state.unreadable > 0 {
        found += &format!(", {} unreadable", state.unreadable);
    }
    let notice = state.notice.as_ref().map(|notice| format!("  {notice}")).unwrap_or_default();
    frame.render_widget(Line::from_iter([found.dim(), notice.red()]), progress);

    let first = state.selected.saturating_sub(usize::from(list.height).saturating_sub(1));
    for ((index, &(_, file)), row) in
        state.search.best.iter().enumerate().skip(first).zip(list.rows())
    {
        let path = state.files[file].path.to_string_lossy().replace(char::is_control, "?");
        let line = if index == state.selected {
            format!("> {path}").reversed()
        } else {
            format!("  {path}").into()
        };
        frame.render_widget(line, row);
    }

    let State { events, paints, .. } = state;
    let line = format!("events {events}  jobs {jobs}  paints {paints}  |  {KEYS}");
    frame.render_widget(line.dim(), counts);
}

pub(crate) fn on_event(finder: &mut Finder, cx: &Context<Finder>, event: Event) {
    if let Some(input) = input_for(event) {
        finder.handle(cx, input);
    }
}

fn input_for(event: Event) -> Option<Input> {
    let key = match event {
        Event::Resize(..) => return Some(Input::Resize),
        Event::Key(key) if key.kind != KeyEventKind::Release => key,
        _ => return None,
    };
    Some(match (key.code, key.modifiers.contains(KeyModifiers::CONTROL)) {
        (KeyCode::Esc, _) | (KeyCode::Char('c'), true) => Input::Quit,
        // A line that was typed ahead, before raw mode, ends in Ctrl-J.
        (KeyCode::Enter, _) | (KeyCode::Char('j'), true) => Input::Take(Choice::Print),
        (KeyCode::Char('e'), true) => Input::Take(Choice::Edit),
        (KeyCode::Char('z'), true) => Input::Suspend,
        (KeyCode::Up, _) | (KeyCode::Char('p'), true) => Input::Move(-1),
        (KeyCode::Down, _) | (KeyCode::Char('n'), true) => Input::Move(1),
        (KeyCode::PageUp, _) => Input::Move(-10),
        (KeyCode::PageDown, _) => Input::Move(10),
        (KeyCode::Backspace, _) | (KeyCode::Char('h'), true) => Input::Backspace,
        (KeyCode::Char('u'), true) => Input::Clear,
        (KeyCode::Char(letter), false) => Input::Type(letter),
        _ => return None,
    })
}
