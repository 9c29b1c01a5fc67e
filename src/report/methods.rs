//! A methods paragraph for a manuscript, from what was done.

use clap::ValueEnum;

use crate::analysis::breakdown::Breakdown;
use crate::analysis::{Answer, Body};
use crate::cohort::resampling::replicates_per_set;
use crate::cohort::rows::{Handling, Procedure};
use crate::setting::Setting;
use crate::stats::balance::{Divergence, FALLBACK_RIDGE};
use crate::study::settings::{CenterTerm, Method, OutcomeUse, Resample, Start, UpdateMethod, word};
use crate::study::{Analysis, Study};
use crate::wording::{count, listing, plain};

pub fn caveat(study: &Study) -> Option<&'static str> {
    matches!(study.analysis, Analysis::Transport | Analysis::Compare | Analysis::Sweep | Analysis::Backtest).then_some(
        "Reweighting assumes that the populations differ only in the matched statistics, and its 95% interval does \
         not cover that assumption. The forecast's range allows for it, but is no guarantee.",
    )
}

fn transport(study: &Study) -> String {
    let settings = &study.transport;
    let divergence = if settings.divergence == Divergence::Kl { "Kullback-Leibler" } else { "chi-square" };
    let matching = match settings.relax {
        Some(norm) => format!(
            "the {} norm of the mismatch plus {} times the {divergence} divergence from the base weights",
            word(&norm).to_uppercase(),
            plain(settings.lambda.unwrap_or(1.0))
        ),
        None => format!(
            "the {divergence} divergence from the base weights, subject to matching every statistic (where no exact \
             solution existed, a ridge penalty of {FALLBACK_RIDGE} was added to the dual)"
        ),
    };
    format!(
        "We estimated performance in the target population by reweighting the cohort to the target's summary \
         statistics (El-Hay and Yanover). The weights minimised {matching}."
    )
}

fn missing(study: &Study, procedure: Procedure) -> Option<String> {
    let settings = &study.missing;
    let outcome = |model| if model == Some(OutcomeUse::Included) { "including" } else { "excluding" };
    let truncated =
        settings.truncate.map(|level| format!(", truncated at their {} quantile", plain(level))).unwrap_or_default();
    Some(match procedure.handling {
        Handling::Unknown | Handling::Compared => return None,
        Handling::NoGaps => "No predictor was missing.".into(),
        Handling::Stacked(sets) => {
            format!("Results were pooled over the {sets} imputations in the data by Rubin's rules.")
        }
        Handling::Weighted => format!(
            "Complete rows were weighted by the inverse of their probability of being complete, from logistic \
             regression {} the outcome{truncated}.",
            outcome(settings.method.weight_model())
        ),
        Handling::Imputed(_) => format!(
            "Missing predictors were imputed {} times by chained equations {} the outcome, and results were pooled by \
             Rubin's rules.",
            settings.imputations,
            outcome(settings.method.imputation_model())
        ),
        Handling::LeftOut => "Rows with a missing predictor were excluded.".into(),
    })
}

fn by_center(answer: &Answer<Body>) -> String {
    let within =
        "We computed the AUC within each center, and averaged these by the centers' numbers of cases and of patients.";
    let Body::Centers(result) = &answer.body else { return within.into() };
    let Some(effects) = &result.random_effects else { return within.into() };
    format!(
        "{within} Logit AUCs were pooled in a random-effects model by restricted maximum likelihood, with {} \
         variances, a Knapp-Hartung interval and a t-based prediction interval.{}",
        effects.variances,
        if result.calibration_effects.is_empty() {
            ""
        } else {
            " Log O/E and the calibration slope were pooled likewise."
        }
    )
}

fn is_censored(answer: &Answer<Body>) -> bool {
    answer.rows.as_ref().and_then(|rows| rows.censored).is_some_and(|censored| censored > 0)
}

/// Whether the rows were independent patients of equal weight.
fn is_plain(answer: &Answer<Body>, study: &Study) -> bool {
    answer.procedure.handling != Handling::Weighted
        && study.weights.is_none()
        && study.cluster.is_none()
        && !is_censored(answer)
}

fn censoring(answer: &Answer<Body>, study: &Study) -> Option<String> {
    let censored = answer.rows.as_ref()?.censored?;
    let competing = if study.competing.is_empty() {
        String::new()
    } else {
        format!(", with {} as competing events", listing(&study.competing))
    };
    let weighting = if censored == 0 {
        "Nobody was censored before then.".into()
    } else {
        format!(
            "For the {} censored before then, the others were weighted by the inverse of the Kaplan-Meier probability \
             of remaining uncensored. This assumes that censoring is independent of the outcome and the predictors.",
            count(censored)
        )
    };
    Some(format!("The outcome was the event by time {}{competing}. {weighting}", plain(study.horizon()?)))
}

fn optimism(answer: &Answer<Body>, study: &Study) -> String {
    match &answer.body {
        Body::Fit(result) if !result.corrected.is_empty() => format!(
            "Its apparent performance was corrected for optimism by refitting it in {} bootstrap resamples.{}",
            count(match answer.procedure.handling {
                Handling::Imputed(sets) | Handling::Stacked(sets) => sets * replicates_per_set(study.bootstrap, sets),
                _ => study.bootstrap,
            }),
            if result.shrinkage.is_some() {
                " Its coefficients were then multiplied by the corrected calibration slope, and its intercept \
                 estimated again."
            } else {
                ""
            }
        ),
        _ => "Its reported performance is apparent.".into(),
    }
}

fn breakdown(breakdown: &Breakdown, study: &Study) -> Vec<String> {
    let mut sentences = Vec::new();
    if !breakdown.versus.is_empty() {
        sentences.push(format!(
            "The prediction was compared with {} on the same rows, by paired differences.",
            listing(breakdown.versus.iter().map(|rival| &rival.name))
        ));
    }
    if let Some((by, reference)) = study.by.as_ref().zip(breakdown.reference_group.as_ref()) {
        sentences
            .push(format!("Performance was also assessed in subgroups by {by}, with {reference} as the reference."));
    }
    let purposes = listing(breakdown.thresholds.iter().filter_map(|at| at.threshold.chosen.as_ref()));
    if !purposes.is_empty() {
        sentences.push(format!("Cut-offs were chosen on these same data for: {purposes}."));
    }
    sentences
}

fn comparison(study: &Study) -> String {
    let settings = &study.missing;
    let imputation = format!(
        "multiple imputation by chained equations ({} imputations, pooled by Rubin's rules)",
        settings.imputations
    );
    let family = |method: &Method| match method {
        Method::Cc => "complete-case analysis",
        Method::Ipw1 | Method::Ipw2 => "inverse probability weighting",
        Method::Mi1 | Method::Mi2 => &imputation,
        _ => "augmented inverse probability weighting",
    };
    let methods = Method::value_variants()
        .iter()
        .filter(|method| settings.compare.is_empty() || settings.compare.contains(method));
    let mut families: Vec<&str> = methods.clone().map(family).collect();
    families.dedup();
    format!(
        "We estimated performance by {} (methods {} of Li and others). All assume that values are missing at random.",
        families.join(", "),
        methods.map(word).collect::<Vec<_>>().join(", ")
    )
}

fn analysis(answer: &Answer<Body>, study: &Study) -> String {
    let centers = &study.centers;
    match study.analysis {
        Analysis::Describe => "Column types were determined from all rows.".into(),
        Analysis::Evaluate if answer.procedure.gives_risks == Some(false) => {
            "We assessed discrimination by the area under the ROC curve (AUC).".into()
        }
        Analysis::Evaluate => "We assessed discrimination by the area under the ROC curve (AUC), overall accuracy by \
                               the Brier score, and calibration by the observed-to-expected ratio, the calibration \
                               intercept and slope, and a restricted cubic spline in the logit of the risk."
            .into(),
        Analysis::Transport | Analysis::Compare | Analysis::Sweep => transport(study),
        Analysis::Backtest => format!(
            "Each center in turn was summarised by outcome and treated as the target of the remaining centers. {}",
            transport(study)
        ),
        Analysis::Summarize => format!(
            "Features were summarised by means, standard deviations and shares. Counts below {} were replaced by \
             intervals, with complementary suppression.",
            study.summary.min_cell
        ),
        Analysis::Missing if answer.procedure.handling == Handling::NoGaps => {
            "We assessed performance on all rows.".into()
        }
        Analysis::Missing => comparison(study),
        Analysis::Centers => by_center(answer),
        Analysis::Combine => format!(
            "Standardised features were combined linearly to maximise the smoothed center-adjusted AUC, with a \
             penalty of {} on its variability between centers (Meisner and others), starting from {} regression.",
            plain(centers.lambda),
            match centers.start {
                Start::Robust => "Bianco-Yohai robust logistic",
                Start::Glm => "center-adjusted logistic",
                Start::Conditional => "conditional logistic",
            }
        ),
        Analysis::Fit => format!(
            "We fitted a logistic regression{} by maximum likelihood{}, with Wald intervals{}. {}",
            match centers.term {
                CenterTerm::None => "",
                CenterTerm::Intercepts => " with an intercept for each center",
                CenterTerm::Rate => " with each center's outcome rate as a term",
            },
            if answer.procedure.handling == Handling::Unknown { " on the complete rows" } else { "" },
            if is_plain(answer, study) { "" } else { " from the sandwich variance" },
            optimism(answer, study)
        ),
        Analysis::Update => format!(
            "{}The model was updated by {} regression of the outcome on {}. Its performance after updating is \
             apparent.",
            study.transport.target.as_ref().map(|_| transport(study) + " ").unwrap_or_default(),
            if study.model().is_some_and(|model| model.baseline_survival.is_some()) {
                "complementary log-log"
            } else {
                "logistic"
            },
            match study.update.method {
                UpdateMethod::Intercept => "its linear predictor as an offset",
                UpdateMethod::Slope => "its linear predictor",
                UpdateMethod::Refit => "its terms",
            }
        ),
        Analysis::Share | Analysis::Refit => "The model was shared as the cross-products of its terms and its linear \
                                              predictor. Coefficients for a subset of terms are the least-squares \
                                              projection of that predictor, which approximates a logistic refit."
            .into(),
        Analysis::Riskdist | Analysis::Samplesize
            if let (Some(mean), Some(sd)) = (study.plan.lp_mean, study.plan.lp_sd) =>
        {
            format!(
                "Assuming calibration, risks were taken from a normal linear predictor with mean {} and SD {}.{}",
                plain(mean),
                plain(sd),
                if study.analysis == Analysis::Samplesize {
                    " The validation sample size follows Riley and others (2021)."
                } else {
                    ""
                }
            )
        }
        Analysis::Riskdist => format!(
            "Assuming calibration, we identified the {} distribution of risks with the given mean and c-statistic \
             (Sadatsafavi, Lee and Petkau).",
            word(&study.plan.family)
        ),
        Analysis::Samplesize => format!(
            "The validation sample size follows Riley and others (2021), with risks from the {} distribution that has \
             the given mean and c-statistic.",
            word(&study.plan.family)
        ),
        Analysis::Simulate => "Data were simulated repeatedly from a published design, and each data set was analysed \
                               in full. All data are simulated."
            .into(),
    }
}

fn intervals(answer: &Answer<Body>, study: &Study) -> Vec<String> {
    let procedure = answer.procedure;

    use Analysis as A;
    let is = |analyses: &[Analysis]| analyses.contains(&study.analysis);

    let resamples = study.bootstrap > 0 && study.analysis.uses(Setting::Intervals) && !is(&[A::Fit]);
    let resamples_centers = resamples && is(&[A::Centers, A::Combine]) && study.centers.resample == Resample::Centers;
    let mut sentences = Vec::new();
    if is_plain(answer, study) && !resamples_centers && is(&[A::Evaluate, A::Centers, A::Fit]) {
        sentences.push("The AUC's 95% interval is DeLong's.".into());
        if study.threshold.is_some() {
            sentences.push("Those of sensitivity, specificity and the predictive values are Wilson's.".into());
        }
    }
    if procedure.is_analytic {
        sentences.push(format!(
            "{} are from influence values.",
            if sentences.is_empty() { "95% intervals" } else { "Other intervals" }
        ));
        return sentences;
    }
    if !resamples {
        return sentences;
    }
    let of = match study.analysis {
        _ if resamples_centers => " of whole centers",
        _ if study.cluster.is_some() => " of whole clusters",
        A::Centers | A::Combine => " of patients within centers",
        _ => "",
    };
    let detail = match study.analysis {
        A::Combine => ", repeating the whole fit to correct the apparent AUC for optimism",
        A::Transport | A::Compare | A::Backtest => {
            ", solving for the weights anew, with the target's sampling error added where its size was known"
        }
        _ if matches!(procedure.handling, Handling::Weighted | Handling::Compared) => ", refitting the weight model",
        _ if is_censored(answer) => ", estimating the censoring anew",
        _ => "",
    };
    let which = if sentences.is_empty() { "95% intervals" } else { "Other intervals" };
    let replicates = match procedure.handling {
        Handling::Imputed(sets) | Handling::Stacked(sets) => {
            format!("{} bootstrap resamples{of} in each imputation", count(replicates_per_set(study.bootstrap, sets)))
        }
        _ => format!("{} bootstrap resamples{of}", count(study.bootstrap)),
    };
    sentences.push(format!("{which} are from {replicates}{detail}."));
    sentences
}

pub fn paragraph(answer: &Answer<Body>, study: &Study) -> String {
    let mut sentences = vec![analysis(answer, study)];
    let has_forecast = match &answer.body {
        Body::Transport(result) => result.forecast.is_some(),
        Body::Compare(_) | Body::Sweep(_) | Body::Backtest(_) => study.wants_forecast(),
        _ => false,
    };
    if has_forecast {
        sentences.push(format!(
            "The forecast, riskbench's own method, blends that estimate with one from a logistic model of the outcome \
             that reproduces the target's statistics. Its range spans both, and allows for sampling error in the \
             cohort and the table, and for unreported differences (drift multiplier {}).",
            plain(study.transport.drift.unwrap_or(1.0))
        ));
    }
    sentences.extend(answer.body.breakdown().into_iter().flat_map(|found| breakdown(found, study)));
    sentences.extend(missing(study, answer.procedure));
    if answer.rows.is_some() {
        sentences.extend(
            study.counts.as_ref().map(|counts| format!("Each row stood for the number of patients in {counts}.")),
        );
        sentences.extend(censoring(answer, study));
        sentences.extend(
            study
                .cluster
                .as_ref()
                .filter(|_| study.analysis.uses(Setting::Intervals))
                .map(|cluster| format!("Rows were clustered by {cluster}.")),
        );
        sentences.extend(study.weights.as_ref().map(|weights| format!("Rows had the sampling weights {weights}.")));
    }
    sentences.extend(intervals(answer, study));
    sentences.push(format!("Analyses used riskbench {}.", env!("CARGO_PKG_VERSION")));
    sentences.join(" ")
}
