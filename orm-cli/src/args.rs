//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::commands::{check, completions, diagram, init, migrate, pull};

const EXAMPLES: &str = "\
Examples:
  orm init                          Start a project
  orm migrate --dry-run             Show the SQL that would bring the database up to date
  orm migrate                       Run it
  orm migrate new add_tags          Write a versioned migration from the schema's changes
  orm pull --database sqlite://old.db > schema.orm

Exit status: 0 done, 1 failed or refused, 2 usage, 3 --check found work pending.";

/// Checks schemas and migrates SQLite, PostgreSQL and MySQL/MariaDB databases.
#[derive(Parser)]
#[command(name = "orm", bin_name = "orm", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub global: Global,
}

/// Options that go before or after any command.
#[derive(Args)]
#[command(next_help_heading = "Project options")]
pub struct Global {
    /// The database [default: DATABASE_URL, then .env, then orm.toml]
    #[arg(long, global = true, value_name = "URL")]
    pub database: Option<String>,

    /// A schema file, a .rs file with schema! blocks, or a folder of .rs files; repeatable [default: orm.toml, then src/]
    #[arg(long, global = true, value_name = "PATH")]
    pub schema: Vec<PathBuf>,

    /// The folder of versioned migrations [default: orm.toml, then migrations/]
    #[arg(long, global = true, value_name = "FOLDER")]
    pub migrations: Option<PathBuf>,

    /// Print the result as JSON
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Parse the schema, and print each error and warning at its line
    Check(check::Args),
    Migrate(migrate::Args),
    /// Print the schema of an existing database
    Pull(pull::Args),
    /// Print the schema as a Mermaid ER diagram
    Diagram(diagram::Args),
    /// Write a starting orm.toml and schema in this folder
    Init(init::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}
