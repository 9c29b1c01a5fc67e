mod formats;

use std::io::Write;

use proptest::string::string_regex;

use super::testing::csv;
use super::*;
use crate::data::{Rows, outcome};

fn numbers(table: &Table, name: &str) -> Result<Vec<Option<f64>>> {
    let values = table.columns[table.find(name)?].numbers(Rows::All)?;
    Ok(values.iter().map(|&value| (!value.is_nan()).then_some(value)).collect())
}

fn labels(table: &Table, name: &str) -> Vec<String> {
    let column = &table.columns[table.find(name).unwrap()];
    column.values.iter().map(|&value| column.label_of(value)).collect()
}

fn with(text: &str, options: ReadOptions) -> Result<Table> {
    read_bytes("test.csv", text.into(), &Request { options, ..Request::default() })
}

#[track_caller]
fn assert_clean(table: Result<Table>) {
    let table = table.unwrap();
    assert_eq!(numbers(&table, "x").unwrap(), [Some(1.5), Some(1234.0), None]);
    assert_eq!(numbers(&table, "y").unwrap(), [Some(0.0), Some(1.0), Some(1.0)]);
}

const CLEAN: &str = "x,y\n1.5,0\n1234,1\nNA,1\n";

#[test]
fn files_as_people_save_them_give_the_clean_result() {
    for text in [
        CLEAN,
        "\u{feff}X ; Y \r\n1,5;0\r\n1.234;1\r\n;1\r\n",
        "x\ty\r1.5\t0\r1,234\t1\r?\t1",
        "| x | y |\n|---|--:|\n| 1.5 | 0 |\n| 1234 | 1 |\n| . | 1 |\n",
        "\"x\" \"y\"\n\"1\"   1.5 0\n\"2\" 1234 1\n\"3\" NA 1\n",
        "Export of 3 March,\n,\nx,y\n1.5,0\n\n  \n1234,1\nnull,1\n,\nTotal,2\nSource: the registry,\n",
        "sep=;\nx;y\n1,5;no\n1\u{a0}234,0;YES \nn/a;Yes\n",
        "x, note, y,\n1.5, \"a, \"\"b\"\"\nc\", 0,\n\"1,234\", 5'11\", 1,\nx, note, y,\nNaN, , 1,\n",
    ] {
        assert_clean(csv(text));
    }
}

#[test]
fn encodings_and_gzip_are_detected() {
    let utf16: Vec<u8> = CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(CLEAN.as_bytes()).unwrap();
    for bytes in [[&[0xff, 0xfe], utf16.as_slice()].concat(), utf16, zipped.finish().unwrap()] {
        assert_clean(read_bytes("test", bytes, &Request::default()));
    }
    let table = read_bytes("test", b"site,y\nZ\xfcrich,1\nBern,0\n".into(), &Request::default()).unwrap();
    assert_eq!((labels(&table, "site")[0].as_str(), table.warnings[0].code.name()), ("Zürich", "encoding-guessed"));
}

#[test]
fn the_type_comes_from_the_whole_column() {
    let table = csv(&format!("x,y\n{}2.5,1\n", "1,0\n".repeat(12_000))).unwrap();
    assert_eq!(numbers(&table, "x").unwrap()[12_000], Some(2.5));
}

#[test]
fn ambiguity_is_an_error_that_an_option_settles() {
    let complaint = |text: &str| csv(text).and_then(|table| numbers(&table, "x")).unwrap_err().hint().to_string();
    let settled = |text: &str, options| numbers(&with(text, options).unwrap(), "x").unwrap()[0];
    let thousands = "x;y\n1,234;0\n7;1\n";
    let percents = "x,y\n12%,0\n5 %,1\n";
    let short = "x,z,y\n1,2\n3,4,1\n5,6,0\n";
    assert!(complaint(thousands).contains("--decimal"));
    assert_eq!(settled(thousands, ReadOptions { decimal: Some(Decimal::Comma), ..Default::default() }), Some(1.234));
    assert!(complaint(percents).contains("--percent"));
    assert_eq!(settled(percents, ReadOptions { percent: Some(Percent::Points), ..Default::default() }), Some(12.0));
    assert!(complaint(short).contains("--pad-rows"));
    assert_eq!(settled(short, ReadOptions { pad_rows: true, ..Default::default() }), Some(1.0));
    assert!(complaint("x,x,y\n1,2,0\n3,4,1\n").contains("`x #1`, `x #2`"));
    assert!(complaint("x,y\n1,0\n2,5,1\n3,1\n").contains("quotes"));
    assert!(complaint("x,y\n1,0\n\"2,1\n3,1\n").contains("close"));
}

#[test]
fn missing_codes_apply_everywhere_or_to_one_column() {
    let options =
        ReadOptions { na: vec!["-99".into(), "<0.5".into()], na_in: vec!["X=0".into()], ..Default::default() };
    let table = with("x,y\n0,0\n-99.0,1\n<0.5,-99\n4,1\n", options).unwrap();
    assert_eq!(numbers(&table, "x").unwrap(), [None, None, None, Some(4.0)]);
    assert_eq!(numbers(&table, "y").unwrap(), [Some(0.0), Some(1.0), None, Some(1.0)]);
}

#[test]
fn leading_zeros_keep_identifiers_apart() {
    assert_eq!(labels(&csv("site,y\n007,0\n7,1\n").unwrap(), "site"), ["007", "7"]);
}

const TYPED: [&str; 6] = ["typed.dta", "typed.sav", "typed.parquet", "typed.arrow", "typed.xlsx", "typed.sas7bdat"];

#[test]
fn typed_formats_keep_labels_and_missing_codes() {
    for name in TYPED {
        let path = fixture(name);
        let table = read_path(&path, &Request::default()).unwrap();
        assert_eq!(numbers(&table, "x").unwrap(), [Some(0.1), Some(1234.0), None], "{name}");
        assert_eq!(labels(&table, "site"), ["north", "south", "north"], "{name}");
        // Stata and SPSS code the outcome 1 = yes, 2 = no.
        assert_eq!(
            *outcome::read(&table.columns[table.find("died").unwrap()], None).unwrap().values,
            [0.0, 1.0, 1.0],
            "{name}"
        );
    }
}

const PIECES: &str = "(x|y|1|2\\.5|NA|Total|[,;\t|\" \n\n\r%]|\\PC){0,60}";

fn fixture(name: &str) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/data").join(name)
}

proptest::proptest! {
    #![proptest_config(crate::stats::testing::seeded(600))]
    #[test]
    fn arbitrary_text_is_an_error_or_a_rectangle(text in string_regex(PIECES).unwrap()) {
        match csv(&text) {
            Ok(table) => assert!(table.columns.iter().all(|column| column.values.len() == table.rows)),
            Err(error) => assert!(!error.to_string().contains("as a data file"), "a panic was contained: {error}"),
        }
    }

    #[test]
    fn damaged_binary_files_are_an_error_or_a_rectangle(
        format in 0..TYPED.len(), place in 0.0..1.0f64, byte: u8, cut: bool
    ) {
        let name = TYPED[format];
        let mut bytes = std::fs::read(fixture(name)).unwrap();
        let at = (place * bytes.len() as f64) as usize;
        if cut { bytes.truncate(at) } else { bytes[at] = byte }
        match read_bytes(name, bytes, &Request::default()) {
            Ok(table) => assert!(table.columns.iter().all(|column| column.values.len() == table.rows)),
            Err(error) => assert!(error.to_string().contains(name)),
        }
    }
}
