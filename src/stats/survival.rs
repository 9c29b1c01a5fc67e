//! Follow-up to a horizon: weights for censoring, cumulative incidence, and Harrell's concordance.

use rayon::prelude::*;

use super::curves::Point;
use super::simd::sum;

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
pub struct Course {
    exits: Vec<Exit>,
    /// The other rows.
    lasting: Vec<u32>,
}

impl Course {
    pub fn new(rows: impl Iterator<Item = (f64, Ending)>, horizon: f64) -> Self {
        let exits = rows.zip(0..).map(|((time, ending), row)| Exit { time, row, ending });
        let (mut exits, lasting): (Vec<Exit>, Vec<Exit>) =
            exits.partition(|exit| exit.time < horizon || exit.time == horizon && exit.ending != Ending::Censored);
        // The bits of a time, which is not negative, order as the time does.
        exits.par_sort_by_key(|exit| ((exit.time + 0.0).to_bits(), exit.ending));
        Self { exits, lasting: lasting.iter().map(|exit| exit.row).collect() }
    }

    /// Visits the exits of one kind at one time, with their weight and that of the rows not yet gone.
    fn walk(&self, weights: &[f64], mut visit: impl FnMut(&[Exit], f64, f64)) {
        let mut at_risk = sum(weights);
        for tied in self.exits.chunk_by(|a, b| a.time == b.time && a.ending == b.ending) {
            let leaving: f64 = tied.iter().map(|exit| weights[exit.row as usize]).sum();
            if leaving > 0.0 {
                visit(tied, leaving, at_risk.max(leaving));
                at_risk -= leaving;
            }
        }
    }

    /// Each row's weight over its chance of staying uncensored, and 0 if it was censored early.
    /// All are 0 if censoring leaves nobody to the horizon, since nothing is then known of it.
    pub fn weighted(&self, weights: &[f64]) -> Vec<f64> {
        let mut uncensored = 1.0;
        let mut weighted = vec![0.0; weights.len()];
        self.walk(weights, |tied, leaving, at_risk| {
            if tied[0].ending == Ending::Censored {
                uncensored *= 1.0 - leaving / at_risk;
                return;
            }
            for exit in tied {
                weighted[exit.row as usize] = weights[exit.row as usize] / uncensored;
            }
        });
        if uncensored < 1e-8 {
            return vec![0.0; weights.len()];
        }
        let factor = 1.0 / uncensored;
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

    /// Where each score falls among the cases' distinct scores: odd at one of them, and even between.
    pub fn places(&self, scores: &[f64]) -> Places {
        let events = self.exits.iter().filter(|exit| exit.ending == Ending::Event);
        let mut marks: Vec<f64> = events.map(|exit| scores[exit.row as usize] + 0.0).collect();
        marks.par_sort_unstable_by(f64::total_cmp);
        marks.dedup();
        let place = |score: &f64| {
            let below = marks.partition_point(|mark| mark < score);
            2 * below as u32 + u32::from(marks.get(below) == Some(score))
        };
        Places { of_rows: scores.par_iter().with_min_len(4096).map(place).collect(), count: 2 * marks.len() + 1 }
    }

    /// Harrell's c: of the pairs in which one row has the event while the other is still followed,
    /// the share in which the first scores higher.
    pub fn concordance(&self, places: &Places, weights: &[f64]) -> f64 {
        let mut followed = RunningSums::new(places, weights);
        let mut concordant = 0.0;
        let mut pairs = 0.0;
        self.walk(weights, |tied, leaving, at_risk| {
            let counted =
                tied.iter().map(|exit| (places.of_rows[exit.row as usize] as usize, weights[exit.row as usize]));
            let counted = counted.filter(|&(_, weight)| weight > 0.0);
            for (place, weight) in counted.clone() {
                followed.remove(place, weight);
            }
            if tied[0].ending == Ending::Event {
                pairs += leaving * (at_risk - leaving);
                concordant +=
                    counted.map(|(place, weight)| weight * followed.below_with_half_of_ties(place)).sum::<f64>();
            }
        });
        if pairs > 0.0 { concordant / pairs } else { f64::NAN }
    }
}

pub struct Places {
    of_rows: Vec<u32>,
    count: usize,
}

impl Places {
    /// With neighbours merged into a few thousand, which moves c by far less than its sampling error.
    pub fn coarse(&self) -> Self {
        let merged = self.count.div_ceil(4096) as u32;
        Self {
            of_rows: self.of_rows.iter().map(|place| place / merged).collect(),
            count: self.count.div_ceil(merged as usize),
        }
    }
}

/// The weight at each place, summed in blocks of 16, of 256 and so on. A removal touches one sum at
/// each of those few levels, and a query adds neighbours that share a cache line or two.
struct RunningSums {
    levels: Vec<Vec<f64>>,
}

impl RunningSums {
    const BLOCK: usize = 16;
    /// A block of ones and then one of zeros.
    const MASKS: [f64; 2 * Self::BLOCK] = {
        let mut masks = [0.0; 2 * Self::BLOCK];
        let mut at = 0;
        while at < Self::BLOCK {
            masks[at] = 1.0;
            at += 1;
        }
        masks
    };

    fn new(places: &Places, weights: &[f64]) -> Self {
        let mut level = vec![0.0; places.count.next_multiple_of(Self::BLOCK)];
        for (&place, weight) in places.of_rows.iter().zip(weights) {
            level[place as usize] += weight;
        }
        let coarser = |level: &Vec<f64>| {
            let mut sums: Vec<f64> = level.chunks(Self::BLOCK).map(|block| block.iter().sum()).collect();
            sums.resize(sums.len().next_multiple_of(Self::BLOCK), 0.0);
            (level.len() > Self::BLOCK).then_some(sums)
        };
        Self { levels: std::iter::successors(Some(level), coarser).collect() }
    }

    fn remove(&mut self, mut place: usize, weight: f64) {
        for level in &mut self.levels {
            level[place] -= weight;
            place /= Self::BLOCK;
        }
    }

    fn below_with_half_of_ties(&self, mut place: usize) -> f64 {
        let tied = self.levels[0][place];
        // Sums of a fixed length with masks have no branch to mispredict.
        let mut below = [0.0; Self::BLOCK];
        for level in &self.levels {
            let within = place % Self::BLOCK;
            let mask = &Self::MASKS[Self::BLOCK - within..][..Self::BLOCK];
            for ((total, sum), mask) in below.iter_mut().zip(&level[place - within..][..Self::BLOCK]).zip(mask) {
                *total += sum * mask;
            }
            place /= Self::BLOCK;
        }
        let quarter = |at: usize| (below[at] + below[at + 4]) + (below[at + 8] + below[at + 12]);
        (quarter(0) + quarter(1)) + (quarter(2) + quarter(3)) + tied / 2.0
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
        let course = Course::new(rows.into_iter(), 3.0);
        // One of the four left after the first event is censored, so the later ones count 4/3.
        for (weight, expected) in course.weighted(&[1.0; 5]).into_iter().zip([3.0, 0.0, 4.0, 4.0, 4.0]) {
            assert_near(weight, expected / 3.0, 1e-12);
        }
        assert_eq!(course.cumulative_hazards(&[1.0; 5]), [0.2; 5]);
        assert_eq!(Course::new(rows.into_iter().take(2), 3.0).weighted(&[1.0; 2]), [0.0; 2]);
    }

    #[test]
    fn weights_give_the_incidence_and_concordance_is_its_sum_over_pairs() {
        let mut random = random(5, 0);
        let mut draw = |count| index_below(&mut random, count);
        let rows: Vec<(f64, Ending)> =
            (0..900).map(|_| (draw(40) as f64, [Event, Competing, Censored][draw(3)])).collect();
        let scores: Vec<f64> = rows.iter().map(|row| draw(700) as f64 - 5.0 * row.0).collect();
        let weights: Vec<f64> = rows.iter().map(|_| draw(3) as f64).collect();
        let course = Course::new(rows.iter().copied(), 25.0);
        let cases: Vec<usize> = (0..900).filter(|&row| rows[row].1 == Event && rows[row].0 <= 25.0).collect();
        let weighted = course.weighted(&weights);
        let observed = cases.iter().map(|&row| weighted[row]).sum::<f64>() / sum(&weighted);
        assert_near(observed, course.incidence(&weights, &[25.0])[0].1, 1e-12);
        let mut totals = [0.0; 2];
        for &case in &cases {
            for other in (0..900).filter(|&other| rows[other] > rows[case]) {
                totals[0] += weights[case] * weights[other] * concordance(scores[case], scores[other]);
                totals[1] += weights[case] * weights[other];
            }
        }
        assert_near(course.concordance(&course.places(&scores), &weights), totals[0] / totals[1], 1e-12);
    }
}
