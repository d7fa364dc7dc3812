//! Whether an element is HTML, SVG or MathML. A tag alone does not say, since `a` and `title` are
//! in more than one.

const SVG: &str = "http://www.w3.org/2000/svg";
const MATHML: &str = "http://www.w3.org/1998/Math/MathML";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Namespace {
    Html,
    Svg,
    MathMl,
}

impl Namespace {
    pub(crate) fn named(uri: &str) -> Self {
        match uri {
            SVG => Self::Svg,
            MATHML => Self::MathMl,
            _ => Self::Html,
        }
    }

    /// `None` for HTML.
    pub(crate) fn uri(self) -> Option<&'static str> {
        match self {
            Self::Html => None,
            Self::Svg => Some(SVG),
            Self::MathMl => Some(MATHML),
        }
    }

    /// That of an element with this tag, where the parent's children are in this one.
    pub(crate) fn of(self, tag: &str) -> Self {
        match tag {
            "svg" => Self::Svg,
            "math" => Self::MathMl,
            _ => self,
        }
    }

    /// That of such an element's children.
    pub(crate) fn inside(self, tag: &str) -> Self {
        match (self.of(tag), tag) {
            (Self::Svg, "foreignObject") => Self::Html,
            (own, _) => own,
        }
    }
}
