//! What differs between the versions of the rules by which text is split, besides their markup. A saved
//! model reads new text by the version that it was fitted with.

use super::stream::{PAUSE, STOP};

/// The punctuation of scripts without spaces.
const WIDE_STOPS: [char; 3] = ['。', '！', '？'];
const WIDE_PAUSES: [char; 4] = ['、', '，', '；', '：'];
/// Of Hindi, Arabic, Urdu, Armenian, Amharic, Burmese and Khmer, and in wide or narrow print.
const OTHER_STOPS: [char; 10] = ['।', '॥', '؟', '۔', '։', '።', '፧', '။', '។', '｡'];
const OTHER_PAUSES: [char; 6] = ['،', '؛', '፣', '፤', '၊', '､'];

/// The first version was ICU's, which R still calls for models that need it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rules {
    Second,
    Third,
}

impl Rules {
    /// The mark of a character that needs no space after it.
    pub fn script_mark(self, character: char) -> Option<i32> {
        if character.is_ascii() {
            return None;
        }
        let is_among = |wide: &[char], other: &[char]| {
            wide.contains(&character) || (self != Self::Second && other.contains(&character))
        };
        if is_among(&WIDE_STOPS, &OTHER_STOPS) {
            return Some(STOP);
        }
        is_among(&WIDE_PAUSES, &OTHER_PAUSES).then_some(PAUSE)
    }

    /// Whether a full stop after this `word` ends a sentence, though it looks like an abbreviation. "No." is
    /// an answer or a number's label, and either way negates nothing that follows.
    pub fn ends_sentence(self, word: &str) -> bool {
        self != Self::Second && word == "No"
    }
}
