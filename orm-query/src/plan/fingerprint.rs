//! A digest of how a query sorts, which ties a cursor to its order.
//!
//! Clients keep cursors across upgrades, so every text that is hashed here is a stored format: it stays as it is when
//! the thing that it stands for is renamed.

use std::cell::Cell;

use super::cursor::{SEED, digest};
use crate::Kind;
use crate::tree::{Agg, Func, Op, SelectTree, Visit};

/// It leaves bound values out, so that an order may depend on the time.
pub(super) fn of(query: &SelectTree) -> u64 {
    let hash = Cell::new(SEED);
    let add = |text: &str| hash.set(digest(hash.get(), text.as_bytes()));
    query.sources.iter().filter_map(|source| source.as_table()).for_each(|table| add(table.name));
    let add_part = |visit: Visit<'_>| {
        match visit {
            Visit::Node(node) => match &query.resolve_group_key(node).op {
                Op::Column(id) => {
                    let source = query.sources.iter().position(|source| source.id == id.source);
                    add(&column_tag(source, id.index));
                }
                Op::Call(func, _) => add(func_tag(*func)),
                Op::Aggregate(aggregate) => add(&aggregate_tag(aggregate.func)),
                _ => {}
            },
            Visit::Table(table) | Visit::RawTable(table) => add(table.name),
            Visit::Raw | Visit::RawColumns(_) => {}
        }
        false
    };
    for sort in &query.order {
        query.resolve_group_key(&sort.node).any(&add_part);
        add(kind_tag(sort.node.shape.kind));
        add(flag_tag(sort.descending));
        add(flag_tag(sort.nulls_first));
    }
    hash.get()
}

/// A subquery's own column has no `source` among the query's.
fn column_tag(source: Option<usize>, index: usize) -> String {
    match source {
        Some(source) => format!("Some({source}){index}"),
        None => format!("None{index}"),
    }
}

fn flag_tag(flag: bool) -> &'static str {
    if flag { "true" } else { "false" }
}

fn kind_tag(kind: Kind) -> &'static str {
    match kind {
        Kind::Bool => "Bool",
        Kind::Int => "Int",
        Kind::Float => "Float",
        Kind::Decimal => "Decimal",
        Kind::Text => "Text",
        Kind::Bytes => "Bytes",
        Kind::Date => "Date",
        Kind::Time => "Time",
        Kind::DateTime => "DateTime",
        Kind::Timestamp => "Timestamp",
        Kind::Uuid => "Uuid",
        Kind::Json => "Json",
    }
}

fn aggregate_tag(aggregate: Agg) -> String {
    match aggregate {
        Agg::CountRows => "CountRows".into(),
        Agg::Count => "Count".into(),
        Agg::Sum => "Sum".into(),
        Agg::Avg => "Avg".into(),
        Agg::Min => "Min".into(),
        Agg::Max => "Max".into(),
        Agg::Join => "Join".into(),
        Agg::Collect => "Collect".into(),
        Agg::RowNumber => "RowNumber".into(),
        Agg::Rank => "Rank".into(),
        Agg::DenseRank => "DenseRank".into(),
        Agg::PercentRank => "PercentRank".into(),
        Agg::CumeDist => "CumeDist".into(),
        Agg::Ntile(n) => format!("Ntile({n})"),
        Agg::Lag(n) => format!("Lag({n})"),
        Agg::Lead(n) => format!("Lead({n})"),
        Agg::FirstValue => "FirstValue".into(),
        Agg::LastValue => "LastValue".into(),
        Agg::NthValue(n) => format!("NthValue({n})"),
    }
}

fn func_tag(func: Func) -> &'static str {
    match func {
        Func::And => "And",
        Func::Or => "Or",
        Func::Not => "Not",
        Func::Eq => "Eq",
        Func::Lt => "Lt",
        Func::Le => "Le",
        Func::Gt => "Gt",
        Func::Ge => "Ge",
        Func::Between => "Between",
        Func::IsNull => "IsNull",
        Func::Contains => "Contains",
        Func::StartsWith => "StartsWith",
        Func::EndsWith => "EndsWith",
        Func::Like => "Like",
        Func::ILike => "ILike",
        // These are added to a query after its order was hashed.
        Func::Spelled(_) | Func::Own(_) => "",
        Func::JsonContains => "JsonContains",
        Func::ArrayHasAll => "ArrayHasAll",
        Func::ArrayHasAny => "ArrayHasAny",
        Func::ArrayHas => "ArrayHas",
        Func::Case => "Case",
        Func::Coalesce => "Coalesce",
        Func::Widest => "Widest",
        Func::Same => "Same",
        Func::Exact => "Exact",
        Func::Cast => "Cast",
        Func::Native => "Native",
        Func::ParseInt => "ParseInt",
        // Format 1 computed on the bits, with nothing around them.
        Func::Unsigned | Func::Bits | Func::Narrowed => "",
        Func::Add => "Add",
        Func::Sub => "Sub",
        Func::Mul => "Mul",
        Func::Div | Func::Quotient => "Div",
        Func::Rem => "Rem",
        Func::Neg => "Neg",
        Func::Abs => "Abs",
        Func::Round => "Round",
        Func::RoundTo => "RoundTo",
        Func::Floor => "Floor",
        Func::Ceil => "Ceil",
        Func::Random => "Random",
        Func::Concat => "Concat",
        Func::Lower => "Lower",
        Func::Upper => "Upper",
        Func::Trim => "Trim",
        Func::TrimStart => "TrimStart",
        Func::TrimEnd => "TrimEnd",
        Func::Length => "Length",
        Func::Left => "Left",
        Func::Right => "Right",
        Func::Substring => "Substring",
        Func::Replace => "Replace",
        Func::Chr => "Chr",
        Func::Now => "Now",
        Func::Year => "Year",
        Func::Month => "Month",
        Func::Day => "Day",
        Func::Weekday => "Weekday",
        Func::Hour => "Hour",
        Func::Minute => "Minute",
        Func::Second => "Second",
        Func::Date => "Date",
        Func::StartOfWeek => "StartOfWeek",
        Func::StartOfMonth => "StartOfMonth",
        Func::StartOfYear => "StartOfYear",
        Func::AddDays => "AddDays",
        Func::AddSeconds => "AddSeconds",
        Func::DaysSince => "DaysSince",
        Func::SecondsSince => "SecondsSince",
        Func::JsonKey => "JsonKey",
        Func::JsonIndex => "JsonIndex",
        Func::JsonRemoveKey => "JsonRemoveKey",
        Func::JsonRemoveIndex => "JsonRemoveIndex",
        Func::JsonRemovePath => "JsonRemovePath",
        Func::JsonScalar => "JsonScalar",
        Func::JsonLength => "JsonLength",
        Func::JsonMerge => "JsonMerge",
        Func::JsonCanonical => "JsonCanonical",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The recorded cursors of the compatibility tests cover how these are put together, but use only some of them.
    #[test]
    fn the_tags_of_format_1_have_not_changed() {
        macro_rules! tags {
            ($tag:ident of $type:ident: $($variant:ident $(($n:literal))?)*) => {
                [$($tag($type::$variant $(($n))?)),*].join(" ")
            };
        }
        let funcs = tags!(func_tag of Func:
            And Or Not Eq Lt Le Gt Ge Between IsNull Contains StartsWith EndsWith Like ILike
            JsonContains Case Coalesce Widest Same Exact Cast ParseInt Add Sub Mul Div Rem Neg Abs Round
            RoundTo Floor Ceil Random Concat Lower Upper Trim TrimStart TrimEnd Length Left Right
            Substring Replace Chr Now Year Month Day Weekday Hour Minute Second Date StartOfWeek
            StartOfMonth StartOfYear AddDays AddSeconds DaysSince SecondsSince JsonKey JsonIndex JsonRemoveKey
            JsonRemoveIndex JsonRemovePath JsonScalar JsonLength JsonMerge);
        let aggregates = tags!(aggregate_tag of Agg:
            CountRows Count Sum Avg Min Max Join Collect RowNumber Rank DenseRank PercentRank CumeDist
            Ntile(3) Lag(3) Lead(3) FirstValue LastValue NthValue(3));
        let kinds = tags!(kind_tag of Kind: Bool Int Float Decimal Text Bytes Date Time DateTime Timestamp Uuid Json);
        let all = [funcs, aggregates, kinds].join(" ");
        assert_eq!(digest(SEED, all.as_bytes()), 0xfca6_f9c3_4c9f_4459, "{all}");
    }
}
