//! Each row's weight, for the one file that holds row-level results.

use std::sync::Arc;

use super::solved::Solved;

/// Row-level results. They reach no report, only the file that `--save-weights` names.
#[derive(Clone)]
pub struct RowWeights {
    table_rows: usize,
    rows: Arc<Vec<u32>>,
    by_set: Vec<Arc<Vec<f64>>>,
}

impl RowWeights {
    pub fn new(solved: &Solved) -> Self {
        let cohort = &solved.prepared.first().cohort;
        let by_set = solved.sets.iter().map(|set| set.solution.weights.clone()).collect();
        Self { table_rows: cohort.table.rows, rows: cohort.rows.clone(), by_set }
    }
    /// One line for each row of the data, in order. A row that was left out has no weight.
    pub fn to_csv(&self) -> String {
        let mut weights = vec![None; self.table_rows];
        for (at, &row) in self.rows.iter().enumerate() {
            weights[row as usize] = Some(self.by_set.iter().map(|set| set[at]).sum::<f64>() / self.by_set.len() as f64);
        }
        let line = |(weight, row): (&Option<f64>, usize)| {
            weight.map_or(format!("{row},\n"), |weight| format!("{row},{weight:e}\n"))
        };
        std::iter::once("row,weight\n".to_string()).chain(weights.iter().zip(1..).map(line)).collect()
    }
}
