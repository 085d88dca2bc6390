//! What tells one row of a query from another.
//!
//! Every sort key ends up in a page's cursor, where a client can read it, and can keep an index from giving the order.
//! So these are as few as can be, and are keys wherever there are any.

use crate::Kind;
use crate::tree::{
    ColumnId, CteTree, Func, Join, Node, Op, Relation, SelectTree, Shape, Sort, SourceId, SourceTree, Visit,
};

/// Extends the order until only rows that read the same values can tie. Returns whether no rows can.
pub(super) fn break_ties(query: &mut SelectTree) -> bool {
    let ctes: Vec<&CteTree> = query.ctes.iter().collect();
    let (keys, is_total) = match identity(query, &ctes) {
        Some(keys) => (keys, true),
        None => (visible_differences(query, &ctes), false),
    };
    // One direction throughout lets an index give the order.
    let descending = query.order.last().is_some_and(|sort| sort.descending);
    for key in keys {
        if !query.order.iter().any(|sort| query.resolve_group_key(&sort.node) == query.resolve_group_key(&key)) {
            query.order.push(Sort::new(key, descending));
        }
    }
    is_total
}

/// Sorts the rows that still tie by their window functions, whose values can differ even between equal rows.
pub(super) fn sort_by_windows(query: &mut SelectTree) {
    for output in query.outputs.iter().filter(|output| output.has_window()) {
        let key = if output.shape.kind == Kind::Text { exact(output) } else { output.clone() };
        if !query.order.iter().any(|sort| sort.node == key) {
            query.order.push(Sort::new(key, false));
        }
    }
}

fn exact(text: &Node) -> Node {
    Node::call(Func::Exact, vec![text.clone()], text.shape)
}

/// Breaks ties by the text of JSON documents, which has an order everywhere. The first `own_keys` are the user's.
pub(super) fn with_documents_as_text(mut query: SelectTree, own_keys: usize) -> SelectTree {
    let is_document = |sort: &Sort| sort.node.shape.kind == Kind::Json;
    let may_merge_rows =
        query.distinct || query.group.is_some() || query.sources.iter().any(|source| source.as_table().is_none());
    if may_merge_rows && query.order.iter().skip(own_keys).any(is_document) {
        // Equal documents can have different texts, so those are only looked at once the rows are merged. The limit keeps
        // a planner from testing them earlier.
        query = query.sorted_outside();
        for source in &mut query.sources {
            let rows = SelectTree::of(SourceTree { id: SourceId::fresh(), ..source.clone() }).at_most(u64::MAX);
            *source = SourceTree { id: source.id, ..SourceTree::derived(rows) };
        }
    }
    for sort in query.order.iter_mut().skip(own_keys).filter(|sort| is_document(sort)) {
        sort.node = Node::call(Func::Cast, vec![sort.node.clone()], Shape { kind: Kind::Text, ..sort.node.shape });
    }
    query
}

/// Expressions on which no two rows agree, if any are known. `ctes` are those in sight.
fn identity(query: &SelectTree, ctes: &[&CteTree]) -> Option<Vec<Node>> {
    let keys = match &query.group {
        _ if query.distinct => query.outputs.clone(),
        Some(group) => {
            let key = |(at, key): (usize, &Node)| Node::column(ColumnId { source: group.id, index: at }, key.shape);
            group.keys.iter().enumerate().map(key).collect()
        }
        None => {
            let keys = query.sources.iter().map(|source| added_key(query, source, ctes));
            return Some(keys.collect::<Option<Vec<_>>>()?.concat());
        }
    };
    Some(without_dependents(query, keys, ctes))
}

/// The keys of the sources that have one, and what the outputs read of the others.
fn visible_differences(query: &SelectTree, ctes: &[&CteTree]) -> Vec<Node> {
    let is_read = |column: &Node| {
        let is_it = |visit: Visit<'_>| matches!(visit, Visit::Node(node) if node.op == column.op);
        query.outputs.iter().any(|output| output.any(&is_it))
    };
    let of_source = |source| {
        added_key(query, source, ctes).unwrap_or_else(|| source.columns().into_iter().filter(is_read).collect())
    };
    let mut keys: Vec<Node> = query.sources.iter().flat_map(of_source).collect();
    // Ties are counted in Rust, so the database must not take `a` for `A` either.
    let texts = query.order.iter().map(|sort| &sort.node).chain(&keys).filter(|key| key.shape.kind == Kind::Text);
    let mut texts: Vec<Node> = texts.map(exact).collect();
    keys.retain(|key| key.shape.kind != Kind::Text);
    keys.append(&mut texts);
    keys
}

/// What joining `source` adds to the identity of the rows so far.
fn added_key(query: &SelectTree, source: &SourceTree, ctes: &[&CteTree]) -> Option<Vec<Node>> {
    let key = key_of(source, ctes)?;
    // A full join pads either side with NULLs, which must not look like a key.
    let could_be_padding = key.is_empty() || key.iter().any(|&at| source.shapes.get(at).is_some_and(|s| s.nullable));
    if could_be_padding && query.sources.iter().any(|source| source.join == Join::Full) {
        return None;
    }
    let columns = source.columns();
    let is_needed = !is_joined_by_key(source, &key);
    key.iter().filter(|_| is_needed).map(|&at| columns.get(at).cloned()).collect()
}

/// The positions of the columns that identify a row of `source`.
fn key_of(source: &SourceTree, ctes: &[&CteTree]) -> Option<Vec<usize>> {
    let (select, ctes) = match &source.relation {
        Relation::Table(table) => return (!table.is_keyless()).then(|| table.key.to_vec()),
        Relation::Select(select) => (&**select, ctes),
        Relation::Cte(id) => {
            let at = ctes.iter().position(|cte| cte.id == *id && cte.step.is_none())?;
            (&ctes.get(at)?.base, ctes.get(..at)?)
        }
        Relation::Compound { .. } | Relation::Values(_) | Relation::Raw(_) => return None,
    };
    let ctes: Vec<&CteTree> = ctes.iter().copied().chain(&select.ctes).collect();
    let position = |key: &Node| {
        select.outputs.iter().position(|out| select.resolve_group_key(out).op == select.resolve_group_key(key).op)
    };
    identity(select, &ctes)?.iter().map(position).collect()
}

/// `keys` without the other columns of each source whose own key is among them.
fn without_dependents(query: &SelectTree, mut keys: Vec<Node>, ctes: &[&CteTree]) -> Vec<Node> {
    let is_full_join = query.sources.iter().any(|source| source.join == Join::Full);
    for source in &query.sources {
        // Padding can look like a subquery's row whose key is NULL.
        let is_sure = source.as_table().is_some() || (source.join == Join::Inner && !is_full_join);
        let Some(own) = key_of(source, ctes).filter(|_| is_sure) else { continue };
        let position = |key: &Node| {
            query.resolve_group_key(key).as_column().filter(|id| id.source == source.id).map(|id| id.index)
        };
        if own.iter().all(|&at| keys.iter().any(|key| position(key) == Some(at))) {
            keys.retain(|key| position(key).is_none_or(|at| own.contains(&at)));
        }
    }
    keys
}

/// Whether each row so far meets at most one row of `source`. Only integers count, since no collation blurs them.
fn is_joined_by_key(source: &SourceTree, key: &[usize]) -> bool {
    let (Some(Op::Call(Func::Eq, sides)), &[key]) = (source.on.as_ref().map(|on| &on.op), key) else { return false };
    let columns = || {
        let columns = sides.iter().filter(|side| side.shape.kind == Kind::Int).filter_map(Node::as_column);
        columns.map(|column| ColumnId { source: column.source.outside_join_condition(), ..column })
    };
    source.join != Join::Full
        && columns().any(|column| column == source.first_column().plus(key))
        && columns().any(|column| column.source != source.id)
}
