use super::*;
use crate::analysis::testing::Scratch;
use crate::study::{Analysis, Prediction};

const HOSTILE: &str = "=1+1 <script>[x](y)|\u{1b}[2J";

fn report_as(name: &str) -> (String, Report) {
    let rows: String = (0..40)
        .map(|row| format!("{},{},0.{}\n", if row < 20 { HOSTILE } else { "other" }, row % 2, 11 + row * 2))
        .collect();
    let scratch = Scratch::with_data(&format!("site,y,p\n{rows}"));
    let study = Study {
        analysis: Analysis::Centers,
        center: Some("site".into()),
        prediction: Some(Prediction::Risk("p".into())),
        ..scratch.study()
    };
    let report = Report::new(&crate::analysis::testing::answer(&study).unwrap(), &study);
    (file(&report, &study, None, Path::new(name)).unwrap(), report)
}

#[test]
fn users_text_stays_text_in_html_its_plots_included() {
    let (html, _) = report_as("r.html");
    assert!(html.matches("&lt;script&gt;").count() >= 4 && html.contains("<svg"));
    assert!(!html.contains("<script") && !html.contains("http:") && !html.contains('\u{1b}'));
}

#[test]
fn users_text_stays_text_in_markdown_csv_and_the_terminal() {
    assert!(report_as("r.md").0.contains(r"| =1+1 \<script\>\[x\](y)\|"));
    let (csv, report) = report_as("r.csv");
    assert!(csv.contains(",'=1+1 <script>") && !csv.contains(",=1+1"));
    let ascii = text::render(&report, |text| text::for_terminal(text, true));
    assert!(ascii.is_ascii() && !ascii.contains('\u{1b}'));
}
