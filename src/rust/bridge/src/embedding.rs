//! Routines for vocabularies and their embeddings.

use crate::arguments::{expected, record, Numbers, Seed, SparseSlots, Texts, Whole};
use crate::results::{doubles, filled_matrix, integers, matrix, sparse, Outcome};
use crate::session::Session;
use crate::text::Tokens;
use extendr_api::prelude::*;
use wigrs_core::embedding::file::{self, Wanted};
use wigrs_core::embedding::prune::{self, Pruning};
use wigrs_core::embedding::{ppmi, word2vec, Embedding};
use wigrs_core::numeric::{from_fn, Matrix};
use wigrs_core::{Error, Rng};

record! {
    /// One of `ppmi` and `word2vec` is given.
    pub struct Embed {
        ppmi: Option<Ppmi>, word2vec: Option<Word2vec>, prune: Option<Prune>, seed: Seed,
    }

    pub struct Ppmi { counts: SparseSlots, terms: Whole, documents: Whole, dim: usize }

    pub struct Word2vec { stream: Tokens, terms: usize, skip_gram: bool, control: Word2vecControl }

    pub struct Word2vecControl {
        dim: usize, window: usize, iter: usize, lr: f64, negative: usize, sample: f64,
    }

    /// `given` has the user's vectors in rows, and zeros for a term without one.
    pub struct Prune { counts: Numbers, keep: usize, given: Option<Matrix<f64>> }

    pub struct ReadFile { path: String, terms: Option<Texts>, any_case: bool }
}

/// Learns the terms' vectors, and chooses the base terms by them. Only those terms' vectors go to R, in rows.
pub fn embed_terms(call: Embed, session: &Session) -> Outcome<Robj> {
    let rng = || Rng::with_seed(call.seed.0);
    let embedding = match &call.ppmi {
        Some(ppmi) => ppmi.embed(rng(), session)?,
        None => expected(call.word2vec, "given a method")?.embed(rng(), session)?,
    };
    let Embedding { vectors, fades } = &embedding;
    let (base, shares) = match &call.prune {
        Some(Prune { counts, keep, given }) => {
            let (counts, given) = (counts.values(), given.as_ref());
            let Pruning { base, shares } =
                session.run((vectors.len() * keep) as f64, |runtime| {
                    runtime.announce("prune");
                    prune::prune(&embedding.directions(given), counts, *keep, &mut rng(), runtime)
                })?;
            (base, sparse(vec![shares])?)
        }
        None => ((0..vectors.ncols()).collect(), ().into()),
    };
    Ok(list!(
        vectors = matrix(&from_fn(base.len(), vectors.nrows(), |at, k| vectors[[k, base[at]]]))?,
        fades = doubles(fades)?,
        base = integers(base.iter().map(|&term| term as i32 + 1))?,
        shares = shares
    )
    .into())
}

impl Ppmi {
    fn embed(&self, mut rng: Rng, session: &Session) -> Outcome<Embedding> {
        let (terms, documents) = (&self.terms.positions(), &self.documents.positions());
        let (source, dim) =
            (ppmi::Source { counts: self.counts.view(), terms, documents }, self.dim);
        session.run((terms.len() as f64).powi(2), |runtime| {
            ppmi::embed(&source, dim, &mut rng, runtime)
        })
    }
}

impl Word2vec {
    fn embed(&self, mut rng: Rng, session: &Session) -> Outcome<Embedding> {
        let Word2vecControl { dim, window, iter, lr, negative, sample } = self.control;
        let options = word2vec::Options {
            skip_gram: self.skip_gram,
            dim,
            window,
            epochs: iter,
            learning_rate: lr as f32,
            negative,
            sample,
        };
        let (stream, terms) = (self.stream.stream(), self.terms);
        let vectors = session.run(stream.ids.len() as f64, |runtime| {
            word2vec::embed(&stream, terms, &options, &mut rng, runtime)
        })?;
        Ok(Embedding { vectors, fades: vec![1.0; dim] })
    }
}

pub fn read_embeddings(call: ReadFile, session: &Session) -> Outcome<Robj> {
    let wanted =
        match call.terms.map(|terms| terms.values().into_iter().map(String::from).collect()) {
            None => Wanted::All,
            Some(terms) if call.any_case => Wanted::AnyCase(terms),
            Some(terms) => Wanted::Exactly(terms),
        };
    let source = std::fs::File::open(call.path)
        .map_err(|error| Error::File(format!("It cannot be opened: {error}.")))?;
    let read = session.run(f64::INFINITY, |runtime| file::read(source, &wanted, runtime))?;
    let rows = read.words.len();
    let dimnames = list!(Strings::from_values(&read.words), ());
    let vectors = filled_matrix(rows, read.dim, Some(dimnames.into()), |out| {
        for (row, vector) in read.values.chunks(read.dim).enumerate() {
            out[row..].iter_mut().step_by(rows).zip(vector).for_each(|(out, &value)| *out = value);
        }
        Ok(())
    })?;
    Ok(list!(
        vectors = vectors,
        repeated = Strings::from_values(&read.repeated),
        skipped = read.skipped as f64,
        first_fault = read.first_fault.unwrap_or_default()
    )
    .into())
}
