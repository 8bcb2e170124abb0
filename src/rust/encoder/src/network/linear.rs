//! `weights x + bias`, which takes nearly all of the time.
//!
//! faer copies both sides of a product into the order that its kernel reads. These weights never change, so they
//! are put in such an order once, and `x` is read where it lies. That saves a tenth of an encoding.

use pulp::{Arch, Simd, WithSimd};
use wigrs_core::numeric::{lanes, Aligned, Columns, Matrix, Real};

/// The sums of two vectors of outputs for so many tokens stay in registers.
const TOKENS: usize = 6;
/// So many tokens stay in the cache while all weights pass by.
const BLOCK: usize = 12 * TOKENS;

pub struct Linear {
    /// For each two vectors of outputs: their bias, and then their weights of each input.
    panels: Aligned<f32>,
}

impl Linear {
    /// `weights` has a row for each output.
    pub fn new(weights: &[f32], bias: &[f32]) -> Self {
        let (inputs, width) = (weights.len() / bias.len(), 2 * lanes::<f32>());
        let mut panels = Aligned::zeros(bias.len().next_multiple_of(width) * (1 + inputs));
        for (output, (row, bias)) in weights.chunks(inputs).zip(bias).enumerate() {
            let places = panels[output / width * width * (1 + inputs) + output % width..]
                .iter_mut()
                .step_by(width);
            places.zip([bias].into_iter().chain(row)).for_each(|(place, &value)| *place = value);
        }
        Self { panels }
    }

    pub fn set(&self, out: &mut Matrix<f32>, x: &Matrix<f32>) {
        Arch::new().dispatch(Product { panels: &self.panels, x, out, adds: false });
    }

    pub fn add(&self, out: &mut Matrix<f32>, x: &Matrix<f32>) {
        Arch::new().dispatch(Product { panels: &self.panels, x, out, adds: true });
    }
}

struct Product<'a> {
    panels: &'a [f32],
    x: &'a Matrix<f32>,
    out: &'a mut Matrix<f32>,
    adds: bool,
}

impl WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (inputs, outputs, width) = (self.x.nrows(), self.out.nrows(), 2 * f32::lanes::<S>());
        let blocks = self
            .x
            .values()
            .chunks(BLOCK * inputs)
            .zip(self.out.values_mut().chunks_mut(BLOCK * outputs));
        for (x, out) in blocks {
            for (first, panel) in
                (0..outputs).step_by(width).zip(self.panels.chunks(width * (1 + inputs)))
            {
                for (x, out) in x.chunks(TOKENS * inputs).zip(out.chunks_mut(TOKENS * outputs)) {
                    let sums = tile(simd, f32::vectors::<S>(panel).0, x, inputs);
                    for (sums, out) in sums.iter().zip(out.chunks_mut(outputs)) {
                        let sums: &[f32] = bytemuck::cast_slice(sums);
                        // Only the last panel can be narrower, and a known width is copied without a loop.
                        match out[first..].get_mut(..width) {
                            Some(out) => store(out, sums, self.adds),
                            None => store(&mut out[first..], sums, self.adds),
                        }
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn store(out: &mut [f32], sums: &[f32], adds: bool) {
    for (out, sum) in out.iter_mut().zip(sums) {
        *out = if adds { *out + sum } else { *sum };
    }
}

/// One panel's outputs for the columns of `x`. If those are fewer than `TOKENS`, the last is repeated.
#[inline(always)]
fn tile<S: Simd>(simd: S, panel: &[S::f32s], x: &[f32], inputs: usize) -> [[S::f32s; 2]; TOKENS] {
    let (bias, weights) = bytemuck::cast_slice::<_, [S::f32s; 2]>(panel).split_at(1);
    let (weights, mut columns) = (&weights[..inputs], [&x[..0]; TOKENS]);
    for (token, column) in columns.iter_mut().enumerate() {
        *column = &x[(token * inputs).min(x.len() - inputs)..][..inputs];
    }
    let mut sums = [bias[0]; TOKENS];
    for (input, weights) in weights.iter().enumerate() {
        for (sums, column) in sums.iter_mut().zip(&columns) {
            let value = simd.splat_f32s(column[input]);
            sums[0] = simd.mul_add_e_f32s(weights[0], value, sums[0]);
            sums[1] = simd.mul_add_e_f32s(weights[1], value, sums[1]);
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use wigrs_core::numeric::{from_fn, vector};

    #[test]
    fn products_of_any_size_are_the_plain_sums() {
        let mut rng = wigrs_core::Rng::with_seed(1);
        for _ in 0..40 {
            let [outputs, inputs, tokens] = [70, 20, 2 * BLOCK].map(|most| rng.usize(1..most));
            let mut draw = |rows, columns| from_fn(rows, columns, |_, _| rng.f32() - 0.5);
            let (weights, bias, x) =
                (draw(inputs, outputs), draw(outputs, 1), draw(inputs, tokens));
            let plain = from_fn(outputs, tokens, |i, j| {
                bias[[i, 0]] + vector::dot(weights.col(i), x.col(j))
            });
            let (linear, mut out) =
                (Linear::new(weights.values(), bias.values()), draw(outputs, tokens));
            linear.set(&mut out, &x);
            linear.add(&mut out, &x);
            assert!(vector::max_norm((out - 2.0 * plain).values()) < 1e-5);
        }
    }
}
