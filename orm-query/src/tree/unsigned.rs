//! A `u64`, which is stored and bound as the same 64 bits in a signed integer.
//!
//! Equality needs no more than the bits. Order and arithmetic need the number, which is computed as an exact decimal.
//! An index on the bits has the right order within each half of the range, so what needs an index is done by halves.

use rust_decimal::prelude::ToPrimitive;

use super::{Agg, Aggregate, Func, GroupTree, Node, Op, SelectTree, SetOp, Shape, Sort, Visit};
use crate::{Kind, Value};

#[derive(Clone, Copy, PartialEq)]
enum Half {
    /// Up to `i64::MAX`.
    Lower,
    /// Stored as negative numbers.
    Upper,
}

impl Half {
    fn holds(self, bits: &Node) -> Node {
        Node::test(
            if self == Self::Lower { Func::Ge } else { Func::Lt },
            vec![bits.clone(), Node::value(Value::Int(0))],
        )
    }
}

impl Node {
    /// The number that these bits stand for.
    pub(crate) fn into_number(self) -> Self {
        let shape = Shape { kind: Kind::Decimal, ..self.shape };
        match self.op {
            // So a step on the way to a result may be negative, as it may for the narrower types.
            Op::Call(Func::Bits, mut operands) if operands.len() == 1 => operands.remove(0),
            Op::Value(Value::Int(bits)) => Self::value(Value::Decimal(bits.cast_unsigned().into())),
            Op::Value(Value::Null(_)) => Self::value(Value::Null(Kind::Decimal)),
            _ => Self::call(Func::Unsigned, vec![self], shape),
        }
    }

    /// The bits of this number. It fails the statement if it is no `u64`.
    pub(crate) fn into_bits(self) -> Self {
        let shape = Shape { kind: Kind::Int, ..self.shape };
        Self::call(Func::Bits, vec![self], shape)
    }

    /// The number that these bits stand for, as a float or a signed integer.
    pub(crate) fn into_narrowed(self, kind: Kind) -> Self {
        let shape = Shape { kind, ..self.shape };
        Self::call(Func::Narrowed, vec![self.into_number()], shape)
    }

    pub(crate) fn is_computed_bits(&self) -> bool {
        matches!(self.op, Op::Call(Func::Bits, _))
    }

    /// The column whose bits this is the number of.
    fn unsigned_column(&self) -> Option<&Self> {
        let Op::Call(Func::Unsigned, operands) = &self.op else { return None };
        operands.first().filter(|bits| bits.as_column().is_some())
    }

    /// The same condition in a form that an index can serve, if it compares a `u64` column with Rust values.
    #[inline]
    pub(crate) fn on_bits(&self) -> Option<Box<Self>> {
        let Op::Call(func, operands) = &self.op else { return None };
        compared(*func, operands.first()?.unsigned_column()?, operands.get(1..)?, None).map(Box::new)
    }

    /// Simplifies a condition for rows whose `column` is in `half`. An index scan then knows where to start.
    fn assume(&mut self, column: &Self, half: Half) {
        let Op::Call(func, operands) = &mut self.op else { return };
        match (*func, &mut operands[..]) {
            (Func::And | Func::Or, terms) => terms.iter_mut().for_each(|term| term.assume(column, half)),
            (func, [first, bounds @ ..]) if first.unsigned_column().is_some_and(|own| own.op == column.op) => {
                if let Some(simpler) = compared(func, column, bounds, Some(half)) {
                    *self = simpler;
                }
            }
            _ => {}
        }
    }
}

/// The test `func` of the number in `bits` against `bounds`, if those are Rust values.
fn compared(func: Func, bits: &Node, bounds: &[Node], known: Option<Half>) -> Option<Node> {
    let bound = match (func, bounds) {
        (Func::Between, [low, high]) => {
            let end = |func, bound| compared(func, bits, std::slice::from_ref(bound), known);
            return Some(end(Func::Ge, low)?.connect(Func::And, end(Func::Le, high)?));
        }
        (Func::Eq | Func::Lt | Func::Le | Func::Gt | Func::Ge, [Node { op: Op::Value(Value::Decimal(bound)), .. }]) => {
            bound.to_u64().filter(|_| bound.is_integer())?.cast_signed()
        }
        _ => return None,
    };
    let plain = Node::test(func, vec![bits.clone(), Node::value(Value::Int(bound))]);
    let own = if bound < 0 { Half::Upper } else { Half::Lower };
    // The half that the test looks toward.
    let side = match func {
        Func::Eq => return Some(plain),
        Func::Lt | Func::Le => Half::Lower,
        _ => Half::Upper,
    };
    Some(match known {
        Some(half) if half == own => plain,
        Some(half) => Node::truth(half == side),
        None if own == side => plain.connect(Func::And, side.holds(bits)),
        // SQLite takes two ranges with open ends for most of the table, and scans that.
        None => {
            let (least, most) = (Node::value(Value::Int(i64::MIN)), Node::value(Value::Int(i64::MAX)));
            let [from_least, to_most] =
                [(Func::Ge, least), (Func::Le, most)].map(|(func, end)| Node::test(func, vec![bits.clone(), end]));
            let (own_end, other_end) = if own == Half::Lower { (to_most, from_least) } else { (from_least, to_most) };
            plain.connect(Func::And, own_end).connect(Func::Or, side.holds(bits).connect(Func::And, other_end))
        }
    })
}

impl Sort {
    /// What is compared.
    pub(crate) fn key(&self) -> Node {
        if self.unsigned { self.node.clone().into_number() } else { self.node.clone() }
    }
}

impl SelectTree {
    /// The same rows, if they are the first in the order of a `u64` column or its extremes, from each half in turn.
    #[inline]
    pub(crate) fn by_halves(&self) -> Option<Box<Self>> {
        match (self.order.first(), &self.group) {
            (Some(first), None) if first.unsigned => self.first_by_halves(&first.node),
            (None, Some(group)) if group.keys.is_empty() && group.having.is_empty() => self.extremes_by_halves(),
            _ => None,
        }
        .map(Box::new)
    }

    fn first_by_halves(&self, column: &Node) -> Option<Self> {
        let most = self.limit?.saturating_add(self.offset.unwrap_or(0));
        let mut part = Self { limit: Some(most), offset: None, ..self.clone() };
        let positions: Vec<usize> = self.order.iter().map(|sort| part.output_position(&sort.node)).collect();
        part.order.first_mut()?.unsigned = false;
        let mut all = part.halves(column)?;
        if column.shape.nullable {
            part.filters.push(column.clone().is_null());
            all = all.combine(SetOp::UnionAll, part);
        }
        let sorts =
            self.order.iter().zip(positions).map(|(sort, at)| Some(sort.with_node(all.outputs.get(at)?.clone())));
        let order = sorts.collect::<Option<_>>()?;
        all.outputs.truncate(self.outputs.len());
        Some(Self { order, limit: self.limit, offset: self.offset, ..all })
    }

    fn extremes_by_halves(&self) -> Option<Self> {
        let extremes: Vec<(Agg, &Node)> = self.outputs.iter().map(extreme).collect::<Option<_>>()?;
        let column = extremes.first()?.1;
        if self.has_limit_or_offset() || extremes.iter().any(|(_, other)| *other != column) {
            return None;
        }
        let of = |func, operand: Node| {
            let shape = Shape { nullable: true, ..operand.shape };
            Node::aggregate(Aggregate::new(func, vec![operand]), shape)
        };
        let outputs = extremes.iter().map(|&(func, _)| of(func, column.clone())).collect();
        let all = Self { outputs, ..self.clone() }.halves(column)?;
        let outputs = extremes.iter().zip(all.outputs).map(|(&(func, _), own)| of(func, own.into_number()).into_bits());
        Some(Self { outputs: outputs.collect(), group: Some(GroupTree::default()), ..all })
    }

    /// The union of this query over each half of `column`, if that is a table's column of bits and the query can be split.
    fn halves(&self, column: &Node) -> Option<Self> {
        let id = column.as_column()?;
        let def = self.sources.iter().find(|source| source.id == id.source)?.as_table()?.columns.get(id.index)?;
        // The user's own SQL may have effects, which the rows past the limit must not have.
        let has_raw = self.outputs.iter().any(|output| output.any(&|visit| matches!(visit, Visit::Raw)));
        let is_plain = !self.distinct && !self.has_window() && self.ctes.is_empty() && self.locks.is_empty();
        let within = |half: Half| {
            let mut part = self.clone();
            part.filters.iter_mut().for_each(|filter| filter.assume(column, half));
            part.filters.push(half.holds(column));
            part
        };
        let all = (is_plain && !has_raw && def.handling.is_none())
            .then(|| within(Half::Lower).combine(SetOp::UnionAll, within(Half::Upper)))?;
        // The union may be too deep where the query was not.
        all.flaw.is_none().then_some(all)
    }
}

/// The function and the column, if `node` is the `min` or the `max` of a `u64` column.
fn extreme(node: &Node) -> Option<(Agg, &Node)> {
    let Op::Call(Func::Bits, operands) = &node.op else { return None };
    let Op::Aggregate(aggregate) = &operands.first()?.op else { return None };
    let is_extreme = matches!(aggregate.func, Agg::Min | Agg::Max) && aggregate.window.is_none();
    Some((aggregate.func, aggregate.args.first().filter(|_| is_extreme)?.unsigned_column()?))
}
