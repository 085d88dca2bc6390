//! `orm completions`.

use clap_complete::Shell;

use crate::console::Console;
use crate::failure::{Exit, Outcome};

const EXAMPLES: &str = "\
Examples:
  orm completions bash > ~/.local/share/bash-completion/completions/orm
  orm completions zsh > ~/.zfunc/_orm
  orm completions fish > ~/.config/fish/completions/orm.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell to write the script for
    shell: Shell,
}

pub fn run(args: &Args, mut command_line: clap::Command, console: Console) -> Outcome<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command_line, "orm", &mut script);
    console.document(&String::from_utf8_lossy(&script))?;
    Ok(Exit::Done)
}
