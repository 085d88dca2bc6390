//! The command line.

use clap::{Parser, Subcommand};

use crate::commands::{adopt, check, completions, diagram, init, migrate, pull};
use crate::global_options::GlobalOptions;

const EXAMPLES: &str = "\
Examples:
  orm init                          Start a project
  orm migrate --dry-run             Show the SQL that would bring the database up to date
  orm migrate                       Run it
  orm migrate new add_tags          Write a versioned migration from the schema's changes
  orm adopt --database URL          Start from a database that already has tables
  orm pull --database sqlite://old.db > schema.orm

Exit status: 0 done, 1 failed or refused, 2 usage, 3 --check found work pending.";

/// Checks schemas and migrates SQLite, PostgreSQL and MySQL/MariaDB databases.
#[derive(Parser)]
#[command(name = "orm", bin_name = "orm", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub global: GlobalOptions,
}

#[derive(Subcommand)]
pub enum Command {
    /// Parse the schema, and print each error and warning at its line
    Check(check::Args),
    Migrate(migrate::Args),
    /// Print the schema of an existing database
    Pull(pull::Args),
    /// Turn an existing database into a versioned project in this folder
    Adopt(adopt::Args),
    /// Print the schema as a Mermaid ER diagram
    Diagram(diagram::Args),
    /// Write a starting orm.toml and schema in this folder
    Init(init::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}
