//! The panels of a censored outcome.

use super::shared;
use super::shared::OPEN;
use crate::analysis::evaluate::OverTime;
use crate::report::Panel;
use crate::report::chart::{Axis, Chart, Mark, Scale};
use crate::report::glossary::Topic;
use crate::report::table::{Cell, Table};
use crate::wording::{plain, round_to};

pub fn panels(result: &OverTime, time: &str) -> Vec<Panel> {
    let over_time =
        |y: Axis| Chart { cursor: Some(result.horizon), ..Chart::new(Axis::new(time).between(0.0, OPEN), y) };
    let mut incidence = over_time(Axis::new("observed risk").scaled(Scale::Percent).between(0.0, OPEN));
    let mut followed = Table::new(
        ["risk group".into()]
            .into_iter()
            .chain(result.times.iter().map(|&time| plain(round_to(time, 4))))
            .zip([0, 0, 2, 1, 2, 0]),
    );
    for (group, colour) in result.groups.iter().rev().zip(0..) {
        incidence = incidence.with(
            group.name,
            if colour == 1 { Mark::Dashed } else { Mark::Line },
            colour,
            group.incidence.clone(),
        );
        followed.push(
            [group.name.into()]
                .into_iter()
                .chain(group.followed.iter().map(|&rows| Cell::count(rows)))
                .collect::<Vec<_>>(),
        );
    }
    let by_horizon = over_time(Axis::new("AUC")).with("", Mark::Line, 0, result.auc_by_horizon.clone());
    let mut facts = vec![
        ("Censored earlier", Cell::count(result.censored)),
        ("Followed with no event", Cell::count(result.followed)),
    ];
    if result.competing > 0 {
        facts.push(("Competing events", Cell::count(result.competing)));
    }
    facts.push(("Effective rows (ESS)", Cell::count(result.ess.round() as usize)));
    let method = if result.competing > 0 { "Cumulative incidence" } else { "Kaplan-Meier risk" };
    vec![
        Panel::chart(format!("{method} by thirds"), Topic::FollowUp, incidence.fitted()),
        Panel::table(format!("At the horizon of {}", plain(result.horizon)), Topic::FollowUp, shared::facts(facts)),
        Panel::table("Still followed", Topic::FollowUp, followed),
        Panel::chart("AUC by horizon", Topic::Horizons, by_horizon.fitted()),
    ]
}
