//! The weights that minimise each document's loss under given topics. Each document is solved
//! alone, so its weights do not depend on the others.
//!
//! The three solvers differ in what they can assume. [`newton`] is for the KL loss at degree one,
//! which is convex. [`projected`] takes any loss under any engine. [`gauss_newton`] is for the unrolled
//! barycenters of histograms, whose loss has several minima.

mod coarse;
pub mod gauss_newton;
pub mod newton;
pub mod projected;
