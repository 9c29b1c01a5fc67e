//! Seeded randomness and the bootstrap.
//!
//! Each replicate has its own generator, so results do not depend on the thread count.

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::progress::Progress;
use crate::error::Result;

pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// The generator for one of the independent streams of a seed.
pub fn random(seed: u64, stream: u64) -> Random {
    Random::seed_from_u64(substream(seed, stream))
}

/// A seed for a part of the work that splits into streams of its own.
pub fn substream(seed: u64, stream: u64) -> u64 {
    Random::seed_from_u64(Random::seed_from_u64(seed).next_u64() ^ stream).next_u64()
}

pub fn normal(random: &mut Random) -> f64 {
    random.sample(StandardNormal)
}

pub fn uniform(random: &mut Random) -> f64 {
    random.random()
}

/// A uniform index below `count`; its bias, under `count / 2⁶⁴`, cannot be observed.
pub fn index_below(random: &mut Random, count: usize) -> usize {
    ((u128::from(random.next_u64()) * count as u128) >> 64) as usize
}

/// What a bootstrap replicate draws with replacement.
pub enum Resampling {
    Rows(usize),
    /// One row fewer than each group has, scaled up to its size (Rao and Wu), so that small groups keep their variance.
    Within(Vec<Vec<u32>>),
    /// Whole groups.
    Groups(Vec<Vec<u32>>),
}

impl Resampling {
    /// How many times each row is drawn.
    pub fn counts(&self, random: &mut Random) -> Vec<f64> {
        let mut tally = |count: usize, draws: usize| {
            let mut drawn = vec![0u16; count];
            for _ in 0..draws {
                drawn[index_below(random, count)] += 1;
            }
            drawn
        };
        let (Self::Within(groups) | Self::Groups(groups)) = self else {
            return tally(self.rows(), self.rows()).into_iter().map(f64::from).collect();
        };
        let mut counts = vec![0.0; self.rows()];
        if let Self::Within(_) = self {
            for group in groups.iter().filter(|group| !group.is_empty()) {
                let draws = (group.len() - 1).max(1);
                for (&row, times) in group.iter().zip(tally(group.len(), draws)) {
                    counts[row as usize] = f64::from(times) * group.len() as f64 / draws as f64;
                }
            }
        } else {
            for (group, times) in groups.iter().zip(tally(groups.len(), groups.len())) {
                for &row in group {
                    counts[row as usize] = times.into();
                }
            }
        }
        counts
    }

    fn rows(&self) -> usize {
        match self {
            Self::Rows(rows) => *rows,
            Self::Within(groups) | Self::Groups(groups) => groups.iter().map(Vec::len).sum(),
        }
    }
}

/// Runs `count` seeded replicates in parallel, advancing `progress` after each.
pub fn replicate<T: Send>(
    count: usize,
    seed: u64,
    progress: &Progress,
    work: impl Fn(usize, &mut Random) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let one = |index: usize| {
        progress.check()?;
        let result = work(index, &mut random(seed, index as u64));
        progress.advance();
        result
    };
    (0..count).into_par_iter().with_max_len(1).map(one).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_keep_their_size_or_move_as_one() {
        let groups = vec![vec![0, 2, 4], vec![1, 3]];
        for stream in 0..20 {
            let within = Resampling::Within(groups.clone()).counts(&mut random(3, stream));
            assert_eq!([within[0] + within[2] + within[4], within[1] + within[3]], [3.0, 2.0]);
            let whole = Resampling::Groups(groups.clone()).counts(&mut random(3, stream));
            assert_eq!([whole[2], whole[4], whole[3], whole[0] + whole[1]], [whole[0], whole[0], whole[1], 2.0]);
        }
    }
}
