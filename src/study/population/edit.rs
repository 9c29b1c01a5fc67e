//! Changing a target's statistics so that it stays coherent.

use super::{Measure, Statistic, Target, Value};

impl Target {
    /// Sets a value. If the shares of a column's levels made a whole, the others make room.
    pub fn set_value(&mut self, index: usize, value: Value) {
        let changed = self.statistics[index].clone();
        let is_level = |other: &Statistic| {
            other.on && matches!((&other.measure, other.value), (Measure::Share(_), Value::Point(_)))
        };
        let is_sibling =
            |&at: &usize| at != index && is_level(&self.statistics[at]) && self.statistics[at].is_beside(&changed);
        let siblings: Vec<usize> = (0..self.statistics.len()).filter(is_sibling).collect();
        let rest: f64 = siblings.iter().map(|&at| self.statistics[at].value.middle()).sum();
        if is_level(&changed) && (rest + changed.value.middle() - 1.0).abs() < 1e-6 {
            for &at in &siblings {
                let sibling = &mut self.statistics[at];
                let portion = if rest > 0.0 { sibling.value.middle() / rest } else { 1.0 / siblings.len() as f64 };
                sibling.value = value.map(|share| (1.0 - share) * portion);
            }
        }
        if changed.measure == Measure::Mean && matches!(value, Value::Interval(..)) {
            // An SD is about a single mean.
            for sd in
                self.statistics.iter_mut().filter(|other| other.measure == Measure::Sd && other.is_beside(&changed))
            {
                sd.on = false;
            }
        }
        self.statistics[index].value = value;
        self.mark_edited();
    }

    /// Asks less of a statistic: it may now lie halfway from the cohort's own value to the nearer
    /// of the wanted value and the edge of what is reachable.
    pub fn relax(&mut self, index: usize, here: f64, reachable: Option<(f64, f64)>) {
        let (low, high) = self.statistics[index].value.ends();
        let wanted = here.clamp(low, high);
        let halfway = f64::midpoint(here, reachable.map_or(wanted, |(least, most)| wanted.max(least).min(most)));
        let widened = Value::Interval(low.min(halfway), high.max(halfway));
        self.set_value(
            index,
            if self.statistics[index].measure.allows_interval() { widened } else { Value::Point(halfway) },
        );
    }

    /// Adds a statistic at the end of its group. A second prevalence replaces the first.
    pub fn add(&mut self, statistic: Statistic) -> usize {
        let place = if statistic.measure == Measure::Prevalence {
            self.statistics.retain(|other| other.measure != Measure::Prevalence);
            0
        } else {
            let after = |test: &dyn Fn(&Statistic) -> bool| self.statistics.iter().rposition(test).map(|last| last + 1);
            after(&|other| other.is_beside(&statistic))
                .or_else(|| after(&|other| other.group <= statistic.group))
                .unwrap_or(0)
        };
        self.statistics.insert(place, statistic);
        self.mark_edited();
        place
    }

    /// Removes a statistic, and any SD that is left without its mean.
    pub fn remove(&mut self, index: usize) {
        self.statistics.remove(index);
        while let Some(orphan) = (0..self.statistics.len()).find(|&at| {
            self.statistics[at].on && self.statistics[at].measure == Measure::Sd && self.mean_beside(at).is_none()
        }) {
            self.statistics.remove(orphan);
        }
        self.mark_edited();
    }
}
