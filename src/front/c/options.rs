//! The closed list of compiler options. One that is not on it may change what the code means, and is named.

use std::collections::VecDeque;
use std::path::Path;

use wildmatch::WildMatch;

use crate::limits;
use crate::syntax::source::read_text;

/// What decides the text that is compiled. Each takes a value, joined to it or as the next word.
const OF_TEXT: &str = "-I -D -U -include -imacros -isystem -iquote -idirafter -isysroot --sysroot";

/// Clang carries these out. What they do to the types is measured.
const OF_TARGET: &str = "
    --target=* -march=* -mcpu=* -mabi=* -mmcu=* -mfpu=* -mfloat-abi=* -m16 -m32 -m64 -mx32 -mthumb -marm -mbig-endian
    -mlittle-endian -msoft-float -mhard-float -mmmx -msse* -mavx* -mno-sse* -mno-avx* -mpopcnt -maes -malign-double
    -fsigned-char -funsigned-char -fno-signed-char -fno-unsigned-char -fshort-enums -fno-short-enums -fshort-wchar
    -fpack-struct -fpack-struct=* -fno-pack-struct -std=* --std=* -ansi -trigraphs -ffreestanding -fhosted -nostdinc
    -nostdlibinc -fno-builtin -fgnu89-inline -fno-gnu89-inline -pthread -O -O? -fwrapv -fno-wrapv -ftrapv
    -fstrict-overflow -fno-strict-overflow -fstack-protector* -fno-stack-protector -f*-prefix-map=*";

/// These decide warnings, files, debugging, linking, or how code with the same meaning is laid out.
const IDLE: &str = "
    -c -S -E -v -w -W* -pedantic* -pipe -g -g? -ggdb* -gdwarf* -gsplit-dwarf -gline-tables-only -gstrict-dwarf -gz*
    -M -MM -MD -MMD -MP -MG -MF* -MT* -MQ* -o* -l* -L* -static -shared -nostdlib -nostartfiles -nodefaultlibs -pie -no-pie
    -save-temps* -Qunused-arguments -xc -specs=nano.specs --specs=nano.specs -specs=nosys.specs --specs=nosys.specs
    -specs=rdimon.specs --specs=rdimon.specs -fsyntax-only -fdiagnostics-* -fno-diagnostics-* -fcolor-diagnostics
    -fno-color-diagnostics -fmessage-length=* -fmax-errors=* -ferror-limit=*
    -fstack-usage -fcallgraph-info* -fcyclomatic-complexity -fanalyzer -fverbose-asm -fpch-* -fno-ident
    -ffunction-sections -fdata-sections -fcommon -fno-common -fpic -fPIC -fpie -fPIE -fno-pic -fno-PIC -fno-pie -fno-PIE
    -fno-plt -fvisibility=* -flto -flto=* -fno-lto -ffat-lto-objects -fno-fat-lto-objects -fstack-clash-protection -fcf-protection*
    -fomit-frame-pointer -fno-omit-frame-pointer
    -fexceptions -fno-exceptions -funwind-tables -fno-unwind-tables -fasynchronous-unwind-tables
    -fno-asynchronous-unwind-tables -fstrict-aliasing -fno-strict-aliasing -fno-delete-null-pointer-checks -fbuiltin
    -fno-builtin-* -finline* -fno-inline* -funroll* -fno-unroll-loops -fno-jump-tables -fno-optimize-sibling-calls
    -fno-tree-* -ftree-vectorize -fno-fast-math -fno-math-errno -ffp-contract=off -fexcess-precision=standard
    -fstrict-volatile-bitfields -fsigned-bitfields -fno-zero-initialized-in-bss -mtune=* -mcmodel=* -mthumb-interwork
    -mno-thumb-interwork -mlong-calls -mlongcalls -munaligned-access -mno-unaligned-access -mrelax -mno-relax
    -msave-restore -mno-save-restore -mcall-prologues -mno-red-zone -mno-omit-leaf-frame-pointer";

const IDLE_WITH_VALUE: &str = "-o -MF -MT -MQ -MJ -L -l -T --param --serialize-diagnostics";

/// These would be taken for idle ones by their spelling.
const NOT_IDLE: &str = "-Wl,*wrap* -Wl,*defsym* -Wl,*init* -Wl,*fini* -Wl,*entry* -Wl,-e* -Wa,*defsym* -openmp*";

/// They hand the next word to one part of the compiler.
const WRAPPERS: [&str; 2] = ["-Xclang", "-Xpreprocessor"];

/// What is left of a command line.
#[derive(Default, Clone, PartialEq)]
pub struct Options {
    pub of_text: Vec<String>,
    pub of_target: Vec<String>,
    /// Those that are on no list.
    pub unknown: Vec<String>,
}

/// Who wrote the options.
#[derive(Clone, Copy, PartialEq)]
pub enum Author {
    /// Clang also gets those that are on no list.
    User,
    /// A database is data, so none of its options may make clang load or write a file.
    Database,
}

fn matches_any(patterns: &str, option: &str) -> bool {
    patterns.split_whitespace().any(|pattern| WildMatch::new(pattern).matches(option))
}

/// The words in the file that `@file` names.
fn response_file(word: &str, folder: &Path) -> Option<Vec<String>> {
    let file = folder.join(word.strip_prefix('@')?);
    if !file.is_file() {
        return None;
    }
    shlex::split(&read_text(&file, limits::SOURCE_BYTES).ok()?.replace('\r', ""))
}

/// With the words of each `@file` in its place. One that cannot be read stays, and so is unknown.
fn expanded(words: Vec<String>, folder: &Path, depth: usize) -> Vec<String> {
    let mut all = Vec::new();
    for word in words {
        if depth < limits::RESPONSE_NESTING
            && let Some(inner) = response_file(&word, folder)
            && all.len() < limits::COMPILER_OPTIONS
        {
            all.extend(expanded(inner, folder, depth + 1));
        } else if let Some(inner) = word.strip_prefix("-Wp,") {
            all.extend(inner.split(',').map(str::to_owned));
        } else {
            all.push(word);
        }
    }
    all
}

impl Options {
    /// Adds the words of a command line. Its paths are relative to the folder.
    pub fn add(&mut self, words: Vec<String>, folder: &Path, author: Author) {
        let mut words = VecDeque::from(expanded(words, folder, 0));
        while let Some(first) = words.pop_front() {
            let wrapper = WRAPPERS.into_iter().find(|&wrapper| wrapper == first && !words.is_empty());
            let option = if wrapper.is_some() { words.pop_front().unwrap_or_default() } else { first };
            let mut value = || {
                words.pop_front_if(|next| wrapper == Some(next.as_str()));
                words.pop_front().unwrap_or_default()
            };
            match option.as_str() {
                "-target" => self.of_target.push(format!("--target={}", value())),
                "-x" => {
                    let language = value();
                    if language != "c" {
                        self.unknown.push(format!("-x {language}"));
                    }
                }
                // CMake names the header too.
                "-include-pch" if wrapper.is_some() => drop(value()),
                "-include-pch" => self.unknown.push(format!("-include-pch {}", value())),
                name if matches_any(IDLE_WITH_VALUE, name) => drop(value()),
                name if matches_any(OF_TEXT, name) => self.of_text.extend([option.clone(), value()]),
                name if OF_TEXT.split(' ').any(|start| name.starts_with(start)) => self.of_text.push(option),
                name if matches_any(OF_TARGET, name) => self.of_target.push(option),
                name if wrapper.is_none() && matches_any(IDLE, name) && !matches_any(NOT_IDLE, name) => {}
                "-fno-pch-timestamp" => {}
                // A source file, or the value of an unknown option.
                name if author == Author::Database && !name.starts_with(['-', '@']) => {}
                _ => {
                    if author == Author::User {
                        self.of_target.extend(wrapper.map(str::to_owned).into_iter().chain([option.clone()]));
                    }
                    self.unknown.push(option);
                }
            }
        }
    }

    /// Compilers differ on which of the two pairs of options wins, so neither may ask for undefined overflow.
    pub fn signed_wraps(&self) -> bool {
        let last_of = |pair: [&str; 2]| self.of_target.iter().rfind(|option| pair.contains(&option.as_str()));
        let chosen = [last_of(["-fwrapv", "-fno-wrapv"]), last_of(["-fno-strict-overflow", "-fstrict-overflow"])];
        let wraps = |option: &&String| ["-fwrapv", "-fno-strict-overflow"].contains(&option.as_str());
        let traps = self.of_target.iter().any(|option| option == "-ftrapv");
        chosen.iter().any(Option::is_some) && chosen.iter().flatten().all(wraps) && !traps
    }
}
