//! An outcome with follow-up times, judged at a horizon.
//!
//! A cohort with follow-up still holds its censored rows, ahead of its cases. Nothing measures it as
//! it is: `at_horizon` gives the weighted binary cohort, and a `Set` is made of that.

use std::sync::Arc;

use indexmap::IndexSet;
use rayon::prelude::*;

use super::rows::Cohort;
use crate::data::expression::Expression;
use crate::data::outcome::Outcome;
use crate::data::{Column, Rows, outcome};
use crate::error::{Result, fail};
use crate::limits;
use crate::message::message;
use crate::setting::Setting;
use crate::stats::descriptive::{count_of, distinct, extent, gathered, quantile, sorted};
use crate::stats::survival::{Ending, RiskSets};
use crate::warning::{Code, Warning};
use crate::wording::{count, excerpt, listing, plain, plural, round_to};

pub(super) const CENSORED: &str = "censored";
/// With fewer patients than this left at the horizon, they stand for too many others.
const FEW_FOLLOWED: usize = 20;

/// Times that are closer than this share of their size are one time, written with different rounding.
const SAME_TIME: f64 = 1e-8;

/// By row of the table.
pub struct FollowUp {
    pub horizon: f64,
    times: Arc<Vec<f64>>,
    endings: Vec<Ending>,
    /// A code for each curve of censoring, if there are several.
    strata: Option<Vec<u32>>,
}

impl FollowUp {
    /// The time and ending of each of some rows.
    pub fn of<'a>(&'a self, rows: &'a [u32]) -> impl Iterator<Item = (f64, Ending)> + Clone + 'a {
        rows.iter().map(|&row| (self.times[row as usize], self.endings[row as usize]))
    }

    pub fn is_censored(&self, row: u32) -> bool {
        self.endings[row as usize] == Ending::Censored && self.times[row as usize] < self.horizon
    }

    pub fn risk_sets(&self, rows: &[u32]) -> RiskSets {
        self.risk_sets_at(rows, self.horizon)
    }

    pub fn risk_sets_at(&self, rows: &[u32], horizon: f64) -> RiskSets {
        match &self.strata {
            Some(strata) => RiskSets::stratified(&self.of(rows).collect::<Vec<_>>(), &gathered(strata, rows), horizon),
            None => RiskSets::new(self.of(rows), horizon),
        }
    }
}

/// The cohort with its follow-up, and who had the event by the horizon.
pub fn read(mut cohort: Cohort, status: &str, time: &str) -> Result<(Cohort, Outcome)> {
    let Some(horizon) = cohort.roles.horizon else {
        fail!(
            "follow-up times need a horizon to be judged at",
            message![Setting::Horizon.give(), ", in the times' units"]
        )
    };
    let given = cohort.parse(time)?;
    let own_times = cohort.numbers(&given)?;
    if let Some(at) = own_times.iter().position(|&time| time < 0.0) {
        fail!(
            format!(
                "{}: the time `{time}` is {} in row {}",
                cohort.table.source,
                plain(own_times[at]),
                cohort.selection().number(at)
            ),
            "follow-up cannot be negative: correct the row, or leave such rows out with a filter"
        );
    }
    let mut times = vec![f64::NAN; cohort.table.rows];
    for (&row, &time) in cohort.rows.iter().zip(own_times.iter()) {
        times[row as usize] = time;
    }
    merge_near_ties(&mut times, horizon);
    cohort = cohort.leaving_out(Code::MissingTime, "the follow-up time is missing", |at| own_times[at].is_nan());
    let status = cohort.parse(status)?;
    let (mut outcome, is_competing) = statuses(&status, &cohort)?;
    let mut endings = vec![Ending::Censored; cohort.table.rows];
    for ((&row, value), is_competing) in cohort.rows.iter().zip(Arc::make_mut(&mut outcome.values)).zip(is_competing) {
        if is_competing {
            endings[row as usize] = Ending::Competing;
            *value = 0.0;
        } else if *value == 1.0 {
            endings[row as usize] = Ending::Event;
            *value = f64::from(times[row as usize] <= horizon);
        }
    }
    let strata = strata(&mut cohort)?;
    cohort.follow_up = Some(Arc::new(FollowUp { horizon, times: Arc::new(times), endings, strata }));
    Ok((cohort, outcome))
}

/// Gives times that differ only by rounding one value, which is the horizon if that is among them.
fn merge_near_ties(times: &mut [f64], horizon: f64) {
    let is_near = |a: f64, b: f64| (a - b).abs() <= SAME_TIME * a.max(b);
    for time in times.iter_mut().filter(|time| is_near(**time, horizon)) {
        *time = horizon;
    }
    if times.iter().all(|time| time.is_nan() || time.fract() == 0.0) {
        return;
    }
    let mut ordered: Vec<(f64, u32)> = times.iter().copied().zip(0..).filter(|entry| !entry.0.is_nan()).collect();
    ordered.par_sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut kept = f64::NAN;
    for (time, row) in ordered {
        if is_near(kept, time) {
            times[row as usize] = kept;
        } else {
            kept = time;
        }
    }
}

/// A code for each row of the table. Rows with no value to be split by make a stratum of their own.
fn strata(cohort: &mut Cohort) -> Result<Option<Vec<u32>>> {
    let roles = cohort.roles.clone();
    let mut codes: Option<Vec<u32>> = None;
    for text in roles.censoring_strata() {
        let values = cohort.parse(text)?.evaluate_leniently(&cohort.table, Rows::All)?.0.values;
        let mut seen: IndexSet<(u32, Option<u64>)> = IndexSet::new();
        for (code, value) in codes.get_or_insert_with(|| vec![0; values.len()]).iter_mut().zip(values.iter()) {
            *code = seen.insert_full((*code, (!value.is_nan()).then(|| (value + 0.0).to_bits()))).0 as u32;
        }
        if seen.len() > limits::CENTERS {
            fail!(
                format!("`{text}` makes more than {} strata of censoring", count(limits::CENTERS)),
                "choose a column with few values, such as the hospital or the year of entry"
            );
        }
    }
    Ok(codes)
}

/// The event against censoring, and which rows had a competing event instead.
fn statuses(status: &Expression, cohort: &Cohort) -> Result<(Outcome, Vec<bool>)> {
    let mut column = cohort.column(status)?;
    outcome::refuse_censoring_flag(&column, cohort.roles.event.as_deref())?;
    let shown = |column: &Column, values: &[f64]| listing(values.iter().map(|&value| excerpt(&column.label_of(value))));
    let mut competing = Vec::new();
    for value in &cohort.roles.competing {
        // A filter may leave no such row, so the value is looked for in the whole table.
        let whole = status.evaluate_leniently(&cohort.table, Rows::All)?.0;
        let Some(code) = whole.code_of(value).filter(|code| whole.values.contains(code)) else {
            fail!(
                format!("the outcome `{}` never has the competing value \"{}\"", column.name, excerpt(value)),
                format!("its values are {}", shown(&whole, &whole.levels(12)?))
            );
        };
        competing.push(code);
    }
    let is_competing: Vec<bool> = column.values.iter().map(|value| competing.contains(value)).collect();
    for value in Arc::make_mut(&mut column.values).iter_mut().filter(|value| competing.contains(value)) {
        *value = f64::NAN;
    }
    if let Some(values) = distinct(&column.values, 12).filter(|values| values.len() > 2) {
        fail!(
            format!(
                "the status `{}` has the values {}, and only one can be the event and one mean censored",
                column.name,
                shown(&column, &values)
            ),
            message![
                Setting::Competing.give(),
                " for each value that is another event, or ",
                Setting::Na,
                " for one that means unknown"
            ]
        );
    }
    let outcome =
        outcome::read(&column, cohort.roles.event.as_deref()).map_err(|error| error.within(&cohort.table.source))?;
    Ok((outcome, is_competing))
}

/// Puts each outcome group in order of time, so that every replicate reads its weights in order.
/// The rows must not have weights yet.
pub(super) fn order_by_time(cohort: &mut Cohort) {
    let Some(follow_up) = cohort.follow_up.as_ref().filter(|_| cohort.censored() > 0) else { return };
    let key = |&row: &u32| ((follow_up.times[row as usize].min(follow_up.horizon) + 0.0).to_bits(), row);
    let mut keyed: Vec<(u64, u32)> = cohort.rows.iter().map(key).collect();
    let (controls, cases) = keyed.split_at_mut(cohort.controls);
    rayon::join(|| controls.par_sort_unstable(), || cases.par_sort_unstable());
    cohort.rows = Arc::new(keyed.into_iter().map(|entry| entry.1).collect());
}

/// Refuses a horizon that the follow-up says nothing about, and warns of one that it says little about.
pub fn check_horizon(cohort: &mut Cohort) -> Result<()> {
    let Some(follow_up) = cohort.follow_up.clone() else { return Ok(()) };
    let horizon = follow_up.horizon;
    let rows = follow_up.of(&cohort.rows);
    let followed = rows.clone().filter(|row| row.0 >= horizon).count();
    let events = rows.clone().filter(|row| row.1 == Ending::Event).count();
    if followed == 0 || 100 * cohort.cases() < events {
        let times: Vec<f64> = rows.map(|row| row.0).collect();
        let shown = |time: f64| plain(round_to(time, 4));
        let median = quantile(&sorted(&times), 0.5);
        if followed == 0 {
            fail!(
                format!(
                    "nobody is followed up to the horizon of {}: the longest time is {}",
                    plain(horizon),
                    shown(extent(&times).1)
                ),
                "choose an earlier horizon, in the same units as the times"
            );
        }
        if 10.0 * horizon < median {
            fail!(
                format!(
                    "only {} of {} come by the horizon of {}, while the median time is {}",
                    count(cohort.cases()),
                    plural(events, "event"),
                    plain(horizon),
                    shown(median)
                ),
                format!(
                    "the horizon has the times' units: {} years are {} days. If it is right, make the outcome a \
                     binary one",
                    plain(horizon),
                    shown(365.25 * horizon)
                )
            );
        }
    }
    if cohort.censored() > 0 && (cohort.is_weighted || follow_up.strata.is_some()) {
        let unfollowed = unfollowed(cohort, &follow_up)?;
        cohort.warnings.extend(unfollowed);
    }
    if has_few_followed(cohort) {
        let message = format!(
            "At the horizon only {} still followed, standing for {} censored earlier. Choose an earlier one if you \
             can.",
            plural(followed, "patient") + if followed == 1 { " is" } else { " are" },
            count(cohort.censored())
        );
        cohort.warnings.push(Warning::new(Code::FewFollowed, message));
    }
    Ok(())
}

/// Warns of the patients in strata that nothing is known of at the horizon, and refuses if that is everyone.
fn unfollowed(cohort: &Cohort, follow_up: &FollowUp) -> Result<Option<Warning>> {
    let risk_sets = follow_up.risk_sets(&cohort.rows);
    let mut weights = cohort.weights.to_vec();
    risk_sets.drop_unfollowed(&risk_sets.weighted(&cohort.weights), &mut weights);
    let lost = count_of(&weights, 0.0);
    if lost == cohort.len() {
        fail!(
            format!("the patients followed up to the horizon of {} have next to no weight", plain(follow_up.horizon)),
            "check the weights, or choose an earlier horizon"
        );
    }
    let message = format!(
        "The overall figures leave out {} in the strata of {} where nobody is followed to the horizon. Choose an \
         earlier one, or larger strata.",
        plural(lost, "patient"),
        listing(cohort.roles.censoring_strata())
    );
    Ok((lost > 0).then(|| Warning::new(Code::FewFollowed, message)))
}

/// Whether the patients who are left at the horizon stand for too many others.
pub fn has_few_followed(patients: &Cohort) -> bool {
    let Some(follow_up) = &patients.follow_up else { return false };
    let followed = follow_up.of(&patients.rows).filter(|row| row.0 >= follow_up.horizon).count();
    let censored = patients.censored();
    censored > 0 && (followed < FEW_FOLLOWED || 10 * followed < censored)
}

/// A cohort's rows whose outcome at the horizon is known, weighted to stand for the others too.
pub struct AtHorizon {
    pub cohort: Cohort,
    pub risk_sets: RiskSets,
    /// Their positions among all the rows.
    pub known: Vec<u32>,
    /// Of all the rows, with 0 in any stratum that nothing is known of.
    pub patient_weights: Arc<Vec<f64>>,
}

impl AtHorizon {
    /// `None` for a cohort with no follow-up.
    pub fn new(patients: &Cohort) -> Option<Self> {
        let follow_up = patients.follow_up.as_ref()?;
        let is_known = |at: usize| !follow_up.is_censored(patients.rows[at]);
        let known: Vec<u32> = (0..patients.len() as u32).filter(|&at| is_known(at as usize)).collect();
        let risk_sets = follow_up.risk_sets(&patients.rows);
        let mut cohort = patients.keeping(CENSORED, is_known);
        cohort.follow_up = None;
        let mut patient_weights = patients.weights.clone();
        if known.len() < patients.len() {
            let weighted = risk_sets.weighted(&patients.weights);
            risk_sets.drop_unfollowed(&weighted, Arc::make_mut(&mut patient_weights).as_mut_slice());
            cohort.weights = Arc::new(gathered(&weighted, &known));
            cohort.is_weighted = true;
        }
        Some(Self { cohort, risk_sets, known, patient_weights })
    }
}

/// The cohort as one with a binary outcome.
pub fn at_horizon(patients: Cohort) -> Cohort {
    AtHorizon::new(&patients).map_or(patients, |judged| judged.cohort)
}

/// What stands for the outcome in a helper model besides the event itself: the cumulative hazard
/// (White and Royston), and any competing event.
pub fn outcome_terms(cohort: &Cohort) -> Vec<Vec<f64>> {
    let Some(follow_up) = cohort.follow_up.as_ref().filter(|_| cohort.censored() > 0) else { return Vec::new() };
    let competes = |(time, ending)| f64::from(ending == Ending::Competing && time <= follow_up.horizon);
    vec![
        follow_up.risk_sets(&cohort.rows).cumulative_hazards(&cohort.weights),
        follow_up.of(&cohort.rows).map(competes).collect(),
    ]
}

/// Of the hazard of the event up to the horizon, the share that each row was followed for; 1 unless it was censored.
pub fn exposures(cohort: &Cohort) -> Vec<f64> {
    let Some(follow_up) = cohort.follow_up.as_ref().filter(|_| cohort.censored() > 0) else {
        return vec![1.0; cohort.len()];
    };
    let hazards = follow_up.risk_sets(&cohort.rows).cumulative_hazards(&cohort.weights);
    let whole = extent(&hazards).1.max(f64::MIN_POSITIVE);
    let share = |(&row, hazard): (&u32, f64)| if follow_up.is_censored(row) { hazard / whole } else { 1.0 };
    cohort.rows.iter().zip(hazards).map(share).collect()
}
