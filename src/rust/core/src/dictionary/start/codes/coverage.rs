//! Codes may be examples of a few themes, and no sample of the corpus. A regression would then share all other
//! documents among those themes, which come out at two to nine times their size.

use super::Codes;
use crate::dictionary::start::consensus;
use crate::dictionary::start::features::Features;
use crate::numeric::kmeans::Points;
use crate::numeric::vector;
use crate::{Result, Runtime};
use fastrand::Rng;
use std::collections::BTreeMap;

/// There are as many clusters as topics, and at least this many.
const LEAST_CLUSTERS: usize = 10;
/// Codes are uneven if their chi-squared is so many standard deviations above a random sample's.
const UNEVEN: f32 = 4.0;
/// They then avoid a cluster that has less than this part of its due.
const AVOIDED: f32 = 0.3;

/// The uncoded passages of the clusters that the codes avoid, and the share of documents that are coded elsewhere.
/// There are none unless a free topic can take them.
pub fn avoided(
    features: &Features,
    codes: &Codes,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<(Vec<usize>, f32)> {
    if codes.topics == codes.values.nrows() {
        return Ok((Vec::new(), 0.0));
    }
    let (points, clusters) = (Points::new(&features.points), codes.topics.max(LEAST_CLUSTERS));
    let labels = consensus::runs(points.cloud(runtime), clusters, (1, 4), rng, runtime)?.remove(0);
    // Documents are drawn whole, so each counts once.
    let mut lengths: BTreeMap<usize, f32> = BTreeMap::new();
    codes.documents[..labels.len()]
        .iter()
        .for_each(|&document| *lengths.entry(document).or_default() += 1.0);
    let (mut all, mut coded) = (vec![0.0; clusters], vec![0.0; clusters]);
    for (passage, &cluster) in labels.iter().enumerate() {
        let part = lengths[&codes.documents[passage]].recip();
        all[cluster] += part;
        coded[cluster] += if codes.is_coded(passage) { part } else { 0.0 };
    }

    let due = |cluster: usize| all[cluster] * vector::sum(&coded) / vector::sum(&all);
    let chi_squared: f32 =
        (0..clusters).map(|k| (coded[k] - due(k)).powi(2) / due(k).max(1.0)).sum();
    let is_uneven = chi_squared > clusters as f32 + UNEVEN * (2.0 * clusters as f32).sqrt();
    let is_avoided: Vec<bool> =
        (0..clusters).map(|k| is_uneven && coded[k] < AVOIDED * due(k)).collect();
    let elsewhere =
        |counts: &[f32]| (0..clusters).filter(|&k| !is_avoided[k]).map(|k| counts[k]).sum::<f32>();
    let passages = (0..labels.len())
        .filter(|&passage| is_avoided[labels[passage]] && !codes.is_coded(passage));
    Ok((passages.collect(), elsewhere(&coded) / elsewhere(&all)))
}
