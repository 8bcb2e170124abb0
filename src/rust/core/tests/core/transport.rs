use crate::{assert_close, dense, differences, histograms, uniform};
use wigrs_core::geometry::{Cost, Kernels, Metric, PointCost};
use wigrs_core::numeric::{from_fn, to_histograms, vector, zeros, Columns, Matrix};
use wigrs_core::transport::barycenter::{self, Barycenter, Sources};
use wigrs_core::transport::{sinkhorn, Method, Scalings, Settings, Start};
use wigrs_core::{Rng, Runtime, Side};

fn settings(method: Method, reg: f64, max_iter: usize, zero_tol: f64) -> Settings {
    Settings { method, with_grad: true, ..Settings::converged(reg, max_iter, zero_tol) }
}

fn distances(x: &Matrix<f64>, y: &Matrix<f64>) -> Matrix<f64> {
    let mut entries = zeros(x.ncols(), y.ncols());
    let cost = PointCost::unmeasured(x.clone(), y.clone(), Metric::SquaredEuclidean).unwrap();
    cost.write(entries.values_mut(), Runtime::default()).unwrap();
    entries
}

/// Random entries, distances between points, or distances between clustered points.
fn hard_cost(rows: usize, columns: usize, rng: &mut Rng) -> Matrix<f64> {
    let (kind, dim) = (rng.usize(..3), rng.usize(1..4));
    let mut points = |count| {
        from_fn(
            dim,
            count,
            |_, _| if kind == 1 { rng.f64() } else { rng.f64().round() + 0.1 * rng.f64() },
        )
    };
    let geometric = distances(&points(rows), &points(columns));
    if kind == 0 {
        uniform(rows, columns, rng)
    } else {
        geometric
    }
}

fn solve_barycenter(sources: &Sources, entries: &Matrix<f64>, settings: Settings) -> Barycenter {
    barycenter::solve(sources, &dense(entries), &Start::Cold, &settings, Runtime::default())
        .unwrap()
}

#[test]
fn accelerated_sinkhorn_converges_wherever_the_plain_one_does() {
    let mut rng = Rng::with_seed(1);
    let (mut plain_steps, mut fast_steps) = (0, 0);
    for case in 0..300 {
        let (rows, columns, reg) =
            (rng.usize(1..40), rng.usize(1..40), 10f64.powf(-4.0 * rng.f64()));
        let (a, b) = (histograms(rows, 1, 0.2, &mut rng), histograms(columns, 1, 0.2, &mut rng));
        let entries = hard_cost(rows, columns, &mut rng);
        let solve = |method, max_iter| {
            let settings = Settings { with_grad: false, ..settings(method, reg, max_iter, 1e-9) };
            sinkhorn::solve(&a, &b, &dense(&entries), &Start::Cold, &settings, Runtime::default())
                .unwrap()
        };
        let (plain, fast) = (solve(Method::Log, 3000), solve(Method::Auto, 3000));
        if plain.convergence[0].converged {
            assert!(fast.convergence[0].converged, "case {case}");
            assert_close(&fast.loss, &plain.loss, 1e-7);
            // Potentials that drift by a constant keep the plan, but lose the digits of the loss.
            assert!(vector::max(fast.scalings.log_u.values()) < 100.0 + 5.0 / reg, "case {case}");
            plain_steps += plain.convergence[0].iter;
            fast_steps += fast.convergence[0].iter;
        }
    }
    assert!(3 * fast_steps < plain_steps, "{fast_steps} against {plain_steps}");
}

#[test]
fn a_plan_in_the_place_of_its_kernel_is_right_in_each_entry() {
    let (mut rng, mut in_place) = (Rng::with_seed(9), 0);
    for case in 0..200 {
        let (rows, columns, reg) =
            (rng.usize(2..40), rng.usize(2..40), 10f64.powf(-4.0 * rng.f64()));
        let (a, b) = (histograms(rows, 1, 0.2, &mut rng), histograms(columns, 1, 0.2, &mut rng));
        let mut entries = hard_cost(rows, columns, &mut rng) - 3.0;
        let mut settings = Settings::converged(reg, 200, 1e-9);
        if rng.bool() {
            (settings.unbalanced, entries[[0, 0]]) = ([1.0; 2], f64::INFINITY);
        }
        let (cost, mut plan, runtime) = (dense(&entries), zeros(rows, columns), Runtime::default());
        let room = Some(plan.values_mut());
        let solved =
            sinkhorn::solve_with_plan(&a, &b, &cost, &Start::Cold, &settings, room, runtime)
                .unwrap();
        let Scalings { log_u, log_v } = &solved.scalings;
        let mut total = 0.0;
        for ((i, j), &mass) in plan.indexed_iter() {
            let exponent = log_u[[i, 0]] + log_v[[j, 0]] - (entries[[i, j]] - cost.floor()) / reg;
            assert!((mass - exponent.exp()).abs() <= 1e-10 * mass + 1e-300, "case {case}");
            total += vector::finite_or(mass * (entries[[i, j]] - cost.floor()), 0.0);
        }
        assert_close(&solved.cost, &[total + cost.floor() * solved.mass[0]], 1e-10);
        let geometry = cost.geometry_in(plan.values_mut(), reg, runtime).unwrap();
        in_place += usize::from(geometry.leave_plan(solved.scalings.plan(reg)).unwrap().is_some());
    }
    assert!((40..160).contains(&in_place), "both ways must be tried, but {in_place} were in place");
}

#[test]
fn bumps_that_lie_far_apart_take_few_steps() {
    let bins = from_fn(1, 100, |_, i| i as f64);
    let bump = |mean: f64, width: f64| {
        to_histograms(&from_fn(100, 1, |i, _| (-0.5 * ((i as f64 - mean) / width).powi(2)).exp()))
    };
    let (a, b, entries) = (bump(20.0, 5.0), bump(70.0, 10.0), distances(&bins, &bins));
    let settings = Settings::converged(1.0, 150, 1e-9);
    let solved =
        sinkhorn::solve(&a, &b, &dense(&entries), &Start::Cold, &settings, Runtime::default());
    assert!(solved.unwrap().convergence[0].converged);
}

#[test]
fn drafts_are_close_within_their_range_and_exact_beyond_it() {
    let (mut rng, bins) = (Rng::with_seed(7), from_fn(1, 300, |_, i| i as f64 / 300.0));
    let entries = distances(&bins, &bins);
    let cost = dense(&entries);
    for (slope, errors) in [(5.0, 1e-9..1e-5), (200.0, 0.0..1e-300)] {
        let x = from_fn(300, 32, |i, _| slope * bins[[0, i]] + rng.f64());
        let mut geometry = cost.geometry(0.003, Runtime::default()).unwrap();
        let exact = geometry.log_product(Side::Source, &x).unwrap();
        assert!((0..5).any(|_| geometry.draft(true).unwrap()));
        let drafted = geometry.log_product(Side::Source, &x).unwrap();
        let error = vector::max_norm((&drafted - &exact).values());
        assert!(errors.contains(&error), "{error} at a slope of {slope}");
        assert!(!geometry.draft(false).unwrap());
        assert_eq!(geometry.log_product(Side::Source, &x).unwrap(), exact);
    }
}

#[test]
fn the_fused_pass_of_a_draft_is_close_within_its_range_and_exact_beyond_it() {
    let (mut rng, bins) = (Rng::with_seed(9), from_fn(1, 1500, |_, i| i as f64 / 1500.0));
    let entries = distances(&bins, &bins);
    let (cost, log_b) = (dense(&entries), uniform(1500, 1, &mut rng));
    for (slope, power, errors) in
        [(5.0, 1.0, 1e-9..1e-5), (5.0, 0.9, 1e-9..1e-5), (200.0, 1.0, 0.0..1e-300)]
    {
        let log_u = from_fn(1500, 1, |i, _| slope * bins[[0, i]] + rng.f64());
        let mut geometry = cost.geometry(0.003, Runtime::default()).unwrap();
        let exact = geometry.fit_target(&log_u, &log_b, power).unwrap();
        assert!((0..5).any(|_| geometry.draft(true).unwrap()));
        let drafted = geometry.fit_target(&log_u, &log_b, power).unwrap();
        for gap in [&drafted.0 - &exact.0, &drafted.1 - &exact.1] {
            assert!(errors.contains(&vector::max_norm(gap.values())), "at a slope of {slope}");
        }
    }
}

#[test]
fn a_batch_that_takes_drafts_ends_on_exact_products() {
    let mut rng = Rng::with_seed(8);
    let entries = distances(&uniform(2, 300, &mut rng), &uniform(2, 280, &mut rng));
    let (a, b) = (histograms(300, 30, 0.1, &mut rng), histograms(280, 30, 0.1, &mut rng));
    let solve = |settings: Settings| {
        sinkhorn::solve(&a, &b, &dense(&entries), &Start::Cold, &settings, Runtime::default())
            .unwrap()
    };
    // Loose and tight tolerances, and a run that is cut short.
    for (max_iter, zero_tol) in [(500, 1e-3), (500, 1e-13), (6, 1e-13)] {
        let solved = solve(Settings::converged(0.02, max_iter, zero_tol));
        let Scalings { log_u, log_v } = &solved.scalings;
        let floor = dense(&entries).floor();
        for s in 0..30 {
            let entry = |i: usize, j: usize| {
                (log_u[[i, s]] + log_v[[j, s]] - (entries[[i, j]] - floor) / 0.02).exp()
            };
            let columns: Vec<f64> = (0..280).map(|j| (0..300).map(|i| entry(i, j)).sum()).collect();
            assert!(vector::l1_distance(&columns, b.col(s)) < 1e-13);
            let gap = |i: usize| (0..280).map(|j| entry(i, j)).sum::<f64>() - a[[i, s]];
            let error = (0..300).map(|i| gap(i).powi(2)).sum::<f64>().sqrt();
            assert!((error - solved.convergence[s].err).abs() < 1e-15);
            assert_eq!(solved.convergence[s].converged, max_iter > 6);
        }
    }
}

#[test]
fn accelerated_barycenters_and_their_gradients_match_the_plain_ones() {
    let mut rng = Rng::with_seed(2);
    let mut compared = 0;
    for case in 0..150 {
        let (rows, columns, count) = (rng.usize(1..25), rng.usize(1..25), rng.usize(1..5));
        let (a, weights) =
            (histograms(rows, count, 0.2, &mut rng), histograms(count, 1, 0.25, &mut rng));
        let (target, entries) =
            (histograms(columns, 1, 0.0, &mut rng), hard_cost(rows, columns, &mut rng));
        let sources = Sources {
            a: &a,
            weights: weights.values(),
            target: Some(target.values()),
            debias: false,
        };
        let reg = 10f64.powf(-3.0 * rng.f64());
        let plain = solve_barycenter(&sources, &entries, settings(Method::Log, reg, 2000, 1e-10));
        let fast = solve_barycenter(&sources, &entries, settings(Method::Auto, reg, 2000, 1e-11));
        if plain.convergence.converged {
            assert!(fast.convergence.converged, "case {case}");
            assert_close(&fast.b, &plain.b, 1e-7);
            // Unrolled gradients settle later than the iterates do.
            let steps = 2 * plain.convergence.iter + 20;
            let (plain, fast) = (
                solve_barycenter(&sources, &entries, settings(Method::Log, reg, steps, 0.0))
                    .gradient
                    .unwrap(),
                fast.gradient.unwrap(),
            );
            assert_close(&fast.w, &plain.w, 1e-5);
            assert_close((&fast.a * &a).values(), (&plain.a * &a).values(), 1e-5);
            compared += 1;
        }
    }
    assert!(compared > 100);
}

#[test]
fn the_sinkhorn_gradient_matches_finite_differences_in_a_batch_of_unequal_runs() {
    let mut rng = Rng::with_seed(3);
    let (a, b, entries) =
        (histograms(6, 3, 0.0, &mut rng), histograms(5, 3, 0.3, &mut rng), uniform(6, 5, &mut rng));
    let solve = |a: &Matrix<f64>| {
        sinkhorn::solve(
            a,
            &b,
            &dense(&entries),
            &Start::Cold,
            &settings(Method::Log, 0.1, 50, 0.01),
            Runtime::default(),
        )
        .unwrap()
    };
    let solved = solve(&a);
    assert!(solved.convergence.iter().any(|lane| lane.iter != solved.convergence[0].iter));
    assert_close(
        solved.grad_a.unwrap().values(),
        differences(&a, |a| solve(a).loss.iter().sum()).values(),
        1e-7,
    );
}

#[test]
fn debiased_gradients_match_finite_differences() {
    let mut rng = Rng::with_seed(4);
    let (a, weights, target) = (
        histograms(7, 3, 0.0, &mut rng),
        histograms(3, 1, 0.0, &mut rng),
        histograms(7, 1, 0.0, &mut rng),
    );
    let points = uniform(2, 7, &mut rng);
    let gradient = |a: &Matrix<f64>, weights: &Matrix<f64>| {
        let sources =
            Sources { a, weights: weights.values(), target: Some(target.values()), debias: true };
        solve_barycenter(
            &sources,
            &distances(&points, &points),
            settings(Method::Vanilla, 0.1, 6, 0.0),
        )
        .gradient
        .unwrap()
    };
    let found = gradient(&a, &weights);
    assert_close(found.a.values(), differences(&a, |a| gradient(a, &weights).loss).values(), 1e-7);
    assert_close(
        &found.w,
        differences(&weights, |weights| gradient(&a, weights).loss).values(),
        1e-7,
    );
}

#[test]
fn tiled_points_give_the_matrix_results_under_every_metric_method_and_penalty() {
    let (mut rng, runtime) = (Rng::with_seed(9), Runtime::default());
    for metric in [Metric::SquaredEuclidean, Metric::Euclidean, Metric::Cosine] {
        for method in [Method::Auto, Method::Vanilla, Method::Log] {
            for rho in [f64::INFINITY, 0.5] {
                let (dim, rows, columns) = (rng.usize(2..9), rng.usize(1..600), rng.usize(1..60));
                let (x, y) = (uniform(dim, rows, &mut rng), uniform(dim, columns, &mut rng));
                let points = PointCost::unmeasured(x, y, metric).unwrap();
                let mut entries = zeros(rows, columns);
                points.write(entries.values_mut(), runtime).unwrap();
                let a = histograms(rows, 2, 0.2, &mut rng);
                let b = histograms(columns, 2, 0.2, &mut rng);
                let converged = Settings::converged(0.1, 10_000, 1e-12);
                let settings = Settings { method, unbalanced: [rho; 2], ..converged };
                let sources = Sources { a: &a, weights: &[0.3, 0.7], target: None, debias: false };
                let results = |cost: &dyn Cost| {
                    let start = Start::Cold;
                    let plans = sinkhorn::solve(&a, &b, cost, &start, &settings, runtime).unwrap();
                    let mixed =
                        barycenter::solve(&sources, cost.as_kernels(), &start, &settings, runtime);
                    [plans.loss, plans.cost, mixed.unwrap().b].concat()
                };
                assert_close(&results(&points), &results(&dense(&entries)), 1e-9);
            }
        }
    }
}
