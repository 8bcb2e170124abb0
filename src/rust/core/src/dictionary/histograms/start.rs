//! Where training starts. Each start takes `coordinates` of the histograms in which their mixtures are linear.

use super::maps::mean_histogram;
use super::training::Dictionary;
use crate::numeric::kmeans::kmeans;
use crate::numeric::products::{product, transposed_product};
use crate::numeric::simplex::minimize_quadratic;
use crate::numeric::{
    cast, from_columns, from_fn, svd, to_histograms, try_zeros, vector, zeros, Columns, Matrix,
    Sparse,
};
use crate::{Result, Runtime};
use fastrand::Rng;

/// The share of a first topic that is the mean histogram, and the weight that is spread over all topics.
const SMOOTHING: f64 = 0.02;

/// The most extreme histograms as topics, and each histogram's place among them. They are found by successive
/// projection (Araújo et al. 2001) among the leading principal components.
pub fn extremes(
    data: &Sparse<f64>,
    coordinates: &Matrix<f64>,
    topics: usize,
    runtime: Runtime,
) -> Result<Dictionary> {
    let scores = principal_scores(coordinates, topics - 1, runtime)?;
    let mut rest =
        from_fn(topics, data.ncols(), |k, j| if k + 1 < topics { scores[[k, j]] } else { 1.0 });
    let mut picked = Vec::new();
    for _ in 0..topics {
        let lengths: Vec<f64> = rest.cols().map(|x| vector::dot(x, x)).collect();
        picked.push(vector::argmax(&lengths));
        let mut direction = rest.col(picked[picked.len() - 1]).to_vec();
        vector::normalize(&mut direction);
        rest.cols_mut()
            .for_each(|x| vector::add_scaled(x, -vector::dot(x, &direction), &direction));
    }

    let inner =
        |i: usize, j: usize| (0..topics - 1).map(|k| scores[[k, i]] * scores[[k, j]]).sum::<f64>();
    let hessian = from_fn(topics, topics, |s, t| inner(picked[s], picked[t]));
    let mut weights = from_fn(topics, data.ncols(), |_, _| 1.0 / topics as f64);
    for (j, weights) in weights.cols_mut().enumerate() {
        let gradient =
            (0..topics).map(|s| vector::dot(hessian.col(s), weights) - inner(picked[s], j));
        minimize_quadratic(weights, gradient.collect(), &hessian, 0.0);
    }
    let members = from_fn(topics, data.ncols(), |s, j| f64::from(picked[s] == j));
    Ok(smoothed(data, &members, weights))
}

/// The means of k-means clusters as topics.
pub fn clusters(
    data: &Sparse<f64>,
    coordinates: &Matrix<f64>,
    topics: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Dictionary> {
    let labels =
        kmeans(&cast(&principal_scores(coordinates, topics, runtime)?), topics, rng, runtime)?;
    let members = from_fn(topics, data.ncols(), |s, j| f64::from(labels[j] == s));
    Ok(smoothed(data, &members, members.clone()))
}

pub fn random(data: &Sparse<f64>, topics: usize, rng: &mut Rng) -> Dictionary {
    let mean = mean_histogram(data);
    Dictionary {
        topics: to_histograms(&from_fn(data.nrows, topics, |bin, _| {
            mean[bin] * (2.0 * rng.f64()).exp()
        })),
        weights: to_histograms(&from_fn(topics, data.ncols(), |_, _| 1.0 + 0.2 * rng.f64())),
    }
}

/// The `old` topics, and then as new ones the histograms that they and the earlier new ones fit worst.
/// `errors` are the histograms' L1 distances under the old topics, and zero for those that may not be picked.
pub fn grown(
    data: &Sparse<f64>,
    old: &Matrix<f64>,
    mut errors: Vec<f64>,
    topics: usize,
) -> Matrix<f64> {
    let mut members = zeros(topics - old.ncols(), data.ncols());
    for topic in 0..members.nrows() {
        let (worst, mut picked) = (vector::argmax(&errors), vec![0.0; data.nrows]);
        members[[topic, worst]] = 1.0;
        data.column(worst).for_each(|(bin, share)| picked[bin] = share);
        for (j, error) in errors.iter_mut().enumerate() {
            let shared: f64 = data.column(j).map(|(bin, share)| share.min(picked[bin])).sum();
            *error = error.min(2.0 - 2.0 * shared);
        }
    }
    from_columns(data.nrows, [old.values(), smoothed(data, &members, zeros(0, 0)).topics.values()])
}

/// Topics that are the means of their `members`. A little of everything lets each share grow.
fn smoothed(data: &Sparse<f64>, members: &Matrix<f64>, weights: Matrix<f64>) -> Dictionary {
    let (mean, count) = (mean_histogram(data), members.nrows());
    let mut topics = from_fn(data.nrows, count, |bin, _| SMOOTHING * mean[bin]);
    for (s, topic) in topics.cols_mut().enumerate() {
        let share = (1.0 - SMOOTHING) / members.row(s).sum();
        for j in (0..data.ncols()).filter(|&j| members[[s, j]] > 0.0) {
            data.column(j).for_each(|(bin, mass)| topic[bin] += share * mass);
        }
    }
    Dictionary {
        topics: to_histograms(&topics),
        weights: weights.mapv(|w| (1.0 - SMOOTHING) * w + SMOOTHING / count as f64),
    }
}

/// The histograms themselves, with each bin scaled by its usual size, as the KL loss does.
pub fn linear_coordinates(data: &Sparse<f64>) -> Result<Matrix<f64>> {
    let (mut coordinates, mean) = (try_zeros(data.nrows, data.ncols())?, mean_histogram(data));
    for (j, column) in coordinates.cols_mut().enumerate() {
        data.column(j)
            .for_each(|(bin, share)| column[bin] = share / mean[bin].sqrt().max(f64::MIN_POSITIVE));
    }
    Ok(coordinates)
}

/// Components by histograms, scaled to at most one. Components that the data lack are zero.
fn principal_scores(
    coordinates: &Matrix<f64>,
    components: usize,
    runtime: Runtime,
) -> Result<Matrix<f64>> {
    let (rows, count) = coordinates.dim();
    let mut mean = vec![0.0; rows];
    coordinates.cols().for_each(|x| vector::add_scaled(&mut mean, 1.0 / count as f64, x));
    let mut centred = from_columns(rows, [coordinates.values()]);
    centred.cols_mut().for_each(|x| vector::add_scaled(x, -1.0, &mean));
    let size = vector::max_norm(centred.values());
    if components == 0 || size == 0.0 {
        return Ok(zeros(components, count));
    }
    vector::update(centred.values_mut(), move |x| x / size);
    let gram = |v: &Matrix<f64>| {
        let (mut image, mut back) = (zeros(rows, v.ncols()), zeros(count, v.ncols()));
        product(runtime, &centred, v, &mut image)?;
        transposed_product(runtime, &centred, &image, &mut back).map(|()| back)
    };
    let mut rng = Rng::with_seed(1);
    let found = svd::leading(
        gram,
        from_fn(count, components + 3, |_, _| rng.f64() - 0.5),
        components,
        30,
        1e-8,
        runtime,
    )?;
    let scores = from_fn(components, count, |k, j| {
        found.values.get(k).map_or(0.0, |value| value.sqrt() * found.vectors[[j, k]])
    });
    let largest = vector::max_norm(scores.values());
    Ok(scores.mapv(|score| score / largest))
}
