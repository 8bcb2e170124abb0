//! What keywords or codes have taught of some themes.

use crate::dictionary::classifier::{Role, Sharing};
use crate::numeric::{vector, zeros, Matrix};

/// The matrices have a row for each theme.
pub struct Learnt {
    pub slopes: Matrix<f32>,
    /// The log odds that a hit adds in a new passage, and that their hits add to each of the documents.
    pub hit_odds: Vec<f64>,
    pub of_hits: Matrix<f32>,
    /// Each theme's share of the labelled documents.
    pub sizes: Vec<f32>,
    /// As in [`Sharing`].
    pub overlap: f32,
    pub rest_odds: f32,
}

impl Learnt {
    pub fn blank(themes: usize, width: usize, documents: usize) -> Self {
        let (slopes, of_hits) = (zeros(themes, width), zeros(themes, documents));
        Self {
            slopes,
            of_hits,
            hit_odds: vec![0.0; themes],
            sizes: vec![0.0; themes],
            overlap: 0.0,
            rest_odds: 1.0,
        }
    }

    /// Takes these `rows`, and all else, from what was learnt of some of the themes.
    pub fn fill(&mut self, rows: &[usize], some: Self) {
        for (own, &row) in rows.iter().enumerate() {
            self.slopes.row_mut(row).assign(&some.slopes.row(own));
            self.of_hits.row_mut(row).assign(&some.of_hits.row(own));
            (self.hit_odds[row], self.sizes[row]) = (some.hit_odds[own], some.sizes[own]);
        }
        (self.overlap, self.rest_odds) = (some.overlap, some.rest_odds);
    }

    pub fn sharing(&self, has_rest: bool) -> Sharing {
        let mut roles = vec![Role::Theme; self.sizes.len()];
        roles.extend(has_rest.then_some(Role::Unscored));
        let usual_shares =
            self.sizes.iter().map(|size| f64::from(size / vector::sum(&self.sizes))).collect();
        Sharing { roles, overlap: self.overlap, rest_odds: self.rest_odds, usual_shares }
    }
}
