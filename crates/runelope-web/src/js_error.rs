//! Exceptions as errors.

use std::fmt;

use wasm_bindgen::{JsCast, JsValue};

/// Something that JavaScript threw, as an error that a job can return:
/// `element.set_attribute(name, value).map_err(JsException::from)?`.
///
/// ```no_run
/// # use runelope::JobResult;
/// # use runelope_web::JsException;
/// # use web_sys::Element;
/// fn select(row: &Element) -> JobResult {
///     Ok(row.set_attribute("aria-selected", "true").map_err(JsException::from)?)
/// }
/// ```
#[derive(Clone, Debug)]
pub struct JsException(JsValue);

impl JsException {
    /// What was thrown.
    pub fn value(&self) -> &JsValue {
        &self.0
    }
}

impl From<JsValue> for JsException {
    fn from(thrown: JsValue) -> Self {
        Self(thrown)
    }
}

impl fmt::Display for JsException {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let message = self.0.dyn_ref::<js_sys::Error>().map(|error| error.message().into());
        match message.or_else(|| self.0.as_string()) {
            Some(message) => f.write_str(&message),
            None => write!(f, "{:?}", self.0),
        }
    }
}

impl std::error::Error for JsException {}
