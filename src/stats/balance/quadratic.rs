//! The region that the dual unknowns must stay in, and the Newton step within it.

use crate::stats::linalg::{Cholesky, Matrix, largest, norm, submatrix, times};
use crate::stats::roots::increasing_root;
use crate::stats::simd::{add_scaled, scale};

/// A box, whose first `in_ball` coordinates also lie in a ball about the origin.
pub struct Region {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub radius: f64,
    pub in_ball: usize,
}

impl Region {
    /// The nearest point of the region. With a ball, the box's sides pass through the origin.
    pub fn project(&self, point: &mut [f64]) {
        for (j, value) in point.iter_mut().enumerate() {
            *value = value.clamp(self.lower[j], self.upper[j]);
        }
        let length = norm(&point[..self.in_ball]);
        if length > self.radius {
            scale(&mut point[..self.in_ball], self.radius / length);
        }
    }

    /// How far a unit gradient step moves, once projected: 0 only at the optimum.
    pub fn residual(&self, point: &[f64], gradient: &[f64]) -> f64 {
        let mut moved = point.to_vec();
        add_scaled(&mut moved, -1.0, gradient);
        let unprojected = moved.clone();
        self.project(&mut moved);
        // Where nothing was projected, the gradient itself has more digits than the difference.
        let change = |j: usize| if moved[j] == unprojected[j] { gradient[j] } else { point[j] - moved[j] };
        largest(&(0..point.len()).map(change).collect::<Vec<_>>())
    }

    /// The step that minimises the quadratic model, with `damping` added to its diagonal.
    pub fn step(&self, point: &[f64], gradient: &[f64], hessian: &Matrix, damping: f64) -> Option<Vec<f64>> {
        // The ball's multiplier acts as a ridge about the origin.
        let with_multiplier = |multiplier: f64| {
            let mut gradient = gradient.to_vec();
            let mut hessian = hessian.clone();
            add_scaled(&mut gradient[..self.in_ball], multiplier, point);
            for j in 0..point.len() {
                hessian[(j, j)] += damping + if j < self.in_ball { multiplier } else { 0.0 };
            }
            self.step_in_box(point, &gradient, &hessian)
        };
        let reach = |step: &[f64]| (0..self.in_ball).map(|j| (point[j] + step[j]).powi(2)).sum::<f64>().sqrt();
        let free = with_multiplier(0.0)?;
        if reach(&free) <= self.radius {
            return Some(free);
        }
        let room = |log: f64| with_multiplier(log.exp()).map_or(f64::NAN, |step| (self.radius / reach(&step)).ln());
        let guess = (norm(gradient) / self.radius).ln();
        with_multiplier(increasing_root(room, guess, (-80.0, 80.0)).map_or(0.0, f64::exp))
    }

    /// The primal active-set method for a convex quadratic in a box.
    fn step_in_box(&self, point: &[f64], gradient: &[f64], hessian: &Matrix) -> Option<Vec<f64>> {
        let size = point.len();
        let room = |j: usize, direction: f64| {
            if direction > 0.0 { self.upper[j] - point[j] } else { self.lower[j] - point[j] }
        };
        let mut step = vec![0.0; size];
        let mut held: Vec<bool> = (0..size).map(|j| room(j, -gradient[j]) == 0.0).collect();
        let mut slope = gradient.to_vec();
        for _ in 0..4 * size + 8 {
            let free: Vec<usize> = (0..size).filter(|&j| !held[j]).collect();
            let direction =
                Cholesky::new(&submatrix(hessian, &free))?.solve(&free.iter().map(|&j| -slope[j]).collect::<Vec<_>>());
            let fractions = free.iter().zip(&direction).map(|(&j, &d)| ((room(j, d) - step[j]) / d, j, d));
            let blocked =
                fractions.filter(|&(fraction, _, d)| d != 0.0 && fraction < 1.0).min_by(|a, b| a.0.total_cmp(&b.0));
            let fraction = blocked.map_or(1.0, |(fraction, ..)| fraction.max(0.0));
            for (&j, d) in free.iter().zip(&direction) {
                step[j] += fraction * d;
            }
            slope = times(hessian, &step);
            add_scaled(&mut slope, 1.0, gradient);
            if let Some((_, j, d)) = blocked {
                held[j] = true;
                step[j] = room(j, d);
                continue;
            }
            let pulled_inward = |&j: &usize| held[j] && slope[j].abs() > 1e-14 && room(j, -slope[j]) != step[j];
            match (0..size).filter(pulled_inward).max_by(|&a, &b| slope[a].abs().total_cmp(&slope[b].abs())) {
                Some(j) => held[j] = false,
                None => break,
            }
        }
        Some(step)
    }
}
