//! Making expressions.

use super::parts::deepest;
use super::{Agg, Aggregate, ColumnId, Flaw, Func, MAX_DEPTH, Node, Op, RawTree, Rows, SelectTree, Shape, Sort};
use crate::data::table::OwnType;
use crate::{FieldError, Kind, Value};

impl Sort {
    /// NULL sorts as the least value, as `None` does in Rust.
    pub(crate) fn new(node: Node, descending: bool) -> Self {
        Self { node, descending, nulls_first: !descending, unsigned: false }
    }

    pub(crate) fn with_node(&self, node: Node) -> Self {
        Self { node, ..*self }
    }
}

impl Aggregate {
    pub fn new(func: Agg, args: Vec<Node>) -> Self {
        Self { func, distinct: false, args, order: Vec::new(), window: None }
    }

    pub fn operands(&self) -> impl Iterator<Item = &Node> {
        let window = self.window.iter().flat_map(|w| w.partition.iter().chain(w.order.iter().map(|sort| &sort.node)));
        self.args.iter().chain(self.order.iter().map(|sort| &sort.node)).chain(window)
    }
}

impl Node {
    #[inline]
    pub(crate) fn column(id: ColumnId, shape: Shape) -> Self {
        Self { op: Op::Column(id), shape, depth: 0 }
    }

    pub(crate) fn value(value: Value<'static>) -> Self {
        let shape = Shape { kind: value.kind(), nullable: value.is_null() };
        Self { op: Op::Value(value), shape, depth: 0 }
    }

    pub(crate) fn encoded(value: Result<Value<'_>, FieldError>, kind: Kind) -> Self {
        match value {
            Ok(value) => Self::value(value.into_owned()),
            Err(cause) => Self::invalid(Flaw::value(format!("cannot bind a value: {cause}")), Shape::required(kind)),
        }
    }

    pub(crate) fn invalid(flaw: Box<Flaw>, shape: Shape) -> Self {
        Self { op: Op::Invalid(flaw), shape, depth: 0 }
    }

    /// A node over operands of depth `below`. Every node with operands is made here.
    fn above(below: u16, op: Op, shape: Shape) -> Self {
        if below >= MAX_DEPTH { Self::invalid(Flaw::too_deep(), shape) } else { Self { op, shape, depth: below + 1 } }
    }

    pub(crate) fn call(func: Func, args: Vec<Node>, shape: Shape) -> Self {
        Self::above(deepest(&args), Op::Call(func, args), shape)
    }

    pub(crate) fn test(func: Func, args: Vec<Node>) -> Self {
        Self::call(func, args, Shape::BOOL)
    }

    pub(crate) fn aggregate(aggregate: Aggregate, shape: Shape) -> Self {
        // Like a subquery, an aggregate takes more stack to render than an operator does.
        Self::above(deepest(aggregate.operands()) + 1, Op::Aggregate(Box::new(aggregate)), shape)
    }

    pub(crate) fn count_rows() -> Self {
        Self::aggregate(Aggregate::new(Agg::CountRows, Vec::new()), Shape::INT)
    }

    pub(crate) fn raw(raw: RawTree, shape: Shape) -> Self {
        Self::above(raw.depth, Op::Raw(Box::new(raw)), shape)
    }

    pub(crate) fn truth(truth: bool) -> Self {
        Self::test(if truth { Func::And } else { Func::Or }, Vec::new())
    }

    /// `self AND other` or `self OR other`. A run of either stays one flat node, however it was associated.
    pub(crate) fn connect(self, func: Func, other: Self) -> Self {
        let run = |node: Self| match node.op {
            Op::Call(own, terms) if own == func => Ok((terms, node.depth - 1)),
            _ => Err(node),
        };
        let (terms, below) = match (run(self), run(other)) {
            (Ok((mut terms, left)), Ok((more, right))) => {
                terms.extend(more);
                (terms, left.max(right))
            }
            (Ok((mut terms, below)), Err(last)) => {
                let below = below.max(last.depth);
                terms.push(last);
                (terms, below)
            }
            (Err(first), Ok((mut terms, below))) => {
                let below = below.max(first.depth);
                terms.insert(0, first);
                (terms, below)
            }
            (Err(first), Err(last)) => return Self::test(func, vec![first, last]),
        };
        Self::above(below, Op::Call(func, terms), Shape::BOOL)
    }

    pub(crate) fn negated(self) -> Self {
        Self::test(Func::Not, vec![self])
    }

    #[allow(clippy::wrong_self_convention, reason = "it builds SQL's test, and asks nothing of the node")]
    pub(crate) fn is_null(self) -> Self {
        Self::test(Func::IsNull, vec![self])
    }

    /// Equality with a Rust value, for which `None` means `IS NULL`.
    pub(crate) fn equals_value(self, value: Self) -> Self {
        if matches!(value.op, Op::Value(Value::Null(_))) {
            self.is_null()
        } else {
            Self::test(Func::Eq, vec![self, value])
        }
    }

    /// Whether the operands equal one of the rows in `values`. A single operand can match a NULL there.
    pub(crate) fn in_list(mut operands: Vec<Node>, mut values: Vec<Value<'static>>) -> Self {
        let given = values.len();
        if operands.len() == 1 {
            values.retain(|value| !value.is_null());
        }
        let or_null = values.len() < given;
        if values.is_empty() {
            return operands.pop().filter(|_| or_null).map_or_else(|| Self::truth(false), Self::is_null);
        }
        let list = Rows { kinds: operands.iter().map(|operand| operand.shape.kind).collect(), values };
        Self::in_rows(operands, list, or_null)
    }

    pub(crate) fn in_rows(operands: Vec<Node>, list: Rows, or_null: bool) -> Self {
        Self::above(deepest(&operands), Op::InList { operands, list: Box::new(list), or_null }, Shape::BOOL)
    }

    pub(crate) fn in_select(operands: Vec<Node>, select: SelectTree) -> Self {
        let select = select.with_depth();
        Self::above(deepest(&operands).max(select.depth), Op::InSelect(operands, Box::new(select)), Shape::BOOL)
    }

    pub(crate) fn exists(select: SelectTree) -> Self {
        let mut select = select.stripped_for_counting().with_depth();
        match (select.limit, select.offset) {
            (Some(0), _) if select.flaw.is_none() => return Self::truth(false),
            (_, None) => select.limit = None,
            _ => {}
        }
        Self::above(select.depth, Op::Exists(Box::new(select)), Shape::BOOL)
    }

    pub(crate) fn scalar(select: SelectTree, shape: Shape) -> Self {
        let select = select.with_depth();
        Self::above(select.depth, Op::Scalar(Box::new(select)), shape)
    }

    pub(crate) fn as_column(&self) -> Option<ColumnId> {
        if let Op::Column(id) = self.op { Some(id) } else { None }
    }

    pub(crate) fn as_value(&self) -> Option<&Value<'static>> {
        if let Op::Value(value) = &self.op { Some(value) } else { None }
    }

    /// What is left without the conversions that a column's real type needs.
    pub(crate) fn unconverted(&self) -> &Self {
        match &self.op {
            Op::Call(Func::Spelled(_) | Func::Own(_), operands) => operands.first().map_or(self, Self::unconverted),
            _ => self,
        }
    }

    /// The type that it is known to have, if that is not the usual one of its kind.
    pub(crate) fn own_type(&self) -> Option<&'static OwnType> {
        if let Op::Call(Func::Own(own), _) = self.op { Some(own) } else { None }
    }

    pub(crate) fn is_predicate(&self) -> bool {
        match &self.op {
            Op::Call(func, _) => func.is_predicate(),
            Op::InList { .. } | Op::InSelect(..) | Op::Exists(_) => true,
            _ => false,
        }
    }
}
