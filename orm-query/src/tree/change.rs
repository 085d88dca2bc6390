//! Statements that write.

use super::{ColumnId, Func, LockTree, Node, SelectTree, SourceId, SourceTree, Strength, Visit, Wait};
use crate::{ColumnDef, Error, ErrorKind, Fill, Result, TableDef, Value};

/// `column = value`.
#[derive(Clone)]
pub struct Assign {
    pub(crate) column: ColumnId,
    pub(crate) value: Node,
    /// The least and the greatest integer that the field's Rust type can read. The column is often wider.
    pub(crate) range: Option<(i64, i64)>,
}

/// An `UPDATE` or a `DELETE`.
#[derive(Clone)]
pub struct ChangeTree {
    pub(crate) table: &'static TableDef,
    /// The rows concerned. The first source is the table, and a second may be joined to it.
    pub(crate) rows: SelectTree,
    /// `None` to delete.
    pub(crate) assignments: Option<Vec<Assign>>,
    pub(crate) returning: Option<Vec<Node>>,
}

/// An `INSERT … SELECT`.
#[derive(Clone)]
pub struct InsertTree {
    pub(crate) table: &'static TableDef,
    pub(crate) target: SourceTree,
    pub(crate) source: SourceTree,
    pub(crate) assignments: Vec<Assign>,
    pub(crate) conflict: Option<Conflict>,
    pub(crate) returning: Option<Vec<Node>>,
}

/// What to do with a proposed row that clashes on one unique.
#[derive(Clone)]
pub struct Conflict {
    pub unique: usize,
    /// The source id of the proposed row.
    pub proposed: SourceId,
    pub assignments: Vec<Assign>,
}

impl Assign {
    /// The value, made to fail the statement if it is outside the range.
    ///
    /// It is moved to each end of the 64-bit range and back, since every back end reports an overflow there.
    pub(crate) fn kept_in_range(&self) -> Option<Node> {
        let (least, most) = self.range?;
        let (shape, up, down) = (self.value.shape, i64::MAX - most, i64::MIN - least);
        let steps = [(Func::Add, up), (Func::Sub, up), (Func::Add, down), (Func::Sub, down)];
        let step = |node, (func, by)| Node::call(func, vec![node, Node::value(Value::Int(by))], shape);
        Some(steps.into_iter().fold(self.value.clone(), step))
    }

    /// The column of each assignment, if they are all different columns of `target` that can be written.
    pub(crate) fn columns(assignments: &[Self], target: &SourceTree) -> Result<Vec<&'static ColumnDef>> {
        let table = target.as_table();
        let mut columns: Vec<&'static ColumnDef> = Vec::with_capacity(assignments.len());
        for Self { column, .. } in assignments {
            let Some(def) = table.filter(|_| column.source == target.id).and_then(|t| t.columns.get(column.index))
            else {
                let message = "`set` was called on a column that is not of the row being written";
                return Err(Error::new(ErrorKind::InvalidQuery, message));
            };
            let refuse = |why: &str| {
                let message = format!("{}.{} {why}", def.entity, def.field);
                Err(Error::new(ErrorKind::InvalidQuery, message).about(def.entity, vec![def.field]))
            };
            if def.fill == Fill::Generated {
                return refuse("is generated, so it cannot be set");
            }
            if columns.iter().any(|earlier| std::ptr::eq(*earlier, def)) {
                return refuse("is set twice in one statement");
            }
            columns.push(def);
        }
        Ok(columns)
    }

    /// Whether this one's value may depend on the column that `other` writes.
    pub(crate) fn reads(&self, other: &Self, table: &TableDef) -> bool {
        let is_generated = |id: ColumnId| table.columns.get(id.index).is_some_and(|def| def.fill == Fill::Generated);
        self.value.any(&|visit| match visit {
            Visit::Node(node) => node
                .as_column()
                .is_some_and(|id| id == other.column || (id.source == other.column.source && is_generated(id))),
            Visit::Raw => true,
            Visit::Table(_) | Visit::RawTable(_) | Visit::RawColumns(_) => false,
        })
    }

    /// An order in which no assignment reads what an earlier one wrote. There is none for a swap.
    pub(crate) fn in_safe_order(assignments: &[Self], table: &TableDef) -> Option<Vec<usize>> {
        let reads = |reader: usize, writer: usize| match (assignments.get(reader), assignments.get(writer)) {
            (Some(first), Some(second)) => reader != writer && first.reads(second, table),
            _ => false,
        };
        let mut left: Vec<usize> = (0..assignments.len()).collect();
        let mut order = Vec::with_capacity(left.len());
        while !left.is_empty() {
            let unread = left.iter().position(|&writer| !left.iter().any(|&reader| reads(reader, writer)))?;
            order.push(left.remove(unread));
        }
        Some(order)
    }
}

impl ChangeTree {
    /// The keys of the rows concerned, which it locks.
    pub(crate) fn locked_keys(&self) -> SelectTree {
        let mut keys = self.rows.clone();
        keys.outputs = keys.sources.first().map(|target| target.pick(self.table.key)).unwrap_or_default();
        if keys.locks.is_empty() {
            keys.locks.push(LockTree { strength: Strength::Update, wait: Wait::Block, of: Vec::new() });
        }
        keys
    }

    /// The same change in two stages: a subquery finds the rows and computes their new values, and is joined by key.
    ///
    /// `limit` is for that subquery if it has none of its own.
    pub(crate) fn staged(&self, limit: Option<u64>) -> Self {
        let mut found = self.locked_keys();
        found.limit = found.limit.or(limit);
        let is_computed = |assign: &&Assign| assign.value.as_value().is_none();
        found.outputs.extend(self.assignments.iter().flatten().filter(is_computed).map(|assign| assign.value.clone()));

        let mut stage = SourceTree::derived(found);
        let mut columns = stage.columns().into_iter();
        let mut sources: Vec<SourceTree> = self.rows.sources.first().cloned().into_iter().collect();
        let key = sources.iter().flat_map(|target| target.pick(self.table.key));
        let same_key = key.zip(columns.by_ref()).map(|(own, staged)| Node::test(Func::Eq, vec![own, staged]));
        stage.on = Some(Node::test(Func::And, same_key.collect()));
        sources.push(stage);

        let mut assignments = self.assignments.clone();
        for (assign, staged) in assignments.iter_mut().flatten().filter(|assign| is_computed(&&**assign)).zip(columns) {
            assign.value = staged;
        }
        let rows = SelectTree { sources, ..SelectTree::default() };
        Self { table: self.table, rows, assignments, returning: self.returning.clone() }
    }
}
