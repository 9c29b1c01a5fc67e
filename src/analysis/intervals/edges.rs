//! Intervals at the ends of a metric's range, where every replicate repeats the same value and so shows nothing.

use super::Subject;
use super::has_no_width;
use crate::stats::descriptive::observed;
use crate::stats::metrics::{Among, Kind, Metric, net_benefit};
use crate::stats::pooling::{Basis, Estimate, Rubin, score_interval};

/// With a larger share of infinite replicates, a percentile interval has no upper limit.
const MOST_INFINITE: f64 = 0.025;

pub fn is_at_an_end(share: f64) -> bool {
    share.abs() < 1e-12 || (share - 1.0).abs() < 1e-12
}

/// Wilson's interval for a share, at the effective number of patients that it is of.
pub fn wilson(metric: Metric, subject: &Subject) -> Estimate {
    let Kind::Share(among) = metric.kind() else { return Estimate::NONE };
    let pooled = Rubin::new(&subject.points(metric), &[0.0]);
    let share = pooled.estimate.clamp(0.0, 1.0);
    // The spread between imputations counts as so many fewer patients.
    let lost = if pooled.between > 0.0 { pooled.between / (share * (1.0 - share)) } else { 0.0 };
    Estimate::wilson(share, 1.0 / (1.0 / subject.size(among) + lost))
}

/// The interval to give in place of the one that was found, if the metric is at such an end.
pub fn instead(metric: Metric, subject: &Subject, found: Estimate, replicates: &[Vec<f64>]) -> Option<Estimate> {
    let value = found.estimate;
    let is_ever_at_an_end = |share: Metric| subject.points(share).into_iter().any(is_at_an_end);
    let [sensitivity, specificity] = [Metric::Sensitivity, Metric::Specificity];
    match metric.kind() {
        Kind::Concordance if is_at_an_end(value) || found.basis == Basis::DeLong && found.width() < 1e-12 => Some(
            score_interval(value.clamp(0.0, 1.0), [Among::Controls, Among::Cases].map(|among| subject.size(among))),
        ),
        // If everyone is on one side of a cut-off, a target's prevalence seems to fix the predictive value.
        Kind::Share(Among::Treated | Among::Untreated) if has_no_width(found) => Some(wilson(metric, subject)),
        Kind::Share(_) if is_at_an_end(value) => Some(wilson(metric, subject)),
        Kind::EventRatio if is_ever_at_an_end(Metric::Observed) && value.is_finite() => {
            let expected = Rubin::new(&subject.points(Metric::Expected), &[]).estimate;
            let ratio = wilson(Metric::Observed, subject).map(|observed| observed / expected);
            Some(Estimate { estimate: value, ..ratio }.by(Basis::FromShares))
        }
        Kind::LikelihoodRatio => {
            let all = replicates.concat();
            let is_often_infinite = (all.len() - observed(&all)) as f64 > MOST_INFINITE * all.len() as f64;
            let has_empty_cell = is_ever_at_an_end(sensitivity) || is_ever_at_an_end(specificity);
            (has_empty_cell || is_often_infinite).then(|| likelihood_ratio(metric, subject))
        }
        Kind::Benefit
            if is_ever_at_an_end(sensitivity)
                && (subject.points(specificity).contains(&1.0) || has_no_width(found)) =>
        {
            Some(benefit(metric, subject, found))
        }
        Kind::Concordance | Kind::Share(_) | Kind::EventRatio | Kind::Benefit | Kind::Distance | Kind::Smooth => None,
    }
}

fn complement(share: Estimate) -> Estimate {
    Estimate::between(1.0 - share.estimate, 1.0 - share.upper, 1.0 - share.lower)
}

/// An infinite ratio has a lower limit only, and 0 over 0 has none.
fn likelihood_ratio(metric: Metric, subject: &Subject) -> Estimate {
    let sensitivity = wilson(Metric::Sensitivity, subject);
    let specificity = wilson(Metric::Specificity, subject);
    let (cases, controls) = if metric == Metric::PositiveLr {
        (sensitivity, complement(specificity))
    } else {
        (complement(sensitivity), specificity)
    };
    let ratio = Estimate::between(
        cases.estimate / controls.estimate,
        cases.lower / controls.upper,
        cases.upper / controls.lower,
    );
    if ratio.estimate.is_nan() {
        return Estimate::NONE;
    }
    ratio.map(|value| if value.is_finite() { value } else { f64::NAN }).by(Basis::FromShares)
}

/// Where nobody is treated, everyone, or the cases alone.
fn benefit(metric: Metric, subject: &Subject, found: Estimate) -> Estimate {
    let prevalence = Rubin::new(&subject.points(Metric::Observed), &[]).estimate;
    let unit = if metric == Metric::NetBenefit { 1.0 } else { prevalence };
    let threshold = subject.threshold.unwrap_or(f64::NAN);
    let at = |sensitivity: f64, specificity: f64| {
        net_benefit(sensitivity * prevalence, (1.0 - specificity) * (1.0 - prevalence), threshold) / unit
    };
    let sensitivity = wilson(Metric::Sensitivity, subject);
    let specificity = wilson(Metric::Specificity, subject);
    let lower = at(sensitivity.lower, specificity.lower).min(found.lower);
    let upper = at(sensitivity.upper, specificity.upper).max(found.upper);
    Estimate::between(found.estimate, lower, upper).by(Basis::FromShares)
}
