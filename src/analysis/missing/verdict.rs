//! Which method for missing predictors to report, and why.

use super::compare::Comparison;
use crate::analysis::findings::quoted;
use crate::stats::metrics::Metric;
use crate::stats::pooling::Estimate;
use crate::study::settings::{GapPattern, Method};
use crate::warning::Code;
use crate::wording::{fixed, percent};

/// The warnings by which a method says that it does not suit these data or this model.
const UNSUITED: [Code; 3] = [Code::ImputationFlattens, Code::SlimChance, Code::PatternMismatch];

/// A method's AUC, if the method ran and nothing speaks against it.
fn sound_auc(comparison: &Comparison, method: Method) -> Option<Estimate> {
    let result = comparison.methods.get(&method)?;
    let is_doubted = result.warnings.iter().any(|warning| UNSUITED.contains(&warning.code));
    let is_sound = !is_doubted && result.out_of_range().next().is_none();
    Some(result.metrics[&Metric::Auc]).filter(|auc| is_sound && auc.estimate.is_finite())
}

/// Best first. Weighting handles scattered gaps poorly.
fn candidates(pattern: Option<GapPattern>) -> &'static [Method] {
    match pattern {
        None => &[Method::Cc],
        Some(GapPattern::Scattered) => &[Method::Mi2],
        Some(GapPattern::Single | GapPattern::Block | GapPattern::Monotone) => &[Method::Mi2, Method::Aipw4],
    }
}

pub fn recommended(comparison: &Comparison) -> Option<Method> {
    candidates(comparison.diagnostics.pattern).iter().copied().find(|&method| sound_auc(comparison, method).is_some())
}

/// How augmented weighting stands to the interval that imputation gives.
fn second_opinion(comparison: &Comparison) -> Option<String> {
    let imputed = sound_auc(comparison, Method::Mi2).filter(Estimate::has_interval)?;
    let augmented = sound_auc(comparison, Method::Aipw4)?;
    let value = fixed(augmented.estimate, 2);
    Some(if imputed.covers(augmented.estimate) {
        format!("Augmented weighting (aipw4) gives {value}, within that interval.")
    } else {
        format!("Augmented weighting (aipw4) gives {value}, outside that interval: report both.")
    })
}

pub fn verdict(comparison: &Comparison, rows: usize) -> String {
    let diagnostics = &comparison.diagnostics;
    let auc = |method: Method| quoted(comparison.methods[&method].metrics[&Metric::Auc], 2);
    let Some(pattern) = diagnostics.pattern else {
        let found = comparison.recommended.map(|method| format!("The AUC is {}. ", auc(method))).unwrap_or_default();
        return found + "Nothing is missing among the prediction's inputs, so there is no method to choose.";
    };
    let incomplete = percent(1.0 - diagnostics.complete_rows as f64 / rows as f64);
    let mut sentences = vec![match comparison.recommended {
        Some(Method::Mi2) if pattern == GapPattern::Scattered => format!(
            "The AUC is {} by multiple imputation (mi2). Report that one: {incomplete} of rows have gaps, scattered \
             in a way that weighting handles poorly.",
            auc(Method::Mi2)
        ),
        Some(method) => format!(
            "The AUC is {} by {}. Report that one: it also uses the {incomplete} of rows that have gaps.",
            auc(method),
            if method == Method::Mi2 { "multiple imputation (mi2)" } else { "augmented weighting (aipw4)" }
        ),
        None if comparison.methods.contains_key(&Method::Mi2) => {
            format!("{incomplete} of rows are incomplete, and no method can be recommended: see the warnings.")
        }
        None => format!(
            "{incomplete} of rows are incomplete. Add mi2: it allows for gaps that depend on the outcome, and these \
             methods may not."
        ),
    }];
    if pattern != GapPattern::Scattered {
        sentences.extend(second_opinion(comparison));
    }
    if diagnostics.outcome_odds_ratio.excludes(1.0) {
        sentences.push("Complete cases differ in outcome, so do not rely on them.".into());
    }
    sentences.push("All fail if gaps depend on the unseen values.".into());
    sentences.join(" ")
}
