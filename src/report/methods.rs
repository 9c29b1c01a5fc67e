//! A methods paragraph for a manuscript, from the settings that were used.

use crate::stats::balance::{Divergence, FALLBACK_RIDGE};
use crate::study::settings::{CenterTerm, Method, OutcomeUse, Resample, Start, word};
use crate::study::{Analysis, Study};
use crate::wording::{count, plain};

pub fn caveat(study: &Study) -> Option<&'static str> {
    matches!(study.analysis, Analysis::Transport | Analysis::Compare | Analysis::Sweep | Analysis::Backtest).then_some(
        "Transport assumes that the populations differ only in the matched statistics. No interval covers that \
         assumption.",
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

fn missing(study: &Study) -> String {
    let settings = &study.missing;
    let outcome = |model| if model == Some(OutcomeUse::Included) { "including" } else { "excluding" };
    let truncated =
        settings.truncate.map(|level| format!(", truncated at their {} quantile", plain(level))).unwrap_or_default();
    match settings.method {
        Method::Ipw1 | Method::Ipw2 => format!(
            "Complete rows were weighted by the inverse of their probability of being complete, from logistic \
             regression {} the outcome{truncated}.",
            outcome(settings.method.weight_model())
        ),
        Method::Mi1 | Method::Mi2 => format!(
            "Missing predictors were imputed {} times by chained equations {} the outcome, and results were pooled by \
             Rubin's rules.",
            settings.imputations,
            outcome(settings.method.imputation_model())
        ),
        _ => "Rows with a missing predictor, if any, were excluded.".into(),
    }
}

fn analysis(study: &Study) -> String {
    let centers = &study.centers;
    match study.analysis {
        Analysis::Describe => "Column types were determined from all rows.".into(),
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
        Analysis::Missing => format!(
            "We compared complete-case analysis, inverse probability weighting, augmented inverse probability \
             weighting and multiple imputation by chained equations ({} imputations, pooled by Rubin's rules), with \
             and without the outcome in the helper models (Li and others). All assume that values are missing at \
             random.",
            study.missing.imputations
        ),
        Analysis::Centers => "We computed the AUC within each center, and averaged these by the centers' numbers of \
                              cases and of patients. Logit AUCs were pooled in a random-effects model by restricted \
                              maximum likelihood, with DeLong variances and a t-based prediction interval."
            .into(),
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
            "We fitted a logistic regression{} by maximum likelihood on the complete rows, with Wald intervals. Its \
             reported performance is apparent.",
            match centers.term {
                CenterTerm::None => "",
                CenterTerm::Intercepts => " with an intercept for each center",
                CenterTerm::Rate => " with each center's outcome rate as a term",
            }
        ),
        Analysis::Share | Analysis::Refit => "The model was shared as the cross-products of its terms and its linear \
                                              predictor. Coefficients for a subset of terms are the least-squares \
                                              projection of that predictor, which approximates a logistic refit."
            .into(),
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

pub fn paragraph(study: &Study) -> String {
    use Analysis as A;
    let is = |analyses: &[Analysis]| analyses.contains(&study.analysis);
    let mut sentences = vec![analysis(study)];
    if is(&[A::Evaluate, A::Transport, A::Compare, A::Sweep, A::Backtest, A::Centers]) {
        sentences.push(missing(study));
    }
    sentences.extend(study.weights.as_ref().map(|weights| format!("Rows were weighted by {weights}.")));
    if study.bootstrap > 0
        && is(&[A::Evaluate, A::Transport, A::Compare, A::Backtest, A::Missing, A::Centers, A::Combine])
    {
        let of = match (is(&[A::Centers, A::Combine]), study.centers.resample) {
            (true, Resample::Rows) => " of patients within centers",
            (true, Resample::Centers) => " of whole centers",
            (false, _) => "",
        };
        let detail = match study.analysis {
            A::Combine => "repeating the whole fit to correct the apparent AUC for optimism",
            A::Transport | A::Compare | A::Backtest => {
                "solving for the weights anew, with the target's sampling error added where its size was known"
            }
            _ => "refitting any weight model; the interval of an unweighted AUC is DeLong's",
        };
        sentences.push(format!("95% intervals are from {} bootstrap resamples{of}, {detail}.", count(study.bootstrap)));
    }
    sentences.push(format!("Analyses used riskbench {}.", env!("CARGO_PKG_VERSION")));
    sentences.join(" ")
}
