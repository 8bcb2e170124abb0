//! Routines for vocabularies and their embeddings. An embedding has one column per term.

use crate::results::{filled_matrix, matrix, respond};
use extendr_api::prelude::*;
use wigrs_core::embedding::file::{self, Wanted};
use wigrs_core::embedding::{ppmi, prune, word2vec};
use wigrs_core::numeric::cast;
use wigrs_core::{Error, Rng};

#[extendr]
fn stop_words(arguments: List) -> List {
    respond(arguments, |arguments, _| {
        Ok(Strings::from_values(
            stop_words::lookup(arguments.text("code")).unwrap_or_default().iter().copied(),
        )
        .into())
    })
}

#[extendr]
fn embed_ppmi(arguments: List) -> List {
    respond(arguments, |arguments, session| {
        let (counts, dim, mut rng) =
            (arguments.sparse("counts")?, arguments.count("dim"), Rng::with_seed(arguments.seed()));
        matrix(&session.run((counts.nrows as f64).powi(2), |runtime| {
            ppmi::embed(&counts, dim, &mut rng, runtime)
        })?)
    })
}

#[extendr]
fn embed_word2vec(arguments: List) -> List {
    respond(arguments, |arguments, session| {
        let control = arguments.list("control");
        let options = word2vec::Options {
            skip_gram: control.choice("type", &[("cbow", false), ("skip-gram", true)]),
            dim: control.count("dim"),
            window: control.count("window"),
            epochs: control.count("iter"),
            learning_rate: control.number("lr") as f32,
            negative: control.count("negative"),
            sample: control.number("sample"),
        };
        let tokens: Vec<u32> =
            arguments.integers("tokens").iter().map(|&term| term as u32 - 1).collect();
        let mut rest = &tokens[..];
        let next_document = |&length: &i32| {
            let document;
            (document, rest) = rest.split_at(length as usize);
            document
        };
        let documents: Vec<&[u32]> =
            arguments.integers("lengths").iter().map(next_document).collect();
        let (terms, mut rng) = (arguments.count("terms"), Rng::with_seed(arguments.seed()));
        matrix(&session.run(tokens.len() as f64, |runtime| {
            word2vec::embed(&documents, terms, &options, &mut rng, runtime)
        })?)
    })
}

#[extendr]
fn prune_terms(arguments: List) -> List {
    respond(arguments, |arguments, session| {
        let (embedding, counts) =
            (cast(&arguments.matrix("embedding")?), arguments.doubles("counts"));
        let (keep, mut rng) = (arguments.count("keep"), Rng::with_seed(arguments.seed()));
        let pruning = session.run((embedding.len() * keep) as f64, |runtime| {
            prune::prune(&embedding, counts, keep, &mut rng, runtime)
        })?;
        Ok(list!(
            base = pruning.base.iter().map(|&term| term as i32 + 1).collect::<Vec<_>>(),
            i = pruning.shares.rows.iter().map(|&row| row as i32 + 1).collect::<Vec<_>>(),
            p = pruning.shares.starts.iter().map(|&start| start as i32).collect::<Vec<_>>(),
            x = pruning.shares.values
        )
        .into())
    })
}

#[extendr]
fn read_embeddings(arguments: List) -> List {
    respond(arguments, |arguments, session| {
        let terms = arguments
            .optional("terms")
            .map(|terms| terms.as_str_iter().expect("terms").map(String::from).collect());
        let wanted = match terms {
            None => Wanted::All,
            Some(terms) if arguments.flag("any_case") => Wanted::AnyCase(terms),
            Some(terms) => Wanted::Exactly(terms),
        };
        let source = std::fs::File::open(arguments.text("path"))
            .map_err(|error| Error::File(format!("It cannot be opened: {error}.")))?;
        let read = session.run(f64::INFINITY, |runtime| file::read(source, &wanted, runtime))?;
        let rows = read.words.len();
        let dimnames = list!(Strings::from_values(&read.words), ());
        let vectors = filled_matrix(rows, read.dim, Some(&dimnames.into()), |out| {
            for (row, vector) in read.values.chunks(read.dim).enumerate() {
                out[row..]
                    .iter_mut()
                    .step_by(rows)
                    .zip(vector)
                    .for_each(|(out, &value)| *out = value);
            }
            Ok(())
        })?;
        Ok(list!(vectors = vectors, repeated = Strings::from_values(&read.repeated)).into())
    })
}

extendr_module! {
    mod embedding;
    fn stop_words;
    fn embed_ppmi;
    fn embed_word2vec;
    fn prune_terms;
    fn read_embeddings;
}
