//! Brings a text into the spelling of a model's vocabulary.

use super::charsmap::CharsMap;
use crate::json::Field;
use unicode_categories::UnicodeCategories;
use unicode_normalization_alignments::UnicodeNormalization;
use wigrs_core::Result;

/// Each step may lengthen a text, so their number is bounded.
const MOST_STEPS: usize = 6;

pub struct Normalizer(Vec<Step>);

enum Step {
    /// Drops control characters, and makes all white space blanks.
    Clean,
    /// Makes each Chinese character a word.
    SpaceChinese,
    StripAccents,
    Lowercase,
    Map(CharsMap),
    /// Drops white space at the start, and at the end.
    Strip([bool; 2]),
    /// Replaces two or more blanks by one character.
    JoinBlanks(char),
}

impl Normalizer {
    pub fn parse(stage: Field) -> Result<Self> {
        let mut steps = Vec::new();
        for step in super::steps(stage, "normalizers")? {
            let is_on = |name| step.get(name).is_true();
            match step.get("type").text()? {
                "BertNormalizer" => {
                    let strips = step
                        .get("strip_accents")
                        .given()
                        .map_or(is_on("lowercase"), Field::is_true);
                    steps.extend(is_on("clean_text").then_some(Step::Clean));
                    steps.extend(is_on("handle_chinese_chars").then_some(Step::SpaceChinese));
                    steps.extend(strips.then_some(Step::StripAccents));
                    steps.extend(is_on("lowercase").then_some(Step::Lowercase));
                }
                "Precompiled" if !steps.iter().any(|step| matches!(step, Step::Map(_))) => {
                    steps.push(Step::Map(CharsMap::parse(step.get("precompiled_charsmap"))?));
                }
                "Strip" => steps.push(Step::Strip(["strip_left", "strip_right"].map(is_on))),
                "Replace" if step.get("pattern").get("Regex").value == " {2,}" => {
                    let by = step.get("content").text()?.parse().map_err(|_| step.unsupported())?;
                    steps.push(Step::JoinBlanks(by));
                }
                _ => return Err(step.unsupported()),
            }
        }
        (steps.len() <= MOST_STEPS).then_some(Self(steps)).ok_or_else(|| stage.unsupported())
    }

    pub fn lowercases(&self) -> bool {
        self.0.iter().any(|step| matches!(step, Step::Lowercase))
    }

    pub fn apply(&self, text: &str) -> String {
        self.0.iter().fold(text.into(), |text, step| step.apply(&text))
    }
}

impl Step {
    fn apply(&self, text: &str) -> String {
        let chars = text.chars();
        match self {
            Self::Clean => {
                let is_kept = |&c: &char| {
                    matches!(c, ' '..='~' | '\t' | '\n' | '\r')
                        || !(c == '\u{fffd}' || c.is_other())
                };
                chars.filter(is_kept).map(|c| if c.is_whitespace() { ' ' } else { c }).collect()
            }
            Self::SpaceChinese => {
                let spaced =
                    |c: char| [is_chinese(c).then_some(' '), Some(c), is_chinese(c).then_some(' ')];
                chars.flat_map(spaced).flatten().collect()
            }
            Self::StripAccents if text.is_ascii() => text.into(),
            Self::StripAccents => {
                text.nfd().map(|(c, _)| c).filter(|c| !c.is_mark_nonspacing()).collect()
            }
            // By characters, so a final sigma is not told from any other.
            Self::Lowercase => chars.flat_map(char::to_lowercase).collect(),
            Self::Map(map) => map.apply(text),
            Self::Strip([start, end]) => {
                let text = if *start { text.trim_start() } else { text };
                if *end { text.trim_end() } else { text }.into()
            }
            Self::JoinBlanks(by) => {
                let (mut joined, mut rest) = (String::new(), text);
                while let Some((before, after)) = rest.split_once("  ") {
                    joined.extend(before.chars().chain([*by]));
                    rest = after.trim_start_matches(' ');
                }
                joined + rest
            }
        }
    }
}

fn is_chinese(c: char) -> bool {
    matches!(
        u32::from(c),
        0x3400..=0x4dbf | 0x4e00..=0x9fff | 0xf900..=0xfaff | 0x20000..=0x2a6df | 0x2a700..=0x2b81f | 0x2b920..=0x2ceaf | 0x2f800..=0x2fa1f
    )
}
