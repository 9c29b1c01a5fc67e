//! The regressions that start a combination.

use crate::error::{Result, fail};
use crate::message::message;
use crate::setting::Setting;
use crate::stats::combination::unit;
use crate::stats::linalg::norm;
use crate::stats::progress::Progress;
use crate::stats::regression::grouped::Stratum;
use crate::stats::regression::{conditional, grouped, robust};
use crate::study::settings::{Start, word};
use crate::warning::{Code, Warning};

pub struct Direction {
    /// Of unit length.
    pub coefficients: Vec<f64>,
    pub warning: Option<Warning>,
}

/// `None` if the regression fails, or finds no direction at all.
pub fn start(strata: &[&Stratum], start: Start, progress: &Progress) -> Result<Option<Direction>> {
    let separated = || {
        Warning::new(
            Code::Separation,
            "The features separate cases from controls perfectly, so the start gives a direction only, and many \
             others do as well.",
        )
    };
    let direction =
        |slopes: &[f64], warning| norm(slopes).is_normal().then(|| Direction { coefficients: unit(slopes), warning });
    if start == Start::Conditional {
        return Ok(conditional::fit(strata, progress)?
            .and_then(|fit| direction(&fit.coefficients, (!fit.diverging.is_empty()).then(separated))));
    }
    let Some(likeliest) = grouped::logistic(strata, progress)? else { return Ok(None) };
    if start == Start::Glm || !likeliest.diverging.is_empty() {
        return Ok(direction(&likeliest.slopes, (!likeliest.diverging.is_empty()).then(separated)));
    }
    Ok(match robust::bianco_yohai(strata, likeliest.clone(), progress)? {
        Some(fit) => direction(&fit.slopes, None),
        None => direction(
            &likeliest.slopes,
            Some(Warning::new(
                Code::RobustFallback,
                "The robust regression did not converge, so the start is the ordinary one (glm).",
            )),
        ),
    })
}

pub fn required_start(strata: &[&Stratum], kind: Start, progress: &Progress) -> Result<Direction> {
    match start(strata, kind, progress)? {
        Some(direction) => Ok(direction),
        None => {
            fail!(
                format!("the {} start found no direction", word(&kind)),
                message!["choose another ", Setting::Start, ", or fewer features"]
            )
        }
    }
}
