//! The values in hand-written SQL that are not bound as they are stored: native types, and arrays.

use super::SqlType;
use crate::sequence_columns::{Sequences, program_has_arrays};
use crate::tree::{Flaw, Func, Node, Op, RawPart, RawTree, Shape};
use crate::types::array::{elements, from_tagged, type_name};
use crate::{Field, Kind, Native, Value};

/// What is known of the sequences in some SQL.
#[derive(Clone, Default)]
pub(super) struct Pending {
    /// Those of the columns and expressions that were put into it.
    pub met: Sequences,
    /// Each `Vec` that is bound, by its place among the parts. It is a tagged list until the SQL is whole.
    pub values: Vec<(usize, Native)>,
}

/// Whether SQL stands alone, or inside a query of the builder's.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    Statement,
    Expression,
}

impl Pending {
    /// `node`, of type `T`, as the part at `place`.
    pub fn part<T: SqlType>(&mut self, node: Node, place: usize) -> Node {
        match (node.as_value(), T::Base::NATIVE, T::ELEMENT) {
            (Some(_), Some(native), Some(_)) => self.values.push((place, native)),
            (Some(value), Some(native), None) => return as_native(value, native),
            (None, _, Some(_)) => self.met = self.met.and(Sequences::one(node.shape.kind == Kind::Json)),
            _ => {}
        }
        node
    }

    /// Notes an expression whose Rust type is not known.
    pub fn meet(&mut self, node: &Node) {
        self.met.arrays |= node.shape.kind == Kind::Json && program_has_arrays();
    }

    /// Takes in those of SQL whose parts now stand at `place_of` their old places.
    pub fn extend(&mut self, inner: &Self, place_of: impl Fn(usize) -> usize) {
        self.met = self.met.and(inner.met);
        self.values.extend(inner.values.iter().map(|(place, native)| (place_of(*place), *native)));
    }

    /// The sorts of sequence that `sql` has to do with.
    pub fn sequences(&self, sql: &RawTree, extent: Extent) -> Sequences {
        if !program_has_arrays() {
            return Sequences::default();
        }
        let words = sql.parts.iter().map(|part| match part {
            RawPart::Text(text) => text,
            RawPart::Table(table) => table.name,
            RawPart::Columns(_) => "*",
            RawPart::Node(_) | RawPart::Select(_) | RawPart::List(_) => "",
        });
        let text = words.collect::<Vec<_>>().join(" ");
        self.met.and(match extent {
            Extent::Statement => Sequences::in_statement(&text),
            Extent::Expression => Sequences::in_expression(&text),
        })
    }

    /// Gives each bound `Vec` the form that `sql` needs.
    pub fn settle(&self, mut sql: RawTree, extent: Extent) -> RawTree {
        if self.values.is_empty() {
            return sql;
        }
        let Sequences { arrays, lists } = self.sequences(&sql, extent);
        for &(place, native) in &self.values {
            let must_be_array = matches!(sql.parts[..place].last(), Some(RawPart::Text(text)) if takes_an_array(text));
            let Some(RawPart::Node(node @ Node { op: Op::Value(_), .. })) = sql.parts.get_mut(place) else { continue };
            if must_be_array || (arrays && !lists) {
                *node = node.as_value().map_or_else(|| node.clone(), |list| as_native(list, native));
            } else if arrays {
                *node = Node::invalid(either_form(), node.shape);
            }
        }
        sql
    }
}

fn takes_an_array(before: &str) -> bool {
    let call = before.trim_end().strip_suffix('(').map(str::trim_end);
    let name = call.and_then(|call| call.rsplit(|letter: char| !letter.is_alphanumeric() && letter != '_').next());
    name.is_some_and(|name| ["any", "all", "unnest"].iter().any(|own| own.eq_ignore_ascii_case(name)))
}

pub(super) fn either_form() -> Box<Flaw> {
    Flaw::query(
        "this `sql!` names both an `(Array T)` and a `[T]`, so a `Vec` could be either; \
         use `orm::Array` for an array, and the builder, or `val(items)`, for a list",
    )
}

fn as_native(value: &Value<'static>, native: Native) -> Node {
    let typed = |value, name: String, kind| {
        let operands = vec![Node::value(value), Node::value(Value::Text(name.into()))];
        Node::call(Func::Native, operands, Shape { kind, nullable: true })
    };
    match native {
        Native::Type(name) => typed(value.clone(), name.to_owned(), value.kind()),
        Native::Array { element, element_type } => {
            let name = element_type.map_or_else(|| type_name(element).to_owned(), |name| format!("{name}[]"));
            if value.is_null() {
                return typed(Value::Null(Kind::Text), name, Kind::Json);
            }
            match from_tagged(value, element).and_then(|array| elements(array, element)) {
                Ok(items) => typed(Value::List(element, items.into()), name, Kind::Json),
                Err(cause) => Node::encoded(Err(cause), Kind::Json),
            }
        }
    }
}
