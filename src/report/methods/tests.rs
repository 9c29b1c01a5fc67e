//! The paragraph tells what ran, and nothing else.
