//! What `execute` has to send.

use super::render;
use crate::tree::{Assign, ChangeTree, InsertTree, LockTree, Node, SelectTree, StatementTree, Strength, Visit, Wait};
use crate::{Command, Dialect, Error, ErrorKind, Result, TableDef, Value, convert};

/// A statement, ready for one dialect.
pub enum Plan {
    /// An update that assigns nothing.
    Nothing,
    /// One statement, wanted for the number of rows that it matches.
    Count(Command<'static>),
    /// One statement, wanted for the rows that it returns.
    Rows(Command<'static>),
    /// `returning` on a back end that lacks it.
    ByKey(Box<KeySteps>),
}

/// Three statements for one transaction: find and lock the keys, then write and read by key.
pub struct KeySteps {
    /// Gives the keys.
    pub find: Command<'static>,
    tree: ChangeTree,
    dialect: Dialect,
}

impl Plan {
    /// What running `tree` takes.
    pub fn new(tree: StatementTree, dialect: Dialect) -> Result<Self> {
        match tree {
            StatementTree::Change(tree) => Self::of_change(tree, dialect),
            StatementTree::Insert(tree) => Self::of_insert(&tree, dialect),
            StatementTree::Raw(tree) => render::raw(&tree, dialect).map(Self::Count),
        }
    }

    fn of_change(tree: Box<ChangeTree>, dialect: Dialect) -> Result<Self> {
        if tree.assignments.as_ref().is_some_and(Vec::is_empty) {
            return Ok(Self::Nothing);
        }
        check_returning(tree.returning.as_deref(), tree.table)?;
        if render::needs_key_steps(&tree, dialect) {
            return KeySteps::new(*tree, dialect).map(|steps| Self::ByKey(Box::new(steps)));
        }
        render::change(&tree, dialect).map(if tree.returning.is_some() { Self::Rows } else { Self::Count })
    }

    fn of_insert(tree: &InsertTree, dialect: Dialect) -> Result<Self> {
        check_returning(tree.returning.as_deref(), tree.table)?;
        render::insert(tree, dialect).map(if tree.returning.is_some() { Self::Rows } else { Self::Count })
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
        if tree.table.is_keyless() {
            let message = format!("{dialect} does not support `returning` here on a table that has no key");
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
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
    pub fn then(&self, keys: Vec<Vec<Value<'static>>>) -> Result<(Command<'static>, Command<'static>)> {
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
        let write_command = render::change(&write, self.dialect)?;
        let mut read = SelectTree { outputs: self.tree.returning.clone().unwrap_or_default(), ..write.rows };
        read.sources.truncate(1);
        // A plain read could be of an older snapshot than the rows that were locked.
        read.locks = held;
        Ok((write_command, render::select(&read, self.dialect)?))
    }
}
