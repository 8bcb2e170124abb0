//! Products and scalings of sparse matrices, on all cores and without copies of their arguments.

use crate::arguments::{record, Numbers, SparseSlots};
use crate::results::{filled_matrix, filled_vector, matrix, sparse, Outcome};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::numeric::{add_columns, vector, view_of};

record! {
    pub struct Multiply { a: SparseSlots, b: SparseSlots }

    pub struct Shares { counts: SparseSlots }

    pub struct Weigh { counts: SparseSlots, weights: Numbers }
}

pub fn multiply_sparse(Multiply { a, b }: Multiply, session: &Session) -> Outcome<Robj> {
    let (a, b) = (a.view(), b.view());
    sparse(session.run((a.rows.len() + b.rows.len()) as f64, |runtime| a.multiply(b, runtime))?)
}

/// Each value over the total of its column.
pub fn column_shares(Shares { counts }: Shares, _: &Session) -> Outcome<Robj> {
    let counts = counts.view();
    filled_vector(counts.values.len() as f64, |out| {
        for entries in counts.starts.windows(2).map(|ends| ends[0]..ends[1]) {
            let (values, out) = (&counts.values[entries.clone()], &mut out[entries]);
            let total = vector::sum(values);
            vector::update_with(out, values, move |_, value| value / total);
        }
        Ok(())
    })
}

/// `counts` times the transpose of `weights`, where a missing weight is zero.
pub fn weigh_columns(Weigh { counts, weights }: Weigh, session: &Session) -> Outcome<Robj> {
    let (counts, weights) = (counts.view(), view_of(weights.values(), weights.rows()));
    matrix(&session.run(counts.rows.len() as f64, |runtime| counts.spread(weights, 0.0, runtime))?)
}

/// `weights` times `counts`.
pub fn mix_columns(Weigh { counts, weights }: Weigh, _: &Session) -> Outcome<Robj> {
    let (counts, rows) = (counts.view(), weights.rows());
    filled_matrix(rows, counts.ncols(), None, |out| {
        out.fill(0.0);
        for (j, out) in out.chunks_mut(rows).enumerate() {
            add_columns(out, weights.values(), counts.column(j));
        }
        Ok(())
    })
}
