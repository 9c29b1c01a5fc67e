//! Columns of 0 and 1, packed as bits. A pass then looks up eight of them at a time.

use std::ops::Range;

use rayon::prelude::*;

use super::constraint::{Constraint, Population};
use crate::stats::simd::{BLOCK, pieces, sum, vectorised};

/// A number for each value that a byte of eight indicators can take.
pub type ByteTable = [f64; 256];

const BYTES_IN_A_WORD: usize = 4;
const BITS_IN_A_WORD: usize = 8 * BYTES_IN_A_WORD;

pub struct Indicators {
    /// For each 32 columns, a word for each row from `first_row`.
    words: Vec<Vec<u32>>,
    first_row: usize,
}

impl Indicators {
    /// Each constraint's shape must be 0 or 1 on all the rows.
    pub fn new(constraints: &[&Constraint], population: &Population, rows: Range<usize>) -> Self {
        let words = constraints.par_chunks(BITS_IN_A_WORD).map(|constraints| pack(constraints, population, &rows));
        Self { words: words.collect(), first_row: rows.start }
    }

    pub fn empty_tables(&self) -> Vec<ByteTable> {
        vec![[0.0; 256]; self.words.len() * BYTES_IN_A_WORD]
    }

    /// Adds an amount to the entries in which one indicator is 1.
    pub fn add_where_set(tables: &mut [ByteTable], indicator: usize, amount: f64) {
        let bit = 1 << (indicator % 8);
        for entry in tables[indicator / 8].chunks_mut(bit).skip(1).step_by(2).flatten() {
            *entry += amount;
        }
    }

    /// For each indicator, the sum of the entries in which it is 1.
    pub fn totals_where_set(tables: Vec<ByteTable>) -> Vec<f64> {
        let of_byte = |mut table: ByteTable| {
            let mut totals = [0.0; 8];
            // The upper half has the highest bit set. Folding it onto the lower half drops that bit.
            for bit in (0..8).rev() {
                let (lower, upper) = table[..2 << bit].split_at_mut(1 << bit);
                totals[bit] = sum(upper);
                for (lower, upper) in lower.iter_mut().zip(upper) {
                    *lower += *upper;
                }
            }
            totals
        };
        tables.into_iter().flat_map(of_byte).collect()
    }

    fn block(&self, rows: &Range<usize>) -> impl Iterator<Item = &[u32]> {
        let rows = rows.start - self.first_row..rows.end - self.first_row;
        self.words.iter().map(move |words| &words[rows.clone()])
    }

    /// Adds to each row the entries that its bytes select.
    pub fn add_to(&self, tables: &[ByteTable], rows: &Range<usize>, out: &mut [f64]) {
        for (words, tables) in self.block(rows).zip(tables.as_chunks::<BYTES_IN_A_WORD>().0) {
            for (out, word) in out.iter_mut().zip(words) {
                let [a, b, c, d] = word.to_le_bytes().map(usize::from);
                *out += (tables[0][a] + tables[1][b]) + (tables[2][c] + tables[3][d]);
            }
        }
    }

    /// Adds each row's weight to the entries that its bytes select.
    pub fn add_totals(&self, rows: &Range<usize>, weights: &[f64], tables: &mut [ByteTable]) {
        for (words, tables) in self.block(rows).zip(tables.as_chunks_mut::<BYTES_IN_A_WORD>().0) {
            for (weight, word) in weights.iter().zip(words) {
                for (table, byte) in tables.iter_mut().zip(word.to_le_bytes()) {
                    table[usize::from(byte)] += weight;
                }
            }
        }
    }
}

fn pack(constraints: &[&Constraint], population: &Population, rows: &Range<usize>) -> Vec<u32> {
    let mut words = vec![0; rows.len()];
    let mut centered = [0.0; BLOCK];
    for (bit, constraint) in constraints.iter().enumerate() {
        let halfway = 0.5 - constraint.level;
        let mask = 1u32 << bit;
        for (rows, words) in pieces(rows.clone(), BLOCK).zip(words.chunks_mut(BLOCK)) {
            let centered = &mut centered[..rows.len()];
            constraint.fill(&population.sources[constraint.source][rows], constraint.sign, 0.0, centered);
            vectorised(
                #[inline(always)]
                move || {
                    for (word, &centered) in words.iter_mut().zip(&*centered) {
                        *word |= if centered > halfway { mask } else { 0 };
                    }
                },
            );
        }
    }
    words
}
