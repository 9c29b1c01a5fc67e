//! One group's columns z, as combinations of terms that are quick to pass over.
//!
//! A pass needs ν·z for each row, and then the weighted sum of each z. Both are linear, so they can be
//! worked out on the terms: a mean and an SD share one reading of their column, and indicators are bits.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;

use super::constraint::{Constraint, Population, Scope, Shape};
use super::indicators::{ByteTable, Indicators};
use super::powers::Powers;
use super::presolve::Profile;
use crate::stats::simd::{scale, sum};

/// With fewer indicators than this, reading them as numbers is as quick.
const WORTH_PACKING: usize = 16;

pub struct Basis {
    /// The constraints that bear on the group.
    pub columns: Vec<usize>,
    /// How each of them is made of terms.
    recipes: Vec<Recipe>,
    powers: Vec<Powers>,
    indicators: Indicators,
    /// The columns that are terms themselves, such as those with gaps.
    whole: Vec<(Constraint, Arc<Vec<f64>>)>,
}

enum Recipe {
    /// z = constant + the multiples of d and d².
    Powers {
        index: usize,
        constant: f64,
        multiples: [f64; 2],
    },
    /// z = constant + multiple · bit.
    Bit {
        index: usize,
        constant: f64,
        multiple: f64,
    },
    Whole {
        index: usize,
    },
}

/// A number for each term: its coefficient in the exponent, or its weighted total.
pub struct PerTerm {
    constant: f64,
    powers: Vec<[f64; 2]>,
    bytes: Vec<ByteTable>,
    whole: Vec<f64>,
}

impl PerTerm {
    pub fn scale(&mut self, factor: f64) {
        self.constant *= factor;
        for numbers in [self.powers.as_flattened_mut(), self.bytes.as_flattened_mut(), &mut self.whole] {
            scale(numbers, factor);
        }
    }
}

impl Basis {
    pub fn new(group: Scope, population: &Population, constraints: &[Constraint], profiles: &[Profile]) -> Self {
        let is_live = |&j: &usize| profiles[j].scale > 0.0 && [group, Scope::All].contains(&constraints[j].scope);
        let columns: Vec<usize> = (0..constraints.len()).filter(is_live).collect();
        let packs = columns.iter().filter(|&&j| profiles[j].is_indicator).count() >= WORTH_PACKING;
        let mut powers = IndexMap::new();
        let mut packed = Vec::new();
        let mut whole = Vec::new();
        let mut recipes = Vec::new();
        for &j in &columns {
            let constraint = &constraints[j];
            let Constraint { level, sign, .. } = *constraint;
            let values = &population.sources[constraint.source];
            let middle = match constraint.shape {
                Shape::Value => Some(level),
                Shape::SquaredDistance(middle) => Some(middle),
                _ => None,
            };
            if packs && profiles[j].is_indicator {
                recipes.push(Recipe::Bit { index: packed.len(), constant: -sign * level, multiple: sign });
                packed.push(constraint);
            } else if let Some(middle) = middle.filter(|_| profiles[j].is_complete) {
                let entry = powers.entry(Arc::as_ptr(values));
                let index = entry.index();
                let offset =
                    entry.or_insert_with(|| Powers::new(values.clone(), constraint.values(population))).center - middle;
                let [constant, first, second] = match constraint.shape {
                    Shape::Value => [offset, 1.0, 0.0],
                    _ => [offset * offset - level, 2.0 * offset, 1.0],
                };
                recipes.push(Recipe::Powers {
                    index,
                    constant: sign * constant,
                    multiples: [sign * first, sign * second],
                });
            } else {
                recipes.push(Recipe::Whole { index: whole.len() });
                whole.push((constraint.clone(), values.clone()));
            }
        }
        let indicators = Indicators::new(&packed, population, group.rows(population.rows, population.controls));
        Self { columns, recipes, powers: powers.into_values().collect(), indicators, whole }
    }

    pub fn zeros(&self) -> PerTerm {
        PerTerm {
            constant: 0.0,
            powers: vec![[0.0; 2]; self.powers.len()],
            bytes: self.indicators.empty_tables(),
            whole: vec![0.0; self.whole.len()],
        }
    }

    /// The coefficients of `constant + Σ multipliers[j] · z[j]`.
    pub fn coefficients(&self, multipliers: &[f64], constant: f64) -> PerTerm {
        let mut coefficients = PerTerm { constant, ..self.zeros() };
        for (recipe, &j) in self.recipes.iter().zip(&self.columns) {
            let multiplier = multipliers[j];
            match *recipe {
                Recipe::Powers { index, constant, multiples } => {
                    coefficients.constant += multiplier * constant;
                    coefficients.powers[index][0] += multiplier * multiples[0];
                    coefficients.powers[index][1] += multiplier * multiples[1];
                }
                Recipe::Bit { index, constant, multiple } => {
                    coefficients.constant += multiplier * constant;
                    Indicators::add_where_set(&mut coefficients.bytes, index, multiplier * multiple);
                }
                Recipe::Whole { index } => coefficients.whole[index] = multiplier,
            }
        }
        coefficients
    }

    /// Writes a combination of the terms, for a block of rows.
    pub fn combine(&self, coefficients: &PerTerm, rows: &Range<usize>, out: &mut [f64]) {
        out.fill(coefficients.constant);
        Powers::add_to(&self.powers, &coefficients.powers, rows, out);
        self.indicators.add_to(&coefficients.bytes, rows, out);
        for ((constraint, values), &coefficient) in self.whole.iter().zip(&coefficients.whole) {
            constraint.add_to(&values[rows.clone()], coefficient, out);
        }
    }

    /// Adds each term's weighted sum over a block of rows.
    pub fn add_totals(&self, rows: &Range<usize>, weights: &[f64], totals: &mut PerTerm) {
        totals.constant += sum(weights);
        Powers::add_totals(&self.powers, rows, weights, &mut totals.powers);
        self.indicators.add_totals(rows, weights, &mut totals.bytes);
        for ((constraint, values), total) in self.whole.iter().zip(&mut totals.whole) {
            *total += constraint.weighted_sum(&values[rows.clone()], weights);
        }
    }

    /// The weighted sum of each `factors[j] · z[j]`, and last that of the weights.
    pub fn column_sums(&self, totals: PerTerm, factors: &[f64]) -> Vec<f64> {
        let of_bits = Indicators::totals_where_set(totals.bytes);
        let weight = totals.constant;
        let of_column = |recipe: &Recipe| match *recipe {
            // A square that no column uses may have overflowed.
            Recipe::Powers { index, constant, multiples: [first, 0.0] } => {
                constant * weight + first * totals.powers[index][0]
            }
            Recipe::Powers { index, constant, multiples: [first, second] } => {
                constant * weight + first * totals.powers[index][0] + second * totals.powers[index][1]
            }
            Recipe::Bit { index, constant, multiple } => constant * weight + multiple * of_bits[index],
            Recipe::Whole { index } => totals.whole[index],
        };
        self.recipes
            .iter()
            .zip(&self.columns)
            .map(|(recipe, &j)| factors[j] * of_column(recipe))
            .chain([weight])
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::presolve::profiles;
    use super::*;
    use crate::stats::resample::random;
    use crate::stats::testing::{assert_near, normals};

    #[test]
    fn terms_give_the_sums_of_the_columns_as_defined() {
        let (rows, controls) = (301, 90);
        let mut random = random(4, 0);
        let measured = normals(&mut random, rows);
        let gappy = measured.iter().map(|&x| if x > 1.0 { f64::NAN } else { x }).collect();
        let binary = measured.iter().map(|&x| f64::from(x < -0.2)).collect();
        let population = Population { rows, controls, sources: [measured, gappy, binary].map(Arc::new).into() };
        let shapes = |step: i32| {
            let cut = f64::from(step) / 10.0 - 0.5;
            [
                Shape::Value,
                Shape::SquaredDistance(cut),
                Shape::Below(cut),
                Shape::Above(cut),
                Shape::Missing,
                Shape::Equals(1.0),
            ]
        };
        // One step leaves too few indicators to pack; nine fill more than one word.
        for steps in [1, 9] {
            let mut constraints = Vec::new();
            for (at, shape) in (0..steps).flat_map(shapes).enumerate() {
                for source in 0..3 {
                    let scope =
                        [Scope::All, Scope::Cases, Scope::Controls, Scope::Cases, Scope::All][(at + source) % 5];
                    let sign = if (at + source) % 4 == 0 { -1.0 } else { 1.0 };
                    constraints.push(Constraint {
                        source,
                        scope,
                        shape: shape.clone(),
                        level: 0.1 + 0.01 * at as f64,
                        sign,
                        one_sided: false,
                    });
                }
            }
            let basis = Basis::new(
                Scope::Cases,
                &population,
                &constraints,
                &profiles(&constraints, &population, &vec![1.0; rows]),
            );
            assert_eq!(basis.indicators.empty_tables().len() > 4, steps == 9);
            let z = |j: usize, row: usize| {
                let constraint: &Constraint = &constraints[j];
                let shape = constraint.shape.of(population.sources[constraint.source][row]);
                if shape.is_nan() { 0.0 } else { constraint.sign * (shape - constraint.level) }
            };
            let block = controls + 8..rows;
            let multipliers = normals(&mut random, constraints.len());
            let mut combined = vec![0.0; block.len()];
            basis.combine(&basis.coefficients(&multipliers, 0.3), &block, &mut combined);
            for (row, &found) in block.clone().zip(&combined) {
                assert_near(found, 0.3 + basis.columns.iter().map(|&j| multipliers[j] * z(j, row)).sum::<f64>(), 1e-11);
            }
            let weights = normals(&mut random, block.len());
            let mut totals = basis.zeros();
            basis.add_totals(&block, &weights, &mut totals);
            for (&j, found) in basis.columns.iter().zip(basis.column_sums(totals, &multipliers)) {
                let plain: f64 = block.clone().zip(&weights).map(|(row, weight)| weight * z(j, row)).sum();
                assert_near(found, multipliers[j] * plain, 1e-11);
            }
        }
    }
}
