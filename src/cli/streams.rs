//! Standard output and standard error. In a [served](super::serve) process, both go to standard output as frames.
//!
//! A frame is a byte for its [`Kind`], the length of its content in four bytes from the lowest up, and that content.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::failure::Exit;

/// Short frames are gathered up to this many bytes, since each write wakes the reader.
const GATHERED_BYTES: usize = 1 << 15;

/// What has yet to be written. It is set if the process is served.
static FRAMES: OnceLock<Mutex<Vec<u8>>> = OnceLock::new();

#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Kind {
    Output = b'o',
    Message = b'm',
    /// The shown atoms, as a JSON array.
    Names = b'n',
    /// The costs of the answer sets that follow, as a JSON array.
    Costs = b'c',
    /// Answer sets, each with a bit for each of the names from the lowest up, in one byte more than their number over 8.
    AnswerSets = b'a',
    /// The exit code, and 1 if the process goes on or else 0.
    End = b'x',
}

pub fn use_frames() {
    FRAMES.get_or_init(Mutex::default);
}

pub fn are_framed() -> bool {
    FRAMES.get().is_some()
}

/// Does nothing unless the process is served.
pub fn send(kind: Kind, content: &[u8]) -> io::Result<()> {
    let Some(frames) = FRAMES.get() else { return Ok(()) };
    let mut frames = frames.lock().unwrap_or_else(PoisonError::into_inner);
    let length = u32::try_from(content.len()).map_err(io::Error::other)?;
    frames.push(kind as u8);
    frames.extend(length.to_le_bytes());
    frames.extend_from_slice(content);
    if frames.len() >= GATHERED_BYTES || matches!(kind, Kind::AnswerSets | Kind::End) {
        let (mut out, frames) = (io::stdout().lock(), std::mem::take(&mut *frames));
        out.write_all(&frames).and_then(|()| out.flush())?;
    }
    Ok(())
}

/// Standard output.
pub struct Out;

impl Write for Out {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(1 << 20)];
        if are_framed() { send(Kind::Output, piece).map(|()| piece.len()) } else { io::stdout().write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        if are_framed() { Ok(()) } else { io::stdout().flush() }
    }
}

/// Unlike `eprintln!`, this does not panic if standard error is closed.
pub fn complain(line: impl Display) {
    let line = format!("{line}\n").into_bytes();
    let _ = if are_framed() { send(Kind::Message, &line) } else { io::stderr().write_all(&line) };
}

/// Skips the allocator's clean-up, which takes as long as a small count. All output is flushed where it is written.
pub fn leave(exit: Exit) -> ! {
    let _ = send(Kind::End, &[exit as u8, 0]);
    signal_hook::low_level::exit(exit as i32)
}
