//! The centers as strata of standardised features.

use super::settings::StrataSettings;
use crate::cohort::centers::{Centers, one_outcome_warning};
use crate::cohort::features::{Term, values_of};
use crate::cohort::rows::Cohort;
use crate::cohort::{centers, features};
use crate::error::{Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::stats::descriptive::{extent, is_spread, mean};
use crate::stats::linalg::{Matrix, OrderedFactor, gram};
use crate::stats::regression::grouped::Stratum;
use crate::stats::regression::slices;

/// The complete rows, cut into the centers that have both outcomes.
pub struct Stratified {
    pub cohort: Cohort,
    pub terms: Vec<Term>,
    /// What each term is divided by.
    pub scales: Vec<f64>,
    pub names: Vec<String>,
    /// Each term is centered within its center, which changes no comparison within one.
    pub strata: Vec<Stratum>,
    /// The scaled means that were taken off, for each center.
    pub means: Vec<Vec<f64>>,
}

impl Stratified {
    pub fn new(cohort: &Cohort, settings: &StrataSettings) -> Result<Self> {
        if cohort.is_weighted {
            fail!("there is no weighted form of this analysis", message!["leave ", Setting::Weights, " out"]);
        }
        let with_center = match &settings.center {
            Some(center) => centers::rows_with_center(cohort, center)?,
            None => cohort.clone(),
        };
        let (mut cohort, terms) = features::complete_rows(&with_center, &settings.features)?;
        if let Some(center) = &settings.center {
            let lost = centers::lost_centers(&with_center, &cohort, center)?;
            cohort.warnings.extend(lost);
        }
        let centers = match &settings.center {
            Some(center) => Centers::new(&cohort, center)?,
            None => Centers::single(&cohort),
        };
        let scales: Vec<f64> = terms.iter().map(|term| crate::stats::descriptive::sd(&term.values)).collect();
        let all = centers.members.iter().map(|members| Stratum::gather(&values_of(&terms), members, cohort.controls));
        let (usable, unusable): (Vec<_>, Vec<_>) =
            centers.names.into_iter().zip(all).partition(|(_, stratum)| stratum.has_both_outcomes());
        cohort.warnings.extend(one_outcome_warning(unusable.iter().map(|(name, _)| name), "had to be left out"));
        if usable.is_empty() {
            fail!("no center has both cases and controls", "choose a coarser center column");
        }
        let (names, mut strata): (Vec<String>, Vec<Stratum>) = usable.into_iter().unzip();
        let standardise = |(column, &scale): (&mut Vec<f64>, &f64)| {
            let varies = is_spread(extent(column));
            let center = mean(column);
            for value in column.iter_mut() {
                *value = if varies { (*value - center) / scale } else { 0.0 };
            }
            center / scale
        };
        let means = strata
            .iter_mut()
            .map(|stratum| stratum.columns.iter_mut().zip(&scales).map(standardise).collect())
            .collect();
        Ok(Self { cohort, terms, scales, names, strata, means })
    }

    pub fn all(&self) -> Vec<&Stratum> {
        self.strata.iter().collect()
    }

    /// The terms that vary within centers, and not only as earlier terms do.
    pub fn independent_terms(&self) -> Vec<usize> {
        let empty = Matrix::zeros(self.terms.len(), self.terms.len());
        let total = self
            .strata
            .iter()
            .fold(empty, |total, stratum| total + gram(&slices(&stratum.columns), &vec![1.0; stratum.rows]));
        OrderedFactor::new(&total).independent()
    }
}
