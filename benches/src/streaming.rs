//! Peak memory while streaming. Each size runs in a process of its own, whose high-water mark Linux reports.

use std::process::Command;

use anyhow::{Context, Result, ensure};
use futures_util::TryStreamExt;
use orm::prelude::*;

use crate::database::{Database, USERS, User, UserId};
use crate::report::{self, Table};

/// The first argument of the process that streams.
pub const CHILD: &str = "--stream-child";

const SIZES: [usize; 2] = [500_000, 5_000_000];

pub struct Peaks {
    title: String,
    megabytes: [f64; 2],
}

pub fn measure(database: &Database) -> Result<Peaks> {
    let peak = |rows: usize| -> Result<f64> {
        let output =
            Command::new(std::env::current_exe()?).args([CHILD, database.url(), &rows.to_string()]).output()?;
        ensure!(output.status.success(), "streaming failed: {}", String::from_utf8_lossy(&output.stderr));
        Ok(String::from_utf8(output.stdout)?.trim().parse::<f64>()? * 1024.0 / 1e6)
    };
    let title = database.title.split(' ').next().unwrap_or_default().to_owned();
    Ok(Peaks { title, megabytes: [peak(SIZES[0])?, peak(SIZES[1])?] })
}

pub fn print(all: &[Peaks]) {
    if all.is_empty() {
        return;
    }
    report::heading("Peak memory of a process that streams rows");
    let table = Table::start("Back end", ["500,000 rows", "5,000,000 rows", "Ratio"]);
    for Peaks { title, megabytes: [few, many] } in all {
        table.row(title, &[format!("{few:.1} MB"), format!("{many:.1} MB"), format!("{:.2}×", many / few)]);
    }
}

/// Streams `rows` users, and prints the peak in KiB.
pub async fn child(url: &str, rows: usize) -> Result<()> {
    let copies = UserId(i64::try_from(rows / USERS)?);
    let users = select(|q| {
        let user = q.from(User);
        q.join(User, |copy| copy.id.le(copies));
        user
    });
    let db = Db::connect(url).await?;
    let count = db.read(async |tx| tx.stream(users).try_fold(0, async |count, _user| Ok(count + 1)).await).await?;
    ensure!(count == rows, "{count} rows arrived instead of {rows}");
    let status = std::fs::read_to_string("/proc/self/status").context("peak memory is measured on Linux only")?;
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).context("the kernel reports no peak")?;
    println!("{}", peak.trim_end_matches("kB"));
    Ok(())
}
