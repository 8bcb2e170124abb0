//! SentencePiece's table of replacements for characters.
//!
//! It is stored as the size of a trie, that trie as a double array (Aoe 1989), and the replacements, each of
//! which ends with a zero byte.

use crate::json::Field;
use base64::Engine;
use unicode_segmentation::UnicodeSegmentation;
use wigrs_core::Result;

/// In bytes. The longest in Unicode's own tables has 33.
const LONGEST_REPLACEMENT: usize = 100;

pub struct CharsMap {
    units: Vec<u32>,
    replacements: String,
}

impl CharsMap {
    pub fn parse(field: Field) -> Result<Self> {
        let bytes = base64::engine::general_purpose::STANDARD.decode(field.text()?).ok();
        bytes
            .and_then(|bytes| Self::from_bytes(&bytes))
            .ok_or_else(|| field.is_not("a table of characters"))
    }

    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (size, rest) = bytes.split_first_chunk()?;
        let (trie, replacements) = rest.split_at_checked(u32::from_le_bytes(*size) as usize)?;
        let units = trie
            .chunks_exact(4)
            .map(|unit| u32::from_le_bytes([unit[0], unit[1], unit[2], unit[3]]));
        let replacements = String::from_utf8(replacements.to_vec()).ok()?;
        let is_sound = replacements.split('\0').all(|one| one.len() <= LONGEST_REPLACEMENT);
        is_sound.then(|| Self { units: units.collect(), replacements })
    }

    /// `tokenizers` looks up a short cluster of characters whole, and the others one by one.
    pub fn apply(&self, text: &str) -> String {
        let mut mapped = String::with_capacity(text.len());
        for cluster in text.graphemes(true) {
            match (cluster.len() < 6).then(|| self.replacement(cluster)).flatten() {
                Some(replacement) => mapped.push_str(replacement),
                None => mapped.extend(
                    cluster.split_inclusive(|_| true).map(|c| self.replacement(c).unwrap_or(c)),
                ),
            }
        }
        mapped
    }

    /// That of the shortest start of `key` that has one.
    fn replacement(&self, key: &str) -> Option<&str> {
        let unit = |at: u32| self.units.get(at as usize).copied();
        let offset = |unit: u32| (unit >> 10) << ((unit & 1 << 9) >> 6);
        let mut at = offset(unit(0)?);
        for byte in key.bytes().map(u32::from).take_while(|&byte| byte != 0) {
            let child = unit(at ^ byte).filter(|child| child & (1 << 31 | 0xff) == byte)?;
            at ^= byte ^ offset(child);
            if child & 1 << 8 != 0 {
                return self
                    .replacements
                    .get((unit(at)? & !(1 << 31)) as usize..)?
                    .split('\0')
                    .next();
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_cluster_is_replaced_whole_and_a_long_one_by_characters() {
        // The root leads by "A" to a node whose leaf, at the offset 1, points to the second replacement.
        let mut units = [0u32; 128];
        (units[0x41], units[0x40]) = (0x41 | 1 << 8 | 1 << 10, 1 << 31 | 2);
        let trie = units.map(u32::to_le_bytes);
        let bytes = [&512u32.to_le_bytes()[..], trie.as_flattened(), b"x\0aa\0"].concat();
        let map = CharsMap::from_bytes(&bytes).unwrap();
        assert_eq!(
            map.apply("AB A\u{301} A\u{301}\u{301}\u{301}"),
            "aaB aa aa\u{301}\u{301}\u{301}"
        );
        assert!(CharsMap::from_bytes(&bytes[..500]).is_none());
    }
}
