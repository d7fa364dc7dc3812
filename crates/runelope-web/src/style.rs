//! Writing attributes and styles.

use std::cell::RefCell;
use std::rc::Rc;

use js_sys::{JsString, Object};
use wasm_bindgen::prelude::*;
use web_sys::Element;

use crate::js_error::JsException;

/// An icon that is pasted from elsewhere often has an `xlink:href`, which does nothing without this.
const XLINK: &str = "http://www.w3.org/1999/xlink";

#[wasm_bindgen]
extern "C" {
    type Styled;

    #[wasm_bindgen(method, getter)]
    fn style(this: &Styled) -> Style;

    /// Calls a prototype's getter on `element`.
    #[wasm_bindgen(js_namespace = Reflect, js_name = get)]
    fn style_through(prototype: &Object, property: &JsString, element: &Element) -> Style;

    type Style;

    #[wasm_bindgen(method, js_name = setProperty)]
    fn set_property(this: &Style, property: &JsString, value: &JsString);

    #[wasm_bindgen(method, setter, js_name = cssText)]
    fn set_text(this: &Style, declarations: &str);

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
    static STYLE: JsString = "style".into();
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

/// Sets or removes an attribute. A strict Content-Security-Policy has `style` ignored as an
/// attribute, so that one is set as a property. Only `runelope-mimbl` needs this.
#[doc(hidden)]
pub fn set_attribute(
    element: &Element,
    name: &str,
    value: Option<&str>,
) -> Result<(), JsException> {
    match value {
        Some(value) if name.eq_ignore_ascii_case("style") => {
            // On a form, a control that is named `style` hides the property.
            let prototype = Object::get_prototype_of(element);
            STYLE.with(|style| style_through(&prototype, style, element)).set_text(value);
        }
        Some(value) if name.starts_with("xlink:") => {
            element.set_attribute_ns(Some(XLINK), name, value)?
        }
        Some(value) => element.set_attribute(name, value)?,
        // Chromium and WebKit leave an empty `style`, unless they are first made to write it out.
        None if element.has_attribute(name) => element.remove_attribute(name)?,
        None => {}
    }
    Ok(())
}
