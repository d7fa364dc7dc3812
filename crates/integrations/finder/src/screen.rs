//! The terminal: keys in, and the picture out. It draws on standard error, so that standard output
//! holds only the chosen path.

use std::io::{self, BufWriter, Stderr};

use ratatui::crossterm::event::{Event, KeyCode, KeyEventKind, KeyModifiers};
use ratatui::crossterm::{cursor, execute, terminal};
use ratatui::prelude::*;

use crate::finder::{Input, State};

/// Restores the terminal when it is dropped, and on a panic in any thread.
pub(crate) struct Screen(Terminal<CrosstermBackend<BufWriter<Stderr>>>);

impl Screen {
    pub(crate) fn open() -> io::Result<Self> {
        let print_panic = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            restore();
            print_panic(panic);
            std::process::exit(101);
        }));
        let screen = Self(Terminal::new(CrosstermBackend::new(BufWriter::new(io::stderr())))?);
        terminal::enable_raw_mode()?;
        execute!(io::stderr(), terminal::EnterAlternateScreen)?;
        Ok(screen)
    }

    pub(crate) fn paint(&mut self, state: &State, jobs: u64) -> io::Result<()> {
        self.0.draw(|frame| draw(frame, state, jobs)).map(drop)
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        restore();
    }
}

fn restore() {
    let _ = terminal::disable_raw_mode();
    let _ = execute!(io::stderr(), terminal::LeaveAlternateScreen, cursor::Show);
}

fn draw(frame: &mut Frame, state: &State, jobs: u64) {
    let rows =
        [Constraint::Length(1), Constraint::Length(1), Constraint::Fill(1), Constraint::Length(1)];
    let [prompt, progress, list, counts] = Layout::vertical(rows).areas(frame.area());

    let typed = Line::from_iter(["> ".cyan(), state.typed.as_str().bold()]);
    frame.set_cursor_position((prompt.width.saturating_sub(1).min(typed.width() as u16), prompt.y));
    frame.render_widget(typed, prompt);

    let mut found = format!("  {} of {} files", state.search.matches, state.files.len());
    if !state.walk_ended {
        found += ", still looking";
    }
    if state.unreadable > 0 {
        found += &format!(", {} unreadable", state.unreadable);
    }
    frame.render_widget(found.dim(), progress);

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
    let line = format!("events {events}  jobs {jobs}  paints {paints}  |  up, down, enter, esc");
    frame.render_widget(line.dim(), counts);
}

pub(crate) fn input_for(event: Event) -> Option<Input> {
    let key = match event {
        Event::Resize(..) => return Some(Input::Resize),
        Event::Key(key) if key.kind != KeyEventKind::Release => key,
        _ => return None,
    };
    Some(match (key.code, key.modifiers.contains(KeyModifiers::CONTROL)) {
        (KeyCode::Esc, _) | (KeyCode::Char('c'), true) => Input::Quit,
        (KeyCode::Enter, _) => Input::Accept,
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
