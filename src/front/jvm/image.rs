//! Reads `lib/modules`, where a Java runtime without `jmods` keeps its classes.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::archive::Entry;
use crate::error::{Error, Result};
use crate::limits;

const MAGIC: u32 = 0xCAFE_DADA;
const HEADER_BYTES: u64 = 28;

/// The attributes of a resource, by their number in the format.
const PARENT: usize = 2;
const BASE: usize = 3;
const EXTENSION: usize = 4;
const OFFSET: usize = 5;
const COMPRESSED_SIZE: usize = 6;
const SIZE: usize = 7;

pub struct Image {
    pub path: PathBuf,
    file: Mutex<File>,
}

fn words(bytes: &[u8]) -> Vec<u32> {
    let (words, _) = bytes.as_chunks();
    words.iter().map(|&word| u32::from_ne_bytes(word)).collect()
}

impl Image {
    pub fn read(&self, offset: u64, size: u64) -> Result<Vec<u8>> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let mut bytes = vec![0; size.min(limits::CLASS_BYTES) as usize];
        file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut bytes)).map_err(Error::io(&self.path))?;
        Ok(bytes)
    }

    /// The classes that are stored without compression, as they are in every stock runtime.
    pub fn classes(path: &Path) -> Result<Vec<(String, Entry)>> {
        let image =
            Arc::new(Image { path: path.to_owned(), file: Mutex::new(File::open(path).map_err(Error::io(path))?) });
        let [MAGIC, _, _, _, entries, locations, strings] = words(&image.read(0, HEADER_BYTES)?)[..] else {
            return Err(Error::invalid(path.display(), "not a Java runtime image"));
        };
        let table = 4 * u64::from(entries);
        let starts = [HEADER_BYTES + table, HEADER_BYTES + 2 * table, HEADER_BYTES + 2 * table + u64::from(locations)];
        let data = starts[2] + u64::from(strings);
        let (offsets, locations, strings) = (
            image.read(starts[0], table)?,
            image.read(starts[1], locations.into())?,
            image.read(starts[2], strings.into())?,
        );
        let text = |at: u64| std::ffi::CStr::from_bytes_until_nul(strings.get(at as usize..)?).ok()?.to_str().ok();
        let class = |offset: u32| {
            let found = attributes(locations.get(offset as usize..)?)?;
            let name = format!("{}.{}", text(found[PARENT])?.replace('/', "."), text(found[BASE])?);
            let entry = Entry::Imaged(Arc::clone(&image), data.checked_add(found[OFFSET])?, found[SIZE]);
            (text(found[EXTENSION])? == "class" && found[COMPRESSED_SIZE] == 0).then_some((name, entry))
        };
        Ok(words(&offsets).into_iter().filter_map(class).collect())
    }
}

/// Each attribute is a byte with its number and length, then a big-endian value.
fn attributes(mut bytes: &[u8]) -> Option<[u64; 8]> {
    let mut found = [0; 8];
    loop {
        let &head = bytes.split_off_first()?;
        if head >> 3 == 0 {
            return Some(found);
        }
        let value = bytes.split_off(..usize::from(head & 7) + 1)?;
        *found.get_mut(usize::from(head >> 3))? = value.iter().fold(0, |so_far, &byte| so_far << 8 | u64::from(byte));
    }
}
