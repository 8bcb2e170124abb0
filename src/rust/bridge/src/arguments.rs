//! Typed arguments. A routine declares what it takes with [`record!`], and that one declaration
//! both reads a call from R and tells R's tests what a call must hold.

use crate::results::{Failure, Outcome};
use extendr_api::prelude::*;
use wigrs_core::memory;
use wigrs_core::numeric::{from_vec, Matrix, SparseView};

pub trait FromR: Sized {
    const OPTIONAL: bool = false;

    fn from_r(value: &Robj) -> Outcome<Self>;

    /// For a record, each field's name and whether it may be left out.
    fn fields() -> Vec<(&'static str, bool)> {
        Vec::new()
    }
}

pub fn expected<T>(found: Option<T>, what: &str) -> Outcome<T> {
    found.ok_or_else(|| Failure::Mismatch(format!("is not {what}")))
}

/// The element `name` of a list, which is `NULL` if absent.
pub fn field<T: FromR>(list: &Robj, name: &str) -> Outcome<T> {
    let list = expected(list.as_list(), "a list")?;
    let value = list.iter().find(|(key, _)| *key == name).map_or(().into(), |(_, value)| value);
    T::from_r(&value).map_err(|failure| match failure {
        Failure::Mismatch(cause) => Failure::Mismatch(format!("`{name}` {cause}")),
        other => other,
    })
}

/// Declares structs that are read from R lists with the same names.
macro_rules! record {
    ($($(#[$doc:meta])* $visible:vis struct $name:ident {
        $($(#[$field_doc:meta])* $field:ident: $kind:ty),* $(,)?
    })*) => {$(
        $(#[$doc])*
        $visible struct $name { $($(#[$field_doc])* $visible $field: $kind),* }

        impl $crate::arguments::FromR for $name {
            fn from_r(_list: &extendr_api::Robj) -> $crate::results::Outcome<Self> {
                Ok(Self { $($field: $crate::arguments::field(_list, stringify!($field))?),* })
            }

            fn fields() -> Vec<(&'static str, bool)> {
                vec![$((stringify!($field), <$kind as $crate::arguments::FromR>::OPTIONAL)),*]
            }
        }
    )*};
}

/// Declares the strings by which R names the variants of enums.
macro_rules! choices {
    ($($kind:ty { $($text:literal => $variant:ident),* $(,)? })*) => {$(
        impl $crate::arguments::FromR for $kind {
            fn from_r(value: &extendr_api::Robj) -> $crate::results::Outcome<Self> {
                let variant = match value.as_str() {
                    $(Some($text) => Some(Self::$variant),)*
                    _ => None,
                };
                $crate::arguments::expected(variant, concat!("one of" $(, " ", $text)*))
            }
        }
    )*};
}

pub(crate) use {choices, record};

impl<T: FromR> FromR for Option<T> {
    const OPTIONAL: bool = true;

    fn from_r(value: &Robj) -> Outcome<Self> {
        (!value.is_null()).then(|| T::from_r(value)).transpose()
    }
}

impl FromR for Robj {
    fn from_r(value: &Robj) -> Outcome<Self> {
        Ok(value.clone())
    }
}

impl FromR for f64 {
    fn from_r(value: &Robj) -> Outcome<Self> {
        expected(value.as_real().or(value.as_integer().map(f64::from)), "a number")
    }
}

impl FromR for usize {
    fn from_r(value: &Robj) -> Outcome<Self> {
        f64::from_r(value).map(|count| count as usize)
    }
}

impl FromR for bool {
    fn from_r(value: &Robj) -> Outcome<Self> {
        expected(value.as_bool(), "TRUE or FALSE")
    }
}

impl FromR for String {
    fn from_r(value: &Robj) -> Outcome<Self> {
        expected(value.as_str().map(String::from), "a string")
    }
}

pub struct Seed(pub u64);

impl FromR for Seed {
    fn from_r(value: &Robj) -> Outcome<Self> {
        f64::from_r(value).map(|seed| Self(seed as i64 as u64))
    }
}

/// A list whose elements are all of one type.
pub struct Each<T>(pub Vec<T>);

impl<T: FromR> FromR for Each<T> {
    fn from_r(value: &Robj) -> Outcome<Self> {
        let list = expected(value.as_list(), "a list")?;
        list.values().map(|element| T::from_r(&element)).collect::<Outcome<_>>().map(Self)
    }
}

/// Doubles in R's own memory.
pub struct Numbers(Robj);

impl Numbers {
    pub fn values(&self) -> &[f64] {
        self.0.as_real_slice().unwrap_or_default()
    }

    /// A vector is one column.
    pub fn rows(&self) -> usize {
        self.0.nrows()
    }

    pub fn to_matrix(&self) -> Outcome<Matrix<f64>> {
        let (values, rows) = (self.values(), self.rows());
        memory::ensure_values::<f64>(values.len() as f64)?;
        Ok(from_vec(rows, values.len() / rows.max(1), values.to_vec()))
    }
}

impl FromR for Numbers {
    fn from_r(value: &Robj) -> Outcome<Self> {
        expected(value.is_real().then(|| Self(value.clone())), "a vector of doubles")
    }
}

/// Integers in R's own memory.
pub struct Whole(Robj);

impl Whole {
    pub fn values(&self) -> &[i32] {
        self.0.as_integer_slice().unwrap_or_default()
    }

    pub fn counts(&self) -> Vec<usize> {
        self.values().iter().map(|&count| count as usize).collect()
    }

    /// Counted from zero.
    pub fn positions(&self) -> Vec<usize> {
        self.values().iter().map(|&position| position as usize - 1).collect()
    }
}

impl FromR for Whole {
    fn from_r(value: &Robj) -> Outcome<Self> {
        expected(value.is_integer().then(|| Self(value.clone())), "a vector of integers")
    }
}

/// UTF-8 strings in R's own memory.
pub struct Texts(Robj);

impl Texts {
    pub fn values(&self) -> Vec<&str> {
        self.0.as_str_iter().into_iter().flatten().collect()
    }
}

impl FromR for Texts {
    fn from_r(value: &Robj) -> Outcome<Self> {
        expected(value.is_string().then(|| Self(value.clone())), "a character vector")
    }
}

impl FromR for Matrix<f64> {
    fn from_r(value: &Robj) -> Outcome<Self> {
        Numbers::from_r(value)?.to_matrix()
    }
}

record! {
    /// The slots of a `dgCMatrix`.
    struct Slots { nrow: usize, p: Whole, i: Whole, x: Numbers }
}

/// A sparse matrix in R's own memory.
pub struct SparseSlots {
    slots: Slots,
    starts: Vec<usize>,
}

impl SparseSlots {
    pub fn view(&self) -> SparseView<'_, f64> {
        let Slots { nrow, i, x, .. } = &self.slots;
        let rows = bytemuck::cast_slice(i.values());
        SparseView { nrows: *nrow, starts: &self.starts, rows, values: x.values() }
    }
}

impl FromR for SparseSlots {
    fn from_r(value: &Robj) -> Outcome<Self> {
        Slots::from_r(value).map(|slots| Self { starts: slots.p.counts(), slots })
    }
}
