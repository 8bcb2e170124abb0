//! Sparse matrices, compressed by columns as in R's Matrix package.

use super::cache::Aligned;
use super::gather::Gather;
use super::interleaved::lanes;
use super::{try_zeros, zeros, Columns, Matrix, Real};
use crate::runtime::ranges;
use crate::{memory, Result, Runtime};
use std::ops::Deref;
use wigrs_linalg::MatRef;

type Conversion<'a, T, U> = dyn Fn(&[u32], &[T], &mut [U]) + Sync + 'a;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Compressed<Starts, Rows, Values> {
    pub nrows: usize,
    /// Column `j` has the entries `starts[j]..starts[j + 1]`.
    pub starts: Starts,
    pub rows: Rows,
    pub values: Values,
}

pub type Sparse<T> = Compressed<Vec<usize>, Vec<u32>, Vec<T>>;
/// One that is borrowed, such as from the host.
pub type SparseView<'a, T> = Compressed<&'a [usize], &'a [u32], &'a [T]>;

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

    pub fn push_column(&mut self, entries: impl IntoIterator<Item = (usize, T)>) {
        for (row, value) in entries {
            self.rows.push(row as u32);
            self.values.push(value);
        }
        self.starts.push(self.rows.len());
    }
}

impl<T: Real, Starts, Rows, Values> Compressed<Starts, Rows, Values>
where
    Starts: Deref<Target = [usize]> + Sync,
    Rows: Deref<Target = [u32]> + Sync,
    Values: Deref<Target = [T]> + Sync,
{
    pub fn view(&self) -> SparseView<'_, T> {
        Compressed {
            nrows: self.nrows,
            starts: &self.starts,
            rows: &self.rows,
            values: &self.values,
        }
    }

    pub fn ncols(&self) -> usize {
        self.starts.len() - 1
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
            .zip(&*self.values)
            .map(|(&row, &value)| f(row as usize, value))
            .collect();
        Ok(Sparse {
            nrows: self.nrows,
            starts: self.starts.to_vec(),
            rows: self.rows.to_vec(),
            values,
        })
    }

    /// Some `columns`, whose values `f` writes from their rows and their old values.
    pub fn convert<U: Real>(
        &self,
        columns: &[usize],
        runtime: Runtime,
        f: &Conversion<T, U>,
    ) -> Result<Sparse<U>> {
        const BLOCK: usize = 1024;
        let mut starts = vec![0];
        for &j in columns {
            starts.push(starts[starts.len() - 1] + self.starts[j + 1] - self.starts[j]);
        }
        let entries = starts[columns.len()];
        memory::ensure_values::<(u32, U)>(entries as f64)?;
        let (mut rows, mut values) = (vec![0; entries], vec![U::ZERO; entries]);
        let (mut rows_left, mut values_left) = (&mut rows[..], &mut values[..]);
        let blocks = ranges(columns.len(), BLOCK).map(|block| {
            let size = starts[block.end] - starts[block.start];
            let (rows, values);
            (rows, rows_left) = std::mem::take(&mut rows_left).split_at_mut(size);
            (values, values_left) = std::mem::take(&mut values_left).split_at_mut(size);
            (block, rows, values)
        });
        runtime.map(8 * entries, blocks, |(block, rows, values)| {
            for at in block.clone() {
                let old = self.starts[columns[at]]..self.starts[columns[at] + 1];
                let new = starts[at] - starts[block.start]..starts[at + 1] - starts[block.start];
                rows[new.clone()].copy_from_slice(&self.rows[old.clone()]);
                f(&self.rows[old.clone()], &self.values[old], &mut values[new]);
            }
        })?;
        Ok(Sparse { nrows: self.nrows, starts, rows, values })
    }

    /// Some `columns`, each divided by its total.
    pub fn histograms_of<U: Real>(&self, columns: &[usize], runtime: Runtime) -> Result<Sparse<U>> {
        self.convert(columns, runtime, &|_, counts, shares| {
            let total: T = counts.iter().copied().sum();
            shares
                .iter_mut()
                .zip(counts)
                .for_each(|(share, &count)| *share = U::of((count / total).double()));
        })
    }

    pub fn histograms<U: Real>(&self, runtime: Runtime) -> Result<Sparse<U>> {
        self.histograms_of(&(0..self.ncols()).collect::<Vec<_>>(), runtime)
    }

    pub fn select(&self, columns: &[usize]) -> Sparse<T> {
        let mut selected = Sparse::new(self.nrows);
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
            .zip(&*self.values)
            .for_each(|(&row, value)| sums[row as usize] += value.double());
        sums
    }

    /// The number of entries in each row.
    pub fn row_lengths(&self) -> Vec<usize> {
        let mut lengths = vec![0; self.nrows];
        self.rows.iter().for_each(|&row| lengths[row as usize] += 1);
        lengths
    }

    pub fn transpose(&self) -> Result<Sparse<T>> {
        self.ensure_copy()?;
        let mut starts = vec![0];
        for length in self.row_lengths() {
            starts.push(starts[starts.len() - 1] + length);
        }
        let mut next = starts.clone();
        let (mut rows, mut values) = (self.rows.to_vec(), self.values.to_vec());
        for j in 0..self.ncols() {
            for (row, value) in self.column(j) {
                (rows[next[row]], values[next[row]]) = (j as u32, value);
                next[row] += 1;
            }
        }
        Ok(Sparse { nrows: self.ncols(), starts, rows, values })
    }

    /// `x * self`: each column of the result combines the columns of `x`.
    pub fn combine(&self, x: &Matrix<T>, runtime: Runtime) -> Result<Matrix<T>> {
        const BLOCK: usize = 128;
        let (len, width) = (x.nrows(), x.nrows().next_multiple_of(lanes::<T>()));
        memory::ensure_values::<T>(width as f64 * x.ncols() as f64)?;
        let (mut padded, mut out) =
            (Aligned::zeros(width * x.ncols()), try_zeros(len, self.ncols())?);
        padded
            .chunks_mut(width)
            .zip(x.cols())
            .for_each(|(padded, x)| padded[..len].copy_from_slice(x));
        let (rows, values) = (&*self.rows, &*self.values);
        let blocks = out.values_mut().chunks_mut(BLOCK * len).enumerate();
        runtime.map(width * values.len(), blocks, |(block, out)| {
            let starts = &self.starts[block * BLOCK..];
            Gather { starts, rows, values, x: &padded, width, len, out }.run();
        })?;
        Ok(out)
    }

    /// `self * x'`, for an `x` of which most is zero or negligible: entries up to `least` are left out.
    pub fn spread(&self, x: MatRef<T>, least: T, runtime: Runtime) -> Result<Matrix<T>> {
        let parts = ranges(self.ncols(), self.ncols().div_ceil(4).max(4096));
        let sums = runtime.try_map(4 * self.values.len(), parts, |part| {
            let mut sums = try_zeros(self.nrows, x.nrows())?;
            for j in part {
                for k in (0..x.nrows()).filter(|&k| x[(k, j)] > least) {
                    let (sums, factor) = (sums.col_mut(k), x[(k, j)]);
                    self.column(j).for_each(|(row, value)| sums[row] += factor * value);
                }
            }
            Ok(sums)
        })?;
        Ok(sums
            .into_iter()
            .reduce(|sum, part| sum + part)
            .unwrap_or_else(|| zeros(self.nrows, x.nrows())))
    }

    /// `self * other` as runs of columns, with the rows of each column in order.
    pub fn multiply(&self, other: SparseView<T>, runtime: Runtime) -> Result<Vec<Sparse<T>>> {
        let length = |row: u32| self.starts[row as usize + 1] - self.starts[row as usize];
        let products: usize = other.rows.iter().map(|&row| length(row)).sum();
        memory::ensure_values::<(u32, T)>(products as f64)?;
        runtime.map(8 * products, ranges(other.ncols(), other.ncols() / 64), |columns| {
            let (mut part, mut sums) = (Sparse::new(self.nrows), vec![T::ZERO; self.nrows]);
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
        })
    }

    fn ensure_copy(&self) -> Result<()> {
        memory::ensure_values::<(u32, T)>(self.values.len() as f64)
    }
}

/// The positions of a word's set bits, from the lowest. It is left at zero.
fn take_bits(word: &mut u64) -> impl Iterator<Item = usize> {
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
