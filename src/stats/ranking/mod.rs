//! The AUC and its variance under any row weights, from scores that are sorted once.

mod keys;
mod weighted;

use keys::{Key, Keys};
use weighted::WeightedRanking;

use super::simd::map_chunks;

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

/// Places a part of the sorted cases among the sorted controls.
fn place(keys: Keys, controls: &[Key], cases: &[Key], part: std::ops::Range<usize>) -> Vec<Placement> {
    let first = cases[part.start];
    let mut below = controls.partition_point(|&control| keys.compare(control, first).is_lt());
    let mut through = controls.partition_point(|&control| keys.compare(control, first).is_le());
    let place_one = |at: usize| {
        let case = cases[at];
        let is_tied = at > 0 && keys.compare(cases[at - 1], case).is_eq();
        if !is_tied && at > part.start {
            below = through + keys.count_below(&controls[through..], case);
            through =
                below + controls[below..].iter().take_while(|&&control| keys.compare(control, case).is_eq()).count();
        }
        Placement { row: keys.row(case), below: below as u32, through: through as u32, is_tied }
    };
    part.clone().map(place_one).collect()
}

impl Ranking {
    /// Ranks the rows whose score is not NaN.
    pub fn new(scores: &[f64], controls: usize) -> Self {
        Self::of_rows(scores, 0..controls as u32, controls as u32..scores.len() as u32)
    }

    /// Ranks some of the rows only, such as one center's.
    pub fn of_rows(
        scores: &[f64],
        controls: impl Iterator<Item = u32> + Send,
        cases: impl Iterator<Item = u32> + Send,
    ) -> Self {
        let keys = Keys::new(scores);
        let (controls, cases) = rayon::join(|| keys.sorted(controls), || keys.sorted(cases));
        let (cases, controls) = rayon::join(
            || map_chunks(0..cases.len(), |part| place(keys, &controls, &cases, part)).concat(),
            || controls.iter().map(|&control| keys.row(control)).collect(),
        );
        Self { controls, cases }
    }

    fn len(&self) -> usize {
        self.controls.len() + self.cases.len()
    }

    /// The values of the sorted controls, and then of the sorted cases.
    pub fn ordered(&self, values: &[f64]) -> Vec<f64> {
        let mut ordered = Vec::with_capacity(self.len());
        ordered.extend(self.controls.iter().map(|&row| values[row as usize]));
        ordered.extend(self.cases.iter().map(|case| values[case.row as usize]));
        ordered
    }

    pub fn weighted<'a>(&'a self, weights: &'a [f64]) -> WeightedRanking<'a> {
        WeightedRanking::new(self, weights)
    }

    /// Sums over the case-control pairs. Weights may be negative.
    pub fn pairs(&self, weights: &[f64]) -> Pairs {
        self.weighted(weights).pairs()
    }

    pub fn auc(&self, weights: &[f64]) -> f64 {
        self.pairs(weights).auc()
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
    use crate::stats::descriptive::{count_of, variance};
    use crate::stats::resample::{index_below, random, uniform};
    use crate::stats::simd::sum;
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
    fn a_large_ranking_with_ties_across_its_parts_has_the_auc_of_its_table_of_counts() {
        let mut random = random(12, 0);
        let (rows, controls) = (200_000, 150_000);
        let scores: Vec<f64> =
            (0..rows).map(|row| index_below(&mut random, if row < controls { 5 } else { 7 }) as f64).collect();
        let levels: Vec<f64> = (0..14).map(|at| f64::from(at % 7)).collect();
        let count =
            |at: usize| count_of(if at < 7 { &scores[..controls] } else { &scores[controls..] }, levels[at]) as f64;
        let counts: Vec<f64> = (0..14).map(count).collect();
        assert_near(Ranking::new(&scores, controls).auc(&vec![1.0; rows]), pairwise_auc(&levels, 7, &counts), 1e-12);
    }

    #[test]
    fn scores_that_differ_in_their_last_bit_are_not_tied() {
        let (steps, controls, weights) = tied_scores(40);
        let scores: Vec<f64> = steps.iter().map(|step| 1.5 + step * f64::EPSILON).collect();
        assert_near(Ranking::new(&scores, controls).auc(&weights), pairwise_auc(&steps, controls, &weights), 1e-12);
    }

    #[test]
    fn a_weight_is_reached_at_the_score_that_is_its_quantile() {
        for (scores, controls, weights) in (0..60).map(tied_scores) {
            let up_to =
                |score: f64| (0..scores.len()).filter(|&row| scores[row] <= score).map(|row| weights[row]).sum::<f64>();
            let wanted = [0.01, 0.35, 0.36, 0.99].map(|level| level * sum(&weights));
            let rows = Ranking::new(&scores, controls).weighted(&weights).rows_reaching(&wanted);
            assert_eq!(rows.len(), wanted.len());
            for (row, wanted) in rows.into_iter().zip(wanted) {
                assert!(up_to(scores[row] - 0.5) < wanted && wanted <= up_to(scores[row]));
            }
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
            assert_near(
                Ranking::new(&scores, controls).weighted(&vec![1.0; scores.len()]).delong_variance(),
                expected,
                1e-12,
            );
        }
    }

    #[test]
    fn the_area_under_the_roc_curve_is_the_auc() {
        let rates: Vec<f64> = (0..4000).map(|step| (f64::from(step) + 0.5) / 4000.0).collect();
        for (scores, controls, weights) in (0..20).map(tied_scores) {
            let area = sum(&Ranking::new(&scores, controls).weighted(&weights).roc(&rates)) / 4000.0;
            assert_near(area, pairwise_auc(&scores, controls, &weights), 3e-4);
        }
    }
}
