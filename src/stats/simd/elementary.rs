//! Elementary functions that vectorise.

use super::{BLOCK, either, vectorised};

/// `exp` without a branch or a call, so that loops around it vectorise. The relative error is
/// below 1e-15. Arguments under -500 give 0, which keeps slow subnormals out of later products.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (rest, factor) = split_exponent(x);
    factor * exp_near_zero(rest)
}

/// Replaces each exponent by `weight · exp(exponent − shift)`; by 0, whatever it was, where the weight is 0.
pub fn weighted_exps(exponents: &mut [f64], weights: &[f64], shift: f64) {
    vectorised(
        #[inline(always)]
        move || {
            let mut factors = [0.0; BLOCK];
            // Two short chains of dependent steps keep the processor busier than one long one.
            for (exponents, weights) in exponents.chunks_mut(BLOCK).zip(weights.chunks(BLOCK)) {
                for ((exponent, &weight), factor) in exponents.iter_mut().zip(weights).zip(&mut factors) {
                    let (rest, power_of_two) = split_exponent(either(weight > 0.0, *exponent - shift, 0.0));
                    *exponent = rest;
                    *factor = either(weight > 0.0, weight * power_of_two, 0.0);
                }
                for (rest, factor) in exponents.iter_mut().zip(&factors) {
                    *rest = factor * exp_near_zero(*rest);
                }
            }
        },
    );
}

/// A small rest and a power of two, such that `exp(x)` is that power times `exp(rest)`.
#[inline(always)]
fn split_exponent(x: f64) -> (f64, f64) {
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
    const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
    let bounded = if x > 700.0 { 700.0 } else { x };
    let shifted = bounded * std::f64::consts::LOG2_E + ROUNDER;
    let power = shifted - ROUNDER;
    let rest = bounded - power * LN_2_HIGH - power * LN_2_LOW;
    let power_of_two = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    (either(x < -500.0, 0.0, rest), either(x < -500.0, 0.0, power_of_two))
}

/// The Taylor series to degree 12, in Estrin's order for a short dependency chain.
#[inline(always)]
fn exp_near_zero(r: f64) -> f64 {
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = (1.0 + r) + r2 * (1.0 / 2.0 + r * (1.0 / 6.0));
    let middle = (1.0 / 24.0 + r * (1.0 / 120.0)) + r2 * (1.0 / 720.0 + r * (1.0 / 5040.0));
    let high = (1.0 / 40320.0 + r * (1.0 / 362_880.0))
        + r2 * (1.0 / 3_628_800.0 + r * (1.0 / 39_916_800.0))
        + r4 * (1.0 / 479_001_600.0);
    low + r4 * (middle + r4 * high)
}

/// `ln` of a positive number that is neither subnormal nor infinite, without a branch or a call.
/// The relative error is below 1e-15.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const TWO_TO_52: f64 = (1u64 << 52) as f64;
    const ONE: u64 = 1.0f64.to_bits();
    // x = mantissa · 2^power, with the mantissa between √½ and √2.
    let biased_power = x.to_bits().wrapping_add(ONE - std::f64::consts::FRAC_1_SQRT_2.to_bits()) >> 52;
    let mantissa = f64::from_bits(x.to_bits().wrapping_sub(biased_power << 52).wrapping_add(ONE));
    let power = f64::from_bits(TWO_TO_52.to_bits() | biased_power) - (TWO_TO_52 + 1023.0);
    // The series of 2 artanh(s), to degree 19.
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let s2 = s * s;
    let s4 = s2 * s2;
    let s8 = s4 * s4;
    let low = (1.0 / 3.0 + s2 * (1.0 / 5.0)) + s4 * (1.0 / 7.0 + s2 * (1.0 / 9.0));
    let high = (1.0 / 11.0 + s2 * (1.0 / 13.0)) + s4 * (1.0 / 15.0 + s2 * (1.0 / 17.0)) + s8 * (1.0 / 19.0);
    power * std::f64::consts::LN_2 + 2.0 * (s + s * s2 * (low + s8 * high))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::testing::assert_near;

    #[test]
    fn ln_agrees_with_the_standard_library() {
        let wide = (-6990..6990).map(|step| (f64::from(step) * 0.100_01 + 0.05).exp());
        let near_one = (1..2000).flat_map(|step| [1.0 + 1e-13 * f64::from(step), 1.0 - 4e-4 * f64::from(step)]);
        for x in wide.chain(near_one) {
            assert_near(ln(x) / x.ln(), 1.0, 1e-15);
        }
        assert_eq!(ln(1.0), 0.0);
    }

    #[test]
    fn weighted_exps_agree_with_it_and_pass_over_rows_without_weight() {
        let exponents: Vec<f64> = (0..700).map(|step| f64::from(step) * 0.31 - 100.0).collect();
        let weights: Vec<f64> = (0..700).map(|step| f64::from(step % 3)).collect();
        let mut found = exponents.clone();
        found[..3].copy_from_slice(&[f64::NAN, f64::NEG_INFINITY, -600.0]);
        weighted_exps(&mut found, &weights, 2.5);
        assert_eq!(found[..3], [0.0; 3]);
        for row in 3..700 {
            assert_near(found[row] / (exponents[row] - 2.5).exp(), weights[row], 4e-15);
        }
    }

    #[test]
    fn exp_agrees_with_the_standard_library() {
        for step in -4990..6990 {
            let x = f64::from(step) * 0.100_01;
            assert_near(exp(x) / x.exp(), 1.0, 1e-15);
        }
        assert_eq!([exp(-1e9), exp(f64::NEG_INFINITY)], [0.0, 0.0]);
    }
}
