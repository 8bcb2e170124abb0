//! How strongly terms keep company: their normalised pointwise mutual information (NPMI) over
//! documents, `log(p_ij / (p_i p_j)) / -log(p_ij)`.

use crate::numeric::{from_fn, take_bits, Matrix, Sparse};
use crate::{Result, Runtime};

/// For each group of at most 64 terms, the NPMI of each pair. `counts` are terms by documents.
pub fn npmi(
    counts: &Sparse<f64>,
    groups: &[Vec<usize>],
    runtime: Runtime,
) -> Result<Vec<Matrix<f64>>> {
    let mut documents_of: Vec<Option<Vec<u32>>> = vec![None; counts.nrows];
    groups.iter().flatten().for_each(|&term| documents_of[term] = Some(Vec::new()));
    for document in 0..counts.ncols() {
        for (term, _) in counts.column(document) {
            if let Some(documents) = &mut documents_of[term] {
                documents.push(document as u32);
            }
        }
    }
    runtime.map(20 * counts.ncols() * groups.len(), groups, |terms| {
        // A bit for each of the group's terms that a document has.
        let (mut masks, size) = (vec![0u64; counts.ncols()], terms.len());
        for (bit, &term) in terms.iter().enumerate() {
            documents_of[term]
                .iter()
                .flatten()
                .for_each(|&document| masks[document as usize] |= 1 << bit);
        }
        let mut together = vec![0u32; size * size];
        for mut mask in masks {
            let all = mask;
            for first in take_bits(&mut mask) {
                take_bits(&mut (all >> first))
                    .for_each(|later| together[first * size + first + later] += 1);
            }
        }
        let share = |i: usize, j: usize| {
            f64::from(together[i.min(j) * size + i.max(j)]) / counts.ncols() as f64
        };
        from_fn(size, size, |i, j| match share(i, j) {
            0.0 => -1.0,
            1.0 => 1.0,
            joint => (joint / (share(i, i) * share(j, j))).ln() / -joint.ln(),
        })
    })
}
