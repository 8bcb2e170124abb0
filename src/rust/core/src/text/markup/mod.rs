//! HTML in text: tags, which are skipped, and entities, which are decoded.

mod elements;
mod entities;
mod legacy;
mod tags;

use super::Rules;

/// A longer stretch is taken for text. This bounds the search from each "<".
const LONGEST_TAG: usize = 1 << 20;

/// What a tag does to the text around it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    /// Nothing: a word goes on across it.
    Inline,
    Space,
    /// It ends a sentence.
    Block,
}

pub struct Tag {
    pub len: usize,
    pub role: Role,
}

/// Reads the markup of one document, from first to last.
pub enum Markup {
    Second(legacy::Tags),
    Third(tags::Tags),
}

impl Markup {
    pub fn new(rules: Rules) -> Self {
        match rules {
            Rules::Second => Self::Second(Default::default()),
            Rules::Third => Self::Third(Default::default()),
        }
    }

    /// The tag that starts `at` this byte of the document, if any.
    pub fn tag(&mut self, text: &[u8], at: usize) -> Option<Tag> {
        if !matches!(text.get(at), Some(b'<' | b'&')) {
            return None;
        }
        match self {
            Self::Second(tags) => tags.read(&text[at..]),
            Self::Third(tags) => tags.read(text, at),
        }
    }

    pub fn decode(&self, piece: &str) -> String {
        match self {
            Self::Second(_) => html_escape::decode_html_entities(piece).replace('\0', " "),
            Self::Third(_) => entities::decode(piece).replace('\0', " "),
        }
    }
}

fn starts_with(text: &[u8], prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix.as_bytes()))
}

/// The length of the bracket that `text` starts with. Feeds often escape their tags.
fn bracket(text: &[u8], plain: u8, escaped: &str) -> Option<usize> {
    match text.first() {
        Some(&first) if first == plain => Some(1),
        Some(b'&') => starts_with(text, escaped).then_some(escaped.len()),
        _ => None,
    }
}

fn opening(text: &[u8]) -> Option<usize> {
    bracket(text, b'<', "&lt;")
}

fn closing(text: &[u8]) -> Option<usize> {
    bracket(text, b'>', "&gt;")
}
