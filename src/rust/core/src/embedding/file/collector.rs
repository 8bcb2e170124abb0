//! Keeps the records that are wanted, and skips those that cannot be read.

use super::sniff::Layout;
use super::{fault, words, Embeddings, Wanted};
use crate::{memory, Result};
use std::collections::HashSet;

/// A record's word and values, or what is wrong with it.
pub type Record<'a, V> = std::result::Result<(&'a [u8], V), String>;

pub struct Collector<'a> {
    wanted: &'a Wanted,
    pub layout: Layout,
    pub records: u64,
    seen: HashSet<String>,
    kept: Embeddings,
}

impl<'a> Collector<'a> {
    pub fn new(wanted: &'a Wanted, layout: Layout) -> Self {
        let kept = Embeddings { dim: layout.dim, ..Embeddings::default() };
        Self { wanted, layout, records: 0, seen: HashSet::new(), kept }
    }

    /// Takes the record at a `place`, such as line 7. Its values are read only if it is kept.
    pub fn add(
        &mut self,
        (unit, number): (&str, u64),
        record: Record<impl Iterator<Item = std::result::Result<f64, String>>>,
    ) -> Result<()> {
        self.records += 1;
        if let Some(count) = self.layout.count.filter(|&count| self.records > count) {
            return fault(format!(
                "{unit} {number} is past the {count} words that the header promises."
            ));
        }
        let (kept, known) = (&self.kept, self.kept.values.len());
        if kept.values.capacity() - known < kept.dim {
            // Room for the doubled vector, and for the words beside it.
            memory::ensure(16.0 * known as f64 + 200.0 * kept.words.len() as f64)?;
        }
        if let Err(cause) = record.and_then(|(word, values)| self.keep(word, values)) {
            self.kept.values.truncate(known);
            self.kept.skipped += 1;
            self.kept.first_fault.get_or_insert_with(|| format!("{unit} {number} {cause}."));
        }
        Ok(())
    }

    fn keep(
        &mut self,
        word: &[u8],
        values: impl Iterator<Item = std::result::Result<f64, String>>,
    ) -> std::result::Result<(), String> {
        let word = words::decode(word)?;
        let is_wanted = match self.wanted {
            Wanted::All => true,
            Wanted::Exactly(words) => words.contains(&*word),
            Wanted::AnyCase(words) => {
                words.contains(&*word) || words.contains(&word.to_lowercase())
            }
        };
        if is_wanted && self.seen.contains(&*word) {
            self.kept.repeated.push(word.into_owned());
        } else if is_wanted {
            for value in values {
                match value? {
                    value if value.is_finite() => self.kept.values.push(value),
                    value => return Err(format!("holds {value}, where a finite number should be")),
                }
            }
            self.seen.insert(word.to_string());
            self.kept.words.push(word.into_owned());
        }
        Ok(())
    }

    /// `last` is the place of the last record.
    pub fn finish(self, last: &str) -> Result<Embeddings> {
        let Self { records, kept, .. } = self;
        if let Some(count) = self.layout.count.filter(|&count| records < count) {
            return fault(format!(
                "The file ends after {last}, with {records} of the {count} words that its header promises. It may be truncated."
            ));
        }
        // Where faults are the rule, the file is not what it was taken for.
        match kept.first_fault {
            Some(first) if 2 * kept.skipped > records => fault(first),
            _ => Ok(kept),
        }
    }
}
