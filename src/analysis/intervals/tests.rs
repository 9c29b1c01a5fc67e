//! Intervals where resampling alone gives a false one.
