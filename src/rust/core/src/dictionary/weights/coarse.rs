//! A sample of the vocabulary, on which Newton's method can take its first steps cheaply.
//!
//! Terms are drawn with chances in proportion to their mass in the topics, and each stands for the inverse
//! of its chance. That factor is the same under every topic, so it goes into the profiles.

use crate::numeric::{from_fn, vector, Columns, Matrix};

/// Enough for a gradient to about 2%.
const TERMS_PER_TOPIC: usize = 16;
const LEAST_TERMS: usize = 512;

/// The profiles of the drawn terms, or `None` if that would save little.
pub fn profiles(profiles: &Matrix<f64>) -> Option<Matrix<f64>> {
    let (terms, topics) = profiles.dim();
    let count = (TERMS_PER_TOPIC * topics).max(LEAST_TERMS);
    if 3 * count > terms {
        return None;
    }
    let mut masses = vec![0.0; terms];
    profiles.cols().for_each(|profile| vector::add_scaled(&mut masses, 1.0, profile));
    // The heaviest terms are certain, and the others share the places that are left.
    let (mut order, mut rest, mut certain) = (vector::ranked(&masses), vector::sum(&masses), 0);
    while certain < count && masses[order[certain]] * (count - certain) as f64 >= rest {
        rest -= masses[order[certain]];
        certain += 1;
    }
    // An even draw along the terms, in order of their topics, gives each topic its due.
    order[certain..].sort_by_cached_key(|&term| vector::argmax(&profiles.row(term).to_vec()));
    let (rate, mut due) = ((count - certain) as f64 / rest.max(f64::MIN_POSITIVE), 0.5);
    let mut drawn: Vec<(usize, f64)> = order[..certain].iter().map(|&term| (term, 1.0)).collect();
    for &term in &order[certain..] {
        due += rate * masses[term];
        if due >= 1.0 {
            due -= 1.0;
            drawn.push((term, rate * masses[term]));
        }
    }
    Some(from_fn(drawn.len(), topics, |at, topic| profiles[[drawn[at].0, topic]] / drawn[at].1))
}
