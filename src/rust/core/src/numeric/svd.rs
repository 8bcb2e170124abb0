//! The truncated singular value decomposition, for matrices and for operators.

use super::products::{add_combinations, add_product, dots, product, transposed_product};
use super::{from_columns, from_fn, from_vec, jacobi, try_zeros, vector, zeros, Columns, Matrix};
use crate::{memory, Error, Result, Runtime};

/// A full decomposition of up to this many operations takes a moment.
const QUICK: f64 = 2e8;
/// faer cannot be interrupted, so it gets only what takes it about a second.
const UNINTERRUPTED: f64 = 1e9;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    /// Point each component the way most of the data points (Bro, Acar and Kolda 2008).
    Data,
    /// Make each component's largest score positive.
    Largest,
    Unchanged,
}

/// The scores `U D` of the first `k` components.
pub fn truncated(
    matrix: &Matrix<f64>,
    k: usize,
    sign: Sign,
    runtime: Runtime,
) -> Result<Matrix<f64>> {
    let (rows, columns) = matrix.dim();
    let mut scores = try_zeros(rows, k)?;
    let size = vector::max_norm(matrix.values());
    if size == 0.0 {
        return Ok(scores);
    }
    memory::ensure_values::<f64>(matrix.len() as f64)?;
    let matrix = matrix.mapv(|x| x / size);
    let directions = if full_work(&matrix) < QUICK || 20 * k > rows.min(columns) {
        from_columns(columns, full(&matrix, runtime)?.vectors.cols().take(k))
    } else {
        let mut rng = fastrand::Rng::with_seed(1);
        let gram = |v: &Matrix<f64>| {
            let (mut scores, mut image) = (zeros(rows, v.ncols()), zeros(columns, v.ncols()));
            product(runtime, &matrix, v, &mut scores)?;
            transposed_product(runtime, &matrix, &scores, &mut image).map(|()| image)
        };
        leading(gram, from_fn(columns, k + 3, |_, _| rng.f64() - 0.5), k, 2000, 1e-13, runtime)?
            .vectors
    };
    product(runtime, &matrix, &directions, &mut scores)?;
    for (scores, direction) in scores.cols_mut().zip(directions.cols()) {
        let signed_squares = |x: &[f64]| vector::sum2(x, x, move |x, _| x * x.abs());
        let lean = match sign {
            // The rows project onto the direction as `U D`, and the columns onto `U` as `V D`.
            Sign::Data => {
                signed_squares(scores) + vector::dot(scores, scores) * signed_squares(direction)
            }
            Sign::Largest => {
                scores
                    .iter()
                    .copied()
                    .fold(0.0, |far: f64, x| if x.abs() > far.abs() { x } else { far })
            }
            Sign::Unchanged => 1.0,
        };
        vector::scale(scores, if lean < 0.0 { -size } else { size });
    }
    Ok(scores)
}

/// Values in falling order, each with its vector.
pub struct Spectrum {
    pub values: Vec<f64>,
    pub vectors: Matrix<f64>,
}

fn full_work(matrix: &Matrix<f64>) -> f64 {
    matrix.len() as f64 * matrix.nrows().min(matrix.ncols()) as f64
}

/// All singular values and right singular vectors.
pub fn full(matrix: &Matrix<f64>, runtime: Runtime) -> Result<Spectrum> {
    memory::ensure_values::<f64>(12.0 * matrix.len() as f64)?;
    if full_work(matrix) > UNINTERRUPTED {
        return by_rotations(matrix, runtime);
    }
    let (values, vectors) =
        wigrs_linalg::singular_pairs(matrix.mat()).ok_or(Error::Decomposition)?;
    Ok(Spectrum { vectors: from_vec(matrix.ncols(), values.len(), vectors), values })
}

/// As [`full`], in steps that can be interrupted. A value of zero may get a vector of zeros.
pub fn by_rotations(matrix: &Matrix<f64>, runtime: Runtime) -> Result<Spectrum> {
    let (rows, columns) = matrix.dim();
    let transposed = (rows < columns).then(|| from_fn(columns, rows, |j, i| matrix[[i, j]]));
    let turned = jacobi::orthogonalize(transposed.as_ref().unwrap_or(matrix), runtime)?;
    let values: Vec<f64> = turned.cols().map(|x| vector::dot(x, x).sqrt()).collect();
    let order = vector::ranked(&values);
    let mut vectors = from_columns(turned.nrows(), order.iter().map(|&j| turned.col(j)));
    if transposed.is_none() {
        let left = std::mem::replace(&mut vectors, zeros(columns, columns));
        transposed_product(runtime, matrix, &left, &mut vectors)?;
    }
    // The vector of a small value has picked up rounding along those of the large ones.
    let mut basis = Vec::new();
    for vector in vectors.cols_mut() {
        runtime.check()?;
        let known = basis.len();
        extend_basis(&mut basis, vector);
        if basis.len() == known {
            vector.fill(0.0);
        }
    }
    Ok(Spectrum { values: order.iter().map(|&j| values[j]).collect(), vectors })
}

/// The `k` leading eigenpairs of a positive semi-definite operator, by block Lanczos iteration
/// from `start`. It ends after `passes` applications, or once the residuals are below `tolerance`
/// times the first eigenvalue. Fewer pairs come back if `start` spans fewer than `k` directions.
pub fn leading(
    mut apply: impl FnMut(&Matrix<f64>) -> Result<Matrix<f64>>,
    start: Matrix<f64>,
    k: usize,
    passes: usize,
    tolerance: f64,
    runtime: Runtime,
) -> Result<Spectrum> {
    let (len, width) = start.dim();
    let capacity = (4 * width).max(40);
    memory::ensure_values::<f64>(5.0 * len as f64 * capacity as f64)?;
    let (mut basis, mut images, mut block) = (Vec::new(), Vec::new(), start);
    let mut spectrum = Spectrum { values: Vec::new(), vectors: zeros(len, 0) };
    for _ in 0..passes {
        let known = basis.len();
        for column in block.cols_mut() {
            runtime.check()?;
            extend_basis(&mut basis, column);
        }
        if basis.len() == known {
            break;
        }
        images.extend(apply(&from_columns(len, [&basis[known..]]))?.values());

        let (v, gv) = (from_columns(len, [&basis[..]]), from_columns(len, [&images[..]]));
        let mut projected = zeros(v.ncols(), v.ncols());
        transposed_product(runtime, &v, &gv, &mut projected)?;
        let small = full(&projected, runtime)?;
        let rotate = |matrix: &Matrix<f64>, count: usize| {
            let mut rotated = zeros(len, count.min(matrix.ncols()));
            add_product(
                matrix.mat(),
                small.vectors.mat().subcols(0, rotated.ncols()),
                rotated.mat_mut(),
            );
            rotated
        };
        let vectors = rotate(&v, width);
        block = rotate(&gv, width);
        for ((residual, vector), value) in block.cols_mut().zip(vectors.cols()).zip(&small.values) {
            vector::add_scaled(residual, -value, vector);
        }
        spectrum = Spectrum {
            values: small.values.iter().copied().take(k).collect(),
            vectors: from_columns(len, vectors.cols().take(k)),
        };
        if block
            .cols()
            .take(k)
            .all(|residual| vector::dot(residual, residual).sqrt() <= tolerance * small.values[0])
        {
            break;
        }
        if v.ncols() + width > capacity {
            (basis, images) = (
                rotate(&v, capacity / 2).values().to_vec(),
                rotate(&gv, capacity / 2).values().to_vec(),
            );
        }
    }
    Ok(spectrum)
}

/// Appends what `column` adds to an orthonormal basis, if anything.
fn extend_basis(basis: &mut Vec<f64>, column: &mut [f64]) {
    let len = column.len();
    let mut overlaps = vec![0.0; basis.len() / len];
    vector::normalize(column);
    // A second pass is needed only where the first one removed much.
    for _ in 0..3 {
        dots(len, basis, column, &mut overlaps);
        vector::scale(&mut overlaps, -1.0);
        add_combinations(len, basis, &overlaps, overlaps.len(), column);
        match vector::normalize(column) {
            left if left > 0.5 => return basis.extend_from_slice(column),
            left if left < 1e-10 => return,
            _ => {}
        }
    }
}
