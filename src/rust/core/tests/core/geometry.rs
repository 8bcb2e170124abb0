use crate::{assert_close, dense, histograms, uniform};
use wigrs_core::geometry::{
    Axis, Cost, DenseCost, GridCost, Kernels, Metric, PointCost, Side, Storage,
};
use wigrs_core::numeric::{from_fn, from_vec, Columns, Matrix};
use wigrs_core::{Error, Rng, Runtime};

/// Both products, entry by entry, against the geometry's. Repeated calls meet its absorbed kernels.
fn check_products(cost: &dyn Cost, reg: f64, columns: usize, rng: &mut Rng) {
    let lines = cost.lines(Side::Target, 0..cost.bins(Side::Target), &mut Vec::new()).to_vec();
    let entries = from_vec(cost.bins(Side::Source), cost.bins(Side::Target), lines);
    let mut geometry = cost.geometry(reg, Runtime::default()).unwrap();
    for onto in [Side::Source, Side::Target].repeat(3) {
        let (outer, inner) = (cost.bins(onto), cost.bins(onto.other()));
        let mut x = histograms(inner, columns, 0.2, rng).mapv(f64::ln);
        x += &(uniform(inner, columns, rng) * (0.5 / reg));
        let values = uniform(inner, columns, rng) - 0.5;
        let exponent = |i: usize, j: usize, s: usize| {
            x[[j, s]]
                - (entries[if onto == Side::Source { [i, j] } else { [j, i] }] - cost.floor()) / reg
        };
        let log_sums = from_fn(outer, columns, |i, s| {
            let largest = (0..inner).map(|j| exponent(i, j, s)).fold(f64::MIN, f64::max);
            largest + (0..inner).map(|j| (exponent(i, j, s) - largest).exp()).sum::<f64>().ln()
        });
        assert_close(geometry.log_product(onto, &x).unwrap().values(), log_sums.values(), 1e-11);

        let factors: Matrix<f64> = log_sums.mapv(|sum| if sum.is_finite() { -sum } else { 0.0 });
        let means = from_fn(outer, columns, |i, s| {
            (0..inner).map(|j| (exponent(i, j, s) + factors[[i, s]]).exp() * values[[j, s]]).sum()
        });
        assert_close(
            geometry.weighted_product(onto, &x, &values, &factors).unwrap().values(),
            means.values(),
            1e-10,
        );
    }
}

#[test]
fn dense_products_are_exact_at_any_reg() {
    let mut rng = Rng::with_seed(1);
    for (reg, columns) in
        [1.0, 1e-2, 1e-3, 5e-5].into_iter().flat_map(|reg| [1, 3, 70].map(|columns| (reg, columns)))
    {
        let entries =
            uniform(23, 17, &mut rng).mapv(|c| if c < 0.2 { f64::INFINITY } else { c - 3.0 });
        check_products(&dense(&entries), reg, columns, &mut rng);
    }
}

#[test]
fn grid_products_are_exact_at_any_reg() {
    let mut rng = Rng::with_seed(2);
    for dims in [&[9][..], &[11, 4], &[3, 1, 5, 2], &[2, 70], &[1]] {
        for reg in [0.5, 1e-2, 1e-4] {
            check_products(&GridCost::new(dims), reg, 2, &mut rng);
        }
    }
    let wrapped = |points| Axis { points, spacing: Some(0.1), periodic: true };
    for reg in [0.5, 1e-4] {
        check_products(&GridCost::with_axes(vec![wrapped(9), Axis::unit(4)]), reg, 2, &mut rng);
    }
    // More images than a thread takes at a time.
    check_products(&GridCost::new(&[12, 9]), 0.05, 90, &mut rng);
}

fn tiled(x: &Matrix<f64>, y: &Matrix<f64>, metric: Metric) -> PointCost {
    PointCost::new(x.clone(), y.clone(), metric, Some(Storage::Tiled), Runtime::default()).unwrap()
}

#[test]
fn tiles_of_points_follow_each_metric_from_either_side() {
    let mut rng = Rng::with_seed(4);
    for dim in 1..8 {
        let (x, y) = (uniform(dim, 30, &mut rng) + 50.0, uniform(dim, 20, &mut rng) + 50.0);
        let dot = |p: &[f64], q: &[f64]| p.iter().zip(q).map(|(p, q)| p * q).sum::<f64>();
        for metric in [Metric::SquaredEuclidean, Metric::Euclidean, Metric::Cosine] {
            let entry = |i: usize, j: usize| {
                let (p, q) = (x.col(i + 3), y.col(j + 5));
                let square: f64 = p.iter().zip(q).map(|(p, q)| (p - q).powi(2)).sum();
                match metric {
                    Metric::SquaredEuclidean => square,
                    Metric::Euclidean => square.sqrt(),
                    Metric::Cosine => 1.0 - dot(p, q) / (dot(p, p) * dot(q, q)).sqrt(),
                    Metric::Haversine => unreachable!("it has two coordinates, and R tests it"),
                }
            };
            let (cost, mut scratch) = (tiled(&x, &y, metric), Vec::new());
            assert_close(
                cost.tile(Side::Target, 5..14, 3..28, &mut scratch),
                from_fn(25, 9, entry).values(),
                1e-13,
            );
            assert_close(
                cost.tile(Side::Source, 3..28, 5..14, &mut scratch),
                from_fn(9, 25, |j, i| entry(i, j)).values(),
                1e-13,
            );
            assert!(scratch.iter().all(|&entry| entry <= cost.spread()));
        }
    }
}

#[test]
fn tiled_products_are_exact_at_any_reg() {
    let mut rng = Rng::with_seed(5);
    for (dim, reg, columns) in [(2, 0.5, 1), (3, 1e-4, 1), (7, 1e-2, 3), (6, 1e-4, 2)] {
        let (x, y) = (uniform(dim, 530, &mut rng), uniform(dim, 61, &mut rng));
        check_products(&tiled(&x, &y, Metric::SquaredEuclidean), reg, columns, &mut rng);
    }
}

#[test]
fn the_fused_pass_equals_two_products() {
    let mut rng = Rng::with_seed(3);
    let entries = uniform(45, 403, &mut rng);
    let points = tiled(&uniform(5, 700, &mut rng), &uniform(5, 110, &mut rng), Metric::Euclidean);
    for cost in [&dense(&entries) as &dyn Kernels, &points] {
        for (reg, power) in [(0.1, 1.0), (1e-3, 1.0), (1e-5, 1.0), (0.1, 0.7), (1e-3, 0.99)] {
            let mut geometry = cost.geometry(reg, Runtime::default()).unwrap();
            let log_u = uniform(cost.bins(Side::Source), 1, &mut rng) / reg;
            let log_b = histograms(cost.bins(Side::Target), 1, 0.3, &mut rng).mapv(f64::ln);
            // By the last round, the kernel has absorbed any large potentials.
            for _ in 0..3 {
                let expected_v =
                    (&log_b - &geometry.log_product(Side::Target, &log_u).unwrap()) * power;
                let expected_kv = geometry.log_product(Side::Source, &expected_v).unwrap();
                let (log_v, log_kv) = geometry.fit_target(&log_u, &log_b, power).unwrap();
                assert_close(log_v.values(), expected_v.values(), 1e-11);
                assert_close(log_kv.values(), expected_kv.values(), 1e-11);
            }
        }
    }
}

#[test]
fn a_cost_matrix_has_its_extremes_and_faults_found_at_every_position() {
    let mut rng = Rng::with_seed(9);
    for (len, at) in (2..50).flat_map(|len| (0..len).map(move |at| (len, at))) {
        let mut values: Vec<f64> = (0..len).map(|_| rng.f64()).collect();
        for value in [-2.0, 2.0, f64::INFINITY] {
            values[at] = value;
            let finite = || values.iter().copied().filter(|value| value.is_finite());
            let (least, most) = (finite().fold(2.0, f64::min), finite().fold(-2.0, f64::max));
            let cost = DenseCost::new(&values[..], len, Runtime::default()).unwrap();
            assert_eq!((cost.floor(), cost.spread()), (least, most - least));
        }
        for value in [f64::NAN, f64::NEG_INFINITY] {
            values[at] = value;
            let cost = DenseCost::new(&values[..], len, Runtime::default());
            assert!(matches!(cost, Err(Error::BadCost { row, .. }) if row == at));
        }
    }
}
