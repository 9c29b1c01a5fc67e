//! The nine estimators side by side, and which of them to report.

use clap::ValueEnum;
use indexmap::IndexMap;
use serde::Serialize;

use super::diagnostics::Diagnostics;
use super::estimator::{Estimator, MethodResult};
use super::truth::missing_truth;
use crate::analysis::metrics::{metric_warnings, quoted};
use crate::analysis::{Answer, Job, Status};
use crate::cohort::missing::gaps::Gaps;
use crate::cohort::predictor::Predictor;
use crate::cohort::resampling::Metrics;
use crate::cohort::rows::{Cohort, Handling, Procedure};
use crate::cohort::settings::GapSettings;
use crate::error::Result;
use crate::stats::metrics::Metric;
use crate::stats::pooling::Estimate;
use crate::study::Study;
use crate::study::settings::{GapPattern, Method, word};
use crate::warning::{Code, Warning};
use crate::wording::{fixed, percent};

#[derive(Clone, Serialize)]
pub struct Comparison {
    pub methods: IndexMap<Method, MethodResult>,
    pub recommended: Option<Method>,
    pub diagnostics: Diagnostics,
    /// Of simulated data: the metrics before values were removed, and in the population.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub truth: IndexMap<&'static str, Metrics>,
}

pub fn run(study: &Study, job: Job<Comparison>) -> Result<Answer<Comparison>> {
    let mut cohort = job.workspace.patients(study)?;
    let skips_augmented = cohort.censored() > 0 && study.missing.compare.is_empty();
    if skips_augmented {
        cohort.warnings.push(Warning::new(
            Code::NoEstimator,
            "The four aipw methods have no form for a censored outcome, and are left out.",
        ));
    }
    let predictor = Predictor::new(study.prediction.as_ref(), &cohort.table)?;
    let has_gaps = predictor.scores(&cohort)?.iter().any(|score| score.is_nan());
    cohort.procedure = Procedure {
        handling: if has_gaps { Handling::Compared } else { Handling::NoGaps },
        gives_risks: Some(predictor.gives_risks()),
        is_analytic: false,
    };
    let gaps = Gaps::new(&cohort, &predictor, &GapSettings::of(study))?;
    let diagnostics = Diagnostics::new(&gaps, &GapSettings::of(study), job.progress)?;
    let mut comparison = Comparison {
        methods: IndexMap::new(),
        recommended: None,
        diagnostics,
        truth: missing_truth(study, job.workspace)?,
    };
    let answer = |comparison: &Comparison| conclude(comparison.clone(), &cohort, &predictor);
    let wanted = |method: &&Method| match study.missing.compare.as_slice() {
        // With nothing missing the methods agree, and only a script would read them all.
        _ if !has_gaps && job.observer.is_some() => **method == Method::Cc,
        [] => !(skips_augmented && method.is_augmented()),
        listed => listed.contains(method),
    };
    let mut estimators = Vec::new();
    let mut first_error = None;
    for &method in Method::value_variants().iter().filter(wanted) {
        job.progress.check()?;
        let result = match Estimator::new(&gaps, study, method, job.progress) {
            Ok(estimator) => &estimators.push_mut((method, estimator)).1.result(study, &cohort),
            Err(error) if error.is_cancelled() => return Err(error),
            Err(error) => &MethodResult {
                metrics: [Metric::Auc, Metric::Brier].into_iter().map(|metric| (metric, Estimate::NONE)).collect(),
                error: Some(format!("{error}; {}", first_error.insert(error.clone()).hint())),
                ..MethodResult::default()
            },
        };
        comparison.methods.insert(method, result.clone());
        job.publish(|| answer(&comparison));
    }
    if let (true, Some(error)) = (estimators.is_empty(), first_error) {
        return Err(error);
    }
    if study.bootstrap == 0 {
        return Ok(answer(&comparison));
    }
    for (method, estimator) in &estimators {
        let draws = estimator.draws(study, job.progress)?;
        let result = &mut comparison.methods[method];
        result.metrics = estimator.metrics(study, &draws);
        result.warnings.extend(
            draws.warnings(&result.metrics, |values| values).into_iter().map(|warning| naming(*method, warning)),
        );
        job.publish(|| answer(&comparison));
    }
    Ok(answer(&comparison))
}

fn naming(method: Method, warning: Warning) -> Warning {
    warning.about(&word(&method))
}

fn conclude(mut comparison: Comparison, cohort: &Cohort, predictor: &Predictor) -> Answer<Comparison> {
    let auc = |method: Method| {
        comparison
            .methods
            .get(&method)
            .map(|result| result.metrics[&Metric::Auc].estimate)
            .filter(|auc| auc.is_finite())
    };
    let diagnostics = &comparison.diagnostics;
    let order: &[Method] = match diagnostics.pattern {
        None => &[Method::Cc],
        Some(GapPattern::Scattered) => &[Method::Mi2],
        Some(_) => &[Method::Mi2, Method::Aipw4],
    };
    let recommended = order.iter().copied().find(|&method| auc(method).is_some());
    let incomplete = percent(1.0 - diagnostics.complete_rows as f64 / cohort.len() as f64);
    let mut verdict = match (diagnostics.pattern, recommended) {
        (None, _) => "Nothing is missing among the prediction's inputs, so there is no method to choose.".into(),
        (_, None) => format!(
            "{incomplete} of rows are incomplete. Add mi2: it stays unbiased when gaps depend on the outcome, and \
             these methods may not."
        ),
        (Some(GapPattern::Scattered), _) => {
            format!(
                "Report that one: {incomplete} of rows have gaps, scattered in a way that weighting handles poorly."
            )
        }
        (_, Some(_)) => format!("Report that one: it also uses the {incomplete} of rows that have gaps."),
    };
    if let Some(method) = recommended {
        let estimate = quoted(comparison.methods[&method].metrics[&Metric::Auc], 2);
        let by = match method {
            Method::Cc => "",
            Method::Mi2 => " by multiple imputation (mi2)",
            _ => " by augmented weighting (aipw4)",
        };
        verdict = format!("The AUC is {estimate}{by}. {verdict}");
    }
    if let (2, Some(imputed), Some(augmented)) = (order.len(), auc(Method::Mi2), auc(Method::Aipw4)) {
        let gap = (imputed - augmented).abs();
        verdict += &if gap < 0.02 {
            " Augmented weighting (aipw4) agrees.".into()
        } else {
            format!(
                " Augmented weighting (aipw4) differs by {}, so a helper model may be wrong: report both.",
                fixed(gap, 3)
            )
        };
    }
    if diagnostics.outcome_odds_ratio.has_interval() && !diagnostics.outcome_odds_ratio.covers(1.0) {
        verdict += " Complete cases differ in outcome, so do not rely on them.";
    }
    if diagnostics.pattern.is_some() {
        verdict += " All fail if gaps depend on the unseen values.";
    }
    let mut warnings = predictor.doubts(cohort);
    for (&method, result) in &comparison.methods {
        warnings.extend(result.warnings.iter().cloned());
        match &result.error {
            Some(error) => warnings.push(naming(method, Warning::new(Code::MethodFailed, format!("{error}.")))),
            None => {
                let own = metric_warnings(&result.metrics, predictor.gives_risks()).into_iter();
                warnings.extend(own.map(|warning| {
                    if warning.code == Code::MetricUndefined { naming(method, warning) } else { warning }
                }));
            }
        }
        if [Metric::Auc, Metric::Brier]
            .iter()
            .filter_map(|metric| result.metrics.get(metric))
            .any(|value| value.estimate < 0.0 || value.estimate > 1.0)
        {
            warnings.push(naming(
                method,
                Warning::new(
                    Code::EstimateOutOfRange,
                    "large weights have pushed the estimate outside [0, 1]; do not use it.",
                ),
            ));
        }
    }
    comparison.recommended = recommended;
    Answer::new(comparison, Status::Ok, verdict).of_rows(cohort).with_warnings(warnings)
}
