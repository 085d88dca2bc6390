//! Keeping arrays and tagged lists apart.
//!
//! Both are a `Vec` in Rust, so only a node's kind tells: an array is JSON, and a tagged list is text. A Rust value starts
//! as a tagged list, and becomes an array where it meets one. What cannot become one is refused.

use super::{FromRow, SqlType};
use crate::tree::{Flaw, Func, Node, Op, Relation, Rows, SelectTree, Shape, SourceTree};
use crate::types::array::from_tagged;
use crate::{Kind, Value};

fn is_json(node: &Node) -> bool {
    node.shape.kind == Kind::Json
}

/// The kind of the elements, if `node`, of type `T`, is an array.
#[inline]
pub(super) fn array_element<T: SqlType>(node: &Node) -> Option<Kind> {
    T::ELEMENT.filter(|_| is_json(node))
}

/// Operands of type `T`, all as arrays if any is one.
#[inline]
pub(super) fn alike<T: SqlType>(operands: Vec<Node>) -> Vec<Node> {
    match operands.iter().find_map(array_element::<T>) {
        Some(element) => operands.into_iter().map(|operand| as_array(operand, element)).collect(),
        None => operands,
    }
}

/// The shape of a `T` that is one of `operands`.
#[inline]
pub(super) fn shape_among<T: SqlType>(operands: &[Node]) -> Shape {
    let shape = super::typing::shape::<T>();
    if operands.iter().any(|node| array_element::<T>(node).is_some()) {
        Shape { kind: Kind::Json, ..shape }
    } else {
        shape
    }
}

/// `node`, which is a list or an array of such elements, as an array.
pub(super) fn as_array(mut node: Node, element: Kind) -> Node {
    if is_json(&node) {
        return node;
    }
    let shape = Shape { kind: Kind::Json, ..node.shape };
    match node.op {
        Op::Value(list) => return Node::encoded(from_tagged(&list, element), Kind::Json),
        Op::Call(Func::Same, mut forms) if forms.len() == 2 => return forms.swap_remove(1),
        Op::Call(func @ (Func::Case | Func::Coalesce), operands) => {
            let is_condition = |operand: &Node| operand.shape.kind == Kind::Bool;
            let converted = |operand| if is_condition(&operand) { operand } else { as_array(operand, element) };
            return Node::call(func, operands.into_iter().map(converted).collect(), shape);
        }
        Op::Scalar(ref mut select) => output_as_array(select, 0, element),
        // The user's own SQL is taken to be what its place needs.
        Op::Raw(_) | Op::Invalid(_) => {}
        _ => return Node::invalid(mixed(), shape),
    }
    Node { shape, ..node }
}

fn mixed() -> Box<Flaw> {
    Flaw::query(
        "an `(Array T)` meets a list of the kind `[T]`, which is stored in another way; \
         a `Vec` that a subquery or a group key hands on is of that kind too",
    )
}

pub(super) fn output_as_array(tree: &mut SelectTree, at: usize, element: Kind) {
    let is_whole_source = tree.unchanged_source().is_some();
    let Some(output) = tree.outputs.get_mut(at).filter(|output| !is_json(output)) else { return };
    let Some(source) = tree.sources.first_mut().filter(|_| is_whole_source) else {
        *output = as_array(output.clone(), element);
        return;
    };
    output.shape.kind = Kind::Json;
    source.shapes.iter_mut().skip(at).take(1).for_each(|shape| shape.kind = Kind::Json);
    match &mut source.relation {
        Relation::Compound { branches, .. } => {
            branches.iter_mut().for_each(|branch| output_as_array(branch, at, element));
        }
        Relation::Values(rows) => match arrays_of_column(rows, at, element) {
            Some(arrays) => {
                let column = rows.values.iter_mut().skip(at).step_by(rows.kinds.len());
                column.zip(arrays).for_each(|(list, array)| *list = array);
                rows.kinds.iter_mut().skip(at).take(1).for_each(|kind| *kind = Kind::Json);
            }
            None => tree.note_flaw(mixed()),
        },
        Relation::Raw(_) | Relation::Table(_) | Relation::Cte(_) | Relation::Select(_) => {}
    }
}

fn arrays_of_column(rows: &Rows, at: usize, element: Kind) -> Option<Vec<Value<'static>>> {
    let column = rows.values.iter().skip(at).step_by(rows.kinds.len().max(1));
    column.map(|list| from_tagged(list, element).ok()).collect()
}

/// Gives a source of Rust values one more column, with the lists of its column `at` as arrays, and says which it is.
pub(super) fn add_array_column(source: &mut SourceTree, at: usize, element: Kind) -> Option<usize> {
    let Relation::Values(rows) = &mut source.relation else { return None };
    let (arrays, width) = (arrays_of_column(rows, at, element)?, rows.kinds.len());
    // The column may never be used, so it must not be what gets the query refused.
    if arrays.iter().any(|array| crate::Dialect::ALL.into_iter().any(|dialect| array.check(dialect).is_err())) {
        return None;
    }
    let mut values = std::mem::take(&mut rows.values).into_iter();
    for array in arrays {
        rows.values.extend(values.by_ref().take(width).chain([array]));
    }
    rows.kinds.push(Kind::Json);
    source.shapes.push(Shape { kind: Kind::Json, ..*source.shapes.get(at)? });
    Some(width)
}

/// Makes an array of each output of `tree` that is one in `other`. The rows of both are `R`.
pub(super) fn match_outputs<R: FromRow>(tree: &mut SelectTree, other: &SelectTree) {
    if !other.outputs.iter().any(is_json) {
        return;
    }
    let mut elements = Vec::new();
    R::array_elements(&mut elements);
    for (at, (element, output)) in elements.into_iter().zip(&other.outputs).enumerate() {
        if let Some(element) = element.filter(|_| is_json(output)) {
            output_as_array(tree, at, element);
        }
    }
}

/// The operand of a function of text, which an array is not, although a tagged list is.
pub(super) fn as_text(node: Node) -> Node {
    if !is_json(&node) {
        return node;
    }
    let flaw = Flaw::query("an array is not text: look for its elements with `has`, `has_any` or `has_all`");
    Node::invalid(flaw, Shape { kind: Kind::Text, ..node.shape })
}
