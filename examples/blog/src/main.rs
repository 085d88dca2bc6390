//! `blog` serves the site, and `blog import FILE` loads an Atom file into it.

use std::env;
use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result};
use orm::Db;
use tokio::net::TcpListener;

const USAGE: &str = "\
Usage: blog                        Serves the blog
       blog import FILE [EMAIL]    Loads an Atom file; with EMAIL, that account owns the posts

DATABASE_URL    The database           [default: sqlite://blog.db]
BLOG_ADDR       Where to listen        [default: 127.0.0.1:3000]
BLOG_URL        The public address     [default: http://BLOG_ADDR]";

#[tokio::main]
async fn main() -> ExitCode {
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    let outcome = match arguments.as_slice() {
        [] => serve().await,
        [verb, file] if verb == "import" => import(file.as_ref(), None).await,
        [verb, file, email] if verb == "import" => import(file.as_ref(), Some(&email.to_string_lossy())).await,
        [flag] if flag == "--help" || flag == "-h" => {
            println!("{USAGE}");
            Ok(())
        }
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    if let Err(error) = outcome {
        eprintln!("error: {error:#}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

async fn serve() -> Result<()> {
    let db = open().await?;
    let address = setting("BLOG_ADDR").unwrap_or_else(|| "127.0.0.1:3000".into());
    let listener = TcpListener::bind(&address).await.with_context(|| format!("cannot listen on {address}"))?;
    let local_url = format!("http://{}", listener.local_addr()?);
    let stop = stop_signal()?;
    println!("Listening on {local_url}");

    let app = blog::app(db.clone(), &setting("BLOG_URL").unwrap_or(local_url));
    axum::serve(listener, app).with_graceful_shutdown(stop).await?;
    db.close().await;
    Ok(())
}

/// Ctrl-C, or the SIGTERM with which Docker and systemd stop a program.
#[cfg(unix)]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    Ok(async { tokio::signal::ctrl_c().await.unwrap_or(()) })
}

async fn import(file: &Path, owner: Option<&str>) -> Result<()> {
    let cannot = || format!("cannot import {}", file.display());
    let entries = blog::atom::parse(&std::fs::read(file).with_context(cannot)?).with_context(cannot)?;
    let db = open().await?;
    let added = blog::atom::import(&db, &entries, owner).await.with_context(cannot)?;
    db.close().await;
    println!("{added} added, {} already here", entries.len() - added);
    Ok(())
}

async fn open() -> Result<Db> {
    let db = Db::connect(setting("DATABASE_URL").unwrap_or_else(|| "sqlite://blog.db".into())).await?;
    for step in db.migrate(blog::migrations()).await?.steps() {
        eprintln!("Migrated: {}", step.summary());
    }
    Ok(db)
}

fn setting(name: &str) -> Option<String> {
    env::var_os(name).filter(|value| !value.is_empty()).map(|value| value.to_string_lossy().into_owned())
}
