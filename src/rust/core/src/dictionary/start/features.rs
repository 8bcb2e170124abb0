//! Documents as clustering sees them: their tf-idf, and the direction of their mean word vector from the corpus's.

use crate::dictionary::{classifier, Corpus};
use crate::numeric::{cast, from_columns, stack, vector, Columns, Matrix, Sparse};
use crate::{Result, Runtime};
use fastrand::Rng;

/// To bound the time, clusters are found on at most this many documents, and then all are assigned. A topic of
/// a thousandth of the corpus still has thirty among them.
const SAMPLE: usize = 30_000;

/// An embedding of unit vectors, and the sample's mean direction in it.
struct View {
    embedding: Matrix<f32>,
    mean: Vec<f32>,
}

pub struct Features<'a> {
    corpus: &'a Corpus<'a>,
    importance: &'a [f64],
    pub rarities: Vec<f64>,
    /// The mean of an encoder's unit vectors, or nothing.
    pub centre: Vec<f64>,
    /// Terms by all training documents: damped counts times inverse document frequency, of length one.
    pub all: Sparse<f32>,
    /// Those documents in random order.
    pub order: Vec<usize>,
    /// The first of them, which clusters are found on, and their columns of `all`.
    pub chosen: Vec<usize>,
    pub sample: Sparse<f32>,
    /// The sample's directions in the embeddings.
    pub points: Matrix<f32>,
    views: Vec<View>,
}

impl<'a> Features<'a> {
    pub fn new(
        corpus: &'a Corpus<'a>,
        embeddings: &[&Matrix<f64>],
        importance: &'a [f64],
        rng: &mut Rng,
        runtime: Runtime,
    ) -> Result<Self> {
        let (count, mut seen) = (corpus.sample.len(), vec![0usize; importance.len()]);
        for &document in &corpus.sample {
            corpus.counts.column(document).for_each(|(term, _)| seen[term] += 1);
        }
        let rarity = |(&seen, importance): (&usize, &f64)| {
            importance * ((count + 1) as f64 / seen.max(1) as f64).ln()
        };
        let rarities: Vec<f64> = seen.iter().zip(importance).map(rarity).collect();
        let all = corpus.counts.convert(&corpus.sample, runtime, &|terms, counts, out| {
            // Counts may be too small for single precision, but not their ratios.
            let largest = counts.iter().copied().fold(0.0, f64::max).min(1.0);
            for ((out, &term), &count) in out.iter_mut().zip(terms).zip(counts) {
                let damped = if count == 1.0 { std::f64::consts::LN_2 } else { count.ln_1p() };
                *out = (damped / largest * rarities[term as usize]) as f32;
            }
            vector::normalize(out);
        })?;
        let mut order: Vec<usize> = (0..count).collect();
        rng.shuffle(&mut order);
        let chosen = order[..count.min(SAMPLE)].to_vec();
        let sample = all.select(&chosen);
        let seen = embeddings.iter().map(|vectors| View::new(vectors, &sample, runtime));
        let (views, points) = seen.collect::<Result<Vec<_>>>()?.into_iter().unzip();
        let (centre, points) = (mean_vector(corpus), joined(points));
        Ok(Self { corpus, importance, rarities, centre, all, order, chosen, sample, points, views })
    }

    /// The counts of some training `documents`, times each term's importance.
    pub fn counts(&self, documents: &[usize], runtime: Runtime) -> Result<Sparse<f32>> {
        self.corpus.counts.convert(&self.columns(documents), runtime, &|terms, counts, out| {
            for ((out, &term), count) in out.iter_mut().zip(terms).zip(counts) {
                *out = (count * self.importance[term as usize]) as f32;
            }
        })
    }

    fn columns(&self, documents: &[usize]) -> Vec<usize> {
        documents.iter().map(|&at| self.corpus.sample[at]).collect()
    }

    /// Some training `documents` as a classifier sees them: their terms, and their encoder's vectors.
    pub fn classifier_tf_idf(&self, documents: &[usize], runtime: Runtime) -> Result<Sparse<f32>> {
        classifier::tf_idf(self.corpus.counts, &self.columns(documents), &self.rarities, runtime)
    }

    pub fn meanings(&self, documents: &[usize]) -> Result<Matrix<f32>> {
        classifier::directions(self.corpus.passages(), &self.columns(documents), &self.centre)
    }

    /// A column for each term.
    pub fn embedding(&self) -> Matrix<f32> {
        joined(self.views.iter().map(|view| view.embedding.clone()).collect())
    }

    /// As `points`, for other documents.
    pub fn directions(&self, documents: &Sparse<f32>, runtime: Runtime) -> Result<Matrix<f32>> {
        let seen = self
            .views
            .iter()
            .map(|view| Ok(view.centred(units(&view.embedding, documents, runtime)?)));
        Ok(joined(seen.collect::<Result<_>>()?))
    }

    pub fn has_given_view(&self) -> bool {
        self.views.len() > 1
    }

    /// Narrows the sample to these of its documents.
    pub fn keep(&mut self, kept: &[usize]) {
        self.chosen = kept.iter().map(|&at| self.chosen[at]).collect();
        self.sample = self.sample.select(kept);
        self.points = from_columns(self.points.nrows(), kept.iter().map(|&at| self.points.col(at)));
    }
}

impl View {
    /// With the directions of the `documents`.
    fn new(
        vectors: &Matrix<f64>,
        documents: &Sparse<f32>,
        runtime: Runtime,
    ) -> Result<(Self, Matrix<f32>)> {
        let mut embedding = vectors.clone();
        embedding.cols_mut().for_each(|term| _ = vector::normalize(term));
        let embedding = cast(&embedding);
        let points = units(&embedding, documents, runtime)?;
        let (mut mean, share) = (vec![0.0; points.nrows()], (points.ncols() as f32).recip());
        points.cols().for_each(|point| vector::add_scaled(&mut mean, share, point));
        let view = Self { embedding, mean };
        let points = view.centred(points);
        Ok((view, points))
    }

    /// Directions from the mean one.
    fn centred(&self, mut points: Matrix<f32>) -> Matrix<f32> {
        for point in points.cols_mut().filter(|point| point.iter().any(|&x| x != 0.0)) {
            vector::add_scaled(point, -1.0, &self.mean);
            vector::normalize(point);
        }
        points
    }
}

fn mean_vector(corpus: &Corpus) -> Vec<f64> {
    let vectors = corpus.vectors.unwrap_or_default();
    let mut mean = vec![0.0; vectors.len() / corpus.counts.ncols()];
    for &passage in &corpus.sample {
        let own = &vectors[passage * mean.len()..][..mean.len()];
        let length = vector::dot(own, own).sqrt() * corpus.sample.len() as f64;
        vector::add_scaled(&mut mean, vector::finite_or(length.recip(), 0.0), own);
    }
    mean
}

fn units(
    embedding: &Matrix<f32>,
    documents: &Sparse<f32>,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let mut points = documents.combine(embedding, runtime)?;
    points.cols_mut().for_each(|point| _ = vector::normalize(point));
    Ok(points)
}

/// The corpus's view above any of the user's. Both count alike, and unit columns stay so.
fn joined(mut views: Vec<Matrix<f32>>) -> Matrix<f32> {
    let [own, given] = &views[..] else { return views.remove(0) };
    stack(own, given) * std::f32::consts::FRAC_1_SQRT_2
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::from_fn;

    #[test]
    fn a_term_counts_by_its_importance() {
        let mut counts = Sparse::new(2);
        counts.push_column([(0, 1.0), (1, 1.0)]);
        let corpus = Corpus {
            counts: counts.view(),
            vectors: None,
            sample: vec![0],
            documents: counts.view(),
        };
        let (vectors, rng) = (from_fn(1, 2, |_, _| 1.0), &mut Rng::with_seed(1));
        let features = Features::new(&corpus, &[&vectors], &[1.0, 0.75], rng, Runtime::default());
        assert!(vector::l1_distance(&features.unwrap().all.values, &[0.8, 0.6]) < 1e-6);
    }
}
