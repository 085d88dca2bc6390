//! The options that every command takes.

use std::path::PathBuf;

use clap::Args;

/// Options that go before or after any command.
#[derive(Args)]
#[command(next_help_heading = "Project options")]
pub struct GlobalOptions {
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
