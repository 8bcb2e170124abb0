//! Turns results and failures into R values.

use extendr_api::prelude::*;
use std::ffi::{c_int, c_void};
use std::panic::{catch_unwind, AssertUnwindSafe};
use wigrs_core::numeric::{Columns, Matrix, Real, Sparse};
use wigrs_core::{memory, Error};

pub enum Failure {
    Core(Error),
    /// A call that does not fit the routine's declaration.
    Mismatch(String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Core(error)
    }
}

pub type Outcome<T> = std::result::Result<T, Failure>;

/// Runs a routine, and returns its value or its failure as data.
pub fn respond(name: &str, routine: impl FnOnce() -> Outcome<Robj>) -> List {
    let (kind, message) = match catch_unwind(AssertUnwindSafe(routine)) {
        Ok(Ok(value)) => return list!(value = value),
        Ok(Err(Failure::Core(error))) => (kind(&error), error.to_string()),
        Ok(Err(Failure::Mismatch(cause))) => ("internal", format!("{name}: {cause}.")),
        Err(panic) => {
            let message = panic
                .downcast_ref::<String>()
                .cloned()
                .or(panic.downcast_ref::<&str>().map(|text| text.to_string()));
            ("internal", message.unwrap_or_default())
        }
    };
    list!(failure = kind, message = message)
}

fn kind(error: &Error) -> &'static str {
    match error {
        Error::Interrupted => "interrupted",
        Error::Memory { .. } => "memory",
        Error::BadCost { .. } => "cost",
        Error::RegTooSmall { .. } => "precision",
        Error::NoPartner { .. } | Error::Infeasible { .. } => "infeasible",
        Error::Underflow { .. } => "underflow",
        Error::Diverged { .. } => "diverged",
        Error::Decomposition => "decomposition",
        Error::File(_) => "file",
        Error::Encoder(_) => "encoder",
    }
}

extern "C" {
    /// A vector of doubles or integers; `NULL` if R has no room, or a null pointer if R tried to
    /// jump out. See `entrypoint.c`.
    fn wigrs_allocate(is_double: c_int, length: isize) -> *mut c_void;
}

/// R's own allocators jump out when they fail, over all that Rust has yet to free.
fn allocate(is_double: bool, length: f64) -> Outcome<Robj> {
    let needed = length * if is_double { 8.0 } else { 4.0 };
    memory::ensure(needed)?;
    // SAFETY: this is R's thread, and no jump leaves the call.
    let vector = unsafe { wigrs_allocate(is_double.into(), length as isize) };
    if vector.is_null() {
        return Err(Error::Interrupted.into());
    }
    // SAFETY: R has just made this object, and nothing has been allocated since.
    let vector = unsafe { Robj::from_sexp(vector.cast()) };
    if vector.is_null() {
        return Err(Error::Memory { needed, available: None }.into());
    }
    Ok(vector)
}

/// An R matrix that `fill` writes in place. It gets its `dimnames` here, as R would copy it to
/// set them.
pub fn filled_matrix(
    rows: usize,
    columns: usize,
    dimnames: Option<Robj>,
    fill: impl FnOnce(&mut [f64]) -> Outcome<()>,
) -> Outcome<Robj> {
    Ok(matrix_and_value(rows, columns, dimnames, fill)?.0)
}

/// The same, with what `fill` returns.
pub fn matrix_and_value<T>(
    rows: usize,
    columns: usize,
    dimnames: Option<Robj>,
    fill: impl FnOnce(&mut [f64]) -> Outcome<T>,
) -> Outcome<(Robj, T)> {
    let mut matrix = allocate(true, rows as f64 * columns as f64)?;
    matrix.set_attrib(dim_symbol(), [rows as i32, columns as i32]).expect("a shape that fits");
    let values = matrix.as_real_slice_mut().unwrap_or_default();
    memory::prefer_huge_pages(values);
    let value = fill(values)?;
    if let Some(dimnames) = dimnames {
        matrix.set_attrib(dimnames_symbol(), dimnames).expect("dimnames that fit");
    }
    Ok((matrix, value))
}

pub fn matrix<T: Real>(values: &Matrix<T>) -> Outcome<Robj> {
    filled_matrix(values.nrows(), values.ncols(), None, |out| {
        out.iter_mut().zip(values.values()).for_each(|(out, value)| *out = value.double());
        Ok(())
    })
}

/// `NULL` for `None`.
pub fn optional_matrix(values: Option<&Matrix<f64>>) -> Outcome<Robj> {
    values.map_or(Ok(().into()), matrix)
}

pub fn filled_vector(length: f64, fill: impl FnOnce(&mut [f64]) -> Outcome<()>) -> Outcome<Robj> {
    let mut vector = allocate(true, length)?;
    let values = vector.as_real_slice_mut().unwrap_or_default();
    memory::prefer_huge_pages(values);
    fill(values)?;
    Ok(vector)
}

pub fn doubles(values: &[f64]) -> Outcome<Robj> {
    filled_vector(values.len() as f64, |out| {
        out.copy_from_slice(values);
        Ok(())
    })
}

pub fn integers(values: impl ExactSizeIterator<Item = i32>) -> Outcome<Robj> {
    let mut vector = allocate(false, values.len() as f64)?;
    let out = vector.as_integer_slice_mut().unwrap_or_default();
    out.iter_mut().zip(values).for_each(|(out, value)| *out = value);
    Ok(vector)
}

/// Joins runs of integers, and frees each once it is copied.
pub fn joined<T: AsRef<[i32]>>(parts: Vec<T>) -> Outcome<Robj> {
    let mut vector = allocate(false, parts.iter().map(|part| part.as_ref().len() as f64).sum())?;
    let mut rest = vector.as_integer_slice_mut().unwrap_or_default();
    memory::prefer_huge_pages(rest);
    let mut freed = memory::Freed::default();
    for part in parts {
        freed.add(size_of_val(part.as_ref()));
        let out;
        (out, rest) = rest.split_at_mut(part.as_ref().len());
        out.copy_from_slice(part.as_ref());
    }
    Ok(vector)
}

/// The slots of a `dgCMatrix`, from runs of its columns.
pub fn sparse(parts: Vec<Sparse<f64>>) -> Outcome<Robj> {
    let entries: usize = parts.iter().map(|part| part.rows.len()).sum();
    if entries > i32::MAX as usize {
        return Err(Error::Memory { needed: 12.0 * entries as f64, available: None }.into());
    }
    let (mut i, mut x) = (allocate(false, entries as f64)?, allocate(true, entries as f64)?);
    let (rows, values) =
        (i.as_integer_slice_mut().unwrap_or_default(), x.as_real_slice_mut().unwrap_or_default());
    memory::prefer_huge_pages(rows);
    memory::prefer_huge_pages(values);
    let (mut starts, mut done) = (vec![0], 0);
    let mut freed = memory::Freed::default();
    for part in parts {
        freed.add(size_of_val(&part.rows[..]) + size_of_val(&part.values[..]));
        starts.extend(part.starts[1..].iter().map(|start| (done + start) as i32));
        rows[done..][..part.rows.len()].copy_from_slice(bytemuck::cast_slice(&part.rows));
        values[done..][..part.rows.len()].copy_from_slice(&part.values);
        done += part.rows.len();
    }
    Ok(list!(p = joined(vec![starts])?, i = i, x = x).into())
}
