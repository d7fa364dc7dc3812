//! Writing attributes and styles.

use std::cell::RefCell;
use std::rc::Rc;

use js_sys::JsString;
use wasm_bindgen::prelude::*;
use web_sys::Element;

use crate::js_error::JsException;

#[wasm_bindgen]
extern "C" {
    type Styled;

    #[wasm_bindgen(method, setter, js_name = style)]
    fn set_style(this: &Styled, declarations: &str);

    #[wasm_bindgen(method, getter)]
    fn style(this: &Styled) -> Style;

    type Style;

    #[wasm_bindgen(method, js_name = setProperty)]
    fn set_property(this: &Style, property: &JsString, value: &JsString);

    type Text;

    #[wasm_bindgen(method)]
    fn concat(this: &Text, number: f64, unit: &JsString) -> JsString;
}

/// Copying a string out of wasm costs more than setting a style does, so these are copied once.
struct Words {
    empty: Text,
    px: JsString,
    properties: Vec<(&'static str, Rc<JsString>)>,
}

thread_local! {
    static WORDS: RefCell<Words> = RefCell::new(Words {
        empty: JsValue::from("").unchecked_into(),
        px: "px".into(),
        properties: Vec::new(),
    });
}

/// Sets a CSS property, such as `margin-left`, to a length in pixels.
///
/// JavaScript is handed the number, so this is quicker than formatting a string for `set_property`.
/// That matters in a frame that moves thousands of elements.
///
/// ```no_run
/// fn indent(row: &web_sys::Element, depth: u8) {
///     runelope_web::set_style_px(row, "margin-left", 16.0 * f64::from(depth));
/// }
/// ```
pub fn set_style_px(element: &Element, property: &'static str, pixels: impl Into<f64>) {
    let pixels = pixels.into();
    let (property, value) = WORDS.with_borrow_mut(|Words { empty, px, properties }| {
        let known =
            properties.iter().position(|&(name, _)| name == property).unwrap_or_else(|| {
                properties.push((property, Rc::new(property.into())));
                properties.len() - 1
            });
        (properties[known].1.clone(), empty.concat(pixels, px))
    });
    // Nothing is borrowed by now, since a custom element may hear of this and set another style.
    element.unchecked_ref::<Styled>().style().set_property(&property, &value);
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
