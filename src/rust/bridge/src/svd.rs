//! The routine behind `tsvd()`.

use crate::arguments::{choices, record};
use crate::results::{matrix, Outcome};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::numeric::svd::{self, Sign};
use wigrs_core::numeric::Matrix;

choices! {
    Sign { "auto" => Data, "sklearn" => Largest, "none" => Unchanged }
}

record! {
    pub struct Tsvd { values: Matrix<f64>, k: usize, sign: Sign }
}

pub fn tsvd(Tsvd { values, k, sign }: Tsvd, session: &Session) -> Outcome<Robj> {
    matrix(&session.run(values.len() as f64, |runtime| svd::truncated(&values, k, sign, runtime))?)
}
