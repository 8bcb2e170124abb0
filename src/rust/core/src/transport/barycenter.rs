//! The Wasserstein barycenter: the `b` that minimises `sum_s w_s OT(a_s, b)`, by the steps in
//! [`super::sweep`]. A [`super::penalty`] is either one for both sides, or on the barycenter's side alone.

use super::barycenter_gradient::at_optimum;
use super::debias::Debias;
use super::driver::{self, Problem, Response};
use super::penalty::Penalties;
use super::sweep::{add_to_each, Correction, Mixtures, Step};
use super::{Convergence, Method, Scalings, Settings, Start};
use crate::geometry::{Geometry, Kernels, Side};
use crate::numeric::{vector, zeros, Columns, Matrix, Real};
use crate::{memory, Result, Runtime};

pub struct Sources<'a> {
    /// One source per column.
    pub a: &'a Matrix<f64>,
    pub weights: &'a [f64],
    /// The histogram that the loss compares the barycenter with, if a gradient is wanted.
    pub target: Option<&'a [f64]>,
    pub debias: bool,
}

pub struct Barycenter {
    /// Rescaled to sum to one if the problem is balanced, and to the sources' mean total if only their side is.
    pub b: Vec<f64>,
    pub scalings: Scalings,
    pub convergence: Convergence,
    pub gradient: Option<Gradient>,
}

/// The quadratic loss of the barycenter before rescaling, and its gradients.
pub struct Gradient {
    pub loss: f64,
    pub a: Matrix<f64>,
    pub w: Vec<f64>,
}

struct Coupling {
    mixtures: Mixtures<f64>,
    debias: Option<Debias>,
    log_b: Matrix<f64>,
    /// The steps so far, or only the last if no gradient needs them. The first one's `Kv` is the
    /// driver's, and is filled in at the end.
    steps: Vec<Step<f64>>,
    log_kv: Matrix<f64>,
    history: Option<memory::Budget>,
}

impl Problem for Coupling {
    fn column_weights(&self) -> Vec<f64> {
        self.mixtures.weights.clone()
    }

    fn accelerates(&self) -> bool {
        self.debias.is_none() && self.history.is_none()
    }

    fn is_translation_invariant(&self, penalties: Penalties) -> bool {
        penalties.are_exact()
    }

    fn log_reference_bins(&self) -> f64 {
        (self.log_b.nrows() as f64).ln()
    }

    /// As `rho` grows, the root of the barycenter's mass tends to the mean root of the sources', and
    /// a source's potential to `rho` times the log ratio of the roots. Steps would be slow to get there.
    fn prepare(&self, a: &Matrix<f64>, log_u: &mut Matrix<f64>, penalties: Penalties) {
        let roots: Vec<f64> = a.cols().map(|a| vector::sum(a).sqrt()).collect();
        let mean = vector::dot(&roots, &self.mixtures.weights);
        for (log_u, root) in log_u.cols_mut().zip(&roots) {
            let shift = Penalties::shift((root / mean).ln(), penalties.source.softness);
            vector::update(log_u, move |u| u + shift);
        }
    }

    fn respond(
        &mut self,
        geometry: &mut dyn Geometry<f64>,
        _: &[usize],
        log_u: &Matrix<f64>,
        Penalties { target, .. }: Penalties,
    ) -> Result<Response> {
        let log_ktu = geometry.log_product(Side::Target, log_u)?;
        self.mixtures.slack = target.slack();
        self.log_b = self.mixtures.log_b(&log_ktu);
        let (mut log_v, mut other_error) = (self.mixtures.log_v(&self.log_b, &log_ktu), 0.0);
        if let Some(debias) = &mut self.debias {
            add_to_each(&mut self.log_b, &debias.log_d);
            add_to_each(&mut log_v, &debias.log_d);
            other_error = debias.update(geometry, &self.log_b)?;
        }
        let log_kv = geometry.log_product(Side::Source, &log_v)?;
        match &mut self.history {
            Some(budget) => budget.spend(
                (log_kv.len() + 3 * log_ktu.len()) * size_of::<f64>() + 4 * size_of::<Step<f64>>(),
            )?,
            None => self.steps.clear(),
        }
        self.steps
            .push(Step { log_kv: std::mem::replace(&mut self.log_kv, log_kv.clone()), log_ktu });
        let mass = vector::sum2(
            self.log_b.values(),
            self.log_b.values(),
            #[inline(always)]
            move |b, _| b.exp_fast(),
        );
        Ok(Response { log_v, log_kv, dual: vec![-mass], shifts: vec![0.0], other_error })
    }
}

pub fn solve(
    sources: &Sources,
    cost: &dyn Kernels,
    start: &Start,
    settings: &Settings,
    runtime: Runtime,
) -> Result<Barycenter> {
    let (a, bins) = (sources.a, cost.bins(Side::Target));
    let [has_exact_sources, is_exact] = settings.unbalanced.map(f64::is_infinite);
    let has_fixed_point_gradient = settings.method == Method::Auto && !sources.debias && is_exact;
    let unrolled = sources.target.is_some() && !has_fixed_point_gradient;
    let mut coupling = Coupling {
        mixtures: Mixtures::default(),
        debias: sources.debias.then(|| Debias::new(bins, unrolled)),
        log_b: zeros(bins, 1),
        steps: Vec::new(),
        log_kv: zeros(0, 0),
        history: unrolled.then(memory::Budget::default),
    };
    coupling.mixtures.add(sources.weights.iter().copied());
    let mut solved = driver::solve(&mut coupling, cost, a, start, settings, None, runtime)?;
    let Coupling { mixtures, mut debias, log_b, mut steps, log_kv, .. } = coupling;
    let geometry = &mut *solved.geometry;

    let mut gradient = None;
    if let Some(target) = sources.target {
        let mut b_adjoint = log_b.mapv(f64::exp);
        let loss = vector::sum2(b_adjoint.values(), target, move |b, target| (b - target).powi(2));
        vector::update_with(b_adjoint.values_mut(), target, move |b, target| {
            2.0 * (b - target) * b
        });
        let (a, w) = if unrolled {
            let correction = debias.as_mut().map(|debias| debias as &mut dyn Correction<f64>);
            let mut adjoints = mixtures.unroll(geometry, a, &steps, b_adjoint, correction)?;
            if let Some(log_kv) = solved.first_log_kv {
                steps[0].log_kv = log_kv;
                adjoints.a += &steps[0].push_adjoint(geometry, &adjoints.first_ktu)?;
            }
            (adjoints.a, adjoints.w)
        } else {
            let step = Step { log_kv, log_ktu: steps.swap_remove(0).log_ktu };
            at_optimum(geometry, &mixtures, a, &step, &b_adjoint, settings, runtime)?
        };
        gradient = Some(Gradient { loss, a, w });
    }
    let mut b = log_b.values().to_vec();
    if has_exact_sources {
        vector::softmax(&mut b);
    } else {
        vector::update(&mut b, f64::exp);
    }
    if has_exact_sources && !is_exact {
        let totals: Vec<f64> = a.cols().map(vector::sum).collect();
        vector::scale(&mut b, vector::dot(&totals, sources.weights));
    }
    Ok(Barycenter { b, scalings: solved.scalings, convergence: solved.convergence[0], gradient })
}
