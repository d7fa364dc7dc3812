//! How labels and times print, in traces and in messages.

use std::fmt;
use std::time::Duration;

/// Prints text on one line.
///
/// `escape_debug` would do, but its output follows the compiler's Unicode tables, and traces must
/// not change.
pub(crate) struct OneLine<'a>(pub(crate) &'a str);

impl fmt::Display for OneLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '\n' => f.write_str("\\n"),
            '\r' => f.write_str("\\r"),
            '\t' => f.write_str("\\t"),

            // Controls, line separators, and the marks that reorder the rest of a line.
            '\0'..='\x1f'
            | '\x7f'..='\u{9f}'
            | '\u{2028}'..='\u{202e}'
            | '\u{2066}'..='\u{2069}' => {
                write!(f, "\\u{{{:x}}}", u32::from(c))
            }
            _ => write!(f, "{c}"),
        })
    }
}

/// Prints a space and the label in quotes, or nothing.
pub(crate) struct Labelled<'a>(pub(crate) Option<&'a str>);

impl fmt::Display for Labelled<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(label) = self.0 else { return Ok(()) };
        f.write_str(" \"")?;
        label.chars().try_for_each(|c| match c {
            '"' | '\\' => write!(f, "\\{c}"),
            _ => OneLine(c.encode_utf8(&mut [0; 4])).fmt(f),
        })?;
        f.write_str("\"")
    }
}

/// Prints a time in milliseconds, exactly and with no trailing zeros.
pub(crate) struct Millis(pub(crate) Duration);

impl fmt::Display for Millis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Printing a `u128` would add a kilobyte to a wasm program.
        let whole = u64::try_from(self.0.as_millis()).unwrap_or(u64::MAX);
        match self.0.subsec_nanos() % 1_000_000 {
            0 => write!(f, "{whole}ms"),
            part => write!(f, "{whole}.{}ms", format!("{part:06}").trim_end_matches('0')),
        }
    }
}
