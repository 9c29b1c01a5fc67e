//! Harrell's concordance, under any row weights.

use std::ops::Range;

use rayon::prelude::*;

use super::{Ending, RiskSets};

const MARKS_APART: usize = 16;

impl RiskSets {
    /// Where each score falls among the cases' distinct scores: odd at one of them, and even between.
    pub fn places(&self, scores: &[f64]) -> Places {
        let events = self.exits.iter().filter(|exit| exit.ending == Ending::Event);
        let mut marks: Vec<f64> = events.map(|exit| scores[exit.row as usize] + 0.0).collect();
        marks.par_sort_unstable_by(f64::total_cmp);
        marks.dedup();
        // A first search among few marks stays in cache.
        let spaced: Vec<f64> = marks.iter().copied().step_by(MARKS_APART).collect();
        let place = |score: &f64| {
            let start = MARKS_APART * spaced.partition_point(|mark| mark < score).saturating_sub(1);
            let near = &marks[start..marks.len().min(start + MARKS_APART)];
            let below = start + near.iter().filter(|&mark| mark < score).count();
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
            if leaving <= 0.0 {
                return;
            }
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

/// With more exits than this, a replicate takes them in stretches.
const WORTH_STRETCHES: usize = 50_000;
const STRETCHES: usize = 128;

/// For bootstrap replicates: a concordance that is quicker, and off by far less than its sampling error.
pub struct Coarse {
    /// With neighbours merged into a few thousand.
    places: Places,
    /// Of the exits, in order. Empty if they are taken one by one.
    stretches: Vec<Stretch>,
}

struct Stretch {
    exits: Range<usize>,
    /// Whether they all leave together. Otherwise each is as likely to leave before another as after.
    is_tied: bool,
}

impl Coarse {
    pub fn new(risk_sets: &RiskSets, places: &Places) -> Self {
        let merged = places.count.div_ceil(4096) as u32;
        let of_rows = places.of_rows.iter().map(|place| place / merged).collect();
        let places = Places { of_rows, count: places.count.div_ceil(merged as usize) };
        let mut stretches: Vec<Stretch> = Vec::new();
        let longest = risk_sets.exits.len() / STRETCHES;
        for tied in risk_sets.ties().filter(|_| risk_sets.exits.len() > WORTH_STRETCHES) {
            // Events at one time are no pairs, so a large tie stands alone.
            let is_tied = tied.len() > longest / 16;
            match stretches.last_mut() {
                Some(last) if !last.is_tied && !is_tied && last.exits.len() < longest => last.exits.end += tied.len(),
                last => {
                    let start = last.map_or(0, |last| last.exits.end);
                    stretches.push(Stretch { exits: start..start + tied.len(), is_tied });
                }
            }
        }
        Self { places, stretches }
    }

    pub fn concordance(&self, risk_sets: &RiskSets, weights: &[f64]) -> f64 {
        if self.stretches.is_empty() {
            return risk_sets.concordance(&self.places, weights);
        }
        let place_of = |row: u32| self.places.of_rows[row as usize] as usize;
        // From the horizon backwards, the weight at each place of the rows that are followed for longer.
        let mut later = vec![0.0; self.places.count];
        for &row in &risk_sets.lasting {
            later[place_of(row)] += weights[row as usize];
        }
        let mut concordant = 0.0;
        let mut pairs = 0.0;
        for stretch in self.stretches.iter().rev() {
            let mut leaving = vec![[0.0; 2]; self.places.count];
            for exit in &risk_sets.exits[stretch.exits.clone()] {
                leaving[place_of(exit.row)][usize::from(exit.ending == Ending::Event)] += weights[exit.row as usize];
            }
            let share_followed = if stretch.is_tied { 0.0 } else { 0.5 };
            let mut below = 0.0;
            let mut all_events = 0.0;
            for (later, [others, events]) in later.iter_mut().zip(leaving) {
                let followed = *later + share_followed * (others + events);
                concordant += events * (below + followed / 2.0);
                below += followed;
                all_events += events;
                *later += others + events;
            }
            pairs += all_events * below;
        }
        if pairs > 0.0 { concordant / pairs } else { f64::NAN }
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
