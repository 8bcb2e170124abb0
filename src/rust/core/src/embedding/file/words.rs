//! The bytes of a word as text: UTF-8, or else Latin-1 as Windows extends it.

use std::borrow::Cow;

/// Windows-1252 for the bytes 0x80 to 0x9f, which Latin-1 leaves to control codes.
const WINDOWS: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

pub fn decode(word: &[u8]) -> Result<Cow<'_, str>, &'static str> {
    if word.is_empty() || word.contains(&0) {
        return Err("has a word that is empty or holds a NUL byte");
    }
    match std::str::from_utf8(word) {
        Ok(text) => Ok(text.into()),
        // The original word2vec cuts long words at a byte, which can split their last letter.
        Err(error) if error.error_len().is_none() && !word[..error.valid_up_to()].is_ascii() => {
            Ok(String::from_utf8_lossy(word))
        }
        // Western words do not have four accented letters in a row.
        Err(_) if word.windows(4).any(|run| run.iter().all(|byte| !byte.is_ascii())) => {
            Err("has a word whose encoding is neither UTF-8 nor Latin-1")
        }
        Err(_) => {
            let windows = |byte: u8| WINDOWS.chars().nth(usize::from(byte.wrapping_sub(0x80)));
            Ok(word.iter().map(|&byte| windows(byte).unwrap_or(byte.into())).collect())
        }
    }
}
