//! A damped, projected Newton method, run by argmin's executor.
//!
//! argmin has no cancel token, and its own solvers call a stalled cost converged. So this solver
//! is cancelled through the objective, and stops on the residual.

use std::sync::{Arc, Mutex, PoisonError};

use argmin::core::observers::{Observe, ObserverMode};
use argmin::core::{Executor, IterState, KV, Problem, Solver, TerminationReason, TerminationStatus};

use super::dual::{Dual, Evaluation, WIDE};
use super::quadratic::Region;
use crate::error::{Error, Result};
use crate::stats::linalg::{Matrix, bfgs_update, largest};
use crate::stats::progress::Progress;
use crate::stats::regression::newton::Derivatives;
use crate::stats::simd::{add_scaled, dot};

const MOST_ITERATIONS: u64 = 500;
/// With more rows than this a Hessian is worth reusing, however few the columns.
const TALL: usize = 200_000;
/// A residual that is this small and has stopped falling is rounding in the target.
const NEARLY_SOLVED: f64 = 1e-7;
const PATIENCE: usize = 8;

type State = IterState<Vec<f64>, (), (), (), (), f64>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Converged,
    /// The dual fell below what any weights could give, which proves that none exist.
    Infeasible,
    Stalled,
}

pub struct Search<'a> {
    pub dual: Dual<'a>,
    pub region: &'a Region,
    pub tolerance: f64,
    /// The dual value that proves infeasibility.
    pub floor: f64,
    /// A Hessian from a nearby problem.
    pub inherited: Option<&'a Matrix>,
    pub progress: &'a Progress,
}

pub struct Found {
    pub point: Vec<f64>,
    pub gradient: Vec<f64>,
    pub stop: Stop,
    pub residuals: Vec<f64>,
    pub hessian: Matrix,
}

struct Newton {
    point: Vec<f64>,
    here: Evaluation,
    hessian: Matrix,
    /// Whether to update the Hessian by BFGS while that makes good progress.
    economise: bool,
    /// The damping, as a multiple of the residual.
    caution: f64,
    residual: f64,
    idle: usize,
    stop: Option<Stop>,
}

impl Search<'_> {
    pub fn run(self, mut start: Vec<f64>) -> Result<Found> {
        self.region.project(&mut start);
        let mut here = self.dual.evaluate(
            &start,
            if self.inherited.is_none() { Derivatives::Second } else { Derivatives::First },
            self.progress,
        )?;
        let mut newton = Newton {
            hessian: here.hessian.take().or_else(|| self.inherited.cloned()).unwrap_or_else(Matrix::new),
            economise: self.inherited.is_some()
                || self.dual.population.rows > TALL
                || self.dual.bases.iter().any(|basis| basis.columns.len() > WIDE),
            caution: 1e-3,
            residual: self.region.residual(&start, &here.gradient),
            idle: 0,
            stop: None,
            point: start,
            here,
        };
        newton.judge(&self);
        let trace = Trace { residuals: Arc::default(), progress: self.progress.clone() };
        let result = Executor::new(self, newton)
            .configure(|state| state.max_iters(MOST_ITERATIONS))
            .add_observer(trace.clone(), ObserverMode::Always)
            .run()
            .map_err(|_| Error::cancelled())?;
        let Newton { point, here, hessian, stop, .. } = result.solver;
        let residuals = trace.residuals.lock().unwrap_or_else(PoisonError::into_inner).clone();
        Ok(Found { point, gradient: here.gradient, stop: stop.unwrap_or(Stop::Stalled), residuals, hessian })
    }
}

impl Newton {
    fn judge(&mut self, search: &Search) {
        self.stop = if self.residual <= search.tolerance {
            Some(Stop::Converged)
        } else if self.here.value < search.floor {
            Some(Stop::Infeasible)
        } else if self.idle >= PATIENCE || self.residual.is_nan() {
            Some(Stop::Stalled)
        } else {
            None
        };
    }

    /// Backtracks along a step until the value falls enough. Gives the fraction taken.
    fn line_search(&self, search: &Search, step: &[f64]) -> Result<Option<(Vec<f64>, Evaluation, f64)>> {
        let slope = dot(step, &self.here.gradient);
        let rounding = 1e-14 * (1.0 + self.here.value.abs() + largest(&self.point));
        let mut fraction = 1.0;
        for _ in 0..40 {
            let mut trial = self.point.clone();
            add_scaled(&mut trial, fraction, step);
            search.region.project(&mut trial);
            // Close to the end, the trial point is unlikely to need a step of its own.
            let with_hessian = fraction == 1.0 && !self.economise && self.residual.powi(2) > search.tolerance;
            let derivatives = if with_hessian { Derivatives::Second } else { Derivatives::First };
            let there = search.dual.evaluate(&trial, derivatives, search.progress)?;
            let rise = there.value - self.here.value;
            if rise <= 1e-4 * fraction * slope + rounding {
                return Ok(Some((trial, there, fraction)));
            }
            let parabola = -slope * fraction / (2.0 * (rise - slope * fraction));
            fraction *= if parabola.is_nan() { 0.1 } else { parabola.clamp(0.1, 0.5) };
        }
        Ok(None)
    }

    fn iterate(&mut self, search: &Search) -> Result<()> {
        let damping = (self.caution * self.residual).max(1e-13);
        let step = search.region.step(&self.point, &self.here.gradient, &self.hessian, damping);
        let Some((point, mut there, fraction)) = step.map_or(Ok(None), |step| self.line_search(search, &step))? else {
            self.stop = Some(Stop::Stalled);
            return Ok(());
        };
        self.caution =
            if fraction == 1.0 { (self.caution / 4.0).max(1e-9) } else { (self.caution / fraction * 2.0).min(1e3) };
        let residual = search.region.residual(&point, &there.gradient);
        let gaining = fraction == 1.0 && residual < 0.5 * self.residual;
        self.idle = if residual < NEARLY_SOLVED && residual > 0.9 * self.residual { self.idle + 1 } else { 0 };
        let difference =
            |new: &[f64], old: &[f64]| new.iter().zip(old).map(|(new, old)| new - old).collect::<Vec<f64>>();
        let moved = difference(&point, &self.point);
        let turned = difference(&there.gradient, &self.here.gradient);
        let fresh = there.hessian.take();
        self.point = point;
        self.here = there;
        self.residual = residual;
        self.judge(search);
        match fresh {
            Some(hessian) => self.hessian = hessian,
            None if self.stop.is_some() => {}
            None if gaining => bfgs_update(&mut self.hessian, &moved, &turned),
            None => {
                self.hessian = search
                    .dual
                    .evaluate(&self.point, Derivatives::Second, search.progress)?
                    .hessian
                    .unwrap_or_else(Matrix::new)
            }
        }
        Ok(())
    }

    fn report(&self, state: State) -> (State, Option<KV>) {
        let mut log = KV::new();
        log.insert("residual", self.residual.into());
        (state.cost(self.here.value), Some(log))
    }
}

impl<'a> Solver<Search<'a>, State> for Newton {
    fn name(&self) -> &str {
        "damped Newton"
    }

    fn init(&mut self, _: &mut Problem<Search<'a>>, state: State) -> Result<(State, Option<KV>), argmin::core::Error> {
        Ok(self.report(state))
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<Search<'a>>,
        state: State,
    ) -> Result<(State, Option<KV>), argmin::core::Error> {
        problem.problem("iterations", |search| Ok(self.iterate(search)?))?;
        Ok(self.report(state))
    }

    fn terminate(&mut self, _: &State) -> TerminationStatus {
        match self.stop {
            None => TerminationStatus::NotTerminated,
            Some(Stop::Converged) => TerminationStatus::Terminated(TerminationReason::SolverConverged),
            Some(stop) => TerminationStatus::Terminated(TerminationReason::SolverExit(format!("{stop:?}"))),
        }
    }
}

/// The observer that feeds the live convergence chart.
#[derive(Clone)]
struct Trace {
    residuals: Arc<Mutex<Vec<f64>>>,
    progress: Progress,
}

impl Observe<State> for Trace {
    fn observe_init(&mut self, _: &str, state: &State, log: &KV) -> Result<(), argmin::core::Error> {
        self.observe_iter(state, log)
    }

    fn observe_iter(&mut self, _: &State, log: &KV) -> Result<(), argmin::core::Error> {
        if let Some(residual) = log.get("residual").and_then(|value| value.get_float()) {
            self.residuals.lock().unwrap_or_else(PoisonError::into_inner).push(residual);
            self.progress.record_residual(residual);
        }
        Ok(())
    }
}
