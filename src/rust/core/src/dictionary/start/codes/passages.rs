//! Which passages of a document have the theme that it was coded with.

use crate::numeric::Matrix;

/// For each of the `documents` that comes more than once, its positions among them.
pub fn of_long_documents(documents: &[usize]) -> Vec<Vec<usize>> {
    let mut order: Vec<usize> = (0..documents.len()).collect();
    order.sort_by_key(|&at| documents[at]);
    let runs = order.chunk_by(|&first, &second| documents[first] == documents[second]);
    runs.filter(|passages| passages.len() > 1).map(<[usize]>::to_vec).collect()
}

/// Sets the `targets` of the `long` documents' passages, from their `codes` and log `odds`. All are themes by passages.
pub fn share_out(
    codes: &Matrix<f32>,
    odds: &Matrix<f32>,
    long: &[Vec<usize>],
    targets: &mut Matrix<f32>,
) {
    for passages in long {
        for theme in 0..codes.nrows() {
            let own: Vec<f32> = passages.iter().map(|&j| odds[[theme, j]]).collect();
            for (&j, chance) in
                passages.iter().zip(chances_given(codes[[theme, passages[0]]], &own))
            {
                targets[[theme, j]] = chance;
            }
        }
    }
}

/// A `code` of one says that at least one passage has the theme, and a lower one what share of them has.
fn chances_given(code: f32, odds: &[f32]) -> Vec<f32> {
    let chances = |shift: f32| odds.iter().map(move |odds| (1.0 + (-odds - shift).exp()).recip());
    if code == 0.0 {
        return vec![0.0; odds.len()];
    }
    if code == 1.0 {
        let of_any = -chances(0.0).map(|chance| (-chance).ln_1p()).sum::<f32>().exp_m1();
        return chances(0.0).map(|chance| (chance / of_any.max(1e-30)).min(1.0)).collect();
    }
    let (mut low, mut high) = (-30.0, 30.0);
    while high - low > 1e-3 {
        let middle = 0.5 * (low + high);
        let is_short = chances(middle).sum::<f32>() < code * odds.len() as f32;
        (low, high) = if is_short { (middle, high) } else { (low, middle) };
    }
    chances(low).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::vector;

    #[test]
    fn a_code_goes_to_the_likeliest_passages() {
        // Chances of 1/2 and 1/4, so that neither has the theme in 3 cases of 8.
        let odds = [0.0, -3f32.ln()];
        assert!(vector::l1_distance(&chances_given(1.0, &odds), &[0.8, 0.4]) < 1e-6);
        assert!(vector::l1_distance(&chances_given(0.625, &odds), &[0.75, 0.5]) < 1e-3);
        assert_eq!(of_long_documents(&[7, 2, 7, 5, 7]), [[0, 2, 4]]);
    }
}
