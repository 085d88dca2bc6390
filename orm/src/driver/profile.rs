//! What is true of every connection to one kind of database, as its driver states it.

use orm_query::Error;

use super::session_effect::SessionRules;

pub(crate) struct Profile {
    /// OpenTelemetry's `db.system.name`.
    pub system_name: &'static str,
    /// A trigger can run later than its statement, and then quote a value that the transaction wrote earlier.
    pub has_deferred_triggers: bool,
    pub session_rules: SessionRules,
    /// `None` if reads cannot go to replicas.
    pub replication: Option<&'static Replication>,
    /// Reads the database's own code in an error that this driver gave.
    pub cause_of: fn(&Error) -> Option<Cause>,
}

/// Why a statement failed, where code above the driver must know more than the error's kind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cause {
    SubqueryGaveSeveralRows,
    /// A check failed, on a server where its name must be unique in the database and so includes its table's.
    CheckNamedWithTable,
}

/// The queries that tell how far a replica has come. A position is a cluster, a timeline and an offset.
pub(crate) struct Replication {
    /// The position behind all that the primary has committed.
    pub primary_position: &'static str,
    /// The position up to which a replica has replayed.
    pub replica_position: &'static str,
    /// Only the offset of that, which costs less.
    pub replica_offset: &'static str,
}

/// Each promotion starts a new timeline. Offsets in two histories cannot be compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct History {
    pub cluster: i64,
    pub timeline: i64,
}
