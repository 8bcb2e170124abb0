//! How often terms keep company.

use crate::numeric::{from_fn, Matrix, Sparse, SparseView};
use crate::runtime::ranges;
use crate::{memory, Result, Runtime};

/// For each group of terms, the share of the `documents` that hold each pair. `counts` are terms by
/// documents.
pub fn joint_shares(
    counts: SparseView<f64>,
    documents: &[usize],
    groups: &[Vec<usize>],
    runtime: Runtime,
) -> Result<Vec<Matrix<f64>>> {
    memory::ensure_values::<f64>(
        groups.iter().map(|terms| 2.0 * (terms.len() as f64).powi(2)).sum(),
    )?;
    // Each part of the groups makes its own pass over the documents.
    let parts = ranges(groups.len(), groups.len().div_ceil(2));
    let found = runtime.try_map(counts.rows.len(), parts, |part| {
        of_groups(counts, documents, &groups[part], runtime)
    })?;
    Ok(found.into_iter().flatten().collect())
}

fn of_groups(
    counts: SparseView<f64>,
    documents: &[usize],
    groups: &[Vec<usize>],
    runtime: Runtime,
) -> Result<Vec<Matrix<f64>>> {
    // For each term, its groups and its place in each.
    let mut places = Sparse::new(counts.nrows);
    for terms in groups {
        places.push_column(terms.iter().enumerate().map(|(place, &term)| (term, place as f64)));
    }
    let places = places.transpose()?;
    let mut together: Vec<Vec<u32>> =
        groups.iter().map(|terms| vec![0; terms.len().pow(2)]).collect();
    let (mut held, mut touched) = (vec![Vec::new(); groups.len()], Vec::new());
    for block in documents.chunks(1024) {
        runtime.check()?;
        for &document in block {
            for (group, place) in counts.column(document).flat_map(|(term, _)| places.column(term))
            {
                let (held, size) = (&mut held[group], groups[group].len());
                touched.extend(held.is_empty().then_some(group));
                held.push(place as usize);
                held.iter().for_each(|other| together[group][place as usize * size + other] += 1);
            }
            touched.drain(..).for_each(|group| held[group].clear());
        }
    }
    let shares = |(terms, together): (&Vec<usize>, Vec<u32>)| {
        from_fn(terms.len(), terms.len(), |i, j| {
            let mirrored = if i == j { 0 } else { together[j * terms.len() + i] };
            f64::from(together[i * terms.len() + j] + mirrored) / documents.len() as f64
        })
    };
    Ok(groups.iter().zip(together).map(shares).collect())
}
