//! The AUC and its variance under any row weights, from scores that are sorted once.

use super::simd::sum;

/// A case, and where it falls among the sorted controls.
#[derive(Clone, Copy)]
struct Placement {
    row: u32,
    /// How many controls score lower.
    below: u32,
    /// How many controls score lower or the same.
    through: u32,
    /// Whether the case before it has the same score.
    is_tied: bool,
}

pub struct Ranking {
    controls: Vec<u32>,
    cases: Vec<Placement>,
}

/// An integer that orders as the number does, and sorts faster.
fn sort_key(score: f64) -> u64 {
    let bits = (score + 0.0).to_bits();
    if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }
}

impl Ranking {
    /// Ranks the rows whose score is not NaN.
    pub fn new(scores: &[f64], controls: usize) -> Self {
        Self::of_rows(scores, 0..controls as u32, controls as u32..scores.len() as u32)
    }

    /// Ranks some of the rows only, such as one center's.
    pub fn of_rows(scores: &[f64], controls: impl Iterator<Item = u32>, cases: impl Iterator<Item = u32>) -> Self {
        let keyed = |row: u32| (!scores[row as usize].is_nan()).then(|| (sort_key(scores[row as usize]), row));
        let mut controls: Vec<(u64, u32)> = controls.filter_map(keyed).collect();
        let mut cases: Vec<(u64, u32)> = cases.filter_map(keyed).collect();
        // Each sort is serial, so that tied rows fall in one order whatever the thread count.
        rayon::join(|| controls.sort_unstable_by_key(|entry| entry.0), || cases.sort_unstable_by_key(|entry| entry.0));
        let mut below = 0;
        let mut through = 0;
        let mut last_key = None;
        let place = |&(key, row): &(u64, u32)| {
            while controls.get(below).is_some_and(|control| control.0 < key) {
                below += 1;
            }
            through = through.max(below);
            while controls.get(through).is_some_and(|control| control.0 == key) {
                through += 1;
            }
            Placement { row, below: below as u32, through: through as u32, is_tied: last_key.replace(key) == Some(key) }
        };
        let cases = cases.iter().map(place).collect();
        Self { controls: controls.into_iter().map(|entry| entry.1).collect(), cases }
    }

    /// The weight of the first 0, 1, 2, … sorted controls.
    fn cumulative(&self, weights: &[f64]) -> Vec<f64> {
        let mut cumulative = vec![0.0; self.controls.len() + 1];
        let mut total = 0.0;
        for (sum, &row) in cumulative[1..].iter_mut().zip(&self.controls) {
            total += weights[row as usize];
            *sum = total;
        }
        cumulative
    }

    /// Sums over the case-control pairs. Weights may be negative.
    pub fn pairs(&self, weights: &[f64]) -> Pairs {
        self.pairs_given(weights, &self.cumulative(weights))
    }

    /// The pairs and the average precision, which share their sums.
    pub fn pairs_and_precision(&self, weights: &[f64]) -> (Pairs, f64) {
        let cumulative = self.cumulative(weights);
        let pairs = self.pairs_given(weights, &cumulative);
        let mut total = 0.0;
        self.precisions(weights, &cumulative, |gained, precision| total += gained * precision);
        (pairs, if pairs.controls > 0.0 { total / pairs.cases } else { f64::NAN })
    }

    /// From the highest score down, visits the weight of the cases at a score, and the PPV from it upwards.
    fn precisions(&self, weights: &[f64], cumulative: &[f64], mut visit: impl FnMut(f64, f64)) {
        let controls = cumulative[self.controls.len()];
        let mut caught = 0.0;
        let mut gained = 0.0;
        for case in self.cases.iter().rev() {
            gained += weights[case.row as usize];
            // A replicate's weights are often 0, and testing for that costs more than a visit.
            if !case.is_tied {
                caught += gained;
                let treated = caught + (controls - cumulative[case.below as usize]);
                visit(gained, caught / treated.max(f64::MIN_POSITIVE));
                gained = 0.0;
            }
        }
    }

    /// The PPV where each of some ascending sensitivities is first reached.
    pub fn precision_at(&self, weights: &[f64], sensitivities: &[f64]) -> Vec<f64> {
        let cases: f64 = self.cases.iter().map(|case| weights[case.row as usize]).sum();
        let mut found = Vec::new();
        let mut reached = 0.0;
        self.precisions(weights, &self.cumulative(weights), |gained, precision| {
            reached += gained / cases;
            while sensitivities.get(found.len()).is_some_and(|&wanted| wanted <= reached + 1e-9) {
                found.push(precision);
            }
        });
        found
    }

    fn pairs_given(&self, weights: &[f64], cumulative: &[f64]) -> Pairs {
        let mut doubled = 0.0;
        let mut cases = 0.0;
        for case in &self.cases {
            let weight = weights[case.row as usize];
            doubled += weight * (cumulative[case.below as usize] + cumulative[case.through as usize]);
            cases += weight;
        }
        Pairs { concordant: doubled / 2.0, cases, controls: cumulative[self.controls.len()] }
    }

    pub fn auc(&self, weights: &[f64]) -> f64 {
        self.pairs(weights).auc()
    }

    /// For each row, the share of the other group that it is ranked rightly against; a tie counts ½.
    pub fn placements(&self, weights: &[f64]) -> Vec<f64> {
        self.pairs_and_placements(weights).1
    }

    fn pairs_and_placements(&self, weights: &[f64]) -> (Pairs, Vec<f64>) {
        let cumulative = self.cumulative(weights);
        let pairs = self.pairs_given(weights, &cumulative);
        let mut placements = vec![0.0; weights.len()];
        // A control's placement is the weight of the cases above it, built from where it changes.
        let mut lost = vec![0.0; self.controls.len() + 1];
        for case in &self.cases {
            let share = weights[case.row as usize] / pairs.cases;
            lost[case.below as usize] += share / 2.0;
            lost[case.through as usize] += share / 2.0;
            placements[case.row as usize] =
                (cumulative[case.below as usize] + cumulative[case.through as usize]) / 2.0 / pairs.controls;
        }
        let mut placement = sum(&lost);
        for (&row, lost) in self.controls.iter().zip(&lost) {
            placement -= lost;
            placements[row as usize] = placement;
        }
        (pairs, placements)
    }

    /// DeLong's variance. Unequal weights count as sampling weights.
    pub fn delong_variance(&self, weights: &[f64]) -> f64 {
        let (pairs, placements) = self.pairs_and_placements(weights);
        let auc = pairs.auc();
        let square = |row: u32, total: f64| (weights[row as usize] / total * (placements[row as usize] - auc)).powi(2);
        let case_squares: f64 = self.cases.iter().map(|case| square(case.row, pairs.cases)).sum();
        let control_squares: f64 = self.controls.iter().map(|&row| square(row, pairs.controls)).sum();
        let unbiased =
            |squares: f64, rows: usize| if rows > 1 { squares * rows as f64 / (rows - 1) as f64 } else { f64::NAN };
        unbiased(case_squares, self.cases.len()) + unbiased(control_squares, self.controls.len())
    }

    /// Visits the rows from the lowest score to the highest.
    #[inline(always)]
    pub fn ascending(&self, mut visit: impl FnMut(usize)) {
        let mut next = 0;
        for case in &self.cases {
            for &row in &self.controls[next..case.through as usize] {
                visit(row as usize);
            }
            next = case.through as usize;
            visit(case.row as usize);
        }
        for &row in &self.controls[next..] {
            visit(row as usize);
        }
    }

    /// The true positive rate at each of the ascending false positive rates, ties interpolated.
    pub fn roc(&self, weights: &[f64], false_rates: &[f64]) -> Vec<f64> {
        let cumulative = self.cumulative(weights);
        let total = cumulative[self.controls.len()];
        let mut rates = vec![0.0; false_rates.len()];
        let mut gained = vec![0.0; false_rates.len() + 1];
        let mut first = 0;
        for case in self.cases.iter().rev() {
            // The case is detected gradually while the controls that tie with it are.
            let from = 1.0 - cumulative[case.through as usize] / total;
            let to = 1.0 - cumulative[case.below as usize] / total;
            while false_rates.get(first).is_some_and(|&rate| rate < from - 1e-12) {
                first += 1;
            }
            let weight = weights[case.row as usize];
            let mut index = first;
            while false_rates.get(index).is_some_and(|&rate| rate < to - 1e-12) {
                rates[index] += weight * ((false_rates[index] - from) / (to - from)).max(0.0);
                index += 1;
            }
            gained[index] += weight;
        }
        let cases = sum(&gained);
        let mut detected = 0.0;
        for (rate, gained) in rates.iter_mut().zip(&gained) {
            detected += gained;
            *rate = (*rate + detected) / cases;
        }
        rates
    }
}

/// Weighted totals of a ranking.
#[derive(Debug, Clone, Copy)]
pub struct Pairs {
    /// The weight of the pairs in which the case scores higher, ties counting half.
    pub concordant: f64,
    pub cases: f64,
    pub controls: f64,
}

impl Pairs {
    pub fn auc(self) -> f64 {
        self.concordant / (self.cases * self.controls)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::descriptive::variance;
    use crate::stats::resample::{index_below, random, uniform};
    use crate::stats::testing::{assert_near, concordance, pairwise_auc};

    fn tied_scores(stream: u64) -> (Vec<f64>, usize, Vec<f64>) {
        let mut random = random(11, stream);
        let rows = 6 + index_below(&mut random, 80);
        let scores = (0..rows).map(|_| index_below(&mut random, 3 + stream as usize) as f64 - 2.0).collect();
        let controls = 2 + index_below(&mut random, rows - 4);
        (scores, controls, (0..rows).map(|_| uniform(&mut random)).collect())
    }

    #[test]
    fn weighted_auc_equals_the_pair_by_pair_sum() {
        for (scores, controls, weights) in (0..100).map(tied_scores) {
            assert_near(
                Ranking::new(&scores, controls).auc(&weights),
                pairwise_auc(&scores, controls, &weights),
                1e-12,
            );
        }
    }

    #[test]
    fn delong_variance_equals_its_definition() {
        for (scores, controls, _) in (0..30).map(tied_scores) {
            let (low, high) = scores.split_at(controls);
            let of_cases: Vec<f64> =
                high.iter().map(|&a| low.iter().map(|&b| concordance(a, b)).sum::<f64>() / low.len() as f64).collect();
            let of_controls: Vec<f64> =
                low.iter().map(|&b| high.iter().map(|&a| concordance(a, b)).sum::<f64>() / high.len() as f64).collect();
            let expected = variance(&of_cases) / high.len() as f64 + variance(&of_controls) / low.len() as f64;
            assert_near(Ranking::new(&scores, controls).delong_variance(&vec![1.0; scores.len()]), expected, 1e-12);
        }
    }

    #[test]
    fn the_area_under_the_roc_curve_is_the_auc() {
        let rates: Vec<f64> = (0..4000).map(|step| (f64::from(step) + 0.5) / 4000.0).collect();
        for (scores, controls, weights) in (0..20).map(tied_scores) {
            let area = sum(&Ranking::new(&scores, controls).roc(&weights, &rates)) / 4000.0;
            assert_near(area, pairwise_auc(&scores, controls, &weights), 3e-4);
        }
    }
}
