//! A cost as R describes it: a matrix, a grid, or points with a metric.

use crate::arguments::{choices, record, Numbers, Whole};
use crate::results::{filled_matrix, Failure, Outcome};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::geometry::{Axis, Cost, DenseCost, GridCost, Metric, PointCost, Side, Storage};
use wigrs_core::numeric::{from_fn, Matrix};

choices! {
    Metric {
        "sqeuclidean" => SquaredEuclidean, "euclidean" => Euclidean, "cosine" => Cosine,
        "haversine" => Haversine,
    }
    Storage { "stored" => Stored, "tiled" => Tiled }
}

record! {
    /// A matrix, points, word vectors, or a grid. A grid may have a `spacing` and a `periodic` flag for each axis.
    pub struct Described {
        matrix: Option<Numbers>, points: Option<Points>, vectors: Option<Vectors>,
        grid: Option<Whole>, spacing: Option<Numbers>, periodic: Option<Whole>,
    }

    /// One point per column.
    pub struct Points { x: Numbers, y: Numbers, metric: Metric, storage: Option<Storage> }

    /// A term in each row, as a model stores them.
    pub struct Vectors { rows: Matrix<f64>, metric: Metric }

    pub struct CostMatrix { points: Points, dimnames: Option<Robj> }

    pub struct GridMatrix { cost: Described }
}

impl Vectors {
    pub fn columns(&self) -> Matrix<f64> {
        from_fn(self.rows.ncols(), self.rows.nrows(), |k, term| self.rows[[term, k]])
    }
}

impl Described {
    pub fn build(&self, session: &Session) -> Outcome<Box<dyn Cost + '_>> {
        Ok(if let Some(matrix) = &self.matrix {
            let (values, rows) = (matrix.values(), matrix.rows());
            // One pass over a small matrix is quicker than starting threads for it.
            let work = values.len() as f64 / 10.0;
            Box::new(session.run(work, |runtime| DenseCost::new(values, rows, runtime))?)
        } else if let Some(sides) = &self.grid {
            let axis = |(index, points)| Axis {
                points,
                spacing: self.spacing.as_ref().map(|spacing| spacing.values()[index]),
                periodic: self.periodic.as_ref().is_some_and(|flags| flags.values()[index] != 0),
            };
            Box::new(GridCost::with_axes(
                sides.counts().into_iter().enumerate().map(axis).collect(),
            ))
        } else if let Some(Points { x, y, metric, storage }) = &self.points {
            let (x, y) = (x.to_matrix()?, y.to_matrix()?);
            Box::new(session.run(x.ncols() as f64 * y.ncols() as f64, |runtime| {
                PointCost::new(x, y, *metric, *storage, runtime)
            })?)
        } else if let Some(vectors) = &self.vectors {
            let (x, metric) = (vectors.columns(), vectors.metric);
            Box::new(session.run(0.0, |runtime| {
                PointCost::new(x.clone(), x, metric, Some(Storage::Stored), runtime)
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

pub fn grid_matrix(call: GridMatrix, session: &Session) -> Outcome<Robj> {
    let cost = &*call.cost.build(session)?;
    let bins = cost.bins(Side::Source);
    filled_matrix(bins, bins, None, |out| {
        session.run(out.len() as f64, |runtime| {
            runtime.map(out.len(), out.chunks_mut(bins).enumerate(), |(bin, out)| {
                out.copy_from_slice(cost.lines(Side::Target, bin..bin + 1, &mut Vec::new()))
            })?;
            Ok(())
        })
    })
}
