//! What an evaluation or a transport finds beside the prediction's own metrics, on the same rows and
//! replicates: rivals, subgroups, further thresholds, and bands on the curves.

mod bands;
mod compared;
#[cfg(test)]
mod tests;
mod thresholds;
mod variants;

pub use bands::Bands;
pub use compared::{Compared, Difference};
use indexmap::IndexMap;
use serde::Serialize;
pub use thresholds::AtThreshold;
pub use variants::{Reading, Variants};

use super::proportions::Wilson;
use crate::cohort::resampling::Draws;
use crate::cohort::set::Measured;
use crate::cohort::timed::Weights;
use crate::stats::curves::Curves;
use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::Estimate;
use crate::study::Study;
use crate::warning::{Code, Warning};
use crate::wording::{fixed, listing};

/// With fewer cases or controls than this, a subgroup's figures are mostly noise.
const FEW: usize = 20;
/// An O/E beyond this, or below its inverse, belongs in the finding.
const FAR_OFF: f64 = 1.25;

#[derive(Clone, Default, Serialize)]
pub struct Breakdown {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub versus: Vec<Compared>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub groups: IndexMap<String, Compared>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference_group: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub thresholds: Vec<AtThreshold>,
    pub bands: Bands,
}

/// One set's weights, and all that is measured under them.
pub struct WeightedSet<'a> {
    weights: Weights<'a>,
    values: Values,
    reading: Reading,
}

impl<'a> WeightedSet<'a> {
    pub fn new(variants: &Variants, set: usize, weights: Weights<'a>, (values, fits): &Measured) -> Self {
        Self { values: *values, reading: variants.read(set, &weights, fits), weights }
    }

    /// Each set under its own weights.
    pub fn own(variants: &Variants<'a>, measured: &[Measured]) -> Vec<Self> {
        let sets = variants.prepared.sets.iter().zip(measured).enumerate();
        sets.map(|(index, (set, measured))| Self::new(variants, index, set.own_weights(), measured)).collect()
    }
}

pub struct Estimation<'a, T> {
    pub variants: &'a Variants<'a>,
    pub sets: &'a [WeightedSet<'a>],
    /// Whether DeLong's and Wilson's intervals hold.
    pub is_plain: bool,
    /// What turns weights into the counts of a 2×2 table.
    pub patients_per_weight: f64,
    pub draws: &'a Draws<T>,
    /// A replicate's values: the prediction's, and the variants'.
    pub values: fn(&T) -> (&Values, &Reading),
}

impl<T: Send> Estimation<'_, T> {
    /// `curves` are the prediction's.
    pub fn results(&self, study: &Study, curves: &Curves) -> Breakdown {
        let Variants { prepared, rivals, groups, thresholds, reference, .. } = self.variants;
        let shared = prepared.first().metrics(&self.sets[0].weights, study.threshold);
        Breakdown {
            versus: (0..rivals.len()).map(|index| self.rival(index, &shared)).collect(),
            groups: (0..groups.len())
                .map(|index| (groups[index].name.clone(), self.group(index, *reference)))
                .collect(),
            reference_group: groups.get(*reference).map(|group| group.name.clone()),
            thresholds: (0..thresholds.len()).map(|index| self.at_threshold(index)).collect(),
            bands: self.bands(curves),
        }
    }

    fn wilson<'v>(&self, points: &'v [Values]) -> Wilson<'v> {
        if self.is_plain { Wilson::Always(points) } else { Wilson::AtTheEnds }
    }
}

impl Breakdown {
    /// The finding about the best rival and the subgroups, each sentence with a space before it.
    pub fn finding(&self) -> String {
        let gap = |result: &Compared| {
            result.difference.get(&Metric::Auc).map_or(Estimate::NONE, |difference| difference.interval)
        };
        let mut finding = String::new();
        let rivals = self.versus.iter().filter(|rival| !gap(rival).estimate.is_nan());
        if let Some(best) = rivals.max_by(|a, b| gap(a).estimate.total_cmp(&gap(b).estimate)) {
            let gap = gap(best);
            let direction = if gap.estimate > 0.0 { "higher" } else { "lower" };
            let chance = if gap.covers(0.0) { ", within chance" } else { "" };
            let which = if self.versus.len() > 1 { ", the best rival," } else { "" };
            finding +=
                &format!(" The AUC of {}{which} is {} {direction}{chance}.", best.name, fixed(gap.estimate.abs(), 3));
        }
        let judged = self.groups.values().filter(|group| gap(group).has_interval());
        let names = listing(judged.clone().filter(|group| !gap(group).covers(0.0)).map(|group| &group.name));
        if let Some(reference) = self.reference_group.as_ref().filter(|_| judged.count() > 0) {
            finding += &if names.is_empty() {
                format!(" No subgroup's AUC differs from that of {reference} beyond chance.")
            } else {
                format!(" The AUC in {names} differs from that in {reference}.")
            };
        }
        finding + &self.worst_calibrated().unwrap_or_default()
    }

    /// The subgroup whose risks are furthest off, among those that are off by much and beyond chance.
    fn worst_calibrated(&self) -> Option<String> {
        let ratios =
            self.groups.values().filter_map(|group| Some((&group.name, *group.metrics.get(&Metric::OeRatio)?)));
        let distance = |ratio: Estimate| ratio.estimate.ln().abs();
        let off = ratios.filter(|&(_, ratio)| {
            ratio.has_interval() && !ratio.covers(1.0) && ratio.estimate > 0.0 && distance(ratio) > FAR_OFF.ln()
        });
        let (name, ratio) = off.max_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))?;
        Some(format!(" Risks are furthest off in {name}, with O/E {}.", fixed(ratio.estimate, 2)))
    }

    pub fn warnings(&self, variants: &Variants) -> Vec<Warning> {
        let groups = variants.groups.iter().map(|group| (&group.name, &group.subsets[0]));
        let mut warnings = Vec::from_iter(super::horizons::not_followed(groups.clone()));
        let small = groups.filter(|(_, subset)| subset.set.cohort.cases().min(subset.set.cohort.controls) < FEW);
        let names = listing(small.map(|(name, _)| name));
        if !names.is_empty() {
            warnings.push(Warning::new(
                Code::SmallSubgroups,
                format!(
                    "With under {FEW} cases or controls, these subgroups' figures are imprecise or undefined: {names}."
                ),
            ));
        }
        if self.thresholds.iter().any(|at| at.threshold.chosen.is_some()) {
            warnings.push(Warning::new(
                Code::CutOffChosen,
                "A cut-off that is chosen on these data will do worse on new ones, and its intervals do not allow for \
                 the choice.",
            ));
        }
        warnings
    }
}
