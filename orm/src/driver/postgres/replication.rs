//! Where a PostgreSQL server stands in its log.

use crate::driver::profile::Replication;

macro_rules! replayed {
    () => {
        "CASE WHEN pg_is_in_recovery() THEN pg_last_wal_replay_lsn() - '0/0' ELSE -1 END"
    };
}

pub(super) const REPLICATION: Replication = Replication {
    primary_position: PRIMARY,
    replica_position: FOLLOWED,
    replica_offset: concat!("SELECT ", replayed!()),
};

/// The flush position would leave out a commit that did not wait for it, and any function or trigger can make one so.
/// On a new page the insert position lies behind a header, which no replica reaches before the next record.
const PRIMARY: &str = "SELECT system_identifier, ('x' || left(pg_walfile_name(at), 8))::bit(32)::int8, \
    at - '0/0' - CASE WHEN (at - '0/0') % page <= 40 THEN (at - '0/0') % page ELSE 0 END \
    FROM pg_control_system(), pg_current_wal_insert_lsn() AS at, CAST(current_setting('wal_block_size') AS int) AS page";

/// Only a role with `pg_read_all_stats` sees the timeline that is being received. The others are a checkpoint behind.
const FOLLOWED: &str = concat!(
    "SELECT (pg_control_system()).system_identifier, greatest((pg_control_checkpoint()).timeline_id, \
    (pg_control_recovery()).min_recovery_end_timeline, (pg_stat_get_wal_receiver()).received_tli), ",
    replayed!()
);

/// NULL unless the transaction has written something.
pub(super) const TRANSACTION_ID: &str = "SELECT pg_catalog.txid_current_if_assigned()";
