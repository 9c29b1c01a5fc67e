//! What a user must check of a censored outcome: who was lost, the risk over time, and other horizons.

use rayon::prelude::*;
use serde::Serialize;

use crate::cohort::follow_up::FollowUp;
use crate::cohort::set::Set;
use crate::stats::curves::Point;
use crate::stats::descriptive::{effective_size, extent, gathered, weighted_quantile};
use crate::stats::ranking::Ranking;
use crate::stats::survival::{Ending, RiskSets};

/// The curves are drawn from evenly spaced patients, up to about this many.
const ENOUGH_ROWS: usize = 30_000;
const CURVE_STEPS: usize = 60;
const HORIZONS: usize = 20;
/// An AUC on fewer cases or controls than this would only be noise in the plot.
const FEWEST: usize = 10;

#[derive(Clone, Serialize)]
pub struct RiskGroup {
    pub name: &'static str,
    /// Time, and the risk of the event by then.
    pub incidence: Vec<Point>,
    /// How many are still followed at each of `OverTime::times`.
    pub followed: Vec<usize>,
}

#[derive(Clone, Serialize)]
pub struct OverTime {
    pub horizon: f64,
    /// Before the horizon.
    pub censored: usize,
    pub competing: usize,
    /// To the horizon, with no event.
    pub followed: usize,
    /// The effective size of the rows, once weighted for censoring.
    pub ess: f64,
    pub times: Vec<f64>,
    pub groups: Vec<RiskGroup>,
    pub auc_by_horizon: Vec<Point>,
}

impl OverTime {
    /// `None` if the outcome is binary.
    pub fn new(set: &Set) -> Option<Self> {
        let timed = set.timed.as_ref()?;
        let patients = &timed.patients;
        let follow_up = patients.follow_up.as_ref()?;
        let horizon = follow_up.horizon;
        let rows: Vec<(f64, Ending)> = follow_up.of(&patients.rows).collect();
        let drawn: Vec<u32> = (0..rows.len() as u32).step_by(rows.len().div_ceil(ENOUGH_ROWS).max(1)).collect();
        let sample = Sample {
            follow_up,
            in_table: gathered(&patients.rows, &drawn),
            rows: gathered(&rows, &drawn),
            scores: gathered(&timed.scores, &drawn),
            weights: gathered(&patients.weights, &drawn),
        };
        let times: Vec<f64> = (0..=4).map(|quarter| horizon * f64::from(quarter) / 4.0).collect();
        let cuts = [1.0, 2.0].map(|third| weighted_quantile(&sample.scores, &sample.weights, third / 3.0));
        let group_of = |score: f64| cuts.iter().filter(|&&cut| score > cut).count();
        let mut followed = [[0; 5]; 3];
        for (&(time, _), &score) in rows.iter().zip(&timed.scores) {
            for (count, &mark) in followed[group_of(score)].iter_mut().zip(&times) {
                *count += usize::from(time >= mark);
            }
        }
        let group = |(index, name): (usize, &'static str)| RiskGroup {
            name,
            incidence: sample.incidence(|score| group_of(score) == index, 1.5 * horizon),
            followed: followed[index].to_vec(),
        };
        let groups = ["low", "middle", "high"]
            .into_iter()
            .enumerate()
            .map(group)
            .filter(|group| group.followed[0] > 0)
            .collect();
        let competing = rows.iter().filter(|row| row.1 == Ending::Competing && row.0 <= horizon).count();
        Some(Self {
            horizon,
            censored: patients.censored(),
            competing,
            followed: set.cohort.controls - competing,
            ess: effective_size(&set.cohort.weights),
            times,
            groups,
            auc_by_horizon: (1..=HORIZONS)
                .into_par_iter()
                .filter_map(|step| sample.auc(2.0 * horizon * step as f64 / HORIZONS as f64))
                .collect(),
        })
    }
}

struct Sample<'a> {
    follow_up: &'a FollowUp,
    in_table: Vec<u32>,
    rows: Vec<(f64, Ending)>,
    scores: Vec<f64>,
    weights: Vec<f64>,
}

impl Sample<'_> {
    /// On a fixed grid, for as long as anyone in the group is followed.
    fn incidence(&self, is_member: impl Fn(f64) -> bool, end: f64) -> Vec<Point> {
        let members: Vec<u32> = (0..self.rows.len() as u32).filter(|&at| is_member(self.scores[at as usize])).collect();
        let rows = gathered(&self.rows, &members);
        let longest = extent(&rows.iter().map(|row| row.0).collect::<Vec<_>>()).1;
        let grid = (0..=CURVE_STEPS).map(|step| end * step as f64 / CURVE_STEPS as f64).filter(|&time| time <= longest);
        RiskSets::new(rows.into_iter(), end).incidence(&gathered(&self.weights, &members), &grid.collect::<Vec<_>>())
    }

    fn auc(&self, horizon: f64) -> Option<Point> {
        let is_case = |&at: &u32| self.rows[at as usize].1 == Ending::Event && self.rows[at as usize].0 <= horizon;
        let (cases, others): (Vec<u32>, Vec<u32>) = (0..self.rows.len() as u32).partition(is_case);
        if cases.len().min(self.rows.iter().filter(|row| row.0 >= horizon).count()) < FEWEST {
            return None;
        }
        let weights = self.follow_up.risk_sets_at(&self.in_table, horizon).weighted(&self.weights);
        Some((horizon, Ranking::of_rows(&self.scores, others.into_iter(), cases.into_iter()).auc(&weights)))
    }
}
