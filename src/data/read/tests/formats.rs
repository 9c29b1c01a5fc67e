//! One table in every format, and files that each hold one difficulty. All are simulated.

use super::*;
use crate::data::expression::Expression;
use crate::stats::descriptive::{count_of, mean};
use crate::stats::testing::assert_near;
use crate::warning::Code;

fn opened(path: &str) -> Table {
    read_path(&fixture(&format!("../{path}")), &Request::default()).unwrap()
}

fn worked_out(table: &Table, expression: &str) -> Vec<f64> {
    Expression::parse(expression, table).unwrap().numbers(table, Rows::All).unwrap().to_vec()
}

const ENDINGS: [&str; 13] =
    ["csv.zip", "csv.bz2", "html", "parquet", "arrow", "parts", "xlsx", "ods", "dta", "sav", "xpt", "rds", "RData"];

#[test]
fn one_table_is_the_same_in_every_format() {
    let plain = opened("formats/table.csv");
    for name in ENDINGS.map(|ending| format!("table.{ending}")).into_iter().chain(["merged.ods".into()]) {
        let table = opened(&format!("formats/{name}"));
        for column in &plain.columns {
            assert_eq!(labels(&table, &column.name), labels(&plain, &column.name), "{name}");
        }
        assert_eq!(table.warnings, [], "{name}");
    }
    for ending in ["dta", "sav", "xpt", "rds", "RData"] {
        assert_eq!(opened(&format!("formats/table.{ending}")).label("age"), Some("Age in years"), "{ending}");
    }
}

#[test]
fn awkward_files_give_the_numbers_that_were_saved() {
    let names = "comma-in-another-column.xlsx big-endian.sav hidden-sheet.xlsx two-row-header.xlsx period.parquet \
                 struct.parquet extension.parquet plain.rds plain.xpt zipped.zip latin1-in-unused-column.dta \
                 really-html.xls summary-rows.xlsx";
    for name in names.split(' ') {
        let table = opened(&format!("awkward/{name}"));
        assert_eq!(table.rows, 60, "{name}");
        let potassium = table.position("potassium").or(table.position("k")).expect(name);
        assert_near(mean(&table.columns[potassium].values), 4.848333, 1e-5);
    }
    assert_near(mean(&worked_out(&opened("awkward/comma-in-one-cell.xlsx"), "potassium")), 4.848, 0.05);
    assert_near(mean(&opened("awkward/duration.parquet").columns[3].values), 63.38333, 1e-4);
    assert_eq!(opened("awkward/struct.parquet").warnings[0].code, Code::ColumnUnreadable);
}

#[test]
fn awkward_files_keep_their_levels_and_dates() {
    for (name, test, rows) in [
        ("codes-and-numbers.xlsx", "icd9 == '250.1'", 20),
        ("japanese.sas7bdat", "site == '東京'", 20),
        ("labelled-strings.sav", "sex == 'Male' and sex == 'M'", 30),
        ("latin1-long-string.dta", "site == 'Zürich'", 30),
        ("utf8-version-13.dta", "site == 'Zürich'", 30),
        ("dates.dta", "date >= '2021-01-01'", 23),
        ("dates.dta", "date - '2020-12-31' >= 1", 23),
        ("merged-cells.xlsx", "not missing(center)", 60),
        ("time-zone.parquet", "extra >= '2020-01-01'", 60),
        ("region-NA.parquet", "region == 'NA'", 20),
    ] {
        assert_eq!(count_of(&worked_out(&opened(&format!("awkward/{name}")), test), 1.0), rows, "{name}");
    }
    let error = Expression::parse("date >= 2021-01-01", &opened("awkward/dates.dta")).err().unwrap();
    assert!(error.hint().contains("in quotes"));
}

#[test]
fn other_formats_are_named_and_an_archive_that_is_too_large_is_refused() {
    for (bytes, name) in [(&b"SQLite format 3\0"[..], "SQLite"), (b"%PDF-1.7\n", "PDF"), (b"[{\"x\": 1}]", "JSON")] {
        assert!(read_bytes("test", bytes.into(), &Request::default()).unwrap_err().to_string().contains(name));
    }
    let packed = zstd::encode_all(&[b'0'; 3 << 20][..], 1).unwrap();
    assert!(Compression::Zstd.unpack(&packed, 2 << 20).unwrap_err().to_string().contains("more than 2 MiB"));
    assert_eq!(Compression::Zstd.unpack(&packed, 3 << 20).unwrap().len(), 3 << 20);
}

proptest::proptest! {
    #![proptest_config(crate::stats::testing::seeded(400))]
    #[test]
    fn a_damaged_r_or_transport_file_is_an_error_or_a_rectangle(is_r: bool, place in 0.0..1.0f64, byte: u8) {
        let name = if is_r { "../formats/table.rds" } else { "../formats/table.xpt" };
        let mut bytes = std::fs::read(fixture(name)).unwrap();
        if is_r {
            bytes = Compression::Xz.unpack(&bytes, 1 << 20).unwrap();
        }
        let at = (place * bytes.len() as f64) as usize;
        bytes[at] = byte;
        match read_bytes("damaged", bytes, &Request::default()) {
            Ok(table) => assert!(table.columns.iter().all(|column| column.values.len() == table.rows)),
            Err(error) => assert!(!error.hint().is_empty()),
        }
    }
}

#[test]
fn statas_weeks_months_and_quarters_are_their_first_days() {
    let table = opened("formats/periods.dta");
    for column in ["week", "month", "quarter", "half"] {
        assert_eq!(worked_out(&table, &format!("{column} - day")), [0.0, 0.0], "{column}");
    }
}
