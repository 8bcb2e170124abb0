//! A cost as R describes it: a matrix, a grid, or points with a metric.

use crate::arguments::{choices, record, Numbers, Whole};
use crate::results::{filled_matrix, Failure, Outcome};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::geometry::{Cost, DenseCost, GridCost, Metric, PointCost, Storage};

choices! {
    Metric { "sqeuclidean" => SquaredEuclidean, "euclidean" => Euclidean, "cosine" => Cosine }
    Storage { "stored" => Stored, "tiled" => Tiled }
}

record! {
    /// One of these.
    pub struct Described { matrix: Option<Numbers>, grid: Option<Whole>, points: Option<Points> }

    /// One point per column.
    pub struct Points { x: Numbers, y: Numbers, metric: Metric, storage: Option<Storage> }

    pub struct CostMatrix { points: Points, dimnames: Option<Robj> }
}

impl Described {
    pub fn build(&self, session: &Session) -> Outcome<Box<dyn Cost + '_>> {
        Ok(if let Some(matrix) = &self.matrix {
            let (values, rows) = (matrix.values(), matrix.rows());
            // One pass over a small matrix is quicker than starting threads for it.
            let work = values.len() as f64 / 10.0;
            Box::new(session.run(work, |runtime| DenseCost::new(values, rows, runtime))?)
        } else if let Some(sides) = &self.grid {
            Box::new(GridCost::new(&sides.counts())?)
        } else if let Some(Points { x, y, metric, storage }) = &self.points {
            let (x, y) = (x.to_matrix()?, y.to_matrix()?);
            Box::new(session.run(x.ncols() as f64 * y.ncols() as f64, |runtime| {
                PointCost::new(x, y, *metric, *storage, runtime)
            })?)
        } else {
            return Err(Failure::Mismatch("has a cost of no known kind".into()));
        })
    }
}

pub fn cost_matrix(call: CostMatrix, session: &Session) -> Outcome<Robj> {
    let Points { x, y, metric, .. } = call.points;
    let (x, y) = (x.to_matrix()?, y.to_matrix()?);
    filled_matrix(x.ncols(), y.ncols(), call.dimnames, |out| {
        let cost = PointCost::unmeasured(x, y, metric)?;
        session.run(out.len() as f64, |runtime| cost.write(out, runtime))
    })
}
