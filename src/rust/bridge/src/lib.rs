//! The R bindings. A routine takes one named list, which R has checked, and returns
//! `list(value = )` or `list(failure = )`. R raises the conditions, so no error jumps over Rust.

mod arguments;
mod cost;
mod embedding;
mod encoder;
mod histograms;
mod learners;
mod model;
mod prior;
mod results;
mod session;
mod sparse;
mod svd;
mod text;
mod transport;

use arguments::{expected, FromR};
use extendr_api::prelude::*;
use results::{respond, Failure, Outcome};
use session::Session;

/// The one table of routines. Each one's arguments are the record that its function takes.
macro_rules! routines {
    ($($module:ident::$name:ident),* $(,)?) => {
        fn dispatch(name: &str, arguments: &Robj, session: &Session) -> Outcome<Robj> {
            match name {
                $(stringify!($name) => call($module::$name, arguments, session),)*
                _ => Err(Failure::Mismatch("is not a routine".into())),
            }
        }

        fn declarations() -> List {
            list!($($name = declaration($module::$name)),*)
        }
    };
}

routines! {
    cost::cost_matrix,
    cost::grid_matrix,
    embedding::embed_terms,
    embedding::read_embeddings,
    encoder::check_encoder,
    encoder::encode_texts,
    encoder::encoder_stages,
    encoder::encoder_tokens,
    histograms::fit_histograms,
    learners::fit_paper,
    learners::fit_text,
    model::document_errors,
    model::document_losses,
    model::document_scores,
    model::estimate_seconds,
    model::infer_weights,
    model::reconstruct,
    session::available_cores,
    session::give_memory_back,
    sparse::column_shares,
    sparse::mix_columns,
    sparse::multiply_sparse,
    sparse::weigh_columns,
    svd::tsvd,
    text::count_tokens,
    text::cut_passages,
    text::find_patterns,
    text::joint_shares,
    text::rewrite_tokens,
    text::scan_text,
    text::stop_words,
    transport::apply_plan,
    transport::barycenter,
    transport::divergences,
    transport::exact_transport,
    transport::sinkhorn,
    transport::transport_plan,
}

type Routine<A> = fn(A, &Session) -> Outcome<Robj>;

fn call<A: FromR>(routine: Routine<A>, arguments: &Robj, session: &Session) -> Outcome<Robj> {
    let declared = A::fields();
    for (name, _) in expected(arguments.as_list(), "given a list")?.iter() {
        if !declared.iter().any(|field| field.0 == name) {
            return Err(Failure::Mismatch(format!("takes no `{name}`")));
        }
    }
    routine(A::from_r(arguments)?, session)
}

/// For each argument, whether it may be left out.
fn declaration<A: FromR>(_: Routine<A>) -> List {
    let (names, optional): (Vec<_>, Vec<_>) = A::fields().into_iter().unzip();
    list!(names = names, optional = optional)
}

#[extendr]
fn call_routine(name: &str, arguments: Robj, host: Robj) -> List {
    respond(name, || {
        let session = Session::new(FromR::from_r(&host)?);
        let value = dispatch(name, &arguments, &session);
        // A jump that was held back must be resumed, even if the work was done by then.
        session.check()?;
        session.tidy(matches!(name, "sinkhorn" | "barycenter"));
        value
    })
}

#[extendr]
fn list_routines() -> List {
    declarations()
}

extendr_module! {
    mod wigrs;
    fn call_routine;
    fn list_routines;
}
