//! Tokens that a text may spell out, such as `[SEP]`, and that are never cut.

use super::normalizer::Normalizer;
use crate::json::Field;
use wigrs_core::Result;

pub enum Part<'a> {
    Text(&'a str),
    Token(u32),
}

/// The longest first.
#[derive(Default)]
pub struct AddedTokens(Vec<Added>);

struct Added {
    spelling: String,
    token: u32,
    /// Whether it takes the white space before it, and that after it.
    strips: [bool; 2],
}

impl AddedTokens {
    /// Those that are spelt as in the raw text, and those as in the normalised one.
    pub fn parse(list: Field, normalizer: &Normalizer) -> Result<[Self; 2]> {
        let mut both: [Self; 2] = Default::default();
        for entry in list.elements()? {
            if entry.get("single_word").is_true() {
                return Err(entry.get("single_word").unsupported());
            }
            let (spelling, is_normalized) =
                (entry.get("content").text()?, entry.get("normalized").is_true());
            both[usize::from(is_normalized)].0.push(Added {
                spelling: if is_normalized { normalizer.apply(spelling) } else { spelling.into() },
                token: entry.get("id").whole()?,
                strips: ["lstrip", "rstrip"].map(|side| entry.get(side).is_true()),
            });
        }
        for Self(tokens) in &mut both {
            tokens.retain(|added| !added.spelling.is_empty());
            tokens.sort_by_key(|added| std::cmp::Reverse(added.spelling.len()));
        }
        Ok(both)
    }

    /// No part is empty.
    pub fn split<'a>(&self, mut text: &'a str) -> Vec<Part<'a>> {
        let mut parts = Vec::new();
        while let Some((start, added)) = self.find(text) {
            let (before, after) = (&text[..start], &text[start + added.spelling.len()..]);
            parts.push(Part::Text(if added.strips[0] { before.trim_end() } else { before }));
            parts.push(Part::Token(added.token));
            text = if added.strips[1] { after.trim_start() } else { after };
        }
        parts.push(Part::Text(text));
        parts.retain(|part| !matches!(part, Part::Text("")));
        parts
    }

    fn find(&self, text: &str) -> Option<(usize, &Added)> {
        text.char_indices().find_map(|(start, _)| {
            Some((start, self.0.iter().find(|added| text[start..].starts_with(&added.spelling))?))
        })
    }
}
