//! Splits a normalised text into the words that are cut into tokens.

use crate::json::Field;
use unicode_categories::UnicodeCategories;
use wigrs_core::Result;

pub struct Splitter(Vec<Step>);

enum Step {
    /// Drops white space.
    AtSpaces,
    /// Makes each mark a word.
    AtPunctuation,
    /// SentencePiece's way: blanks become this `mark`, and a word starts at each.
    Metaspace { mark: char, opens_text: bool },
}

impl Splitter {
    pub fn parse(stage: Field) -> Result<Self> {
        let mut steps = Vec::new();
        for step in super::steps(stage, "pretokenizers")? {
            let is_off = |name| step.get(name).value == false;
            let scheme = step.get("prepend_scheme").value;
            match step.get("type").text()? {
                // Each step is a level of recursion.
                _ if steps.len() > 4 => return Err(stage.unsupported()),
                "BertPreTokenizer" => steps.extend([Step::AtSpaces, Step::AtPunctuation]),
                "WhitespaceSplit" => steps.push(Step::AtSpaces),
                "Metaspace" if !is_off("split") && scheme != "first" => {
                    steps.push(Step::Metaspace {
                        mark: step
                            .get("replacement")
                            .text()?
                            .parse()
                            .map_err(|_| step.unsupported())?,
                        opens_text: !is_off("add_prefix_space") && scheme != "never",
                    })
                }
                _ => return Err(step.unsupported()),
            }
        }
        Ok(Self(steps))
    }

    pub fn for_each_word(&self, text: &str, visit: &mut dyn FnMut(&str)) {
        split(&self.0, text, visit);
    }
}

fn split(steps: &[Step], text: &str, visit: &mut dyn FnMut(&str)) {
    if text.is_empty() {
        return;
    }
    let Some((step, later)) = steps.split_first() else { return visit(text) };
    let mut go_on = |part: &str| split(later, part, visit);
    match *step {
        Step::AtSpaces => text.split_whitespace().for_each(go_on),
        Step::AtPunctuation => {
            let is_mark =
                |c: char| if c.is_ascii() { c.is_ascii_punctuation() } else { c.is_punctuation() };
            let bounds = text.match_indices(is_mark).flat_map(|(at, mark)| [at, at + mark.len()]);
            between(text, bounds, &mut go_on);
        }
        Step::Metaspace { mark, opens_text } => {
            let first = (opens_text && !text.starts_with([' ', mark])).then_some(mark);
            let text: String = first
                .into_iter()
                .chain(text.chars().map(|c| if c == ' ' { mark } else { c }))
                .collect();
            between(&text, text.match_indices(mark).map(|(at, _)| at), &mut go_on);
        }
    }
}

fn between(text: &str, bounds: impl Iterator<Item = usize>, visit: &mut dyn FnMut(&str)) {
    let mut start = 0;
    for end in bounds.chain([text.len()]) {
        visit(&text[start..end]);
        start = end;
    }
}
