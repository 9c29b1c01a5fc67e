mod data;
mod error;
mod limits;
mod stats;
mod study;
mod wording;
