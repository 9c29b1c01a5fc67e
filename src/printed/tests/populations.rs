//! Tables of several hospitals.

use super::*;
use crate::study::population::Target;

const COUNTRIES: &str = "\tEngland\tWales\tNorthern Ireland\nn\t900\t200\t100\n\
                         Age (years)\t48.7 (± 18.9)\t48.3 (± 19.1)\t46 (± 18.2)\nCRP\t\t\t\n\
                         Score\t2.5 (± 1.2)\t2.4 (± 1.1)\t2.9 (± 1.3)\n\
                         Available\t810 (90%)\t150 (75%)\t82 (82%)\nSmoker\t225 (25%)\t60 (30%)\t28 (28%)\n";

fn each(text: &str, mut choices: Choices) -> Vec<Target> {
    choices.populations = true;
    reading(text, &choices).unwrap().targets("table").unwrap()
}

fn statistic<'a>(target: &'a Target, name: &str) -> &'a Statistic {
    target.statistics.iter().find(|statistic| statistic.name() == name).expect(name)
}

#[test]
fn each_column_is_a_target_and_an_available_row_gives_its_variables_n() {
    let targets = each(COUNTRIES, Choices::default());
    let named: Vec<_> = targets.iter().map(|target| (target.title(), target.n.unwrap())).collect();
    assert_eq!(named, [("England".into(), 900), ("Wales".into(), 200), ("Northern Ireland".into(), 100)]);
    let crp = statistic(&targets[1], "crp mean");
    assert_eq!((crp.value, crp.n), (Value::Point(2.4), Some(150)));
    assert_near(statistic(&targets[2], "smoker mean").value.middle(), 0.28, 1e-12);
}

#[test]
fn each_spanning_header_is_a_target_by_outcome() {
    let text = "\tNorth\t\tSouth\t\n\tDied (n = 20)\tSurvived (n = 80)\tDied (n = 30)\tSurvived (n = 70)\n\
                Age, mean (SD)\t70.5 (9.1)\t55.5 (9.2)\t68.5 (9.3)\t52.5 (9.4)\n";
    let suggested = reading(text, &Choices::default()).unwrap().suggestions;
    assert!(suggested.populations);
    let targets = each(text, suggested);
    assert_eq!(targets[1].title(), "South");
    assert_near(statistic(&targets[1], "prevalence").value.middle(), 0.3, 1e-12);
    assert_eq!(statistic(&targets[1], "age mean (cases)").value, Value::Point(68.5));
}

#[test]
fn places_are_offered_apart_and_only_arms_are_offered_pooled() {
    let suggested = |headers: &[&str]| {
        let header: String = headers.iter().map(|name| format!("\t{name} (n = 100)")).collect();
        let text = format!("Variable{header}\nAge, mean (SD){}\n", "\t50.5 (9.5)".repeat(headers.len()));
        let suggestions = reading(&text, &Choices::default()).unwrap().suggestions;
        (suggestions.populations, suggestions.table_column.len())
    };
    for places in
        [&["Hospital A", "Hospital B"][..], &["ITAL", "SWIT", "POLA"], &["Leeds", "York", "Hull"], &["Japan", "Korea"]]
    {
        assert_eq!(suggested(places), (true, 0), "{places:?}");
    }
    assert_eq!(suggested(&["Aspirin", "Placebo"]), (false, 2));
    assert_eq!(suggested(&["Low dose", "High dose", "Placebo"]), (false, 3));
}
