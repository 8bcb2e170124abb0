//! The routine behind `tsvd()`.

use crate::results::{matrix, respond};
use extendr_api::prelude::*;
use wigrs_core::numeric::svd::{self, Sign};

#[extendr]
fn tsvd(arguments: List) -> List {
    respond(arguments, |arguments, session| {
        let (values, k) = (arguments.matrix("matrix")?, arguments.count("k"));
        let sign = arguments.choice(
            "sign",
            &[("auto", Sign::Data), ("sklearn", Sign::Largest), ("none", Sign::Unchanged)],
        );
        matrix(
            &session
                .run(values.len() as f64, |runtime| svd::truncated(&values, k, sign, runtime))?,
        )
    })
}

extendr_module! {
    mod svd;
    fn tsvd;
}
