//! Limits on input, far above real use. `docs/limits.md` states them.

/// Bytes in a source, rule, model, fact or contract file.
pub const TEXT_BYTES: u64 = 1 << 30;
/// Bytes in a program's or a rule file's text.
pub const SOURCE_BYTES: u64 = 64 << 20;
/// Bytes in one class file.
pub const CLASS_BYTES: u64 = 64 << 20;
/// Bytes in an archive.
pub const ARCHIVE_BYTES: u64 = 2 << 30;
/// Bytes of class files and inner archives that one archive unpacks to.
pub const UNPACKED_BYTES: u64 = 4 << 30;
/// Archives inside archives.
pub const ARCHIVE_NESTING: usize = 3;
/// Ranges in an environment file.
pub const INPUT_RANGES: usize = 20_000;
/// Response files inside response files, in a compiler's command.
pub const RESPONSE_NESTING: usize = 8;
/// Words in a compiler's command, after which no response file is read.
pub const COMPILER_OPTIONS: usize = 100_000;
/// The depth of statements and expressions. An operator in a chain counts as one level.
pub const NESTING: usize = 2_000;
/// Quantifiers inside quantifiers.
pub const QUANTIFIER_NESTING: usize = 8;
/// Nodes in one term, counted as a tree.
pub const TERM_SIZE: u32 = 100_000;
/// The stack of each thread, which the limits on nesting keep within.
pub const STACK_BYTES: usize = 256 << 20;
