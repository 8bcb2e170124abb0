//! Guesses a small problem's potentials by a few of Sinkhorn's steps. That saves about a quarter of the time of a pair
//! of documents.
//!
//! Any guess leads to the same cost. So these steps take single precision, and need none of the driver's care.

use super::pricing::Part;
use crate::numeric::products::{add_combinations, dots};
use crate::numeric::{vector, zeros, Columns, Real};
use crate::Result;

const STEPS: usize = 30;
/// `reg`, as a share of what a typical pair costs beyond its target's cheapest.
const BLUR: f64 = 0.05;
/// Lower exponents and shares of the mass are raised to these, which keeps the products within range.
const LEAST_EXPONENT: f64 = -40.0;
const LEAST_MASS: f64 = 1e-8;

/// The sources' potentials.
pub fn guess(part: Part, (a, b): (&[f64], &[f64])) -> Result<Vec<f64>> {
    let (rows, mut costs) = (a.len(), part.cost.between(part.sources, part.targets)?);
    for costs in costs.cols_mut() {
        let least = -vector::max2(costs, costs, |cost, _| -cost);
        vector::update(costs, move |cost| cost - least);
    }
    let sample = (0..101).map(|draw| costs.values()[draw * 7919 % costs.len()]);
    let mut sample: Vec<f64> = sample.filter(|cost| cost.is_normal()).collect();
    sample.sort_unstable_by(f64::total_cmp);
    let Some(reg) = sample.get(sample.len() / 2).map(|typical| BLUR * typical) else {
        return Ok(vec![0.0; rows]);
    };
    let (mut kernel, rate) = (zeros::<f32>(rows, b.len()), reg.recip());
    vector::update_with(
        kernel.values_mut(),
        costs.values(),
        #[inline(always)]
        move |_, cost| (vector::larger(LEAST_EXPONENT, -cost * rate) as f32).exp_fast(),
    );
    let fit = |sums: &mut [f32], masses| {
        vector::update_with(sums, masses, |sum, mass| vector::larger(LEAST_MASS, mass) as f32 / sum)
    };
    let (mut u, mut v) = (vec![1.0; rows], vec![0.0; b.len()]);
    for _ in 0..STEPS {
        dots(rows, kernel.values(), &u, &mut v);
        fit(&mut v, b);
        u.fill(0.0);
        add_combinations(rows, kernel.values(), &v, 0, &mut u);
        fit(&mut u, a);
    }
    let potential = |(&u, &mass): (&f32, &f64)| reg * (f64::from(u) / mass.max(LEAST_MASS)).ln();
    Ok(u.iter().zip(a).map(potential).map(|f| vector::finite_or(f, 0.0)).collect())
}
