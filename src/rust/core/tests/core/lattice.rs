use crate::{assert_close, dense, histograms, uniform};
use wigrs_core::geometry::{Cost, Kernels, Metric, PointCost, Side, Storage};
use wigrs_core::numeric::{from_fn, vector, zeros, Columns, Matrix};
use wigrs_core::transport::{barycenter, sinkhorn, Settings, Start};
use wigrs_core::{Rng, Runtime};

const SHAPES: [&str; 8] =
    ["even", "far", "clumped", "flat", "wider", "outliers", "repeated", "tailed"];

fn cloud(shape: &str, dimensions: usize, count: usize, rng: &mut Rng) -> Matrix<f64> {
    let points = uniform(dimensions, count, rng);
    from_fn(dimensions, count, |k, i| match (shape, points[[k, i]]) {
        ("far", x) => x + 30.0,
        ("clumped", x) => 0.05 * x + (i % 3) as f64 / 3.0,
        ("flat", _) if k == 0 => 0.3,
        ("wider", x) => 3.0 * x,
        ("outliers", x) if i < 3 => 2.0 + 3.0 * x,
        ("tailed", x) if i < 30 => 3.0 * x,
        ("repeated", _) => points[[k, i % 40]],
        (_, x) => x,
    })
}

/// The cost from an even cloud to one of this `shape`, and its entries.
fn problem(
    shape: &str,
    dimensions: usize,
    sizes: [usize; 2],
    rng: &mut Rng,
) -> (PointCost, Matrix<f64>) {
    let (x, y) =
        (cloud("even", dimensions, sizes[0], rng), cloud(shape, dimensions, sizes[1], rng));
    let storage = Some(Storage::Tiled);
    let cost = PointCost::new(x, y, Metric::SquaredEuclidean, storage, Runtime::default()).unwrap();
    let mut entries = zeros(sizes[0], sizes[1]);
    cost.write(entries.values_mut(), Runtime::default()).unwrap();
    (cost, entries)
}

#[test]
fn lattice_products_keep_to_the_error_that_they_promise() {
    let (mut rng, runtime, mut inexact) = (Rng::with_seed(1), Runtime::default(), 0);
    let mut past_outliers = 0;
    let cases =
        [(1, 1e-4, 1e-9), (1, 0.02, 1e-5), (2, 0.003, 1e-5), (2, 0.05, 1e-9), (3, 0.3, 1e-7)];
    for (shape, (dimensions, reg, error)) in
        SHAPES.into_iter().flat_map(|s| cases.map(|case| (s, case)))
    {
        let (cost, _) = problem(shape, dimensions, [2000, 1500], &mut rng);
        let mut exact = cost.geometry(reg, runtime).unwrap();
        for (onto, slope) in [(Side::Source, 0.0), (Side::Target, 0.0), (Side::Source, 3.0)] {
            let mut quick = cost.geometry(reg, runtime).unwrap();
            assert!(quick.tolerate(error) <= error);
            let mut x = histograms(cost.bins(Side::Target), 1, 0.2, &mut rng).mapv(f64::ln);
            x += &(uniform(x.nrows(), 1, &mut rng) * slope / reg.sqrt());
            if let Some(neutral) = quick.neutral_log_v() {
                vector::add_scaled(x.values_mut(), 1.0, &neutral);
            }
            if onto == Side::Target {
                x = -exact.log_product(Side::Source, &x).unwrap();
            }
            let gaps = quick.log_product(onto, &x).unwrap() - exact.log_product(onto, &x).unwrap();
            let rounding = 1e-15 * cost.spread() / reg;
            let gap = vector::max_norm(gaps.values());
            assert!(gap <= error + rounding, "{shape} in {dimensions} at {reg}: {gap}");
            inexact += usize::from(gap > 1e-3 * error);
            past_outliers += usize::from(gap > 1e-3 * error && shape == "outliers");
        }
    }
    assert!(inexact > 50, "only {inexact} products went through a lattice");
    assert!(past_outliers >= 9, "only {past_outliers} did so beside outliers");
}

#[test]
fn a_converged_plan_has_its_error_under_the_exact_kernel() {
    let (mut rng, runtime) = (Rng::with_seed(2), Runtime::default());
    for (case, shape) in SHAPES.into_iter().enumerate() {
        let (dimensions, reg) = [(2, 0.01), (1, 0.001)][case % 2];
        let (cost, entries) = problem(shape, dimensions, [1100, 900], &mut rng);
        let (a, b) = (histograms(1100, 1, 0.1, &mut rng), histograms(900, 1, 0.1, &mut rng));
        let settings = Settings::converged(reg, 2000, 1e-8);
        let solve = |cost| sinkhorn::solve(&a, &b, cost, &Start::Cold, &settings, runtime).unwrap();
        let matrix = dense(&entries);
        let (quick, plain) = (solve(&cost), solve(&matrix));
        assert!(quick.convergence[0].converged, "{shape}");
        assert_close(&[quick.loss[0], quick.cost[0]], &[plain.loss[0], plain.cost[0]], 1e-6);

        let (log_u, log_v) = (quick.scalings.log_u.values(), quick.scalings.log_v.values());
        let plan = from_fn(1100, 900, |i, j| (log_u[i] + log_v[j] - entries[[i, j]] / reg).exp());
        let norm = |gaps: Matrix<f64>| gaps.iter().map(|gap| gap * gap).sum::<f64>().sqrt();
        assert!(
            norm(from_fn(1100, 1, |i, _| plan.row(i).sum()) - &a)
                <= quick.convergence[0].err + 1e-12
        );
        assert!(norm(from_fn(900, 1, |j, _| plan.column(j).sum()) - &b) <= 1e-8);
        let values = uniform(900, 2, &mut rng) - 0.5;
        let applied =
            cost.apply_plan(quick.scalings.plan(reg), Side::Source, &values, runtime).unwrap();
        let expected =
            from_fn(1100, 2, |i, s| (0..900).map(|j| plan[[i, j]] * values[[j, s]]).sum());
        assert_close(applied.values(), expected.values(), 1e-12);
    }
}

#[test]
fn a_barycenter_and_its_gradient_are_those_of_the_matrix() {
    let (mut rng, runtime) = (Rng::with_seed(3), Runtime::default());
    let (cost, entries) = problem("wider", 1, [900, 800], &mut rng);
    let (a, target) = (histograms(900, 3, 0.1, &mut rng), histograms(800, 1, 0.0, &mut rng));
    let sources = barycenter::Sources {
        a: &a,
        weights: &[0.2, 0.3, 0.5],
        target: Some(target.values()),
        debias: false,
    };
    let settings = Settings { with_grad: true, ..Settings::converged(0.05, 1000, 1e-9) };
    let solve = |cost: &dyn Kernels| {
        barycenter::solve(&sources, cost, &Start::Cold, &settings, runtime).unwrap()
    };
    let (quick, plain) = (solve(&cost), solve(&dense(&entries)));
    assert_close(&quick.b, &plain.b, 1e-8);
    let (quick, plain) = (quick.gradient.unwrap(), plain.gradient.unwrap());
    assert_close(&quick.w, &plain.w, 1e-8);
    assert_close(quick.a.values(), plain.a.values(), 1e-6);
}
