//! Dates and times. Whatever the file, they are held as ISO text, which sorts and compares in order.

use chrono::{DateTime, Datelike, NaiveDate, NaiveTime, Timelike};

pub const SECONDS_IN_A_DAY: f64 = 86_400.0;

/// What a format's numbers count, and from when.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Clock {
    /// In days from the start of 1970.
    epoch: f64,
    ticks_in_a_day: f64,
}

impl Clock {
    pub const DAYS_FROM_1970: Self = Self { epoch: 0.0, ticks_in_a_day: 1.0 };
    pub const SECONDS_FROM_1970: Self = Self { epoch: 0.0, ticks_in_a_day: SECONDS_IN_A_DAY };
    pub const DAYS_FROM_1960: Self = Self { epoch: -3653.0, ticks_in_a_day: 1.0 };
    pub const SECONDS_FROM_1960: Self = Self { epoch: -3653.0, ticks_in_a_day: SECONDS_IN_A_DAY };
    pub const MILLISECONDS_FROM_1960: Self = Self { epoch: -3653.0, ticks_in_a_day: 1e3 * SECONDS_IN_A_DAY };
    /// From 14 October 1582, as SPSS counts.
    pub const GREGORIAN_SECONDS: Self = Self { epoch: -141_428.0, ticks_in_a_day: SECONDS_IN_A_DAY };

    /// `2024-03-31`, with the time unless it is midnight. Empty for a missing value.
    pub fn text(self, ticks: f64) -> String {
        let milliseconds = (1e3 * SECONDS_IN_A_DAY * (ticks / self.ticks_in_a_day + self.epoch)).round();
        let Some(time) = DateTime::from_timestamp_millis(milliseconds as i64).filter(|_| ticks.is_finite()) else {
            return if ticks.is_nan() { String::new() } else { ticks.to_string() };
        };
        let date = format!("{:04}-{:02}-{:02}", time.year(), time.month(), time.day());
        if time.time() == NaiveTime::MIN {
            return date;
        }
        let text = format!("{date} {:02}:{:02}:{:02}", time.hour(), time.minute(), time.second());
        match time.timestamp_subsec_millis() {
            0 => text,
            fraction => format!("{text}.{fraction:03}"),
        }
    }
}

/// The first day of a period, of which a year has so many, counted from 1960 as Stata does.
pub fn start_of_period(period: f64, in_a_year: f64) -> f64 {
    let year = 1960.0 + (period / in_a_year).floor();
    let within = period.floor().rem_euclid(in_a_year);
    let (month, days) = if in_a_year > 12.0 { (0.0, 7.0 * within) } else { (within * 12.0 / in_a_year, 0.0) };
    let first = NaiveDate::from_ymd_opt(year as i32, month as u32 + 1, 1).filter(|_| period.is_finite());
    first
        .map_or(f64::NAN, |first| first.and_time(NaiveTime::MIN).and_utc().timestamp() as f64 / SECONDS_IN_A_DAY + days)
}

/// A time zone, by name or by offset.
#[derive(Debug, Clone, Copy)]
pub enum Zone {
    Named(chrono_tz::Tz),
    Fixed(chrono::FixedOffset),
}

impl Zone {
    pub fn parse(name: &str) -> Option<Self> {
        name.parse().map(Self::Named).ok().or_else(|| name.parse().map(Self::Fixed).ok())
    }

    /// What the zone's clocks show at an instant; both in seconds from 1970.
    pub fn local(self, seconds: f64) -> f64 {
        use chrono::{Offset, TimeZone};
        let Some(instant) = DateTime::from_timestamp(seconds.floor() as i64, 0) else { return seconds };
        let offset = match self {
            Self::Named(zone) => zone.offset_from_utc_datetime(&instant.naive_utc()).fix(),
            Self::Fixed(offset) => offset,
        };
        seconds + f64::from(offset.local_minus_utc())
    }
}

/// The days from 1970 to a date or time in ISO form.
pub fn days(text: &str) -> Option<f64> {
    let (date, time) = text.split_at_checked(10)?;
    let midnight = date.parse::<NaiveDate>().ok().filter(|_| date.as_bytes()[4] == b'-')?.and_time(NaiveTime::MIN);
    let time = match time.strip_prefix([' ', 'T']) {
        Some(time) => time.trim_end_matches('Z').parse::<NaiveTime>().ok()?,
        None => Some(NaiveTime::MIN).filter(|_| time.is_empty())?,
    };
    Some((midnight.and_utc().timestamp() + i64::from(time.num_seconds_from_midnight())) as f64 / SECONDS_IN_A_DAY)
}
