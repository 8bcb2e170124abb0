//! A model's prior, to R and back.

use crate::arguments::{record, Numbers, SparseSlots, Texts};
use crate::results::{doubles, matrix, sparse, Outcome};
use extendr_api::prelude::*;
use wigrs_core::dictionary::classifier::{Classifier, Role, Sharing};
use wigrs_core::dictionary::Prior;
use wigrs_core::numeric::{cast, Matrix, Sparse};

const ROLES: [(&str, Role); 3] =
    [("theme", Role::Theme), ("cluster", Role::Cluster), ("unscored", Role::Unscored)];

record! {
    pub struct SavedPrior { sizes: Numbers, keywords: SparseSlots, pull: f64, classifier: Option<SavedClassifier> }

    pub struct SavedClassifier {
        roles: Texts, overlap: f64, rest_odds: f64, usual_shares: Numbers, rarities: Numbers, centre: Numbers,
        slopes: Matrix<f64>, hit_odds: SparseSlots,
    }
}

impl SavedPrior {
    pub fn prior(&self) -> Prior {
        let role = |name: &str| ROLES.iter().find(|role| role.0 == name).expect("a known role").1;
        let classifier = self.classifier.as_ref().map(|saved| Classifier {
            sharing: Sharing {
                roles: saved.roles.values().into_iter().map(role).collect(),
                overlap: saved.overlap as f32,
                rest_odds: saved.rest_odds as f32,
                usual_shares: saved.usual_shares.values().to_vec(),
            },
            rarities: saved.rarities.values().to_vec(),
            centre: saved.centre.values().to_vec(),
            slopes: cast(&saved.slopes),
            hit_odds: owned(&saved.hit_odds),
        });
        Prior {
            sizes: self.sizes.values().to_vec(),
            keywords: owned(&self.keywords),
            pull: self.pull,
            classifier,
        }
    }
}

fn owned(slots: &SparseSlots) -> Sparse<f64> {
    slots.view().select(&(0..slots.view().ncols()).collect::<Vec<_>>())
}

/// `NULL` for `None`.
pub fn describe(prior: Option<&Prior>) -> Outcome<Robj> {
    let Some(Prior { sizes, keywords, pull, classifier: Some(classifier) }) = prior else {
        return Ok(().into());
    };
    let name =
        |role: &Role| ROLES.iter().find(|known| known.1 == *role).map_or("", |known| known.0);
    let classifier = list!(
        roles = classifier.sharing.roles.iter().map(name).collect::<Vec<_>>(),
        overlap = f64::from(classifier.sharing.overlap),
        rest_odds = f64::from(classifier.sharing.rest_odds),
        usual_shares = doubles(&classifier.sharing.usual_shares)?,
        rarities = doubles(&classifier.rarities)?,
        centre = doubles(&classifier.centre)?,
        slopes = matrix(&classifier.slopes)?,
        hit_odds = sparse(vec![classifier.hit_odds.clone()])?
    );
    Ok(list!(
        sizes = doubles(sizes)?,
        keywords = sparse(vec![keywords.clone()])?,
        pull = *pull,
        classifier = classifier
    )
    .into())
}
