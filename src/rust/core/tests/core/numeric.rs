use crate::{assert_close, sparse, uniform};
use wigrs_core::numeric::kmeans::kmeans;
use wigrs_core::numeric::products::{product, transposed_product};
use wigrs_core::numeric::{
    cast, from_fn, subspace, svd, vector, zeros, Columns, Matrix, Real, Sparse,
};
use wigrs_core::{memory, Error, Rng, Runtime};

#[test]
fn fast_exp_and_log_match_the_standard_ones() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..100_000 {
        let x = (2.0 * rng.f64() - 1.0).powi(3) * 700.0;
        assert!((x.exp_fast() / x.exp() - 1.0).abs() < 5e-16, "exp({x})");
        assert!((x.exp().ln_fast() - x.exp().ln()).abs() <= 5e-16 * x.abs(), "log(exp({x}))");
        assert!(
            (x.exp_series::<false>() / x.exp() - 1.0).abs() < 5e-16 + 1e-16 * x.abs(),
            "exp({x})"
        );
        let x = (x / 8.3) as f32;
        assert!((x.exp_fast() / x.exp() - 1.0).abs() < 3e-7, "exp({x})");
        assert!((x.exp().ln_fast() - x.exp().ln()).abs() <= 3e-7 * x.abs() + 1e-9, "log(exp({x}))");
    }
    assert_eq!(
        [f64::NEG_INFINITY, -720.0, f64::NAN, 0.0].map(Real::exp_fast),
        [0.0, 0.0, 0.0, 1.0]
    );
    assert_eq!([f64::NEG_INFINITY, -1e30, f64::NAN].map(Real::exp_series::<false>), [0.0; 3]);
    assert_eq!([0.0, 1.0].map(f64::ln_fast), [f64::NEG_INFINITY, 0.0]);
}

#[test]
fn reductions_match_plain_loops_at_every_length() {
    let mut rng = Rng::with_seed(2);
    for len in (1..70).chain([255, 256, 257, 1000]) {
        let pair = uniform(len, 2, &mut rng);
        let (x, y) = (pair.col(0), pair.col(1));
        let products = || x.iter().zip(y).map(|(x, y)| x * y);
        let found = [
            vector::sum(x),
            vector::dot(x, y),
            vector::sum2(x, y, |x, y| x * y),
            vector::max2(x, y, |x, y| x * y),
        ];
        assert_close(
            &found,
            &[x.iter().sum(), products().sum(), products().sum(), products().fold(0.0, f64::max)],
            1e-14,
        );
    }
}

#[test]
fn products_match_the_plain_one_in_every_shape() {
    let (mut rng, runtime) = (Rng::with_seed(3), Runtime::default());
    let random =
        (0..80).map(|_| (rng.usize(1..70), rng.usize(1..70), rng.usize(1..30))).collect::<Vec<_>>();
    for (rows, inner, columns) in
        random.into_iter().chain([(601, 530, 1), (530, 601, 7), (601, 20, 550)])
    {
        let (a, x) = (uniform(rows, inner, &mut rng), uniform(inner, columns, &mut rng));
        let expected =
            from_fn(rows, columns, |i, j| (0..inner).map(|k| a[[i, k]] * x[[k, j]]).sum::<f64>());
        let mut out = uniform(rows, columns, &mut rng);
        product(runtime, &a, &x, &mut out).unwrap();
        assert_close(out.values(), expected.values(), 1e-13);
        let mut single: Matrix<f32> = zeros(rows, columns);
        transposed_product(
            runtime,
            &from_fn(inner, rows, |k, i| a[[i, k]] as f32),
            &cast(&x),
            &mut single,
        )
        .unwrap();
        assert_close(cast(&single).values(), expected.values(), 1e-5);

        let mut sparse = Sparse::new(inner);
        x.cols().for_each(|column| sparse.push_column(column.iter().copied().enumerate()));
        assert_close(sparse.combine(&a, runtime).unwrap().values(), expected.values(), 1e-13);
        let (single, wide) =
            (sparse.map(|_, x| x as f32).unwrap(), uniform(rows, columns, &mut rng));
        assert_close(
            cast(&single.combine(&cast(&a), runtime).unwrap()).values(),
            expected.values(),
            1e-5,
        );
        let spread =
            from_fn(inner, rows, |k, i| (0..columns).map(|j| x[[k, j]] * wide[[i, j]]).sum());
        assert_close(
            sparse.spread(wide.mat(), 0.0, runtime).unwrap().values(),
            spread.values(),
            1e-13,
        );
        assert_eq!(sparse.transpose().unwrap().transpose().unwrap(), sparse);
    }
}

#[test]
fn the_sparse_product_matches_the_dense_one() {
    let (mut rng, runtime) = (Rng::with_seed(5), Runtime::default());
    for (rows, inner, columns) in [(1, 1, 1), (70, 9, 130), (9000, 30, 5)] {
        let mut thinned = |rows, columns| {
            uniform(rows, columns, &mut rng).mapv(|x| if x < 0.8 { 0.0 } else { x })
        };
        let (a, x) = (thinned(rows, inner), thinned(inner, columns));
        let mut expected = zeros(rows, columns);
        product(runtime, &a, &x, &mut expected).unwrap();
        let (found, expected) = (
            Sparse::concat(rows, sparse(&a).multiply(sparse(&x).view(), runtime).unwrap()),
            sparse(&expected),
        );
        assert_eq!((&found.starts, &found.rows), (&expected.starts, &expected.rows));
        assert_close(&found.values, &expected.values, 1e-14);
    }
}

#[test]
fn rotations_give_the_decomposition_that_faer_does() {
    let (mut rng, runtime) = (Rng::with_seed(6), Runtime::default());
    for (rows, columns, rank) in [(210, 150, 150), (110, 260, 110), (160, 140, 5), (30, 1, 1)] {
        let mut matrix = zeros(rows, columns);
        let factors = (uniform(rows, rank, &mut rng) - 0.5, uniform(rank, columns, &mut rng));
        product(runtime, &factors.0, &factors.1, &mut matrix).unwrap();
        let (found, count) = (svd::by_rotations(&matrix, runtime).unwrap(), rows.min(columns));
        let mut scores = zeros(rows, count);
        product(runtime, &matrix, &found.vectors, &mut scores).unwrap();
        let expected = svd::truncated(&matrix, count, svd::Sign::Unchanged, runtime).unwrap();
        assert_close(scores.mapv(f64::abs).values(), expected.mapv(f64::abs).values(), 1e-7);
        let lengths: Vec<f64> = expected.cols().map(|x| vector::dot(x, x).sqrt()).collect();
        assert_close(&found.values, &lengths, 1e-6);
    }
}

#[test]
fn filtered_iteration_finds_the_leading_singular_values() {
    let (mut rng, runtime) = (Rng::with_seed(7), Runtime::default());
    for (len, rank) in [(300, 300), (300, 5), (10, 10), (1, 1)] {
        let factors = uniform(len, rank, &mut rng) - 0.5;
        let weight = |k: usize| if k % 3 == 2 { -1.0 } else { 1.0 } / (1.0 + k as f64).sqrt();
        let entry = |i, j| (0..rank).map(|k| weight(k) * factors[[i, k]] * factors[[j, k]]).sum();
        let matrix = from_fn(len, len, entry);
        let single = sparse(&matrix).map(|_, x| x as f32).unwrap();
        let found = subspace::leading(&single, 16, &mut rng, runtime).unwrap();
        assert!(found.values.len() <= rank.min(16));
        let count = rank.min(8);
        assert_close(
            &found.values[..count],
            &svd::full(&matrix, runtime).unwrap().values[..count],
            2e-3,
        );
        let images = cast(&single.combine(&found.vectors, runtime).unwrap());
        assert_close(cast(&found.images).values(), images.values(), 1e-4);
    }
}

#[test]
fn kmeans_finds_separate_clouds() {
    let mut rng = Rng::with_seed(4);
    let points = from_fn(5, 200, |i, j| f32::from(i == j % 5) + 0.2 * rng.f32());
    let labels = kmeans(&points, 5, &mut rng, Runtime::default()).unwrap();
    assert!((0..200).all(|j| (0..5).all(|other| (labels[j] == labels[other]) == (j % 5 == other))));
}

#[test]
fn an_impossible_allocation_is_an_error() {
    assert!(matches!(memory::ensure(1e17), Err(Error::Memory { needed: 1e17, .. })));
}

#[test]
fn a_quadratic_is_minimised_over_the_simplex() {
    use wigrs_core::numeric::simplex::minimize_quadratic;
    let mut rng = Rng::with_seed(8);
    for size in 1..9 {
        let (roots, centre) =
            (uniform(size + 2, size, &mut rng) - 0.5, uniform(size, 1, &mut rng) - 0.3);
        let hessian = from_fn(size, size, |i, j| vector::dot(roots.col(i), roots.col(j)));
        let gaps =
            |x: &[f64]| x.iter().zip(centre.values()).map(|(x, c)| x - c).collect::<Vec<_>>();
        let slopes =
            |x: &[f64]| hessian.cols().map(|h| vector::dot(h, &gaps(x))).collect::<Vec<_>>();
        let value = |x: &[f64]| 0.5 * vector::dot(&gaps(x), &slopes(x));
        let first = vec![1.0 / size as f64; size];
        let mut x = first.clone();
        let fall = minimize_quadratic(&mut x, slopes(&first), &hessian, 0.0);
        assert_close(&[vector::sum(&x), fall], &[1.0, value(&first) - value(&x)], 1e-12);
        // At the minimum, every weight that is used has the least slope.
        let least = slopes(&x).into_iter().fold(f64::MAX, f64::min);
        assert!(x
            .iter()
            .zip(slopes(&x))
            .all(|(&x, slope)| x == 0.0 || x > 0.0 && slope < least + 1e-6));
    }
}
