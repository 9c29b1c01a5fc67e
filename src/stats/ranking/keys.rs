//! Rows packed with their scores into single integers, which sort twice as fast as pairs.

use std::cmp::Ordering;

const WORTH_HALVING: usize = 140_000;

/// The leading bits of a score, then its row. Only where those bits are equal is the score itself looked up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(u64);

#[derive(Clone, Copy)]
pub struct Keys<'a> {
    scores: &'a [f64],
    row_mask: u64,
}

/// An integer that orders as the number does.
fn ordered_bits(score: f64) -> u64 {
    let bits = (score + 0.0).to_bits();
    if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }
}

/// The standard sort on each side of the median outruns rayon's own.
fn sort_in_halves(keys: &mut [Key]) {
    if keys.len() < WORTH_HALVING {
        return keys.sort_unstable();
    }
    let (lower, _, upper) = keys.select_nth_unstable(keys.len() / 2);
    rayon::join(|| sort_in_halves(lower), || sort_in_halves(upper));
}

impl<'a> Keys<'a> {
    pub fn new(scores: &'a [f64]) -> Self {
        Self { scores, row_mask: (scores.len() as u64).next_power_of_two() - 1 }
    }

    /// The keys of the rows whose score is not NaN: by score, and tied rows in their own order.
    pub fn sorted(self, rows: impl Iterator<Item = u32>) -> Vec<Key> {
        let mut keys = Vec::with_capacity(rows.size_hint().0);
        for row in rows {
            let score = self.scores[row as usize];
            if !score.is_nan() {
                keys.push(Key(ordered_bits(score) & !self.row_mask | u64::from(row)));
            }
        }
        sort_in_halves(&mut keys);
        for close in keys.chunk_by_mut(|&a, &b| self.leading(a) == self.leading(b)).filter(|close| close.len() > 1) {
            close.sort_by_key(|&key| self.whole(key));
        }
        keys
    }

    pub fn row(self, key: Key) -> u32 {
        (key.0 & self.row_mask) as u32
    }

    fn leading(self, key: Key) -> u64 {
        key.0 & !self.row_mask
    }

    fn whole(self, key: Key) -> u64 {
        ordered_bits(self.scores[self.row(key) as usize])
    }

    /// By score alone.
    #[inline(always)]
    pub fn compare(self, a: Key, b: Key) -> Ordering {
        self.leading(a).cmp(&self.leading(b)).then_with(|| self.whole(a).cmp(&self.whole(b)))
    }

    /// How many of some sorted keys have a lower score than another key. It is quick where they are few.
    #[inline(always)]
    pub fn count_below(self, sorted: &[Key], key: Key) -> usize {
        let mut count = 0;
        // Counting a whole window leaves no branch to mispredict.
        while let Some(window) = sorted[count..].first_chunk::<8>() {
            let clearly_below = window.iter().filter(|other| other.0 < self.leading(key)).count();
            count += clearly_below;
            if clearly_below < window.len() {
                break;
            }
        }
        count + sorted[count..].iter().take_while(|&&other| self.compare(other, key).is_lt()).count()
    }
}
