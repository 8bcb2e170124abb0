//! Tokens as numbers, in the order of the text.

use crate::numeric::Sparse;
use crate::{memory, Result, Runtime};
use std::borrow::Cow;

/// Punctuation within a sentence, which no phrase crosses.
pub const PAUSE: i32 = 0;
/// The end of a sentence.
pub const STOP: i32 = -1;
/// The runs that a thread takes at a time.
const BLOCK: usize = 2048;

/// Runs of tokens, such as documents or passages. A token is a word's number, from one, or a mark.
#[derive(Debug, Default, PartialEq)]
pub struct Stream<'a> {
    pub ids: Cow<'a, [i32]>,
    pub lengths: Vec<usize>,
}

impl Stream<'_> {
    pub fn runs(&self) -> Vec<&[i32]> {
        let mut rest = &self.ids[..];
        let next_run = |&length: &usize| {
            let run;
            (run, rest) = rest.split_at(length);
            run
        };
        self.lengths.iter().map(next_run).collect()
    }

    pub fn concat(parts: &[Stream]) -> Result<Stream<'static>> {
        memory::ensure_values::<i32>(parts.iter().map(|part| part.ids.len() as f64).sum())?;
        Ok(Stream {
            ids: parts.iter().map(|part| &part.ids[..]).collect::<Vec<_>>().concat().into(),
            lengths: parts.iter().flat_map(|part| &part.lengths).copied().collect(),
        })
    }

    /// Puts run `k` of `replacements` in the place of each word `k`.
    pub fn rewrite(
        &self,
        replacements: &Stream,
        keep_marks: bool,
        runtime: Runtime,
    ) -> Result<Stream<'static>> {
        memory::ensure_values::<i32>(2.0 * self.ids.len() as f64)?;
        let replacements = replacements.runs();
        let parts = runtime.map(4 * self.ids.len(), self.runs().chunks(BLOCK), |runs| {
            let (mut ids, mut lengths) = (Vec::new(), Vec::new());
            for run in runs {
                let start = ids.len();
                for &id in *run {
                    if id > PAUSE {
                        replacements[id as usize - 1].iter().for_each(|&new| ids.push(new));
                    } else if keep_marks {
                        ids.push(id);
                    }
                }
                lengths.push(ids.len() - start);
            }
            Stream { ids: ids.into(), lengths }
        })?;
        Self::concat(&parts)
    }

    /// Words by runs.
    pub fn count(&self, words: usize, runtime: Runtime) -> Result<Sparse<f64>> {
        memory::ensure_values::<(u32, f64)>(2.0 * self.ids.len() as f64)?;
        let parts = runtime.map(16 * self.ids.len(), self.runs().chunks(BLOCK), |runs| {
            let (mut counts, mut sorted) = (Sparse::new(words), Vec::new());
            for run in runs {
                sorted.clear();
                sorted.extend(run.iter().filter(|&&id| id > PAUSE));
                sorted.sort_unstable();
                let repeats = sorted.chunk_by(i32::eq);
                counts.push_column(repeats.map(|same| (same[0] as usize - 1, same.len() as f64)));
            }
            counts
        })?;
        Ok(Sparse::concat(words, parts))
    }
}
