//! Writing attributes and styles.

use wasm_bindgen::prelude::*;
use web_sys::Element;

use crate::js_error::JsException;

#[wasm_bindgen]
extern "C" {
    type Styled;

    #[wasm_bindgen(method, setter, js_name = style)]
    fn set_style(this: &Styled, declarations: &str);
}

/// `setAttribute`, except for `style`. A strict Content-Security-Policy has that ignored as an
/// attribute, but allows it as a property. Only `runelope-mimbl` needs this.
#[doc(hidden)]
pub fn set_attribute(element: &Element, name: &str, value: &str) -> Result<(), JsException> {
    if name.eq_ignore_ascii_case("style") {
        element.unchecked_ref::<Styled>().set_style(value);
        return Ok(());
    }
    Ok(element.set_attribute(name, value)?)
}
