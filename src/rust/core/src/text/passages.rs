//! Cuts documents into even passages, at the end of a sentence where one is near.

use super::{Stream, PAUSE, STOP};
use crate::{Result, Runtime};

/// A cut moves to a sentence's end by at most this share of a passage, which keeps lengths even.
const REACH: f64 = 1.0 / 3.0;

/// So many different words in a row do not fall in order by chance.
const LEAST_BAG: usize = 20;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Passage {
    pub document: usize,
    /// Its share of the stream, marks and stop words included.
    pub tokens: usize,
    pub terms: usize,
    /// Whether it is a long document that stays whole, as its words are not in the order of a text.
    pub is_bag: bool,
}

/// Passages of about `length` terms, at least one for each document. `is_term` tells for each word
/// whether it counts. With the words' alphabetical `ranks`, a bag of words stays whole.
pub fn cut(
    stream: &Stream,
    is_term: &[bool],
    ranks: Option<&[i32]>,
    length: f64,
    runtime: Runtime,
) -> Result<Vec<Passage>> {
    const BLOCK: usize = 256;
    let documents = stream.runs();
    let blocks = documents.chunks(BLOCK).enumerate();
    let parts = runtime.map(4 * stream.ids.len(), blocks, |(block, documents)| {
        let mut passages = Vec::new();
        for (document, tokens) in (block * BLOCK..).zip(documents) {
            let (mut last, ends) = (Place::default(), ends(tokens, is_term, length));
            let is_bag = ends.len() > 1 && ranks.is_some_and(|ranks| is_bag(tokens, ranks));
            for &end in &ends[if is_bag { ends.len() - 1 } else { 0 }..] {
                let (tokens, terms) = (end.tokens - last.tokens, end.terms - last.terms);
                passages.push(Passage { document, tokens, terms, is_bag });
                last = end;
            }
        }
        passages
    })?;
    Ok(parts.concat())
}

/// Counts that were written out are sorted, or at least have each word's repeats side by side.
fn is_bag(tokens: &[i32], ranks: &[i32]) -> bool {
    let mut words: Vec<i32> =
        tokens.iter().filter(|&&id| id > PAUSE).map(|&id| ranks[id as usize - 1]).collect();
    let total = words.len();
    words.dedup();
    let (runs, falls) = (words.len(), words.windows(2).filter(|pair| pair[1] < pair[0]).count());
    // Locales differ on the order of a few words.
    let is_sorted = 10 * falls.min(runs - 1 - falls) < runs;
    let is_grouped = |words: &mut [i32]| {
        words.sort_unstable();
        words.windows(2).all(|pair| pair[0] != pair[1])
    };
    runs >= LEAST_BAG && (is_sorted || (20 * (total - runs) >= total && is_grouped(&mut words)))
}

/// How much of a document lies before a cut.
#[derive(Clone, Copy, Default)]
struct Place {
    tokens: usize,
    terms: usize,
}

fn ends(tokens: &[i32], is_term: &[bool], length: f64) -> Vec<Place> {
    let (mut after_term, mut stops) = (Vec::new(), Vec::new());
    for (at, &id) in tokens.iter().enumerate() {
        if id == STOP {
            stops.push(Place { tokens: at + 1, terms: after_term.len() });
        } else if id != PAUSE && is_term[id as usize - 1] {
            after_term.push(at + 1);
        }
    }
    let total = after_term.len();
    let count = ((total as f64 / length).round() as usize).max(1);
    let reach = (REACH * (total / count) as f64) as usize;
    let nearest_stop = |passage: usize| {
        let terms = passage * total / count;
        let later = stops.partition_point(|stop| stop.terms < terms);
        let around = stops[later.saturating_sub(1)..].iter().take(2);
        let near = around.filter(|stop| stop.terms.abs_diff(terms) <= reach);
        let even = Place { tokens: after_term[terms - 1], terms };
        near.min_by_key(|stop| stop.terms.abs_diff(terms)).copied().unwrap_or(even)
    };
    (1..count).map(nearest_stop).chain([Place { tokens: tokens.len(), terms: total }]).collect()
}
