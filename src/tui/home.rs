//! What is kept between runs: the config, the user's themes, recent files and an unsaved study.
//! All of it is optional, since a locked-down server may offer no writable home.

use std::path::{Path, PathBuf};

use directories::ProjectDirs;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::study::document::Format;
use crate::study::save::{Access, write_file};
use crate::study::{Study, document, resolved};

const APPLICATION: &str = "riskbench";
const MOST_RECENT: usize = 6;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    format: Format,
    pub theme: Option<String>,
    pub ascii: bool,
    pub mouse: bool,
}

#[derive(Default, Serialize, Deserialize)]
struct Recent {
    format: Format,
    files: Vec<PathBuf>,
}

#[derive(Debug, Clone, Default)]
pub struct Home {
    pub config: Option<PathBuf>,
    pub state: Option<PathBuf>,
}

fn write_in(folder: Option<&Path>, name: &str, content: impl FnOnce(&Path) -> Result<String>) -> Result<()> {
    let folder = folder.filter(|folder| std::fs::create_dir_all(folder).is_ok());
    let folder = folder.ok_or_else(|| {
        Error::new(
            "there is no home folder to write to",
            "set XDG_CONFIG_HOME and XDG_STATE_HOME to a folder that you may write to",
        )
    })?;
    write_file(&folder.join(name), content(folder)?.as_bytes(), Access::OwnerOnly)
}

/// From the environment alone. Asking the user database would make a static binary load the
/// server's name-service libraries, which may not match it.
pub fn home_folder() -> Option<PathBuf> {
    std::env::var_os("HOME").filter(|home| !home.is_empty()).map(PathBuf::from)
}

/// With no HOME, a folder that an XDG variable names is still of use.
fn named_folder(variable: &str) -> Option<PathBuf> {
    let folder = std::env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute())?;
    Some(folder.join(APPLICATION))
}

impl Home {
    pub fn locate() -> Self {
        // `directories` asks the user database when HOME is not set.
        match home_folder().and_then(|_| ProjectDirs::from("", "", APPLICATION)) {
            Some(folders) => Self {
                config: Some(folders.config_dir().into()),
                state: Some(folders.state_dir().unwrap_or(folders.data_local_dir()).into()),
            },
            None => Self { config: named_folder("XDG_CONFIG_HOME"), state: named_folder("XDG_STATE_HOME") },
        }
    }

    fn existing(folder: &Option<PathBuf>, name: &str) -> Option<PathBuf> {
        folder.as_ref().map(|folder| folder.join(name)).filter(|path| path.exists())
    }

    pub fn load_config(&self) -> Result<Config> {
        Self::existing(&self.config, "config.toml")
            .map_or(Ok(Config::default()), |path| document::load(&path, "config"))
    }

    pub fn save_theme(&self, name: &str) -> Result<()> {
        let config = Config { theme: Some(name.into()), ..self.load_config()? };
        write_in(self.config.as_deref(), "config.toml", |_| document::to_toml(&config))
    }

    pub fn theme_files(&self) -> Vec<PathBuf> {
        let entries = Self::existing(&self.config, "themes").and_then(|folder| std::fs::read_dir(folder).ok());
        entries
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| path.extension().is_some_and(|extension| extension == "toml"))
            .collect()
    }

    pub fn recent(&self) -> Vec<PathBuf> {
        let listed =
            Self::existing(&self.state, "recent.toml").and_then(|path| document::load::<Recent>(&path, "recent").ok());
        listed.unwrap_or_default().files.into_iter().filter(|path| path.exists()).collect()
    }

    pub fn remember(&self, path: &Path) {
        let path = resolved(path);
        let files = std::iter::once(path.clone())
            .chain(self.recent().into_iter().filter(|other| *other != path))
            .take(MOST_RECENT)
            .collect();
        // Losing the list of recent files is not worth a message.
        let _ =
            write_in(self.state.as_deref(), "recent.toml", |_| document::to_toml(&Recent { format: Format, files }));
    }

    pub fn recovery(&self) -> Option<PathBuf> {
        Self::existing(&self.state, "unsaved.toml")
    }

    pub fn keep_for_recovery(&self, study: &Study) -> Result<()> {
        write_in(self.state.as_deref(), "unsaved.toml", |folder| study.to_toml(folder))
    }

    pub fn discard_recovery(&self) {
        if let Some(path) = self.recovery() {
            let _ = std::fs::remove_file(path);
        }
    }
}
