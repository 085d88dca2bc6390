//! Times a plan of 300 and of 3,000 tables that are up to date, and fails if the time grows more than twelvefold.
//!
//! `cargo run -p orm-tests --example planning -- [URL]…`; with no URL it uses SQLite.

use std::process::ExitCode;
use std::time::{Duration, Instant};

use orm::Schema;
use orm::testing::TestDb;

const SIZES: [usize; 2] = [300, 3_000];
const RUNS: usize = 7;

fn schema(tables: usize) -> &'static Schema {
    let entity = |n: usize| {
        format!(
            "T{n}\n    name Text\n    size Int default=0\n    at UTCTime default=now()\n    parent T{}Id Maybe\n    \
             UniqueName{n} name\n    @check positive \"size >= 0\"\n",
            n / 2
        )
    };
    Box::leak(Box::new(orm::__private::schema((0..tables).map(entity).collect::<String>().leak(), &[])))
}

/// The shortest time for each size. The sizes take turns, so that other work on the machine disturbs both alike.
async fn measure(url: &str) -> orm::Result<[Duration; 2]> {
    let mut databases = Vec::new();
    for tables in SIZES {
        let db = TestDb::empty(url).await?;
        // In parts, since by default PostgreSQL cannot lock this many new tables in one transaction.
        for part in (SIZES[0]..=tables).step_by(SIZES[0]) {
            db.migrate(schema(part)).await?;
        }
        databases.push((db, schema(tables)));
    }
    let mut best = [Duration::MAX; 2];
    for _ in 0..RUNS {
        for ((db, schema), best) in databases.iter().zip(&mut best) {
            let started = Instant::now();
            let plan = db.plan(*schema).await?;
            *best = started.elapsed().min(*best);
            assert!(plan.is_empty(), "{plan}");
        }
    }
    Ok(best)
}

#[tokio::main]
async fn main() -> orm::Result<ExitCode> {
    let mut urls: Vec<_> = std::env::args().skip(1).collect();
    if urls.is_empty() {
        urls.push("sqlite://planning.db?synchronous=off".into());
    }
    let mut status = ExitCode::SUCCESS;
    for url in urls {
        let [few, many] = measure(&url).await?;
        let (name, ratio) = (url.split(':').next().unwrap_or_default(), many.div_duration_f64(few));
        println!("{name}: {few:.2?} for {} tables, {many:.2?} for {}: {ratio:.1} times", SIZES[0], SIZES[1]);
        if ratio > 12.0 {
            status = ExitCode::FAILURE;
        }
    }
    Ok(status)
}
