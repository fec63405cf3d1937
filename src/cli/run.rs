//! One run of a subcommand: its limits, its progress bar, its two output streams and its end.
//!
//! A second thread watches the clock and the signals. It cancels the run and, if the run does not end by itself at once,
//! ends the process. Whichever thread gets to the end first reports it, and the other never prints.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use count_as::{Control, CostUnits, Input, Message, MessageKind, Sources};
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use signal_hook::consts::{SIGINT, SIGTERM};

use super::common::CommonOptions;
use super::enclosures::Enclosures;
use super::failure::{Exit, Failure, Outcome};
use super::figures::Figures;
use super::interval::{Question, Report, so_far};
use super::stopped::{Quantity, Remedies, Stage, Stopped};
use super::streams::{self, Kind, Out, complain, leave};
use super::{allocator, output};

pub const TICK: Duration = Duration::from_millis(50);

/// Under a memory limit the process is looked at this often, since it can take a megabyte in a millisecond.
const MEMORY_TICK: Duration = Duration::from_millis(2);

/// Beside the limit there is always room for the program's own code and stacks.
const LEAST_MEMORY: u64 = 32 << 20;

/// The time that a cancelled run has to end its grounder and to say what it has proven.
const GRACE: Duration = Duration::from_millis(300);

/// Shorter runs show no progress bar.
const BAR_DELAY: Duration = Duration::from_secs(1);
const BAR_STEPS: u64 = 1000;

/// The limits of a subcommand, and what it does.
pub type Task<'a> = (CommonOptions, Box<dyn FnOnce(&Run) -> Outcome + 'a>);

#[derive(Clone)]
pub struct Run(Arc<Shared>);

struct Shared {
    options: CommonOptions,
    definition: fn() -> clap::Command,
    enclosures: Enclosures,
    start: Instant,
    control: Control,
    stop_reason: OnceLock<(&'static str, Stage)>,
    cost_units: OnceLock<CostUnits>,
    screen: Mutex<Screen>,
}

#[derive(Default)]
struct Screen {
    bar: Option<ProgressBar>,
    /// Whether standard output has been handed out. From then on there is no bar, and no report of a stop there.
    has_output: bool,
    /// Whether a served run has ended, and the process goes on.
    is_over: bool,
    competition_format: bool,
    remedies: Remedies,
    /// Set if the run is an estimate, which has a result even when it is stopped.
    question: Option<Question>,
}

impl Screen {
    fn remove_bar(&mut self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

impl Run {
    /// Nothing watches it yet.
    pub fn new(
        options: CommonOptions,
        definition: fn() -> clap::Command,
        control: Control,
        enclosures: Enclosures,
    ) -> Self {
        let (start, (stop_reason, cost_units, screen)) = (Instant::now(), Default::default());
        Self(Arc::new(Shared { options, definition, enclosures, start, control, stop_reason, cost_units, screen }))
    }

    /// The only run of the process.
    pub fn start(options: CommonOptions, definition: fn() -> clap::Command) -> Self {
        if options.memory_limit.is_some() {
            allocator::hold_nothing_back();
        }
        let run = Self::new(options, definition, Control::new(), Enclosures::default());
        let signalled = Arc::new(AtomicBool::new(false));
        let (watched, flag) = (run.clone(), signalled.clone());
        let watching = thread::Builder::new().spawn(move || watched.watch(&|| flag.load(SeqCst))).and_then(|_| {
            [SIGINT, SIGTERM]
                .into_iter()
                .try_for_each(|signal| signal_hook::flag::register(signal, signalled.clone()).map(drop))
        });
        if let Err(error) = watching {
            run.end(Err(Failure::new(Exit::Limit, format!("cannot watch the time and the signals: {error}"))));
        }
        run
    }

    /// The whole command line, with all its commands.
    pub fn definition(&self) -> clap::Command {
        (self.0.definition)()
    }

    /// An input with nothing but what a served request encloses.
    pub fn input(&self) -> Input {
        self.0.enclosures.input().reuse_grounder(streams::are_framed())
    }

    pub fn control(&self) -> &Control {
        &self.0.control
    }

    pub fn memory_limit(&self) -> Option<u64> {
        self.0.options.memory_limit
    }

    pub fn elapsed(&self) -> Duration {
        self.0.start.elapsed()
    }

    /// Says, once the input is known, in which units to show costs.
    pub fn set_cost_units(&self, units: CostUnits) {
        self.0.cost_units.get_or_init(|| units);
    }

    pub fn cost_units(&self) -> CostUnits {
        self.0.cost_units.get().cloned().unwrap_or_default()
    }

    /// Makes a stop print `s UNKNOWN`.
    pub fn use_competition_format(&self) {
        self.screen().competition_format = true;
    }

    /// Reads the input of a question, and lets a stop advise what suits such input.
    pub fn read(&self, input: Input) -> Outcome<Sources> {
        let sources = input.read()?;
        self.screen().remedies = Remedies { has_rules: sources.has_rules(), ..Remedies::default() };
        Ok(sources)
    }

    /// Lets a stop advise `split`.
    pub fn mark_as_splittable(&self) {
        self.screen().remedies.can_split = true;
    }

    /// Lets a stop show bounds on `quantity`, and advise `estimate`.
    pub fn set_quantity(&self, quantity: Quantity) {
        self.screen().remedies.quantity = Some(quantity);
    }

    /// Makes the progress bar and a stop show the interval so far.
    pub fn mark_as_estimate(&self, question: Question) {
        self.screen().question = Some(question);
    }

    /// Writes a line to standard error.
    pub fn note(&self, line: impl Display) {
        match &self.screen().bar {
            Some(bar) => bar.suspend(|| complain(line)),
            None => complain(line),
        }
    }

    pub fn show(&self, message: &Message) {
        match message.kind() {
            MessageKind::Grounder => self.note(message),
            _ => self.note(format_args!("warning: {message}")),
        }
    }

    /// Lets `write` print the result to standard output. Slow work belongs before this call.
    pub fn print(&self, write: impl FnOnce(&mut dyn Write) -> Outcome) -> Outcome {
        {
            let mut screen = self.screen();
            screen.remove_bar();
            screen.has_output = true;
        }
        let mut out = BufWriter::with_capacity(1 << 16, Out);
        write(&mut out)?;
        Ok(out.flush()?)
    }

    /// Prints a part of the result while the work goes on. The run ends if that fails.
    pub fn print_early(&self, text: &str) {
        let write = || Out.write_all(text.as_bytes()).and_then(|()| Out.flush());
        let written = self.screen().bar.as_ref().map_or_else(write, |bar| bar.suspend(write));
        if let Err(error) = written {
            self.end(Err(error.into()));
        }
    }

    /// Prints `value`, which must have named fields, as one JSON object with the version of the format.
    pub fn print_json(&self, value: &impl Serialize) -> Outcome {
        self.print(|out| Ok(output::write_json(out, value, self.figures())?))
    }

    /// The statistics so far, if they were asked for.
    pub fn figures(&self) -> Option<Figures> {
        self.0.options.stats.then(|| Figures { stats: self.0.control.stats(), total: self.elapsed() })
    }

    pub fn end(&self, outcome: Outcome) -> ! {
        // Never released, so nothing is printed after this.
        leave(self.report(&mut self.screen(), outcome))
    }

    /// Ends a served run. The process goes on, unless the run has met a limit or has been cancelled.
    pub fn conclude(&self, outcome: Outcome) {
        let mut screen = self.screen();
        let exit = self.report(&mut screen, outcome);
        if exit == Exit::Limit || self.0.control.is_cancelled() || streams::send(Kind::End, &[exit as u8, 1]).is_err() {
            leave(exit);
        }
        screen.is_over = true;
    }

    pub fn is_over(&self) -> bool {
        self.screen().is_over
    }

    fn report(&self, screen: &mut Screen, outcome: Outcome) -> Exit {
        screen.remove_bar();
        for line in self.0.control.take_log() {
            complain(line);
        }
        let has_run = outcome.as_ref().err().is_none_or(|failure| failure.exit == Exit::Limit);
        if let Some(figures) = self.figures().filter(|_| has_run && !self.0.options.json) {
            complain(figures);
        }
        let failure = match outcome {
            Err(failure) if failure.exit != Exit::Success => failure,
            _ => return Exit::Success,
        };
        if failure.exit == Exit::Limit {
            let (control, by_watcher) = (&self.0.control, self.0.stop_reason.get().cloned());
            let is_out_of_time = by_watcher.is_some();
            let (reason, stage) = by_watcher.unwrap_or_else(|| (&failure.message, Stage::of(control, self.elapsed())));
            if let Some((question, estimate)) = screen.question.zip(control.estimate()).filter(|_| !screen.has_output) {
                complain(format_args!("stopped before the interval was narrow enough: {reason}"));
                let (report, out) = (Report::new(&estimate, question, &self.cost_units(), Some(reason)), &mut Out);
                let _ = if self.0.options.json {
                    output::write_json(out, &report, self.figures())
                } else {
                    writeln!(out, "{report}")
                };
                return Exit::Limit;
            }
            let stopped =
                Stopped::new(reason, stage, control, self.0.cost_units.get(), is_out_of_time, screen.remedies);
            complain(&stopped);
            // The exit code says that there is no result, whether or not this can be written.
            let _ = match &*screen {
                Screen { has_output: true, .. } => Ok(()),
                _ if self.0.options.json => output::write_json(&mut Out, &stopped, self.figures()),
                Screen { competition_format: true, .. } => writeln!(Out, "s UNKNOWN"),
                _ => Ok(()),
            };
        } else {
            complain(format_args!("error: {}", failure.message));
        }
        failure.exit
    }

    fn screen(&self) -> MutexGuard<'_, Screen> {
        self.0.screen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns only if a served run is over.
    pub fn watch(&self, is_signalled: &dyn Fn() -> bool) {
        let limit = self.0.options.time_limit.filter(|limit| !limit.is_zero()).unwrap_or(Duration::MAX);
        let most_memory = self.memory_limit().map(|limit| limit.saturating_add(limit / 20).max(LEAST_MEMORY));
        let mut last_tick = Duration::ZERO;
        let reason = loop {
            let pause = if most_memory.is_some() { MEMORY_TICK } else { TICK };
            thread::park_timeout(pause.min(limit.saturating_sub(self.elapsed())));
            if self.is_over() {
                return;
            }
            if most_memory.is_some_and(|most| allocator::resident_bytes().is_some_and(|bytes| bytes > most)) {
                let mebibytes = self.memory_limit().unwrap_or_default() >> 20;
                let message = format!("the run exceeds the limit of {mebibytes} MiB of memory");
                return self.unless_over(|screen| leave(self.report(screen, Err(Failure::new(Exit::Limit, message)))));
            }
            if is_signalled() {
                break "interrupted";
            }
            if self.elapsed() >= limit {
                break "the time limit was reached";
            }
            if self.elapsed() < last_tick + TICK {
                continue;
            }
            last_tick = self.elapsed();
            #[cfg(target_os = "linux")]
            super::huge_pages::allow();
            if self.elapsed() >= BAR_DELAY && io::stderr().is_terminal() {
                self.draw_bar();
            }
        };
        self.0.stop_reason.get_or_init(|| (reason, Stage::of(&self.0.control, self.elapsed())));
        self.unless_over(|_| self.0.control.cancel());
        if self.0.control.is_cancelled() {
            thread::sleep(GRACE);
            self.end(Err(Failure::new(Exit::Limit, reason)));
        }
    }

    fn unless_over(&self, act: impl FnOnce(&mut Screen)) {
        let mut screen = self.screen();
        if !screen.is_over {
            act(&mut screen);
        }
    }

    fn draw_bar(&self) {
        let mut screen = self.screen();
        if screen.has_output {
            return;
        }
        let interval = screen.question.and(self.0.control.estimate()).map(|estimate| so_far(&estimate));
        let bar = screen.bar.get_or_insert_with(|| ProgressBar::new(BAR_STEPS).with_elapsed(self.elapsed()));
        let progress = self.0.control.progress();
        let template =
            if progress.is_some() { "{elapsed:>4} {msg} {bar:30} {percent}%" } else { "{elapsed:>4} {msg} {spinner}" };
        bar.set_style(ProgressStyle::with_template(template).expect("both templates are valid"));
        bar.set_position((progress.unwrap_or(0.0) * BAR_STEPS as f64) as u64);
        bar.set_message(interval.unwrap_or_else(|| self.0.control.phase().to_owned()));
        bar.tick();
    }
}
