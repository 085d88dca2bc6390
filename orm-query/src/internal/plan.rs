//! What `execute` has to send.

use crate::tree::{Assign, ChangeTree, InsertTree, LockTree, Node, SelectTree, Strength, Visit, Wait};
use crate::{Dialect, Effect, Error, ErrorKind, Result, Sql, SqlText, TableDef, Value, convert, render};

/// A statement, ready for one dialect.
pub enum Plan {
    /// An update that assigns nothing.
    Nothing,
    /// One statement, wanted for the number of rows that it matches.
    Count(Sql<'static>),
    /// One statement, wanted for the rows that it returns.
    Rows(Sql<'static>),
    /// `returning` on a back end that lacks it.
    ByKey(Box<KeySteps>),
}

/// Three statements for one transaction: find and lock the keys, then write and read by key.
pub struct KeySteps {
    /// Gives the keys.
    pub find: Sql<'static>,
    tree: ChangeTree,
    dialect: Dialect,
}

impl Plan {
    pub(crate) fn of_change(tree: Box<ChangeTree>, dialect: Dialect) -> Result<Self> {
        if tree.assignments.as_ref().is_some_and(Vec::is_empty) {
            return Ok(Self::Nothing);
        }
        check_returning(tree.returning.as_deref(), tree.table)?;
        if render::needs_key_steps(&tree, dialect) {
            return KeySteps::new(*tree, dialect).map(|steps| Self::ByKey(Box::new(steps)));
        }
        render::change(&tree, dialect, None, Effect::Any).map(if tree.returning.is_some() {
            Self::Rows
        } else {
            Self::Count
        })
    }

    pub(crate) fn of_insert(tree: &InsertTree, dialect: Dialect) -> Result<Self> {
        check_returning(tree.returning.as_deref(), tree.table)?;
        render::insert(tree, dialect).map(if tree.returning.is_some() { Self::Rows } else { Self::Count })
    }

    pub(crate) fn into_text(self) -> Result<SqlText> {
        match self {
            Self::Nothing => Err(Error::new(ErrorKind::InvalidQuery, "an update that assigns nothing has no SQL")),
            Self::Count(sql) | Self::Rows(sql) => Ok(SqlText(sql)),
            Self::ByKey(steps) => Ok(SqlText(steps.find)),
        }
    }
}

fn check_returning(outputs: Option<&[Node]>, table: &'static TableDef) -> Result<()> {
    let is_target = |visit: Visit<'_>| visit.is_table(table);
    let problem = match outputs.unwrap_or_default() {
        outputs if outputs.iter().any(Node::has_window) => "`returning` cannot have a window function",
        // Each back end would see the table at another stage of the write.
        outputs if outputs.iter().any(|output| output.any(&is_target)) => {
            "`returning` cannot have a subquery of the table that is being written; query it afterwards"
        }
        _ => return Ok(()),
    };
    Err(Error::new(ErrorKind::InvalidQuery, problem))
}

impl KeySteps {
    fn new(tree: ChangeTree, dialect: Dialect) -> Result<Self> {
        let sets_key = |assign: &Assign| tree.table.key.contains(&assign.column.index);
        if tree.assignments.iter().flatten().any(sets_key) {
            let message = format!("{dialect} does not support `returning` on an update that changes the key");
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let steps = Self { find: render::select(&tree.locked_keys(), dialect)?, tree, dialect };
        // Whatever is wrong with the later statements must show before the first is sent.
        steps.then(Vec::new())?;
        Ok(steps)
    }

    /// Whether the rows must be read before they are written, as for a delete.
    pub fn reads_first(&self) -> bool {
        self.tree.assignments.is_none()
    }

    /// The statements that write and that read the rows with these keys.
    pub fn then(&self, keys: Vec<Vec<Value<'static>>>) -> Result<(Sql<'static>, Sql<'static>)> {
        let (table, sources) = (self.tree.table, &self.tree.rows.sources);
        let parts = keys.into_iter().flat_map(|key| key.into_iter().zip(table.pick(table.key)));
        let values = parts
            .map(|(value, def)| convert::coerce(value, def.kind).map_err(|cause| Error::field("read", def, cause)));
        let key = sources.first().map(|target| target.pick(table.key)).unwrap_or_default();
        let filters = vec![Node::in_list(key, values.collect::<Result<_>>()?)];

        // The rows are ours already. Skipping keeps a scan from waiting for other people's, which an update does by itself.
        let held = vec![LockTree { strength: Strength::Update, wait: Wait::Skip, of: Vec::new() }];
        let locks = if self.reads_first() { held.clone() } else { Vec::new() };
        let rows = SelectTree { sources: sources.clone(), filters, locks, ..SelectTree::default() };
        let write = ChangeTree { table, rows, assignments: self.tree.assignments.clone(), returning: None };
        let write_sql = render::change(&write, self.dialect, None, Effect::Any)?;
        let mut read = SelectTree { outputs: self.tree.returning.clone().unwrap_or_default(), ..write.rows };
        read.sources.truncate(1);
        // A plain read could be of an older snapshot than the rows that were locked.
        read.locks = held;
        Ok((write_sql, render::select(&read, self.dialect)?))
    }
}
