//! Free topics from an encoder's vectors.
//!
//! Each passage is joined to those most like it in its vector and its words. Its vector is then replaced by the
//! mean of its neighbours', a few times, which draws the passages of one subject together. Those points are
//! clustered, and a passage's score for a cluster is its likeness to the members' mean.

use super::centres::{one_hot, Centres, SHARPNESS};
use super::consensus;
use super::features::Features;
use super::merging::Merged;
use crate::dictionary::classifier::{self, Inputs};
use crate::numeric::products::{general, set_product};
use crate::numeric::{from_columns, try_zeros, vector, zeros, Columns, Matrix, Sparse};
use crate::runtime::ranges;
use crate::{Result, Runtime};
use fastrand::Rng;

// "Small NMI" and "whole NMI" below are the means of `bench/encoder-topics.R`.

/// Finding neighbours takes time with the square of the passages, so at most so many are clustered.
const SAMPLE: usize = 12_000;
/// A passage's neighbours are this share of a mean cluster, or of the root of all passages if that is less, and
/// within these bounds. Twice as many lower the small NMI by 0.007, and a third as many the whole NMI by 0.005.
const NEIGHBOUR_SHARE: f32 = 0.7;
const NEIGHBOURS: [usize; 2] = [3, 50];
/// What the cosine of two passages' words counts for, beside that of their vectors. It adds 0.013 to the small
/// NMI. At twice this, a corpus in two languages begins to part by language.
const WORDS_IN_GRAPH: f32 = 0.5;
/// Smoothing adds 0.025 to the small NMI, and more rounds than these blur small subjects.
const ROUNDS: usize = 2;
/// What a passage's vector counts for in its scores, beside its words. Less lowers the small NMI of new texts,
/// and at 1 the whole NMI is 0.01 lower.
const VECTOR_IN_SCORES: f32 = 0.25;

/// Topics by all documents: the logits of their memberships.
pub fn logits(
    features: &Features,
    topics: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let chosen = &features.chosen[..features.chosen.len().min(SAMPLE)];
    let (points, tf_idf) =
        (features.meanings(chosen)?, features.classifier_tf_idf(chosen, runtime)?);
    let inputs = Inputs { points: &points, tf_idf: &tf_idf };
    let members =
        one_hot(&labels(&smooth(inputs, topics, runtime)?, topics, rng, runtime)?, topics);
    let slopes = centres(inputs, &members, runtime)?;

    let all: Vec<usize> = (0..features.all.ncols()).collect();
    let inputs = Inputs {
        points: &features.meanings(&all)?,
        tf_idf: &features.classifier_tf_idf(&all, runtime)?,
    };
    let mut logits = classifier::scores(slopes.values(), topics, inputs, runtime)?;
    for (&document, shares) in chosen.iter().zip(members.cols()) {
        vector::update_with(logits.col_mut(document), shares, |_, share| share.max(1e-10).ln());
    }
    Ok(logits)
}

fn smooth(inputs: Inputs, topics: usize, runtime: Runtime) -> Result<Matrix<f32>> {
    let count = inputs.points.ncols() as f32;
    let neighbours = (NEIGHBOUR_SHARE * (count / topics as f32).min(count.sqrt())) as usize;
    let neighbours = neighbours.clamp(NEIGHBOURS[0], NEIGHBOURS[1]).min(inputs.points.ncols());
    let (graph, mut points) =
        (neighbour_graph(inputs, neighbours, runtime)?, inputs.points.clone());
    for _ in 0..ROUNDS {
        points = graph.combine(&points, runtime)?;
    }
    points.cols_mut().for_each(|point| _ = vector::normalize(point));
    Ok(points)
}

/// k-means splits large subjects, so it finds twice too many clusters, and those are merged. The rule is Ward's
/// with the root of the sizes, which lets large halves join. That adds 0.01 to the whole NMI.
fn labels(
    points: &Matrix<f32>,
    topics: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    if 4 * topics >= points.ncols() {
        return consensus::labels(points, topics, rng, runtime);
    }
    let finer = consensus::labels(points, 2 * topics, rng, runtime)?;
    let sums = sums_of(points, &one_hot(&finer, 2 * topics), runtime)?;
    let likeness = |cosine: f32, [a, b]: [f32; 2]| (cosine - 1.0) * (a * b / (a + b)).sqrt();
    Ok(Merged::new(&sums, topics, likeness, runtime)?.relabel(&finer))
}

/// A row for each cluster of `members`.
fn sums_of(points: &Matrix<f32>, members: &Matrix<f32>, runtime: Runtime) -> Result<Matrix<f32>> {
    let mut sums = zeros(members.nrows(), points.nrows());
    general(runtime, members.mat(), points.mat().transpose(), sums.mat_mut())?;
    Ok(sums)
}

/// Documents by documents. Each column is a mean over one's neighbours and those that have it as theirs, in which
/// the nearest count most.
fn neighbour_graph(inputs: Inputs, neighbours: usize, runtime: Runtime) -> Result<Sparse<f32>> {
    const BLOCK: usize = 128;
    let (Inputs { points, tf_idf }, by_term) = (inputs, inputs.tf_idf.transpose()?);
    let count = points.ncols();
    let blocks = runtime.try_map(count * points.len(), ranges(count, BLOCK), |block| {
        let (mut likeness, mut nearest) = (try_zeros(count, block.len())?, Vec::new());
        set_product(
            points.mat().transpose(),
            points.mat().subcols(block.start, block.len()),
            likeness.mat_mut(),
        );
        for (document, likeness) in block.zip(likeness.cols_mut()) {
            for (term, own) in tf_idf.column(document) {
                by_term
                    .column(term)
                    .for_each(|(other, value)| likeness[other] += WORDS_IN_GRAPH * own * value);
            }
            let closer =
                |a: &usize, b: &usize| likeness[*b].total_cmp(&likeness[*a]).then(a.cmp(b));
            let mut others: Vec<usize> = (0..count).collect();
            others.select_nth_unstable_by(neighbours - 1, closer);
            others[..neighbours].sort_by(closer);
            nearest.extend_from_slice(&others[..neighbours]);
        }
        Ok(nearest)
    })?;
    let mut edges = vec![Vec::new(); count];
    for (document, nearest) in blocks.concat().chunks(neighbours).enumerate() {
        for (rank, &other) in nearest.iter().enumerate() {
            edges[document].push((other, (neighbours - rank) as f32));
            edges[other].push((document, (neighbours - rank) as f32));
        }
    }
    let mut graph = Sparse::new(count);
    for edges in edges {
        let total: f32 = edges.iter().map(|edge| edge.1).sum();
        graph.push_column(edges.into_iter().map(|(other, weight)| (other, weight / total)));
    }
    Ok(graph)
}

/// The rows of a classifier for clusters with these `members`, which are clusters by documents.
pub fn centres(inputs: Inputs, members: &Matrix<f32>, runtime: Runtime) -> Result<Matrix<f32>> {
    let (clusters, count) = members.dim();
    let means: Vec<f32> =
        inputs.tf_idf.row_sums().iter().map(|sum| (sum / count as f64) as f32).collect();
    let by_term = inputs.tf_idf.transpose()?;
    let Centres { mut directions, mut offsets } = Centres::new(&by_term, members, &means, runtime)?;
    let reliability = reliability(&by_term, members, &means, runtime)?;
    directions *= reliability;
    vector::scale(&mut offsets, -reliability);
    let mut of_points = sums_of(inputs.points, members, runtime)?;
    for mut sum in of_points.rows_mut() {
        sum *= VECTOR_IN_SCORES / sum.iter().map(|x| x * x).sum::<f32>().sqrt().max(1e-6);
    }
    let slopes = from_columns(clusters, [&offsets[..], of_points.values(), directions.values()]);

    let scores = classifier::scores(slopes.values(), clusters, inputs, runtime)?;
    let leads =
        scores.cols().map(|scores| vector::max(scores) - vector::sum(scores) / clusters as f32);
    Ok(slopes * (SHARPNESS / (leads.sum::<f32>() / count as f32).max(1e-3)))
}

/// How much of the difference between the clusters' words is more than chance: one less the inverse of the F
/// statistic. Few texts, or words that say nothing of the subjects, thus leave the scores to the vectors.
fn reliability(
    by_term: &Sparse<f32>,
    members: &Matrix<f32>,
    means: &[f32],
    runtime: Runtime,
) -> Result<f32> {
    let ((clusters, count), sums) = (members.dim(), by_term.combine(members, runtime)?);
    let of_cluster = |k: usize| {
        sums.row(k).iter().map(|sum| sum * sum).sum::<f32>() / (members.row(k).sum() + 1e-6)
    };
    let explained: f32 = (0..clusters).map(of_cluster).sum();
    let between = (explained - count as f32 * vector::dot(means, means)) / (clusters - 1) as f32;
    let within = (vector::dot(&by_term.values, &by_term.values) - explained)
        / (count as f32 - clusters as f32);
    Ok(vector::finite_or(1.0 - within / between, 0.0).clamp(0.0, 1.0))
}
