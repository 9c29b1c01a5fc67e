use super::*;
use crate::data::read::testing::csv;
use crate::stats::testing::assert_near;

fn reading(text: &str, terms: &[String]) -> Result<Reading> {
    read(text, &csv("age,size,sex,bmi\n50,<=20,F,22\n61,20-50,M,30\n70,>50,F,27\n").unwrap(), terms)
}

#[test]
fn one_model_reads_the_same_from_each_way_of_printing_it() {
    let texts = [
        "logit(p) = −2.5 + 0.04 × age\n + (0.5 × (size == '>50'))",
        "Coefficients:\n            Estimate Std. Error z value\n(Intercept) -2.50000    0.4664  -5.756 ***\n\
         age          0.04000    0.0081   0.133\nsize>50      0.50000    0.1581   5.197 ***\n---\nSignif. codes: 0.001",
        "=====\n                  coef    std err\n-----\nIntercept      -2.5000      0.466\nage             0.0400      0.008\n\
         C(size)[T.>50]  0.5000      0.158\n=====",
        "     y | Coefficient  Std. err.\n-------+------\n   age |        .04   .008\n       |\n  size |\n\
         \x20 >50  |         .5   .158\n       |\n _cons |       -2.5   .466\n--------------",
        "Predictor\tOR (95% CI)\tp\nIntercept\t0.082085 (0.07–0.13)\t<0.001\nAge, years\t1.040811 (1.01–1.06)\t0.1\n\
         Size\t\t0.02\n  <=20\t1 (ref)\t\n  >50\t1.648721 (1.2–2.1)\t<0.001",
    ];
    for text in texts {
        let model =
            reading(text, &[]).and_then(|reading| reading.model()).unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(model.link, Link::Logit);
        assert!(model.terms.keys().eq(["age", "size == '>50'"]), "{:?}\n{text}", model.terms);
        for (read, printed) in [model.intercept, model.terms[0], model.terms[1]].into_iter().zip([-2.5, 0.04, 0.5]) {
            assert_near(read, printed, 1e-5);
        }
    }
}

#[test]
fn a_unit_rescales_its_term_and_no_intercept_makes_a_score() {
    let model = reading("Term\tOR\nAge, per 10 years\t2.0", &[]).unwrap().model().unwrap();
    assert_eq!((model.link, model.terms["age / 10"]), (Link::None, 2f64.ln()));
}

#[test]
fn nothing_is_guessed_or_dropped() {
    let text = "Term\tOR\nBody mass index\t1.1\nFerritin\t1.2";
    let open = reading(text, &[]).unwrap();
    assert!(open.model().unwrap_err().to_string().contains("Ferritin"));
    assert_eq!(open.suggestions.map, ["Body mass index=bmi"]);
    assert!(reading(text, &open.suggestions.map).unwrap().model().is_err());
    for refused in ["Term\tCrude OR\tAdjusted OR\nAge\t1.1\t1.2", "Term\tn\tOR\nAge\t50\t1.2"] {
        assert!(reading(refused, &[]).is_err(), "{refused}");
    }
}

#[test]
fn hazard_ratios_rank_and_with_a_baseline_give_risks() {
    let table = "Term\tHR (95% CI)\nAge\t1.02 (1.01–1.03)\n";
    assert_eq!(reading(table, &[]).unwrap().model().unwrap().link, Link::None);
    let model = reading(&format!("{table}Baseline survival at 1,826 days: 0.9"), &[]).unwrap().model().unwrap();
    assert_eq!((model.horizon, model.terms["age"]), (Some(1826.0), 1.02f64.ln()));
    assert_near(model.risk(2f64.ln()), 1.0 - 0.81, 1e-12);
}
