//! The hidden subcommand `serve`, which runs one command line after another for the Python package.
//!
//! Requests come on standard input in [frames](super::streams), as do the replies on standard output. After a limit or a
//! signal has stopped a command, the process ends as the command would.
//!
//! | frame | content, with zero bytes between its fields |
//! | --- | --- |
//! | `d` | The working folder from now on |
//! | `t` | A name, and a text that stands in for the file of that name. `<stdin>` is standard input |
//! | `a` | Assumptions. They come apart, since a command line that recurs is not parsed again |
//! | `w` | The words of a command line, which ends the request |
//! | `c` | A [question](counts) about the circuit, which ends the request |
//! | `p` | Nothing. The reply says that the circuit is loaded |

mod counts;

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, Thread};
use std::time::Duration;

use count_as::{Control, Input, Program};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::common::CommonOptions;
use super::enclosures::Enclosures;
use super::failure::{Exit, Failure, Outcome};
use super::run::{Run, TICK, Task};
use super::{allocator, streams};
use counts::Counts;

/// After a command that has taken this long, the memory that it has freed goes back to the system.
const LONG_COMMAND: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// A saved circuit to keep in memory
    circuit: Option<PathBuf>,

    /// The commands will have a limit on memory
    #[arg(long)]
    frugal: bool,
}

/// The subcommands, which this is one of.
pub trait CommandLine: Sized {
    fn definition() -> clap::Command;

    fn parse(definition: &mut clap::Command, words: Vec<OsString>) -> Result<Self, clap::Error>;

    fn task(&self) -> Task<'_>;
}

/// What the thread that watches the clock and the signals is told.
#[derive(Default)]
struct Watched {
    run: Mutex<Option<Run>>,
    is_interrupted: Arc<AtomicBool>,
    is_terminated: Arc<AtomicBool>,
}

struct Server {
    watched: Arc<Watched>,
    watcher: Thread,
    circuit: Option<(PathBuf, Arc<Program>)>,
}

impl Args {
    pub fn run<C: CommandLine>(&self) -> ! {
        streams::use_frames();
        if self.frugal {
            allocator::hold_nothing_back();
        }
        plain_run::<C>(Control::new()).end(self.serve::<C>())
    }

    fn serve<C: CommandLine>(&self) -> Outcome {
        let watched = Arc::<Watched>::default();
        signal_hook::flag::register(SIGINT, watched.is_interrupted.clone())?;
        signal_hook::flag::register(SIGTERM, watched.is_terminated.clone())?;
        let own = watched.clone();
        let watcher = thread::Builder::new().spawn(move || own.watch())?.thread().clone();
        let circuit = self.circuit.clone().map(load).transpose()?;
        let mut counts = circuit.as_ref().map(|circuit| Counts::new(circuit.1.clone()));
        let (server, mut definition, mut last) = (Server { watched, watcher, circuit }, C::definition(), None);
        let mut enclosures = Enclosures::default();
        while let Some((kind, content)) = receive()? {
            let fields = || content.split(|&byte| byte == 0);
            match (kind, &mut counts) {
                (b'd', _) => std::env::set_current_dir(word(&content))?,
                (b't', _) => {
                    let name = fields().next().unwrap_or_default();
                    let text = content.get(name.len() + 1..).unwrap_or_default();
                    enclosures.texts.push((String::from_utf8_lossy(name).into(), text.into()));
                }
                (b'a', _) => enclosures.assumptions = fields().map(|own| String::from_utf8_lossy(own).into()).collect(),
                (b'p', _) => streams::send(streams::Kind::End, &[Exit::Success as u8, 1])?,
                (b'c', Some(counts)) => {
                    let run = plain_run::<C>(counts.control.clone());
                    server.execute(&run, || counts.answer(&content, &run));
                }
                (b'w', _) => {
                    let known = last.take().filter(|(words, _): &(Vec<u8>, C)| *words == content);
                    let words = || [OsString::from("count-as")].into_iter().chain(fields().map(word)).collect();
                    let parsed = known.map_or_else(|| C::parse(&mut definition, words()), |known| Ok(known.1));
                    last = server.command(parsed, std::mem::take(&mut enclosures))?.map(|command| (content, command));
                }
                _ => {
                    return Err(Failure::usage("the Python package and the command are of different versions"));
                }
            }
        }
        Ok(())
    }
}

impl Server {
    fn command<C: CommandLine>(&self, parsed: Result<C, clap::Error>, enclosures: Enclosures) -> Outcome<Option<C>> {
        let Ok(command) = parsed.inspect_err(|error| streams::complain(error.render())) else {
            streams::send(streams::Kind::End, &[Exit::Usage as u8, 1])?;
            return Ok(None);
        };
        let (options, task) = command.task();
        let is_limited = options.time_limit.is_some() || options.memory_limit.is_some();
        let run = Run::new(
            options,
            C::definition,
            Control::new(),
            Enclosures { circuit: self.circuit.clone(), ..enclosures },
        );
        self.execute(&run, || {
            if is_limited {
                self.watcher.unpark();
            }
            task(&run)
        });
        if run.elapsed() >= LONG_COMMAND {
            allocator::give_back();
        }
        Ok(Some(command))
    }

    fn execute(&self, run: &Run, task: impl FnOnce() -> Outcome) {
        // A Ctrl-C between commands was meant for something else.
        self.watched.is_interrupted.store(false, SeqCst);
        self.watched.replace(Some(run.clone()));
        run.conclude(task());
        self.watched.replace(None);
    }
}

impl Watched {
    fn replace(&self, run: Option<Run>) {
        *self.run.lock().unwrap_or_else(PoisonError::into_inner) = run;
    }

    /// Without a parent, a count would hold on to its cores after its notebook was killed.
    fn watch(&self) {
        let first_parent = parent();
        let is_unwanted = || self.is_terminated.load(SeqCst) || parent() != first_parent;
        loop {
            let run = self.run.lock().unwrap_or_else(PoisonError::into_inner).clone();
            match run.filter(|run| !run.is_over()) {
                Some(run) => run.watch(&|| self.is_interrupted.load(SeqCst) || is_unwanted()),
                None if is_unwanted() => streams::leave(Exit::Limit),
                None => thread::park_timeout(TICK),
            }
        }
    }
}

fn plain_run<C: CommandLine>(control: Control) -> Run {
    Run::new(CommonOptions::default(), C::definition, control, Enclosures::default())
}

fn load(path: PathBuf) -> Outcome<(PathBuf, Arc<Program>)> {
    let program = Input::new().decimal_costs(true).file(&path).load()?;
    if !program.is_saved_circuit() {
        return Err(Failure::usage(format!("{} is no saved circuit", path.display())));
    }
    Ok((path, program.into()))
}

/// `None` at the end of the input.
fn receive() -> io::Result<Option<(u8, Vec<u8>)>> {
    let (mut input, mut head, mut content) = (io::stdin().lock(), [0; 5], Vec::new());
    if input.read_exact(&mut head).is_err() {
        return Ok(None);
    }
    let [kind, length @ ..] = head;
    let length = u32::from_le_bytes(length);
    Ok((input.take(length.into()).read_to_end(&mut content)? == length as usize).then_some((kind, content)))
}

fn word(bytes: &[u8]) -> OsString {
    #[cfg(unix)]
    return <OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes.into());
    #[cfg(not(unix))]
    return String::from_utf8_lossy(bytes).into_owned().into();
}

fn parent() -> u32 {
    #[cfg(unix)]
    return std::os::unix::process::parent_id();
    #[cfg(not(unix))]
    return 0;
}
