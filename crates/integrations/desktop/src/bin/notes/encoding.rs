//! The encodings that a file can be known to have.

use std::io;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Encoding {
    #[default]
    Utf8,
    Utf16Le,
    Utf16Be,
}

impl Encoding {
    /// A byte order mark stays in the text. Anything that could only be guessed is refused.
    pub(crate) fn decode(bytes: &[u8]) -> io::Result<(Self, String)> {
        let (encoding, text) = match bytes {
            [0xff, 0xfe, ..] => (Self::Utf16Le, from_utf16(bytes, u16::from_le_bytes)?),
            [0xfe, 0xff, ..] => (Self::Utf16Be, from_utf16(bytes, u16::from_be_bytes)?),
            _ => match str::from_utf8(bytes) {
                Ok(text) => (Self::Utf8, text.into()),
                Err(error) => {
                    return Err(not_text(&format!("see byte {}", error.valid_up_to() + 1)));
                }
            },
        };
        // UTF-16 with no mark can pass for UTF-8, and UTF-32 for UTF-16.
        if text.contains('\0') { Err(not_text("it has a zero byte")) } else { Ok((encoding, text)) }
    }

    pub(crate) fn encode(self, text: String) -> Vec<u8> {
        match self {
            Self::Utf8 => text.into_bytes(),
            Self::Utf16Le => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Self::Utf16Be => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> io::Result<String> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let text = String::from_utf16(&pairs.iter().copied().map(unit).collect::<Vec<_>>());
    text.ok().filter(|_| odd_byte.is_empty()).ok_or_else(|| not_text("it is damaged UTF-16"))
}

fn not_text(why: &str) -> io::Error {
    io::Error::other(format!("it is not UTF-8 text ({why}), so convert it first"))
}
