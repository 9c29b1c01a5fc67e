//! Seeded data from the papers' designs, where the truth is known.

mod biomarkers;
pub mod censoring;
pub mod gaps;
pub mod imputation;
pub mod shift;
mod simulated;

use imputation::Trap;
pub use simulated::Simulated;

use crate::cohort::settings::Recipe;
use crate::data::Table;
use crate::error::{Result, fail};
use crate::limits;
use crate::message::message;
use crate::setting::Setting;
use crate::stats::resample::{random, substream};
use crate::study::settings::{Design, Simulation};
use crate::wording::count;

/// Keeps a simulation's random numbers apart from those of the analysis of it.
const STREAM: u64 = u64::MAX - 1;

pub fn check(design: &Simulation) -> Result<()> {
    let centers = if design.design == Design::Centers { design.centers } else { 1 };
    if design.rows() < 10
        || !(1..=limits::CENTERS).contains(&centers)
        || design.rows().saturating_mul(centers) > limits::SIMULATED_ROWS
    {
        fail!(
            format!(
                "a simulation takes 10 rows or more, up to {} in all, in 1 to {} centers",
                count(limits::SIMULATED_ROWS),
                count(limits::CENTERS)
            ),
            message!["change ", Setting::Rows, " or ", Setting::Centers]
        );
    }
    if !(0.0..=10.0).contains(&design.shift) {
        fail!(format!("the shift must be from 0 to 10, but it is {}", design.shift), "the paper uses 0, 0.5 and 1");
    }
    if !(0.0..=1.0).contains(&design.outliers)
        || design.share_missing.is_some_and(|share| !(0.0..=0.95).contains(&share))
    {
        fail!("the share of outliers must be from 0 to 1, and the share missing from 0 to 0.95", "write 5% as 0.05");
    }
    if design.omit >= shift::FEATURES {
        fail!(
            format!("the table must keep one of the {} features", shift::FEATURES),
            message!["lower ", Setting::Omit]
        );
    }
    if !(0.0..=0.8).contains(&design.censored) {
        fail!("the share censored must be from 0 to 0.8", "write 30% as 0.3");
    }
    if design.repeat.is_some_and(|repeats| !(2..=limits::REPLICATES).contains(&repeats)) {
        fail!(
            format!("a design can be repeated from 2 to {} times", count(limits::REPLICATES)),
            "200 gives a first impression"
        );
    }
    Ok(())
}

pub fn generate(recipe: &Recipe) -> Result<Simulated> {
    let design = &recipe.design;
    check(design)?;
    let seed = substream(recipe.seed, STREAM);
    match design.design {
        Design::Shift => shift::generate(design, seed),
        Design::Missing => Ok(gaps::generate(design, &mut random(seed, 0))),
        Design::Censoring => Ok(censoring::generate(design, &mut random(seed, 0))),
        Design::Centers => Ok(biomarkers::generate(design, &mut random(seed, 0))),
        Design::Subgroups => Ok(Trap::Subgroups.generate(design.rows(), &mut random(seed, 0))),
        Design::Weights => Ok(Trap::Weights.generate(design.rows(), &mut random(seed, 0))),
        Design::Curved => Ok(Trap::Curved.generate(design.rows(), &mut random(seed, 0))),
    }
}

/// So many more external rows of a shift that their metrics stand for the population's.
pub fn shifted_population(recipe: &Recipe) -> Table {
    shift::population(&recipe.design, substream(recipe.seed, STREAM))
}
