//! Reads a routine's arguments. A missing or mistyped one is a fault of the package, so it panics.

use extendr_api::prelude::*;
use wigrs_core::numeric::{from_vec, Matrix, Sparse};
use wigrs_core::{memory, Result};

pub struct Arguments(Vec<(String, Robj)>);

impl Arguments {
    pub fn new(list: List) -> Self {
        Self(list.iter().map(|(name, value)| (name.to_owned(), value)).collect())
    }

    /// `None` for an argument that is absent or `NULL`.
    pub fn optional(&self, name: &str) -> Option<&Robj> {
        self.0.iter().find(|(key, value)| key == name && !value.is_null()).map(|(_, value)| value)
    }

    pub fn has(&self, name: &str) -> bool {
        self.optional(name).is_some()
    }

    pub fn get(&self, name: &str) -> &Robj {
        self.optional(name).unwrap_or_else(|| panic!("`{name}` is missing"))
    }

    pub fn list(&self, name: &str) -> Self {
        Self::new(self.get(name).as_list().expect(name))
    }

    pub fn number(&self, name: &str) -> f64 {
        let value = self.get(name);
        value.as_real().or(value.as_integer().map(f64::from)).expect(name)
    }

    pub fn count(&self, name: &str) -> usize {
        self.number(name) as usize
    }

    pub fn flag(&self, name: &str) -> bool {
        self.get(name).as_bool().expect(name)
    }

    pub fn text(&self, name: &str) -> String {
        self.get(name).as_str().expect(name).to_owned()
    }

    /// The value that goes with the argument's text.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> T {
        let text = self.text(name);
        choices.iter().find(|(key, _)| *key == text).expect(name).1
    }

    /// R's own memory, which the list keeps alive.
    pub fn doubles(&self, name: &str) -> &[f64] {
        self.get(name).as_real_slice().expect(name)
    }

    pub fn integers(&self, name: &str) -> &[i32] {
        self.get(name).as_integer_slice().expect(name)
    }

    /// The rows of a matrix; a vector is one column.
    pub fn rows(&self, name: &str) -> usize {
        self.get(name).nrows()
    }

    pub fn matrix(&self, name: &str) -> Result<Matrix<f64>> {
        let (values, rows) = (self.doubles(name), self.rows(name));
        memory::ensure_values::<f64>(values.len() as f64)?;
        Ok(from_vec(rows, values.len() / rows, values.to_vec()))
    }

    pub fn optional_matrix(&self, name: &str) -> Result<Option<Matrix<f64>>> {
        self.has(name).then(|| self.matrix(name)).transpose()
    }

    /// From the slots of a `dgCMatrix`.
    pub fn sparse(&self, name: &str) -> Result<Sparse<f64>> {
        let slots = self.list(name);
        memory::ensure_values::<(u32, f64)>(slots.doubles("x").len() as f64)?;
        Ok(Sparse {
            nrows: slots.count("nrow"),
            starts: slots.integers("p").iter().map(|&start| start as usize).collect(),
            rows: slots.integers("i").iter().map(|&row| row as u32).collect(),
            values: slots.doubles("x").to_vec(),
        })
    }

    pub fn seed(&self) -> u64 {
        self.number("seed") as i64 as u64
    }
}
