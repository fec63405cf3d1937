//! Running the user's grounder.
//!
//! Its output is used only if it reported no error, exited well, and wrote a complete program. It is gone by the time
//! any function here returns.

mod command;
mod job;
mod process;
mod resident;
mod scripts;
mod transcript;

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::ExitStatus;
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use super::{Message, Settings, compression, limits};
use crate::core::error::{Error, ErrorKind, Result};
use crate::core::memory::Memory;
use command::{Candidate, Version};
pub(super) use job::Job;
use process::Process;
use transcript::Transcript;

/// How often cancellation and memory are looked at.
const TICK: Duration = Duration::from_millis(20);

/// Longer lines of the grounder's messages are broken.
const MAX_LINE_BYTES: u64 = 1 << 16;

/// Hears regularly how long the grounder has been running, and may end it with an error.
type OnTick<'a> = &'a mut dyn FnMut(Duration) -> Result<()>;

pub(super) struct Grounding {
    pub output: Vec<u8>,
    /// The program parts that a script's `main` has ground, as `base/0`.
    pub parts: Option<Vec<String>>,
}

pub(super) fn ground(job: &Job, settings: &Settings, on_tick: OnTick<'_>) -> Result<Grounding> {
    let no_python = || job.scripts.unsupported(false);
    if let Some(chosen) = command::chosen(settings.grounder.as_deref())? {
        return match run(&chosen, Version::Five, job, settings, on_tick)? {
            Outcome::Ground(grounding) => Ok(grounding),
            Outcome::NoPython => Err(no_python()),
            Outcome::Unavailable(reason) => {
                let message = format!("cannot run the grounder `{}`: {reason}", chosen.program.display());
                Err(Error::new(ErrorKind::NoGrounder, message))
            }
        };
    }
    let mut failure = command::none_found();
    for candidate in command::defaults() {
        match run(&candidate, Version::Five, job, settings, on_tick)? {
            Outcome::Ground(grounding) => return Ok(grounding),
            Outcome::NoPython => failure = no_python(),
            Outcome::Unavailable(_) => {}
        }
    }
    Err(failure)
}

enum Outcome {
    Ground(Grounding),
    NoPython,
    Unavailable(String),
}

enum Event {
    Line(String),
    Output(io::Result<Option<Vec<u8>>>),
}

/// Asking for the version would cost every run a start of the grounder, so clingo 6 is known by its complaint.
fn run(
    candidate: &Candidate,
    version: Version,
    job: &Job,
    settings: &Settings,
    on_tick: OnTick<'_>,
) -> Result<Outcome> {
    if version == Version::Six && job.scripts.have_main() {
        return Err(job.scripts.main_under_version_six());
    }
    let is_plain = version == Version::Five && candidate.is_plain_module() && job.scripts.0.is_empty();
    if cfg!(unix)
        && settings.reuses_grounder
        && is_plain
        && let Some([output, messages]) = resident::ground(&candidate.program, job, settings, on_tick)?
    {
        let mut transcript = Transcript::default();
        for line in String::from_utf8_lossy(&messages).lines() {
            relay(line.trim_ascii_end().to_owned(), &mut transcript, job, settings);
        }
        transcript.error().or(transcript.forgotten_constant).map_or(Ok(()), Err)?;
        return Ok(Outcome::Ground(Grounding { output, parts: None }));
    }
    let mut command = candidate.command(version, settings.enable_python);
    job.configure(&mut command, settings);
    let mut process = match Process::spawn(&mut command) {
        Ok(process) => process,
        Err(error) => return Ok(Outcome::Unavailable(error.to_string())),
    };
    let child = &mut process.child;
    let (Some(mut stdin), Some(stdout), Some(stderr)) = (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        unreachable!("all three streams are piped")
    };
    thread::scope(|scope| {
        // Owned by this closure, so that the process ends before the scope waits for the threads on its pipes.
        let mut process = process;
        let (sender, events) = mpsc::sync_channel(64);
        let (line_sender, control, limit) = (sender.clone(), &settings.control, settings.max_bytes());
        let feeder = scope.spawn(move || stdin.write_all(&job.piped));
        scope.spawn(move || send_lines(stderr, &line_sender));
        scope.spawn(move || sender.send(Event::Output(compression::read_up_to(stdout, 0, limit, control))).is_ok());

        let mut transcript = Transcript::default();
        let mut output = Vec::new();
        let (start, mut next_tick) = (Instant::now(), TICK);
        let status = loop {
            let event = events.recv_timeout(TICK);
            control.check()?;
            match event {
                Ok(Event::Line(line)) => relay(line, &mut transcript, job, settings),
                Ok(Event::Output(read)) => {
                    output = read.map_err(lost)?.ok_or_else(|| limits::too_large("the ground program", limit))?;
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => match process.try_wait().map_err(lost)? {
                    Some(status) => break status,
                    None => thread::sleep(Duration::from_micros(200)),
                },
            }
            if start.elapsed() >= next_tick {
                next_tick = start.elapsed() + TICK;
                on_tick(start.elapsed())?;
                check_memory(&process, settings)?;
            }
        };
        if transcript.is_version_six && version == Version::Five {
            return run(candidate, Version::Six, job, settings, on_tick);
        }
        if let Some(deed) = &transcript.refused {
            return Err(job.scripts.multi_shot(deed));
        }
        if transcript.lacks_lua {
            return Err(job.scripts.unsupported(true));
        }
        if transcript.lacks_python {
            return Ok(Outcome::NoPython);
        }
        if transcript.lacks_clingo {
            return Ok(Outcome::Unavailable("clingo is not installed there; run `pip install clingo`".into()));
        }
        if let Some((line, exception)) = &transcript.raised {
            return Err(job.scripts.raised(*line, exception));
        }
        transcript
            .error()
            .or_else(|| exit_error(status, version))
            .or(transcript.forgotten_constant)
            .map_or(Ok(()), Err)?;
        feeder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map_err(lost)?;
        let parts = Some(transcript.parts).filter(|parts| !parts.is_empty());
        Ok(Outcome::Ground(Grounding { output, parts }))
    })
}

fn relay(line: String, transcript: &mut Transcript, job: &Job, settings: &Settings) {
    if let Some(line) = transcript.record(job.relocate(line)) {
        settings.tell(&Message::grounder(line));
    }
}

fn check_memory(process: &Process, settings: &Settings) -> Result<()> {
    let (used, machine) = (process.resident_bytes().unwrap_or(0), Memory::new(None));
    let default_limit = || (!machine.allows(used as usize)).then(|| machine.room(usize::MAX) as u64);
    let passed = settings.memory_limit.or_else(default_limit).filter(|&limit| used > limit);
    passed.map_or(Ok(()), |limit| Err(limits::too_large("the grounder's memory", limit)))
}

fn send_lines(stream: impl Read, sender: &SyncSender<Event>) {
    let mut reader = BufReader::new(stream);
    let mut line = Vec::new();
    while reader.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut line).is_ok_and(|length| length > 0) {
        if sender.send(Event::Line(String::from_utf8_lossy(line.trim_ascii_end()).into_owned())).is_err() {
            return;
        }
        line.clear();
    }
}

fn exit_error(status: ExitStatus, version: Version) -> Option<Error> {
    // clingo 6 exits as if it had found all answer sets.
    let is_fine = status.success() || (version == Version::Six && status.code() == Some(30));
    // Without a code it was killed, most likely for its memory or its stack.
    let kind = if status.code().is_some() { ErrorKind::Input } else { ErrorKind::Limit };
    (!is_fine).then(|| Error::new(kind, format!("the grounder failed ({status})")))
}

fn lost(error: io::Error) -> Error {
    Error::input(format!("lost contact with the grounder: {error}"))
}
