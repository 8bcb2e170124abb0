//! Routines for vocabularies and their embeddings. An embedding has one column per term.

use crate::arguments::{record, Numbers, Seed, SparseSlots, Texts, Whole};
use crate::results::{filled_matrix, matrix, sparse, Outcome};
use crate::session::Session;
use crate::text::Tokens;
use extendr_api::prelude::*;
use wigrs_core::embedding::file::{self, Wanted};
use wigrs_core::embedding::{ppmi, prune, word2vec};
use wigrs_core::numeric::{cast, Matrix};
use wigrs_core::{Error, Rng};

record! {
    pub struct Ppmi { counts: SparseSlots, terms: Whole, documents: Whole, dim: usize, seed: Seed }

    pub struct Word2vec {
        stream: Tokens, terms: usize, skip_gram: bool, control: Word2vecControl,
        seed: Seed,
    }

    pub struct Word2vecControl {
        dim: usize, window: usize, iter: usize, lr: f64, negative: usize, sample: f64,
    }

    pub struct Prune { embedding: Matrix<f64>, counts: Numbers, keep: usize, seed: Seed }

    pub struct ReadFile { path: String, terms: Option<Texts>, any_case: bool }
}

pub fn embed_ppmi(call: Ppmi, session: &Session) -> Outcome<Robj> {
    let (terms, documents) = (&call.terms.positions(), &call.documents.positions());
    let source = ppmi::Source { counts: call.counts.view(), terms, documents };
    let (dim, mut rng) = (call.dim, Rng::with_seed(call.seed.0));
    let found = session.run((terms.len() as f64).powi(2), |runtime| {
        ppmi::embed(&source, dim, &mut rng, runtime)
    })?;
    Ok(list!(vectors = matrix(&found.vectors)?, fades = found.fades).into())
}

pub fn embed_word2vec(call: Word2vec, session: &Session) -> Outcome<Robj> {
    let Word2vecControl { dim, window, iter, lr, negative, sample } = call.control;
    let options = word2vec::Options {
        skip_gram: call.skip_gram,
        dim,
        window,
        epochs: iter,
        learning_rate: lr as f32,
        negative,
        sample,
    };
    let stream = call.stream.stream();
    let (terms, mut rng) = (call.terms, Rng::with_seed(call.seed.0));
    matrix(&session.run(stream.ids.len() as f64, |runtime| {
        word2vec::embed(&stream, terms, &options, &mut rng, runtime)
    })?)
}

pub fn prune_terms(call: Prune, session: &Session) -> Outcome<Robj> {
    let (embedding, counts, keep) = (cast(&call.embedding), call.counts.values(), call.keep);
    let mut rng = Rng::with_seed(call.seed.0);
    let pruning = session.run((embedding.len() * keep) as f64, |runtime| {
        prune::prune(&embedding, counts, keep, &mut rng, runtime)
    })?;
    Ok(list!(
        base = pruning.base.iter().map(|&term| term as i32 + 1).collect::<Vec<_>>(),
        shares = sparse(vec![pruning.shares])?
    )
    .into())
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
