//! Aggregates and window functions.

use std::borrow::Cow;

use super::scope::Scope;
use super::spelling::{Spellings, everywhere, pick};
use super::{Renderer, invalid};
use crate::tree::{Agg, Aggregate, ColumnId, Frame, FrameUnit, Func, Node, Op, Visit, WindowTree};
use crate::{Kind, Result, SqlDialect};

impl Renderer<'_, '_> {
    pub(super) fn aggregate(&mut self, scope: &Scope<'_>, aggregate: &Aggregate) -> Result<()> {
        // The renderer itself writes a computed group key as its least value, and does so from before the grouping.
        let is_group_key = scope.group.is_some() && !scope.keys_only;
        // A window function runs after grouping, and an aggregate before it.
        let scope = &if aggregate.window.is_some() { *scope } else { scope.ungrouped() };
        let tied = tied_to_its_query(scope, aggregate)?;
        let aggregate = tied.as_deref().unwrap_or(aggregate);
        let first = aggregate.args.first();
        let kind = first.map_or(Kind::Int, |arg| arg.shape.kind);
        if kind == Kind::Json && !is_group_key && matches!(aggregate.func, Agg::Min | Agg::Max) {
            return Err(invalid("JSON documents have no least or greatest; take a part of them with `json_as`"));
        }
        let by_key = first.is_some_and(|arg| self.needs_sort_key(scope, arg));
        let template = pick(self.dialect, spellings(aggregate.func, kind, by_key));
        let args =
            if aggregate.distinct { self.comparable_keys(scope, &aggregate.args) } else { self.operands(aggregate) };
        let write = |r: &mut Self| r.template(scope, template, &args, Some(aggregate));
        match aggregate.func {
            _ if self.dialect != SqlDialect::MySql => write(self),
            // These are unsigned, and so would be any arithmetic with them.
            Agg::RowNumber | Agg::Rank | Agg::DenseRank | Agg::Ntile(_) => self.between("CAST(", " AS SIGNED)", write),
            // MySQL counts a NULL that is the same for every row, even one that comes out of a subquery.
            Agg::Count if aggregate.distinct && first.is_some_and(|arg| scope.table_column(arg).is_none()) => {
                self.template(scope, "least(count(«0»), count(DISTINCT «0»))", &args, None)
            }
            // MySQL 8.0 joins such a NULL as empty text.
            Agg::Join if first.is_some_and(|arg| arg.shape.nullable && scope.table_column(arg).is_none()) => {
                self.template(scope, "CASE WHEN count(«0») > 0 THEN ", &args, None)?;
                self.between("", " END", write)
            }
            // Where it knows that there is one row, MySQL puts that row in every frame.
            func if leaves_out_own_row(aggregate) => {
                let end = if matches!(func, Agg::Count | Agg::CountRows) { " ELSE 0 END" } else { " END" };
                self.between("CASE WHEN count(*) OVER () > 1 THEN ", end, write)
            }
            _ => write(self),
        }
    }

    /// For the least or greatest of a window's first key MySQL takes one end of the frame, though it be NULL or the wrong row.
    fn operands<'a>(&self, aggregate: &'a Aggregate) -> Cow<'a, [Node]> {
        let is_sorted = aggregate.window.as_ref().is_some_and(|window| !window.order.is_empty());
        if self.dialect == SqlDialect::MySql && is_sorted && matches!(aggregate.func, Agg::Min | Agg::Max) {
            return aggregate.args.iter().map(|arg| Node::call(Func::Coalesce, vec![arg.clone()], arg.shape)).collect();
        }
        (&aggregate.args).into()
    }

    /// The slots that only an aggregate's spelling has.
    pub(super) fn aggregate_slot(&mut self, scope: &Scope<'_>, slot: &str, aggregate: &Aggregate) -> Result<()> {
        match (slot, aggregate.func, &aggregate.window) {
            ("distinct", ..) if aggregate.distinct => _ = self.push("DISTINCT "),
            ("order", ..) if !aggregate.order.is_empty() => {
                self.push(" ORDER BY ").inner_order(scope, &aggregate.order)?
            }
            ("over", func, Some(window)) => self.window(scope, window, func)?,
            ("n", Agg::Ntile(0) | Agg::NthValue(0), _) => return Err(invalid("`ntile` and `nth_value` count from 1")),
            // MariaDB takes no parameter here.
            ("n", Agg::Ntile(n) | Agg::NthValue(n) | Agg::Lag(n) | Agg::Lead(n), _) => {
                self.display(n.min(i32::MAX.unsigned_abs()));
            }
            _ => {}
        }
        Ok(())
    }

    fn window(&mut self, scope: &Scope<'_>, window: &WindowTree, func: Agg) -> Result<()> {
        let scope = &Scope { wraps_derived: false, ..*scope };
        let frame = window.frame.filter(|_| func.uses_frame());
        self.push(" OVER (");
        let start = self.out.text.len();
        let space = |r: &Self| if r.out.text.len() > start { " " } else { "" };
        if !window.partition.is_empty() {
            let keys = self.comparable_keys(scope, &window.partition);
            self.push("PARTITION BY ").values(scope, &keys)?;
            self.length_checks(scope, keys.iter())?;
        }
        if !window.order.is_empty() {
            self.push(space(self)).push("ORDER BY ").inner_order(scope, &window.order)?;
        } else if self.dialect == SqlDialect::MariaDb
            && func != Agg::RowNumber
            && (frame.is_some() || !func.uses_frame())
        {
            // MariaDB insists on an order for these.
            self.push(space(self)).push("ORDER BY NULL");
        }
        if let Some(frame) = frame {
            self.check_frame(scope, window, frame)?;
            self.push(space(self)).frame(frame);
        }
        self.push(")");
        Ok(())
    }

    fn check_frame(&self, scope: &Scope<'_>, window: &WindowTree, frame: Frame) -> Result<()> {
        if frame.start.zip(frame.end).is_some_and(|(start, end)| start > end) {
            return Err(invalid("a window's frame ends before it starts"));
        }
        let has_offset = [frame.start, frame.end].into_iter().flatten().any(|offset| offset != 0);
        match (frame.unit, &window.order[..]) {
            (FrameUnit::Groups, []) => Err(invalid("a `groups` frame needs an `order_by`")),
            (FrameUnit::Groups, _) if !self.grammar.has_groups_frames => Err(self.unsupported("`groups` frames")),
            (FrameUnit::Range, [sort]) if has_offset && matches!(sort.node.shape.kind, Kind::Int | Kind::Float) => {
                if !self.grammar.has_nulls_clause && self.must_place_nulls(scope, sort) {
                    return Err(self.unsupported("a `range` frame with offsets when NULL is moved to the other end"));
                }
                Ok(())
            }
            (FrameUnit::Range, _) if has_offset => {
                Err(invalid("a `range` frame with offsets needs exactly one `order_by` key, an integer or a float"))
            }
            _ => Ok(()),
        }
    }

    fn frame(&mut self, frame: Frame) {
        self.push(match frame.unit {
            FrameUnit::Rows => "ROWS BETWEEN ",
            FrameUnit::Range => "RANGE BETWEEN ",
            FrameUnit::Groups => "GROUPS BETWEEN ",
        });
        self.frame_bound(frame.start, "UNBOUNDED PRECEDING")
            .push(" AND ")
            .frame_bound(frame.end, "UNBOUNDED FOLLOWING");
    }

    fn frame_bound(&mut self, offset: Option<i64>, unbounded: &str) -> &mut Self {
        match offset {
            None => self.push(unbounded),
            Some(0) => self.push("CURRENT ROW"),
            Some(offset) => {
                self.display(offset.unsigned_abs()).push(if offset < 0 { " PRECEDING" } else { " FOLLOWING" })
            }
        }
    }
}

fn leaves_out_own_row(aggregate: &Aggregate) -> bool {
    let frame = aggregate.window.as_ref().and_then(|window| window.frame).filter(|_| aggregate.func.uses_frame());
    frame.is_some_and(|frame| frame.start.is_some_and(|start| start > 0) || frame.end.is_some_and(|end| end < 0))
}

/// SQL gives an aggregate that reads only an outer query's columns to that query, which then shrinks to one row.
/// This is the same aggregate with a mention of a column of its own query, if it needs one.
#[inline(never)]
fn tied_to_its_query(scope: &Scope<'_>, aggregate: &Aggregate) -> Result<Option<Box<Aggregate>>> {
    let reads = |own: bool| {
        let is_own = |id: ColumnId| scope.sources.iter().any(|source| source.id == id.source);
        let test =
            |visit: Visit<'_>| matches!(visit, Visit::Node(Node { op: Op::Column(id), .. }) if is_own(*id) == own);
        aggregate.operands().any(|operand| operand.any(&test))
    };
    if scope.parent.is_none() || aggregate.window.is_some() || reads(true) || !reads(false) {
        return Ok(None);
    }
    let mut tied = Box::new(aggregate.clone());
    let own = scope.sources.iter().find_map(|source| source.columns().into_iter().next());
    let (Some(own), Some(operand)) = (own, tied.args.first_mut()) else {
        return Err(invalid("an aggregate is in a query that reads no rows of its own"));
    };
    let always = own.clone().is_null().connect(Func::Or, own.is_null().negated());
    *operand = Node::call(Func::Case, vec![always, operand.clone()], operand.shape);
    Ok(Some(tied))
}

/// Besides the slots of any spelling there are `«distinct»`, `«order»`, `«over»`, `«n»`, and `«key»` for the first
/// operand as a sort key.
fn spellings(func: Agg, kind: Kind, by_key: bool) -> Spellings {
    const SUM: &str = "sum(«distinct»«0»)«over»";
    match (func, kind) {
        (Agg::CountRows, _) => everywhere("count(*)«over»"),
        (Agg::Count, _) => everywhere("count(«distinct»«0»)«over»"),
        // The servers sum integers as decimals. MySQL's CAST would clamp an overflow, where DIV reports it.
        (Agg::Sum, Kind::Int) => [SUM, "CAST(sum(«distinct»«0»)«over» AS int8)", "(sum(«distinct»«0»)«over» DIV 1)"],
        (Agg::Sum, Kind::Float) => [SUM, "sum(«distinct»CAST(«0» AS float8))«over»", SUM],
        (Agg::Sum, _) => ["orm_decimal_sum(«distinct»«0»)«over»", SUM, SUM],
        (Agg::Avg, Kind::Decimal) => [
            "orm_decimal_avg(«distinct»«0»)«over»",
            "round(avg(«distinct»round(«0», 30))«over», 12)",
            "round(avg(«distinct»CAST(«0» AS DECIMAL(65,30)))«over», 12)",
        ],
        (Agg::Avg, _) => [
            "avg(«distinct»«0»)«over»",
            "avg(«distinct»CAST(«0» AS float8))«over»",
            "avg(«distinct»CAST(«0» AS DOUBLE))«over»",
        ],
        (Agg::Min, _) => least(kind, by_key),
        (Agg::Max, _) => greatest(kind, by_key),
        // MySQL's SEPARATOR takes no parameter, so each piece gets one in front and the first is cut off.
        (Agg::Join, _) => [
            "group_concat(«0», «1»«order»)",
            "string_agg(«0», «1»«order»)",
            "substr(group_concat(concat(«1», «0»)«order» SEPARATOR ''), char_length(«1») + 1)",
        ],
        (Agg::Collect, Kind::Bytes) => [
            "json_group_array(orm_text(«0»)«order»)",
            "COALESCE(jsonb_agg(encode(«0», 'hex')«order»), '[]')",
            "concat('[', COALESCE(group_concat(COALESCE(concat('\"', hex(«0»), '\"'), 'null')«order»), ''), ']')",
        ],
        (Agg::Collect, _) => [
            "json_group_array(orm_text(«0»)«order»)",
            "COALESCE(jsonb_agg(CAST(«0» AS text)«order»), '[]')",
            // `json_quote` gives a collation that does not mix with the session's.
            "concat('[', COALESCE(group_concat(COALESCE(CAST(json_quote(CAST(«0» AS CHAR)) AS CHAR), 'null')«order»), ''), ']')",
        ],
        (Agg::RowNumber, _) => everywhere("row_number()«over»"),
        (Agg::Rank, _) => everywhere("rank()«over»"),
        (Agg::DenseRank, _) => everywhere("dense_rank()«over»"),
        // Without the cast, MariaDB keeps ten places.
        (Agg::PercentRank, _) => {
            ["percent_rank()«over»", "percent_rank()«over»", "CAST(percent_rank()«over» AS DOUBLE)"]
        }
        (Agg::CumeDist, _) => ["cume_dist()«over»", "cume_dist()«over»", "CAST(cume_dist()«over» AS DOUBLE)"],
        (Agg::Ntile(_), _) => everywhere("ntile(«n»)«over»"),
        (Agg::Lag(_), _) => everywhere("lag(«0», «n»)«over»"),
        (Agg::Lead(_), _) => everywhere("lead(«0», «n»)«over»"),
        (Agg::FirstValue, _) => everywhere("first_value(«0»)«over»"),
        (Agg::LastValue, _) => everywhere("last_value(«0»)«over»"),
        (Agg::NthValue(_), _) => everywhere("nth_value(«0», «n»)«over»"),
    }
}

/// PostgreSQL has no `min` or `max` for several types.
macro_rules! extreme {
    ($name:ident, $function:literal, $of_truths:literal) => {
        fn $name(kind: Kind, by_key: bool) -> Spellings {
            let plain = concat!($function, "(«0»)«over»");
            let sqlite = if by_key { concat!("orm_decimal(", $function, "(«key»)«over»)") } else { plain };
            let postgres = match kind {
                Kind::Bool => concat!($of_truths, "(«0»)«over»"),
                Kind::Uuid => concat!("CAST(", $function, "(CAST(«0» AS text) COLLATE \"C\")«over» AS uuid)"),
                Kind::Bytes => concat!("decode(", $function, "(encode(«0», 'hex') COLLATE \"C\")«over», 'hex')"),
                _ if by_key => concat!($function, "(«key»)«over»"),
                _ => plain,
            };
            [sqlite, postgres, plain]
        }
    };
}
extreme!(least, "min", "bool_and");
extreme!(greatest, "max", "bool_or");
