//! Anderson's extrapolation (Anderson 1965; Walker and Ni 2011).
//!
//! It remembers how the step changed along the last few moves, and finds by least squares the combination of those
//! moves after which the step would be least. On a linear problem that is GMRES.

use crate::numeric::products::{add_combinations, dots};
use crate::numeric::vector::{self, finite_or};

/// Added to the diagonal of the normal equations, whose columns have length one.
const RIDGE: f64 = 1e-10;

pub struct Anderson {
    capacity: usize,
    /// The moves so far. Move `k` is kept in column `k % capacity`.
    moves: usize,
    /// The fall of the weighted step along each move, scaled to length one.
    falls: Vec<f64>,
    /// What each move changed in the point that its step leads to, on the same scale.
    shifts: Vec<f64>,
    /// The inner products of the `falls`, in rows of `capacity`.
    gram: Vec<f64>,
}

impl Anderson {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            moves: 0,
            falls: Vec::new(),
            shifts: Vec::new(),
            gram: vec![0.0; capacity * capacity],
        }
    }

    /// Remembers that the step went from `before` to `after` along a move. The least squares take each entry times
    /// its `scale`.
    pub fn record(&mut self, moved: &[f64], before: &[f64], after: &[f64], scales: &[f64]) {
        let (len, mut fall) = (moved.len(), scales.to_vec());
        vector::update_with2(&mut fall, before, after, move |scale, before, after| {
            scale * (before - after)
        });
        let factor = vector::normalize(&mut fall).recip();
        // The square of a shorter fall has lost digits.
        if !(f64::MIN_POSITIVE..1e150).contains(&factor) {
            return;
        }
        let at = self.moves % self.capacity;
        self.moves += 1;
        let count = self.moves.min(self.capacity);
        for columns in [&mut self.falls, &mut self.shifts] {
            columns.reserve_exact(self.capacity * len - columns.len());
            columns.resize(count * len, 0.0);
        }
        self.falls[at * len..][..len].copy_from_slice(&fall);
        let shift = &mut self.shifts[at * len..][..len];
        shift.copy_from_slice(moved);
        vector::update_with2(shift, before, after, move |moved, before, after| {
            finite_or(factor * (moved - (before - after)), 0.0)
        });
        dots(len, &self.falls, &fall, &mut self.gram[at * self.capacity..][..count]);
        for other in 0..count {
            self.gram[other * self.capacity + at] = self.gram[at * self.capacity + other];
        }
    }

    /// What to add to the `step`.
    pub fn extrapolation(&self, step: &[f64], scales: &[f64]) -> Vec<f64> {
        let (len, mut weighted) = (step.len(), step.to_vec());
        vector::update_with(&mut weighted, scales, move |step, scale| step * scale);
        let mut shares = vec![0.0; self.falls.len() / len];
        dots(len, &self.falls, &weighted, &mut shares);
        self.solve(&mut shares);
        let mut extra = vec![0.0; len];
        add_combinations(len, &self.shifts, &shares, 0, &mut extra);
        extra
    }

    /// Solves the normal equations in place. They are positive definite, so elimination needs no pivoting.
    fn solve(&self, x: &mut [f64]) {
        let (count, stride, mut rows) = (x.len(), self.capacity, self.gram.clone());
        for i in 0..count {
            let (above, below) = rows.split_at_mut((i + 1) * stride);
            let row = &mut above[i * stride..][..count];
            row[i] += RIDGE;
            for (j, other) in (i + 1..count).zip(below.chunks_mut(stride)) {
                let share = row[j] / row[i];
                other[j..count]
                    .iter_mut()
                    .zip(&row[j..])
                    .for_each(|(other, row)| *other -= share * row);
                x[j] -= share * x[i];
            }
        }
        for i in (0..count).rev() {
            let row = &rows[i * stride..][..count];
            x[i] = (x[i] - (i + 1..count).map(|j| row[j] * x[j]).sum::<f64>()) / row[i];
        }
    }
}
