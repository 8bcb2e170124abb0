//! Makes the columns of a matrix orthogonal by one-sided block Jacobi rotations (Hestenes 1958).
//! They are then its singular vectors times their values.
//!
//! It is several times slower than faer's decomposition, but works in small steps, between which
//! it can be interrupted.

use super::products::set_product;
use super::{from_columns, from_vec, vector, zeros, Columns, Matrix};
use crate::{Error, Result, Runtime};

/// The columns in a block. Wider ones make better products, and slower rotations.
const WIDTH: usize = 48;
/// Inner products below this share of the largest square are rounding.
const ORTHOGONAL: f64 = 1e-14;
const MAX_SWEEPS: usize = 40;

pub fn orthogonalize(matrix: &Matrix<f64>, runtime: Runtime) -> Result<Matrix<f64>> {
    let rows = matrix.nrows();
    let mut blocks: Vec<Vec<f64>> =
        matrix.values().chunks(WIDTH * rows).map(<[f64]>::to_vec).collect();
    blocks.resize(blocks.len().next_multiple_of(2), Vec::new());
    let half = blocks.len() / 2;
    for _ in 0..MAX_SWEEPS {
        let columns = blocks.iter().flat_map(|block| block.chunks(rows));
        let negligible = ORTHOGONAL * columns.map(|x| vector::dot(x, x)).fold(0.0, f64::max);
        let mut has_turned = false;
        // As in a tournament, each block meets each other one, and all play at once.
        for _ in 1..blocks.len() {
            let (left, right) = blocks.split_at_mut(half);
            let pairs = left.iter_mut().zip(right.iter_mut().rev());
            let turned = runtime
                .try_map(matrix.len() * WIDTH, pairs, |(a, b)| rotate(a, b, rows, negligible))?;
            has_turned |= turned.contains(&true);
            blocks[1..].rotate_right(1);
        }
        if !has_turned {
            break;
        }
    }
    Ok(from_columns(rows, blocks.iter().map(Vec::as_slice)))
}

/// Tells whether the two blocks had to be turned.
fn rotate(a: &mut [f64], b: &mut [f64], rows: usize, negligible: f64) -> Result<bool> {
    let both = from_columns(rows, [&*a, &*b]);
    let mut gram = zeros(both.ncols(), both.ncols());
    set_product(both.mat().transpose(), both.mat(), gram.mat_mut());
    if gram.indexed_iter().all(|((i, j), product)| i == j || product.abs() <= negligible) {
        return Ok(false);
    }
    let (_, vectors) = wigrs_linalg::singular_pairs(gram.mat()).ok_or(Error::Decomposition)?;
    let vectors = from_vec(both.ncols(), both.ncols(), vectors);
    // Each column stays where the rotation changes it least; sorting would undo earlier meetings.
    let mut free = vec![true; both.ncols()];
    let mut turn = zeros(both.ncols(), both.ncols());
    for j in 0..both.ncols() {
        let size = |&i: &usize| vectors[[i, j]].abs();
        let home = (0..free.len())
            .filter(|&i| free[i])
            .max_by(|a, b| size(a).total_cmp(&size(b)))
            .unwrap_or(j);
        free[home] = false;
        turn.col_mut(home).copy_from_slice(vectors.col(j));
    }
    let mut turned = zeros(rows, both.ncols());
    set_product(both.mat(), turn.mat(), turned.mat_mut());
    let (first, second) = turned.values().split_at(a.len());
    a.copy_from_slice(first);
    b.copy_from_slice(second);
    Ok(true)
}
