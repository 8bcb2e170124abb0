//! Joins the two most alike clusters, again and again.

use crate::numeric::products::general;
use crate::numeric::{vector, zeros, Columns, Matrix};
use crate::{Result, Runtime};

pub struct Merged {
    /// The inner products of the clusters' sums.
    gram: Matrix<f32>,
    /// The clusters that are left, and which of them each first one has become part of.
    alive: Vec<usize>,
    owners: Vec<usize>,
    /// The likeness of the last pair that was joined.
    pub last: f32,
}

impl Merged {
    /// `sums` has a row for each cluster: the sum of its members. `likeness` takes the cosine of two of those,
    /// and their lengths.
    pub fn new(
        sums: &Matrix<f32>,
        count: usize,
        likeness: fn(f32, [f32; 2]) -> f32,
        runtime: Runtime,
    ) -> Result<Self> {
        let clusters = sums.nrows();
        let mut gram = zeros(clusters, clusters);
        general(runtime, sums.mat(), sums.mat().transpose(), gram.mat_mut())?;
        let mut alive: Vec<usize> = (0..clusters).filter(|&k| gram[[k, k]] > 0.0).collect();
        let nearest = |gram: &Matrix<f32>, alive: &[usize], a: usize| {
            let to = |b: usize| likeness(cosine(gram, b, a), [a, b].map(|k| gram[[k, k]].sqrt()));
            let others = alive.iter().filter(|&&b| b != a).map(|&b| (to(b), b));
            others.fold(
                (f32::NEG_INFINITY, a),
                |best, other| if other.0 > best.0 { other } else { best },
            )
        };
        let mut partners: Vec<_> = (0..clusters).map(|a| nearest(&gram, &alive, a)).collect();
        let (mut owners, mut last): (Vec<usize>, f32) = ((0..clusters).collect(), 0.0);
        while alive.len() > count {
            runtime.check()?;
            let kept =
                alive[vector::argmax(&alive.iter().map(|&a| partners[a].0).collect::<Vec<_>>())];
            let gone;
            (last, gone) = partners[kept];
            (0..clusters).for_each(|k| gram[[k, kept]] += gram[[k, gone]]);
            (0..clusters).for_each(|k| gram[[kept, k]] += gram[[gone, k]]);
            alive.retain(|&a| a != gone);
            owners.iter_mut().filter(|owner| **owner == gone).for_each(|owner| *owner = kept);
            // A pair that has come closer involves `kept`, which finds it from its own side.
            for &a in &alive {
                if a == kept || partners[a].1 == kept || partners[a].1 == gone {
                    partners[a] = nearest(&gram, &alive, a);
                }
            }
        }
        Ok(Self { gram, alive, owners, last })
    }

    /// Over all pairs of the clusters that are left.
    pub fn sum_of_cosines(&self) -> f32 {
        let alive = &self.alive;
        let pairs =
            alive.iter().flat_map(|&a| alive.iter().filter(move |&&b| b < a).map(move |&b| (a, b)));
        pairs.map(|(a, b)| cosine(&self.gram, a, b)).sum()
    }

    pub fn relabel(&self, labels: &[usize]) -> Vec<usize> {
        labels
            .iter()
            .map(|&label| self.alive.binary_search(&self.owners[label]).unwrap_or(0))
            .collect()
    }
}

fn cosine(gram: &Matrix<f32>, a: usize, b: usize) -> f32 {
    gram[[a, b]] / (gram[[a, a]] * gram[[b, b]]).sqrt()
}
