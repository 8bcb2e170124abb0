//! Tags by the second rules, which models of format 2 keep: every tag parts words.

use super::{closing, opening, starts_with, Role, Tag, LONGEST_TAG};

/// Elements that end a sentence.
const BLOCKS: [&str; 14] =
    ["p", "div", "br", "li", "td", "th", "tr", "title", "h1", "h2", "h3", "h4", "h5", "h6"];
/// What opens and closes content that is not text.
const HIDDEN: [(&str, &str); 3] = [("!--", "--"), ("script", "/script"), ("style", "/style")];

/// Reads the tags of one document, from first to last.
#[derive(Default)]
pub struct Tags {
    /// For each hidden element, whether the rest of the document is known not to close it.
    unclosed: [bool; HIDDEN.len()],
}

impl Tags {
    /// The tag that `text` starts with, if any.
    pub fn read(&mut self, text: &[u8]) -> Option<Tag> {
        let start = opening(text)?;
        let body = &text[start..];
        if starts_with(body, "![CDATA[") {
            return Some(Tag { len: start + "![CDATA[".len(), role: Role::Space });
        }
        if let Some(len) = self.hidden(body) {
            return Some(Tag { len: start + len, role: Role::Space });
        }
        let is_bracket = |&at: &usize| closing(&body[at..]).or(opening(&body[at..])).is_some();
        let end = (0..body.len().min(LONGEST_TAG)).find(is_bracket)?;
        let len = start + end + closing(&body[end..])?;
        let is_declaration = matches!(body[0], b'!' | b'?');
        let inside = &body[usize::from(is_declaration || body[0] == b'/').min(end)..end];
        let in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b':' | b'-');
        let (name, rest) = inside.split_at(inside.iter().take_while(in_name).count());
        let has_attributes = rest.first().is_some_and(u8::is_ascii_whitespace)
            && (is_declaration || rest.windows(2).any(assigns));
        let is_tag = name.first().is_some_and(u8::is_ascii_alphabetic)
            && (has_attributes || matches!(rest.trim_ascii(), [] | [b'/']));
        let is_block = BLOCKS.iter().any(|block| block.as_bytes().eq_ignore_ascii_case(name));
        is_tag.then_some(Tag { len, role: if is_block { Role::Block } else { Role::Space } })
    }

    /// The length of a comment, script or style, to the end of what closes it.
    fn hidden(&mut self, body: &[u8]) -> Option<usize> {
        let kind = HIDDEN.iter().position(|(opener, _)| starts_with(body, opener))?;
        let (opener, closer) = HIDDEN[kind];
        let name_goes_on = kind > 0 && body.get(opener.len()).is_some_and(u8::is_ascii_alphabetic);
        if self.unclosed[kind] || name_goes_on {
            return None;
        }
        let closes = |at: usize| {
            let end = starts_with(&body[at..], closer).then_some(at + closer.len())?;
            Some(end + closing(&body[end..])?)
        };
        let len = (opener.len()..body.len()).find_map(closes);
        self.unclosed[kind] = len.is_none();
        len
    }
}

/// An attribute has its "=" against its name or its quote, and an equation seldom does.
fn assigns(pair: &[u8]) -> bool {
    matches!(pair, [b'a'..=b'z' | b'A'..=b'Z', b'='] | [b'=' | b' ', b'"'])
}
