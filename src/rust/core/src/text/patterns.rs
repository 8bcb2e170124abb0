//! Finds runs of tokens, such as a lexicon's words and phrases.

use super::{Stream, STOP};
use crate::{memory, Result, Runtime};

/// The runs that a thread takes at a time.
const BLOCK: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Found {
    pub pattern: u32,
    /// Of its first token, in the whole stream.
    pub position: u32,
}

/// All occurrences, in the order of the stream. A run of `patterns` holds numbers, from one, of runs
/// of `sets`, and each of those the ids that one token may have. No match passes the end of a run.
pub fn find(
    stream: &Stream,
    sets: &Stream,
    patterns: &Stream,
    runtime: Runtime,
) -> Result<Vec<Found>> {
    let slot = |id: i32| (id - STOP) as usize;
    let mut led_by = vec![Vec::new(); sets.ids.iter().max().map_or(0, |&id| slot(id) + 1)];
    let mut sets: Vec<Vec<i32>> = sets.runs().into_iter().map(<[i32]>::to_vec).collect();
    for set in &mut sets {
        set.sort_unstable();
        set.dedup();
    }
    let (set, patterns) = (|number: i32| &sets[number as usize - 1], patterns.runs());
    for (number, pattern) in patterns.iter().enumerate().filter(|pattern| !pattern.1.is_empty()) {
        runtime.check()?;
        set(pattern[0]).iter().for_each(|&id| led_by[slot(id)].push(number as u32));
    }
    let continues = |pattern: &[i32], tokens: &[i32]| {
        let mut later = pattern.iter().zip(tokens).skip(1);
        pattern.len() <= tokens.len()
            && later.all(|(&number, id)| set(number).binary_search(id).is_ok())
    };

    let (runs, mut end) = (stream.runs(), 0);
    let blocks = runs.chunks(BLOCK).map(|runs| {
        let start = end;
        end += runs.iter().map(|run| run.len()).sum::<usize>();
        (start, runs)
    });
    let parts = runtime.try_map(4 * stream.ids.len(), blocks, |(mut start, runs)| {
        let mut found = Vec::new();
        for run in runs {
            runtime.check()?;
            for (at, &id) in run.iter().enumerate() {
                for &pattern in led_by.get(slot(id)).into_iter().flatten() {
                    if continues(patterns[pattern as usize], &run[at..]) {
                        found.push(Found { pattern, position: (start + at) as u32 });
                    }
                }
            }
            start += run.len();
        }
        Ok(found)
    })?;
    memory::ensure_values::<Found>(parts.iter().map(|part| 2.0 * part.len() as f64).sum())?;
    Ok(parts.concat())
}
