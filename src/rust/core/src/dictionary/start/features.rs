//! Documents as clustering sees them.

use super::Hints;
use crate::numeric::{cast, from_fn, vector, Columns, Matrix, Sparse};
use crate::{Result, Runtime};
use fastrand::Rng;

/// Clusters are found on at most this many documents, and then all are assigned. It leaves thirty
/// to a topic of a thousandth.
const SAMPLE: usize = 30_000;
/// The part of a distance that the user's embedding decides. It gets the larger one, as the
/// refinement afterwards knows the corpus alone.
const GIVEN_SHARE: f32 = 0.6;

/// Terms by documents.
pub struct Documents {
    /// Times each term's emphasis.
    pub counts: Sparse<f32>,
    /// Damped counts times inverse document frequency; each document has length one.
    pub tf_idf: Sparse<f32>,
}

pub struct Features {
    pub all: Documents,
    pub sample: Documents,
    /// The sample's mean tf-idf.
    pub means: Vec<f32>,
    /// The sample's directions in the embeddings.
    pub points: Matrix<f32>,
    /// Each steered topic's keywords as a document, and its direction.
    pub keywords: Sparse<f32>,
    pub anchors: Matrix<f32>,
}

impl Features {
    pub fn new(
        counts: &Sparse<f64>,
        guides: &[&Matrix<f64>],
        hints: &Hints,
        rng: &mut Rng,
        runtime: Runtime,
    ) -> Result<Self> {
        let seen = counts.row_lengths();
        let rarity = |(&seen, emphasis): (&usize, &f64)| {
            (emphasis * ((counts.ncols() + 1) as f64 / seen.max(1) as f64).ln()) as f32
        };
        let rarities: Vec<f32> = seen.iter().zip(&hints.emphasis).map(rarity).collect();
        let damped = |count: f64| if count == 1.0 { std::f64::consts::LN_2 } else { count.ln_1p() };
        let mut tf_idf = counts.map(|term, count| damped(count) * f64::from(rarities[term]))?;
        tf_idf.update_columns(|document| _ = vector::normalize(document));
        let all = Documents {
            counts: counts.map(|term, count| (count * hints.emphasis[term]) as f32)?,
            tf_idf: tf_idf.map(|_, value| value as f32)?,
        };
        let mut chosen: Vec<usize> = (0..counts.ncols()).collect();
        rng.shuffle(&mut chosen);
        chosen.truncate(SAMPLE);
        let sample =
            Documents { counts: all.counts.select(&chosen), tf_idf: all.tf_idf.select(&chosen) };

        // A wildcard brings rare words along, which must not outvote the common one.
        let mut keywords = Sparse::new(counts.nrows);
        for terms in &hints.seeds {
            keywords.push_column(terms.iter().map(|&term| (term, (seen[term] as f32).sqrt())));
        }
        keywords.update_columns(|keywords| _ = vector::normalize(keywords));
        let views =
            guides.iter().map(|guide| directions(guide, &sample.tf_idf, &keywords, runtime));
        let (points, anchors): (Vec<_>, Vec<_>) =
            views.collect::<Result<Vec<_>>>()?.into_iter().unzip();
        let means =
            sample.tf_idf.row_sums().iter().map(|sum| (sum / chosen.len() as f64) as f32).collect();
        Ok(Self { all, sample, means, keywords, points: stack(&points), anchors: stack(&anchors) })
    }
}

/// The directions of the `documents` and the `keywords` from the documents' mean direction.
fn directions(
    embedding: &Matrix<f64>,
    documents: &Sparse<f32>,
    keywords: &Sparse<f32>,
    runtime: Runtime,
) -> Result<(Matrix<f32>, Matrix<f32>)> {
    let mut embedding = embedding.clone();
    embedding.cols_mut().for_each(|term| _ = vector::normalize(term));
    let embedding = cast(&embedding);
    let mut points = documents.combine(&embedding, runtime)?;
    let mut anchors = keywords.combine(&embedding, runtime)?;
    let (mut mean, count) = (vec![0.0; points.nrows()], points.ncols() as f32);
    for point in points.cols_mut() {
        vector::normalize(point);
        vector::add_scaled(&mut mean, count.recip(), point);
    }
    for point in points.cols_mut().chain(anchors.cols_mut()) {
        if vector::normalize(point) > 0.0 {
            vector::add_scaled(point, -1.0, &mean);
            vector::normalize(point);
        }
    }
    Ok((points, anchors))
}

/// The views one above the other, so that unit columns stay so.
fn stack(views: &[Matrix<f32>]) -> Matrix<f32> {
    let shares: &[f32] = if views.len() == 1 { &[1.0] } else { &[1.0 - GIVEN_SHARE, GIVEN_SHARE] };
    let rows_of = |(view, share): (usize, &f32)| {
        let scale = share.sqrt();
        (0..views[view].nrows()).map(move |k| (view, k, scale))
    };
    let rows: Vec<_> = shares.iter().enumerate().flat_map(rows_of).collect();
    from_fn(rows.len(), views[0].ncols(), |row, j| {
        let (view, k, scale) = rows[row];
        scale * views[view][[k, j]]
    })
}
