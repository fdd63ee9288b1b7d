//! Sizes beyond which input is refused, so that no file can exhaust time, memory or the stack.

pub const FILE_BYTES: u64 = 32 << 20;
/// Of brackets, and of definitions or components inside one another.
pub const NESTING: usize = 400;
/// Words, numbers, operators and brackets in one text; also tags, and lines.
pub const TOKENS: usize = 600_000;
/// Operators and operands, once components and definitions are written out.
pub const WRITTEN_OUT: usize = 600_000;
pub const EXPONENT: u32 = 100;
/// Of a monomial, once expanded.
pub const DEGREE: u32 = 200;
/// In one expanded polynomial.
pub const TERMS: usize = 20_000;
/// In a coefficient, once computed.
pub const NUMBER_BITS: usize = 20_000;
/// Terms and atoms built while expanding a whole model.
pub const EXPANSION: usize = 2_000_000;
/// Indices after one name, and ranges in one `all`, `any`, `sum` or family.
pub const INDICES: usize = 8;
pub const AUTOMATA: usize = 2_000;
pub const VARIABLES: usize = 10_000;
/// Of an archive.
pub const ENTRIES: usize = 2_000;
/// About one problem.
pub const WARNINGS: usize = 50;

/// The message for what passes [`NESTING`]. The subject comes with its verb.
pub fn too_deep(subject: &str) -> String {
    format!("{subject} nested past the limit of {NESTING}")
}

/// Runs a reader on a stack that is deep enough for [`NESTING`], whatever thread calls it.
pub fn with_deep_stack<T>(read: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(32 << 20, 64 << 20, read)
}
