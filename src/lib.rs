mod data;
mod error;
mod limits;
mod stats;
mod wording;
