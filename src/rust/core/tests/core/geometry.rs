use crate::{assert_close, histograms, uniform};
use wigrs_core::geometry::{Cost, DenseCost, GridCost, Side};
use wigrs_core::numeric::{from_fn, zeros, Columns, Matrix};
use wigrs_core::{Rng, Runtime};

/// Both products, entry by entry, against the geometry's. Repeated calls meet its absorbed kernels.
fn check_products(cost: &Cost, reg: f64, columns: usize, rng: &mut Rng) {
    let mut entries = zeros(cost.bins(Side::Source), cost.bins(Side::Target));
    entries.cols_mut().enumerate().for_each(|(j, column)| cost.write_column(j, column));
    let mut geometry = cost.geometry::<f64>(reg, Runtime::default()).unwrap();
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
        check_products(
            &Cost::Dense(DenseCost::new(entries.values(), 23, Runtime::default()).unwrap()),
            reg,
            columns,
            &mut rng,
        );
    }
}

#[test]
fn grid_products_are_exact_at_any_reg() {
    let mut rng = Rng::with_seed(2);
    for dims in [&[9][..], &[11, 4], &[3, 1, 5, 2], &[1]] {
        for reg in [0.5, 1e-2, 1e-4] {
            check_products(&Cost::Grid(GridCost::new(dims).unwrap()), reg, 2, &mut rng);
        }
    }
}

#[test]
fn the_fused_pass_equals_two_products() {
    let mut rng = Rng::with_seed(3);
    for reg in [0.1, 1e-3, 1e-5] {
        let entries = uniform(45, 403, &mut rng);
        let cost = Cost::Dense(DenseCost::new(entries.values(), 45, Runtime::default()).unwrap());
        let mut geometry = cost.geometry::<f64>(reg, Runtime::default()).unwrap();
        let (log_u, log_b) =
            (uniform(45, 1, &mut rng) / reg, histograms(403, 1, 0.3, &mut rng).mapv(f64::ln));
        let expected_v = &log_b - &geometry.log_product(Side::Target, &log_u).unwrap();
        let expected_kv = geometry.log_product(Side::Source, &expected_v).unwrap();
        let (log_v, log_kv) = geometry.fit_target(&log_u, &log_b).unwrap();
        assert_close(log_v.values(), expected_v.values(), 1e-11);
        assert_close(log_kv.values(), expected_kv.values(), 1e-11);
    }
}
