//! Lagrange interpolation between the points of the simplex whose coordinates are multiples of
//! `1 / degree`.
//!
//! A node is a multiset of `degree` topics, kept sorted. With `k_s` copies of topic `s`, its
//! polynomial is `prod_s choose(degree * w_s, k_s)`, which is zero unless all of its topics have
//! weight. Vertices are left out: they are the linear part, which is handled apart.

use super::barycenters::SparseWeights;
use crate::numeric::{Columns, Matrix, Real};
use rustc_hash::FxHashMap;

/// Past this, there are more nodes than most corpora have documents.
pub const MAX_DEGREE: usize = 4;

#[derive(Debug, Clone, Copy)]
pub struct LagrangeBasis {
    pub topics: usize,
    pub degree: usize,
}

/// A node that a document touches: its polynomial, and the derivative for each of its members.
pub struct BasisValue<T> {
    pub node: usize,
    pub value: T,
    pub slopes: [(usize, T); MAX_DEGREE],
}

fn choose(n: usize, k: usize) -> f64 {
    (0..k).fold(1.0, |product, i| product * (n as f64 - i as f64) / (i + 1) as f64)
}

impl LagrangeBasis {
    pub fn nodes(&self) -> f64 {
        choose(self.topics + self.degree - 1, self.degree) - self.topics as f64
    }

    /// The number of topics in all nodes together.
    pub fn columns(&self) -> f64 {
        self.topics as f64 * (choose(self.topics + self.degree - 2, self.degree - 1) - 1.0)
    }

    /// The nodes, in the order of their numbers.
    pub fn mixtures<T: Real>(&self) -> Vec<SparseWeights<T>> {
        let mut mixtures = vec![Vec::new(); self.nodes() as usize];
        self.for_each_node(self.topics, |members| {
            mixtures[Self::number(members)] = Self::node_weights(members);
        });
        mixtures
    }

    fn node_weights<T: Real>(members: &[usize]) -> SparseWeights<T> {
        let runs = members.chunk_by(|a, b| a == b);
        runs.map(|run| (run[0], T::of(run.len() as f64 / members.len() as f64))).collect()
    }

    /// The nodes that some column of `weights` touches, and the place of each among them.
    pub fn touched<T: Real>(
        &self,
        weights: &Matrix<T>,
    ) -> (Vec<SparseWeights<T>>, FxHashMap<usize, usize>) {
        let (mut mixtures, mut places, mut terms) = (Vec::new(), FxHashMap::default(), Vec::new());
        for weights in weights.cols() {
            self.terms(weights, &mut terms);
            for term in &terms {
                places.entry(term.node).or_insert_with(|| {
                    mixtures
                        .push(Self::node_weights(&term.slopes.map(|slope| slope.0)[..self.degree]));
                    mixtures.len() - 1
                });
            }
        }
        (mixtures, places)
    }

    /// A bound on the topics in all nodes that `weights` touch, which lists none of them.
    pub fn columns_touched<T: Real>(&self, weights: &Matrix<T>) -> f64 {
        let of_document = |weights: &[T]| {
            let topics = weights.iter().filter(|weight| weight.double() > self.gate()).count();
            Self { topics: topics.max(1), ..*self }.columns()
        };
        weights.cols().map(of_document).sum::<f64>().min(self.columns())
    }

    fn gate(&self) -> f64 {
        (0.25 / self.topics as f64).min(0.005)
    }

    /// The rank among all multisets in colexicographic order, less the vertices before it.
    fn number(members: &[usize]) -> usize {
        let below = |(i, &topic): (usize, &usize)| {
            (0..=i).fold(1, |product, j| product * (topic + j) / (j + 1))
        };
        members.iter().enumerate().map(below).sum::<usize>() - members[members.len() - 1]
    }

    /// Visits the sorted multisets over `0..count` that have two or more different members.
    fn for_each_node(&self, count: usize, mut visit: impl FnMut(&[usize])) {
        let members = &mut [0; MAX_DEGREE][..self.degree];
        while let Some(at) = members.iter().rposition(|&member| member + 1 < count) {
            let next = members[at] + 1;
            members[at..].fill(next);
            if members[0] != members[self.degree - 1] {
                visit(members);
            }
        }
    }

    /// Lists the nodes that these weights touch.
    ///
    /// Tiny weights would touch every node for next to nothing, so they fade out of the
    /// polynomials, smoothly, below `2 * gate`. They still count in the linear part.
    pub fn terms<T: Real>(&self, weights: &[T], terms: &mut Vec<BasisValue<T>>) {
        terms.clear();
        if self.degree == 1 {
            return;
        }
        let gate = self.gate();
        let faded = |(topic, weight): (usize, &T)| {
            let weight = weight.double();
            let t = (weight / gate - 1.0).min(1.0);
            let (share, slope) = (t * t * (3.0 - 2.0 * t), 6.0 * t * (1.0 - t) / gate);
            (t > 0.0).then_some((topic, weight * share, share + weight * slope))
        };
        let active: Vec<(usize, f64, f64)> = weights.iter().enumerate().filter_map(faded).collect();
        let degree = self.degree as f64;
        self.for_each_node(active.len(), |members| {
            let (mut topics, mut factors, mut rates) =
                ([0; MAX_DEGREE], [1.0; MAX_DEGREE], [0.0; MAX_DEGREE]);
            for (i, &member) in members.iter().enumerate() {
                let (topic, weight, slope) = active[member];
                let repeat =
                    members[..i].iter().filter(|&&earlier| earlier == member).count() as f64;
                (topics[i], factors[i], rates[i]) = (
                    topic,
                    (degree * weight - repeat) / (repeat + 1.0),
                    degree * slope / (repeat + 1.0),
                );
            }
            let without =
                |i: usize| (0..MAX_DEGREE).filter(|&j| j != i).map(|j| factors[j]).product::<f64>();
            terms.push(BasisValue {
                node: Self::number(&topics[..self.degree]),
                value: T::of(factors.iter().product()),
                slopes: std::array::from_fn(|i| (topics[i], T::of(rates[i] * without(i)))),
            });
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_polynomial_is_one_at_its_node_and_zero_at_the_others() {
        for (topics, degree) in [(1, 2), (2, 2), (5, 2), (4, 3), (3, 4), (6, 4)] {
            let basis = LagrangeBasis { topics, degree };
            let mixtures = basis.mixtures::<f64>();
            assert_eq!(mixtures.iter().map(Vec::len).sum::<usize>() as f64, basis.columns());
            for (node, mixture) in mixtures.iter().enumerate() {
                let (mut weights, mut terms) = (vec![0.0; topics], Vec::new());
                mixture.iter().for_each(|&(topic, weight)| weights[topic] = weight);
                basis.terms(&weights, &mut terms);
                assert!(terms.iter().any(|term| term.node == node));
                assert!(terms
                    .iter()
                    .all(|term| (term.value - f64::from(term.node == node)).abs() < 1e-12));
            }
        }
    }
}
