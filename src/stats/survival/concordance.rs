//! Harrell's concordance, under any row weights.

use rayon::prelude::*;

use super::{Course, Ending};

impl Course {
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
