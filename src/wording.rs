//! Numbers and names as people read them, the same in errors, reports and screens.

/// What stands in for a number that does not exist.
pub const ABSENT: &str = "–";

/// `12,345`.
pub fn count(value: usize) -> String {
    let digits = value.to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 row`, `2,000 rows`.
pub fn plural(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// A fixed number of decimals, with no `-0.00`.
pub fn fixed(value: f64, decimals: usize) -> String {
    if !value.is_finite() {
        return ABSENT.into();
    }
    if value.abs() >= 1e7 {
        return format!("{value:.2e}");
    }
    let text = format!("{value:.decimals$}");
    match text.strip_prefix('-') {
        Some(rest) if rest.bytes().all(|byte| matches!(byte, b'0' | b'.')) => rest.into(),
        _ => text,
    }
}

/// Three significant digits, keeping every digit before the point.
pub fn short(value: f64) -> String {
    if value == 0.0 {
        return "0".into();
    }
    if value.abs() < 1e-4 {
        return format!("{value:.1e}");
    }
    fixed(value, (2.0 - round_to(value, 3).abs().log10().floor()).max(0.0) as usize)
}

/// A number as it would be typed: up to twelve digits, none of them padding.
pub fn plain(value: f64) -> String {
    let rounded = round_to(value, 12) + 0.0;
    if rounded != 0.0 && !(1e-5..1e15).contains(&rounded.abs()) { format!("{rounded:e}") } else { rounded.to_string() }
}

/// Rounds to a number of significant digits.
pub fn round_to(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

pub fn percent(share: f64) -> String {
    if share.is_finite() { format!("{}%", fixed(100.0 * share, 1)) } else { ABSENT.into() }
}

/// The largest of 1, 2 or 5 times a power of ten that does not exceed `size`.
pub fn round_step(size: f64) -> f64 {
    if !(size > 0.0 && size.is_finite()) {
        return 1.0;
    }
    let power = 10f64.powf(size.log10().floor());
    power * [5.0, 2.0].into_iter().find(|&step| step * power <= size * (1.0 + 1e-9)).unwrap_or(1.0)
}

/// `a, b, c and 4 more`.
pub fn listing<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 8;
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(SHOWN).map(|item| item.as_ref().into()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {} more", shown.join(", "), count(more)),
    }
}

/// The candidate that a misspelt word most resembles.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let scored = candidates.into_iter().map(|candidate| (likeness(word, candidate), candidate));
    scored.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|(_, name)| name)
}

/// Higher for a misspelling, a shared stem, or a name that is one of the other's words.
pub fn likeness(text: &str, name: &str) -> f64 {
    let [text, name] = [text, name].map(|words| excerpt(words).to_lowercase());
    let is_word = text.split(|sign: char| !sign.is_alphanumeric()).any(|word| word == name);
    strsim::jaro_winkler(&text, &name) + strsim::sorensen_dice(&text, &name) + f64::from(is_word)
}

/// The start of a user's text, short enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}

/// Text that is safe to send to a terminal: control and direction characters become visible.
pub fn printable(text: &str) -> String {
    let visible = |character: char| match character {
        '\t' | '\n' | '\r' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        _ if character.is_control() => '\u{fffd}',
        _ => character,
    };
    text.chars().map(visible).collect()
}

/// A text that starts with the name of a file or a column keeps that as it is.
pub fn capitalised(text: &str) -> String {
    let first_word = text.split(' ').next().unwrap_or_default().trim_end_matches([',', '.']);
    if first_word.contains(['.', '/', '_', ':']) {
        return text.into();
    }
    let mut characters = text.chars();
    characters.next().map(|first| first.to_uppercase().chain(characters).collect()).unwrap_or_default()
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe marks it as text.
pub fn inert(text: &str) -> String {
    let text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_naturally() {
        assert_eq!(count(1_234_567), "1,234,567");
        assert_eq!(fixed(-0.0001, 2), "0.00");
        assert_eq!([short(51.93), short(0.012345), short(1234.5), short(9.999)], ["51.9", "0.0123", "1234", "10.0"]);
        assert_eq!(plain(0.1 + 0.2), "0.3");
        assert_eq!([round_step(0.7), round_step(2.0), round_step(19.0)], [0.5, 2.0, 10.0]);
    }

    #[test]
    fn escape_sequences_are_disarmed() {
        assert_eq!(printable("a\x1b[2J\u{9b}\tb"), "a\u{fffd}[2J\u{fffd} b");
    }
}
