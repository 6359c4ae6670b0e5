//! Reads the commands of a compilation database.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::Gap;
use super::clang::Job;
use super::options::{Author, Options};
use crate::error::{Error, Result};
use crate::syntax::source::read_text;
use crate::{files, limits};

/// They run the command that follows them.
const LAUNCHERS: [&str; 6] = ["ccache", "sccache", "distcc", "icecc", "buildcache", "env"];
const COMPILERS: [&str; 3] = ["gcc", "cc", "clang"];
/// Wrappers of the host's compiler, whose names read as if they named a target.
const FOR_THE_HOST: [&str; 5] = ["", "musl", "c89", "c99", "afl"];

#[derive(Deserialize)]
struct Recorded {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// Without its folder and `.exe`.
fn program_name(word: &str) -> &str {
    let name = word.rsplit(['/', '\\']).next().unwrap_or(word);
    name.strip_suffix(".exe").unwrap_or(name)
}

/// The options that a compiler has by its name, such as `arm-none-eabi-gcc-12`. `None` for an unknown compiler.
fn defaults_of(compiler: &str) -> Option<Vec<String>> {
    let is_version = |text: &str| text.chars().all(|c| c.is_ascii_digit() || c == '.');
    let name = match compiler.rsplit_once('-') {
        Some((name, end)) if is_version(end) => name,
        _ => compiler,
    };
    let (triple, family) = name.rsplit_once('-').unwrap_or(("", name));
    if !COMPILERS.contains(&family) {
        return None;
    }
    let mut defaults = Vec::new();
    if !FOR_THE_HOST.contains(&triple) {
        defaults.push(format!("--target={triple}"));
    }
    let is_bare_arm = triple.starts_with("arm") && triple.contains("eabi") && !triple.contains("linux");
    if is_bare_arm && family != "clang" {
        defaults.push("-fshort-enums".to_owned());
    }
    Some(defaults)
}

fn options_of(command: Vec<String>, file: &Path, folder: &Path, gaps: &mut Vec<Gap>) -> Options {
    let is_launcher = |word: &String| LAUNCHERS.contains(&program_name(word));
    let mut words = command.into_iter().skip_while(is_launcher);
    let compiler = words.next().unwrap_or_default();
    let defaults = defaults_of(program_name(&compiler));
    if defaults.is_none() {
        gaps.push(Gap::of_file(file, format!("the compiler `{compiler}`, for which clang stands in")));
    }
    let mut options = Options::default();
    options.add(defaults.into_iter().flatten().chain(words).collect(), folder, Author::Database);
    options
}

/// The commands for the C files of a `compile_commands.json`.
pub fn jobs_of(database: &Path, gaps: &mut Vec<Gap>) -> Result<Vec<Job>> {
    let invalid = |cause: String| Error::invalid(database.display(), cause);
    let recorded: Vec<Recorded> = serde_json::from_str(&read_text(database, limits::TEXT_BYTES)?)
        .map_err(|error| invalid(format!("not a compilation database: {error}")))?;
    let mut jobs = Vec::new();
    for Recorded { directory, file, arguments, command } in recorded {
        let folder = Path::new(".").join(database.parent().unwrap_or(Path::new(""))).join(directory);
        let named = file.display().to_string();
        let file = std::path::absolute(folder.join(&file)).map_err(Error::io(database))?;
        let Some(words) = arguments.or_else(|| shlex::split(&command?)) else {
            return Err(invalid(format!("there is no readable command for {}", file.display())));
        };
        if files::extension(&file) == "c" {
            let mut options = options_of(words, &file, &folder, gaps);
            // Clang is given the full path, and `__FILE__` must be what it is in the build.
            if let Some(prefix) = file.display().to_string().strip_suffix(&named)
                && !prefix.is_empty()
                && !prefix.contains('=')
            {
                options.of_text.push(format!("-fmacro-prefix-map={prefix}="));
            }
            jobs.push(Job { file, folder: Some(folder), options });
        } else {
            gaps.push(Gap::of_file(&file, "this is no C file, so it is left out".to_owned()));
        }
    }
    if jobs.is_empty() { Err(invalid("it lists no C file".to_owned())) } else { Ok(jobs) }
}
