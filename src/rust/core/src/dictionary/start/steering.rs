//! Finds the themes that [`keywords`] or [`codes`] name, at the themes' own sizes.
//!
//! Clustering wants even clusters, so a small theme would swallow its neighbours and a large one be cut up. Here
//! the keywords or codes label documents, and a regression learns each theme from them.

use super::codes::{self, Codes};
use super::features::Features;
use super::keywords::{self, Themes};
use super::learnt::Learnt;
use crate::dictionary::classifier::{self, Inputs, Sharing};
use crate::dictionary::Steering;
use crate::numeric::{from_fn, zeros, Columns, Matrix};
use crate::{Result, Runtime};
use fastrand::Rng;

pub struct Steered {
    /// Themes, and then any rest, by all documents.
    pub memberships: Matrix<f32>,
    /// The themes' rows of a classifier, and what a hit of each adds.
    pub slopes: Matrix<f32>,
    pub hit_odds: Vec<f64>,
    pub sharing: Sharing,
}

/// `themes` are those of all the `topics` that anything steers.
pub fn steer(
    features: &Features,
    steering: &Steering,
    (themes, topics): (&[usize], usize),
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Steered> {
    // Clustering needs the documents in random order.
    let (order, count) = (&features.order, themes.len());
    let select = |all: &Matrix<f64>, rows: &[usize]| {
        from_fn(rows.len(), order.len(), |k, j| all[[rows[k], order[j]]] as f32)
    };
    let (tf_idf, meanings) =
        (features.classifier_tf_idf(order, runtime)?, features.meanings(order)?);
    let inputs = Inputs { points: &meanings, tf_idf: &tf_idf };

    let named: Vec<usize> =
        themes.iter().copied().filter(|&topic| steering.has_hits(topic)).collect();
    let terms = named.iter().map(|&topic| &steering.terms[topic][..]).collect();
    let named_themes = Themes {
        hits: select(&steering.hits, &named),
        matches: select(&steering.matches, &named),
        terms,
        topics,
    };
    let mut learnt = Learnt::blank(count, 1 + meanings.nrows() + tf_idf.nrows, order.len());
    let rows = |topics: &[usize]| -> Vec<usize> {
        (0..count).filter(|&k| topics.contains(&themes[k])).collect()
    };
    let mut hints = zeros(0, learnt.slopes.ncols());
    if !named.is_empty() {
        let by_keywords = keywords::learn(features, inputs, &named_themes, rng, runtime)?;
        hints = codes::hints(&by_keywords.slopes, &named_themes.terms, tf_idf.nrows);
        learnt.fill(&rows(&named), by_keywords);
    }
    let coded: Vec<usize> =
        themes.iter().copied().filter(|&topic| steering.has_codes(topic)).collect();
    if !coded.is_empty() {
        let documents = order.iter().map(|&passage| steering.documents[passage]).collect();
        let codes = Codes { values: select(&steering.codes, &coded), documents, topics };
        learnt.fill(&rows(&coded), codes::learn(features, inputs, &codes, &hints, rng, runtime)?);
    }

    let scores =
        classifier::scores(learnt.slopes.values(), count, inputs, runtime)? + &learnt.of_hits;
    let sharing = learnt.sharing(topics > count);
    let mut memberships = zeros(sharing.roles.len(), order.len());
    for (&document, scores) in order.iter().zip(scores.cols()) {
        memberships.col_mut(document)[..count].copy_from_slice(scores);
        sharing.apply(memberships.col_mut(document));
    }
    Ok(Steered { memberships, slopes: learnt.slopes, sharing, hit_odds: learnt.hit_odds })
}
