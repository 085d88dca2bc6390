//! The command line.

use std::time::Duration;

use anyhow::{Context, Result, bail};

use crate::database::Backend;
use crate::peers;
use crate::work::Work;

pub const USAGE: &str = "\
Usage: cargo run --release -- [WORD]... [--seconds=N] [--synchronous=full|normal] [--entities=N]

With no words everything runs. Words narrow the run:
  back ends   sqlite postgres mariadb
  workloads   get load join insert tree transaction crowd stream render check
              or one size, such as load-100, insert-1, insert-10000-keys
  peers       orm diesel seaorm sqlx sqlx-pool driver

  --seconds=N       time for each workload on each back end, shared by the peers (default 4)
  --synchronous=S   SQLite's setting, for every peer (default full)
  --entities=N      the size of the schema in `check` (default 100)

The servers are those that ORM_TEST_POSTGRES and ORM_TEST_MYSQL name. The login must be able to create databases.";

const EXTRAS: [&str; 3] = ["stream", "render", "check"];

pub struct Args {
    backends: Vec<Backend>,
    workloads: Vec<String>,
    peers: Vec<String>,
    pub budget: Duration,
    pub synchronous: &'static str,
    pub entities: usize,
}

impl Args {
    pub fn parse(words: &[String]) -> Result<Self> {
        let (backends, workloads, peers) = Default::default();
        let budget = Duration::from_secs(4);
        let mut args = Self { backends, workloads, peers, budget, synchronous: "full", entities: 100 };
        for word in words {
            if let Some(seconds) = word.strip_prefix("--seconds=") {
                let budget = seconds.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
                args.budget = budget.with_context(|| format!("`{seconds}` is not a number of seconds"))?;
            } else if let Some(setting) = word.strip_prefix("--synchronous=") {
                let known = ["full", "normal"].into_iter().find(|known| *known == setting);
                args.synchronous = known.context("--synchronous takes `full` or `normal`")?;
            } else if let Some(entities) = word.strip_prefix("--entities=") {
                let entities = entities.parse().ok().filter(|&entities| entities >= 30);
                args.entities = entities.context("--entities takes a number from 30 up")?;
            } else if let Some(backend) = Backend::ALL.into_iter().find(|backend| backend.word() == word) {
                args.backends.push(backend);
            } else if peers::WORDS.contains(&word.as_str()) {
                args.peers.push(word.clone());
            } else if EXTRAS.contains(&word.as_str()) || Work::ALL.iter().any(|work| selects(word, &work.word())) {
                args.workloads.push(word.clone());
            } else {
                bail!("`{word}` is no back end, workload or peer\n\n{USAGE}");
            }
        }
        Ok(args)
    }

    pub fn wants(&self, workload: &str) -> bool {
        self.workloads.is_empty() || self.workloads.iter().any(|word| selects(word, workload))
    }

    /// Naming only a back end leaves out the workloads that have none.
    pub fn wants_without_database(&self, workload: &str) -> bool {
        self.wants(workload) && (self.backends.is_empty() || !self.workloads.is_empty())
    }

    pub fn wants_backend(&self, backend: Backend) -> bool {
        let is_needed = self.wants("stream") || Work::ALL.iter().any(|work| self.wants(&work.word()));
        is_needed && (self.backends.is_empty() || self.backends.contains(&backend))
    }

    pub fn wants_peer(&self, peer: &str) -> bool {
        self.peers.is_empty() || self.peers.iter().any(|word| word == peer)
    }
}

/// `insert` and `insert-100` both select `insert-100-keys`.
fn selects(word: &str, workload: &str) -> bool {
    workload.strip_prefix(word).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
}
