//! Whole JSON documents, which are equal if their values are, however they are spelled.
//!
//! SQLite and MariaDB keep a document as the text that they were given, so there it is compared in a canonical spelling.

use std::borrow::Cow;

use super::Renderer;
use super::scope::Scope;
use crate::tree::{Func, Node, Op, Relation, Rows, SelectTree, SetOp, Shape, Sort, SourceTree};
use crate::{Error, Kind, Result, SqlDialect};

/// Whether the back end has an order for documents. That of the others is no more than an accident of their storage.
pub(crate) fn orders_documents(dialect: SqlDialect) -> bool {
    match dialect {
        SqlDialect::Postgres => true,
        SqlDialect::Sqlite | SqlDialect::MySql | SqlDialect::MariaDb => false,
    }
}

fn is_document(node: &Node) -> bool {
    node.shape.kind == Kind::Json
}

/// `node`, or its canonical text if it is a document.
fn canonical(node: &Node) -> Node {
    match is_document(node) {
        true => Node::call(Func::JsonCanonical, vec![node.clone()], Shape { kind: Kind::Text, ..node.shape }),
        false => node.clone(),
    }
}

/// The same condition as a mere value. In a hash join MySQL 8.0 compares documents by their text.
fn not_as_a_join(condition: &Node) -> Node {
    let mut condition = condition.clone();
    if let Op::Call(_, operands) | Op::InList { operands, .. } | Op::InSelect(operands, _) = &mut condition.op {
        // They are written as before, but are no longer found to be documents.
        for operand in operands.iter_mut().filter(|operand| is_document(operand)) {
            *operand = Node::call(Func::Same, vec![operand.clone()], Shape { kind: Kind::Text, ..operand.shape });
        }
    }
    Node::call(Func::Coalesce, vec![condition], Shape::BOOL)
}

impl Renderer<'_, '_> {
    fn keeps_documents_as_text(&self) -> bool {
        match self.dialect {
            SqlDialect::Sqlite | SqlDialect::MariaDb => true,
            SqlDialect::Postgres | SqlDialect::MySql => false,
        }
    }

    fn no_order(&self) -> Error {
        self.unsupported("an order of JSON documents or of arrays; take a part with `json_as`, and use that")
    }

    pub(super) fn check_order(&self, order: &[Sort]) -> Result<()> {
        let is_refused = !orders_documents(self.dialect) && order.iter().any(|sort| is_document(&sort.node));
        if is_refused { Err(self.no_order()) } else { Ok(()) }
    }

    /// Another condition to write in place of one that compares documents, if this back end needs one.
    #[inline]
    pub(super) fn by_value(&self, condition: &Node) -> Result<Option<Box<Node>>> {
        match &condition.op {
            Op::Call(_, operands) | Op::InList { operands, .. } | Op::InSelect(operands, _)
                if operands.iter().any(is_document) =>
            {
                self.comparison_of_documents(condition)
            }
            _ => Ok(None),
        }
    }

    #[inline(never)]
    fn comparison_of_documents(&self, condition: &Node) -> Result<Option<Box<Node>>> {
        let among = |operands: &[Node], select: SelectTree| {
            let select = if select.distinct && select.has_limit_or_offset() { select.into_subquery() } else { select };
            let outputs = select.outputs.iter().map(canonical).collect();
            Node::in_select(operands.iter().map(canonical).collect(), SelectTree { outputs, distinct: false, ..select })
        };
        let other = match &condition.op {
            Op::Call(Func::Lt | Func::Le | Func::Gt | Func::Ge | Func::Between, _)
                if !orders_documents(self.dialect) =>
            {
                return Err(self.no_order());
            }
            Op::Call(Func::Eq, sides)
                if self.dialect == SqlDialect::MySql && sides.iter().all(|side| side.as_value().is_none()) =>
            {
                not_as_a_join(condition)
            }
            Op::InSelect(..) | Op::InList { .. } if self.dialect == SqlDialect::MySql => not_as_a_join(condition),
            _ if !self.keeps_documents_as_text() => return Ok(None),
            Op::Call(Func::Eq, sides) => Node::test(Func::Eq, sides.iter().map(canonical).collect()),
            Op::InSelect(operands, select) => among(operands, SelectTree::clone(select)),
            Op::InList { operands, list, or_null } => {
                let shapes = list.kinds.iter().map(|&kind| Shape { kind, nullable: operands.len() > 1 }).collect();
                let values = SourceTree::new(Relation::Values(Box::new(Rows::clone(list))), shapes);
                let null_tests = operands.iter().filter(|_| *or_null).map(|operand| operand.clone().is_null());
                null_tests.fold(among(operands, SelectTree::of(values)), |test, or| test.connect(Func::Or, or))
            }
            _ => return Ok(None),
        };
        Ok(Some(Box::new(other)))
    }

    /// `keys` in a form in which equal values are equal.
    pub(super) fn comparable_keys<'n>(&self, scope: &Scope<'_>, keys: &'n [Node]) -> Cow<'n, [Node]> {
        if !self.keeps_documents_as_text() || !keys.iter().any(is_document) {
            return keys.into();
        }
        let comparable = |key: &Node| match row_of(key, keys, scope.sources) {
            Some(_) => key.clone(),
            None => canonical(key),
        };
        keys.iter().map(comparable).collect()
    }

    /// A `distinct` query as one that groups, which can compare one thing and give another.
    pub(super) fn distinct_by_value(&self, tree: &SelectTree) -> Option<SelectTree> {
        let is_loose = |node: &Node| is_document(node) && row_of(node, &tree.outputs, &tree.sources).is_none();
        let is_needed = tree.distinct && self.keeps_documents_as_text() && tree.outputs.iter().any(is_loose);
        is_needed.then(|| tree.clone().distinct_as_groups())
    }

    /// The same for a set operation.
    pub(super) fn set_by_value(&self, op: SetOp, branches: &[SelectTree]) -> Option<Box<SelectTree>> {
        let first = branches.first().filter(|_| op != SetOp::UnionAll && self.keeps_documents_as_text())?;
        let is_loose = |at: usize| {
            let row = |branch: &SelectTree| row_of(branch.outputs.get(at)?, &branch.outputs, &branch.sources);
            row(first).is_none() || branches.iter().any(|branch| row(branch) != row(first))
        };
        let is_needed = first.outputs.iter().enumerate().any(|(at, node)| is_document(node) && is_loose(at));
        is_needed.then(|| Box::new(SelectTree::set_as_groups(op, branches)))
    }
}

/// A table's column beside that table's key. Where the keys agree it is one stored text, so its spelling cannot matter.
#[derive(PartialEq)]
struct KeyedColumn {
    entity: &'static str,
    column: usize,
    key_positions: Vec<usize>,
}

fn row_of(node: &Node, beside: &[Node], sources: &[SourceTree]) -> Option<KeyedColumn> {
    let id = node.as_column()?;
    let source = sources.iter().find(|source| source.id == id.source)?;
    let table = source.as_table().filter(|table| !table.key.is_empty())?;
    let position =
        |&at: &usize| beside.iter().position(|other| other.as_column() == Some(source.first_column().plus(at)));
    let key_positions = table.key.iter().map(position).collect::<Option<_>>()?;
    Some(KeyedColumn { entity: table.entity, column: id.index, key_positions })
}
