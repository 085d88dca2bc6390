//! Queries and their sources.

use super::term::{Form, Term, shared_form};
use super::{Adapter, Columns};
use crate::Result;
use crate::tree::{Node, Relation, SelectTree, SourceId, SourceTree};

/// An adapted query whose outputs have yet to be given their form.
pub(super) struct Open {
    pub tree: SelectTree,
    pub outputs: Vec<Term>,
}

impl Open {
    pub fn close(self, output: impl FnMut(Term) -> Node) -> SelectTree {
        SelectTree { outputs: self.outputs.into_iter().map(output).collect(), ..self.tree }
    }

    /// With each output in the form that it has.
    fn close_as_it_is(self) -> (SelectTree, Columns) {
        let forms = Columns::Forms(self.outputs.iter().map(|output| output.form).collect());
        (self.close(|output| output.node), forms)
    }
}

impl Adapter {
    /// A query whose rows go to the client.
    pub(super) fn result(&mut self, tree: SelectTree) -> Result<SelectTree> {
        let is_distinct = tree.distinct;
        Ok(self.query(tree, true)?.close(|output| output.result(is_distinct)))
    }

    /// `converts` says that the outputs will leave their own types.
    pub(super) fn query(&mut self, tree: SelectTree, converts: bool) -> Result<Open> {
        // `DISTINCT` compares the outputs as they are spelled, and can only be sorted by those.
        let spare = (tree.distinct && (converts || !tree.order.is_empty())).then(|| tree.clone());
        let open = self.clauses(tree)?;
        let is_respelled = |output: &Term| {
            output.own_type().is_some_and(|own| !own.result.changes_nothing() || !open.tree.order.is_empty())
        };
        match spare.filter(|_| open.outputs.iter().any(is_respelled)) {
            Some(tree) => self.clauses(tree.sorted_outside()),
            None => Ok(open),
        }
    }

    fn clauses(&mut self, mut tree: SelectTree) -> Result<Open> {
        for cte in &mut tree.ctes {
            let base = self.query(std::mem::take(&mut cte.base), false)?;
            if let Some((_, step)) = &mut cte.step {
                cte.base = base.close(Term::usual);
                *step = self.query(std::mem::take(step), false)?.close(Term::usual);
            } else {
                let columns;
                (cte.base, columns) = base.close_as_it_is();
                self.sources.push((cte.id, columns));
            }
        }
        tree.sources.iter_mut().try_for_each(|source| self.source(source))?;
        for source in &mut tree.sources {
            source.on = source.on.take().map(|on| self.usual(on)).transpose()?;
        }
        tree.filters = self.all_usual(tree.filters)?;
        if let Some(group) = &mut tree.group {
            let keys = self.terms(std::mem::take(&mut group.keys))?;
            self.sources.push((group.id, Columns::Forms(keys.iter().map(|key| key.form).collect())));
            group.keys = keys.into_iter().map(|key| key.node).collect();
            group.having = self.all_usual(std::mem::take(&mut group.having))?;
        }
        tree.order = self.sorts(tree.order)?;
        let outputs = self.terms(std::mem::take(&mut tree.outputs))?;
        Ok(Open { tree, outputs })
    }

    /// Adapts all of a source but its join condition, and notes the forms of its columns.
    pub(super) fn source(&mut self, source: &mut SourceTree) -> Result<()> {
        let columns = match &mut source.relation {
            Relation::Table(table) => Columns::Table(table),
            Relation::Values(_) => Columns::Given,
            Relation::Cte(id) => self.columns_of(*id).cloned().unwrap_or(Columns::Forms(Vec::new())),
            Relation::Select(select) => {
                let columns;
                (**select, columns) = self.query(std::mem::take(select), false)?.close_as_it_is();
                columns
            }
            Relation::Compound { branches, .. } => self.branches(branches)?,
            Relation::Raw(raw) => {
                **raw = self.raw(std::mem::take(raw))?;
                Columns::Forms(Vec::new())
            }
        };
        self.sources.push((source.id, columns));
        Ok(())
    }

    fn branches(&mut self, branches: &mut Vec<SelectTree>) -> Result<Columns> {
        let open: Vec<Open> = branches.drain(..).map(|branch| self.query(branch, false)).collect::<Result<_>>()?;
        let width = open.first().map_or(0, |first| first.outputs.len());
        let forms: Vec<Form> =
            (0..width).map(|at| shared_form(open.iter().filter_map(move |branch| branch.outputs.get(at)))).collect();
        branches.extend(open.into_iter().map(|branch| {
            let mut forms = forms.iter().copied();
            branch.close(|output| output.into_form(forms.next().unwrap_or(Form::Usual)))
        }));
        Ok(Columns::Forms(forms))
    }

    pub(super) fn columns_of(&self, id: SourceId) -> Option<&Columns> {
        let id = id.outside_join_condition();
        self.sources.iter().rev().find(|(own, _)| *own == id).map(|(_, columns)| columns)
    }
}
