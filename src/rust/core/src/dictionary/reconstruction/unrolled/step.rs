//! One step of the debiased barycenter (Janati, Cuturi and Gramfort 2020) and its adjoint, for as many
//! barycenters as a vector has lanes.
//!
//! ```text
//! t_s = K'(a_s / K v_s)
//! m   = (sum_s w_s t_s^p)^(1/p)       the geometric mean for p = 0
//! b   = d m
//! v_s = d (m / t_s)^(1 - p)
//! d   = sqrt(d b / K d)               or one, without debiasing
//! ```
//!
//! `barycenter()` takes the same steps on logarithms, by `transport::sweep`. Here they are plain numbers,
//! which is several times quicker. An adjoint is the loss's gradient in the logarithm of its variable, but
//! for those of `a` and `w`.

use super::kernel::{Kernel, Plain};
use crate::numeric::vector::{self, larger, update, update_with, update_with2};
use crate::numeric::{Aligned, Real};
use crate::runtime::ranges;
use crate::Side;
use std::ops::Range;

/// The values of each image that a run of loops takes at a time, so that they stay in the nearest cache.
pub const CHUNK: usize = 512;

pub struct Step<'a, T> {
    pub kernel: &'a Kernel<T>,
    /// An image for each topic.
    pub a: &'a [T],
    /// For each topic, its weight in each lane, repeated to fill a chunk.
    pub w: &'a [T],
    pub p: T,
    pub debias: bool,
}

/// What the adjoint needs of a step.
pub struct Record<T> {
    /// `1 / K v_s` for each topic, and then `1 / K d`.
    over_kv: Aligned<T>,
    over_t: Aligned<T>,
    /// `log t_s` for a geometric mean, and else `(t_s / m)^p`.
    terms: Aligned<T>,
    d: Aligned<T>,
    pub b: Aligned<T>,
}

impl<T: Real> Record<T> {
    pub fn new(image: usize, topics: usize) -> Self {
        let [over_kv, over_t, terms, d, b] =
            [topics + 1, topics, topics, 1, 1].map(|images| Aligned::zeros(images * image));
        Self { over_kv, over_t, terms, d, b }
    }
}

/// Two sets of as many images as there are scalings.
pub type Scratch<T> = [Aligned<T>; 2];

pub struct Adjoints<T> {
    /// Of each `v_s` and then of `d`, as the step being undone left them. Each is divided by its scaling.
    pub scalings: Aligned<T>,
    pub b: Aligned<T>,
    /// These two add up over the steps, in the layouts of [`Step`].
    pub a: Aligned<T>,
    pub w: Aligned<T>,
}

impl<T: Plain> Step<'_, T> {
    fn topics(&self) -> usize {
        self.w.len() / CHUNK
    }

    fn image(&self) -> usize {
        self.a.len() / self.topics()
    }

    /// Where a chunk lies in the image of topic `s`, and that topic's weights for it.
    fn part(&self, s: usize, chunk: &Range<usize>) -> (Range<usize>, &[T]) {
        let start = s * self.image() + chunk.start;
        (start..start + chunk.len(), &self.w[s * CHUNK..][..chunk.len()])
    }

    /// Replaces the `scalings`, which are each `v_s` and then `d`, by the next ones.
    pub fn forward(&self, scalings: &mut [T], record: &mut Record<T>, [u, spare]: &mut Scratch<T>) {
        let (sources, largest) = (self.a.len(), T::LARGEST);
        let (least, used) = (largest.recip(), if self.debias { scalings.len() } else { sources });
        let Record { over_kv, over_t, .. } = record;
        self.kernel.multiply(Side::Source, &scalings[..used], &mut over_kv[..used], spare);
        for chunk in ranges(used, CHUNK) {
            update(&mut over_kv[chunk.clone()], move |kv| kv.recip());
            let part = chunk.start.min(sources)..chunk.end.min(sources);
            update_with2(&mut u[part.clone()], &self.a[part.clone()], &over_kv[part], |_, a, r| {
                a * r
            });
        }
        self.kernel.multiply(Side::Target, &u[..sources], over_t, spare);

        let bounded = move |x: T| if x < largest { larger(least, x) } else { largest };
        let (v, d) = scalings.split_at_mut(sources);
        for chunk in ranges(self.image(), CHUNK) {
            self.write_mean(record, &chunk);
            let (b, d) = (&mut record.b[chunk.clone()], &mut d[chunk.clone()]);
            record.d[chunk.clone()].copy_from_slice(d);
            update_with(b, d, |m, d| m * d);
            for s in 0..self.topics() {
                let part = self.part(s, &chunk).0;
                let (v, over_t) = (&mut v[part.clone()], &record.over_t[part.clone()]);
                if self.p == T::ZERO {
                    update_with2(v, b, over_t, move |_, b, over_t| bounded(b * over_t));
                } else {
                    update_with2(v, b, over_t, |_, b, over_t| b * over_t);
                    update_with(v, &record.terms[part], move |v, term| bounded(v * term));
                }
            }
            if self.debias {
                let over_kd = &record.over_kv[sources..][chunk];
                update_with2(d, over_kd, b, move |d, over_kd, b| bounded((d * over_kd * b).sqrt()));
            }
        }
    }

    /// Writes `m` in the place of `b`, and turns `t` into its inverse.
    fn write_mean(&self, Record { over_t, terms, b, .. }: &mut Record<T>, chunk: &Range<usize>) {
        let (mean, p) = (&mut b[chunk.clone()], self.p);
        mean.fill(T::ZERO);
        for s in 0..self.topics() {
            let (part, w) = self.part(s, chunk);
            let (t, terms) = (&mut over_t[part.clone()], &mut terms[part]);
            update_with(
                terms,
                t,
                #[inline(always)]
                move |_, t| t.ln_fast(),
            );
            update(t, move |t| t.recip());
            if p > T::ZERO {
                update(
                    terms,
                    #[inline(always)]
                    move |log| (p * log).exp_series::<false>(),
                );
            }
            update_with2(mean, w, terms, |sum, w, term| w.mul_add(term, sum));
        }
        if p > T::ZERO {
            for s in 0..self.topics() {
                update_with(&mut terms[self.part(s, chunk).0], mean, |term, sum| term / sum);
            }
            let root = p.recip();
            update(
                mean,
                #[inline(always)]
                move |sum| root * sum.ln_fast(),
            );
        }
        vector::exponentiate(mean);
    }

    /// Undoes a step. It uses up the adjoint of `b`, which is not zero for the last step alone.
    pub fn backward(
        &self,
        record: &Record<T>,
        adjoints: &mut Adjoints<T>,
        [x, spare]: &mut Scratch<T>,
    ) {
        let sources = self.a.len();
        let used = if self.debias { adjoints.scalings.len() } else { sources };
        for chunk in ranges(self.image(), CHUNK) {
            self.undo_mean(record, adjoints, x, &chunk);
        }
        let Adjoints { scalings, a, b, .. } = adjoints;
        self.kernel.multiply(Side::Source, &x[..sources], &mut scalings[..sources], spare);
        for chunk in ranges(sources, CHUNK) {
            let (a_term, over_kv) = (&mut scalings[chunk.clone()], &record.over_kv[chunk.clone()]);
            update_with(a_term, over_kv, |u_adjoint, over_kv| u_adjoint * over_kv);
            update_with(&mut a[chunk.clone()], a_term, |sum, term| sum + term);
            update_with(a_term, &self.a[chunk.clone()], |term, a| -a * term);
            update_with2(&mut x[chunk], a_term, over_kv, |_, kv_adjoint, over_kv| {
                kv_adjoint * over_kv
            });
        }
        self.kernel.multiply(Side::Target, &x[..used], &mut scalings[..used], spare);
        if self.debias {
            update_with2(&mut scalings[sources..], b, &record.d, |by_kernel, direct, d| {
                by_kernel + direct / d
            });
        }
        b.fill(T::ZERO);
    }

    /// From the adjoints of the new scalings, writes to `x` those of each `t_s` and of `K d`, each divided by
    /// its variable. Leaves in the place of the adjoint of `b` what reaches the old `d` directly.
    fn undo_mean(
        &self,
        record: &Record<T>,
        adjoints: &mut Adjoints<T>,
        x: &mut [T],
        chunk: &Range<usize>,
    ) {
        let (p, sources, one) = (self.p, self.a.len(), T::ONE);
        let (b, b_adjoint) = (&record.b[chunk.clone()], &mut adjoints.b[chunk.clone()]);
        let (v_adjoints, d_adjoint) = adjoints.scalings.split_at_mut(sources);
        let (largest, least) = (T::LARGEST, T::LARGEST.recip());
        // A scaling that was held at a bound passes nothing back.
        let through_bounds =
            move |adjoint: T, x: T| if x < largest && x > least { adjoint * x } else { T::ZERO };
        let mut room = [[T::ZERO; CHUNK]; 3];
        let [v, v_total, m_adjoint] = room.each_mut().map(|room| &mut room[..chunk.len()]);
        for s in 0..self.topics() {
            let part = self.part(s, chunk).0;
            let v_adjoint = &mut v_adjoints[part.clone()];
            let (over_t, terms) = (&record.over_t[part.clone()], &record.terms[part]);
            update_with2(v, b, over_t, |_, b, over_t| b * over_t);
            if p > T::ZERO {
                update_with(v, terms, |v, term| v * term);
            }
            update_with(v_adjoint, v, through_bounds);
            update_with(v_total, v_adjoint, |sum, v| sum + v);
        }
        let half = &mut d_adjoint[chunk.clone()];
        if self.debias {
            let (kd_adjoint, over_kd) =
                (&mut x[sources..][chunk.clone()], &record.over_kv[sources..][chunk.clone()]);
            update_with2(kd_adjoint, &record.d[chunk.clone()], over_kd, |_, d, over_kd| {
                d * over_kd
            });
            update_with2(half, kd_adjoint, b, move |d, ratio, b| {
                T::of(0.5) * through_bounds(d, (ratio * b).sqrt())
            });
            update_with2(kd_adjoint, half, over_kd, |_, half, over_kd| -half * over_kd);
        }
        update_with2(b_adjoint, v_total, half, |b, v, half| b + v + half);
        update_with2(m_adjoint, b_adjoint, v_total, move |_, b, v| b - p * v);
        update_with(b_adjoint, half, |b, half| b + half);

        for s in 0..self.topics() {
            let ((part, w), w_adjoint) =
                (self.part(s, chunk), &mut adjoints.w[s * CHUNK..][..chunk.len()]);
            let (t_adjoint, terms) = (&mut x[part.clone()], &record.terms[part.clone()]);
            update_with2(t_adjoint, w, m_adjoint, |_, w, m| w * m);
            if p > T::ZERO {
                let root = p.recip();
                update_with2(w_adjoint, m_adjoint, terms, move |sum, m, term| {
                    sum + m * (term - one) * root
                });
                update_with(t_adjoint, terms, |t, term| t * term);
            } else {
                update_with2(w_adjoint, m_adjoint, terms, |sum, m, log| m.mul_add(log, sum));
            }
            let (v_adjoint, over_t) = (&v_adjoints[part.clone()], &record.over_t[part]);
            update_with2(t_adjoint, v_adjoint, over_t, move |t, v, over_t| {
                (t - (one - p) * v) * over_t
            });
        }
    }
}
