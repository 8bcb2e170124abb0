//! The regression that learns themes from labelled documents.
//!
//! Beside a document's terms and any encoder's vector, it sees *derived* features, such as the mean word vector, by
//! which a word gains from its neighbours. Each is linear in the others, and is given as a row of a classifier's
//! slopes. So the slopes on them can be added to the others' afterwards, and a classifier needs none of them.

use super::logistic::{self, Labels};
use crate::dictionary::classifier::{scores, Inputs};
use crate::numeric::products::general;
use crate::numeric::{from_columns, from_fn, stack, try_zeros, vector, Columns, Matrix, Sparse};
use crate::{Result, Runtime};

/// The documents to learn from.
pub struct Examples {
    points: Matrix<f32>,
    tf_idf: Sparse<f32>,
}

/// Examples whose points go on with their `derived` features.
pub struct Design<'a> {
    examples: Examples,
    derived: &'a Matrix<f32>,
}

impl Examples {
    pub fn select(inputs: Inputs, documents: &[usize]) -> Self {
        let points = from_fn(inputs.points.nrows(), documents.len(), |k, j| {
            inputs.points[[k, documents[j]]]
        });
        Self { points, tf_idf: inputs.tf_idf.select(documents) }
    }

    pub fn inputs(&self) -> Inputs<'_> {
        Inputs { points: &self.points, tf_idf: &self.tf_idf }
    }

    pub fn with_features<'a>(
        self,
        derived: &'a Matrix<f32>,
        runtime: Runtime,
    ) -> Result<Design<'a>> {
        let values = scores(derived.values(), derived.nrows(), self.inputs(), runtime)?;
        Ok(Design { examples: Self { points: stack(&self.points, &values), ..self }, derived })
    }
}

impl Design<'_> {
    /// Slopes as a classifier has them.
    pub fn regress(&self, labels: &Labels, runtime: Runtime) -> Result<Matrix<f32>> {
        let fitted = logistic::fit(self.examples.inputs(), labels, runtime)?;
        let (themes, derived) = (fitted.nrows(), self.derived);
        let (own, rest) =
            fitted.values().split_at(themes * (derived.ncols() - self.examples.tf_idf.nrows));
        let (of_derived, of_terms) = rest.split_at(themes * derived.nrows());
        let mut slopes = try_zeros(themes, derived.ncols())?;
        general(
            runtime,
            from_columns(themes, [of_derived]).mat(),
            derived.mat(),
            slopes.mat_mut(),
        )?;
        Ok(slopes + from_columns(themes, [own, of_terms]))
    }
}

/// The mean word vector as derived features: centred on the `examples`, which lie at a mean squared distance of one.
pub fn word_features(
    embedding: Matrix<f32>,
    examples: &Examples,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let (points, share) =
        (examples.tf_idf.combine(&embedding, runtime)?, (examples.tf_idf.ncols() as f32).recip());
    let mut constants = vec![0.0; points.nrows()];
    points.cols().for_each(|point| vector::add_scaled(&mut constants, -share, point));
    let variance =
        share * vector::dot(points.values(), points.values()) - vector::dot(&constants, &constants);
    let of_vectors = vec![0.0; constants.len() * examples.points.nrows()];
    Ok(from_columns(constants.len(), [&constants[..], &of_vectors, embedding.values()])
        / variance.max(1e-4).sqrt())
}
