//! Markup. Text becomes [`Html`] only by being escaped.

use crate::report::layout::harmless;

#[derive(Clone, Default)]
pub struct Html(String);

impl Html {
    pub fn text(text: impl AsRef<str>) -> Html {
        let mut escaped = String::new();
        for character in harmless(&text.as_ref().replace("\r\n", "\n")).chars() {
            match character {
                '&' => escaped += "&amp;",
                '<' => escaped += "&lt;",
                '>' => escaped += "&gt;",
                '"' => escaped += "&quot;",
                '\'' => escaped += "&#39;",
                _ => escaped.push(character),
            }
        }
        Html(escaped)
    }

    /// Markup that is part of the program.
    pub fn fixed(markup: &'static str) -> Html {
        Html(markup.into())
    }

    /// The SVG library escapes the text in it.
    pub fn figure(figure: &crate::plot::Figure) -> Html {
        Html(figure.to_svg()).within("figure")
    }

    /// Inside an element. `opening` is its name, and any attributes that are part of the program.
    pub fn within(self, opening: &'static str) -> Html {
        self.within_with(opening, &[])
    }

    pub fn within_with(self, opening: &'static str, attributes: &[(&'static str, String)]) -> Html {
        let name = opening.split(' ').next().unwrap_or_default();
        let attributes: String =
            attributes.iter().map(|(key, value)| format!(" {key}=\"{}\"", Html::text(value).0)).collect();
        Html(format!("<{opening}{attributes}>{}</{name}>", self.0))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn into_string(self) -> String {
        self.0
    }
}

/// Text inside an element.
pub fn element(opening: &'static str, text: impl AsRef<str>) -> Html {
    Html::text(text).within(opening)
}

/// Names beside formulas.
pub fn definitions(rows: impl IntoIterator<Item = (impl AsRef<str>, String)>) -> Html {
    rows.into_iter().map(|(name, value)| element("dt", name) + element("dd", value)).collect::<Html>().within("dl")
}

pub fn folded(summary: impl AsRef<str>, content: Html) -> Html {
    (element("summary", summary) + content).within("details")
}

impl std::ops::Add for Html {
    type Output = Html;
    fn add(self, other: Html) -> Html {
        Html(self.0 + &other.0)
    }
}

impl FromIterator<Html> for Html {
    fn from_iter<I: IntoIterator<Item = Html>>(parts: I) -> Html {
        Html(parts.into_iter().map(|part| part.0).collect())
    }
}
