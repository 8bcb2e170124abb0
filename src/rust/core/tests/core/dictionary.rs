use crate::{assert_close, differences, histograms, sparse, uniform, LOSSES};
use serde_json::Value;
use wigrs_core::dictionary::paper::algorithm;
use wigrs_core::dictionary::reconstruction::{Batch, Gradient, Reconstructor};
use wigrs_core::dictionary::weights::newton::{self, Vocabulary};
use wigrs_core::dictionary::{Engine, Loss, Steps};
use wigrs_core::geometry::{DenseCost, Precise};
use wigrs_core::numeric::{cast, from_fn, vector, zeros, Columns, Matrix, Sparse};
use wigrs_core::{Rng, Runtime};

struct Problem {
    entries: Matrix<f64>,
    reg: f64,
    documents: Matrix<f64>,
}

fn softmax(logits: &Matrix<f64>) -> Matrix<f64> {
    let mut histograms = logits.clone();
    for column in histograms.cols_mut() {
        vector::softmax(column);
    }
    histograms
}

fn exact(steps: usize) -> Engine {
    Engine::Exact(Steps { max: steps, tolerance: 0.0 })
}

impl Problem {
    fn random(terms: usize, documents: usize, rng: &mut Rng) -> Self {
        let entries = from_fn(terms, terms, |i, j| if i == j { 0.0 } else { 0.3 + rng.f64() });
        Self { entries, reg: 0.3, documents: histograms(terms, documents, 0.5, rng) }
    }

    fn cost(&self) -> DenseCost<'_> {
        crate::dense(&self.entries)
    }

    fn gradient<T: Precise>(
        &self,
        alpha: &Matrix<f64>,
        lambda: &Matrix<f64>,
        engine: Engine,
        loss: Loss,
    ) -> Gradient<T> {
        let mut corpus = Sparse::new(self.documents.nrows());
        for document in self.documents.cols() {
            corpus.push_column(
                document.iter().map(|&y| T::of(y)).enumerate().filter(|&(_, y)| y > T::ZERO),
            );
        }
        let (cost, documents): (_, Vec<usize>) = (self.cost(), (0..corpus.ncols()).collect());
        let batch = Batch {
            corpus: &corpus,
            documents: &documents,
            weights: &cast(&softmax(lambda)),
            loss,
        };
        let mut reconstructor = Reconstructor::new(&cost, self.reg, Runtime::default()).unwrap();
        algorithm::gradient(&mut reconstructor, &cast(&softmax(alpha)), engine, batch).unwrap()
    }

    fn reconstruct(
        &self,
        topics: &Matrix<f64>,
        weights: &Matrix<f64>,
        engine: Engine,
    ) -> Matrix<f64> {
        let (cost, mut out) = (self.cost(), zeros(topics.nrows(), weights.ncols()));
        let mut reconstructor = Reconstructor::new(&cost, self.reg, Runtime::default()).unwrap();
        let prepared = reconstructor.prepare(topics.clone(), engine).unwrap();
        reconstructor.reconstruct(&prepared, weights.values(), out.values_mut()).unwrap();
        out
    }
}

#[test]
fn losses_and_gradients_match_automatic_differentiation() {
    let oracle: Value =
        serde_json::from_str(include_str!("../../../../../tests/testthat/fixtures/autodiff.json"))
            .unwrap();
    let cases = oracle["wdl"].as_array().unwrap();
    assert_eq!(cases.len(), 2);
    for case in cases {
        let matrix = |name: &str| {
            let rows: Vec<Vec<f64>> = serde_json::from_value(case[name].clone()).unwrap();
            from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j])
        };
        let problem = Problem {
            entries: matrix("C"),
            reg: case["reg"].as_f64().unwrap(),
            documents: matrix("Y"),
        };
        let loss = if case["loss_name"] == "kl" { Loss::KullbackLeibler } else { Loss::Quadratic };
        let found = problem.gradient::<f64>(
            &matrix("alpha"),
            &matrix("lambda"),
            exact(case["iters"].as_u64().unwrap() as usize),
            loss,
        );
        let documents = problem.documents.ncols() as f64;
        assert_close(&[found.loss / documents], &[case["loss"].as_f64().unwrap()], 1e-12);
        assert_close((found.topics / documents).values(), matrix("grad_alpha").values(), 1e-12);
        assert_close((found.weights / documents).values(), matrix("grad_lambda").values(), 1e-12);
    }
}

#[test]
fn the_interpolated_gradient_matches_finite_differences() {
    let mut rng = Rng::with_seed(1);
    let problem = Problem::random(11, 15, &mut rng);
    // Logits this far apart give weights below, inside and above the fade of small ones.
    let (alpha, lambda) = (uniform(11, 4, &mut rng) * 4.0, uniform(4, 15, &mut rng) * 7.0);
    assert!(softmax(&lambda).iter().any(|weight| (0.005..0.01).contains(weight)));
    for (degree, loss) in (1..=4).flat_map(|degree| LOSSES.iter().map(move |&loss| (degree, loss)))
    {
        let gradient = |alpha: &_, lambda: &_| {
            problem.gradient::<f64>(alpha, lambda, Engine::Interpolated { degree, steps: 4 }, loss)
        };
        let found = gradient(&alpha, &lambda);
        assert_close(
            found.topics.values(),
            differences(&alpha, |alpha| gradient(alpha, &lambda).loss).values(),
            1e-7,
        );
        assert_close(
            found.weights.values(),
            differences(&lambda, |lambda| gradient(&alpha, lambda).loss).values(),
            1e-7,
        );
    }
}

#[test]
fn single_precision_agrees_with_double() {
    let mut rng = Rng::with_seed(2);
    let problem = Problem::random(70, 300, &mut rng);
    let (alpha, lambda) = (uniform(70, 6, &mut rng) * 8.0, uniform(6, 300, &mut rng) * 4.0);
    for engine in [exact(5), Engine::Interpolated { degree: 2, steps: 5 }] {
        let single = problem.gradient::<f32>(&alpha, &lambda, engine, Loss::KullbackLeibler);
        let double = problem.gradient::<f64>(&alpha, &lambda, engine, Loss::KullbackLeibler);
        assert_close(cast(&single.topics).values(), double.topics.values(), 1e-4);
        assert_close(cast(&single.weights).values(), double.weights.values(), 1e-4);
    }
}

#[test]
fn degree_one_is_the_one_step_barycenter_and_each_degree_comes_closer() {
    let mut rng = Rng::with_seed(3);
    let problem = Problem::random(20, 1, &mut rng);
    let (topics, weights) =
        (softmax(&(uniform(20, 3, &mut rng) * 6.0)), softmax(&(uniform(3, 30, &mut rng) * 3.0)));
    let reconstruct = |engine| problem.reconstruct(&topics, &weights, engine);
    assert_close(reconstruct(Engine::LINEAR).values(), reconstruct(exact(1)).values(), 1e-13);
    let error = |degree| {
        vector::l1_distance(
            reconstruct(Engine::Interpolated { degree, steps: 30 }).values(),
            reconstruct(exact(30)).values(),
        ) / 30.0
    };
    let errors = [1, 2, 3, 4].map(error);
    assert!(
        errors.windows(2).all(|pair| pair[1] < 0.7 * pair[0]) && errors[3] < 2e-3,
        "{errors:?}"
    );
}

#[test]
fn weights_from_the_coarse_vocabulary_are_those_from_the_whole() {
    let (mut rng, runtime) = (Rng::with_seed(9), Runtime::default());
    let logit = |term: usize, _| 3.0 * rng.f64().powi(4) - (5.0 + term as f64).ln();
    let profiles = softmax(&from_fn(2500, 12, logit));
    let count = |term: usize, document: usize| {
        let mean =
            0.6 * profiles[[term, document % 12]] + 0.4 * profiles[[term, document / 12 % 12]];
        f64::from(rng.f64() < 60.0 * mean)
    };
    let counts = sparse(&from_fn(2500, 300, count));
    let [coarse, whole] = [Vocabulary::Coarse, Vocabulary::Whole]
        .map(|start| newton::solve(&profiles, counts.view(), None, start, runtime).unwrap());
    assert!(whole.iter().filter(|&&weight| weight > 0.0).count() > 600 && coarse != whole);
    assert_close(coarse.values(), whole.values(), 0.01);
    assert!(vector::l1_distance(coarse.values(), whole.values()) / 300.0 < 0.002);
}
