//! The words of units of measurement.

use std::sync::LazyLock;

use regex::Regex;

/// Whether text is a unit of measurement or a score's range, and so changes nothing about a variable.
pub fn is_unit(text: &str) -> bool {
    static UNIT: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(
            r"(?xi)^( in | per | of | x | y | yrs?[a-h]? | years?[a-h]? | d | days? | h | hrs? | hours? | mo
            | months? | wks? | weeks? | s | sec
          | min | minutes? | ms | msec | [kmµμunpdcf]?(g|l|m|mol|eq|iu|u)\d? | mcg | mm\d? | hg | mmhg | kpa
            | cmh2o | bpm | beats | breaths
          | lbs? | kgs | c | f | units? | points? | cells | count | ratio | score | old | [x×]?[\d.]+e?\d*
            | 1\.73m2? | percent )$",
        )
        .expect("a valid pattern")
    });
    text.split(|sign: char| !(sign.is_alphanumeric() || sign == '.'))
        .map(|word| word.trim_matches('.'))
        .all(|word| word.is_empty() || UNIT.is_match(word))
        && !text.contains(['<', '>', '≤', '≥'])
}
