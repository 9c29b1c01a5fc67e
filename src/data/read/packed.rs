//! Compressed files and zip archives, unpacked only as far as memory allows.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::damaged;
use crate::data::name_key;
use crate::error::{Result, fail};
use crate::limits;
use crate::message::message;
use crate::setting::Setting;
use crate::wording::{count, listing};

/// Beyond this, the content is measured before any more of it is kept.
const UNMEASURED_BYTES: u64 = 128 << 20;
/// Reading takes about this many times the size of the content.
const MEMORY_PER_BYTE: u64 = 3;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

#[derive(Debug, Clone, Copy)]
pub enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Compression {
    pub fn of(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    fn open(self, bytes: &[u8]) -> std::io::Result<Box<dyn Read + '_>> {
        Ok(match self {
            Self::Gzip => Box::new(flate2::read::MultiGzDecoder::new(bytes)),
            Self::Bzip2 => Box::new(bzip2::read::MultiBzDecoder::new(bytes)),
            Self::Xz => Box::new(lzma_rust2::XzReader::new(bytes, true)),
            Self::Zstd => Box::new(zstd::Decoder::new(bytes)?),
        })
    }

    pub fn unpack(self, bytes: &[u8], limit: u64) -> Result<Vec<u8>> {
        let unreadable = damaged(self.name());
        let mut source = self.open(bytes).map_err(&unreadable)?;
        let mut content = Vec::new();
        source.by_ref().take(UNMEASURED_BYTES.min(limit)).read_to_end(&mut content).map_err(&unreadable)?;
        let more = std::io::copy(&mut source.take(limit), &mut std::io::sink()).map_err(&unreadable)?;
        let size = content.len() as u64 + more;
        check_size(size, limit)?;
        if more > 0 {
            content = Vec::with_capacity(size as usize);
            self.open(bytes).and_then(|mut source| source.read_to_end(&mut content)).map_err(&unreadable)?;
        }
        Ok(content)
    }
}

fn check_size(size: u64, limit: u64) -> Result<()> {
    if size > limit {
        fail!(
            format!(
                "it unpacks to more than {} MiB, which is all that there is room for",
                count((limit >> 20) as usize)
            ),
            "unpack it first, and keep only the rows and columns that you need"
        );
    }
    Ok(())
}

/// The most that an archive may unpack to, under the machine's, the container's and the shell's limits.
pub fn room() -> u64 {
    let number_after = |path: &str, key: &str| -> Option<u64> {
        std::fs::read_to_string(path).ok()?.split_once(key)?.1.split_whitespace().next()?.parse().ok()
    };
    let memories = [
        number_after("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10),
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        rustix::process::getrlimit(rustix::process::Resource::As).current,
    ];
    memories.into_iter().flatten().map(|memory| memory / MEMORY_PER_BYTE).fold(limits::UNPACKED_BYTES, u64::min)
}

pub fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// A zip archive whose whole content is known to fit in memory.
pub struct Zip<'a> {
    archive: Archive<'a>,
    /// Of its files, without folders and what file managers add.
    pub names: Vec<String>,
}

impl<'a> Zip<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged("zip"))?;
        let mut names = Vec::new();
        let mut size: u64 = 0;
        for index in 0..archive.len() {
            let file = archive.by_index_raw(index).map_err(damaged("zip"))?;
            let name = file.name().map_err(damaged("zip"))?.into_owned();
            size = size.saturating_add(file.size());
            if file.encrypted() {
                fail!("it is a zip archive with a password", "unpack it first");
            }
            if !file.is_dir() && !name.split('/').any(|part| part.starts_with('.') || part == "__MACOSX") {
                names.push(name);
            }
        }
        check_size(size, room())?;
        Ok(Self { archive, names })
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.iter().any(|known| known == name)
    }

    pub fn content(&mut self, name: &str) -> Result<Vec<u8>> {
        let file = self.archive.by_name(name).map_err(damaged("zip"))?;
        let size = file.size();
        let mut content = Vec::with_capacity(size as usize);
        file.take(size + 1).read_to_end(&mut content).map_err(damaged("zip"))?;
        if content.len() as u64 != size {
            return Err(damaged("zip")("a file in it is not as long as it says"));
        }
        Ok(content)
    }

    /// The name of the file that was chosen, or of the only one that may hold data.
    pub fn data_file(&self, choice: Option<&str>) -> Result<String> {
        let is_paper = |name: &str| {
            let name = name.rsplit('/').next().unwrap_or(name).to_lowercase();
            let is_document = [".pdf", ".md", ".doc", ".docx", ".sas7bcat", ".r", ".do", ".sas", ".py", ".json"];
            is_document.iter().any(|ending| name.ends_with(ending))
                || ["readme", "licen", "codebook", "dictionary"].iter().any(|word| name.contains(word))
        };
        let data: Vec<&String> = self.names.iter().filter(|name| !is_paper(name)).collect();
        let is_chosen = |name: &&String| {
            let forms = [name.as_str(), name.rsplit('/').next().unwrap_or(name)];
            forms.iter().any(|form| Some(name_key(form)) == choice.map(name_key))
        };
        match (self.names.iter().find(is_chosen), data.as_slice()) {
            (Some(name), _) => Ok(name.clone()),
            (None, [only]) => Ok((*only).clone()),
            (None, []) => {
                fail!("it is a zip archive with no data file in it", format!("it holds {}", listing(&self.names)))
            }
            (None, _) => fail!(
                format!("it is a zip archive of several files: {}", listing(&data)),
                message!["choose one with ", Setting::Sheet]
            ),
        }
    }
}
