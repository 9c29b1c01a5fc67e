//! For tests: the manual's tables that are made from the code.

use std::path::Path;

/// A page of the manual must end in this table. With `UPDATE_MANUAL` set, the page is rewritten so that it does.
#[track_caller]
pub fn assert_in_manual(page: &str, table: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(page);
    let text = std::fs::read_to_string(&path).unwrap();
    let header = table.lines().next().unwrap();
    let (before, written) = text.split_at(text.find(header).unwrap_or(text.len()));
    if std::env::var_os("UPDATE_MANUAL").is_some() {
        std::fs::write(&path, format!("{before}{table}")).unwrap();
    } else {
        assert_eq!(written, table, "docs/{page} is out of date: run the tests with UPDATE_MANUAL=1");
    }
}
