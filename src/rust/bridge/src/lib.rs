//! The R bindings. Each routine takes one named list, which R has checked, and returns
//! `list(value = )` or `list(failure = )`. R raises the conditions, so no error jumps over Rust.

mod arguments;
mod cost;
mod dictionary;
mod embedding;
mod results;
mod session;
mod svd;
mod transport;

use extendr_api::prelude::*;

extendr_module! {
    mod wigrs;
    use dictionary;
    use embedding;
    use svd;
    use transport;
}
