//! A linear combination of biomarkers that maximises the center-adjusted AUC (Meisner and others).

use clap::ValueEnum;
use indexmap::IndexMap;
use serde::Serialize;

use super::optimism::{Replicate, adjusted_aucs, refit};
use super::path::{PathPoint, PathSettings, cross_validate};
use super::starts::{required_start, start};
use crate::analysis::{Answer, Job, Status, Workspace};
use crate::cohort::centers::{Centers, few_centers};
use crate::cohort::features;
use crate::cohort::features::values_of;
use crate::cohort::predictor::fitted_model;
use crate::cohort::resampling::{Draws, Metrics};
use crate::cohort::rows::Cohort;
use crate::cohort::settings::{FeatureSettings, Roles, StrataSettings};
use crate::cohort::strata::Stratified;
use crate::error::{Result, fail};
use crate::stats::combination::{Smoothed, adjusted_auc, center_aucs};
use crate::stats::descriptive::{extent, mean};
use crate::stats::metrics::Metric;
use crate::stats::pooling::Estimate;
use crate::stats::regression::grouped::Stratum;
use crate::stats::resample::{Random, replicate};
use crate::study::Study;
use crate::study::model::{Link, Model};
use crate::study::settings::{Start, word};
use crate::warning::{Code, Warning};
use crate::wording::{fixed, plural};

type Named = IndexMap<String, f64>;

#[derive(Clone, Serialize)]
pub struct CenterAuc {
    pub rows: usize,
    pub cases: usize,
    pub auc: Estimate,
    pub start_auc: f64,
}

/// One way of choosing the combination.
#[derive(Clone, Serialize)]
pub struct Comparator {
    pub coefficients: Named,
    pub adjusted_auc: f64,
    pub lowest_auc: f64,
    /// The adjusted AUC in new simulated centers.
    pub true_adjusted_auc: Option<f64>,
}

#[derive(Clone, Serialize)]
pub struct Combined {
    pub lambda: f64,
    pub start: Named,
    /// Of unit length, for features divided by their SDs.
    pub coefficients: Named,
    pub coefficients_in_data_units: Named,
    pub coefficient_intervals: IndexMap<String, Estimate>,
    pub objective: f64,
    pub variability: f64,
    pub converged: bool,
    pub residuals: Vec<f64>,
    /// Apparent.
    pub metrics: Metrics,
    pub optimism: f64,
    pub corrected_auc: Estimate,
    pub centers: IndexMap<String, CenterAuc>,
    /// The starts that were fitted, and `direct`.
    pub comparators: IndexMap<String, Comparator>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cv: Vec<PathPoint>,
    #[serde(skip)]
    pub model: Model,
}

pub fn run(study: &Study, job: Job<Combined>) -> Result<Answer<Combined>> {
    let data = Stratified::new(&job.workspace.cohort(study)?, &StrataSettings::of(study))?;
    let strata = data.all();
    let settings = &study.centers;
    let independent = data.independent_terms();
    if let Some(term) = (0..data.terms.len()).find(|term| !independent.contains(term)) {
        fail!(
            format!(
                "the feature `{}` is constant within every center, or follows from the features before it",
                data.terms[term].name
            ),
            "leave it out: it cannot help to rank patients of one center"
        );
    }
    job.progress.begin("start", 0);
    let direction = required_start(&strata, settings.start, job.progress)?;
    job.progress.begin("maximising", 0);
    let smoothed = Smoothed::new(&strata, &direction.coefficients);
    let fit = smoothed.maximise(settings.lambda, job.progress)?;
    let residuals = job.progress.snapshot().residuals;
    let mut warnings = Vec::from_iter(direction.warning.clone());
    let named = |values: &[f64]| -> Named {
        data.terms.iter().map(|term| term.name.clone()).zip(values.iter().copied()).collect()
    };
    let in_units = |coefficients: &[f64]| {
        coefficients.iter().zip(&data.scales).map(|(coefficient, scale)| coefficient / scale).collect::<Vec<f64>>()
    };
    let unseen = unseen_strata(study, job.workspace, data.terms.len())?;
    let comparator = |coefficients: &[f64]| Comparator {
        coefficients: named(coefficients),
        adjusted_auc: adjusted_auc(&strata, coefficients),
        lowest_auc: extent(&center_aucs(&strata, coefficients)).0,
        true_adjusted_auc: unseen
            .as_ref()
            .map(|unseen| adjusted_auc(&unseen.iter().collect::<Vec<_>>(), &in_units(coefficients))),
    };
    let mut comparators = IndexMap::from([(word(&settings.start), comparator(&direction.coefficients))]);
    for &other in Start::value_variants().iter().filter(|&&other| settings.compare_starts && other != settings.start) {
        match start(&strata, other, job.progress)? {
            Some(found) => {
                comparators.insert(word(&other), comparator(&found.coefficients));
                warnings.extend(found.warning);
            }
            None => warnings
                .push(Warning::new(Code::StartFailed, format!("The {} start could not be fitted.", word(&other)))),
        }
    }
    comparators.insert("direct".into(), comparator(&fit.coefficients));
    let center = |((stratum, auc), start_auc): ((&Stratum, f64), f64)| CenterAuc {
        rows: stratum.rows,
        cases: stratum.cases(),
        auc: Estimate::point(auc),
        start_auc,
    };
    let centers = data
        .strata
        .iter()
        .zip(center_aucs(&strata, &fit.coefficients))
        .zip(center_aucs(&strata, &direction.coefficients))
        .map(center);
    let apparent = adjusted_aucs(&strata, &fit.coefficients);
    let model = Model {
        name: Some("combination".into()),
        link: Link::None,
        terms: named(&in_units(&fit.coefficients)),
        ..Model::default()
    };
    let mut combined = Combined {
        lambda: settings.lambda,
        start: named(&direction.coefficients),
        coefficients: named(&fit.coefficients),
        coefficients_in_data_units: model.terms.clone(),
        coefficient_intervals: IndexMap::new(),
        objective: fit.objective,
        variability: fit.variability,
        converged: fit.converged(),
        residuals,
        metrics: [Metric::AdjustedAucCases, Metric::AdjustedAucSize]
            .into_iter()
            .zip(apparent.map(Estimate::point))
            .collect(),
        optimism: f64::NAN,
        corrected_auc: Estimate::NONE,
        centers: data.names.iter().cloned().zip(centers).collect(),
        comparators,
        cv: Vec::new(),
        model: fitted_model(model, &data.cohort.table, study.filter.as_deref())?,
    };
    let answer = |combined: Combined, warnings: &[Warning]| {
        let few = few_centers(data.strata.len(), study.centers.resample).filter(|_| study.bootstrap > 0);
        conclude(combined, study).of_rows(&data.cohort).with_warnings(warnings.to_vec()).with_warnings(few)
    };
    if settings.cv {
        let key = PathSettings::of(study)?;
        let mut path = job.workspace.penalty_path.peek(&key).unwrap_or_default();
        let show =
            |path: &[PathPoint]| job.publish(|| answer(Combined { cv: path.to_vec(), ..combined.clone() }, &warnings));
        show(&path);
        cross_validate(&key, &job.workspace.cache, &mut path, job.progress, |path| {
            job.workspace.penalty_path.put(Some((key.clone(), path.to_vec())));
            show(path);
        })?;
        let failed: usize = path.iter().map(|point| point.failed).sum();
        if failed > 0 {
            warnings.push(Warning::new(
                Code::CvFailed,
                format!("{} of the cross-validation failed or did not converge.", plural(failed, "fit")),
            ));
        }
        combined.cv = path;
    }
    job.publish(|| answer(combined.clone(), &warnings));
    job.progress.begin("optimism", study.bootstrap);
    let one = |_, random: &mut Random| refit(&strata, &fit.coefficients, study, random, &job.progress.nested());
    let draws = Draws::of_one_set(replicate(study.bootstrap, study.seed, job.progress, one)?);
    warnings.extend(draws.failure_warning());
    add_intervals(&mut combined, &draws);
    Ok(answer(combined, &warnings))
}

/// The features of a simulation's unseen centers, in the data's units.
fn unseen_strata(study: &Study, workspace: &Workspace, terms: usize) -> Result<Option<Vec<Stratum>>> {
    let (Some(simulated), Some(center)) = (workspace.simulated(study)?, &study.center) else { return Ok(None) };
    let unseen = Cohort::new(simulated.unseen.clone(), &Roles::of(study))?;
    let (cohort, unseen_terms) = features::complete_rows(&unseen, &FeatureSettings::of(study))?;
    let strata = Centers::new(&cohort, center)?
        .members
        .into_iter()
        .map(|members| Stratum::gather(&values_of(&unseen_terms), &members, cohort.controls));
    Ok((unseen_terms.len() == terms).then(|| strata.filter(Stratum::has_both_outcomes).collect()))
}

fn add_intervals(combined: &mut Combined, draws: &Draws<Replicate>) {
    for (index, metric) in combined.metrics.values_mut().enumerate() {
        *metric = draws.estimate(&[metric.estimate], |draw| draw.adjusted[index]);
    }
    let interval = |(index, (name, &value)): (usize, (&String, &f64))| {
        (name.clone(), draws.estimate(&[value], |draw| draw.coefficients[index]))
    };
    combined.coefficient_intervals = combined.coefficients.iter().enumerate().map(interval).collect();
    combined.optimism = mean(&draws.succeeded().map(|draw| draw.optimism).collect::<Vec<_>>());
    combined.corrected_auc = combined.metrics[0].map(|auc| auc - combined.optimism);
}

fn conclude(combined: Combined, study: &Study) -> Answer<Combined> {
    let first = &combined.comparators[0];
    let direct = &combined.comparators["direct"];
    let verdict = if combined.converged {
        let corrected = Some(combined.corrected_auc.estimate).filter(|auc| auc.is_finite());
        format!(
            "The apparent adjusted AUC is {} ({} start: {}), and the weakest center's {}. {}",
            fixed(direct.adjusted_auc, 3),
            word(&study.centers.start),
            fixed(first.adjusted_auc, 3),
            fixed(direct.lowest_auc, 3),
            corrected.map_or("On average, new patients give a little less.".into(), |auc| format!(
                "Corrected for optimism, report {}.",
                fixed(auc, 3)
            ))
        )
    } else {
        "Do not use this combination: the search did not converge. Try another start or a smaller λ.".into()
    };
    let status = if combined.converged { Status::Ok } else { Status::Unreliable };
    Answer::new(combined, status, verdict)
}
