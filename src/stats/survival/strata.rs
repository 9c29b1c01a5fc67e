//! Censoring within strata, and the test of whether it follows risk within them.

use indexmap::IndexMap;
use rayon::prelude::*;

use super::{Ending, RiskSets};
use crate::stats::descriptive::gathered;
use crate::stats::special::chi_square_tail;

pub(super) struct Stratum {
    rows: Vec<u32>,
    risk_sets: RiskSets,
}

impl RiskSets {
    /// The rows of each stratum get a curve of censoring of their own. `strata` has a code for each row.
    pub fn stratified(rows: &[(f64, Ending)], strata: &[u32], horizon: f64) -> Self {
        let mut members: IndexMap<u32, Vec<u32>> = IndexMap::new();
        for (&code, row) in strata.iter().zip(0..) {
            members.entry(code).or_default().push(row);
        }
        let whole = Self::new(rows.iter().copied(), horizon);
        if members.len() < 2 {
            return whole;
        }
        let stratum =
            |own: Vec<u32>| Stratum { risk_sets: Self::new(gathered(rows, &own).into_iter(), horizon), rows: own };
        Self { strata: members.into_values().map(stratum).collect(), ..whole }
    }

    pub(super) fn weighted_within_strata(&self, weights: &[f64]) -> Vec<f64> {
        let mut weighted = vec![0.0; weights.len()];
        for Stratum { rows, risk_sets } in &self.strata {
            for (&row, weight) in rows.iter().zip(risk_sets.weighted(&gathered(weights, rows))) {
                weighted[row as usize] = weight;
            }
        }
        weighted
    }

    /// Takes the weight off every row of a stratum that `weighted` gave none.
    pub fn drop_unfollowed(&self, weighted: &[f64], weights: &mut [f64]) {
        if weighted.iter().all(|&weight| weight == 0.0) {
            return weights.fill(0.0);
        }
        for Stratum { rows, .. } in &self.strata {
            if rows.iter().all(|&row| weighted[row as usize] == 0.0) {
                for &row in rows {
                    weights[row as usize] = 0.0;
                }
            }
        }
    }

    /// The p-value of the score test, within strata, that the hazard of censoring does not change with the scores' ranks.
    pub fn censoring_trend(&self, scores: &[f64]) -> f64 {
        let ranks = ranks(scores);
        let sums: Vec<[f64; 2]> = if self.strata.is_empty() {
            vec![self.trend_sums(&ranks)]
        } else {
            self.strata.iter().map(|stratum| stratum.risk_sets.trend_sums(&gathered(&ranks, &stratum.rows))).collect()
        };
        let [score, variance] = [0, 1].map(|part| sums.iter().map(|sums| sums[part]).sum::<f64>());
        if variance > 1e-9 { chi_square_tail(score * score / variance, 1.0) } else { f64::NAN }
    }

    /// The log-rank score and its variance, with censoring as the event.
    fn trend_sums(&self, ranks: &[f64]) -> [f64; 2] {
        let mut at_risk = ranks.len() as f64;
        let mut total: f64 = ranks.iter().sum();
        let mut squares: f64 = ranks.iter().map(|rank| rank * rank).sum();
        let mut score = 0.0;
        let mut variance = 0.0;
        for tied in self.ties() {
            let leaving = tied.len() as f64;
            let own = tied.iter().map(|exit| ranks[exit.row as usize]);
            let own_total: f64 = own.clone().sum();
            if tied[0].ending == Ending::Censored && at_risk > leaving {
                let mean = total / at_risk;
                score += own_total - leaving * mean;
                variance += leaving * (at_risk - leaving) / (at_risk - 1.0) * (squares / at_risk - mean * mean);
            }
            at_risk -= leaving;
            total -= own_total;
            squares -= own.map(|rank| rank * rank).sum::<f64>();
        }
        [score, variance]
    }
}

/// From −½ to ½, with ties at their mean.
fn ranks(scores: &[f64]) -> Vec<f64> {
    let mut ordered: Vec<(f64, u32)> = scores.iter().copied().zip(0..).collect();
    ordered.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut ranks = vec![0.0; scores.len()];
    let mut below = 0;
    for tied in ordered.chunk_by(|a, b| a.0 == b.0) {
        for &(_, row) in tied {
            ranks[row as usize] = (below as f64 + tied.len() as f64 / 2.0) / scores.len() as f64 - 0.5;
        }
        below += tied.len();
    }
    ranks
}

#[cfg(test)]
mod tests {
    use super::Ending::{Censored, Event};
    use super::*;
    use crate::stats::testing::assert_near;

    #[test]
    fn with_two_scores_the_trend_is_the_log_rank_test() {
        // By hand: censorings at 1 and 3 in the first group expect 1/2 and 1/2 of one, and at 2 and 4 in the second
        // 1/3 and 0. So O − E is 2 − 4/3, with the variance 1/4 + 2/9 + 1/4.
        let rows = [(1.0, Censored), (3.0, Censored), (2.0, Censored), (4.0, Censored)];
        let p = RiskSets::new(rows.into_iter(), 5.0).censoring_trend(&[1.0, 1.0, 0.0, 0.0]);
        assert_near(p, chi_square_tail((2.0f64 / 3.0).powi(2) / (13.0 / 18.0), 1.0), 1e-12);
    }

    #[test]
    fn a_stratum_whose_last_patient_has_the_event_early_has_no_weight() {
        let rows = [(1.0, Censored), (2.0, Event), (1.0, Censored), (9.0, Censored)];
        assert_eq!(RiskSets::stratified(&rows, &[0, 0, 1, 1], 5.0).weighted(&[1.0; 4]), [0.0, 0.0, 0.0, 2.0]);
    }
}
