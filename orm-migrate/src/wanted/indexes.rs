//! The index that an `@index` line asks for, as far as the back end has it.
//!
//! An index that is not unique changes no answer, so what a back end lacks is left out of it. A unique one is refused.

use orm_query::{Error, ErrorKind, Result};
use orm_schema::{Entity, IndexPart as Written};

use super::names::{expression, sql_name, sql_names};
use crate::flavour::facts;
use crate::{Column, Dialect, Index, IndexOptions, IndexPart};

/// `None` if nothing of use is left of it. Adds to `omissions` what is left out.
pub(super) fn index(
    entity: &Entity,
    line: &orm_schema::Index,
    columns: &[Column],
    dialect: Dialect,
    omissions: &mut Vec<String>,
) -> Result<Option<Index>> {
    let can = &facts(dialect).indexes;
    let place = format!("`{}` of {}", line.sql_name, entity.name);
    let refusal = |lack: &str, remedy: &str| {
        let message =
            format!("{dialect} has no {lack}, which {place} needs; put a unique on a `generated=` field{remedy}");
        Err(Error::new(ErrorKind::Unsupported, message))
    };
    let mut condition = line.condition.as_deref().map(|sql| expression(entity, sql, dialect));
    // A whole index finds the same rows, but would refuse more duplicates.
    if !can.be_partial && condition.take().is_some() && line.unique {
        return refusal("partial unique index", " that is NULL for the other rows");
    }
    let mut parts: Vec<_> =
        line.parts(&line.columns).into_iter().map(|one| part(entity, one, columns, dialect)).collect();
    let mut method = line.method.clone().filter(|method| method != "btree");
    let mut options = IndexOptions {
        included: sql_names(&line.included_columns, dialect),
        parameters: line.parameters.clone().unwrap_or_default(),
        are_parameters_ours: line.parameters.is_some(),
        ..IndexOptions::default()
    };

    let mut lacks = Vec::new();
    let mut is_useless = false;
    if let Some(name) = method.take_if(|name| !(can.use_method)(name)) {
        // A tree finds whatever these would.
        is_useless = !line.unique && !matches!(&*name, "hash" | "brin");
        lacks.push(format!("`using={name}`"));
    }
    if !can.have_expressions && parts.iter().any(|part| part.expression.is_some()) {
        if line.unique {
            return refusal("index on an expression", "");
        }
        is_useless = true;
        lacks.push("index on an expression".into());
    }
    if !can.have_prefixes && take_from(&mut parts, |part| part.prefix.take().is_some()) {
        if line.unique {
            return refusal("index on the start of a column", "");
        }
        lacks.push("prefix lengths".into());
    }
    if !can.be_tuned {
        let has_class = take_from(&mut parts, |part| part.class.take().is_some());
        let moves_nulls = take_from(&mut parts, |part| std::mem::take(&mut part.moves_nulls));
        let IndexOptions { included, parameters, .. } = std::mem::take(&mut options);
        let tunings = [
            (has_class, "operator classes"),
            (moves_nulls, "`NULLS FIRST` or `NULLS LAST`"),
            (!included.is_empty(), "`include=`"),
            (!parameters.is_empty(), "`with=`"),
        ];
        lacks.extend(tunings.into_iter().filter(|(has, _)| *has).map(|(_, what)| what.into()));
    }
    if !lacks.is_empty() {
        let outcome = if is_useless { "is left out" } else { "goes without" };
        omissions.push(format!("{dialect} has no {}, so the index {place} {outcome}", lacks.join(" and no ")));
    }

    let columns = parts.iter().filter_map(|part| part.column.clone()).collect();
    if parts.iter().all(|part| part.plain_column().is_some()) {
        parts.clear();
    }
    Ok((!is_useless).then(|| Index {
        name: sql_name(&line.sql_name, dialect),
        is_named: line.name.is_some(),
        exotic: !parts.is_empty() || method.is_some() || options != IndexOptions::default(),
        is_full_text: method.as_deref() == Some("fulltext"),
        unique: line.unique,
        constraint: line.unique && !facts(dialect).tells_uniques_from_indexes,
        managed: true,
        columns,
        parts,
        method,
        condition,
        options,
        ..Index::default()
    }))
}

fn part(entity: &Entity, written: Written<'_>, columns: &[Column], dialect: Dialect) -> IndexPart {
    let mut part = match written {
        Written::Name(name) => IndexPart { column: Some(sql_name(name, dialect)), ..IndexPart::default() },
        Written::Sql(sql) => IndexPart::parse(&expression(entity, sql, dialect), columns, dialect),
    };
    let needs_expression = part.collation.is_some() && !facts(dialect).indexes.collate_columns;
    if let Some(name) = part.column.take_if(|_| needs_expression) {
        part.expression = Some(dialect.quote(&name));
    }
    part
}

/// Whether `take` found something in any part.
fn take_from(parts: &mut [IndexPart], take: impl Fn(&mut IndexPart) -> bool) -> bool {
    parts.iter_mut().map(take).filter(|&found| found).count() > 0
}
