//! One target solved on every prepared set: the weights, their status, and their replicates.

use rayon::prelude::*;

use super::matching::{Constraints, Matching};
use super::positivity::{Unreachable, positivity};
use crate::analysis::Status;
use crate::analysis::breakdown::{Reading, Variants};

use crate::analysis::intervals::{Measurement, Plan, Subject};
use crate::cohort::prepared::Prepared;
use crate::cohort::resampling::{Draws, Metrics};
use crate::cohort::set::{Measured, Set};
use crate::cohort::settings::Bootstrap;
use crate::cohort::timed::Weights;
use crate::error::Result;
use crate::stats::balance::{Balancer, Divergence, Formulation, MATCHED, Norm, Solution, WeightSpread};
use crate::stats::descriptive::count_of;
use crate::stats::metrics::Values;
use crate::stats::progress::Progress;
use crate::stats::simd::{scale, sum};
use crate::study::Study;
use crate::study::population::Target;

/// The largest standardised difference of a result that is still `approximate`.
pub const NEARLY_MATCHED: f64 = 0.1;
/// A group with less of the weight than this is all but gone.
const GONE: f64 = 1e-6;

pub fn formulation(divergence: Divergence, relax: Option<Norm>, lambda: Option<f64>) -> Formulation {
    Formulation { divergence, relaxation: relax.map(|norm| (norm, lambda.unwrap_or(1.0))) }
}

pub fn formulation_of(study: &Study) -> Formulation {
    formulation(study.transport.divergence, study.transport.relax, study.transport.lambda)
}

pub struct SolvedSet {
    pub matching: Matching,
    pub constraints: Constraints,
    pub balancer: Balancer,
    pub solution: Solution,
    pub measured: Measured,
    pub spread: WeightSpread,
    pub positivity: Vec<Unreachable>,
    pub has_lost_a_group: bool,
}

impl SolvedSet {
    fn new(
        matching: Matching,
        set: &Set,
        study: &Study,
        formulation: Formulation,
        near: Option<&[f64]>,
        progress: &Progress,
    ) -> Result<Self> {
        let base = set.cohort.weights.as_slice();
        let constraints = matching.constraints(&matching.switched_on());
        let balancer = Balancer::new(&matching.population, &constraints.list, base, formulation);
        progress.check()?;
        let solution = balancer.solve(near, progress)?;
        progress.check()?;
        let (measured, spread) = rayon::join(
            || set.scored.measure(&solution.weights, study.threshold, &Default::default()),
            || WeightSpread::new(&solution.weights, base, set.cohort.controls),
        );
        // Weights that match are proof that every statistic is within reach.
        let positivity = if solution.matches() {
            Vec::new()
        } else {
            positivity(&matching, &constraints, &balancer, base, study.outcome.as_deref().unwrap_or_default())
        };
        let (controls, cases) = solution.weights.split_at(set.cohort.controls);
        let has_lost_a_group = sum(controls).min(sum(cases)) < GONE;
        Ok(Self { matching, constraints, balancer, solution, measured, spread, positivity, has_lost_a_group })
    }

    /// For each statistic, the largest of its constraints' standardised differences, signed so that
    /// positive means above the target. NaN if its group has no weight.
    pub fn by_statistic(&self, differences: &[f64]) -> Vec<f64> {
        let mut largest = vec![0.0f64; self.matching.statistics.len()];
        for ((&owner, constraint), difference) in
            self.constraints.owners.iter().zip(&self.constraints.list).zip(differences)
        {
            if difference.abs() > largest[owner].abs() || difference.is_nan() {
                largest[owner] = difference
                    * if matches!(constraint.shape, crate::stats::balance::Shape::Below(_)) {
                        -1.0
                    } else {
                        constraint.sign
                    };
            }
        }
        largest
    }

    pub fn worst_difference(&self) -> f64 {
        crate::stats::linalg::largest(&self.solution.differences)
    }

    /// Whether the weights describe no population near the target's, not even roughly.
    pub fn has_failed(&self) -> bool {
        !self.positivity.is_empty() || self.has_lost_a_group || !self.solution.converged
    }

    fn status(&self) -> Status {
        match self.worst_difference() {
            _ if self.has_failed() => Status::Unreliable,
            ..=MATCHED => Status::Ok,
            ..=NEARLY_MATCHED => Status::Approximate,
            _ => Status::Unreliable,
        }
    }
}

/// What each replicate measures.
#[derive(Clone, Copy)]
pub enum Measuring<'a> {
    /// The prediction in the target.
    Target,
    /// That, the prediction in the cohort, and the variants in the target.
    All(&'a Variants<'a>),
}

pub struct Replicate {
    pub estimated: Values,
    /// These two are empty unless they were asked for.
    pub internal: Values,
    pub reading: Reading,
    pub fell_back: bool,
}

pub struct Solved<'a> {
    pub prepared: &'a Prepared,
    pub sets: Vec<SolvedSet>,
    /// The number of patients behind the target.
    pub size: Option<u64>,
    pub target: Target,
    pub formulation: Formulation,
    pub plan: Plan,
    threshold: Option<f64>,
}

impl<'a> Solved<'a> {
    /// `near` is the dual point of a similar problem.
    pub fn new(
        prepared: &'a Prepared,
        study: &Study,
        target: &Target,
        formulation: Formulation,
        near: Option<&[f64]>,
        progress: &Progress,
    ) -> Result<Self> {
        let solve = |(index, set): (usize, &Set)| {
            let progress = if index == 0 { progress.clone() } else { progress.nested() };
            SolvedSet::new(Matching::new(target, prepared, set)?, set, study, formulation, near, &progress)
        };
        let sets: Vec<SolvedSet> = prepared.sets.par_iter().enumerate().map(solve).collect::<Result<_>>()?;
        let is_exact = formulation.relaxation.is_none()
            && formulation.divergence == Divergence::Kl
            && sets.iter().all(|set| set.status() == Status::Ok);
        Ok(Self {
            prepared,
            sets,
            size: target.size(),
            target: target.clone(),
            formulation,
            plan: Plan::reweighted(study, prepared, is_exact),
            threshold: study.threshold,
        })
    }

    pub fn status(&self) -> Status {
        self.worst().status()
    }

    /// The set whose status is the result's.
    pub fn worst(&self) -> &SolvedSet {
        self.sets.iter().rev().max_by_key(|set| set.status()).unwrap_or(&self.sets[0])
    }

    /// A start for a similar problem.
    pub fn dual_point(&self) -> Option<Vec<f64>> {
        Some(&self.sets[0].solution).filter(|solution| !solution.fell_back).map(|solution| solution.point.clone())
    }

    /// The prediction under these weights.
    pub fn subject(&self) -> Subject<'_> {
        let sets = self.prepared.sets.iter().zip(&self.sets).map(|(set, solved)| {
            Measurement::new(set, Weights::given(solved.solution.weights.as_slice()), solved.measured.clone())
        });
        Subject { sets: sets.collect(), threshold: self.threshold }
    }

    /// The rows that the target itself gives no weight.
    pub fn rows_excluded(&self) -> usize {
        let weights = &self.prepared.first().cohort.weights;
        (weights.len() - count_of(weights, 0.0)).saturating_sub(self.worst().balancer.rows_kept())
    }

    pub fn spread(&self) -> WeightSpread {
        WeightSpread::averaged(&self.sets.iter().map(|set| set.spread.clone()).collect::<Vec<_>>())
    }

    /// Resamples the rows, shifts the target by its own sampling error, and solves again.
    pub fn draws(&self, study: &Study, measuring: Measuring, progress: &Progress) -> Result<Draws<Replicate>> {
        if !self.plan.resamples() {
            return Ok(Draws::default());
        }
        let quiet = progress.nested();
        let internal = self.prepared.measured(study.threshold);
        let covariances =
            self.sets.iter().map(|set| set.balancer.covariance(&set.solution, &quiet)).collect::<Result<Vec<_>>>()?;
        Draws::new(self.prepared, Bootstrap::of(study), None, progress, |index, base, random| {
            let solved = &self.sets[index];
            let scored = &self.prepared.sets[index].scored;
            let shift = self.size.map(|size| {
                let mut noise = covariances[index].draw(random);
                scale(&mut noise, (size as f64).sqrt().recip());
                noise
            });
            let replicate = |(weights, fell_back): (Vec<f64>, bool)| {
                let (estimated, fits) = scored.measure(&weights, study.threshold, &solved.measured.1);
                let (internal, reading) = match measuring {
                    Measuring::Target => Default::default(),
                    Measuring::All(variants) => (
                        self.prepared.sets[index].measure(base, study.threshold, &internal[index].1).0,
                        variants.read(index, &Weights::given(weights), &fits),
                    ),
                };
                Replicate { estimated, internal, reading, fell_back }
            };
            let resolved = solved.balancer.resolve(base, shift.as_deref(), &solved.solution, &progress.nested())?;
            progress.check()?;
            Ok(resolved.map(replicate))
        })
    }

    /// The reweighted metrics. `variances` are each set's, if the plan takes its intervals from those.
    pub fn metrics(&self, plan: Plan, variances: &[Values], draws: &Draws<Replicate>) -> Metrics {
        let mut subject = self.subject();
        for (found, variances) in subject.sets.iter_mut().zip(variances) {
            found.variances = Some(*variances);
        }
        plan.metrics(&subject.listed(), &subject, draws, |draw| &draw.estimated)
    }
}
