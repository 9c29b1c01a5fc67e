//! Every metric, and all that is declared about it.

use serde::{Deserialize, Serialize};

/// On which a metric is pooled, and given an interval from its variance.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    Plain,
    Log,
}

/// Which values are better.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Direction {
    Higher,
    Lower,
    Near(f64),
    /// It describes the patients or the risks, and judges nothing.
    Neither,
}

/// The rows that a share is of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Among {
    Everyone,
    Cases,
    Controls,
    Treated,
    Untreated,
}

/// What sort of number it is, which decides its interval where resampling cannot give one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A share of case-control pairs.
    Concordance,
    Share(Among),
    LikelihoodRatio,
    Benefit,
    /// The events against those that were expected.
    EventRatio,
    /// A mean absolute gap, which noise alone keeps above 0.
    Distance,
    /// A mean or a coefficient.
    Smooth,
}

struct Declaration {
    label: &'static str,
    range: (f64, f64),
    scale: Scale,
    direction: Direction,
    kind: Kind,
    decimals: usize,
}

#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum, strum::EnumCount,
)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
pub enum Metric {
    #[default]
    Auc,
    Brier,
    OeRatio,
    CalibrationSlope,
    CalibrationIntercept,
    Ici,
    ScaledBrier,
    LogLoss,
    Observed,
    Expected,
    Sensitivity,
    Specificity,
    Ppv,
    Npv,
    NetBenefit,
    AdjustedAucCases,
    AdjustedAucSize,
    PooledAuc,
    AucRoc,
    AveragePrecision,
    PositiveLr,
    NegativeLr,
    StandardisedNetBenefit,
    PooledOeRatio,
    PooledCalibrationSlope,
    CIndex,
    CloglogSlope,
}

impl Metric {
    pub const OF_SCORES: &[Self] = &[Self::Auc, Self::AveragePrecision, Self::Observed];
    pub const OF_RISKS: &[Self] = &[
        Self::Auc,
        Self::Brier,
        Self::OeRatio,
        Self::CalibrationSlope,
        Self::CalibrationIntercept,
        Self::Ici,
        Self::ScaledBrier,
        Self::LogLoss,
        Self::AveragePrecision,
        Self::Observed,
        Self::Expected,
    ];
    /// At a threshold, of a risk or of a score.
    pub const PROPORTIONS: &[Self] = &[Self::Sensitivity, Self::Specificity, Self::Ppv, Self::Npv];

    #[rustfmt::skip]
    fn declaration(self) -> Declaration {
        use {Among::*, Direction::*, Kind::*, Scale::*};
        const UNIT: (f64, f64) = (0.0, 1.0);
        const POSITIVE: (f64, f64) = (0.0, f64::INFINITY);
        const TO_ONE: (f64, f64) = (f64::NEG_INFINITY, 1.0);
        const ANY: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
        let (label, range, scale, direction, kind, decimals) = match self {
            Self::Auc                      => ("AUC",             UNIT,     Plain, Higher,    Concordance,      3),
            Self::Brier                    => ("Brier",           UNIT,     Plain, Lower,     Smooth,           3),
            Self::OeRatio                  => ("O/E",             POSITIVE, Log,   Near(1.0), EventRatio,       2),
            Self::CalibrationSlope         => ("Cal. slope",      ANY,      Plain, Near(1.0), Smooth,           2),
            Self::CalibrationIntercept     => ("Cal. intercept",  ANY,      Plain, Near(0.0), Smooth,           2),
            Self::Ici                      => ("ICI",             UNIT,     Plain, Lower,     Distance,         3),
            Self::ScaledBrier              => ("Scaled Brier",    TO_ONE,   Plain, Higher,    Smooth,           3),
            Self::LogLoss                  => ("Log loss",        POSITIVE, Plain, Lower,     Smooth,           3),
            Self::Observed                 => ("Observed",        UNIT,     Plain, Neither,   Share(Everyone),  3),
            Self::Expected                 => ("Expected",        UNIT,     Plain, Neither,   Smooth,           3),
            Self::Sensitivity              => ("Sensitivity",     UNIT,     Plain, Higher,    Share(Cases),     3),
            Self::Specificity              => ("Specificity",     UNIT,     Plain, Higher,    Share(Controls),  3),
            Self::Ppv                      => ("PPV",             UNIT,     Plain, Higher,    Share(Treated),   3),
            Self::Npv                      => ("NPV",             UNIT,     Plain, Higher,    Share(Untreated), 3),
            Self::NetBenefit               => ("Net benefit",     TO_ONE,   Plain, Higher,    Benefit,          3),
            Self::AdjustedAucCases         => ("Adj. AUC, cases", UNIT,     Plain, Higher,    Concordance,      3),
            Self::AdjustedAucSize          => ("Adj. AUC, size",  UNIT,     Plain, Higher,    Concordance,      3),
            Self::PooledAuc                => ("Pooled AUC",      UNIT,     Plain, Higher,    Concordance,      3),
            Self::AucRoc                   => ("AUC, ROC form",   UNIT,     Plain, Higher,    Concordance,      3),
            Self::AveragePrecision         => ("Avg. precision",  UNIT,     Plain, Higher,    Share(Cases),     3),
            Self::PositiveLr               => ("LR+",             POSITIVE, Log,   Higher,    LikelihoodRatio,  2),
            Self::NegativeLr               => ("LR−",             POSITIVE, Log,   Lower,     LikelihoodRatio,  2),
            Self::StandardisedNetBenefit   => ("Std. benefit",    TO_ONE,   Plain, Higher,    Benefit,          3),
            Self::PooledOeRatio            => ("Pooled O/E",      POSITIVE, Log,   Near(1.0), EventRatio,       2),
            Self::PooledCalibrationSlope   => ("Pooled slope",    ANY,      Plain, Near(1.0), Smooth,           2),
            Self::CIndex                   => ("Harrell's c",     UNIT,     Plain, Higher,    Concordance,      3),
            Self::CloglogSlope             => ("Cloglog slope",   ANY,      Plain, Near(1.0), Smooth,           2),
        };
        Declaration { label, range, scale, direction, kind, decimals }
    }

    pub fn label(self) -> &'static str {
        self.declaration().label
    }

    /// The values that the metric can take.
    pub fn range(self) -> (f64, f64) {
        self.declaration().range
    }

    pub fn scale(self) -> Scale {
        self.declaration().scale
    }

    pub fn direction(self) -> Direction {
        self.declaration().direction
    }

    pub fn kind(self) -> Kind {
        self.declaration().kind
    }

    /// How many it is shown with.
    pub fn decimals(self) -> usize {
        self.declaration().decimals
    }
}
