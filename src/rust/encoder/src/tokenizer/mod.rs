//! Cuts a text into a model's tokens, as Hugging Face's `tokenizers` does from the same tokenizer.json.
//!
//! The text is normalised, split into words, and each word is cut into pieces of the vocabulary. Tokens such as
//! `[SEP]` are recognised where a text spells them out.
//!
//! That library itself would add more than half to the time that wigrs takes to install.

mod added;
mod charsmap;
mod normalizer;
mod splitter;
mod unigram;
mod wordpiece;

use crate::json::{Document, Field};
use added::{AddedTokens, Part};
use normalizer::Normalizer;
use splitter::Splitter;
use unigram::Unigram;
use wigrs_core::Result;
use wordpiece::WordPiece;

/// The time to cut a word grows with a power of its pieces' length, so a file may not ask for longer ones.
const LONGEST_PIECE: usize = 1000;

pub struct Tokenizer {
    /// Those that are found before the text is normalised, and those after.
    added: [AddedTokens; 2],
    normalizer: Normalizer,
    splitter: Splitter,
    pieces: Pieces,
    /// The tokens that open and close each text.
    ends: [u32; 2],
}

enum Pieces {
    WordPiece(WordPiece),
    Unigram(Unigram),
}

impl Tokenizer {
    pub fn parse(json: &[u8]) -> Result<Self> {
        let document = Document::parse("tokenizer.json", json)?;
        let (root, model) = (document.root(), document.root().get("model"));
        // Older files do not name their kind.
        let kind = if model.get("vocab").value.is_array() { "Unigram" } else { "WordPiece" };
        let pieces = match model.get("type").given().map_or(Ok(kind), Field::text)? {
            "WordPiece" => Pieces::WordPiece(WordPiece::parse(model)?),
            "Unigram" => Pieces::Unigram(Unigram::parse(model)?),
            _ => return Err(model.get("type").unsupported()),
        };
        let normalizer = Normalizer::parse(root.get("normalizer"))?;
        Ok(Self {
            added: AddedTokens::parse(root.get("added_tokens"), &normalizer)?,
            normalizer,
            splitter: Splitter::parse(root.get("pre_tokenizer"))?,
            pieces,
            ends: ends(root.get("post_processor"))?,
        })
    }

    /// At most `limit` tokens, and whether the text had more. The limit counts the two ends.
    pub fn encode(&self, text: &str, limit: usize) -> (Vec<u32>, bool) {
        let mut tokens = vec![self.ends[0]];
        for part in self.added[0].split(text) {
            match part {
                _ if tokens.len() >= limit => break,
                Part::Token(token) => tokens.push(token),
                Part::Text(text) => {
                    self.add_normalized(&self.normalizer.apply(text), limit, &mut tokens)
                }
            }
        }
        let is_cut = tokens.len() >= limit;
        tokens.truncate(limit - 1);
        tokens.push(self.ends[1]);
        (tokens, is_cut)
    }

    /// For the `tokens` of a text, with their two ends.
    pub fn is_mostly_unknown(&self, tokens: &[u32]) -> bool {
        let unknown = match &self.pieces {
            Pieces::WordPiece(pieces) => pieces.unknown,
            Pieces::Unigram(pieces) => pieces.unknown.token,
        };
        let count = tokens.iter().filter(|&&token| token == unknown).count();
        count > 0 && 2 * count + 2 >= tokens.len()
    }

    /// Whether it lowers the case, if it is BERT's kind of tokenizer.
    pub fn lowercases_as_bert(&self) -> Option<bool> {
        matches!(self.pieces, Pieces::WordPiece(_)).then(|| self.normalizer.lowercases())
    }

    fn add_normalized(&self, text: &str, limit: usize, tokens: &mut Vec<u32>) {
        for part in self.added[1].split(text) {
            match part {
                Part::Token(token) => tokens.push(token),
                Part::Text(text) => {
                    self.splitter.for_each_word(text, &mut |word| match &self.pieces {
                        _ if tokens.len() >= limit => {}
                        Pieces::WordPiece(pieces) => pieces.cut(word, tokens),
                        Pieces::Unigram(pieces) => pieces.cut(word, tokens),
                    })
                }
            }
        }
    }
}

fn ends(processor: Field) -> Result<[u32; 2]> {
    match processor.get("type").text()? {
        "BertProcessing" | "RobertaProcessing" => {
            Ok([processor.get("cls").at(1).whole()?, processor.get("sep").at(1).whole()?])
        }
        "TemplateProcessing" => {
            let template = processor.get("single");
            let token = |place: usize| {
                let name = template.at(place).get("SpecialToken").get("id").text()?;
                let ids = processor.get("special_tokens").get(name).get("ids");
                ids.at(1).given().map_or(ids.at(0).whole(), |_| Err(ids.unsupported()))
            };
            if template.elements()?.count() != 3 || template.at(1).get("Sequence").given().is_none()
            {
                return Err(template.unsupported());
            }
            Ok([token(0)?, token(2)?])
        }
        _ => Err(processor.get("type").unsupported()),
    }
}

/// The `steps` of a stage of the tokenizer, which may be none, one, or a sequence under that name.
fn steps<'a>(stage: Field<'a>, name: &'a str) -> Result<Vec<Field<'a>>> {
    if stage.get("type").value == "Sequence" {
        return Ok(stage.get(name).elements()?.collect());
    }
    Ok(stage.given().into_iter().collect())
}
