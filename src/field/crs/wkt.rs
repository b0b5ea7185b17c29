//! The syntax that both versions of well-known text share: `KEYWORD["text",12,word,CHILD[…]]`.
//!
//! Numbers stay as they were spelled, so a tree prints back with the digits that it came with.

use std::fmt;

/// Real systems nest 8 deep at most. The bound keeps a damaged text from exhausting the stack.
const MAX_DEPTH: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Node {
    /// In upper case.
    pub keyword: String,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Item {
    /// Without its quotes.
    Text(String),
    /// A number, or a name such as `north`.
    Word(String),
    Node(Node),
}

impl Node {
    /// The nodes at the top. ArcGIS writes two, for a horizontal and a vertical system.
    pub fn parse_all(mut text: &str) -> Option<Vec<Self>> {
        let node = |item| if let Item::Node(node) = item { Some(node) } else { None };
        parse_items(&mut text, 0)?.into_iter().map(node).collect()
    }

    pub fn parse(text: &str) -> Option<Self> {
        Self::parse_all(text)?.into_iter().next()
    }

    pub fn is(&self, keywords: &[&str]) -> bool {
        keywords.contains(&self.keyword.as_str())
    }

    pub fn children(&self) -> impl Iterator<Item = &Self> {
        self.items.iter().filter_map(|item| if let Item::Node(node) = item { Some(node) } else { None })
    }

    pub fn child(&self, keywords: &[&str]) -> Option<&Self> {
        self.children().find(|child| child.is(keywords))
    }

    /// The item with this index, if it is a text or a word.
    pub fn word(&self, index: usize) -> Option<&str> {
        match self.items.get(index)? {
            Item::Text(word) | Item::Word(word) => Some(word),
            Item::Node(_) => None,
        }
    }

    pub fn number(&self, index: usize) -> Option<f64> {
        self.word(index)?.trim().parse().ok().filter(|number: &f64| number.is_finite())
    }

    pub fn name(&self) -> &str {
        self.word(0).unwrap_or_default()
    }

    /// Removes the descendants with one of the keywords.
    pub fn prune(&mut self, keywords: &[&str]) {
        self.items.retain_mut(|item| match item {
            Item::Node(child) => {
                child.prune(keywords);
                !child.is(keywords)
            }
            _ => true,
        });
    }
}

/// Consumes items up to and including the closing bracket. The end of the text closes all open brackets.
fn parse_items(rest: &mut &str, depth: usize) -> Option<Vec<Item>> {
    let mut items = Vec::new();
    loop {
        *rest = rest.trim_start_matches(|letter: char| letter.is_whitespace() || letter == ',');
        if let Some(after) = rest.strip_prefix(']').or(rest.is_empty().then_some("")) {
            *rest = after;
            return Some(items);
        }
        if rest.starts_with('"') {
            // A quote within a text is doubled, which looks like two texts with nothing between them.
            let mut pieces = Vec::new();
            while let Some(opened) = rest.strip_prefix('"') {
                let (piece, after) = opened.split_once('"')?;
                pieces.push(piece);
                *rest = after;
            }
            items.push(Item::Text(pieces.join("\"")));
            continue;
        }
        let (word, after) = rest.split_at(rest.find([',', '[', ']', '"']).unwrap_or(rest.len()));
        *rest = after.strip_prefix('[').unwrap_or(after);
        items.push(match after.starts_with('[') {
            true if depth == MAX_DEPTH => return None,
            true => Item::Node(Node { keyword: word.trim().to_uppercase(), items: parse_items(rest, depth + 1)? }),
            false => Item::Word(word.trim().to_owned()),
        });
    }
}

pub(super) fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// On one line, without spaces.
impl fmt::Display for Node {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}[", self.keyword)?;
        for (index, item) in self.items.iter().enumerate() {
            formatter.write_str(if index == 0 { "" } else { "," })?;
            match item {
                Item::Text(text) => formatter.write_str(&quoted(text)),
                Item::Word(word) => formatter.write_str(word),
                Item::Node(node) => node.fmt(formatter),
            }?;
        }
        formatter.write_str("]")
    }
}
