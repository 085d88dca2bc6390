//! What the text of a `sqltype=` says on any back end.

pub(crate) fn is_character_type(sql_type: &str) -> bool {
    const NAMES: [&str; 12] = [
        "varchar",
        "text",
        "char",
        "character",
        "bpchar",
        "nvarchar",
        "nchar",
        "national",
        "clob",
        "tinytext",
        "mediumtext",
        "longtext",
    ];
    let head = sql_type.split(['(', ' ']).next().unwrap_or(sql_type);
    !sql_type.ends_with(']') && NAMES.iter().any(|name| name.eq_ignore_ascii_case(head))
}

/// The numbers of `numeric(10,2)` or `varchar(20)`.
pub(crate) fn type_arguments(sql_type: &str) -> Option<(u32, Option<u32>)> {
    let (inside, _) = sql_type.split_once('(')?.1.split_once(')')?;
    let mut numbers = inside.split(',').map(|number| number.trim().parse().ok());
    Some((numbers.next()??, numbers.next().flatten()))
}
