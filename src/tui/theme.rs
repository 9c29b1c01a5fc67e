//! Themes: TOML files of styles, built in or the user's own.

use ratatui::style::{Color, Modifier, Style};
use serde::Deserialize;

use super::home::Home;
use crate::error::{Result, fail};
use crate::study::document;
use crate::study::document::Format;
use crate::wording::listing;

const BUILT_IN: [(&str, &str); 5] = [
    ("default", include_str!("../../themes/default.toml")),
    ("dark", include_str!("../../themes/dark.toml")),
    ("light", include_str!("../../themes/light.toml")),
    ("high-contrast", include_str!("../../themes/high-contrast.toml")),
    ("mono", include_str!("../../themes/mono.toml")),
];

/// A style as a theme spells it: `bold #88c0d0 on black`.
#[derive(Debug, Clone, Copy, Default, Deserialize)]
#[serde(try_from = "String")]
pub struct Ink(pub Style);

impl TryFrom<String> for Ink {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let mut style = Style::new();
        let mut is_background = false;
        for word in text.split_whitespace() {
            match (Modifier::from_name(&word.to_uppercase()), word.parse::<Color>()) {
                _ if word == "on" => is_background = true,
                (Some(modifier), _) => style = style.add_modifier(modifier),
                (_, Ok(colour)) => style = if is_background { style.bg(colour) } else { style.fg(colour) },
                _ => {
                    return Err(format!(
                        "\"{word}\" is not a colour name, a number, #rrggbb, bold, dim, italic or underlined"
                    ));
                }
            }
        }
        Ok(Self(style))
    }
}

/// The selection is always reverse video, so it shows in every theme and with no colour.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Theme {
    format: Format,
    /// What it was chosen by.
    #[serde(skip)]
    pub name: String,
    pub base: Ink,
    pub faint: Ink,
    pub border: Ink,
    pub accent: Ink,
    pub good: Ink,
    pub warning: Ink,
    pub bad: Ink,
    series: Vec<Ink>,
}

impl Theme {
    pub fn names(home: &Home) -> Vec<String> {
        let own =
            home.theme_files().into_iter().filter_map(|path| Some(path.file_stem()?.to_string_lossy().into_owned()));
        BUILT_IN
            .iter()
            .map(|theme| theme.0.to_string())
            .chain(own)
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect()
    }

    /// The user's own theme of a name wins over the built-in one.
    pub fn named(name: &str, home: &Home) -> Result<Self> {
        let own = home.theme_files().into_iter().find(|path| path.file_stem().is_some_and(|stem| stem == name));
        let theme: Self = match (own, BUILT_IN.iter().find(|theme| theme.0 == name)) {
            (Some(path), _) => document::load(&path, "theme")?,
            (None, Some((_, text))) => document::parse(text, "theme")?,
            (None, None) => {
                fail!("there is no theme \"{name}\"", format!("the themes are {}", listing(Self::names(home))))
            }
        };
        Ok(Self { name: name.into(), ..theme })
    }

    pub fn series(&self, index: usize) -> Style {
        self.series.get(index % self.series.len().max(1)).map_or(Style::new(), |ink| ink.0)
    }
}
