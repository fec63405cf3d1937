//! A Python with clingo that stays for the next program, since its start takes a hundred times as long as a small one.
//!
//! A request is a line with its length, and then the working folder, the piped text, the number of options, the options
//! and the paths, with a zero byte between them. A reply is the ground program and the messages, each ended by a zero
//! byte. An empty one says that it has started. On any error it exits, and a grounder of the usual kind reports that.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{ChildStdin, Command};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::process::Process;
use super::{Job, OnTick, TICK, check_memory};
use crate::core::error::Result;
use crate::core::threads::lock;
use crate::input::{Settings, limits};

/// clingo never frees a term. So each time that a resident has worked this long, it is replaced if it may hold more than
/// this many bytes, or a quarter of the limit.
const SHIFT: Duration = Duration::from_millis(100);
const MOST_IDLE_BYTES: u64 = 128 << 20;

static IDLE: Mutex<Option<Resident>> = Mutex::new(None);

/// The Pythons that have no clingo, or one that lacks what is needed.
static UNFIT: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

struct Resident {
    /// The Python, and the most bytes of a reply.
    kind: (PathBuf, u64),
    process: Process,
    requests: ChildStdin,
    pieces: Receiver<Vec<u8>>,
    worked: Duration,
}

/// The ground program and the messages. `None` if the job is for a grounder of the usual kind.
pub(super) fn ground(
    python: &Path,
    job: &Job,
    settings: &Settings,
    on_tick: OnTick<'_>,
) -> Result<Option<[Vec<u8>; 2]>> {
    let kind = (python.to_owned(), settings.max_bytes());
    let Some(request) = request(job, settings).filter(|_| !lock(&UNFIT).contains(&kind.0)) else { return Ok(None) };
    let idle = lock(&IDLE).take().filter(|resident| resident.kind == kind);
    let resident = match idle {
        Some(resident) => Some(resident),
        None => Resident::start(kind, settings, on_tick)?,
    };
    let (Some(mut resident), start) = (resident, Instant::now()) else {
        lock(&UNFIT).push(python.to_owned());
        return Ok(None);
    };
    if resident.requests.write_all(&request).is_err() {
        return Ok(None);
    }
    let reply = resident.reply(settings, on_tick)?;
    resident.worked += start.elapsed();
    let most = MOST_IDLE_BYTES.min(settings.max_bytes() / 4);
    if resident.worked >= SHIFT && resident.process.resident_bytes().is_some_and(|bytes| bytes <= most) {
        resident.worked = Duration::ZERO;
    }
    if reply.is_some() && resident.worked < SHIFT {
        *lock(&IDLE) = Some(resident);
    }
    Ok(reply)
}

fn request(job: &Job, settings: &Settings) -> Option<Vec<u8>> {
    let (folder, options) = (std::env::current_dir().ok()?, Job::options(settings));
    let count = options.len().to_string();
    let words = options.iter().map(|option| option.to_str()).chain(job.paths.iter().map(|path| path.to_str()));
    let fields = [folder.to_str(), str::from_utf8(&job.piped).ok(), Some(&count)].into_iter().chain(words);
    let fields: Vec<&str> = fields.map(|field| field.filter(|field| !field.contains('\0'))).collect::<Option<_>>()?;
    let body = fields.join("\0");
    Some(format!("{}\n{body}", body.len()).into_bytes())
}

impl Resident {
    fn start(kind: (PathBuf, u64), settings: &Settings, on_tick: OnTick<'_>) -> Result<Option<Self>> {
        let mut command = Command::new(&kind.0);
        command.args(["-c", include_str!("resident.py")]).env("PYTHONSAFEPATH", "1");
        let Ok(mut process) = Process::spawn(&mut command) else { return Ok(None) };
        let (Some(requests), Some(stdout)) = (process.child.stdin.take(), process.child.stdout.take()) else {
            unreachable!("both streams are piped")
        };
        process.child.stderr = None;
        let ((sender, pieces), most) = (mpsc::channel(), kind.1.saturating_add(1));
        thread::spawn(move || {
            let (mut reader, mut piece) = (BufReader::with_capacity(1 << 16, stdout), Vec::new());
            while reader.by_ref().take(most).read_until(0, &mut piece).is_ok_and(|length| length > 0)
                && sender.send(std::mem::take(&mut piece)).is_ok()
            {}
        });
        let resident = Self { kind, process, requests, pieces, worked: Duration::ZERO };
        let is_ready = resident.reply(settings, on_tick)?.is_some_and(|reply| reply.iter().all(Vec::is_empty));
        Ok(is_ready.then_some(resident))
    }

    /// `None` if the resident has exited.
    fn reply(&self, settings: &Settings, on_tick: OnTick<'_>) -> Result<Option<[Vec<u8>; 2]>> {
        let (start, mut pieces) = (Instant::now(), Vec::new());
        while pieces.len() < 2 {
            settings.control.check()?;
            match self.pieces.recv_timeout(TICK) {
                Ok(mut piece) if piece.last() == Some(&0) => {
                    piece.pop();
                    pieces.push(piece);
                }
                Ok(piece) if piece.len() as u64 > self.kind.1 => {
                    return Err(limits::too_large("the ground program", self.kind.1));
                }
                Ok(_) | Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {
                    on_tick(start.elapsed())?;
                    check_memory(&self.process, settings)?;
                }
            }
        }
        Ok(pieces.try_into().ok())
    }
}
