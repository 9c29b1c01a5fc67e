//! The evaluation by center: each center's own results, the adjusted AUCs and the pooled one.

use indexmap::IndexMap;
use serde::Serialize;

use super::pooling::{Heterogeneity, pool, pool_calibration};
use super::within::{CenterResult, adjusted_roc, center_result, subsets, with_adjusted};
use crate::analysis::breakdown::{Breakdown, Estimation, Reading, Variants, WeightedSet};
use crate::analysis::metrics::{curves, metric_warnings, own_metrics};
use crate::analysis::proportions::{Wilson, add_wilson};
use crate::analysis::{Answer, Job, Status, horizons};
use crate::cohort::centers;
use crate::cohort::centers::{Centers, one_outcome_warning};
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::{Draws, Metrics};
use crate::cohort::settings::Bootstrap;
use crate::cohort::subset::Subset;
use crate::data::expression::Expression;
use crate::error::Result;
use crate::message::message;
use crate::setting::Setting;
use crate::stats::curves::{Curves, Point};
use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::Estimate;
use crate::study::Study;
use crate::study::settings::{CenterOrder, Resample, word};
use crate::warning::{Code, Warning};
use crate::wording::fixed;

const ADJUSTED: [Metric; 2] = [Metric::AdjustedAucCases, Metric::AdjustedAucSize];

#[derive(Clone, Serialize)]
pub struct ByCenter {
    pub metrics: Metrics,
    pub apparent: bool,
    /// Of the AUC.
    pub random_effects: Option<Heterogeneity>,
    /// Of O/E and the calibration slope.
    pub calibration_effects: IndexMap<Metric, Heterogeneity>,
    #[serde(flatten)]
    pub breakdown: Breakdown,
    pub centers: IndexMap<String, CenterResult>,
    pub adjusted_roc: Vec<Point>,
    pub curves: Curves,
}

/// The weight model knows only the terms and the auxiliaries, yet gaps often go by hospital.
fn unmodelled_centers(study: &Study, prepared: &Prepared) -> Option<Warning> {
    let center = study.center.as_deref()?;
    let inputs =
        |text: &str| Expression::parse(text, &prepared.cohort.table).map(|parsed| parsed.inputs()).unwrap_or_default();
    let is_modelled = study
        .missing
        .auxiliary
        .iter()
        .flat_map(|auxiliary| inputs(auxiliary))
        .any(|input| inputs(center).contains(&input));
    let message = format!(
        "The {} model does not know the center. If gaps differ by center, these figures can be far off: add \
         `{center}` to ",
        word(&study.missing.method)
    );
    (prepared.weight_model.is_some() && !is_modelled)
        .then(|| Warning::new(Code::CenterNotModelled, message![message, Setting::Auxiliary, "."]))
}

pub fn run(study: &Study, job: Job<ByCenter>) -> Result<Answer<ByCenter>> {
    let (prepared, centers) = job.workspace.prepared_by_center(study, job.progress)?;
    let subsets: Vec<Vec<Subset>> = prepared.sets.iter().map(|set| subsets(set, &centers)).collect();
    let measured = prepared.measured(study.threshold);
    let points: Vec<Values> = (0..measured.len())
        .map(|set| with_adjusted(measured[set].0, &subsets[set], &prepared.sets[set].own_weights()))
        .collect();
    let result = |(index, name): (usize, &String)| {
        (name.clone(), center_result(&subsets.iter().map(|set| &set[index].set).collect::<Vec<_>>()))
    };
    let mut results: IndexMap<String, CenterResult> = centers.names.iter().enumerate().map(result).collect();
    let ascending = |a: f64, b: f64| a.is_nan().cmp(&b.is_nan()).then(a.total_cmp(&b));
    match study.centers.sort {
        CenterOrder::Name => {}
        CenterOrder::Size => results.sort_by(|_, a, _, b| b.rows.cmp(&a.rows)),
        CenterOrder::Auc => results.sort_by(|_, a, _, b| ascending(a.auc.estimate, b.auc.estimate)),
        CenterOrder::Oe => results.sort_by(|_, a, _, b| ascending(a.oe_ratio.estimate, b.oe_ratio.estimate)),
    }
    let (pooled, random_effects, mut warnings) = pool(&results);
    let mut pooled = Metrics::from([(Metric::PooledAuc, pooled)]);
    let mut calibration_effects = IndexMap::new();
    for metric in
        [Metric::PooledOeRatio, Metric::PooledCalibrationSlope].into_iter().filter(|_| prepared.predictor.gives_risks())
    {
        let (mean, effects, warning) = pool_calibration(&results, metric);
        pooled.insert(metric, mean);
        calibration_effects.extend(effects.map(|effects| (metric, effects)));
        warnings.extend(warning);
    }
    warnings.extend(one_outcome_warning(
        results.iter().filter(|(_, center)| center.auc.estimate.is_nan()).map(|(name, _)| name),
        "had to be left out of the adjusted AUCs",
    ));
    warnings.extend(horizons::not_followed(centers.names.iter().zip(&subsets[0])));
    warnings.extend(unmodelled_centers(study, &prepared));
    warnings.extend(centers::few_centers(results.len(), study.centers.resample).filter(|_| study.bootstrap > 0));
    let adjusted_roc = adjusted_roc(&subsets);
    let curves = curves(&prepared, study.threshold);
    let variants = Variants::new(&prepared, study, &prepared.first().cohort.weights, &curves)?;
    let sets = WeightedSet::own(&variants, &measured);
    let answer = |draws: &Draws<(Values, Reading)>| {
        let is_plain = prepared.first().cohort.is_plain() && study.centers.resample == Resample::Rows;
        let estimation = Estimation {
            variants: &variants,
            sets: &sets,
            is_plain,
            patients_per_weight: 1.0,
            draws,
            values: |(values, reading)| (values, reading),
        };
        let breakdown = estimation.results(study, &curves);
        let mut own = own_metrics(&prepared, study.threshold, draws, |(values, _)| values);
        if study.centers.resample == Resample::Centers && draws.len() > 0 {
            // DeLong's and Wilson's intervals take the rows as independent, which is what this choice denies.
            let listed: Vec<Metric> = own.keys().copied().collect();
            own = draws.metrics(&listed, &points, |(values, _)| values);
            let set = prepared.first();
            add_wilson(&mut own, &set.scored, &set.cohort.weights, study.threshold, Wilson::AtTheEnds);
        }
        let warnings =
            [warnings.clone(), breakdown.warnings(&variants), metric_warnings(&own, prepared.predictor.gives_risks())]
                .concat();
        let mut metrics: Metrics =
            own.drain(..1).chain(draws.metrics(&ADJUSTED, &points, |(values, _)| values)).collect();
        let failures = draws.warnings(
            &metrics.iter().chain(&own).map(|(&metric, &estimate)| (metric, estimate)).collect(),
            |(values, _)| values,
        );
        metrics.extend(pooled.clone().into_iter().chain(own));
        let body = ByCenter {
            metrics,
            apparent: prepared.is_apparent,
            random_effects: random_effects.clone(),
            calibration_effects: calibration_effects.clone(),
            breakdown,
            centers: results.clone(),
            adjusted_roc: adjusted_roc.clone(),
            curves: curves.clone(),
        };
        let verdict = verdict(&body) + &body.breakdown.finding();
        Answer::new(body, Status::Ok, verdict).of_rows(&prepared.cohort).with_warnings(warnings).with_warnings(failures)
    };
    job.publish(|| answer(&Draws::default()));
    // Under weighting a replicate draws from the incomplete rows too.
    let resampling = match (&prepared.cohort.clusters, study.centers.resample) {
        (Some(_), Resample::Rows) => None,
        (_, resample) => {
            Some(Centers::new(&prepared.cohort, centers::chosen(study.center.as_deref())?)?.resampling(resample))
        }
    };
    let draws = Draws::new(&prepared, Bootstrap::of(study), resampling.as_ref(), job.progress, |set, weights, _| {
        let (values, fits) = prepared.sets[set].measure(weights, study.threshold, &measured[set].1);
        Ok(Some((with_adjusted(values, &subsets[set], weights), variants.read(set, weights, &fits))))
    })?;
    Ok(answer(&draws))
}

fn verdict(result: &ByCenter) -> String {
    let plain = result.metrics[&Metric::Auc].estimate;
    let adjusted = result.metrics[&Metric::AdjustedAucCases].estimate;
    let shown_plain = fixed(plain, 3);
    let shown = fixed(adjusted, 3);
    let mut verdict = match plain - adjusted {
        _ if adjusted.is_nan() => {
            "No center has both cases and controls, so nothing can be said within centers.".into()
        }
        _ if result.centers.len() == 1 => "There is only one center, so the adjusted AUC is the plain one.".into(),
        0.005.. => format!(
            "Within a center the AUC is {shown}. The plain {shown_plain} is higher because it also gets credit for \
             telling high-risk centers from low-risk ones."
        ),
        ..=-0.005 => format!(
            "Within a center the AUC is {shown}. The plain {shown_plain} is lower because scores are shifted between \
             centers, which spoils comparisons across them."
        ),
        _ => format!(
            "Within a center the AUC is {shown}, much as overall, so differences between centers do not drive it."
        ),
    };
    if let Some(prediction) =
        result.random_effects.as_ref().map(|effects| effects.prediction).filter(Estimate::has_interval)
    {
        verdict +=
            &format!(" A new center should see {} to {}.", fixed(prediction.lower, 2), fixed(prediction.upper, 2));
    }
    verdict
}
