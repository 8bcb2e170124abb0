//! What the learners `paper` and `text` are given, and what they return.

use super::reconstruction::Engine;
use super::regularization::Blur;
use super::{Precision, Prior, Settings};
use crate::geometry::Cost;
use crate::numeric::{Matrix, SparseView};

pub struct Problem<'a> {
    pub corpus: Corpus<'a>,
    pub cost: &'a dyn Cost,
    /// The word vectors that documents are clustered by, with a column for each term: the corpus's own, and
    /// any of the user's. Bins that are not words have none.
    pub embeddings: Vec<Matrix<f64>>,
    /// How much each term counts in clustering, up to one. Numbers and boilerplate count for less.
    pub importance: Vec<f64>,
    pub steering: Option<Steering>,
    pub old_model: Option<OldModel>,
    pub settings: Settings,
}

pub struct Corpus<'a> {
    /// Terms by passages.
    pub counts: SparseView<'a, f64>,
    /// An encoder's vector of each passage, one after the other.
    pub vectors: Option<&'a [f64]>,
    /// The passages to learn from, in order. None is empty.
    pub sample: Vec<usize>,
    /// Passages by whole documents: the shares in which their weights make a document's. None is empty.
    pub documents: SparseView<'a, f64>,
}

/// What weights are solved from. The fields are those of a [`Corpus`].
#[derive(Clone, Copy)]
pub struct Passages<'a> {
    pub counts: SparseView<'a, f64>,
    pub vectors: Option<&'a [f64]>,
}

impl<'a> From<SparseView<'a, f64>> for Passages<'a> {
    fn from(counts: SparseView<'a, f64>) -> Self {
        Self { counts, vectors: None }
    }
}

impl<'a> Corpus<'a> {
    pub fn passages(&self) -> Passages<'a> {
        Passages { counts: self.counts, vectors: self.vectors }
    }
}

/// What steers the first topics.
pub struct Steering {
    /// The terms of each of those topics' keywords.
    pub terms: Vec<Vec<usize>>,
    /// Those topics by the sample: how often their keywords occur as they are spelt.
    pub hits: Matrix<f64>,
    /// The same for how well a passage's meaning matches their description, from zero to one.
    pub matches: Matrix<f64>,
    /// The same for the code of the passage's document, from zero to one. It is NaN where there is none.
    pub codes: Matrix<f64>,
    /// That document, for each passage of the sample.
    pub documents: Vec<usize>,
}

impl Steering {
    /// Whether any passage has a keyword of this topic, or matches its description.
    pub fn has_hits(&self, topic: usize) -> bool {
        topic < self.terms.len() && self.hits.row(topic).sum() + self.matches.row(topic).sum() > 0.0
    }

    pub fn has_codes(&self, topic: usize) -> bool {
        topic < self.terms.len() && self.codes.row(topic).iter().any(|&code| code > 0.0)
    }
}

/// A model that is to gain topics.
pub struct OldModel {
    /// Its topics by the documents of the training sample. A document that it cannot read has NaN.
    pub weights: Matrix<f64>,
    /// Positions in the training sample.
    pub new_documents: Vec<usize>,
    /// For each term, from zero to one: how far it is new, or far more frequent than it was.
    pub growth: Vec<f64>,
}

impl Problem<'_> {
    /// So many first topics keep their places. The others are put in order of their use.
    pub fn fixed_topics(&self) -> usize {
        self.old_model.as_ref().map_or(self.keyword_terms().len(), |old| old.weights.nrows())
    }

    pub fn keyword_terms(&self) -> &[Vec<usize>] {
        self.steering.as_ref().map_or(&[], |steering| &steering.terms)
    }
}

pub struct Fit {
    /// Terms by topics.
    pub topics: Matrix<f64>,
    /// Each topic's barycenter with itself alone.
    pub profiles: Matrix<f64>,
    /// Topics by passages.
    pub weights: Matrix<f64>,
    /// The engine under which projected gradients solved those, unless Newton's method did.
    pub solved_under: Option<Engine>,
    pub prior: Option<Prior>,
    /// How documents are reconstructed, and how far that is from their barycenters, in L1 distance.
    pub engine: Engine,
    pub approximation_error: f64,
    /// The mean loss of each epoch.
    pub losses: Vec<f64>,
    pub batch_size: usize,
    pub precision: Precision,
    pub blur: Blur,
}
