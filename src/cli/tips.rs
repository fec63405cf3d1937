//! What to do instead of an argument that is refused. A tip names only what the command at hand has.

use clap::builder::StyledStr;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Command, Error};

const LESS_OR_MORE: &[&str] = &["-q prints the result alone", "--json prints JSON", "--stats shows what ran"];

/// The starts of options of clingo's that no command has in that sense. A tip that starts with an option needs it.
const UNKNOWN: &[(&[&str], &[&str])] = &[
    (&["--verbose", "--out-"], LESS_OR_MORE),
    (&["--parallel-mode"], &["--threads takes the number of threads, and the default is all cores"]),
    (
        &["--text", "--output", "--mode", "--convert"],
        &["clingo itself prints the ground program", "`count-as translate` prints a formula"],
    ),
    (
        &["--configuration", "--opt-strategy", "--sign-def", "--restarts", "--eq", "--trans-ext", "--rand-freq"],
        &["clasp's settings have no part in a count", "--algorithm chooses the method"],
    ),
    (&["--imin", "--imax", "--istop"], &["multi-shot programs have no single count; fix the number of steps with -c"]),
    (&["--keep-facts", "--preserve-facts", "--single-shot"], &["--grounder 'clingo OPTION' passes it to the grounder"]),
];

/// Adds tips to the complaint of `cli` about the `arguments`.
pub fn add(mut error: Error, cli: &mut Command, arguments: &[String]) -> Error {
    cli.build();
    let command = arguments.first().and_then(|name| cli.find_subcommand(name)).unwrap_or(cli);
    let context = |kind| match error.get(kind) {
        Some(ContextValue::String(text)) => text.split([' ', '=']).next().unwrap_or_default().to_owned(),
        _ => String::new(),
    };
    let (option, value) = (context(ContextKind::InvalidArg), context(ContextKind::InvalidValue));
    let has_quiet_level =
        arguments.iter().any(|word| word.strip_prefix("-q").is_some_and(|rest| rest.starts_with(['0', '1', '2'])));
    let is_unknown = error.kind() == ErrorKind::UnknownArgument;
    let tips: &[&str] = match (error.kind(), option.as_str()) {
        (ErrorKind::DisplayVersion, _) if arguments != ["-V"] && !arguments.contains(&"--version".to_owned()) => {
            error = Error::new(ErrorKind::UnknownArgument).with_cmd(cli);
            let refused = arguments.iter().find(|word| word.starts_with("-V")).map_or("-V", String::as_str);
            error.insert(ContextKind::InvalidArg, ContextValue::String(refused.to_owned()));
            &["count-as has no levels of verbosity, and -V alone prints its version", LESS_OR_MORE[0], LESS_OR_MORE[2]]
        }
        (ErrorKind::UnknownArgument, "-0" | "-1" | "-2") if has_quiet_level => &["-q alone prints just the result"],
        (ErrorKind::UnknownArgument, "-s") => &LESS_OR_MORE[2..],
        (ErrorKind::UnknownArgument, _) => {
            let found = UNKNOWN.iter().find(|(starts, _)| starts.iter().any(|start| option.starts_with(start)));
            found.map_or(&[], |(_, tips)| tips)
        }
        (ErrorKind::TooManyValues, "--quiet") => &["-q alone prints just the result"],
        (ErrorKind::TooManyValues, "--stats") => &["--stats takes no value"],
        (ErrorKind::TooManyValues, "--project") => {
            &["--project takes no value: it projects on the atoms of #project, or else on the shown ones"]
        }
        (ErrorKind::InvalidValue, "--opt-mode") if value.starts_with("enum") || value.contains(',') => {
            &["--opt-mode ignore takes all answer sets", "`count-as costs --bound COSTS` counts those up to a cost"]
        }
        (ErrorKind::InvalidValue, "--outf") => &LESS_OR_MORE[..2],
        (ErrorKind::ValueValidation, "--threads") if value.contains(',') => &["--threads takes a number alone"],
        _ => &[],
    };
    let is_true = |tip: &&&str| match tip.split(' ').next().unwrap_or_default() {
        // These commands take input that the others refuse.
        "`count-as" => !["query", "merge"].contains(&command.get_name()),
        word => !word.starts_with('-') || has(command, word),
    };
    let mut tips: Vec<StyledStr> = tips.iter().filter(is_true).map(|&tip| tip.into()).collect();
    let owners = cli.get_subcommands().filter(|other| is_unknown && !other.is_hide_set() && has(other, &option));
    let owners: Vec<&str> = owners.map(Command::get_name).collect();
    if !owners.is_empty() {
        tips.push(format!("this command has no {option}, which is an option of: {}", owners.join(", ")).into());
    }
    if !tips.is_empty() {
        // The usage would show the similar option too.
        error.remove(ContextKind::Usage);
        error.remove(ContextKind::SuggestedArg);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(tips));
    }
    error
}

fn has(command: &Command, option: &str) -> bool {
    command.get_arguments().filter(|own| !own.is_hide_set()).any(|own| {
        own.get_long().is_some_and(|long| option == format!("--{long}"))
            || own.get_short().is_some_and(|short| option == format!("-{short}"))
    })
}
