use crate::{assert_close, dense, differences, histograms, sparse, uniform, LOSSES};
use wigrs_core::dictionary::reconstruction::unrolled::{
    barycenters, BarycenterSettings, Gradient, RECORD_BYTES,
};
use wigrs_core::dictionary::{Loss, Model, Precision, Reconstruction, Solver};
use wigrs_core::geometry::{Axis, Cost, GridCost, Metric, PointCost, Side};
use wigrs_core::numeric::{from_fn, to_histograms, vector, zeros, Columns, Matrix};
use wigrs_core::transport::barycenter::{self, Barycenter, Sources};
use wigrs_core::transport::{self, Method, Start};
use wigrs_core::{Rng, Runtime};

fn axis(points: usize, periodic: bool) -> Axis {
    Axis { points, spacing: Some(1.0), periodic }
}

fn points(places: Matrix<f64>, metric: Metric) -> PointCost {
    PointCost::new(places.clone(), places, metric, None, Runtime::default()).unwrap()
}

/// Balanced or not, debiased or not.
fn variants(reg: f64, steps: usize) -> impl Iterator<Item = BarycenterSettings> {
    let rhos = [f64::INFINITY, 3.0 * reg, 1e-5 * reg].into_iter();
    rhos.flat_map(move |rho| {
        [true, false].map(|debias| BarycenterSettings { reg, steps, rho, debias })
    })
}

/// What `barycenter()` gives.
fn plain(
    sources: Sources,
    cost: &dyn Cost,
    BarycenterSettings { reg, steps, rho, .. }: BarycenterSettings,
) -> Barycenter {
    let converged = transport::Settings::converged(reg, steps, 0.0);
    let settings =
        transport::Settings { method: Method::Log, unbalanced: [f64::INFINITY, rho], ..converged };
    barycenter::solve(&sources, cost.as_kernels(), &Start::Cold, &settings, Runtime::default())
        .unwrap()
}

fn model<'a>(
    topics: &'a Matrix<f64>,
    cost: &'a dyn Cost,
    settings: BarycenterSettings,
    solver: &'a Solver,
) -> Model<'a> {
    let (reconstruction, loss) = (Reconstruction::Unrolled(settings), Loss::KullbackLeibler);
    Model { topics, cost, reconstruction, solver, precision: Precision::Double, loss, prior: None }
}

#[test]
fn barycenters_in_lanes_are_those_on_logarithms_for_every_kind_of_cost() {
    let mut rng = Rng::with_seed(1);
    let lopsided = uniform(13, 13, &mut rng) + 2.0;
    let costs: [(Box<dyn Cost>, f64); 9] = [
        (Box::new(GridCost::with_axes(vec![axis(200, false)])), 2.0),
        (Box::new(GridCost::with_axes(vec![axis(70, true)])), 1.0),
        (Box::new(GridCost::with_axes(vec![axis(7, false), axis(9, true)])), 2.0),
        (Box::new(GridCost::new(&[3, 5, 4])), 0.1),
        // Wide blurs on a line go through nodes.
        (
            Box::new(GridCost::with_axes(vec![axis(3, false), axis(300, false), axis(2, false)])),
            2000.0,
        ),
        (Box::new(points(uniform(1, 250, &mut rng), Metric::SquaredEuclidean)), 0.02),
        (Box::new(points(uniform(1, 250, &mut rng), Metric::Euclidean)), 0.5),
        (Box::new(points(uniform(2, 31, &mut rng), Metric::SquaredEuclidean)), 0.02),
        (Box::new(dense(&lopsided)), 0.3),
    ];
    for (cost, reg) in &costs {
        let bins = cost.bins(Side::Source);
        let (topics, weights) =
            (histograms(bins, 3, 0.0, &mut rng), histograms(3, 11, 0.3, &mut rng));
        for settings in variants(*reg, 6).filter(|settings| cost.is_symmetric() || !settings.debias)
        {
            for (precision, tolerance) in [(Precision::Double, 1e-11), (Precision::Single, 2e-5)] {
                let mut solver =
                    barycenters(&**cost, settings, precision, 0, Runtime::default()).unwrap();
                let mut found = zeros(bins, weights.ncols());
                solver.set_topics(&topics);
                assert!(solver
                    .reconstruct(weights.values(), found.values_mut(), Runtime::default())
                    .unwrap());
                for (weights, found) in weights.cols().zip(found.cols()) {
                    let sources =
                        Sources { a: &topics, weights, target: None, debias: settings.debias };
                    let distance = vector::l1_distance(found, &plain(sources, &**cost, settings).b);
                    assert!(distance < tolerance, "{distance} for {bins} bins under {settings:?}");
                }
            }
        }
    }
}

fn gradient(
    (topics, weights, data): (&Matrix<f64>, &Matrix<f64>, &Matrix<f64>),
    (cost, settings, loss): (&dyn Cost, BarycenterSettings, Loss),
    (precision, record_bytes): (Precision, usize),
) -> Gradient {
    let mut solver =
        barycenters(cost, settings, precision, record_bytes, Runtime::default()).unwrap();
    solver.set_topics(topics);
    solver.gradient(weights.values(), (&sparse(data), 0), loss, Runtime::default()).unwrap()
}

#[test]
fn the_adjoint_matches_finite_differences_in_both_precisions_and_with_any_memory() {
    let mut rng = Rng::with_seed(2);
    let lopsided = uniform(12, 12, &mut rng) * 3.0;
    let (grid, matrix) =
        (GridCost::with_axes(vec![axis(4, false), axis(3, true)]), dense(&lopsided));
    let (topics, weights) = (histograms(12, 3, 0.0, &mut rng), histograms(3, 5, 0.0, &mut rng));
    let data = histograms(12, 5, 0.3, &mut rng);
    let cases = LOSSES.iter().map(|&loss| (&grid as &dyn Cost, loss));
    for (cost, loss) in cases.chain([(&matrix as &dyn Cost, Loss::KullbackLeibler)]) {
        for settings in variants(1.5, 7).filter(|settings| cost.is_symmetric() || !settings.debias)
        {
            let (problem, exactly) = ((cost, settings, loss), (Precision::Double, RECORD_BYTES));
            let at = |topics: &Matrix<f64>, weights: &Matrix<f64>| {
                gradient((topics, weights, &data), problem, exactly)
            };
            let found = at(&topics, &weights);
            assert_close(
                found.topics.values(),
                differences(&topics, |x| at(x, &weights).loss).values(),
                1e-6,
            );
            // Weights stay on the simplex, so their gradient is known up to a constant.
            let mut along_simplex = found.weights.clone();
            for (slopes, weights) in along_simplex.chunks_mut(3).zip(weights.cols()) {
                let mean = vector::dot(slopes, weights);
                slopes.iter_mut().for_each(|slope| *slope -= mean);
            }
            assert_close(
                &along_simplex,
                differences(&weights, |x| at(&topics, &to_histograms(x)).loss).values(),
                1e-6,
            );

            // Room for one record, and for two or three.
            for (arithmetic, tolerance) in [
                ((Precision::Double, 0), 0.0),
                ((Precision::Double, 10_000), 0.0),
                ((Precision::Single, 0), 1e-3),
            ] {
                let other = gradient((&topics, &weights, &data), problem, arithmetic);
                assert_close(other.topics.values(), found.topics.values(), tolerance);
                assert_close(&other.weights, &found.weights, tolerance);
            }
        }
    }
}

fn bumps(bins: usize, centres: &[f64], width: f64) -> Matrix<f64> {
    let bump =
        |bin: usize, j: usize| (-0.5 * ((bin as f64 - centres[j]) / width).powi(2)).exp() + 1e-9;
    to_histograms(&from_fn(bins, centres.len(), bump))
}

#[test]
fn scalings_past_their_bounds_fall_back_on_logarithms() {
    let (cost, topics) = (GridCost::with_axes(vec![axis(60, false)]), bumps(60, &[5.0, 55.0], 1.0));
    let settings = BarycenterSettings { reg: 1.0, steps: 200, rho: f64::INFINITY, debias: true };
    let (weights, mut found) = (from_fn(2, 1, |_, _| 0.5), vec![0.0; 60]);
    let mut solver =
        barycenters(&cost, settings, Precision::Double, 0, Runtime::default()).unwrap();
    solver.set_topics(&topics);
    assert!(!solver.reconstruct(weights.values(), &mut found, Runtime::default()).unwrap());

    model(&topics, &cost, settings, &Solver::GaussNewton { starts: weights.clone() })
        .reconstruct(&weights, &mut found, Runtime::default())
        .unwrap();
    assert!(vector::l1_distance(&found, bumps(60, &[30.0], 1.0).values()) < 0.05);
}

#[test]
fn the_weights_of_a_barycenter_are_found_again_from_all_its_bins_or_from_half() {
    let (mut rng, runtime) = (Rng::with_seed(3), Runtime::default());
    let cost = GridCost::with_axes(vec![axis(40, false)]);
    let mut topics = bumps(40, &[10.0, 28.0, 20.0], 3.0);
    topics.col_mut(2).copy_from_slice(bumps(40, &[20.0], 6.0).values());
    let (weights, starts) = (histograms(3, 19, 0.3, &mut rng), histograms(3, 12, 0.0, &mut rng));
    let half: Vec<f64> = (0..40).map(|bin| f64::from(bin % 2)).collect();
    for settings in variants(12.0, 15) {
        let solver = Solver::GaussNewton { starts: starts.clone() };
        let (model, mut data) = (model(&topics, &cost, settings, &solver), zeros(40, 19));
        model.reconstruct(&weights, data.values_mut(), runtime).unwrap();
        let counts = sparse(&(&data * 7.0));
        assert_close(
            model.weights(counts.view().into(), None, runtime).unwrap().values(),
            weights.values(),
            1e-3,
        );
        data.cols_mut()
            .for_each(|y| y.iter_mut().step_by(2).for_each(|unseen| *unseen = rng.f64()));
        let found = model.weights(sparse(&data).view().into(), Some(&half), runtime).unwrap();
        assert_close(found.values(), weights.values(), 1e-3);
    }
}
