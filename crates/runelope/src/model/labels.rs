//! The labels of observers' jobs, which are made of the names of types.

use std::any::type_name;
use std::collections::BTreeSet;

use parking_lot::Mutex;

/// A type's name with no paths and no generic arguments, as in `(String, Vec)`. Only this much of
/// `type_name` is steady enough for a snapshot.
pub(super) fn short_name<T>() -> String {
    shorten(type_name::<T>())
}

fn shorten(full_name: &str) -> String {
    let mut name = String::new();
    let mut path_start = 0;
    let mut open_brackets = 0;
    let mut rest = full_name;
    while let Some(token) = first_token(rest) {
        rest = &rest[token.len()..];
        match token {
            "<" => open_brackets += 1,
            ">" if open_brackets > 0 => open_brackets -= 1,
            _ if open_brackets > 0 => {}
            "::" => name.truncate(path_start),
            " " | "(" | "[" | "&" => {
                name.push_str(token);
                path_start = name.len();
            }
            _ => name.push_str(token),
        }
    }
    name
}

/// One character, but for a path's separator and for what only looks like an angle bracket.
fn first_token(text: &str) -> Option<&str> {
    let long = ["::", "->", "'<'", "'>'"].into_iter().find(|token| text.starts_with(token));
    long.or_else(|| Some(&text[..text.chars().next()?.len_utf8()]))
}

/// Each call of an observer copies its label, which must then not allocate. These are made of the
/// names of types, so there are only so many.
pub(super) fn intern(label: String) -> &'static str {
    static LABELS: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut labels = LABELS.lock();
    labels.get(label.as_str()).copied().unwrap_or_else(|| {
        let label = &*label.leak();
        labels.insert(label);
        label
    })
}
