//! Keys.

use std::borrow::Cow;
use std::fmt;

/// Tells siblings apart, or a component's functions. It is made from a whole number or from text.
///
/// ```
/// # use runelope_mimbl::{Element, Key};
/// let row = Element::new("li").child("milk").key(Key::from("milk"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key(Value);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Value {
    Number(i128),
    Text(Cow<'static, str>),
}

macro_rules! from_numbers {
    ($($number:ty),*) => {$(
        impl From<$number> for Key {
            fn from(number: $number) -> Self {
                Self(Value::Number(number as i128))
            }
        }
    )*};
}

from_numbers!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

impl From<&'static str> for Key {
    fn from(text: &'static str) -> Self {
        Self(Value::Text(text.into()))
    }
}

impl From<String> for Key {
    fn from(text: String) -> Self {
        Self(Value::Text(text.into()))
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Value::Number(number) => number.fmt(f),
            Value::Text(text) => text.fmt(f),
        }
    }
}
