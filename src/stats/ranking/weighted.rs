//! A ranking under one set of row weights, which are put in its order once for all that is read from it.

use std::borrow::Cow;

use super::{Pairs, Placement, Ranking};
use crate::stats::descriptive::is_uniform;
use crate::stats::simd::sum;

pub struct WeightedRanking<'a> {
    ranking: &'a Ranking,
    /// Of all rows, ranked or not.
    rows: usize,
    /// The weights of the sorted controls, and then of the sorted cases.
    ordered: Cow<'a, [f64]>,
    /// The weight of the first 0, 1, 2, … sorted controls.
    cumulative: Vec<f64>,
}

impl<'a> WeightedRanking<'a> {
    pub(super) fn new(ranking: &'a Ranking, weights: &'a [f64]) -> Self {
        // Equal weights need not be fetched from all over memory.
        let ordered = if is_uniform(weights) {
            Cow::Borrowed(&weights[..ranking.len()])
        } else {
            Cow::Owned(ranking.ordered(weights))
        };
        let mut cumulative = vec![0.0; ranking.controls.len() + 1];
        let mut total = 0.0;
        for (sum, weight) in cumulative[1..].iter_mut().zip(ordered.iter()) {
            total += weight;
            *sum = total;
        }
        Self { ranking, rows: weights.len(), ordered, cumulative }
    }

    /// The weights, as `Ranking::ordered` gives them.
    pub fn ordered(&self) -> &[f64] {
        &self.ordered
    }

    fn of_cases(&self) -> &[f64] {
        &self.ordered[self.ranking.controls.len()..]
    }

    fn controls(&self) -> f64 {
        self.cumulative[self.cumulative.len() - 1]
    }

    fn cases(&self) -> impl DoubleEndedIterator<Item = (&Placement, f64)> {
        self.ranking.cases.iter().zip(self.of_cases().iter().copied())
    }

    /// The weight of the controls that a case outranks; a tie counts ½.
    fn outranked(&self, case: &Placement) -> f64 {
        0.5 * (self.cumulative[case.below as usize] + self.cumulative[case.through as usize])
    }

    pub fn pairs(&self) -> Pairs {
        let concordant = self.cases().map(|(case, weight)| weight * self.outranked(case)).sum();
        Pairs { concordant, cases: self.of_cases().iter().sum(), controls: self.controls() }
    }

    /// The pairs and the average precision, in one walk.
    pub fn pairs_and_precision(&self) -> (Pairs, f64) {
        let mut pairs = Pairs { concordant: 0.0, cases: 0.0, controls: self.controls() };
        let mut total = 0.0;
        self.precisions(|case, gained, precision| {
            total += gained * precision;
            pairs.concordant += gained * self.outranked(case);
            pairs.cases += gained;
        });
        (pairs, if pairs.controls > 0.0 { total / pairs.cases } else { f64::NAN })
    }

    /// From the highest score down, visits a case at each score, the weight of all the cases that have it, and the
    /// PPV from it upwards.
    #[inline(always)]
    fn precisions(&self, mut visit: impl FnMut(&Placement, f64, f64)) {
        let controls = self.controls();
        let mut caught = 0.0;
        let mut gained = 0.0;
        for (case, weight) in self.cases().rev() {
            gained += weight;
            // A replicate's weights are often 0, and testing for that costs more than a visit.
            if !case.is_tied {
                caught += gained;
                let treated = caught + (controls - self.cumulative[case.below as usize]);
                visit(case, gained, caught / treated.max(f64::MIN_POSITIVE));
                gained = 0.0;
            }
        }
    }

    /// The PPV where each of some ascending sensitivities is first reached.
    pub fn precision_at(&self, sensitivities: &[f64]) -> Vec<f64> {
        let share_of_one = sum(self.of_cases()).recip();
        let mut found = Vec::new();
        let mut reached = 0.0;
        self.precisions(|_, gained, precision| {
            reached += gained * share_of_one;
            while sensitivities.get(found.len()).is_some_and(|&wanted| wanted <= reached + 1e-9) {
                found.push(precision);
            }
        });
        found
    }

    /// Visits each row, its weight as a share of its group's, and its placement: the share of the other
    /// group that it is ranked rightly against.
    #[inline(always)]
    fn place(&self, mut of_case: impl FnMut(u32, f64, f64), mut of_control: impl FnMut(u32, f64, f64)) {
        let [per_case, per_control] = [sum(self.of_cases()), self.controls()].map(f64::recip);
        // A control's placement is the share of the cases above it, built from where that falls.
        let mut falls = vec![0.0; self.cumulative.len()];
        for (case, weight) in self.cases() {
            let share = weight * per_case;
            falls[case.below as usize] += share / 2.0;
            falls[case.through as usize] += share / 2.0;
            of_case(case.row, share, self.outranked(case) / self.controls());
        }
        let mut placement = sum(&falls);
        for ((&row, fall), weight) in self.ranking.controls.iter().zip(&falls).zip(self.ordered()) {
            placement -= fall;
            of_control(row, weight * per_control, placement);
        }
    }

    /// For each row, the share of the other group that it is ranked rightly against; a tie counts ½.
    pub fn placements(&self) -> Vec<f64> {
        let mut placements = vec![0.0; self.rows];
        let cells = std::cell::Cell::from_mut(placements.as_mut_slice()).as_slice_of_cells();
        let keep = |row: u32, _, placement| cells[row as usize].set(placement);
        self.place(keep, keep);
        placements
    }

    /// DeLong's variance. Unequal weights count as sampling weights.
    pub fn delong_variance(&self) -> f64 {
        let auc = self.pairs().auc();
        let mut case_squares = 0.0;
        let mut control_squares = 0.0;
        self.place(
            |_, share, placement| case_squares += (share * (placement - auc)).powi(2),
            |_, share, placement| control_squares += (share * (placement - auc)).powi(2),
        );
        let unbiased =
            |squares: f64, rows: usize| if rows > 1 { squares * rows as f64 / (rows - 1) as f64 } else { f64::NAN };
        unbiased(case_squares, self.ranking.cases.len()) + unbiased(control_squares, self.ranking.controls.len())
    }

    /// For each of some ascending weights, the row at which the rows from the lowest score up first have that much.
    pub fn rows_reaching(&self, wanted: &[f64]) -> Vec<usize> {
        let first_control = |wanted: f64, of_cases: f64| {
            let lacking = self.cumulative[1..].partition_point(|&of_controls| of_controls + of_cases < wanted);
            self.ranking.controls.get(lacking)
        };
        let mut found = Vec::new();
        let mut of_cases = 0.0;
        for (case, weight) in self.cases() {
            let before = self.cumulative[case.through as usize] + of_cases;
            while let Some(&next) = wanted.get(found.len()).filter(|&&next| before + weight >= next) {
                let control = first_control(next, of_cases).filter(|_| before >= next);
                found.push(*control.unwrap_or(&case.row) as usize);
            }
            of_cases += weight;
        }
        let among_last_controls = wanted[found.len()..].iter().filter_map(|&next| first_control(next, of_cases));
        found.extend(among_last_controls.map(|&row| row as usize));
        found
    }

    /// The true positive rate at each of the ascending false positive rates, ties interpolated.
    pub fn roc(&self, false_rates: &[f64]) -> Vec<f64> {
        let per_control = self.controls().recip();
        let mut rates = vec![0.0; false_rates.len()];
        let mut gained = vec![0.0; false_rates.len() + 1];
        let mut first = 0;
        for (case, weight) in self.cases().rev() {
            // The case is detected gradually while the controls that tie with it are.
            let from = 1.0 - self.cumulative[case.through as usize] * per_control;
            let to = 1.0 - self.cumulative[case.below as usize] * per_control;
            while false_rates.get(first).is_some_and(|&rate| rate < from - 1e-12) {
                first += 1;
            }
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
