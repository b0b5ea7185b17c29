//! The small XML documents of GDAL, as a tree.

use quick_xml::XmlVersion;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

/// A tree is dropped by recursion, so its depth needs a bound. GDAL's own documents nest 5 deep.
const MAX_DEPTH: usize = 100;

#[derive(Default)]
pub(super) struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    /// All text directly within it.
    pub text: String,
    children: Vec<Element>,
}

impl Element {
    /// The root, or `None` if the document is not well formed.
    pub fn parse(document: &str) -> Option<Self> {
        let mut reader = quick_xml::Reader::from_str(document);
        reader.config_mut().expand_empty_elements = true;
        let mut open = vec![Self::default()];
        loop {
            match reader.read_event().ok()? {
                Event::Start(_) if open.len() > MAX_DEPTH => return None,
                Event::Start(tag) => open.push(Self::opened(&tag)?),
                Event::End(_) => {
                    let closed = open.pop()?;
                    open.last_mut()?.children.push(closed);
                }
                Event::Text(text) => open.last_mut()?.text += &text,
                Event::CData(text) => open.last_mut()?.text += &text,
                Event::GeneralRef(name) => open.last_mut()?.text += &unescape(&format!("&{};", &*name)).ok()?,
                Event::Eof if open.len() == 1 => return open.pop()?.children.pop(),
                Event::Eof => return None,
                _ => {}
            }
        }
    }

    fn opened(tag: &BytesStart) -> Option<Self> {
        let mut element = Self { name: tag.name().as_ref().to_owned(), ..Self::default() };
        // The check for repeated names takes quadratic time.
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.ok()?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned();
            element.attributes.push((attribute.key.as_ref().to_owned(), value));
        }
        Some(element)
    }

    /// GDAL ignores the case of names.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }

    pub fn children<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name.eq_ignore_ascii_case(name))
    }

    /// The trimmed text at the end of a path of names, unless it is empty.
    pub fn text_at(&self, path: &[&str]) -> Option<&str> {
        let Some((name, rest)) = path.split_first() else { return Some(self.text.trim()).filter(|it| !it.is_empty()) };
        self.children.iter().filter(|child| child.name.eq_ignore_ascii_case(name)).find_map(|child| child.text_at(rest))
    }
}
