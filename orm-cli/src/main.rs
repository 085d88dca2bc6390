//! The `orm` command: arguments, files and printing. Everything about SQL is the library's.

mod args;
mod commands;
mod console;
mod database;
mod failure;
mod global_options;
mod project;
mod schema;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::args::{Cli, Command};
use crate::console::Console;
use crate::failure::{Exit, Outcome};
use crate::project::Project;

/// What every command is given.
struct Context {
    project: Project,
    console: Console,
}

fn main() -> ExitCode {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => return console::print_usage(&error).into(),
    };
    let console = Console::new(cli.global.json);
    let exit = run(cli, console).unwrap_or_else(|failure| {
        console.failure(&failure);
        failure.exit()
    });
    exit.into()
}

fn run(cli: Cli, console: Console) -> Outcome<Exit> {
    let context = || Project::find(&cli.global).map(|project| Context { project, console });
    match &cli.command {
        Command::Check(args) => commands::check::run(args, &context()?),
        Command::Migrate(args) => commands::migrate::run(args, &context()?),
        Command::Pull(_) => commands::pull::run(&context()?),
        Command::Adopt(args) => commands::adopt::run(args, &cli.global, console),
        Command::Diagram(args) => commands::diagram::run(args, &context()?),
        Command::Init(_) => commands::init::run(&cli.global, console),
        Command::Completions(args) => commands::completions::run(args, Cli::command(), console),
    }
}
