//! gzip, bzip2 and xz, recognised by their first bytes and expanded within the limits.

use std::io::{self, Read};

use liblzma::stream::{CONCATENATED, Stream};

use super::limits::{self, FREELY_EXPANDED_BYTES, MAX_COMPRESSION_LAYERS, MAX_EXPANSION, MAX_XZ_MEMORY};
use crate::core::control::Control;
use crate::core::error::{Error, Result};

/// The expanded data, or `None` if it is not compressed.
pub(super) fn expand(packed: &[u8], max_bytes: u64, control: &Control) -> Result<Option<Vec<u8>>> {
    let limit = (packed.len() as u64 * MAX_EXPANSION).max(FREELY_EXPANDED_BYTES).min(max_bytes);
    let mut expanded: Option<Vec<u8>> = None;
    for layer in 0.. {
        let Some((name, decoder)) = decoder(expanded.as_deref().unwrap_or(packed))? else { break };
        if layer == MAX_COMPRESSION_LAYERS {
            let message = format!("compressed more than {MAX_COMPRESSION_LAYERS} times over, which is the limit");
            return Err(Error::limit(message));
        }
        let data = read_up_to(decoder, 0, limit, control).map_err(|error| failure(name, &error))?;
        control.check()?;
        let what = || format!("the expanded content of these {} bytes", packed.len());
        expanded = Some(data.ok_or_else(|| limits::too_large(&what(), limit))?);
    }
    Ok(expanded)
}

fn failure(name: &str, error: &io::Error) -> Error {
    use liblzma::stream::Error::{Mem, MemLimit};
    if let Some(Mem | MemLimit) = error.get_ref().and_then(|inner| inner.downcast_ref()) {
        let message = format!(
            "this xz file asks for too much memory: its dictionary exceeds the limit of {} MiB; unpack it with `xz -d`",
            MAX_XZ_MEMORY >> 20
        );
        return Error::limit(message);
    }
    Error::input(format!("damaged or cut short {name} data: {error}"))
}

fn decoder(data: &[u8]) -> Result<Option<(&'static str, Box<dyn Read + '_>)>> {
    let refuse = |name: &str| Error::input(format!("{name} is not read; unpack it, or use gzip, bzip2 or xz"));
    Ok(Some(match data {
        [0x1f, 0x8b, ..] => ("gzip", Box::new(flate2::bufread::MultiGzDecoder::new(data))),
        // A block or the end of the stream follows. The first four bytes alone could be a vertex name.
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, ..] => {
            ("bzip2", Box::new(bzip2::bufread::MultiBzDecoder::new(data)))
        }
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            let stream = Stream::new_stream_decoder(MAX_XZ_MEMORY, CONCATENATED)
                .map_err(|error| Error::limit(format!("cannot expand xz data: {error}")))?;
            ("xz", Box::new(liblzma::bufread::XzDecoder::new_stream(data, stream)))
        }
        [0x28, 0xb5, 0x2f, 0xfd, ..] => return Err(refuse("zstd data")),
        [b'P', b'K', 3, 4, ..] => return Err(refuse("a zip archive (or a workbook: save it as CSV)")),
        _ if data.get(257..262) == Some(b"ustar") && data[..257].contains(&0) => return Err(refuse("a tar archive")),
        _ => return Ok(None),
    }))
}

/// All of `reader`, or `None` if it holds more than `limit` bytes or the run is cancelled.
pub(super) fn read_up_to(
    mut reader: impl Read,
    expected_bytes: usize,
    limit: u64,
    control: &Control,
) -> io::Result<Option<Vec<u8>>> {
    const CHUNK_BYTES: u64 = 4 << 20;
    let mut data = Vec::with_capacity(expected_bytes + 1);
    loop {
        let finished = (reader.by_ref().take(CHUNK_BYTES).read_to_end(&mut data)? as u64) < CHUNK_BYTES;
        if data.len() as u64 > limit || control.is_cancelled() {
            return Ok(None);
        }
        if finished {
            return Ok(Some(data));
        }
    }
}
