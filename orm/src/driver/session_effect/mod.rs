//! What hand-written SQL may leave behind in its session, judged from its words.
//!
//! SQL that is known to leave nothing costs nothing. Whatever is not known is taken to leave something.

pub(super) mod mysql;
pub(super) mod postgres;
pub(super) mod sqlite;
mod words;

use orm_query::{Dialect, Error, ErrorKind, Result};

use words::{Harmless, Words};

use super::CommandRef;

/// How one database's SQL is judged, given whether a transaction is open.
#[derive(Clone, Copy)]
pub(crate) struct SessionRules(fn(&Words<'_>, bool) -> Result<SessionEffect>);

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct SessionEffect {
    pub change: Change,
    /// It calls a function or a procedure that is not known to leave the session alone.
    pub calls_routine: bool,
    /// The names of all those, if the catalog can tell whether they do. Otherwise empty.
    pub functions: Vec<String>,
    /// It may create or change a function.
    pub defines_function: bool,
    /// Changing the session is all that it does.
    pub only_sets: bool,
    /// It may leave a transaction open.
    pub may_begin: bool,
    /// MySQL's user variables that it may assign.
    pub variables: Vec<String>,
    pub kept: Option<Kept>,
    pub in_transaction: InTransaction,
}

/// A setting, by name, that is of no use within one closure, and so stays on the pool's one writer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kept {
    Changed(&'static str),
    /// It gets the value that a new connection has, which happens only outside a transaction.
    Restored(&'static str),
}

/// Whether a lone statement can be put in a transaction that its author did not ask for.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) enum InTransaction {
    #[default]
    Works,
    MayFail,
    /// This query of the catalog gives a row if it may fail.
    MayFailIf(String),
}

/// What SQL does to its session in so many words, from least to most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    #[default]
    None,
    /// The driver's reset undoes it.
    Resettable,
    /// It lasts as long as the connection.
    Lasting,
}

impl SessionEffect {
    /// `None` if it leaves nothing. Refuses SQL that would take the transaction or the connection out of our hands.
    #[inline]
    pub fn of(
        command: CommandRef<'_>,
        dialect: Dialect,
        rules: SessionRules,
        in_transaction: bool,
    ) -> Result<Option<Self>> {
        match command {
            CommandRef::Sql(sql) if sql.hand_written.is_empty() => Ok(None),
            CommandRef::Sql(sql) => Self::of_words(&Words::of(sql, dialect), rules, in_transaction),
        }
    }

    fn of_words(words: &Words<'_>, rules: SessionRules, in_transaction: bool) -> Result<Option<Self>> {
        refuse_transaction_control(words, in_transaction)?;
        let effect = rules.0(words, in_transaction)?;
        let is_in_vain = effect.only_sets && !in_transaction;
        let is_of_note = effect.calls_routine || effect.defines_function || effect.kept.is_some();
        Ok((effect.change != Change::None || is_of_note || is_in_vain).then_some(effect))
    }

    /// Of the calls that are not among the `harmless`. Only plain names are looked up, since a server may read another
    /// into quotes, escapes or sheer length.
    fn calling(words: &Words<'_>, harmless: &Harmless) -> Self {
        let is_plain = |name: &String| name.len() < 64 && name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_');
        let names: Vec<String> = words.calls_other_than(harmless).map(|(_, name)| name.to_owned()).collect();
        let calls_routine = !names.is_empty();
        Self {
            calls_routine,
            functions: if names.iter().all(is_plain) { names } else { Vec::new() },
            ..Self::default()
        }
    }

    /// Of a statement that creates or alters something.
    fn defining(words: &Words<'_>) -> Self {
        let defines_function = words.anywhere(|at| words.is(at, &["FUNCTION", "ROUTINE", "AGGREGATE"]));
        Self { defines_function, ..Self::default() }
    }

    fn changing(change: Change) -> Self {
        Self { change, ..Self::default() }
    }

    fn setting(change: Change) -> Self {
        Self { change, only_sets: true, ..Self::default() }
    }
}

/// Whether it is hand-written SQL that may give a table other columns.
#[inline]
pub(crate) fn may_change_tables(command: CommandRef<'_>, dialect: Dialect) -> bool {
    let CommandRef::Sql(sql) = command;
    !sql.hand_written.is_empty()
        && matches!(&*Words::of(sql, dialect).verb, "alter" | "create" | "do" | "drop" | "rename")
}

/// The refusal of a setting that the database would ignore.
pub(crate) fn not_in_transaction(setting: &str) -> Error {
    let advice = "run it on its own with `db.execute`, before or after";
    let message = format!("`sql!` cannot set `{setting}` inside a transaction, where it has no effect: {advice}");
    Error::new(ErrorKind::InvalidQuery, message)
}

fn refuse_transaction_control(words: &Words<'_>, in_transaction: bool) -> Result<()> {
    let advice = match &*words.verb {
        // MariaDB's compound statement, and the end of a transaction that PostgreSQL has prepared.
        "begin" if words.is(1, &["NOT"]) => return Ok(()),
        "commit" | "rollback" if words.is(1, &["PREPARED"]) => return Ok(()),
        "start" if !words.is(1, &["TRANSACTION"]) => return Ok(()),
        "xa" if !words.is(1, &["START", "BEGIN"]) => return Ok(()),
        "savepoint" | "release" if in_transaction => return Ok(()),
        "rollback" if in_transaction && (1..4).any(|at| words.is(at, &["TO"])) => return Ok(()),
        "begin" | "start" | "xa" if in_transaction => "this is a transaction already; `tx.savepoint` nests",
        "commit" | "end" | "rollback" | "abort" if in_transaction => {
            "the transaction commits when its closure returns `Ok`, and rolls back on `Err`"
        }
        "begin" | "start" | "xa" | "commit" | "end" | "rollback" | "abort" | "savepoint" | "release" => {
            "each call on a `Db` has a connection of its own, so use `db.run` for a transaction"
        }
        _ => return Ok(()),
    };
    let verb = words.verb.to_ascii_uppercase();
    Err(Error::new(ErrorKind::InvalidQuery, format!("`sql!` cannot run {verb} here: {advice}")))
}

#[cfg(test)]
mod tests;
