//! Messages are written for the command line. This puts them in the workbench's terms, and finds
//! the setting that mends what one is about.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::setting::Setting;
use crate::study::options::{Spec, all};
use crate::wording::capitalised;

/// The warnings whose remedy is a setting that they do not name by its flag.
static CODES: &[(&str, Setting)] = &[
    ("few-followed", Setting::Horizon),
    ("looks-like-code", Setting::Features),
    ("collinear", Setting::Features),
    ("separation", Setting::Features),
    ("low-ess", Setting::Relax),
    ("slim-chance", Setting::Missing),
    ("pattern-mismatch", Setting::Pattern),
    ("few-centers", Setting::Resample),
    ("small-subgroups", Setting::By),
    ("auc-below-half", Setting::Event),
    ("target-size-unknown", Setting::TargetSize),
    ("center-not-modelled", Setting::Auxiliary),
    ("centers-not-tested", Setting::MinSize),
];

/// What has a key or a dialog of its own here.
const PHRASES: [(&str, &str); 10] = [
    ("Give --features for more.", "Press f to add features."),
    ("open one that `riskbench share` wrote", "open one that the Share view saved"),
    ("Leave it out of the target, or use --relax.", "On it, Space switches it off and r relaxes it."),
    ("Leave one out of the target, or use --relax.", "On one, Space switches it off and r relaxes it."),
    ("Give --target to ask what if.", "Hold an arrow key on a statistic to ask what if."),
    ("Give --target again to compare.", "Pin it, press V to change the target, and v to come back."),
    ("Use --drop to see", "Press Space on a term to see"),
    ("pass --risk ", "press m, and type the risk as "),
    ("pass it as --score", "press m, and choose it as a score"),
    ("set --bootstrap", "raise \"Bootstrap\""),
];

static FLAG: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"\b(pass |give )?--([a-z][a-z-]*)( "| point| fraction)?|--([a-z][a-z-]*)"#).expect("a valid pattern")
});

fn setting_of(found: &Captures) -> Option<&'static Spec> {
    let flag = found.get(2).or(found.get(4))?.as_str();
    all().find(|spec| spec.setting.flag() == flag)
}

/// A verdict or a warning, with each flag replaced by its key or its setting.
pub fn reworded(text: &str) -> String {
    let text = PHRASES.iter().fold(text.to_string(), |text, (flags, keys)| text.replace(flags, keys));
    let replace = |found: &Captures| match (setting_of(found), found.get(1), found.get(3)) {
        (None, ..) => found[0].to_string(),
        (Some(setting), Some(_), Some(value)) => format!("set \"{}\" to{}", setting.label, value.as_str()),
        (Some(setting), Some(_), None) => format!("set \"{}\"", setting.label),
        (Some(setting), None, value) => format!("\"{}\"{}", setting.label, value.map_or("", |value| value.as_str())),
    };
    FLAG.replace_all(&text, replace).into_owned()
}

/// The same for an error's hint, which may name its place in the workbench itself.
pub fn hint(hint: &str) -> String {
    match crate::error::split_hint(hint) {
        (_, Some(key)) if key.len() == 1 || key.starts_with("Ctrl-") => format!("Press {key} to choose."),
        (general, _) if general.starts_with("--table-column") || general.starts_with("--term") => {
            "Move to each line marked !, and press Enter to settle it or x to skip it.".into()
        }
        (general, _) => capitalised(&reworded(general)),
    }
}

/// The setting that mends what a warning or a hint is about, if there is one.
pub fn setting_for(code: &str, text: &str) -> Option<&'static Spec> {
    let by_code = CODES.iter().find(|(known, _)| *known == code).map(|(_, setting)| setting.spec());
    let general = crate::error::split_hint(text).0;
    by_code.or_else(|| FLAG.captures_iter(general).find_map(|found| setting_of(&found)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_become_settings_and_the_first_is_the_remedy() {
        let text = "replace it, or pass --na \"<5\" to treat it as missing; or leave --weights out";
        let reworded =
            "Replace it, or set \"Missing codes\" to \"<5\" to treat it as missing; or leave \"Weights\" out";
        assert_eq!(hint(text), reworded);
        assert_eq!(setting_for("", text).unwrap().label, "Missing codes");
    }
}
