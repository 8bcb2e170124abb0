//! Attention, the one step in which a text's tokens see each other. For each head,
//!
//! ```text
//! out = value softmax(key' query / sqrt(size) + bias)
//! ```

use super::layers::Loader;
use super::shape::{Family, Shape};
use wigrs_core::numeric::products::set_product;
use wigrs_core::numeric::{try_zeros, vector, Columns, Matrix};
use wigrs_core::Result;

/// MPNet has so many biases for each head, half of them for keys after the query.
const BUCKETS: usize = 32;

pub struct Attention {
    heads: usize,
    /// For MPNet, the bias of each bucket and head.
    biases: Option<Vec<f32>>,
}

impl Attention {
    pub fn load(loader: &Loader, shape: &Shape) -> Result<Self> {
        let biases = (shape.family == Family::MpNet).then(|| {
            loader.values("encoder.relative_attention_bias.weight", &[BUCKETS, shape.heads])
        });
        Ok(Self { heads: shape.heads, biases: biases.transpose()? })
    }

    /// The columns are the tokens of texts of these `lengths`.
    pub fn apply(
        &self,
        projections: &[Matrix<f32>; 3],
        lengths: impl Iterator<Item = usize>,
        out: &mut Matrix<f32>,
    ) -> Result<()> {
        let (size, mut first) = (out.nrows() / self.heads, 0);
        let factor = (size as f32).sqrt().recip();
        for length in lengths {
            let mut scores = try_zeros::<f32>(length, length)?;
            for head in 0..self.heads {
                let [query, key, value] = projections
                    .each_ref()
                    .map(|all| all.mat().submatrix(head * size, first, size, length));
                set_product(key.transpose(), query, scores.mat_mut());
                let biases = self.biases_by_offset(head, length);
                for (token, scores) in scores.cols_mut().enumerate() {
                    let biases = &biases[length - 1 - token..][..length];
                    vector::update_with(scores, biases, move |score, bias| score * factor + bias);
                    vector::softmax(scores);
                }
                let out = out.mat_mut().submatrix_mut(head * size, first, size, length);
                set_product(value, scores.mat(), out);
            }
            first += length;
        }
        Ok(())
    }

    /// For keys from `length - 1` places before the query to as many after it.
    fn biases_by_offset(&self, head: usize, length: usize) -> Vec<f32> {
        let Some(biases) = &self.biases else { return vec![0.0; 2 * length - 1] };
        let before = (0..length).rev().map(bucket);
        let after = (1..length).map(|distance| BUCKETS / 2 + bucket(distance));
        before.chain(after).map(|bucket| biases[bucket * self.heads + head]).collect()
    }
}

/// Distances below 8 have a bucket each. From there on, two buckets span a doubling.
fn bucket(distance: usize) -> usize {
    if distance < 8 {
        return distance;
    }
    (2 + (distance * distance).ilog2() as usize).min(BUCKETS / 2 - 1)
}
