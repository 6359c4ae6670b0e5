//! Runs clang on one file.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::options::Options;
use super::target::{self, Target};
use super::tree::{self, Location, Node};
use crate::error::{Error, Result};
use crate::expr::Sym;
use crate::files;

/// Embedded code is often older than the rules that a new clang enforces.
const LENIENT: [&str; 4] =
    ["-Wno-everything", "-Wno-implicit-function-declaration", "-Wno-implicit-int", "-Wno-return-type"];

/// These warnings tell of what the tree leaves out.
const UNKNOWN_ATTRIBUTE: &str = "-Wunknown-attributes";
const IGNORED_ATTRIBUTE: &str = "-Wignored-attributes";
const VARIABLE_LENGTH: &str = "-Wvla";

/// One file, with how to compile it.
pub struct Job {
    pub file: PathBuf,
    pub folder: Option<PathBuf>,
    pub options: Options,
}

/// What the source has and the tree has not.
#[derive(Default)]
pub struct Omitted {
    /// Each attribute that clang has dropped, by its name.
    pub attributes: Vec<(Location, String)>,
    /// Where the size of a variable-length array starts.
    pub array_sizes: Vec<Location>,
}

/// The place and the text of a line that reads `file:line:column: warning: text`.
fn warning(line: &str) -> Option<(Location, &str)> {
    let (place, text) = line.split_once(": warning: ")?;
    let mut parts = place.rsplitn(3, ':');
    let (column, line) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
    Some((Location { file: Sym::new(parts.next()?), line, column, offset: 0 }, text))
}

impl Omitted {
    fn from_warnings(said: &str) -> Omitted {
        let mut omitted = Omitted::default();
        for (place, text) in said.lines().filter_map(warning) {
            if text.contains(VARIABLE_LENGTH) {
                omitted.array_sizes.push(place);
            } else if text.contains(UNKNOWN_ATTRIBUTE) || text.contains(IGNORED_ATTRIBUTE) {
                let name = text.split('\'').nth(1).unwrap_or_default();
                omitted.attributes.push((place, name.trim_start_matches("gnu::").trim_matches('_').to_owned()));
            }
        }
        omitted
    }
}

impl Job {
    fn clang(&self) -> Result<Command> {
        let missing = "reading C needs clang on the path; install it, as with `apt install clang`";
        let program = files::on_path("clang").ok_or_else(|| Error::invalid(self.file.display(), missing))?;
        let mut clang = Command::new(program);
        if let Some(folder) = &self.folder {
            clang.current_dir(folder);
        }
        clang.args(LENIENT).args(["-fsyntax-only", "-Xclang", "-ast-dump=json"]).args(&self.options.of_target);
        Ok(clang)
    }

    /// The tree that the command writes, and its warnings.
    fn run(&self, mut clang: Command) -> Result<(Node, String)> {
        let failed = || Error::io(&self.file);
        // A pipe would fill up while the tree is being read.
        let errors = tempfile::tempfile().map_err(failed())?;
        clang.stdout(Stdio::piped()).stderr(errors.try_clone().map_err(failed())?);
        let mut running = clang.spawn().map_err(failed())?;
        let tree = running.stdout.take().map(tree::read);
        let status = running.wait().map_err(failed())?;
        let said = read_from_start(errors).map_err(failed())?;
        match tree {
            Some(Ok(tree)) if status.success() => Ok((tree, said)),
            Some(Err(error)) if error.is_data() => Err(Error::invalid(self.file.display(), error)),
            _ => Err(Error::invalid(self.file.display(), format!("clang does not compile it\n{}", said.trim_end()))),
        }
    }

    /// It is measured without the user's macros, which may stand for keywords.
    pub fn target(&self) -> Result<Target> {
        let failed = || Error::io(&self.file);
        let mut probe = tempfile::tempfile().map_err(failed())?;
        probe.write_all(target::PROBE.as_bytes()).map_err(failed())?;
        probe.rewind().map_err(failed())?;
        let mut clang = self.clang()?;
        clang.args(["-x", "c", "-"]).stdin(probe);
        let (tree, _) = self.run(clang)?;
        Target::measured(&tree, self.options.signed_wraps())
            .ok_or_else(|| Error::invalid(self.file.display(), "clang does not tell the sizes of its target"))
    }

    /// A name that starts with a dash must not read as an option.
    fn file_argument(&self) -> PathBuf {
        let is_like_option = self.file.to_string_lossy().starts_with(['-', '@']);
        if is_like_option { Path::new(".").join(&self.file) } else { self.file.clone() }
    }

    pub fn tree(&self) -> Result<(Node, Omitted)> {
        self.file.metadata().map_err(Error::io(&self.file))?;
        let mut clang = self.clang()?;
        clang.args([UNKNOWN_ATTRIBUTE, IGNORED_ATTRIBUTE, VARIABLE_LENGTH]).args(&self.options.of_text);
        clang.args(["-x", "c"]).arg(self.file_argument()).stdin(Stdio::null());
        let (tree, said) = self.run(clang)?;
        Ok((tree, Omitted::from_warnings(&said)))
    }
}

fn read_from_start(mut file: File) -> std::io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
