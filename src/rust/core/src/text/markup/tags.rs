//! Tags as a browser reads them, except that a comparison such as "x<y and z>2" stays text, and so
//! does all that follows a comment or script that is never closed.

use super::{closing, elements, entities, opening, starts_with, Role, Tag, LONGEST_TAG};

/// What opens and closes content that is not text.
const HIDDEN: [(&str, &str); 3] = [("!--", "--"), ("script", "/script"), ("style", "/style")];
const SPACES: [&str; 3] = ["&nbsp;", "&#160;", "&#xa0;"];

#[derive(Default)]
pub struct Tags {
    /// For each hidden element, whether the rest of the document is known not to close it.
    unclosed: [bool; HIDDEN.len()],
}

impl Tags {
    pub fn read(&mut self, text: &[u8], at: usize) -> Option<Tag> {
        let Some(start) = opening(&text[at..]) else {
            let space = SPACES.into_iter().find(|space| starts_with(&text[at..], space))?;
            return Some(Tag { len: space.len(), role: Role::Space });
        };
        let body = &text[at + start..];
        let follows_word = at > 0 && text[at - 1].is_ascii_alphanumeric();
        let Tag { len, role } = if starts_with(body, "![CDATA[") {
            Tag { len: "![CDATA[".len(), role: Role::Space }
        } else if let Some(len) = self.hidden(body) {
            Tag { len, role: Role::Inline }
        } else if start == 1 {
            tag(&body[..body.len().min(LONGEST_TAG)], follows_word)?
        } else {
            escaped_tag(body, follows_word)?
        };
        Some(Tag { len: start + len, role })
    }

    /// The length of a comment, script or style, to the end of what closes it.
    fn hidden(&mut self, body: &[u8]) -> Option<usize> {
        let kind = HIDDEN.iter().position(|(opener, _)| starts_with(body, opener))?;
        let ((opener, closer), is_comment) = (HIDDEN[kind], kind == 0);
        let ends_name = |at: usize| !body.get(at).is_some_and(is_in_name);
        if self.unclosed[kind] || !(is_comment || ends_name(opener.len())) {
            return None;
        }
        let closes = |at: usize| {
            let end = starts_with(&body[at..], closer).then_some(at + closer.len())?;
            if is_comment {
                let end = end + usize::from(body.get(end) == Some(&b'!'));
                return Some(end + closing(&body[end..])?);
            }
            let is_opened = body[..at].ends_with(b"<") || body[..at].ends_with(b"&lt;");
            let end = next_bracket(body, Some(end).filter(|&end| is_opened && ends_name(end))?)?;
            Some(end + closing(&body[end..])?)
        };
        let len = (1..body.len()).find_map(closes);
        self.unclosed[kind] = len.is_none();
        len
    }
}

fn is_in_name(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b':' | b'-' | b'_')
}

fn next_bracket(text: &[u8], from: usize) -> Option<usize> {
    let is_bracket = |&at: &usize| closing(&text[at..]).or(opening(&text[at..])).is_some();
    (from..text.len().min(from + LONGEST_TAG)).find(is_bracket)
}

fn escaped_tag(body: &[u8], follows_word: bool) -> Option<Tag> {
    let end = next_bracket(body, 0)?;
    let len = end + closing(&body[end..])?;
    let plain = entities::decode(std::str::from_utf8(&body[..len]).ok()?);
    Some(Tag { len, ..tag(plain.as_bytes(), follows_word)? })
}

/// The tag whose "<" stands before `body`.
fn tag(body: &[u8], follows_word: bool) -> Option<Tag> {
    let mut rest = Rest(body);
    let is_declaration = rest.skip(b'!') || rest.skip(b'?');
    let is_end = !is_declaration && rest.skip(b'/');
    if is_declaration {
        // Word writes its conditions as "<![if ...]>".
        rest.skip(b'[');
    }
    let name = rest.take_while(is_in_name);
    name.first().filter(|first| first.is_ascii_alphabetic())?;
    if is_declaration {
        let end = next_bracket(body, 0)?;
        return Some(Tag { len: end + closing(&body[end..])?, role: Role::Space });
    }
    rest.0.first().filter(|next| next.is_ascii_whitespace() || matches!(next, b'/' | b'>'))?;
    let (role, attributes) = (elements::role(name), Attributes::read(&mut rest)?);
    // A longer name is seldom a variable's, and a comparison has the same spacing on both sides.
    let allowed = role.map_or(0, |_| usize::from(name.len() > 1) + usize::from(!follows_word));
    let is_tag = attributes.strays <= allowed
        || attributes.has_quotes
        || (role.is_some() && attributes.has_common);
    // A footnote's number is no part of its word.
    let is_note = !is_end
        && name.eq_ignore_ascii_case(b"sup")
        && !rest.0.first().is_some_and(u8::is_ascii_alphabetic);
    // In XML, which has other names, a tag parts two fields.
    let role = role.filter(|_| !is_note).unwrap_or(Role::Space);
    is_tag.then_some(Tag { len: body.len() - rest.0.len(), role })
}

/// What a tag's attributes say of whether it is one.
#[derive(Default)]
struct Attributes {
    /// Words without a value, other than HTML's flags.
    strays: usize,
    has_quotes: bool,
    has_common: bool,
}

impl Attributes {
    /// Reads past the ">".
    fn read(rest: &mut Rest) -> Option<Self> {
        let is_gap = |byte: &u8| byte.is_ascii_whitespace() || *byte == b'/';
        let mut found = Self::default();
        loop {
            rest.take_while(is_gap);
            if rest.skip(b'>') {
                return Some(found);
            }
            let name = rest.take_while(|byte| !is_gap(byte) && !matches!(byte, b'<' | b'=' | b'>'));
            name.first()?;
            rest.take_while(u8::is_ascii_whitespace);
            if !rest.skip(b'=') {
                found.strays += usize::from(!elements::is_flag(name));
                continue;
            }
            rest.take_while(u8::is_ascii_whitespace);
            found.has_common |= elements::is_common_attribute(name);
            if let Some(quote) = [b'"', b'\''].into_iter().find(|&quote| rest.skip(quote)) {
                rest.take_while(|&byte| byte != quote);
                found.has_quotes = rest.skip(quote);
            } else {
                rest.take_while(|byte| !byte.is_ascii_whitespace() && !matches!(byte, b'<' | b'>'));
            }
        }
    }
}

/// The bytes that are yet to be read.
struct Rest<'t>(&'t [u8]);

impl<'t> Rest<'t> {
    fn skip(&mut self, byte: u8) -> bool {
        self.0.strip_prefix(&[byte]).map(|rest| self.0 = rest).is_some()
    }

    fn take_while(&mut self, is_taken: impl Fn(&u8) -> bool) -> &'t [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.iter().take_while(|byte| is_taken(byte)).count());
        taken
    }
}
