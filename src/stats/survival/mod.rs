//! Follow-up to a horizon: weights for censoring, cumulative incidence, and Harrell's concordance.

mod concordance;
mod strata;

pub use concordance::{Coarse, Places};
use rayon::prelude::*;
use strata::Stratum;

use super::curves::Point;
use super::simd::{either, sum};

/// How a patient's follow-up ended. At one time, they are taken to happen in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    Event,
    Competing,
    Censored,
}

/// A row that leaves before the horizon, or has an event at it.
#[derive(Clone, Copy)]
struct Exit {
    time: f64,
    row: u32,
    ending: Ending,
}

/// The rows' exits in order. Everything here takes row weights, so that one sort serves every replicate.
pub struct RiskSets {
    exits: Vec<Exit>,
    /// The other rows.
    lasting: Vec<u32>,
    horizon: f64,
    /// Empty unless censoring is estimated within strata.
    strata: Vec<Stratum>,
}

impl RiskSets {
    pub fn new(rows: impl Iterator<Item = (f64, Ending)>, horizon: f64) -> Self {
        let mut exits = Vec::with_capacity(rows.size_hint().0);
        let mut lasting = Vec::with_capacity(rows.size_hint().0);
        for ((time, ending), row) in rows.zip(0..) {
            if time < horizon || time == horizon && ending != Ending::Censored {
                exits.push(Exit { time, row, ending });
            } else {
                lasting.push(row);
            }
        }
        // The bits of a time, which is not negative, order as the time does.
        exits.par_sort_by_key(|exit| ((exit.time + 0.0).to_bits(), exit.ending));
        Self { exits, lasting, horizon, strata: Vec::new() }
    }

    fn ties(&self) -> impl Iterator<Item = &[Exit]> {
        self.exits.chunk_by(|a, b| a.time == b.time && a.ending == b.ending)
    }

    /// Visits the exits of one kind at one time, with their weight and that of the rows not yet gone, which is above 0.
    #[inline(always)]
    fn walk(&self, weights: &[f64], mut visit: impl FnMut(&[Exit], f64, f64)) {
        let mut at_risk = sum(weights);
        for tied in self.ties() {
            // A replicate's weights are often 0, and testing for that costs more than a visit.
            let leaving: f64 = tied.iter().map(|exit| weights[exit.row as usize]).sum();
            visit(tied, leaving, at_risk.max(leaving).max(f64::MIN_POSITIVE));
            at_risk -= leaving;
        }
    }

    /// Each row's weight over its chance of staying uncensored, and 0 if it was censored early.
    /// A stratum's are all 0 if some were censored and nobody is followed to the horizon, since nothing is known of it.
    pub fn weighted(&self, weights: &[f64]) -> Vec<f64> {
        if !self.strata.is_empty() {
            return self.weighted_within_strata(weights);
        }
        // One over the chance of staying uncensored so far.
        let mut factor = 1.0;
        let mut weighted = vec![0.0; weights.len()];
        let mut at_risk = sum(weights);
        // Tied censorings may be taken one by one, since their factors telescope.
        for exit in &self.exits {
            let weight = weights[exit.row as usize];
            let censored = either(exit.ending == Ending::Censored, weight, 0.0);
            let followed = either(at_risk > weight, at_risk, weight + f64::MIN_POSITIVE);
            weighted[exit.row as usize] = (weight - censored) * factor;
            factor *= followed / (followed - censored);
            at_risk -= weight;
        }
        let at_horizon = self.exits.iter().rev().take_while(|exit| exit.time == self.horizon).map(|exit| &exit.row);
        let is_followed = self.lasting.iter().chain(at_horizon).any(|&row| weights[row as usize] > 0.0);
        if factor > 1e8 || factor > 1.0 && !is_followed {
            return vec![0.0; weights.len()];
        }

        for &row in &self.lasting {
            weighted[row as usize] = weights[row as usize] * factor;
        }
        weighted
    }

    /// The Aalen-Johansen risk of the event by each of some ascending times. With no competing
    /// events it is one less the Kaplan-Meier curve.
    pub fn incidence(&self, weights: &[f64], times: &[f64]) -> Vec<Point> {
        let mut curve = Vec::new();
        let mut event_free = 1.0;
        let mut risk = 0.0;
        self.walk(weights, |tied, leaving, at_risk| {
            while let Some(&time) = times.get(curve.len()).filter(|&&time| time < tied[0].time) {
                curve.push((time, risk));
            }
            let step = event_free * leaving / at_risk;
            if tied[0].ending == Ending::Event {
                risk += step;
            }
            if tied[0].ending != Ending::Censored {
                event_free -= step;
            }
        });
        let rest = times[curve.len()..].iter().map(|&time| (time, risk));
        curve.extend(rest);
        curve
    }

    /// The Nelson-Aalen cumulative hazard of the event at each row's own time, or at the horizon.
    pub fn cumulative_hazards(&self, weights: &[f64]) -> Vec<f64> {
        let mut hazard = 0.0;
        let mut early = Vec::new();
        self.walk(weights, |tied, leaving, at_risk| {
            if tied[0].ending == Ending::Event {
                hazard += leaving / at_risk;
            }
            early.extend(tied.iter().map(|exit| (exit.row, hazard)));
        });
        let mut hazards = vec![hazard; weights.len()];
        for (row, hazard) in early {
            hazards[row as usize] = hazard;
        }
        hazards
    }
}

#[cfg(test)]
mod tests {
    use super::Ending::{Censored, Competing, Event};
    use super::*;
    use crate::stats::resample::{index_below, random};
    use crate::stats::testing::{assert_near, concordance};

    #[test]
    fn events_come_before_censorings_and_censoring_at_the_horizon_keeps_a_row() {
        let rows = [(1.0, Event), (1.0, Censored), (2.0, Competing), (3.0, Censored), (4.0, Event)];
        let risk_sets = RiskSets::new(rows.into_iter(), 3.0);
        // One of the four left after the first event is censored, so the later ones count 4/3.
        for (weight, expected) in risk_sets.weighted(&[1.0; 5]).into_iter().zip([3.0, 0.0, 4.0, 4.0, 4.0]) {
            assert_near(weight, expected / 3.0, 1e-12);
        }
        assert_eq!(risk_sets.cumulative_hazards(&[1.0; 5]), [0.2; 5]);
        assert_eq!(RiskSets::new(rows.into_iter().take(2), 3.0).weighted(&[1.0; 2]), [0.0; 2]);
    }

    #[test]
    fn a_replicates_concordance_is_the_exact_one_to_four_places_however_times_are_tied() {
        for times in [3, 400, 3000, 1 << 40] {
            let mut random = random(6, times as u64);
            let mut draw = |count| index_below(&mut random, count);
            let rows: Vec<(f64, Ending)> = (0..80_000)
                .map(|_| (draw(times) as f64 / times as f64, [Event, Event, Competing, Censored][draw(4)]))
                .collect();
            let scores: Vec<f64> = rows.iter().map(|row| draw(100_000) as f64 / 1e5 - row.0).collect();
            let weights: Vec<f64> = rows.iter().map(|_| draw(3) as f64).collect();
            let risk_sets = RiskSets::new(rows.into_iter(), 0.9);
            let places = risk_sets.places(&scores);
            assert_near(
                Coarse::new(&risk_sets, &places).concordance(&risk_sets, &weights),
                risk_sets.concordance(&places, &weights),
                1e-4,
            );
        }
    }

    #[test]
    fn weights_give_the_incidence_and_concordance_is_its_sum_over_pairs() {
        let mut random = random(5, 0);
        let mut draw = |count| index_below(&mut random, count);
        let rows: Vec<(f64, Ending)> =
            (0..900).map(|_| (draw(40) as f64, [Event, Competing, Censored][draw(3)])).collect();
        let scores: Vec<f64> = rows.iter().map(|row| draw(700) as f64 - 5.0 * row.0).collect();
        let weights: Vec<f64> = rows.iter().map(|_| draw(3) as f64).collect();
        let risk_sets = RiskSets::new(rows.iter().copied(), 25.0);
        let cases: Vec<usize> = (0..900).filter(|&row| rows[row].1 == Event && rows[row].0 <= 25.0).collect();
        let weighted = risk_sets.weighted(&weights);
        let observed = cases.iter().map(|&row| weighted[row]).sum::<f64>() / sum(&weighted);
        assert_near(observed, risk_sets.incidence(&weights, &[25.0])[0].1, 1e-12);
        let mut totals = [0.0; 2];
        for &case in &cases {
            for other in (0..900).filter(|&other| rows[other] > rows[case]) {
                totals[0] += weights[case] * weights[other] * concordance(scores[case], scores[other]);
                totals[1] += weights[case] * weights[other];
            }
        }
        assert_near(risk_sets.concordance(&risk_sets.places(&scores), &weights), totals[0] / totals[1], 1e-12);
    }
}
