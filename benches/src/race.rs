//! Timing several contenders in turns, so that a change in the machine's speed touches all alike.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use futures_util::future::BoxFuture;

use crate::args::Args;
use crate::database::Database;
use crate::report::{Summary, Table};
use crate::work::{Contender, Work};
use crate::{peers, report};

/// About how long one contender runs before the next has its turn.
const TURN: Duration = Duration::from_millis(5);

const FEWEST_ROUNDS: usize = 11;

/// Something that can do the work `W`.
pub trait Timed<W>: Send {
    /// How long it takes to do `work` so many times.
    fn time(&mut self, work: W, times: usize) -> BoxFuture<'_, Result<Duration>>;
}

/// One contender's samples so far.
pub struct Lane<'a, W> {
    contender: &'a mut dyn Timed<W>,
    /// The times of one run of the work, in order of length.
    samples: Vec<Duration>,
}

impl<'a, W: Copy> Lane<'a, W> {
    /// Warms the contender up.
    pub async fn new(contender: &'a mut dyn Timed<W>, work: W) -> Result<Self> {
        let mut lane = Self { contender, samples: Vec::new() };
        for _ in 0..3 {
            lane.take_turn(work).await?;
        }
        lane.samples.clear();
        Ok(lane)
    }

    /// Turns are equally long for all, so that none spreads a cold start over fewer runs than another.
    async fn take_turn(&mut self, work: W) -> Result<()> {
        let median = self.samples.get(self.samples.len() / 2).copied().unwrap_or(TURN);
        let times = TURN.div_duration_f64(median).ceil().clamp(1.0, 1e6) as u32;
        if times > 1 {
            // Its connection and its server process have been asleep.
            self.contender.time(work, 1).await?;
        }
        let sample = self.contender.time(work, usize::try_from(times)?).await? / times;
        self.samples.insert(self.samples.partition_point(|&other| other < sample), sample);
        Ok(())
    }
}

/// Runs rounds until `budget` is spent. `to_reset` is reset before each round.
pub async fn race<W: Copy>(
    mut lanes: Vec<Lane<'_, W>>,
    work: W,
    budget: Duration,
    to_reset: Option<&Database>,
) -> Result<Vec<Summary>> {
    let (started, mut rounds) = (Instant::now(), 0);
    let mut order: Vec<usize> = (0..lanes.len()).collect();
    let mut random = fastrand::Rng::with_seed(1);
    while rounds < FEWEST_ROUNDS || started.elapsed() < budget {
        if let Some(database) = to_reset {
            database.reset().await?;
        }
        // Each inherits the caches and the unfinished writes of the one before it.
        random.shuffle(&mut order);
        for &at in &order {
            lanes[at].take_turn(work).await?;
        }
        rounds += 1;
    }
    Ok(lanes.into_iter().map(|lane| Summary::of(lane.samples)).collect())
}

/// Checks and times the chosen workloads on one back end, and prints its table.
pub async fn run(database: &Database, args: &Args) -> Result<()> {
    let works: Vec<Work> = Work::ALL.into_iter().filter(|work| args.wants(&work.word())).collect();
    if works.is_empty() {
        return Ok(());
    }
    let mut peers = peers::connect(database, args).await?;
    report::heading(&database.title);
    let table = Table::start("Workload", peers.iter().map(|(name, _)| *name));
    for work in works {
        compare_answers(&mut peers, work, database).await?;
        let mut lanes = Vec::new();
        for (_, peer) in &mut peers {
            lanes.push(Lane::new(&mut **peer, work).await?);
        }
        let outgrows_the_cache = matches!(work, Work::Insert { rows: 10_000.., .. });
        table.times(&work.word(), &race(lanes, work, args.budget, outgrows_the_cache.then_some(database)).await?);
    }
    Ok(())
}

async fn compare_answers(peers: &mut [(&str, Box<dyn Contender>)], work: Work, database: &Database) -> Result<()> {
    let (word, mut first) = (work.word(), None);
    for (name, peer) in peers {
        if matches!(work, Work::Insert { .. } | Work::Transaction) {
            database.reset().await?;
        }
        let answer = peer.answer(work, database).await.with_context(|| format!("{name} failed at {word}"))?;
        ensure!(answer.is_complete(work), "{name} has the wrong rows in {word}");
        match &first {
            Some((other, expected)) => ensure!(answer == *expected, "{name} and {other} disagree in {word}"),
            None => first = Some((*name, answer)),
        }
    }
    Ok(())
}
