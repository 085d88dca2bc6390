//! Giving a source another id.

use super::{Node, Op, RawPart, RawTree, Relation, SelectTree, SourceId, SourceTree};

/// The source `from` becomes `to`.
#[derive(Clone, Copy)]
pub struct Renaming {
    pub from: SourceId,
    pub to: SourceId,
}

impl Renaming {
    fn id(self, id: &mut SourceId) {
        if id.outside_join_condition() == self.from {
            *id = id.replaced_by(self.to);
        }
    }

    pub fn select(self, select: &mut SelectTree) {
        let group = select.group.iter_mut().flat_map(|group| group.keys.iter_mut().chain(&mut group.having));
        let order = select.order.iter_mut().map(|sort| &mut sort.node);
        self.nodes(select.outputs.iter_mut().chain(&mut select.filters).chain(group).chain(order));
        select.sources.iter_mut().for_each(|source| self.source(source));
        select.locks.iter_mut().flat_map(|lock| &mut lock.of).for_each(|id| self.id(id));
        for cte in &mut select.ctes {
            self.select(&mut cte.base);
            cte.step.iter_mut().for_each(|(_, step)| self.select(step));
        }
    }

    fn source(self, source: &mut SourceTree) {
        self.id(&mut source.id);
        self.nodes(&mut source.on);
        match &mut source.relation {
            Relation::Table(_) | Relation::Cte(_) | Relation::Values(_) => {}
            Relation::Select(select) => self.select(select),
            Relation::Compound { branches, .. } => branches.iter_mut().for_each(|branch| self.select(branch)),
            Relation::Raw(raw) => self.raw(raw),
        }
    }

    fn nodes<'a>(self, nodes: impl IntoIterator<Item = &'a mut Node>) {
        nodes.into_iter().for_each(|node| self.node(node));
    }

    fn node(self, node: &mut Node) {
        match &mut node.op {
            Op::Column(column) => self.id(&mut column.source),
            Op::Value(_) | Op::Invalid(_) => {}
            Op::Call(_, operands) | Op::InList { operands, .. } => self.nodes(operands),
            Op::InSelect(operands, select) => {
                self.nodes(operands);
                self.select(select);
            }
            Op::Exists(select) | Op::Scalar(select) => self.select(select),
            Op::Aggregate(aggregate) => {
                self.nodes(aggregate.args.iter_mut().chain(aggregate.order.iter_mut().map(|sort| &mut sort.node)));
                if let Some(window) = &mut aggregate.window {
                    self.nodes(window.partition.iter_mut().chain(window.order.iter_mut().map(|sort| &mut sort.node)));
                }
            }
            Op::Raw(raw) => self.raw(raw),
        }
    }

    fn raw(self, raw: &mut RawTree) {
        for part in &mut raw.parts {
            match part {
                RawPart::Node(node) => self.node(node),
                RawPart::Select(select) => self.select(select),
                RawPart::Text(_) | RawPart::List(_) | RawPart::Table(_) | RawPart::Columns(_) => {}
            }
        }
    }
}
