//! A `u64` whose column holds the number itself, and so needs no help to be compared or sorted.

use super::Adapter;
use super::term::{Form, Term};
use crate::Result;
use crate::tree::{Func, Node, Op, Sort};

impl Adapter {
    /// As [`terms`](Self::terms), for operands that an index can serve if they are bare columns.
    pub(super) fn compared_terms(&mut self, nodes: Vec<Node>) -> Result<Vec<Term>> {
        nodes.into_iter().map(|node| self.compared_term(node)).collect()
    }

    fn compared_term(&mut self, node: Node) -> Result<Term> {
        let Op::Call(Func::Unsigned, operands) = node.op else { return self.term(node) };
        let mut terms = self.terms(operands)?;
        let number = match terms.pop_if(|only| only.own_type().is_some()) {
            Some(own) => Node { shape: node.shape, ..own.node },
            None => Node::call(Func::Unsigned, terms.into_iter().map(Term::usual).collect(), node.shape),
        };
        Ok(Term::new(number, Form::Usual))
    }

    pub(super) fn sort(&mut self, sort: Sort) -> Result<Sort> {
        let term = self.term(sort.node)?;
        let unsigned = sort.unsigned && term.own_type().is_none();
        Ok(Sort { node: term.sort_key(self.dialect)?, unsigned, ..sort })
    }
}
