//! A reader over an archive that is cheap to copy, so that threads can unpack its entries side by side.

use std::fs::File;
use std::io::{Error, ErrorKind, Read, Result, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

const WINDOW_BYTES: u64 = 16 << 10;

#[derive(Clone)]
pub struct Window {
    /// `None` where `bytes` is all there is.
    file: Option<Arc<Mutex<File>>>,
    length: u64,
    position: u64,
    /// Where in the archive `bytes` starts.
    start: u64,
    bytes: Arc<Vec<u8>>,
}

impl Window {
    pub fn in_memory(bytes: Vec<u8>) -> Window {
        Window { file: None, length: bytes.len() as u64, position: 0, start: 0, bytes: Arc::new(bytes) }
    }

    /// Reads only what is asked for, but keeps the file open.
    pub fn on_disk(file: File) -> Result<Window> {
        let length = file.metadata()?.len();
        Ok(Window { file: Some(Arc::new(Mutex::new(file))), length, ..Window::in_memory(Vec::new()) })
    }

    fn ahead(&self) -> &[u8] {
        self.position.checked_sub(self.start).and_then(|at| self.bytes.get(at as usize..)).unwrap_or_default()
    }
}

impl Read for Window {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if let Some(file) = &self.file
            && self.ahead().is_empty()
        {
            let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
            let mut bytes = vec![0; self.length.saturating_sub(self.position).min(WINDOW_BYTES) as usize];
            file.seek(SeekFrom::Start(self.position))?;
            file.read_exact(&mut bytes)?;
            (self.start, self.bytes) = (self.position, Arc::new(bytes));
        }
        let count = self.ahead().read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Window {
    fn seek(&mut self, to: SeekFrom) -> Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(by) => self.length.checked_add_signed(by),
            SeekFrom::Current(by) => self.position.checked_add_signed(by),
        };
        self.position = position.ok_or_else(|| Error::new(ErrorKind::InvalidInput, "an offset lies outside it"))?;
        Ok(self.position)
    }
}
