//! Expressions.

use super::term::{Form, Term, marked, no_order, shared_form, spelled};
use super::{Adapter, Columns};
use crate::data::table::Order;
use crate::tree::{Agg, Aggregate, ColumnId, Func, Node, Op, RawPart, RawTree, Shape, Sort};
use crate::{Kind, Result, SqlDialect};

impl Adapter {
    pub(super) fn terms(&mut self, nodes: Vec<Node>) -> Result<Vec<Term>> {
        nodes.into_iter().map(|node| self.term(node)).collect()
    }

    pub(super) fn usual(&mut self, node: Node) -> Result<Node> {
        self.term(node).map(Term::usual)
    }

    pub(super) fn all_usual(&mut self, nodes: Vec<Node>) -> Result<Vec<Node>> {
        nodes.into_iter().map(|node| self.usual(node)).collect()
    }

    pub(super) fn sorts(&mut self, order: Vec<Sort>) -> Result<Vec<Sort>> {
        order.into_iter().map(|sort| self.sort(sort)).collect()
    }

    pub(super) fn term(&mut self, node: Node) -> Result<Term> {
        let Node { shape, depth, .. } = node;
        let usual = |op| Term::new(Node { op, shape, depth }, Form::Usual);
        Ok(match node.op {
            Op::Column(id) => self.column(id, node),
            Op::Value(_) => Term::new(node, Form::Given),
            Op::Invalid(_) => Term::new(node, Form::Usual),
            Op::Call(func, args) => self.call(func, args, shape)?,
            Op::InList { operands, list, or_null } => Term::new(self.in_list(operands, *list, or_null)?, Form::Usual),
            Op::InSelect(operands, select) => usual(self.in_select(operands, *select)?),
            Op::Exists(select) => usual(Op::Exists(Box::new(self.query(*select, false)?.close(|output| output.node)))),
            Op::Scalar(select) => {
                let open = self.query(*select, false)?;
                let form = open.outputs.first().and_then(Term::own_type).map_or(Form::Usual, Form::Own);
                Term::of_call(Node { op: Op::Scalar(Box::new(open.close(|output| output.node))), shape, depth }, form)
            }
            Op::Aggregate(aggregate) => self.aggregate(*aggregate, shape)?,
            Op::Raw(raw) => usual(Op::Raw(Box::new(self.raw(*raw)?))),
        })
    }

    /// A column that is out of sight is left for the renderer to refuse.
    fn column(&self, id: ColumnId, node: Node) -> Term {
        match self.columns_of(id.source) {
            Some(Columns::Table(table)) => match table.columns.get(id.index).and_then(|def| def.handling) {
                Some(handling) => Term {
                    node: spelled(&handling.column, node.clone()),
                    form: handling.own.as_ref().map_or(Form::Usual, Form::Own),
                    stored: Some((node, handling)),
                },
                None => Term::new(node, Form::Usual),
            },
            Some(Columns::Forms(forms)) => Term::new(node, forms.get(id.index).copied().unwrap_or(Form::Usual)),
            Some(Columns::Given) => Term::new(node, Form::Given),
            None => Term::new(node, Form::Usual),
        }
    }

    fn call(&mut self, func: Func, mut args: Vec<Node>, shape: Shape) -> Result<Term> {
        if func == Func::Same {
            args.truncate(1);
        }
        if func.is_predicate() {
            let terms = self.compared_terms(args)?;
            return Ok(Term::new(self.predicate(func, terms)?, Form::Usual));
        }
        let terms = self.terms(args)?;
        if let (Func::JsonLength, [array]) = (func, &terms[..])
            && let Some(length) = array.own_type().and_then(|own| own.length.as_ref())
        {
            return Ok(Term::new(Node { shape, ..spelled(length, array.node.clone()) }, Form::Usual));
        }
        let count = terms.len();
        let is_result = |at: usize| func.may_give(at, count);
        let results = terms.iter().enumerate().filter(|(at, _)| is_result(*at)).map(|(_, term)| term);
        let form = if let own @ Form::Own(_) = shared_form(results) { own } else { Form::Usual };
        let operand = |(at, term): (usize, Term)| if is_result(at) { term.into_form(form) } else { term.usual() };
        Ok(Term::of_call(Node::call(func, terms.into_iter().enumerate().map(operand).collect(), shape), form))
    }

    fn aggregate(&mut self, mut aggregate: Aggregate, shape: Shape) -> Result<Term> {
        aggregate.order = self.sorts(aggregate.order)?;
        if let Some(window) = &mut aggregate.window {
            window.partition =
                self.terms(std::mem::take(&mut window.partition))?.into_iter().map(|key| key.node).collect();
            window.order = self.sorts(std::mem::take(&mut window.order))?;
        }
        let mut terms = self.compared_terms(std::mem::take(&mut aggregate.args))?.into_iter();
        let (func, first) = (aggregate.func, terms.next());
        let over = |operand: Option<Node>, shape| {
            Node::aggregate(
                Aggregate { args: operand.into_iter().chain(terms.map(Term::usual)).collect(), ..aggregate },
                shape,
            )
        };
        let Some((own, first)) = first.as_ref().and_then(Term::own_type).zip(first.clone()) else {
            return Ok(Term::new(over(first.map(Term::usual), shape), Form::Usual));
        };
        let node = match (func, &own.order) {
            (Agg::Min | Agg::Max, Order::Own) => {
                let [operand, result] = &own.extremes;
                spelled(result, over(Some(marked(own, spelled(operand, first.node))), shape))
            }
            (Agg::Min | Agg::Max, Order::Ranked([rank, label])) => {
                let extreme = over(Some(first.rank(rank)), Shape { kind: Kind::Int, ..shape });
                Node { shape, ..spelled(label, extreme) }
            }
            (Agg::Min | Agg::Max, Order::Refused(name)) => return Err(no_order(name, self.dialect)),
            (Agg::Lag(_) | Agg::Lead(_) | Agg::FirstValue | Agg::LastValue | Agg::NthValue(_), _) => {
                over(Some(first.node), shape)
            }
            (Agg::Count, _) => return Ok(Term::new(over(Some(first.node), shape), Form::Usual)),
            (Agg::Collect, _) => return Ok(Term::new(over(Some(first.result(true)), shape), Form::Usual)),
            _ => return Ok(Term::new(over(Some(first.usual()), shape), Form::Usual)),
        };
        Ok(Term::of_call(node, Form::Own(own)))
    }

    pub(super) fn raw(&mut self, mut raw: RawTree) -> Result<RawTree> {
        for part in &mut raw.parts {
            match part {
                RawPart::Node(node) => {
                    let term = self.term(node.clone())?;
                    *node = match (self.dialect, &term.stored) {
                        // Hand-written SQL is where a native type's own operators are used.
                        (SqlDialect::Postgres, Some((column, _))) => column.clone(),
                        (SqlDialect::Sqlite | SqlDialect::MySql | SqlDialect::MariaDb, Some(_)) => term.node,
                        (SqlDialect::Sqlite | SqlDialect::Postgres | SqlDialect::MySql | SqlDialect::MariaDb, None) => {
                            term.usual()
                        }
                    };
                }
                RawPart::Select(select) => **select = self.query(std::mem::take(select), true)?.close(Term::usual),
                RawPart::Text(_) | RawPart::List(_) | RawPart::Table(_) | RawPart::Columns(_) => {}
            }
        }
        Ok(raw)
    }
}
