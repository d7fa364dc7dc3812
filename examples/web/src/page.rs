//! Finding things in the page.

use runelope::JobResult;
use wasm_bindgen::JsCast;
use web_sys::{Document, HtmlElement};

/// The page's document.
///
/// # Errors
///
/// In a worker.
pub fn document() -> JobResult<Document> {
    Ok(web_sys::window().and_then(|window| window.document()).ok_or("there is no document")?)
}

/// The element with this id.
///
/// # Errors
///
/// If there is none.
pub fn element(id: &str) -> JobResult<HtmlElement> {
    let element =
        document()?.get_element_by_id(id).ok_or_else(|| format!("the page has no #{id}"))?;
    Ok(element.unchecked_into())
}
