//! Measures `orm` beside its peers. `docs/performance.md` explains the workloads and holds the results.

mod args;
mod check_time;
mod database;
mod peers;
mod race;
mod rendering;
mod report;
mod rows;
mod streaming;
mod work;

use anyhow::Result;

use args::Args;
use database::{Backend, Database};

#[tokio::main]
async fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    match &words[..] {
        [help] if help == "--help" || help == "-h" => {
            println!("{}", args::USAGE);
            Ok(())
        }
        [child, url, rows] if child == streaming::CHILD => streaming::child(url, rows.parse()?).await,
        // As a task, like the code of a server: the main thread would pay a hand-over for each answer.
        _ => tokio::spawn(run(Args::parse(&words)?)).await?,
    }
}

async fn run(args: Args) -> Result<()> {
    if cfg!(debug_assertions) {
        eprintln!("This build is not optimised, so its times mean nothing: use `cargo run --release`.");
    }
    let mut peaks = Vec::new();
    for backend in Backend::ALL.into_iter().filter(|&backend| args.wants_backend(backend)) {
        let Some(database) = Database::create(backend, args.synchronous).await? else { continue };
        race::run(&database, &args).await?;
        if args.wants("stream") {
            peaks.push(streaming::measure(&database)?);
        }
    }
    streaming::print(&peaks);
    if args.wants_without_database("render") {
        rendering::run(&args).await?;
    }
    if args.wants_without_database("check") {
        check_time::run(&args)?;
    }
    Ok(())
}
