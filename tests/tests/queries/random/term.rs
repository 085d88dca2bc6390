//! An expression of the builder's together with what it means in Rust.

use std::any::Any;
use std::cmp::Ordering;
use std::rc::Rc;

use fastrand::Rng;
use orm::query::{Col, ColsOf, Expr, Maybe, NotNull, Order, val};

use super::data::{Cell, Cells, Datum, ITEM_WIDTH, ItemCols, ROW_WIDTH, Row, cell, compare};

/// The builder writes other SQL for each of these, so the types keep them apart.
#[derive(Clone)]
pub enum Form<T> {
    Required(Expr<T>),
    Optional(Expr<Option<T>>),
    Value(T),
    OptionalValue(Option<T>),
}

impl<T: Datum> From<Expr<T>> for Form<T> {
    fn from(expr: Expr<T>) -> Self {
        Self::Required(expr)
    }
}

impl<T: Datum> From<Expr<Option<T>>> for Form<T> {
    fn from(expr: Expr<Option<T>>) -> Self {
        Self::Optional(expr)
    }
}

/// Evaluates `$body` with `$name` as the term's expression, required or optional.
macro_rules! with_expr {
    ($term:expr, |$name:ident| $body:expr) => {
        match $term.expr() {
            Ok($name) => $body,
            Err($name) => $body,
        }
    };
}

/// Like `with_expr!`, but a Rust value stays one.
macro_rules! with_operand {
    ($term:expr, |$name:ident| $body:expr) => {
        match $term.form.clone() {
            super::term::Form::Required($name) => $body,
            super::term::Form::Optional($name) => $body,
            super::term::Form::Value($name) => $body,
            super::term::Form::OptionalValue($name) => $body,
        }
    };
}

/// The term of a function of one term, which is NULL for NULL.
macro_rules! unary {
    ($a:expr, |$x:ident| $sql:expr, $rust:expr) => {{
        let a = $a;
        super::term::Term::new(with_expr!(a, |$x| $sql.into()), move |row| a.eval(row).map(|$x| $rust))
    }};
}

/// The term of a function of two terms, which is NULL if either is. `$rust` gives an `Option`.
macro_rules! binary {
    ($a:expr, $b:expr, |$x:ident, $y:ident| $sql:expr, $rust:expr) => {{
        let (a, b) = ($a, $b);
        let form = with_expr!(a, |$x| with_operand!(b, |$y| $sql.into()));
        super::term::Term::new(form, move |row| a.eval(row).zip(b.eval(row)).and_then(|($x, $y)| $rust))
    }};
}

/// The term of a test of two terms, which is false if either is NULL.
macro_rules! test_of {
    ($a:expr, $b:expr, |$x:ident, $y:ident| $sql:expr, $rust:expr) => {{
        let (a, b) = ($a, $b);
        let test = with_expr!(a, |$x| with_operand!(b, |$y| $sql));
        super::term::Term::test(test, move |row| a.eval(row).zip(b.eval(row)).is_some_and(|($x, $y)| $rust))
    }};
}

type Meaning<T> = Rc<dyn Fn(&[Cell]) -> T>;

#[derive(Clone)]
pub struct Term<T> {
    pub form: Form<T>,
    meaning: Meaning<Option<T>>,
}

impl<T: Datum> Term<T> {
    pub fn new(form: Form<T>, meaning: impl Fn(&[Cell]) -> Option<T> + 'static) -> Self {
        Self { form, meaning: Rc::new(meaning) }
    }

    pub fn value(value: T) -> Self {
        Self::new(Form::Value(value.clone()), move |_| Some(value.clone()))
    }

    pub fn eval(&self, row: &[Cell]) -> Option<T> {
        (self.meaning)(row)
    }

    /// `Ok` if its type is required, and `Err` if it is optional.
    pub fn expr(&self) -> Result<Expr<T>, Expr<Option<T>>> {
        match self.form.clone() {
            Form::Required(expr) => Ok(expr),
            Form::Optional(expr) => Err(expr),
            Form::Value(value) => Ok(val(value)),
            Form::OptionalValue(value) => Err(val(value)),
        }
    }

    pub fn optional(&self) -> Expr<Option<T>> {
        with_expr!(self, |expr| expr.nullable())
    }

    pub fn sort(&self, rng: &mut Rng) -> Sort {
        let (descending, nulls_first) = (rng.bool(), rng.choice([None, None, Some(true), Some(false)]).unwrap());
        let order = with_expr!(self, |expr| if descending { expr.desc() } else { expr.asc() });
        let order = match nulls_first {
            None => order,
            Some(true) => order.nulls_first(),
            Some(false) => order.nulls_last(),
        };
        let term = self.clone();
        let key = Rc::new(move |row: &[Cell]| cell(term.eval(row)));
        Sort { order, key, descending, nulls_first: nulls_first.unwrap_or(!descending) }
    }
}

impl Term<bool> {
    pub fn test(expr: Expr<bool>, meaning: impl Fn(&[Cell]) -> bool + 'static) -> Self {
        Self::new(Form::Required(expr), move |row| Some(meaning(row)))
    }

    pub fn holds(&self, row: &[Cell]) -> bool {
        self.eval(row) == Some(true)
    }
}

/// A key to sort by.
#[derive(Clone)]
pub struct Sort {
    order: Order,
    key: Meaning<Cell>,
    descending: bool,
    nulls_first: bool,
}

pub fn orders(sorts: &[Sort]) -> Vec<Order> {
    sorts.iter().map(|sort| sort.order.clone()).collect()
}

pub fn compare_by(sorts: &[Sort], left: &[Cell], right: &[Cell]) -> Ordering {
    let by = |sort: &Sort| {
        let (left, right) = ((sort.key)(left), (sort.key)(right));
        let reversed = if left == Cell::Null || right == Cell::Null { !sort.nulls_first } else { sort.descending };
        if reversed { compare(&right, &left) } else { compare(&left, &right) }
    };
    sorts.iter().map(by).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}

/// The columns that an expression may use. Each is a `Term` that reads its place in a row of `width` cells.
#[derive(Clone, Default)]
pub struct Scope {
    columns: Vec<Rc<dyn Any>>,
}

impl Scope {
    pub fn column<T: Datum>(&self, rng: &mut Rng) -> Term<T> {
        rng.choice(self.columns_of()).unwrap()
    }

    pub fn columns_of<T: Datum>(&self) -> Vec<Term<T>> {
        self.columns.iter().filter_map(|column| column.downcast_ref().cloned()).collect()
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    pub fn with<C: Columns>(&self, source: C) -> Self {
        let mut scope = self.clone();
        source.add_to(&mut scope);
        scope
    }

    fn add<T: Datum>(&mut self, form: Form<T>) {
        let at = self.width();
        self.columns.push(Rc::new(Term::new(form, move |row| T::from_cell(&row[at]))));
    }

    fn add_optional<T: Datum>(&mut self, column: Col<Option<T>>) {
        self.add(Form::Optional(column.into()));
    }
}

/// The columns of a source, in the order of its cells.
pub trait Columns: Copy {
    const WIDTH: usize;

    fn add_to(self, scope: &mut Scope);

    fn missing() -> Cells {
        vec![Cell::Null; Self::WIDTH]
    }
}

/// The columns of a [`Row`], which are optional on either side of a join.
pub type RowCols = (
    Col<Option<i64>>,
    Col<Option<f64>>,
    Col<Option<orm::Decimal>>,
    Col<Option<String>>,
    Col<Option<bool>>,
    Col<Option<orm::jiff::civil::Date>>,
    Col<Option<orm::jiff::Timestamp>>,
);

impl Columns for RowCols {
    const WIDTH: usize = ROW_WIDTH;

    fn add_to(self, scope: &mut Scope) {
        let row: ColsOf<Row> = self;
        scope.add_optional(row.0);
        scope.add_optional(row.1);
        scope.add_optional(row.2);
        scope.add_optional(row.3);
        scope.add_optional(row.4);
        scope.add_optional(row.5);
        scope.add_optional(row.6);
    }
}

macro_rules! item_columns {
    ($($nullness:ident as $form:ident),*) => {$(
        impl Columns for ItemCols<$nullness> {
            const WIDTH: usize = ITEM_WIDTH;

            fn add_to(self, scope: &mut Scope) {
                let i = self;
                (i.maybe_amount, i.maybe_weight, i.maybe_price, i.maybe_label, i.maybe_flag, i.maybe_due, i.maybe_seen)
                    .add_to(scope);
                scope.add(Form::$form(i.amount.into()));
                scope.add(Form::$form(i.weight.into()));
                scope.add(Form::$form(i.price.into()));
                scope.add(Form::$form(i.label.into()));
                scope.add(Form::$form(i.flag.into()));
                scope.add(Form::$form(i.due.into()));
                scope.add(Form::$form(i.seen.into()));
                scope.add(Form::$form(i.id.stored()));
            }
        }
    )*};
}
item_columns!(NotNull as Required, Maybe as Optional);
