//! The newest lines of a command's output, in bounded memory.

use std::collections::VecDeque;

const MOST_LINES: usize = 10_000;
/// A line of more bytes goes on in the next.
const LONGEST_LINE: usize = 4096;

#[derive(Default)]
pub(crate) struct Output {
    /// Bytes, since a read may end in the middle of a character. The last may have no end yet.
    lines: VecDeque<Vec<u8>>,
    /// How many of the newest lines are below the screen.
    scrolled: usize,
}

impl Output {
    pub(crate) fn push(&mut self, bytes: &[u8]) {
        for piece in bytes.split_inclusive(|&byte| byte == b'\n') {
            match self.lines.back_mut() {
                Some(last) if !last.ends_with(b"\n") && last.len() < LONGEST_LINE => {
                    last.extend(piece);
                }
                _ => self.add_line(piece),
            }
        }
    }

    fn add_line(&mut self, line: &[u8]) {
        if self.lines.len() == MOST_LINES {
            self.lines.pop_front();
        }
        self.lines.push_back(line.into());
        // A reader who has scrolled back keeps their place.
        if self.scrolled > 0 {
            self.scroll(-1);
        }
    }

    pub(crate) fn scroll(&mut self, towards_newest: isize) {
        let scrolled = self.scrolled.saturating_add_signed(towards_newest.saturating_neg());
        self.scrolled = scrolled.min(self.lines.len().saturating_sub(1));
    }

    pub(crate) fn scrolled(&self) -> usize {
        self.scrolled
    }

    /// The lines as plain text, from the bottom of the screen upwards.
    pub(crate) fn upwards(&self) -> impl Iterator<Item = String> {
        self.lines.iter().rev().skip(self.scrolled).map(|line| plain(line))
    }
}

/// A progress bar draws over itself with `\r`, so only what follows the last one shows.
fn plain(line: &[u8]) -> String {
    let line = String::from_utf8_lossy(line);
    let shown = line.trim_end_matches(['\n', '\r']).rsplit('\r').next().unwrap_or_default();
    strip_ansi_escapes::strip_str(shown.replace('\t', "    "))
}
