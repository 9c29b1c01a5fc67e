//! One step of chained equations: new values for one column's gaps, given predictors.
//!
//! Every method draws its parameters anew, so that imputations vary as much as they should. Weak
//! priors keep the draws finite under perfect prediction and collinearity.

mod categorical;
pub mod compatible;
mod numeric;

use serde::{Deserialize, Serialize};

use super::resample::{Random, index_below, uniform};

/// The precision of the normal prior on each standardised coefficient: an SD of 2.5.
const PRIOR_PRECISION: f64 = 0.16;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Imputer {
    /// Predictive mean matching
    Pmm,
    /// Normal regression
    Norm,
    /// Matching, then a choice by the outcome that keeps curved terms and interactions
    Compatible,
    /// Logistic regression, for two levels
    Logistic,
    /// Multinomial regression, for unordered levels
    Multinomial,
    /// Proportional odds, for ordered levels
    Ordinal,
}

impl Imputer {
    pub fn is_for_numbers(self) -> bool {
        matches!(self, Self::Pmm | Self::Norm | Self::Compatible)
    }
}

/// A column to impute.
pub struct Incomplete {
    /// NaN in the gaps.
    pub values: Vec<f64>,
    pub gaps: Vec<usize>,
    /// Base weights with a mean of 1, and 0 in the gaps.
    pub weights: Vec<f64>,
    /// For the categorical imputers, the values that occur, in order.
    pub levels: Vec<f64>,
    pub imputer: Imputer,
}

impl Incomplete {
    /// Random observed values, to start a chain from.
    pub fn initial(&self, random: &mut Random) -> Vec<f64> {
        let observed: Vec<f64> = self.values.iter().copied().filter(|value| !value.is_nan()).collect();
        self.gaps.iter().map(|_| observed[index_below(random, observed.len())]).collect()
    }

    /// A value for each gap, from standardised predictors. `last` carries the fitted parameters
    /// from one step to the next, as a start. `None` if the model cannot be fitted.
    pub fn draw(&self, predictors: &[&[f64]], last: &mut Vec<f64>, random: &mut Random) -> Option<Vec<f64>> {
        match self.imputer {
            Imputer::Pmm | Imputer::Compatible => numeric::matched(self, predictors, random),
            Imputer::Norm => numeric::normal_draws(self, predictors, random),
            Imputer::Logistic | Imputer::Multinomial | Imputer::Ordinal => {
                let chances = self.chances(predictors, last, random)?;
                Some(
                    chances.chunks(self.levels.len()).map(|chances| self.levels[draw_level(chances, random)]).collect(),
                )
            }
        }
    }

    /// Each gap's chance of each level, end to end, under parameters that are drawn anew.
    fn chances(&self, predictors: &[&[f64]], last: &mut Vec<f64>, random: &mut Random) -> Option<Vec<f64>> {
        match self.levels.len() {
            1 => Some(vec![1.0; self.gaps.len()]),
            2 => categorical::logistic(self, predictors, last, random),
            _ if self.imputer == Imputer::Ordinal => categorical::ordinal(self, predictors, last, random),
            _ => categorical::multinomial(self, predictors, last, random),
        }
    }
}

fn draw_level(chances: &[f64], random: &mut Random) -> usize {
    match chances {
        [_] => 0,
        [_, second] => usize::from(uniform(random) < *second),
        _ => draw_index(chances, random),
    }
}

/// An index with a chance in proportion to its weight; the last if all are 0.
fn draw_index(weights: &[f64], random: &mut Random) -> usize {
    let mut left = uniform(random) * weights.iter().sum::<f64>();
    let passed = weights[..weights.len() - 1].iter().take_while(|&weight| {
        left -= weight;
        left >= 0.0
    });
    passed.count()
}

/// `coefficients[0] + Σ coefficients[j + 1] · predictors[j][row]`.
fn predict_row(coefficients: &[f64], predictors: &[&[f64]], row: usize) -> f64 {
    coefficients[0] + coefficients[1..].iter().zip(predictors).map(|(slope, column)| slope * column[row]).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::descriptive::{distinct, mean};
    use crate::stats::resample::{random, uniform};
    use crate::stats::special::logit;
    use crate::stats::testing::{assert_near, normals};

    const ALL: [Imputer; 5] = [Imputer::Pmm, Imputer::Norm, Imputer::Logistic, Imputer::Multinomial, Imputer::Ordinal];

    fn incomplete(mut values: Vec<f64>, is_gap: impl Fn(usize) -> bool, imputer: Imputer) -> Incomplete {
        let gaps: Vec<usize> = (0..values.len()).filter(|&row| is_gap(row)).collect();
        for &row in &gaps {
            values[row] = f64::NAN;
        }
        let weights = values.iter().map(|value| f64::from(!value.is_nan())).collect();
        Incomplete { levels: distinct(&values, 9).unwrap(), values, gaps, weights, imputer }
    }

    #[test]
    fn perfect_prediction_and_collinear_predictors_leave_no_cell_unimputed() {
        let x = normals(&mut random(1, 0), 200);
        for imputer in ALL {
            let levels = if imputer == Imputer::Logistic { 1.0 } else { 2.0 };
            let truth: Vec<f64> = x.iter().map(|&x| (f64::from(x > -0.4) + f64::from(x > 0.5)).min(levels)).collect();
            let column = incomplete(truth.clone(), |row| row % 4 == 0, imputer);
            let drawn = column.draw(&[&x, &x, &[0.0; 200]], &mut Vec::new(), &mut random(1, 1)).unwrap();
            let right =
                column.gaps.iter().zip(&drawn).filter(|&(&row, value)| (truth[row] - value).abs() < 0.75).count();
            assert!(
                drawn.len() == 50 && drawn.iter().all(|value| value.is_finite()) && right >= 35,
                "{imputer:?}: {right}"
            );
        }
    }

    #[test]
    fn imputed_values_have_the_mean_of_the_hidden_ones_when_gaps_depend_on_a_predictor() {
        let mut random = random(2, 0);
        let x = normals(&mut random, 20_000);
        let latent: Vec<f64> = x.iter().map(|x| x + logit(uniform(&mut random))).collect();
        for imputer in ALL {
            let level =
                |&latent: &f64| f64::from(latent > -0.5) + f64::from(latent > 1.0 && imputer != Imputer::Logistic);
            let truth: Vec<f64> = latent.iter().map(level).collect();
            let column = incomplete(truth.clone(), |row| x[row] > 0.0 && row % 2 == 0, imputer);
            let hidden: Vec<f64> = column.gaps.iter().map(|&row| truth[row]).collect();
            assert!(mean(&hidden) > mean(&column.values) + 0.15);
            assert_near(mean(&column.draw(&[&x], &mut Vec::new(), &mut random).unwrap()), mean(&hidden), 0.05);
        }
    }
}
