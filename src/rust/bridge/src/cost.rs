//! A cost as R describes it: a matrix, a list of matrices, a grid, or points with a metric.

use crate::arguments::Arguments;
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::geometry::points::{write_costs, Metric};
use wigrs_core::geometry::{Cost, DenseCost, GridCost};
use wigrs_core::numeric::{try_zeros, Columns};
use wigrs_core::Result;

pub fn metric(arguments: &Arguments) -> Metric {
    arguments.choice(
        "metric",
        &[
            ("sqeuclidean", Metric::SquaredEuclidean),
            ("euclidean", Metric::Euclidean),
            ("cosine", Metric::Cosine),
        ],
    )
}

fn dense<'a>(values: &'a [f64], rows: usize, session: &Session) -> Result<DenseCost<'a>> {
    // One pass over a small matrix is quicker than starting threads for it.
    session.run(values.len() as f64 / 10.0, |runtime| DenseCost::new(values, rows, runtime))
}

/// Calls `routine` with the argument `cost`, validated.
pub fn with_cost<T>(
    arguments: &Arguments,
    session: &Session,
    routine: impl FnOnce(&Cost) -> Result<T>,
) -> Result<T> {
    let cost = arguments.list("cost");
    if cost.has("grid") {
        let dims: Vec<usize> =
            cost.integers("grid").iter().map(|&points| points as usize).collect();
        routine(&Cost::Grid(GridCost::new(&dims)?))
    } else if cost.has("points") {
        let (points, metric) = (cost.matrix("points")?, metric(&cost));
        let mut values = try_zeros(points.ncols(), points.ncols())?;
        let out = values.values_mut();
        let cost = session.run(out.len() as f64, |runtime| {
            write_costs(&points, &points, metric, out, runtime)?;
            DenseCost::symmetric(out, points.ncols(), runtime)
        })?;
        routine(&Cost::Dense(cost))
    } else if cost.has("matrices") {
        let matrices: Vec<Robj> =
            cost.get("matrices").as_list().expect("a list of costs").values().collect();
        let costs = matrices.iter().map(|matrix| {
            dense(matrix.as_real_slice().expect("a double matrix"), matrix.nrows(), session)
        });
        routine(&Cost::PerSource(costs.collect::<Result<_>>()?))
    } else {
        routine(&Cost::Dense(dense(cost.doubles("matrix"), cost.rows("matrix"), session)?))
    }
}
