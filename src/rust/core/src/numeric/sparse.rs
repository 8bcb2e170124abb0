//! Sparse matrices, compressed by columns as in R's Matrix package.

use super::{try_zeros, vector, Columns, Matrix, Real};
use crate::runtime::ranges;
use crate::{memory, Result, Runtime};

#[derive(Clone, Debug, PartialEq)]
pub struct Sparse<T> {
    pub nrows: usize,
    /// Column `j` has the entries `starts[j]..starts[j + 1]`.
    pub starts: Vec<usize>,
    pub rows: Vec<u32>,
    pub values: Vec<T>,
}

impl<T: Real> Sparse<T> {
    pub fn new(nrows: usize) -> Self {
        Self { nrows, starts: vec![0], rows: Vec::new(), values: Vec::new() }
    }

    /// The columns of all `parts`, side by side.
    pub fn concat(nrows: usize, parts: Vec<Self>) -> Self {
        let (mut all, entries) = (Self::new(nrows), parts.iter().map(|part| part.rows.len()).sum());
        all.rows.reserve_exact(entries);
        all.values.reserve_exact(entries);
        for part in parts {
            all.starts.extend(part.starts[1..].iter().map(|start| start + all.rows.len()));
            all.rows.extend(part.rows);
            all.values.extend(part.values);
        }
        all
    }

    pub fn ncols(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn push_column(&mut self, entries: impl IntoIterator<Item = (usize, T)>) {
        for (row, value) in entries {
            self.rows.push(row as u32);
            self.values.push(value);
        }
        self.starts.push(self.rows.len());
    }

    #[inline]
    pub fn column(&self, j: usize) -> impl ExactSizeIterator<Item = (usize, T)> + Clone + '_ {
        let entries = self.starts[j]..self.starts[j + 1];
        self.rows[entries.clone()]
            .iter()
            .zip(&self.values[entries])
            .map(|(&row, &value)| (row as usize, value))
    }

    /// The same pattern, with `f(row, value)` for each value.
    pub fn map<U: Real>(&self, f: impl Fn(usize, T) -> U) -> Result<Sparse<U>> {
        self.ensure_copy()?;
        let values = self
            .rows
            .iter()
            .zip(&self.values)
            .map(|(&row, &value)| f(row as usize, value))
            .collect();
        Ok(Sparse {
            nrows: self.nrows,
            starts: self.starts.clone(),
            rows: self.rows.clone(),
            values,
        })
    }

    /// Each column divided by its total.
    pub fn histograms<U: Real>(&self) -> Result<Sparse<U>> {
        let mut shares = self.map(|_, _| U::ZERO)?;
        for ends in self.starts.windows(2) {
            let (counts, shares) =
                (&self.values[ends[0]..ends[1]], &mut shares.values[ends[0]..ends[1]]);
            let total = vector::sum(counts);
            shares
                .iter_mut()
                .zip(counts)
                .for_each(|(share, &count)| *share = U::of((count / total).double()));
        }
        Ok(shares)
    }

    pub fn update_columns(&mut self, f: impl Fn(&mut [T])) {
        self.starts.windows(2).for_each(|ends| f(&mut self.values[ends[0]..ends[1]]));
    }

    pub fn select(&self, columns: &[usize]) -> Self {
        let mut selected = Self::new(self.nrows);
        for entries in columns.iter().map(|&j| self.starts[j]..self.starts[j + 1]) {
            selected.rows.extend_from_slice(&self.rows[entries.clone()]);
            selected.values.extend_from_slice(&self.values[entries]);
            selected.starts.push(selected.rows.len());
        }
        selected
    }

    pub fn row_sums(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.nrows];
        self.rows
            .iter()
            .zip(&self.values)
            .for_each(|(&row, value)| sums[row as usize] += value.double());
        sums
    }

    /// The number of entries in each row.
    pub fn row_lengths(&self) -> Vec<usize> {
        let mut lengths = vec![0; self.nrows];
        self.rows.iter().for_each(|&row| lengths[row as usize] += 1);
        lengths
    }

    pub fn transpose(&self) -> Result<Self> {
        self.ensure_copy()?;
        let mut starts = vec![0];
        for length in self.row_lengths() {
            starts.push(starts[starts.len() - 1] + length);
        }
        let mut next = starts.clone();
        let (mut rows, mut values) = (self.rows.clone(), self.values.clone());
        for j in 0..self.ncols() {
            for (row, value) in self.column(j) {
                (rows[next[row]], values[next[row]]) = (j as u32, value);
                next[row] += 1;
            }
        }
        Ok(Self { nrows: self.ncols(), starts, rows, values })
    }

    /// `x * self`: each column of the result combines the columns of `x`.
    pub fn combine(&self, x: &Matrix<T>, runtime: Runtime) -> Result<Matrix<T>> {
        const BLOCK: usize = 64;
        let (len, x) = (x.nrows(), x.values());
        let mut out = try_zeros(len, self.ncols())?;
        let blocks = out.values_mut().chunks_mut(BLOCK * len).enumerate();
        runtime.map(len * self.values.len(), blocks, |(block, out)| {
            vector::vectorized(
                #[inline(always)]
                || {
                    for (j, out) in (block * BLOCK..).zip(out.chunks_exact_mut(len)) {
                        add_columns(out, x, self.column(j));
                    }
                },
            )
        })?;
        Ok(out)
    }

    /// `self * other`, with the rows of each column in order.
    pub fn multiply(&self, other: &Self, runtime: Runtime) -> Result<Self> {
        let length = |row: u32| self.starts[row as usize + 1] - self.starts[row as usize];
        let products: usize = other.rows.iter().map(|&row| length(row)).sum();
        memory::ensure_values::<(u32, T)>(products as f64)?;
        let parts =
            runtime.map(8 * products, ranges(other.ncols(), other.ncols() / 64), |columns| {
                let (mut part, mut sums) = (Self::new(self.nrows), vec![T::ZERO; self.nrows]);
                // A bit for each row with an entry, and one for each word of those, give their order.
                let mut marks = vec![0u64; self.nrows.div_ceil(64)];
                let mut marked_words = vec![0u64; marks.len().div_ceil(64)];
                for j in columns {
                    for (k, factor) in other.column(j) {
                        for (row, value) in self.column(k) {
                            sums[row] += factor * value;
                            marks[row / 64] |= 1 << (row % 64);
                            marked_words[row / 4096] |= 1 << (row / 64 % 64);
                        }
                    }
                    for (at, words) in marked_words.iter_mut().enumerate() {
                        for word in take_bits(words).map(|bit| 64 * at + bit) {
                            for row in take_bits(&mut marks[word]).map(|bit| 64 * word + bit) {
                                part.rows.push(row as u32);
                                part.values.push(std::mem::take(&mut sums[row]));
                            }
                        }
                    }
                    part.starts.push(part.rows.len());
                }
                part
            })?;
        Ok(Self::concat(self.nrows, parts))
    }

    fn ensure_copy(&self) -> Result<()> {
        memory::ensure_values::<(u32, T)>(self.values.len() as f64)
    }
}

/// The positions of a word's set bits, from the lowest. It is left at zero.
pub fn take_bits(word: &mut u64) -> impl Iterator<Item = usize> {
    let mut left = std::mem::take(word);
    std::iter::from_fn(move || {
        let lowest = (left != 0).then(|| left.trailing_zeros() as usize);
        left &= left.wrapping_sub(1);
        lowest
    })
}

/// `out += sum(factor * x[, index])`, four columns at a time to spare loads and stores of `out`.
#[inline(always)]
pub fn add_columns<T: Real>(
    out: &mut [T],
    x: &[T],
    mut terms: impl ExactSizeIterator<Item = (usize, T)>,
) {
    let len = out.len();
    let column = |(index, factor): (usize, T)| (&x[index * len..][..len], factor);
    while terms.len() >= 4 {
        let mut next = || column(terms.next().expect("four more terms"));
        let ((a, p), (b, q), (c, r), (d, s)) = (next(), next(), next(), next());
        for i in 0..len {
            out[i] += (p * a[i] + q * b[i]) + (r * c[i] + s * d[i]);
        }
    }
    if terms.len() >= 2 {
        let mut next = || column(terms.next().expect("two more terms"));
        let ((a, p), (b, q)) = (next(), next());
        for i in 0..len {
            out[i] += p * a[i] + q * b[i];
        }
    }
    for (a, p) in terms.map(column) {
        out.iter_mut().zip(a).for_each(|(out, &a)| *out += p * a);
    }
}
