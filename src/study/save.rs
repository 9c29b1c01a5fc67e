//! Writing files so that a full disk or a crash never leaves half of one, and no input is lost.

use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, fail};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// As the user's umask allows, or as the replaced file had it.
    Usual,
    /// For anything that holds a row of data.
    OwnerOnly,
}

/// Refuses a path that is, under any name, one of the inputs.
pub fn protect_inputs(path: &Path, inputs: &[PathBuf]) -> Result<()> {
    let identity = |path: &Path| {
        std::fs::metadata(path).ok().filter(|found| found.is_file()).map(|found| (found.dev(), found.ino()))
    };
    let of_input = |input: &PathBuf| identity(if input.as_os_str() == "-" { Path::new("/dev/stdin") } else { input });
    if identity(path).is_some() && inputs.iter().any(|input| of_input(input) == identity(path)) {
        fail!(
            format!("{} is an input of this analysis, and riskbench never overwrites one", path.display()),
            "choose another name"
        );
    }
    Ok(())
}

/// Writes beside the destination and renames, so the old file stays whole until the new one is.
pub fn write_file(path: &Path, content: &[u8], access: Access) -> Result<()> {
    let write = || {
        let destination = path.canonicalize().unwrap_or_else(|_| super::resolved(path));
        let existing = std::fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            // A pipe or device, such as /dev/stdout, must not be replaced by a file.
            return std::fs::OpenOptions::new().write(true).open(path)?.write_all(content);
        }
        if existing.as_ref().is_some_and(|found| found.permissions().readonly()) {
            return Err(std::io::ErrorKind::PermissionDenied.into());
        }
        let mode =
            if access == Access::OwnerOnly { 0o600 } else { existing.map_or(0o666, |found| found.mode() & 0o777) };
        let mut builder = tempfile::Builder::new();
        builder.prefix(".riskbench-").permissions(std::fs::Permissions::from_mode(mode));
        let mut draft = builder.tempfile_in(destination.parent().unwrap_or(Path::new(".")))?;
        draft.write_all(content)?;
        draft.as_file().sync_all()?;
        draft.persist(&destination).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|cause: std::io::Error| {
        Error::new(
            format!("cannot write {}: {}", path.display(), cause.kind()),
            "nothing was changed; choose a folder that exists, has room and that you may write to",
        )
    })
}
