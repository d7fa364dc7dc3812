//! A file's text, and what is needed to give its bytes back as they were.

use std::io;

use crate::encoding::Encoding;

const BYTE_ORDER_MARK: &str = "\u{feff}";

#[derive(Debug, Default)]
pub(crate) struct Document {
    /// Each line ends in a bare `\n`.
    text: String,
    encoding: Encoding,
    has_mark: bool,
    /// For each `\n`, whether it is `\r\n` in the file.
    returns: Vec<bool>,
    new_lines_return: bool,
}

fn line_ends(text: &[u8]) -> usize {
    text.iter().filter(|&&byte| byte == b'\n').count()
}

impl Document {
    pub(crate) fn parse(bytes: &[u8]) -> io::Result<Self> {
        let (encoding, file) = Encoding::decode(bytes)?;
        let body = file.strip_prefix(BYTE_ORDER_MARK);
        let (has_mark, body) = (body.is_some(), body.unwrap_or(&file));
        let ended = body.split_inclusive('\n').filter(|line| line.ends_with('\n'));
        let returns: Vec<bool> = ended.map(|line| line.ends_with("\r\n")).collect();
        let new_lines_return = returns.iter().filter(|&&it| it).count() * 2 > returns.len();
        Ok(Self { text: body.replace("\r\n", "\n"), encoding, has_mark, returns, new_lines_return })
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// The lines around the edit keep their ends, and new ones get the file's commoner end.
    pub(crate) fn set_text(&mut self, text: &str) {
        let (old, new) = (self.text.as_bytes(), text.as_bytes());
        let same_start = old.iter().zip(new).take_while(|(old, new)| old == new).count();
        let rests = old[same_start..].iter().rev().zip(new[same_start..].iter().rev());
        let same_end = rests.take_while(|(old, new)| old == new).count();
        let changed = |text: &[u8]| line_ends(&text[same_start..text.len() - same_end]);

        let first = line_ends(&old[..same_start]);
        let (removed, added) = (changed(old), changed(new));
        let kept = removed.min(added);
        let new_ends = std::iter::repeat_n(self.new_lines_return, added - kept);
        self.returns.splice(first + kept..first + removed, new_ends);
        text.clone_into(&mut self.text);
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut file = String::from(if self.has_mark { BYTE_ORDER_MARK } else { "" });
        let mut ends = self.returns.iter().map(|&returns| if returns { "\r\n" } else { "\n" });
        for line in self.text.split('\n') {
            file.extend([line, ends.next().unwrap_or_default()]);
        }
        self.encoding.encode(file)
    }
}

#[test]
fn an_edit_changes_nothing_else() {
    for (file, from, to, expected) in [
        ("", "", "new\n", "new\n"),
        ("\u{feff}a\r\nb\r\n", "b", "b\nc", "\u{feff}a\r\nb\r\nc\r\n"),
        ("a\r\nb\nc\r\nd\ne", "b\n", "", "a\r\nc\r\nd\ne"),
        ("a\r\nb\nc\r\nd\ne", "c", "é\nè", "a\r\nb\né\nè\r\nd\ne"),
        ("a\rb\r\r\n\u{feff}", "a", "x", "x\rb\r\r\n\u{feff}"),
    ] {
        let mut document = Document::parse(file.as_bytes()).unwrap();
        assert_eq!(document.to_bytes(), file.as_bytes());
        document.set_text(&document.text().replacen(from, to, 1));
        assert_eq!(String::from_utf8(document.to_bytes()).unwrap(), expected);
    }
}

#[test]
fn utf_16_comes_back_in_its_own_byte_order() {
    for (file, edited) in [
        (&b"\xff\xfea\0\r\0\n\0"[..], &b"\xff\xfea\0\r\0\n\0\x3d\xd8\x00\xde"[..]),
        (b"\xfe\xff\0a\0\r\0\n", b"\xfe\xff\0a\0\r\0\n\xd8\x3d\xde\x00"),
    ] {
        let mut document = Document::parse(file).unwrap();
        assert_eq!((document.text(), document.to_bytes()), ("a\n", file.into()));
        document.set_text("a\n\u{1f600}");
        assert_eq!(document.to_bytes(), edited);
    }
}
