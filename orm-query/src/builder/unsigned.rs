//! Operations on a `u64` that need its number, and not only its bits. For any other type these change nothing.

use super::SqlType;
use crate::tree::{Agg, FrameUnit, Func, Node, Shape, Sort, WindowTree};
use crate::{Kind, Value};

/// `operands`, as they are compared for order or cast.
#[inline]
pub(super) fn numbers<T: SqlType>(operands: Vec<Node>) -> Vec<Node> {
    if T::IS_UNSIGNED { operands.into_iter().map(Node::into_number).collect() } else { operands }
}

/// Arithmetic whose result is a `T`.
#[inline]
pub(super) fn computed<T: SqlType>(func: Func, operands: Vec<Node>) -> Node {
    let shape = super::typing::shape::<T>();
    if !T::IS_UNSIGNED {
        return Node::call(func, operands, shape);
    }
    let func = if func == Func::Div { Func::Quotient } else { func };
    Node::call(func, numbers::<T>(operands), Shape { kind: Kind::Decimal, ..shape }).into_bits()
}

/// `func` of `operand`, which is a `T`, with a result of this `shape`. `make` builds the aggregate itself.
pub(super) fn aggregated<T: SqlType>(
    func: Agg,
    operand: Node,
    shape: Shape,
    make: impl FnOnce(Node, Shape) -> Node,
) -> Node {
    match func {
        Agg::Min | Agg::Max if T::IS_UNSIGNED => {
            make(operand.into_number(), Shape { kind: Kind::Decimal, ..shape }).into_bits()
        }
        // A sum is an `i64`, which overflows if any term is in the upper half.
        Agg::Sum | Agg::Avg if T::IS_UNSIGNED => make(operand.into_narrowed(shape.kind), shape),
        _ => make(operand, shape),
    }
}

/// `window` with a key that the offsets of a `range` can be added to. A `u64` must then be in the lower half.
pub(super) fn measurable(mut window: WindowTree) -> WindowTree {
    let range = window.frame.filter(|frame| frame.unit == FrameUnit::Range);
    let has_offset = range.iter().flat_map(|frame| [frame.start, frame.end]).flatten().any(|offset| offset != 0);
    for sort in window.order.iter_mut().filter(|sort| has_offset && sort.unsigned) {
        *sort = Sort { unsigned: false, ..sort.with_node(sort.node.clone().into_narrowed(Kind::Int)) };
    }
    window
}

/// Two sides of an equality, in a form in which a result that is no `u64` is simply unequal.
#[inline]
pub(super) fn equatable<T: SqlType>(left: Node, right: Node) -> (Node, Node) {
    if !T::IS_UNSIGNED || !(left.is_computed_bits() || right.is_computed_bits()) {
        return (left, right);
    }
    // A column stays as it is, for its index.
    match (left.as_column(), right.as_column()) {
        (None, None) => (left.into_number(), right.into_number()),
        (Some(_), _) => (left, bits_or_null(right)),
        (None, Some(_)) => (bits_or_null(left), right),
    }
}

fn bits_or_null(bits: Node) -> Node {
    let [least, most] = [0, u64::MAX].map(|end| Node::value(Value::Decimal(end.into())));
    let fits = Node::test(Func::Between, vec![bits.clone().into_number(), least, most]);
    Node::call(Func::Case, vec![fits, bits], Shape { kind: Kind::Int, nullable: true })
}
