//! The account of a table's numbers, the checks on them, and the suggestions.

use super::*;
use crate::study::population::{Concern, Target};

/// Simulated: 200 patients, of whom the 40 who died are older and have more creatinine.
fn on_ward(text: &str, choices: &Choices) -> Reading {
    let mut data = String::from("age,creat,bmi,albumin,sex,diabetes,testosterone,died\n");
    for at in 0..200 {
        let died = usize::from(at >= 160);
        let age = 40 + at % 37 + 12 * died;
        let creatinine = 0.7 + (at % 9) as f64 / 10.0 + 0.5 * died as f64;
        let sex = ["F", "M"][at % 2];
        let diabetes = usize::from(at % 5 == 0);
        data += &format!("{age},{creatinine},{},{},{sex},{diabetes},{},{died}\n", 20 + at % 13, 30 + at % 11, at % 17);
    }
    let rows: Vec<u32> = (0..200).collect();
    let table = csv(&data).unwrap();
    read(text, &Context::new(&table, "died", &["0".into(), "1".into()], [&rows[..160], &rows[160..]]), choices).unwrap()
}

fn accepted(text: &str) -> Target {
    on_ward(text, &on_ward(text, &Choices::default()).suggestions).target().unwrap()
}

fn doubts(text: &str, choices: &Choices) -> Vec<(Concern, String)> {
    let account = on_ward(text, choices).target().unwrap().account.unwrap();
    account.doubts.into_iter().map(|doubt| (doubt.code, doubt.message)).collect()
}

fn concerns(text: &str) -> Vec<Concern> {
    doubts(text, &Choices::default()).into_iter().map(|(concern, _)| concern).collect()
}

const BY_OUTCOME: &str = "\tNo event (n=310)\tEvent (n=90)\n";

#[test]
fn every_number_is_used_or_ignored_for_a_reason() {
    let text = "Table 2\nVariable Overall (n=400) No event (n=310) Event (n=90) P value\nAge 60.3 (11) 58.0 (10) 68.2 \
                (11) < 0.001\nDiabetes 80 (20) 62 (20) 18 (20) 0.99";
    let account = accepted(text).account.unwrap();
    assert_eq!((account.numbers, account.used), (18, 10));
    assert_eq!(account.ignored["a p-value or test statistic"], 2);
    assert_eq!(account.ignored["in the Overall column"], 4);
}

#[test]
fn words_that_only_contain_a_keyword_are_data() {
    let text = "\tTraining set (n=100)\tTest set (n=200)\tTest\nTestosterone\t7.5 (3.1)\t8.5 (4.2)\tt";
    assert_eq!(accepted(text).statistics[0].value, Value::Point(8.5));
}

#[test]
fn counts_that_miss_the_overall_column_or_their_percentage_are_refused() {
    let text = "\tOverall (n=400)\tNo event (n=310)\tEvent (n=90)\nDiabetes\t80 (20)\t26 (20)\t18 (20)";
    assert!(on_ward(text, &Choices::default()).target().unwrap_err().to_string().contains("do not add up"));
    let text = "\tOverall (n=400)\tNo event (n=310)\tEvent (n=90)\nAge\t75.3 (11)\t58.0 (10)\t68.2 (11)";
    assert!(on_ward(text, &Choices::default()).target().unwrap_err().to_string().contains("does not fit"));
}

#[test]
fn the_cohort_doubts_other_units_gaps_swaps_and_a_design_ratio() {
    let found = doubts(&format!("{BY_OUTCOME}Creat\t97.2 (22)\t141.4 (25)"), &Choices::default());
    assert!(matches!(&found[..], [(Concern::OtherUnits, message)] if message.contains("creat * 88.4")));
    assert_eq!(concerns("\tAll (n=100)\nAge\t\n 45-59\t50 (50)\n 60-99\t50 (50)"), [Concern::BandGap]);
    let rows = "Age\t70.1 (10)\t58.2 (11)\nCreat\t1.6 (0.3)\t1.1 (0.3)";
    assert_eq!(concerns(&format!("{BY_OUTCOME}{rows}")), [Concern::GroupsSwapped]);
    assert_eq!(concerns("\tNo event (n=90)\tEvent (n=90)\nAge\t58.2 (11)\t70.1 (10)"), [Concern::CaseControl]);
    assert_eq!(concerns(&format!("{BY_OUTCOME}Age\t58.2 (11)\t70.1 (10)")), []);
}

#[test]
fn a_table_split_by_something_else_is_offered_as_everyone() {
    let text = "\tNo diabetes (n=310)\tDiabetes (n=90)\nAge\t58.0 (11)\t62.0 (10)";
    assert_near(accepted(text).statistics[0].value.middle(), (310.0 * 58.0 + 90.0 * 62.0) / 400.0, 1e-12);
    let table_column = vec!["No diabetes=controls".into(), "Diabetes=cases".into()];
    assert_eq!(doubts(text, &Choices { table_column, ..Choices::default() })[0].0, Concern::SplitByOther);
}

#[test]
fn suggestions_wait_to_be_accepted_and_then_settle_the_table() {
    let text = "\tSurvivors (n=310)\tNon-survivors (n=90)\nBody mass index\t26.1 (4)\t25.2 (4)\nWomen\t155 (50)\t36 \
                (40)\nFerritin\t200 (90-400)\t600 (300-900)";
    let reading = on_ward(text, &Choices::default());
    assert!(reading.target().is_err());
    assert_eq!(reading.suggestions.table_column, ["Non-survivors=cases", "Survivors=controls"]);
    assert_eq!(reading.suggestions.map, ["Body mass index=bmi", "Women=sex == 'F'", "Ferritin="]);
    assert_eq!(accepted(text).account.unwrap().skipped, ["Ferritin"]);
}
