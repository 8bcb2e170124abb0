//! The routines of sentence encoders.

use crate::arguments::{record, Texts, Whole};
use crate::results::{integers, matrix_and_value, Outcome};
use crate::session::Session;
use extendr_api::prelude::*;
use std::path::Path;
use wigrs_encoder::{Encoder, Layout, MatMut};

record! {
    pub struct Folder { folder: String }

    /// The `text` is distinct and in the order of its first `rows`, each of which is a position in it or `NA`.
    pub struct Encode { folder: String, text: Texts, rows: Whole, dimnames: Option<Robj> }

    pub struct Tokenize { folder: String, text: Texts }
}

/// The folders within the model's that hold its network and its pooling.
pub fn encoder_stages(call: Folder, _: &Session) -> Outcome<Robj> {
    Ok(Layout::stages(Path::new(&call.folder))?.0.to_vec().into())
}

/// Fails if the small files describe a model that cannot be run.
pub fn check_encoder(call: Folder, _: &Session) -> Outcome<Robj> {
    Layout::read(Path::new(&call.folder))?;
    Ok(().into())
}

pub fn encode_texts(call: Encode, session: &Session) -> Outcome<Robj> {
    let (encoder, texts, rows) =
        (open(&call.folder, session)?, call.text.values(), call.rows.values());
    let (vectors, losses) =
        matrix_and_value(rows.len(), encoder.dimensions(), call.dimnames, |out| {
            let all = MatMut::from_column_major_slice_mut(out, rows.len(), encoder.dimensions());
            let first = all.subrows_mut(0, texts.len());
            let losses =
                session.run(f64::INFINITY, |runtime| encoder.encode(&texts, first, runtime))?;
            // From the last row up, no row is overwritten before it is copied. R would need a second matrix.
            for column in out.chunks_mut(rows.len().max(1)) {
                for (row, &text) in rows.iter().enumerate().rev() {
                    column[row] = if text.is_na() { f64::na() } else { column[text as usize - 1] };
                }
            }
            Ok(losses)
        })?;
    Ok(list!(
        vectors = vectors,
        cut = losses.cut as f64,
        unknown = losses.unknown as f64,
        max_tokens = encoder.max_tokens() as f64
    )
    .into())
}

/// For each text, the numbers of its tokens, counted from zero.
pub fn encoder_tokens(call: Tokenize, session: &Session) -> Outcome<Robj> {
    let encoder = open(&call.folder, session)?;
    let of_text = |text| integers(encoder.tokens(text).0.into_iter().map(|token| token as i32));
    let tokens: Vec<Robj> = call.text.values().into_iter().map(of_text).collect::<Outcome<_>>()?;
    Ok(List::from_values(tokens).into())
}

fn open(folder: &str, session: &Session) -> Outcome<Encoder> {
    session.run(f64::INFINITY, |runtime| Encoder::open(Path::new(folder), runtime))
}
