//! Tokens as numbers, in the order of the text.

use crate::numeric::Sparse;
use crate::{memory, Result, Runtime};
use std::borrow::Cow;

/// Punctuation within a sentence, which no phrase crosses.
pub const PAUSE: i32 = 0;
/// The end of a sentence.
pub const STOP: i32 = -1;
const BLOCK_TOKENS: usize = 1 << 16;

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

    /// Puts run `k` of `replacements` in the place of each word `k`. Like all large results here, it
    /// comes in parts, which the host joins in memory of its own.
    pub fn rewrite(
        &self,
        replacements: &Stream,
        keep_marks: bool,
        runtime: Runtime,
    ) -> Result<Vec<Stream<'static>>> {
        memory::ensure_values::<i32>(2.0 * self.ids.len() as f64)?;
        let replacements = replacements.runs();
        // Most words have one replacement, which a table of their own keeps in the cache.
        const OTHER: i32 = i32::MIN;
        let marks = [STOP, PAUSE].map(|mark| if keep_marks { mark } else { OTHER });
        let single = |ids: &&[i32]| if let [id] = **ids { id } else { OTHER };
        let table: Vec<i32> = marks.into_iter().chain(replacements.iter().map(single)).collect();
        runtime.map(4 * self.ids.len(), self.runs().chunks(self.block()), |runs| {
            let tokens: usize = runs.iter().map(|run| run.len()).sum();
            let (mut ids, mut lengths) = (Vec::with_capacity(tokens + tokens / 16), Vec::new());
            for run in runs {
                let start = ids.len();
                for &id in *run {
                    match table[(id - STOP) as usize] {
                        OTHER if id > PAUSE => ids.extend_from_slice(replacements[id as usize - 1]),
                        OTHER => {}
                        new => ids.push(new),
                    }
                }
                lengths.push(ids.len() - start);
            }
            Stream { ids: ids.into(), lengths }
        })
    }

    /// Terms by runs. `term_of` has each word's term, from one, or zero for none.
    pub fn count(
        &self,
        term_of: &[i32],
        terms: usize,
        runtime: Runtime,
    ) -> Result<Vec<Sparse<f64>>> {
        memory::ensure_values::<(u32, f64)>(2.0 * self.ids.len() as f64)?;
        let table: Vec<u32> = [0, 0].iter().chain(term_of).map(|&term| term as u32).collect();
        runtime.map(16 * self.ids.len(), self.runs().chunks(self.block()), |runs| {
            let (mut counts, mut sorted) = (Sparse::new(terms), Vec::new());
            for run in runs {
                // Without a branch, as stop words come at random.
                sorted.resize(run.len(), 0);
                let kept = run.iter().fold(0, |kept, &id| {
                    sorted[kept] = table[(id - STOP) as usize];
                    kept + usize::from(sorted[kept] > 0)
                });
                sorted[..kept].sort_unstable();
                let repeats = sorted[..kept].chunk_by(u32::eq);
                counts.push_column(repeats.map(|same| (same[0] as usize - 1, same.len() as f64)));
            }
            counts
        })
    }

    /// The runs that a thread takes at a time.
    pub fn block(&self) -> usize {
        (BLOCK_TOKENS * self.lengths.len()).div_ceil(self.ids.len().max(1)).max(1)
    }
}
