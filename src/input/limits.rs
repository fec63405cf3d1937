//! The limits on input. `docs/formats.md` states them for users.

use crate::core::error::{Error, Result};
pub(super) use crate::core::program::MAX_BYTES;

/// Up to this size, compressed input may expand by any factor.
pub(super) const FREELY_EXPANDED_BYTES: u64 = 128 << 20;

/// Past that size it may expand this much. Ground programs shrink by a factor of 3 to 50.
pub(super) const MAX_EXPANSION: u64 = 200;

pub(super) const MAX_COMPRESSION_LAYERS: usize = 3;

/// The dictionary that an xz file may ask for. `xz -9` needs 65 MiB.
pub(super) const MAX_XZ_MEMORY: u64 = 256 << 20;

/// The digits of a weight, and its decimal exponent.
pub(super) const MAX_WEIGHT_DIGITS: usize = 1000;

/// GraphML states the name of an attribute once, and each use copies it. So longer ones are cut.
pub(super) const MAX_ATTRIBUTE_NAME: usize = 200;

/// A multiplier takes a variable for each of its bits.
pub(super) const MAX_MULTIPLIER_BITS: i64 = 1_000_000;

/// Variables and vertices cost memory even if only declared, so past this number the file must have a byte for each.
const FREELY_DECLARED: u64 = 10_000_000;

pub(super) fn check_declared(count: u64, what: &str, file_bytes: usize) -> Result<()> {
    if count <= FREELY_DECLARED.max(file_bytes as u64) {
        return Ok(());
    }
    let message =
        format!("{count} {what} are declared; the limit is {FREELY_DECLARED}, or one for each byte of the file");
    Err(Error::limit(message))
}

/// Vertices that are only declared, and yet need a name, cost far more.
pub(super) fn check_named(count: u64, file_bytes: usize) -> Result<()> {
    const FREELY_NAMED: u64 = 100_000;
    let message =
        format!("{count} vertices are declared; the limit is {FREELY_NAMED}, or one for each byte of the file");
    if count <= FREELY_NAMED.max(file_bytes as u64) { Ok(()) } else { Err(Error::limit(message)) }
}

/// Text that a file states once and uses often may grow as compressed text may.
pub(super) fn check_repeated(bytes: u64, file_bytes: usize) -> Result<()> {
    let limit = (file_bytes as u64 * MAX_EXPANSION).clamp(FREELY_EXPANDED_BYTES, MAX_BYTES / 2);
    if bytes <= limit { Ok(()) } else { Err(too_large("the text of the shown terms", limit)) }
}

pub(super) fn too_large(what: &str, limit: u64) -> Error {
    Error::limit(format!("{what} exceeds the limit of {} MiB", limit.div_ceil(1 << 20)))
}
