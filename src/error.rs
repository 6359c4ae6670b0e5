//! Errors. Each names its file and its cause.

use std::path::Path;

pub(crate) use crate::hints::{nearest, suggestion};

/// Bad input or bad usage.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{path}: {source}")]
    Io {
        /// The file.
        path: String,
        /// What the system said.
        source: std::io::Error,
    },
    /// A file holds something that it should not.
    #[error("{path}: {cause}")]
    Invalid {
        /// The file, and the place in it where there is one.
        path: String,
        /// What is wrong.
        cause: String,
    },
    /// A fault in source text, with an excerpt.
    #[error("{0}")]
    Syntax(String),
    /// The request cannot be carried out as it stands.
    #[error("{0}")]
    Usage(String),
}

/// The result of anything that reads input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn io(path: &Path) -> impl FnOnce(std::io::Error) -> Error {
        move |source| Error::Io { path: path.display().to_string(), source }
    }

    pub(crate) fn invalid(path: impl std::fmt::Display, cause: impl std::fmt::Display) -> Error {
        Error::Invalid { path: path.to_string(), cause: cause.to_string() }
    }
}
