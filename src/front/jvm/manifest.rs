//! The main section of a jar's manifest.

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

/// With its continuation lines joined.
pub struct Manifest {
    text: String,
}

impl Manifest {
    pub fn parse(bytes: &[u8]) -> Manifest {
        // A line may be broken inside a character.
        let lines = bytes.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line));
        let mut joined = Vec::new();
        for line in lines.take_while(|line| !line.is_empty()) {
            joined.extend(line.strip_prefix(b" ").map_or_else(|| [b"\n", line].concat(), <[u8]>::to_vec));
        }
        Manifest { text: String::from_utf8_lossy(&joined).into_owned() }
    }

    fn value(&self, name: &str) -> &str {
        let mut attributes = self.text.lines().filter_map(|line| line.split_once(':'));
        attributes.find(|(key, _)| key.eq_ignore_ascii_case(name)).map_or("", |(_, value)| value.trim())
    }

    pub fn is_multi_release(&self) -> bool {
        self.value("Multi-Release").eq_ignore_ascii_case("true")
    }

    /// Its entries are URLs, relative to the jar. As in Java, those that lead to nothing are left out.
    pub fn class_path(&self, jar: &Path) -> Vec<PathBuf> {
        let jar = jar.canonicalize().unwrap_or_else(|_| jar.to_owned());
        let resolve = |url: &str| {
            let path = percent_decode_str(url.strip_prefix("file:").unwrap_or(url)).decode_utf8().ok()?;
            jar.parent()?.join(&*path).canonicalize().ok().filter(|path| path.is_file() || path.is_dir())
        };
        self.value("Class-Path").split_whitespace().filter_map(resolve).collect()
    }
}
