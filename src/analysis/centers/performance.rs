//! Performance within each center, and the AUCs that compare only patients of one center.

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::Serialize;

use crate::analysis::metrics::{curves, metric_warnings, own_metrics};
use crate::analysis::{Answer, Body, Job, Status};
use crate::cohort::centers;
use crate::cohort::centers::{Centers, one_outcome_warning};
use crate::cohort::prepared::{Prepared, Set};
use crate::cohort::resampling::{Draws, Metrics};
use crate::cohort::settings::Bootstrap;
use crate::data::Warning;
use crate::error::Result;
use crate::stats::curves::{Curves, Point, false_positive_rates, roc_points};
use crate::stats::metrics::{Metric, Values};
use crate::stats::pooling::{Estimate, RandomEffects, Rubin};
use crate::stats::ranking::Ranking;
use crate::stats::simd::add_scaled;
use crate::stats::special::{expit, logit};
use crate::study::Study;
use crate::study::settings::{CenterOrder, Method, Resample, word};
use crate::wording::{fixed, plural};

const ADJUSTED: [Metric; 2] = [Metric::AdjustedAucCases, Metric::AdjustedAucSize];

#[derive(Clone, Serialize)]
pub struct CenterResult {
    pub rows: usize,
    pub cases: usize,
    pub auc: Estimate,
    pub oe_ratio: Estimate,
    #[serde(skip)]
    auc_variance: f64,
}

#[derive(Clone, Serialize)]
pub struct Heterogeneity {
    /// On the logit scale.
    pub tau2: f64,
    /// Where a new center's AUC should fall.
    pub prediction: Estimate,
    pub centers: usize,
}

#[derive(Clone, Serialize)]
pub struct ByCenter {
    pub metrics: Metrics,
    pub apparent: bool,
    pub random_effects: Option<Heterogeneity>,
    pub centers: IndexMap<String, CenterResult>,
    pub adjusted_roc: Vec<Point>,
    pub curves: Curves,
}

fn rankings(set: &Set, centers: &Centers) -> Vec<Ranking> {
    let ranking = |members: &Vec<u32>| {
        let (controls, cases) = members.split_at(members.partition_point(|&at| (at as usize) < set.cohort.controls));
        Ranking::of_rows(&set.scored.scores, controls.iter().copied(), cases.iter().copied())
    };
    centers.members.par_iter().map(ranking).collect()
}

/// Adds both adjusted AUCs. Centers with one outcome under these weights are left out.
fn with_adjusted(mut values: Values, rankings: &[Ranking], weights: &[f64]) -> Values {
    let mut sums = [0.0; 4];
    for pairs in
        rankings.iter().map(|ranking| ranking.pairs(weights)).filter(|pairs| pairs.cases > 0.0 && pairs.controls > 0.0)
    {
        let size = pairs.cases + pairs.controls;
        add_scaled(&mut sums, 1.0, &[pairs.cases * pairs.auc(), pairs.cases, size * pairs.auc(), size]);
    }
    values[Metric::AdjustedAucCases] = sums[0] / sums[1];
    values[Metric::AdjustedAucSize] = sums[2] / sums[3];
    values
}

fn adjusted_roc(prepared: &Prepared, rankings: &[Vec<Ranking>]) -> Vec<Point> {
    let rates = false_positive_rates();
    let mut total = 0.0;
    let mut curve = vec![0.0; rates.len()];
    for (set, ranking) in prepared
        .sets
        .iter()
        .zip(rankings)
        .flat_map(|(set, rankings)| rankings.iter().map(move |ranking| (set, ranking)))
    {
        let pairs = ranking.pairs(&set.cohort.weights);
        if pairs.auc().is_finite() {
            add_scaled(&mut curve, pairs.cases, &ranking.roc(&set.cohort.weights, &rates));
            total += pairs.cases;
        }
    }
    roc_points(curve.iter().map(|rate| rate / total).collect())
}

/// log O/E in one center, and its binomial variance with E taken as fixed.
fn log_ratio(set: &Set, members: &[u32]) -> (f64, f64) {
    let Some(risks) = &set.scored.risks else { return (f64::NAN, f64::NAN) };
    let total = |term: &dyn Fn(usize, f64) -> f64| {
        members.iter().map(|&at| term(at as usize, set.cohort.weights[at as usize])).sum::<f64>()
    };
    let observed = total(&|at, weight| weight * set.scored.outcome[at]);
    let rate = observed / total(&|_, weight| weight);
    let variance = total(&|at, weight| (weight * (set.scored.outcome[at] - rate)).powi(2)) / (observed * observed);
    ((observed / total(&|at, weight| weight * risks.values[at])).ln(), if variance > 0.0 { variance } else { f64::NAN })
}

fn center_result(
    prepared: &Prepared,
    members: &[u32],
    rankings: impl Iterator<Item = impl std::ops::Deref<Target = Ranking>>,
) -> CenterResult {
    let auc_of = |(set, ranking): (&Set, &Ranking)| {
        (ranking.auc(&set.cohort.weights), ranking.delong_variance(&set.cohort.weights))
    };
    let (aucs, variances): (Vec<f64>, Vec<f64>) =
        prepared.sets.iter().zip(rankings).map(|(set, ranking)| auc_of((set, &ranking))).unzip();
    let (ratios, ratio_variances): (Vec<f64>, Vec<f64>) =
        prepared.sets.iter().map(|set| log_ratio(set, members)).unzip();
    let auc = Rubin::new(&aucs, &variances);
    CenterResult {
        rows: members.len(),
        cases: members.iter().filter(|&&at| at as usize >= prepared.first().cohort.controls).count(),
        // Perfect ranking of a few patients has a DeLong variance of 0, which is no certainty.
        auc: if auc.variance() > 0.0 { auc.interval().clipped((0.0, 1.0)) } else { Estimate::point(auc.estimate) },
        oe_ratio: Rubin::new(&ratios, &ratio_variances).interval().map(f64::exp),
        auc_variance: auc.variance(),
    }
}

/// The helper models know only the terms and the auxiliaries, yet gaps often go by hospital.
fn unmodelled_centers(study: &Study, prepared: &Prepared) -> Option<Warning> {
    let center = study.center.as_deref()?;
    let is_modelled = study.missing.auxiliary.iter().any(|auxiliary| auxiliary.contains(center));
    let has_gaps = prepared.sets.len() > 1 || prepared.first().cohort.len() < prepared.cohort.len();
    let message = format!(
        "The {} model does not know the center. If gaps or predictors differ by center, these figures can be far off: \
         add `{center}` as a category to the auxiliary variables (--auxiliary).",
        word(&study.missing.method)
    );
    (study.missing.method != Method::Cc && has_gaps && !is_modelled)
        .then(|| Warning::new("center-not-modelled", message))
}

pub fn run(study: &Study, job: Job) -> Result<Answer> {
    let (prepared, centers) = job.workspace.prepared_by_center(study, job.progress)?;
    let rankings: Vec<Vec<Ranking>> = prepared.sets.iter().map(|set| rankings(set, &centers)).collect();
    let measured = prepared.measured(study.threshold);
    let points: Vec<Values> = (0..measured.len())
        .map(|set| with_adjusted(measured[set].0, &rankings[set], &prepared.sets[set].cohort.weights))
        .collect();
    let result = |(index, name): (usize, &String)| {
        (name.clone(), center_result(&prepared, &centers.members[index], rankings.iter().map(|set| &set[index])))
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
    warnings.extend(one_outcome_warning(
        results.iter().filter(|(_, center)| center.auc.estimate.is_nan()).map(|(name, _)| name),
        "had to be left out of the adjusted AUCs",
    ));
    warnings.extend(unmodelled_centers(study, &prepared));
    let adjusted_roc = adjusted_roc(&prepared, &rankings);
    let curves = curves(&prepared, study.threshold);
    let answer = |draws: &Draws<Values>| {
        let mut own = own_metrics(&prepared, study.threshold, draws, |values| values);
        if study.centers.resample == Resample::Centers && draws.len() > 0 {
            // DeLong's interval takes the rows as independent, which is what this choice denies.
            own.extend(draws.metrics(&[Metric::Auc], &points, |values| values));
        }
        let warnings = [warnings.clone(), metric_warnings(&own, prepared.predictor.gives_risks())].concat();
        let mut metrics: Metrics = own.drain(..1).chain(draws.metrics(&ADJUSTED, &points, |values| values)).collect();
        let failures = draws
            .warnings(&metrics.iter().chain(&own).map(|(&metric, &estimate)| (metric, estimate)).collect(), |values| {
                values
            });
        metrics.extend([(Metric::PooledAuc, pooled)].into_iter().chain(own));
        let body = ByCenter {
            metrics,
            apparent: prepared.is_apparent,
            random_effects: random_effects.clone(),
            centers: results.clone(),
            adjusted_roc: adjusted_roc.clone(),
            curves: curves.clone(),
        };
        let verdict = verdict(&body);
        Answer::new(Body::Centers(Box::new(body)), Status::Ok, verdict)
            .of_rows(&prepared.cohort)
            .with_warnings(warnings)
            .with_warnings(failures)
    };
    job.publish(|| answer(&Draws::default()));
    // Under weighting a replicate draws from the incomplete rows too.
    let resampling =
        Centers::new(&prepared.cohort, centers::chosen(study.center.as_deref())?)?.resampling(study.centers.resample);
    let draws = Draws::new(&prepared, Bootstrap::of(study), Some(&resampling), job.progress, |set, weights, _| {
        Ok(Some(with_adjusted(
            prepared.sets[set].scored.measure(weights, study.threshold, &measured[set].1).0,
            &rankings[set],
            weights,
        )))
    })?;
    Ok(answer(&draws))
}

/// The random-effects mean of the centers' logit AUCs.
fn pool(centers: &IndexMap<String, CenterResult>) -> (Estimate, Option<Heterogeneity>, Vec<Warning>) {
    let on_logit_scale = |center: &CenterResult| {
        (logit(center.auc.estimate), center.auc_variance / (center.auc.estimate * (1.0 - center.auc.estimate)).powi(2))
    };
    let units: Vec<(f64, f64)> = centers
        .values()
        .map(on_logit_scale)
        .filter(|&(auc, variance)| auc.is_finite() && variance.is_finite() && variance > 1e-20)
        .collect();
    let unpooled = centers.values().filter(|center| center.auc.estimate.is_finite()).count() - units.len();
    let message = format!(
        "The pooled AUC leaves out {} with an AUC of 0 or 1, or with a single case or control, since they have no \
         variance.",
        plural(unpooled, "center")
    );
    let mut warnings: Vec<Warning> =
        (unpooled > 0).then(|| Warning::new("centers-not-pooled", message)).into_iter().collect();
    let Some(effects) = RandomEffects::new(&units) else {
        warnings.push(Warning::new(
            "metric-undefined",
            "The pooled AUC needs two centers with at least two cases and two controls each.",
        ));
        return (Estimate::NONE, None, warnings);
    };
    (
        effects.mean.map(expit),
        Some(Heterogeneity { tau2: effects.tau2, prediction: effects.prediction.map(expit), centers: units.len() }),
        warnings,
    )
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
