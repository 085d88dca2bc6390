//! What a URL says about the pool, in Prisma's words, on any back end.

use std::time::Duration;

use orm_query::Result;

use super::parameters::Takes::Number;
use super::parameters::known;
use super::{Known, Parameters, Url};

/// Stands for no limit, and can still be added to an instant.
const FOREVER: Duration = Duration::from_secs(365 * 24 * 60 * 60);

pub(super) const KNOWN: &[Known] = &[
    known("connect_timeout", Number),
    known("connection_limit", Number),
    known("pool_timeout", Number),
    known("socket_timeout", Number),
    known("max_connection_lifetime", Number),
    // Ignored: an idle connection is tested before it is lent.
    known("max_idle_connection_lifetime", Number),
];

/// Each stands in for a default, and not for what the program sets.
pub(crate) struct Limits {
    pub connections: Option<usize>,
    pub connect: Option<Duration>,
    pub acquire: Option<Duration>,
    pub statement: Option<Duration>,
    pub lifetime: Option<Duration>,
}

impl Limits {
    pub const MOST_CONNECTIONS: usize = 10_000;

    pub fn read(url: &Url) -> Result<Self> {
        let parameters = Parameters::of(url)?;
        let connections = parameters.count("connection_limit");
        if let Some(given) = parameters.get("connection_limit")
            && !connections.is_some_and(|most| (1..=Self::MOST_CONNECTIONS).contains(&most))
        {
            return Err(given.refuse(format_args!("must be between 1 and {}", Self::MOST_CONNECTIONS)));
        }
        Ok(Self {
            connections,
            connect: connect_timeout(url, &parameters),
            acquire: seconds(&parameters, "pool_timeout"),
            statement: seconds(&parameters, "socket_timeout"),
            lifetime: seconds(&parameters, "max_connection_lifetime"),
        })
    }
}

pub(super) fn connect_timeout(url: &Url, parameters: &Parameters) -> Option<Duration> {
    url.connect_timeout.or_else(|| seconds(parameters, "connect_timeout"))
}

fn seconds(parameters: &Parameters, name: &str) -> Option<Duration> {
    parameters
        .number(name)
        .map(|seconds| if seconds == 0 { FOREVER } else { Duration::from_secs(seconds).min(FOREVER) })
}
