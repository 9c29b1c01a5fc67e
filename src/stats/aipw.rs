//! Augmented inverse probability weighting for the AUC and the Brier score (Li and others).

use super::ranking::Ranking;
use super::simd::{product, sum};

/// Each row's real prediction, NaN where it is incomplete, and the one from its predicted terms.
pub struct Augmented<'a> {
    ranking: &'a Ranking,
    predicted_ranking: Ranking,
    /// Of the real scores followed by the predicted ones.
    joint_ranking: Ranking,
}

impl<'a> Augmented<'a> {
    pub fn new(scores: &[f64], ranking: &'a Ranking, predicted_scores: &[f64], controls: usize) -> Self {
        let rows = scores.len() as u32;
        let split = controls as u32;
        let both = [scores, predicted_scores].concat();
        let joint_ranking =
            Ranking::of_rows(&both, (0..split).chain(rows..rows + split), (split..rows).chain(rows + split..2 * rows));
        Self { ranking, predicted_ranking: Ranking::new(predicted_scores, controls), joint_ranking }
    }

    /// The concordance form: the double sum over pairs is three rank sums.
    /// `inverse` is R / P(R = 1), and `weights` are the rows' own.
    pub fn auc(&self, inverse: &[f64], weights: &[f64]) -> f64 {
        let weighted = product(inverse, weights);
        let everyone = self.predicted_ranking.pairs(weights);
        let correction = self.ranking.pairs(&weighted).concordant - self.predicted_ranking.pairs(&weighted).concordant;
        (everyone.concordant + correction) / (everyone.cases * everyone.controls)
    }

    /// The area under the augmented ROC curve, the paper's equation 14. Each row counts as its
    /// real score with weight a, and as its predicted score with weight 1 − a.
    pub fn roc_auc(&self, inverse: &[f64], weights: &[f64]) -> f64 {
        let mut both = product(inverse, weights);
        both.extend(inverse.iter().zip(weights).map(|(inverse, weight)| (1.0 - inverse) * weight));
        self.joint_ranking.auc(&both)
    }
}

pub fn brier(risks: &[f64], predicted_risks: &[f64], controls: usize, inverse: &[f64], weights: &[f64]) -> f64 {
    let term = |row: usize| {
        let y = f64::from(row >= controls);
        let real = if inverse[row] > 0.0 { inverse[row] * (y - risks[row]).powi(2) } else { 0.0 };
        weights[row] * (real + (1.0 - inverse[row]) * (y - predicted_risks[row]).powi(2))
    };
    (0..weights.len()).map(term).sum::<f64>() / sum(weights)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::resample::{index_below, random, uniform};
    use crate::stats::testing::{assert_near, concordance};

    #[test]
    fn both_fast_forms_equal_their_double_sums() {
        for stream in 0..30 {
            let mut random = random(4, stream);
            let rows = 50;
            let controls = 29;
            let mut draw = |_| index_below(&mut random, 12) as f64;
            let mut real: Vec<f64> = (0..rows).map(&mut draw).collect();
            let predicted: Vec<f64> = (0..rows).map(&mut draw).collect();
            let a: Vec<f64> = (0..rows)
                .map(|_| if uniform(&mut random) < 0.4 { 0.0 } else { 1.0 + 2.0 * uniform(&mut random) })
                .collect();
            for row in (0..rows).filter(|&row| a[row] == 0.0) {
                real[row] = f64::NAN;
            }
            let mut pair_form = 0.0;
            let mut roc_form = 0.0;
            for (i, j) in (controls..rows).flat_map(|i| (0..controls).map(move |j| (i, j))) {
                pair_form += a[i] * a[j] * concordance(real[i], real[j])
                    + (1.0 - a[i] * a[j]) * concordance(predicted[i], predicted[j]);
                for (case, case_weight) in [(real[i], a[i]), (predicted[i], 1.0 - a[i])] {
                    roc_form += case_weight
                        * (a[j] * concordance(case, real[j]) + (1.0 - a[j]) * concordance(case, predicted[j]));
                }
            }
            let ranking = Ranking::new(&real, controls);
            let augmented = Augmented::new(&real, &ranking, &predicted, controls);
            assert_near(augmented.auc(&a, &[1.0; 50]), pair_form / (21.0 * 29.0), 1e-12);
            assert_near(augmented.roc_auc(&a, &[1.0; 50]), roc_form / (21.0 * 29.0), 1e-12);
        }
    }
}
