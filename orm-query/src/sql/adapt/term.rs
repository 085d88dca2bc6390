//! An adapted expression that knows which form its value is in.

use crate::data::table::{Handling, Order, OwnType, Template};
use crate::tree::{Func, Node, Shape};
use crate::{Error, ErrorKind, Kind, Result, SqlDialect, Value};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Usual,
    /// Usual, and no more than a Rust value.
    Given,
    Own(&'static OwnType),
}

#[derive(Clone)]
pub(super) struct Term {
    pub node: Node,
    pub form: Form,
    /// The column as it is stored, if the term is just a table's column with a handling.
    pub stored: Option<(Node, &'static Handling)>,
}

/// `template` around `node`.
pub(super) fn spelled(template: &'static Template, node: Node) -> Node {
    let shape = node.shape;
    if template.changes_nothing() { node } else { Node::call(Func::Spelled(template), vec![node], shape) }
}

/// As [`spelled`], for a template that gives NULL for what a type cannot hold.
fn spelled_or_null(template: &'static Template, node: Node) -> Node {
    let shape = Shape { nullable: node.shape.nullable || !template.changes_nothing(), ..node.shape };
    Node { shape, ..spelled(template, node) }
}

/// A template that is a condition on two operands.
pub(super) fn spelled_test(template: &'static Template, left: Node, right: Node) -> Node {
    let test = Node::call(Func::Spelled(template), vec![left, right], Shape { kind: Kind::Bool, nullable: true });
    // As one term of a condition, it is false where SQL gives NULL.
    Node::test(Func::And, vec![test])
}

/// Tells the renderer that `node` has an order of its own.
pub(super) fn marked(own: &'static OwnType, node: Node) -> Node {
    let shape = node.shape;
    Node::call(Func::Own(own), vec![node], shape)
}

impl Term {
    pub fn new(node: Node, form: Form) -> Self {
        Self { node, form, stored: None }
    }

    /// The result of a call whose operands were in `form`.
    pub fn of_call(node: Node, form: Form) -> Self {
        match form {
            Form::Own(own) if own.is_lost_in_calls => Self::new(spelled(&own.from_usual, node), form),
            _ => Self::new(node, form),
        }
    }

    pub fn own_type(&self) -> Option<&'static OwnType> {
        if let Form::Own(own) = self.form { Some(own) } else { None }
    }

    pub fn usual(self) -> Node {
        match self.form {
            Form::Own(own) => spelled(&own.usual, self.node),
            Form::Usual | Form::Given => self.node,
        }
    }

    /// What the client reads. Where rows are compared, as under `DISTINCT`, the stored form will not do.
    pub fn result(self, is_compared: bool) -> Node {
        match (self.stored, self.form) {
            (Some((column, handling)), _) if handling.is_read_as_stored && !is_compared => column,
            (_, Form::Own(own)) => spelled(&own.result, self.node),
            (_, Form::Usual | Form::Given) => self.node,
        }
    }

    /// The same value in `form`.
    pub fn into_form(self, form: Form) -> Node {
        match form {
            Form::Own(own) => self.into_own(own, &own.bound),
            Form::Usual | Form::Given => self.usual(),
        }
    }

    /// The same value in `own`. A Rust value gets there by `of_value`.
    pub fn into_own(self, own: &'static OwnType, of_value: &'static Template) -> Node {
        match self.form {
            Form::Own(present) if present == own => self.node,
            _ if self.node.as_value().is_some() => spelled_or_null(of_value, self.node),
            _ => spelled_or_null(&own.from_usual, self.usual()),
        }
    }

    /// An operand that the renderer compares or sorts as it stands.
    pub fn compared(self) -> Node {
        match self.form {
            Form::Own(own) if self.stored.is_none() || self.node.as_column().is_none() => marked(own, self.node),
            _ => self.node,
        }
    }

    /// What it is sorted by.
    pub fn sort_key(self, dialect: SqlDialect) -> Result<Node> {
        match self.own_type().map(|own| &own.order) {
            None | Some(Order::Own) => Ok(self.compared()),
            Some(Order::Ranked([rank, _])) => Ok(self.rank(rank)),
            Some(Order::Refused(name)) => Err(no_order(name, dialect)),
        }
    }

    pub fn rank(self, rank: &'static Template) -> Node {
        let shape = Shape { kind: Kind::Int, ..self.node.shape };
        Node { shape, ..spelled(rank, self.node) }
    }

    /// Whether it is the same value in `own`.
    fn fits(&self, own: &'static OwnType) -> bool {
        match (self.form, self.node.as_value()) {
            (Form::Own(present), _) => present == own,
            (Form::Usual, _) => false,
            (Form::Given, Some(Value::Null(_))) => true,
            (Form::Given, Some(Value::Text(text))) if own.labels.iter().any(|label| label == text) => true,
            (Form::Given, _) => own.takes_any_value,
        }
    }
}

/// The form of a value that may be any one of `terms`.
pub(super) fn shared_form<'a>(mut terms: impl Iterator<Item = &'a Term> + Clone) -> Form {
    match terms.clone().find_map(Term::own_type) {
        Some(own) if terms.all(|term| term.fits(own)) => Form::Own(own),
        None if terms.all(|term| term.form == Form::Given) => Form::Given,
        _ => Form::Usual,
    }
}

#[cold]
pub(super) fn no_order(name: &str, dialect: SqlDialect) -> Error {
    let message = format!("{dialect} does not support ordering by {name}, which it keeps as text");
    Error::new(ErrorKind::Unsupported, message)
}
