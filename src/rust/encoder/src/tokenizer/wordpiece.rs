//! WordPiece (Wu et al. 2016): takes the longest piece that fits, again and again.

use super::LONGEST_PIECE;
use crate::json::Field;
use std::collections::HashMap;
use wigrs_core::Result;

pub struct WordPiece {
    tokens: HashMap<String, u32>,
    pub unknown: u32,
    /// What marks a piece that does not begin its word.
    prefix: String,
    /// In characters. A longer word is unknown.
    longest_word: usize,
}

impl WordPiece {
    pub fn parse(model: Field) -> Result<Self> {
        let (vocabulary, longest) = (model.get("vocab"), model.get("max_input_chars_per_word"));
        let tokens = vocabulary.entries()?.map(|(piece, token)| Ok((piece.into(), token.whole()?)));
        let prefix = model.get("continuing_subword_prefix").text()?;
        if longest.size()? + prefix.len() > LONGEST_PIECE {
            return Err(longest.unsupported());
        }
        Ok(Self {
            tokens: tokens.collect::<Result<_>>()?,
            unknown: vocabulary.get(model.get("unk_token").text()?).whole()?,
            prefix: prefix.into(),
            longest_word: longest.size()?,
        })
    }

    pub fn cut(&self, word: &str, tokens: &mut Vec<u32>) {
        tokens.extend(self.pieces(word).unwrap_or(vec![self.unknown]));
    }

    fn pieces(&self, word: &str) -> Option<Vec<u32>> {
        if word.chars().nth(self.longest_word).is_some() {
            return None;
        }
        let (mut tokens, mut rest) = (Vec::new(), word);
        while !rest.is_empty() {
            let prefix = if tokens.is_empty() { "" } else { &self.prefix };
            let marked = [prefix, rest].concat();
            let mut ends = rest.char_indices().rev().map(|(at, c)| at + c.len_utf8());
            let (end, &token) =
                ends.find_map(|end| Some((end, self.tokens.get(&marked[..prefix.len() + end])?)))?;
            tokens.push(token);
            rest = &rest[end..];
        }
        Some(tokens)
    }
}
