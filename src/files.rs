//! Finding input files, and writing output so that it appears whole or not at all.

use std::io::{ErrorKind, Write};
use std::path::{Component, Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};
use crate::order::Order;

pub type Out<'a> = &'a mut (dyn Write + Send);

/// Writes a file's content, which need never be in memory all at once.
pub trait Content: FnOnce(Out) -> std::io::Result<()> {}

impl<F: FnOnce(Out) -> std::io::Result<()>> Content for F {}

/// In lower case, without the dot.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// What the folder holds, sorted, without hidden entries.
pub fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listing = std::fs::read_dir(folder).and_then(|listing| listing.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = listing.map_err(Error::io(folder))?;
    paths.retain(|path| !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")));
    paths.order_by(Ord::cmp);
    Ok(paths)
}

/// The program with this name that the `PATH` leads to.
pub fn on_path(name: &str) -> Option<PathBuf> {
    let file = format!("{name}{}", std::env::consts::EXE_SUFFIX);
    std::env::split_paths(&std::env::var_os("PATH")?).map(|folder| folder.join(&file)).find(|path| path.is_file())
}

/// Whether two paths lead to one file, by whatever links.
pub fn is_same(one: &Path, other: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        path.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| path.canonicalize().ok();
    identity(one).is_some_and(|first| Some(first) == identity(other))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether the path leads to something. A path that the system cannot even look up is an error.
fn is_taken(path: &Path) -> Result<bool> {
    path.try_exists().map_err(Error::io(path))
}

/// Fails where `write_file` would.
pub fn check_file(path: &Path) -> Result<()> {
    let ends_as_folder = path.to_string_lossy().ends_with(std::path::is_separator) || path.file_name().is_none();
    if path.is_dir() || ends_as_folder {
        return Err(Error::invalid(path.display(), "this names a folder, and the output is one file"));
    }
    if is_taken(path)? && !path.is_file() {
        return Ok(());
    }
    if !folder_of(path).is_dir() {
        return Err(Error::invalid(path.display(), format!("there is no folder {}", folder_of(path).display())));
    }
    stage(&path.canonicalize().unwrap_or_else(|_| path.to_owned()), |_: Out| Ok(())).map(drop)
}

/// Fails where `write_folder` could not make the folder, or write in it.
pub fn check_folder(folder: &Path) -> Result<()> {
    let mut nearest = folder;
    while !is_taken(nearest)? && !nearest.is_symlink() && nearest != folder_of(nearest) {
        nearest = folder_of(nearest);
    }
    if !nearest.is_dir() {
        return Err(Error::invalid(nearest.display(), "this is no folder, and the output is a folder of files"));
    }
    tempfile::tempfile_in(nearest).map(drop).map_err(|error| Error::io(folder)(error.kind().into()))
}

/// Writes to what may be a pipe. A reader that has seen enough is no fault, and does not change the exit status.
pub fn stream(out: Out, content: impl Content) -> std::io::Result<()> {
    match content(out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

/// A temporary file beside the target, with the permissions that the target would get.
fn stage(path: &Path, content: impl Content) -> Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(
        std::fs::metadata(path).map_or(std::os::unix::fs::PermissionsExt::from_mode(0o666), |old| old.permissions()),
    );
    let mut staged = builder.tempfile_in(folder_of(path)).map_err(|error| Error::io(path)(error.kind().into()))?;
    content(&mut staged).map_err(Error::io(path))?;
    Ok(staged)
}

pub fn write_file(path: &Path, content: impl Content) -> Result<()> {
    // A device or a pipe cannot be replaced, and a link that the user named is followed.
    if path.exists() && !path.is_file() {
        return std::fs::File::create(path).and_then(|mut file| stream(&mut file, content)).map_err(Error::io(path));
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    stage(&target, content)?.persist(&target).map(drop).map_err(|failed| Error::io(path)(failed.error))
}

/// Writes files below a folder. Nothing is written if one of them would replace other content, unless `replace`.
pub fn write_folder(folder: &Path, files: &[(PathBuf, Vec<u8>)], replace: bool) -> Result<()> {
    for (name, content) in files {
        let path = folder.join(name);
        let linked =
            name.ancestors().skip(1).any(|above| !above.as_os_str().is_empty() && folder.join(above).is_symlink());
        if linked || !name.components().all(|part| matches!(part, Component::Normal(_))) {
            return Err(Error::invalid(path.display(), format!("this would be written outside {}", folder.display())));
        }
        if path.is_dir() {
            return Err(Error::invalid(path.display(), "this is a folder"));
        }
        if !replace && path.symlink_metadata().is_ok() && std::fs::read(&path).ok().as_ref() != Some(content) {
            return Err(Error::invalid(
                path.display(),
                "this file exists with other content; pass --force to replace it",
            ));
        }
    }
    std::fs::create_dir_all(folder).map_err(Error::io(folder))?;
    let mut staged = Vec::new();
    for (name, content) in files {
        let path = folder.join(name);
        std::fs::create_dir_all(path.parent().unwrap_or(folder)).map_err(Error::io(&path))?;
        staged.push((stage(&path, |out: Out| out.write_all(content))?.into_temp_path(), path));
    }
    for (file, path) in staged {
        file.persist(&path).map_err(|failed| Error::io(&path)(failed.error))?;
    }
    Ok(())
}
