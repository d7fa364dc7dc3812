//! Keeping the caret where the user has it. Setting a value moves it to the end.

use js_sys::JsString;
use runelope_web::focused_element;
use wasm_bindgen::prelude::*;
use web_sys::Node;

#[wasm_bindgen]
extern "C" {
    /// An `input` or a `textarea`.
    type TextBox;

    #[wasm_bindgen(method, getter)]
    fn value(this: &TextBox) -> JsString;

    /// `None` for a control that has no caret to ask about, such as a `number`.
    #[wasm_bindgen(method, getter, js_name = selectionStart)]
    fn start(this: &TextBox) -> Option<u32>;

    #[wasm_bindgen(method, getter, js_name = selectionEnd)]
    fn end(this: &TextBox) -> Option<u32>;

    #[wasm_bindgen(method, js_name = setSelectionRange)]
    fn select(this: &TextBox, start: u32, end: u32);
}

/// The caret keeps its distance from the end, since what a view changes is what was just typed,
/// which lies before it.
pub(super) fn keep<R>(node: &Node, set_value: impl FnOnce() -> R) -> R {
    let text_box: &TextBox = node.unchecked_ref();
    let has_focus = focused_element(node).is_some_and(|focused| *focused == *node);
    let Some((start, end)) = text_box.start().zip(text_box.end()).filter(|_| has_focus) else {
        return set_value();
    };
    let old_length = text_box.value().length();
    let result = set_value();
    let moved = |place: u32| (place + text_box.value().length()).saturating_sub(old_length);
    text_box.select(moved(start), moved(end));
    result
}
