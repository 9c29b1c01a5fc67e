//! The 2×2 table at a cut-off, and the cut-off that has a wanted property.

use super::metrics::{Metric, Scored, Values, net_benefit};
use super::simd::{either, sum_by};

/// Weights of the rows that are treated or not, rightly or wrongly.
#[derive(Debug, Clone, Copy, Default, serde::Serialize)]
pub struct TwoByTwo {
    #[serde(rename = "tp")]
    pub true_positive: f64,
    #[serde(rename = "fp")]
    pub false_positive: f64,
    #[serde(rename = "fn")]
    pub false_negative: f64,
    #[serde(rename = "tn")]
    pub true_negative: f64,
}

impl TwoByTwo {
    /// A row is treated if its risk, or with no risks its score, reaches the threshold.
    pub fn new(scored: &Scored, weights: &[f64], threshold: f64) -> Self {
        let split = |rows: std::ops::Range<usize>| {
            let values = &scored.decisive()[rows.clone()];
            let treated = sum_by(values, &weights[rows.clone()], move |p, w| either(p >= threshold, w, 0.0));
            (treated, sum_by(values, &weights[rows], move |p, w| either(p < threshold, w, 0.0)))
        };
        let (false_positive, true_negative) = split(0..scored.controls);
        let (true_positive, false_negative) = split(scored.controls..scored.rows());
        Self { true_positive, false_positive, false_negative, true_negative }
    }

    /// The mean of some tables, times a factor.
    pub fn mean(tables: &[Self], factor: f64) -> Self {
        let mean = |cell: fn(&Self) -> f64| factor * tables.iter().map(cell).sum::<f64>() / tables.len() as f64;
        Self {
            true_positive: mean(|table| table.true_positive),
            false_positive: mean(|table| table.false_positive),
            false_negative: mean(|table| table.false_negative),
            true_negative: mean(|table| table.true_negative),
        }
    }

    /// Net benefit needs the threshold as a risk.
    pub fn fill(self, values: &mut Values, risk: Option<f64>) {
        let Self { true_positive, false_positive, false_negative, true_negative } = self;
        let cases = true_positive + false_negative;
        let controls = true_negative + false_positive;
        values[Metric::Observed] = cases / (cases + controls);
        values[Metric::Sensitivity] = true_positive / cases;
        values[Metric::Specificity] = true_negative / controls;
        values[Metric::Ppv] = true_positive / (true_positive + false_positive);
        values[Metric::Npv] = true_negative / (true_negative + false_negative);
        let finite = |ratio: f64| if ratio.is_finite() { ratio } else { f64::NAN };
        values[Metric::PositiveLr] = finite(true_positive / cases / (false_positive / controls));
        values[Metric::NegativeLr] = finite(false_negative / cases / (true_negative / controls));
        if let Some(risk) = risk {
            let benefit = net_benefit(true_positive, false_positive, risk);
            values[Metric::NetBenefit] = benefit / (cases + controls);
            values[Metric::StandardisedNetBenefit] = finite(benefit / cases);
        }
    }
}

/// What treating from one value upwards gives.
#[derive(Debug, Clone, Copy)]
pub struct Cutoff {
    pub threshold: f64,
    pub sensitivity: f64,
    pub specificity: f64,
}

/// The decimal with the fewest digits that is above one value and at most another.
fn shortest_decimal(above: f64, at_most: f64) -> f64 {
    if at_most == 0.0 || (above.is_finite() && above < 0.0 && at_most > 0.0) {
        return 0.0;
    }
    let rounded_down = |digits: i32| {
        let exponent = at_most.abs().log10().floor() as i32 + 1 - digits;
        let units = (at_most / 10f64.powi(exponent)).round();
        // Parsing gives the very number that typing the decimal would.
        let mut candidates =
            [units, units - 1.0].into_iter().filter_map(|units| format!("{units}e{exponent}").parse().ok());
        candidates.find(|&value: &f64| value <= at_most)
    };
    (1..16).filter_map(rounded_down).find(|&value| value > above).unwrap_or(at_most)
}

/// The shortest decimal that treats the same rows as one of the cut-offs, which then is nobody's own value.
pub fn typable(cutoffs: &[Cutoff], index: usize) -> f64 {
    let next_lower = cutoffs.get(index + 1).map_or(f64::NEG_INFINITY, |cutoff| cutoff.threshold);
    shortest_decimal(next_lower, cutoffs[index].threshold)
}

/// One for each value that occurs, from the highest down.
pub fn cutoffs(scored: &Scored, weights: &[f64]) -> Vec<Cutoff> {
    let pairs = scored.ranking.pairs(weights);
    let mut cutoffs: Vec<Cutoff> = Vec::new();
    let mut cases_below = 0.0;
    let mut controls_below = 0.0;
    scored.ranking.ascending(|row| {
        let threshold = scored.decisive()[row];
        if weights[row] > 0.0 && cutoffs.last().is_none_or(|last| last.threshold != threshold) {
            cutoffs.push(Cutoff {
                threshold,
                sensitivity: 1.0 - cases_below / pairs.cases,
                specificity: controls_below / pairs.controls,
            });
        }
        if row < scored.controls {
            controls_below += weights[row];
        } else {
            cases_below += weights[row];
        }
    });
    cutoffs.reverse();
    cutoffs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_off_has_no_more_digits_than_it_needs() {
        let cases = [
            (0.0311, 0.03499, 0.034),
            (0.24, 0.25, 0.25),
            (0.08, 0.0999, 0.09),
            (900.0, 1234.5, 1000.0),
            (-1.27, -1.234, -1.24),
            (-0.3, 0.7, 0.0),
            (f64::NEG_INFINITY, 0.0271, 0.02),
            (0.3, 0.1 + 0.2, 0.1 + 0.2),
        ];
        for (above, at_most, wanted) in cases {
            assert_eq!(shortest_decimal(above, at_most), wanted);
        }
    }
}
