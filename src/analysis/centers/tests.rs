use crate::analysis::Body;
use crate::analysis::testing::{Json, Scratch, answer, complaint, sample_study};
use crate::stats::testing::assert_near;
use crate::study::settings::Start;
use crate::study::{Analysis, Prediction, Study};

fn sample(analysis: Analysis) -> Study {
    sample_study("centers-study", analysis)
}

#[test]
fn adjusted_aucs_are_the_averages_worked_out_by_hand() {
    // North has an AUC of 3/4 with two cases; South of 1/3 with one; East has no case.
    let data = Scratch::with_data(
        "site,s,y\nNorth,1,0\nNorth,3,0\nNorth,2,1\nNorth,4,1\nSouth,5,0\nSouth,7,0\nSouth,8,0\nSouth,6,1\nEast,1,0\n,\
         1,1\n",
    );
    let study = Study {
        analysis: Analysis::Centers,
        center: Some("site".into()),
        prediction: Some(Prediction::Score("s".into())),
        ..data.study()
    };
    let result = Json::of(&study);
    assert_near(result.number("/metrics/adjusted_auc_cases/estimate"), (2.0 * 0.75 + 1.0 / 3.0) / 3.0, 1e-12);
    assert_near(result.number("/metrics/adjusted_auc_size/estimate"), (0.75 + 1.0 / 3.0) / 2.0, 1e-12);
    assert!(
        result.warns("center-without-both-outcomes")
            && result.warns("missing-center")
            && result.at("/metrics/pooled_auc/estimate").is_null()
    );
    let single = Json::of(&Study { filter: Some("site == 'North'".into()), ..study });
    assert_eq!(single.at("/metrics/adjusted_auc_cases/estimate"), single.at("/metrics/auc/estimate"));
}

#[test]
fn the_area_under_the_adjusted_curve_is_the_adjusted_auc() {
    let result = Json::of(&sample(Analysis::Centers));
    let rates: Vec<f64> = (1..=101).map(|point| result.number(&format!("/adjusted_roc/{point}/1"))).collect();
    assert_near(
        rates.windows(2).map(|pair| (pair[0] + pair[1]) / 200.0).sum(),
        result.number("/metrics/adjusted_auc_cases/estimate"),
        2e-3,
    );
}

#[test]
fn a_saved_combination_scores_as_it_was_reported_and_is_labelled_apparent() {
    for start in [Start::Robust, Start::Glm, Start::Conditional] {
        let mut study = sample(Analysis::Combine);
        study.centers.start = start;
        let Body::Combine(combined) = answer(&study).unwrap().body else { panic!() };
        let evaluated = Json::of(&Study {
            prediction: Some(Prediction::Model(combined.model.clone())),
            ..sample(Analysis::Centers)
        });
        assert_near(evaluated.number("/metrics/adjusted_auc_cases/estimate"), combined.metrics[0].estimate, 1e-12);
        assert!(
            combined.converged
                && combined.metrics[0].estimate > combined.comparators[0].adjusted_auc
                && evaluated.warns("apparent")
        );
    }
}

#[test]
fn cross_validation_judges_each_center_by_a_fit_that_left_it_out() {
    let mut study = sample(Analysis::Combine);
    study.centers.cv = true;
    study.centers.lambda = 200.0;
    let path = Json::of(&study);
    study.centers.cv = false;
    study.filter = Some("center != 'site A'".into());
    let model = answer(&study).unwrap().model().unwrap().clone();
    let held_out = Json::of(&Study {
        filter: Some("center == 'site A'".into()),
        prediction: Some(Prediction::Model(model)),
        ..sample(Analysis::Evaluate)
    });
    // The features' SDs differ a little between the two, as one is taken over all centers.
    assert_near(path.number("/cv/49/held_out/0"), held_out.number("/metrics/auc/estimate"), 3e-3);
    assert!(!held_out.warns("apparent") && !path.warns("cv-failed"));
}

#[test]
fn correcting_for_optimism_takes_most_of_the_apparent_gain_off_pure_noise() {
    let random = &mut crate::stats::resample::random(31, 0);
    let row = |row: usize| {
        format!(
            "{},{}\n",
            crate::stats::testing::normals(random, 6).iter().map(f64::to_string).collect::<Vec<_>>().join(","),
            row % 2
        )
    };
    let data = Scratch::with_data(&format!("a,b,c,d,e,f,y\n{}", (0..120).map(row).collect::<String>()));
    let result = Json::of(&Study {
        analysis: Analysis::Combine,
        features: "abcdef".chars().map(String::from).collect(),
        bootstrap: 60,
        ..data.study()
    });
    let gain = |pointer| result.number(pointer) - 0.5;
    assert!(gain("/corrected_auc/estimate").abs() < 0.6 * gain("/metrics/adjusted_auc_cases/estimate"));
}

#[test]
fn constant_features_and_identifiers_are_refused_by_name() {
    assert!(
        complaint(&Study { features: vec!["x1".into(), "center == 'site A'".into()], ..sample(Analysis::Combine) })
            .contains("`center == 'site A'` is constant")
    );
    let data = Scratch::with_data(&format!(
        "id,y\n{}",
        (0..500).map(|row| format!("p{row},{}\n", row % 2)).collect::<String>()
    ));
    assert!(
        complaint(&Study { analysis: Analysis::Fit, features: vec!["id".into()], ..data.study() })
            .contains("identifier")
    );
}

#[test]
fn a_centers_slope_is_that_of_its_rows_and_equal_centers_pool_to_it() {
    let rows = crate::study::samples::content(std::path::Path::new("gbsg")).unwrap();
    let (header, body) = rows.split_once('\n').unwrap();
    let sited: String =
        ["a", "b", "c"].iter().flat_map(|site| body.lines().map(move |line| format!("{line},{site}\n"))).collect();
    let scratch = Scratch::with_data(&format!("{header},site\n{sited}"));
    let study = crate::analysis::testing::sample_study("breast-study", Analysis::Centers);
    let json = Json::of(&Study { data: scratch.study().data, center: Some("site".into()), ..study.clone() });
    let alone =
        Json::of(&Study { analysis: Analysis::Evaluate, data: Some(crate::study::samples::path_of("gbsg")), ..study });
    for key in ["/centers/b/calibration_slope/estimate", "/metrics/pooled_calibration_slope/estimate"] {
        assert_near(json.number(key), alone.number("/metrics/calibration_slope/estimate"), 1e-6);
    }
    assert_near(json.number("/metrics/pooled_oe_ratio/estimate"), alone.number("/metrics/oe_ratio/estimate"), 1e-6);
}
