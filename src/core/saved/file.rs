//! The lines of a saved circuit: the format and its version, the header, the tables, and the checksum of all those.

use std::io::{self, BufWriter, Write};

use serde::Deserialize;
use xxhash_rust::xxh3::Xxh3;

use super::{Compilation, Header, reader, smoothness, tables};
use crate::core::control::Control;
use crate::core::error::{Error, Result};
use crate::core::program::{MAX_BYTES, Program};

const VERSION: u64 = 1;

/// The line that the tables start on.
const FIRST_TABLE: u64 = 3;

#[derive(Deserialize)]
struct Versioned {
    format_version: u64,
}

impl Compilation {
    /// How the file starts, in every version.
    #[doc(hidden)]
    pub const SIGNATURE: &str = r#"{"format":"count-as circuit""#;

    /// Writes the file that [`Input`](crate::Input) reads, in this release and in every later one.
    ///
    /// # Errors
    /// Those of the writer, and if the file would pass the limit of 2 GiB on input.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let mut checked = BufWriter::new(Checked { out: &mut out, sum: Xxh3::new(), bytes: 0 });
        writeln!(checked, r#"{},"format_version":{VERSION}}}"#, Self::SIGNATURE)?;
        serde_json::to_writer(&mut checked, &self.header)?;
        writeln!(checked)?;
        tables::write(&self.circuit, &mut checked)?;
        let sum = checked.into_inner()?.sum;
        writeln!(out, "{}", last_line(&sum))
    }
}

struct Checked<W> {
    out: W,
    sum: Xxh3,
    bytes: u64,
}

impl<W: Write> Write for Checked<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        const LAST_LINE: u64 = 32;
        if self.bytes + data.len() as u64 + LAST_LINE > MAX_BYTES {
            let message = format!("the circuit is longer than the {} GiB that can be read again", MAX_BYTES >> 30);
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        let written = self.out.write(data)?;
        self.sum.update(&data[..written]);
        self.bytes += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn last_line(sum: &Xxh3) -> String {
    format!("checksum {:016x}", sum.digest())
}

pub(crate) fn read(text: &[u8], control: &Control) -> Result<Program> {
    let cut_short = || Error::input("the saved circuit is cut short: its last line is not its checksum");
    let Versioned { format_version } =
        serde_json::from_slice(first_line(text).0).map_err(|_| damaged("it names no format version").at_line(1))?;
    if format_version != VERSION {
        let message = format!(
            "the saved circuit has format version {format_version}, and this count-as reads {VERSION}; a later release \
             reads all earlier versions"
        );
        return Err(Error::input(message).at_line(1));
    }
    let text = text.trim_ascii_end();
    let (content, last) = text.split_at(memchr::memrchr(b'\n', text).ok_or_else(cut_short)? + 1);
    // A file that has been to Windows and back is the same file.
    let mut sum = Xxh3::new();
    for piece in content.split(|&byte| byte == b'\r') {
        sum.update(piece);
    }
    if !last.starts_with(b"checksum ") {
        return Err(cut_short());
    } else if last != last_line(&sum).as_bytes() {
        return Err(Error::input("the saved circuit was changed after it was written: its checksum does not match"));
    }
    let (header, tables) = first_line(first_line(content).1);
    let header: Header = serde_json::from_slice(header).map_err(|error| {
        damaged(&format!("its header is malformed at column {}", error.column())).at_line(FIRST_TABLE - 1)
    })?;
    if header.variables as usize > tables.len() {
        return Err(damaged("it declares more variables than it has").at_line(FIRST_TABLE - 1));
    }
    let circuit = reader::read(tables, FIRST_TABLE, header.variables, control)?;
    smoothness::check(&circuit, header.variables).map_err(damaged)?;
    header.into_program(circuit).map_err(|fault| damaged(fault).at_line(FIRST_TABLE - 1))
}

pub(super) fn damaged(fault: &str) -> Error {
    Error::input(format!("the saved circuit is damaged: {fault}"))
}

/// The first line, and the others.
pub(super) fn first_line(text: &[u8]) -> (&[u8], &[u8]) {
    memchr::memchr(b'\n', text).map_or((text, &[]), |end| (&text[..end], &text[end + 1..]))
}
