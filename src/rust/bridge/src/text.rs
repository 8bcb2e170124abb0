//! Routines on text, streams of tokens and their counts.

use crate::arguments::{record, Each, SparseSlots, Texts, Whole};
use crate::results::{integers, joined, matrix, sparse, Outcome};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::text::{association, passages, patterns, scan, Rules, Stream};

record! {
    pub struct StopWords { code: String }

    pub struct Tokens { ids: Whole, lengths: Whole }

    pub struct Scan { texts: Texts, rules: usize, remove_markup: bool, with_spans: bool }

    pub struct Rewrite { stream: Tokens, replacements: Tokens, keep_marks: bool }

    pub struct Cut { stream: Tokens, is_term: Whole, ranks: Option<Whole>, length: f64 }

    /// `patterns` holds numbers of `sets`, and each of those the ids that one word may have.
    pub struct Find { stream: Tokens, sets: Tokens, patterns: Tokens }

    pub struct Associate { counts: SparseSlots, documents: Whole, groups: Each<Whole> }

    pub struct Count { stream: Tokens, term_of: Whole, terms: usize }
}

impl Tokens {
    pub fn stream(&self) -> Stream<'_> {
        Stream { ids: self.ids.values().into(), lengths: self.lengths.counts() }
    }
}

fn tokens(parts: Vec<Stream>) -> Outcome<Robj> {
    let lengths: Vec<i32> =
        parts.iter().flat_map(|part| &part.lengths).map(|&length| length as i32).collect();
    let ids = joined(parts.into_iter().map(|part| part.ids).collect())?;
    Ok(list!(ids = ids, lengths = joined(vec![lengths])?).into())
}

pub fn stop_words(StopWords { code }: StopWords, _: &Session) -> Outcome<Robj> {
    Ok(Strings::from_values(stop_words::lookup(code).unwrap_or_default().iter().copied()).into())
}

pub fn scan_text(
    Scan { texts, rules, remove_markup, with_spans }: Scan,
    session: &Session,
) -> Outcome<Robj> {
    let rules = if rules < 3 { Rules::Second } else { Rules::Third };
    let (texts, options) = (texts.values(), scan::Options { rules, remove_markup, with_spans });
    let bytes = texts.iter().map(|text| text.len() as f64).sum();
    let scanned = session.run(bytes, |runtime| scan::scan(&texts, options, runtime))?;
    Ok(list!(
        pieces = Strings::from_values(scanned.pieces.iter().map(|piece| &**piece)),
        stream = tokens(scanned.streams)?,
        first = integers(scanned.spans.iter().map(|span| span.start as i32 + 1))?,
        last = integers(scanned.spans.iter().map(|span| span.end as i32))?
    )
    .into())
}

pub fn rewrite_tokens(call: Rewrite, session: &Session) -> Outcome<Robj> {
    let (stream, replacements, keep_marks) =
        (call.stream.stream(), call.replacements.stream(), call.keep_marks);
    tokens(session.run(stream.ids.len() as f64, |runtime| {
        stream.rewrite(&replacements, keep_marks, runtime)
    })?)
}

pub fn cut_passages(call: Cut, session: &Session) -> Outcome<Robj> {
    let (stream, length) = (call.stream.stream(), call.length);
    let is_term: Vec<bool> = call.is_term.values().iter().map(|&flag| flag != 0).collect();
    let ranks = call.ranks.as_ref().map(Whole::values);
    let cut = session.run(stream.ids.len() as f64, |runtime| {
        passages::cut(&stream, &is_term, ranks, length, runtime)
    })?;
    Ok(list!(
        document = integers(cut.iter().map(|passage| passage.document as i32 + 1))?,
        tokens = integers(cut.iter().map(|passage| passage.tokens as i32))?,
        terms = integers(cut.iter().map(|passage| passage.terms as i32))?,
        bags = cut.iter().filter(|passage| passage.is_bag).count() as i32
    )
    .into())
}

pub fn find_patterns(call: Find, session: &Session) -> Outcome<Robj> {
    let (stream, sets, sought) = (call.stream.stream(), call.sets.stream(), call.patterns.stream());
    let found = session
        .run(stream.ids.len() as f64, |runtime| patterns::find(&stream, &sets, &sought, runtime))?;
    Ok(list!(
        pattern = integers(found.iter().map(|found| found.pattern as i32 + 1))?,
        position = integers(found.iter().map(|found| found.position as i32 + 1))?
    )
    .into())
}

pub fn count_tokens(call: Count, session: &Session) -> Outcome<Robj> {
    let (stream, term_of, terms) = (call.stream.stream(), call.term_of.values(), call.terms);
    sparse(session.run(stream.ids.len() as f64, |runtime| stream.count(term_of, terms, runtime))?)
}

pub fn joint_shares(call: Associate, session: &Session) -> Outcome<Robj> {
    let (counts, documents) = (call.counts.view(), call.documents.positions());
    let groups: Vec<Vec<usize>> = call.groups.0.iter().map(Whole::positions).collect();
    let found = session.run(counts.rows.len() as f64, |runtime| {
        association::joint_shares(counts, &documents, &groups, runtime)
    })?;
    Ok(List::from_values(found.iter().map(matrix).collect::<Outcome<Vec<_>>>()?).into())
}
