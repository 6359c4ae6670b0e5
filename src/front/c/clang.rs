//! Runs clang on one file, and reads the commands of a compilation database.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde::Deserialize;

use super::tree::{self, Node};
use super::types::Target;
use crate::error::{Error, Result};
use crate::syntax::source::read_text;
use crate::warnings::warn;
use crate::{files, limits};

/// Embedded code is often older than the rules that a new clang enforces.
const LENIENT: [&str; 4] = ["-w", "-Wno-implicit-function-declaration", "-Wno-implicit-int", "-Wno-return-type"];

/// The options of a database that decide what the code means. No other is passed on, so none can load or write a file.
const WITH_VALUE: [&str; 9] =
    ["-I", "-D", "-U", "-include", "-isystem", "-iquote", "-idirafter", "-target", "--sysroot"];
const JOINED: [&str; 6] = ["-std=", "--target=", "-march=", "-mcpu=", "-mabi=", "-mmcu="];
const SWITCHES: [&str; 11] = [
    "-m16",
    "-m32",
    "-m64",
    "-mthumb",
    "-ansi",
    "-nostdinc",
    "-ffreestanding",
    "-fsigned-char",
    "-funsigned-char",
    "-fwrapv",
    "-fno-strict-overflow",
];

/// One file, with how to compile it.
pub struct Job {
    pub file: PathBuf,
    pub folder: Option<PathBuf>,
    pub options: Vec<String>,
}

#[derive(Deserialize)]
struct Recorded {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

fn meaningful(arguments: Vec<String>) -> Vec<String> {
    let mut arguments = arguments.into_iter();
    let compiler = PathBuf::from(arguments.next().unwrap_or_default());
    let triple = compiler.file_name().and_then(|name| name.to_str()?.strip_suffix("-gcc"));
    let mut kept = Vec::from_iter(triple.map(|triple| format!("--target={triple}")));
    while let Some(argument) = arguments.next() {
        if WITH_VALUE.contains(&&*argument) {
            kept.extend(arguments.next().into_iter().flat_map(|value| [argument.clone(), value]));
        } else if SWITCHES.contains(&&*argument)
            || WITH_VALUE.iter().chain(&JOINED).any(|own| argument.starts_with(own))
        {
            kept.push(argument);
        } else if ["-fshort-enums", "-fpack-struct", "@"].iter().any(|own| argument.starts_with(own)) {
            warn(format!("the compiler's option `{argument}` is not modelled"));
        }
    }
    kept
}

/// The C files of a `compile_commands.json`, each by its first command.
pub fn jobs_of(database: &Path) -> Result<Vec<Job>> {
    let invalid = |cause: String| Error::invalid(database.display(), cause);
    let recorded: Vec<Recorded> = serde_json::from_str(&read_text(database, limits::TEXT_BYTES)?)
        .map_err(|error| invalid(format!("not a compilation database: {error}")))?;
    let (mut jobs, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
    for Recorded { directory, file, arguments, command } in recorded {
        let folder = database.parent().unwrap_or(Path::new("")).join(directory);
        let file = std::path::absolute(folder.join(file)).map_err(Error::io(database))?;
        let arguments = arguments.or_else(|| shlex::split(&command?));
        let arguments =
            arguments.ok_or_else(|| invalid(format!("there is no readable command for {}", file.display())))?;
        if files::extension(&file) != "c" {
            warn(format!("{}: this is no C file, so it is left out", file.display()));
        } else if seen.insert(file.clone()) {
            jobs.push(Job { file, folder: Some(Path::new(".").join(folder)), options: meaningful(arguments) });
        }
    }
    if jobs.is_empty() { Err(invalid("it lists no C file".to_owned())) } else { Ok(jobs) }
}

impl Job {
    fn clang(&self) -> Result<Command> {
        let missing = "reading C needs clang on the path; install it, as with `apt install clang`";
        let mut clang =
            Command::new(files::on_path("clang").ok_or_else(|| Error::invalid(self.file.display(), missing))?);
        self.folder.iter().for_each(|folder| _ = clang.current_dir(folder));
        clang.args(LENIENT).args(&self.options).args(["-x", "c"]).stdin(Stdio::null());
        Ok(clang)
    }

    fn refused(&self, errors: &[u8]) -> Error {
        let said = String::from_utf8_lossy(errors);
        Error::invalid(self.file.display(), format!("clang does not compile it\n{}", said.trim_end()))
    }

    pub fn target(&self) -> Result<Target> {
        let output = self.clang()?.args(["-E", "-dM", "-"]).output().map_err(Error::io(&self.file))?;
        let macros = String::from_utf8_lossy(&output.stdout);
        let bits = |name: &str| {
            let value =
                macros.split_once(&format!("#define __SIZEOF_{name}__ ")).and_then(|rest| rest.1.lines().next());
            value
                .and_then(|bytes| bytes.parse::<u32>().ok())
                .map(|bytes| 8 * bytes)
                .ok_or_else(|| self.refused(&output.stderr))
        };
        Ok(Target {
            short: bits("SHORT")?,
            int: bits("INT")?,
            long: bits("LONG")?,
            pointer: bits("POINTER")?,
            double: bits("DOUBLE")?,
            is_char_signed: !macros.contains("__CHAR_UNSIGNED__"),
            signed_wraps: self.options.iter().any(|option| option == "-fwrapv" || option == "-fno-strict-overflow"),
        })
    }

    /// A name that starts with a dash must not read as an option.
    fn file_argument(&self) -> PathBuf {
        let is_like_option = self.file.to_string_lossy().starts_with(['-', '@']);
        if is_like_option { Path::new(".").join(&self.file) } else { self.file.clone() }
    }

    pub fn tree(&self) -> Result<Node> {
        let failed = || Error::io(&self.file);
        self.file.metadata().map_err(failed())?;
        // A pipe would fill up while the tree is being read.
        let errors = tempfile::tempfile().map_err(failed())?;
        let mut clang = self.clang()?;
        clang.args(["-fsyntax-only", "-Xclang", "-ast-dump=json"]).arg(self.file_argument());
        clang.stdout(Stdio::piped()).stderr(errors.try_clone().map_err(failed())?);
        let mut running = clang.spawn().map_err(failed())?;
        let tree = running.stdout.take().map(tree::read);
        let status = running.wait().map_err(failed())?;
        match tree {
            Some(Ok(tree)) if status.success() => Ok(tree),
            Some(Err(error)) if error.is_data() => Err(Error::invalid(self.file.display(), error)),
            _ => Err(self.refused(&read_from_start(errors).map_err(failed())?)),
        }
    }
}

fn read_from_start(mut file: File) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}
