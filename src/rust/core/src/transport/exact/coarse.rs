//! Guesses a problem's potentials from those of a coarser one, which are guessed in the same way.
//!
//! Bins that are alike give their mass to one of them. Any cost can say which are alike: those whose costs to a few
//! *landmarks* on the other side differ by about a constant.

use super::blurred;
use super::pricing::Part;
use super::rounds::{self, Goal};
use crate::geometry::Side;
use crate::numeric::{from_fn, vector, Columns, Matrix};
use crate::{Error, Result};
use fastrand::Rng;

const LANDMARKS: usize = 8;
/// So many bins become one. A sample in their place would make 5,000 points in the plane take three times as long.
const GROUP: usize = 4;
/// A side of at most so many bins is left as it is.
const FEW: usize = 200;

/// The sources' potentials. They are zero if the coarse problem has no plan.
pub fn guess(part: Part, (a, b): (&[f64], &[f64])) -> Result<Vec<f64>> {
    if a.len().max(b.len()) <= 2 * FEW {
        return blurred::guess(part, (a, b));
    }
    let coarsen = |side: Side, bins: &[usize], masses: &[f64]| -> Result<(Vec<usize>, Vec<f64>)> {
        if bins.len() <= FEW {
            return Ok((bins.to_vec(), masses.to_vec()));
        }
        let (mut members, mut groups): (Vec<usize>, _) = ((0..bins.len()).collect(), Vec::new());
        split(&profiles(part, side)?, masses, &mut members, &mut groups);
        groups.sort_unstable_by_key(|group| group.0);
        Ok(groups.into_iter().map(|(member, mass)| (bins[member], mass)).unzip())
    };
    let no_guess = vec![0.0; a.len()];
    let ((sources, a), (targets, b)) =
        (coarsen(Side::Source, part.sources, a)?, coarsen(Side::Target, part.targets, b)?);
    let coarse = Part { sources: &sources, targets: &targets, ..part };
    let start = guess(coarse, (&a, &b))?;
    let solved = match rounds::solve(coarse, (&a, &b), &start, Goal::Guess) {
        Err(Error::NoPartner { .. } | Error::Infeasible { .. }) => return Ok(no_guess),
        solved => solved?,
    };
    let mut f = Part { targets: &targets, ..part }.largest_f(&solved.potentials.g)?;
    vector::update(&mut f, |f| vector::finite_or(f, 0.0));
    Ok(f)
}

/// Landmarks by the bins of a `side`: their costs, less each bin's mean.
fn profiles(part: Part, side: Side) -> Result<Matrix<f64>> {
    let mut rng = Rng::with_seed(1);
    let mut landmarks = |bins: &[usize]| -> Vec<usize> {
        (0..LANDMARKS).map(|_| bins[rng.usize(..bins.len())]).collect()
    };
    let mut profiles = if side == Side::Source {
        let costs = part.cost.between(part.sources, &landmarks(part.targets))?;
        from_fn(LANDMARKS, costs.nrows(), |landmark, bin| costs[[bin, landmark]])
    } else {
        part.cost.between(&landmarks(part.sources), part.targets)?
    };
    let ceiling = part.cost.floor() + part.cost.spread();
    for profile in profiles.cols_mut() {
        profile.iter_mut().for_each(|cost| *cost = cost.min(ceiling));
        let mean = profile.iter().sum::<f64>() / LANDMARKS as f64;
        profile.iter_mut().for_each(|cost| *cost -= mean);
    }
    Ok(profiles)
}

/// Halves the `members` where their profiles differ most, down to `groups`: each one's most central member, and its mass.
fn split(
    profiles: &Matrix<f64>,
    masses: &[f64],
    members: &mut [usize],
    groups: &mut Vec<(usize, f64)>,
) {
    let (mass, mut mean, mut spread) =
        (members.iter().map(|&bin| masses[bin]).sum::<f64>(), [0.0; LANDMARKS], [0.0; LANDMARKS]);
    for &bin in &*members {
        mean.iter_mut()
            .zip(profiles.col(bin))
            .for_each(|(mean, cost)| *mean += masses[bin] / mass * cost);
    }
    let squares =
        |bin: usize| profiles.col(bin).iter().zip(mean).map(|(cost, mean)| (cost - mean).powi(2));
    if members.len() <= GROUP {
        let distances: Vec<f64> = members.iter().map(|&bin| -squares(bin).sum::<f64>()).collect();
        return groups.push((members[vector::argmax(&distances)], mass));
    }
    for &bin in &*members {
        spread.iter_mut().zip(squares(bin)).for_each(|(spread, square)| *spread += square);
    }
    let (widest, half) = (vector::argmax(&spread), (members.len() / 2).next_multiple_of(GROUP));
    members.select_nth_unstable_by(half, |&first, &second| {
        profiles[[widest, first]].total_cmp(&profiles[[widest, second]])
    });
    let (lower, upper) = members.split_at_mut(half);
    split(profiles, masses, lower, groups);
    split(profiles, masses, upper, groups);
}
