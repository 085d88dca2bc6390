//! Conditions, whose operands must be brought to one type.

use super::Adapter;
use super::term::{Form, Term, marked, no_order, spelled_test};
use crate::Result;
use crate::data::table::{Order, OwnType, Template};
use crate::tree::{Func, Node, Op, Rows, SelectTree};

/// Past this, one pass over the table is quicker to plan than a search for each value.
const MOST_SOUGHT_SINGLY: usize = 100;

impl Adapter {
    pub(super) fn predicate(&self, func: Func, terms: Vec<Term>) -> Result<Node> {
        let own = terms.first().and_then(Term::own_type);
        let operands = match (func, own, &terms[..]) {
            (Func::Eq, _, [left, right]) => return Ok(equality(left.clone(), right.clone())),
            (Func::Lt | Func::Le | Func::Gt | Func::Ge | Func::Between, ..) => self.ordered(terms)?,
            (Func::IsNull, ..) => {
                let tested = |term: Term| match term.stored {
                    Some((column, handling)) if !handling.has_own_null_test => column,
                    _ => term.node,
                };
                terms.into_iter().map(tested).collect()
            }
            (Func::Contains, Some(OwnType { has_element: Some(test), .. }), [all, one]) => {
                return Ok(spelled_test(test, all.node.clone(), one.clone().usual()));
            }
            (Func::ArrayHas | Func::ArrayHasAll | Func::ArrayHasAny, Some(own), [array, rest @ ..])
                if own.singleton.is_some() =>
            {
                [marked(own, array.node.clone())].into_iter().chain(rest.iter().cloned().map(Term::usual)).collect()
            }
            _ => terms.into_iter().map(Term::usual).collect(),
        };
        Ok(Node::test(func, operands))
    }

    /// The operands of a test for order, in the type that they meet in.
    fn ordered(&self, terms: Vec<Term>) -> Result<Vec<Node>> {
        let own = common_type(terms.iter());
        let operand = |term: Term| match own.map(|own| (own, &own.order)) {
            None => Ok(term.usual()),
            Some((own, Order::Own)) if term.form == Form::Own(own) => Ok(term.compared()),
            Some((own, Order::Own)) => Ok(term.into_own(own, &own.bound)),
            Some((_, Order::Ranked([rank, _]))) => Ok(term.rank(rank)),
            Some((_, Order::Refused(name))) => Err(no_order(name, self.dialect)),
        };
        terms.into_iter().map(operand).collect()
    }

    pub(super) fn in_list(&mut self, operands: Vec<Node>, list: Rows, or_null: bool) -> Result<Node> {
        let terms = self.terms(operands)?;
        let is_special = |term: &Term| term.stored.is_some() || term.own_type().is_some();
        let null_test =
            terms.first().filter(|term| or_null && is_special(term)).map(|term| term.node.clone().is_null());
        let found = match &terms[..] {
            [only] if found_by(only).is_some() && list.values.len() <= MOST_SOUGHT_SINGLY => {
                let equal = |value| equality(only.clone(), Term::new(Node::value(value), Form::Given));
                Node::test(Func::Or, list.values.into_iter().map(equal).collect())
            }
            _ => {
                let operands = terms.into_iter().map(listed).collect();
                Node::in_rows(operands, list, or_null && null_test.is_none())
            }
        };
        Ok(null_test.into_iter().fold(found, |found, is_null| found.connect(Func::Or, is_null)))
    }

    pub(super) fn in_select(&mut self, operands: Vec<Node>, select: SelectTree) -> Result<Op> {
        let terms = self.terms(operands)?;
        let mut open = self.query(select, false)?;
        let pairs = terms.into_iter().zip(std::mem::take(&mut open.outputs));
        let (operands, outputs) = pairs.map(|(operand, output)| in_one_type(operand, output)).unzip();
        Ok(Op::InSelect(operands, Box::new(SelectTree { outputs, ..open.tree })))
    }
}

/// An operand of a list, whose values the renderer brings to its type. Those that the type lacks may become NULL.
fn listed(term: Term) -> Node {
    let Some(own) = term.own_type() else { return term.node };
    let mut node = marked(own, term.node);
    node.shape.nullable |= !own.takes_any_value && !own.from_usual.changes_nothing();
    node
}

fn found_by(term: &Term) -> Option<(&Node, &'static Template)> {
    term.stored.as_ref().and_then(|(column, handling)| Some((column, handling.found_by.as_ref()?)))
}

fn equality(left: Term, right: Term) -> Node {
    let search = |sought: &Term, other: &Term| {
        found_by(sought).map(|(column, test)| spelled_test(test, column.clone(), other.clone().usual()))
    };
    // In a join, either side's index may be the one to use.
    let searches: Vec<Node> = search(&left, &right).into_iter().chain(search(&right, &left)).collect();
    if !searches.is_empty() {
        return Node::test(Func::And, searches);
    }
    let (left, right) = in_one_type(left, right);
    Node::test(Func::Eq, vec![left, right])
}

/// The own type in which `terms` are compared, whichever of them comes first.
fn common_type<'a>(terms: impl Iterator<Item = &'a Term> + Clone) -> Option<&'static OwnType> {
    let mut types = terms.filter_map(Term::own_type);
    let first = types.clone().max_by_key(|own| own.precedence)?;
    let is_alike =
        |own: &OwnType| first.precedence > 0 && own.from_usual == first.from_usual && own.order == first.order;
    types.all(|own| own == first || own.precedence < first.precedence || is_alike(own)).then_some(first)
}

/// Two operands that are to be tested for equality.
fn in_one_type(left: Term, right: Term) -> (Node, Node) {
    let is_computed = left.form == Form::Usual || right.form == Form::Usual;
    let own = common_type([&left, &right].into_iter()).filter(|own| own.takes_expressions || !is_computed);
    match own {
        Some(own) => (left.into_own(own, &own.sought), right.into_own(own, &own.sought)),
        None => (left.usual(), right.usual()),
    }
}
