//! Clusters that hardly depend on the seed.
//!
//! One run of k-means ends in one of many optima that are about as good. So many short runs are made, and
//! their clusters are grouped by how far they share their members, under Ward's rule. Each point then goes
//! to the group that most runs put it in. Topics of two seeds correlate 0.90 with this, and 0.84 without.

use crate::numeric::kmeans::{means, Cloud, Points};
use crate::numeric::{from_fn, vector, zeros, Columns, Matrix, Sparse};
use crate::{memory, Result, Runtime};
use fastrand::Rng;

/// The runs place about this many centres together, as the luck of many clusters evens out by itself.
const CENTRES: usize = 320;
/// The fewest and the most runs of a consensus.
const RUNS: [usize; 2] = [3, 16];
/// A run begins on so many points for each cluster, and ends on so many. More would only take longer.
const POINTS: [usize; 2] = [100, 600];
/// Lloyd's steps on each of those samples.
const STEPS: usize = 8;
/// Rounds of k-means on the votes. With the last steps on the points, they add 0.04 to the seeds' agreement on
/// headlines.
const VOTES: usize = 4;

/// Labels for `points`, which are in random order.
pub fn labels(
    points: &Matrix<f32>,
    clusters: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    if clusters == 1 {
        return Ok(vec![0; points.ncols()]);
    }
    let prepared = Points::new(points);
    let cloud = prepared.cloud(runtime);
    // With hundreds of clusters, a consensus would take longer than all the rest of a fit, and gain nothing.
    if 2 * clusters > CENTRES {
        return Ok(runs(cloud, clusters, (1, 1), rng, runtime)?.remove(0));
    }
    // Keeping the better half of twice as many runs adds 0.02 to the seeds' agreement.
    let count = (CENTRES / clusters).clamp(RUNS[0], RUNS[1]);
    let runs = runs(cloud, clusters, (count, 2 * count), rng, runtime)?;
    let labels = vote(&runs, &groups(&runs, clusters, runtime)?, clusters, runtime)?;
    Ok(cloud.lloyd(&mut means(points, &labels, clusters), 2 * STEPS)?.labels)
}

/// The labels of `count` runs, which are the most promising of those that were `begun`.
pub fn runs(
    cloud: Cloud,
    clusters: usize,
    (count, begun): (usize, usize),
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Vec<Vec<usize>>> {
    let [first, second] = POINTS.map(|points| points * clusters.max(10));
    let (work, trial) = (64 * cloud.count() * clusters * count, cloud.window(second, rng));
    let rngs: Vec<Rng> = (0..begun).map(|_| rng.fork()).collect();
    let mut runs = runtime.try_map(work, rngs, |mut rng| {
        let window = cloud.window(first, &mut rng);
        let mut centres = window.seeds(clusters, &mut rng)?;
        window.lloyd(&mut centres, STEPS)?;
        let inertia = if begun > count { trial.lloyd(&mut centres, 2)?.inertia } else { 0.0 };
        Ok((inertia, centres, rng))
    })?;
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    runs.truncate(count);
    runtime.try_map(work, runs, |(_, mut centres, mut rng)| {
        cloud.window(second, &mut rng).lloyd(&mut centres, STEPS)?;
        Ok(cloud.assign(&centres)?.labels)
    })
}

/// A group for each cluster of each run.
fn groups(runs: &[Vec<usize>], clusters: usize, runtime: Runtime) -> Result<Vec<usize>> {
    let (all, points) = (runs.len() * clusters, runs[0].len() as f32);
    memory::ensure_values::<f32>((all * all) as f64)?;
    let mut sizes = vec![0.0f32; all];
    for (labels, sizes) in runs.iter().zip(sizes.chunks_mut(clusters)) {
        labels.iter().for_each(|&label| sizes[label] += 1.0);
    }
    let spread =
        |cluster: usize| (sizes[cluster] * (1.0 - sizes[cluster] / points)).sqrt().max(1e-3);
    // The distances from each run's clusters to all later ones, as kodama takes them.
    let rows = runtime.map(runs.len().pow(2) * runs[0].len(), 0..runs.len(), |run| {
        let first = run * clusters;
        let mut shared = vec![0u32; clusters * all];
        for (other, labels) in runs.iter().enumerate().skip(run + 1) {
            for (&own, &label) in runs[run].iter().zip(labels) {
                shared[own * all + other * clusters + label] += 1;
            }
        }
        let pairs = (first..first + clusters).flat_map(|a| (a + 1..all).map(move |b| (a, b)));
        let distance = |(a, b): (usize, usize)| {
            let excess = shared[(a - first) * all + b] as f32 - sizes[a] * sizes[b] / points;
            (1.0 - excess / (spread(a) * spread(b))).max(0.0).sqrt()
        };
        pairs.map(distance).collect::<Vec<f32>>()
    })?;
    let tree = kodama::nnchain(&mut rows.concat(), all, kodama::MethodChain::Ward);
    let mut members: Vec<Vec<usize>> = (0..all).map(|cluster| vec![cluster]).collect();
    for step in &tree.steps()[..all - clusters] {
        let joined = [step.cluster1, step.cluster2].map(|part| std::mem::take(&mut members[part]));
        members.push(joined.concat());
    }
    let mut groups = vec![0; all];
    for (group, members) in members.iter().filter(|members| !members.is_empty()).enumerate() {
        members.iter().for_each(|&cluster| groups[cluster] = group);
    }
    Ok(groups)
}

/// A majority vote, and then k-means on the points' labels in all runs.
fn vote(
    runs: &[Vec<usize>],
    groups: &[usize],
    clusters: usize,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    let mut ballots = Sparse::new(groups.len());
    for point in 0..runs[0].len() {
        ballots.push_column((0..runs.len()).map(|run| (run * clusters + runs[run][point], 1.0f32)));
    }
    let tally = |centres: &Matrix<f32>, offsets: &[f32]| -> Result<Vec<usize>> {
        let mut votes = ballots.combine(centres, runtime)?;
        let choose = |votes: &mut [f32]| {
            votes.iter_mut().zip(offsets).for_each(|(votes, offset)| *votes -= offset);
            vector::argmax(votes)
        };
        Ok(votes.cols_mut().map(choose).collect())
    };
    let members = from_fn(clusters, groups.len(), |group, at| f32::from(groups[at] == group));
    let mut labels = tally(&members, &vec![0.0; clusters])?;
    for _ in 0..VOTES {
        let (mut centres, mut sizes) = (zeros(clusters, groups.len()), vec![0.0f32; clusters]);
        for (point, &label) in labels.iter().enumerate() {
            sizes[label] += 1.0;
            ballots.column(point).for_each(|(at, _)| centres[[label, at]] += 1.0);
        }
        let mut offsets = vec![0.0; clusters];
        for centre in centres.cols_mut() {
            vector::update_with(centre, &sizes, move |count: f32, size| count / size.max(1.0));
            vector::update_with(&mut offsets, centre, move |sum, share| sum + 0.5 * share * share);
        }
        labels = tally(&centres, &offsets)?;
    }
    Ok(labels)
}
