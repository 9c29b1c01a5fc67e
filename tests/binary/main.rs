//! Tests of the real binary, in one test program so that it is linked once.

mod command_line;
mod terminal;
mod workbench;

const BINARY: &str = env!("CARGO_BIN_EXE_riskbench");
