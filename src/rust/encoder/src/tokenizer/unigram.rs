//! Unigram (Kudo 2018): cuts a word into the pieces whose log probabilities have the largest sum.

use super::LONGEST_PIECE;
use crate::json::Field;
use std::collections::HashMap;
use wigrs_core::Result;

/// An unknown character scores this much below the rarest piece.
const UNKNOWN_PENALTY: f64 = 10.0;

pub struct Unigram {
    pieces: HashMap<String, Piece>,
    pub unknown: Piece,
    /// In bytes.
    longest: usize,
}

#[derive(Clone, Copy)]
pub struct Piece {
    pub token: u32,
    score: f64,
}

/// The best way to cut a word up to some place: its last token, where that starts, and the whole score.
#[derive(Clone, Copy)]
struct Path {
    token: u32,
    start: usize,
    score: f64,
}

impl Unigram {
    pub fn parse(model: Field) -> Result<Self> {
        if model.get("byte_fallback").is_true() {
            return Err(model.get("byte_fallback").unsupported());
        }
        let entries = (0..).zip(model.get("vocab").elements()?).map(|(token, entry)| {
            Ok((entry.at(0).text()?.into(), Piece { token, score: entry.at(1).number()? }))
        });
        let pieces: HashMap<String, Piece> = entries.collect::<Result<_>>()?;
        let longest =
            pieces.keys().map(String::len).max().filter(|&longest| longest <= LONGEST_PIECE);
        let rarest = pieces.values().map(|piece| piece.score).fold(f64::INFINITY, f64::min);
        Ok(Self {
            longest: longest.ok_or_else(|| model.get("vocab").is_not("a list of short pieces"))?,
            unknown: Piece { token: model.get("unk_id").whole()?, score: rarest - UNKNOWN_PENALTY },
            pieces,
        })
    }

    /// Viterbi's algorithm.
    pub fn cut(&self, word: &str, tokens: &mut Vec<u32>) {
        let mut best: Vec<Option<Path>> = vec![None; word.len() + 1];
        for (start, first) in word.char_indices() {
            let so_far = best[start].map_or(0.0, |path| path.score);
            let mut offer = |length: usize, Piece { token, score }: Piece| {
                if best[start + length].is_none_or(|path| so_far + score > path.score) {
                    best[start + length] = Some(Path { token, start, score: so_far + score });
                }
            };
            let (rest, shortest) = (&word[start..], first.len_utf8());
            offer(shortest, *self.pieces.get(&rest[..shortest]).unwrap_or(&self.unknown));
            for length in shortest + 1..=self.longest.min(rest.len()) {
                if let Some(&piece) = rest.get(..length).and_then(|piece| self.pieces.get(piece)) {
                    offer(length, piece);
                }
            }
        }
        let backwards = std::iter::successors(best[word.len()], |path| best[path.start]);
        let mut found: Vec<u32> = backwards.map(|path| path.token).collect();
        found.dedup_by(|a, b| a == b && *a == self.unknown.token);
        tokens.extend(found.into_iter().rev());
    }
}
