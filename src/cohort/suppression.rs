//! Hiding small counts so that they cannot be worked out from the other counts or the total.

/// The least and the most that a count may be, as published.
pub type Range = (usize, usize);

/// What can be published of counts whose total is public; `None` if nothing can.
///
/// Every count below `min_cell` becomes the range 0 to `min_cell − 1`. The largest count hides
/// them: its range follows from the public figures alone, so it tells nothing new. If that count is
/// so close to the next that knowing it to be the largest would narrow the small ones, nothing is
/// published.
pub fn publishable(counts: &[usize], min_cell: usize) -> Option<Vec<Range>> {
    let is_small = |count: usize| count < min_cell;
    let small = counts.iter().filter(|&&count| is_small(count)).count();
    if small == 0 || min_cell == 1 {
        return Some(counts.iter().map(|&count| (count, count)).collect());
    }
    let cover = (0..counts.len()).max_by_key(|&at| counts[at]).filter(|&at| !is_small(counts[at]))?;
    let hidden = counts[cover] + counts.iter().filter(|&&count| is_small(count)).sum::<usize>();
    let runner_up = (0..counts.len()).filter(|&at| at != cover).map(|at| counts[at]).fold(min_cell, usize::max);
    let range = |(at, &count): (usize, &usize)| match is_small(count) {
        true => (0, min_cell - 1),
        false if at == cover => (hidden.saturating_sub(small * (min_cell - 1)), hidden),
        false => (count, count),
    };
    (hidden >= runner_up + min_cell + small - 1).then(|| counts.iter().enumerate().map(range).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_small_count_could_be_any_small_count() {
        let tables = (0..30).flat_map(|a| (0..30).flat_map(move |b| (0..7).map(move |c| [a, b, c])));
        for counts in tables {
            let Some(published) = publishable(&counts, 5) else { continue };
            assert!(counts.iter().zip(&published).all(|(count, (low, high))| (low..=high).contains(&count)));
            for small in (0..3).filter(|&at| counts[at] < 5) {
                let total: usize = counts.iter().sum();
                let twins = (0..=total).flat_map(|a| (0..=total - a).map(move |b| [a, b, total - a - b]));
                let twins: Vec<[usize; 3]> =
                    twins.filter(|twin| twin[small] < 5 && publishable(twin, 5).as_ref() == Some(&published)).collect();
                assert!((0..5).all(|value| twins.iter().any(|twin| twin[small] == value)), "{counts:?}");
            }
        }
    }
}
