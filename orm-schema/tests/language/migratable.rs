//! The rules that stop a migration, and not the parser.

use orm_schema::{NameRules, Severity, link, parse};

use crate::clean;
use crate::marked::assert_each;

const CUTTING: NameRules = NameRules { kept_bytes: Some(63), has_schemas: true, has_enum_types: true };
const FLAT: NameRules = NameRules { kept_bytes: None, has_schemas: false, has_enum_types: false };

/// The line and the message of each problem.
fn problems(text: &str, rules: NameRules) -> Vec<(usize, String)> {
    let problems = parse(text).into_result().unwrap().migration_problems(rules);
    assert!(problems.iter().all(|problem| problem.is_error()));
    problems.iter().map(|problem| (problem.span.line, problem.to_string())).collect()
}

#[test]
fn what_no_back_end_can_migrate_is_a_warning_until_then() {
    let cases = [
        ("A\n»B sql=a", "are both called `a`"),
        ("A\n  a Int\n  »b Int sql=a", "are both called `a`"),
        ("A\n  »id_ Int sql=id", "add `Primary id_` if that field is the key, or `!nokey`"),
        ("A\n  a Int\n  @index a\n  »@index a", "are both called"),
        ("A\n  @check c \"1\"\n  @check »c \"2\"", "are both called `c`"),
        ("A\n  »a Int was=b\n  b Int", "which the schema still has"),
        ("A was=C\n»B was=C", "cannot both have been the table `c`"),
        ("A\n  »a Int default=1 generated=2", "cannot have both"),
    ];
    assert_each(Severity::Warning, &cases);
    for (marked, expected) in cases {
        for rules in [CUTTING, FLAT] {
            let found = problems(&marked.replace('»', ""), rules);
            assert!(matches!(found.as_slice(), [(_, only)] if only.contains(expected)), "{marked}: {found:?}");
        }
    }
}

#[test]
fn what_only_some_back_ends_cannot_migrate_is_left_to_them_and_to_linking() {
    let long = "a".repeat(63);
    for (text, line, expected) in [
        (format!("A{long}x\nA{long}y"), 2, "cut to 63 bytes"),
        (format!("A\n  {long}x Int\n  {long}y Int"), 3, "cut to 63 bytes"),
        (format!("A\n  a Int\n  U{long}x a\nB\n  a Int\n  U{long}y a"), 6, "cut to 63 bytes"),
        ("A\n  a [Text] sqltype=text[]\n  b Text sqltype=text[]".into(), 2, "write `(Array Text)`"),
        ("A\nenum E native=a = X".into(), 2, "the table of `A` and the type of `E`"),
        ("enum E native=t = X\nenum F native=t = Y\nenum G native=t = Z sql=X".into(), 2, "different labels"),
    ] {
        let found = problems(&text, CUTTING);
        assert!(matches!(found.as_slice(), [(at, only)] if *at == line && only.contains(expected)), "{found:?}");
        assert_eq!(problems(&text, FLAT), []);
        let linked = link(vec![clean(parse(&text))]);
        assert!(!linked.has_errors());
        assert_eq!(
            linked.diagnostics.iter().map(|warning| warning.to_string()).collect::<Vec<_>>(),
            [found[0].1.clone()]
        );
    }
}

#[test]
fn one_index_name_in_two_tables_is_left_to_linking() {
    let linked = link(vec![clean(parse("A\n  a Int\n  @index a name=i\nB\n  a Int\n  @index a name=i"))]);
    assert!(matches!(linked.diagnostics.as_slice(), [only] if !only.is_error() && only.message.contains("`i`")));
}

#[test]
fn tables_of_two_schemas_collide_where_there_are_no_schemas() {
    let text = "A schema=x sql=t\nB sql=t";
    assert_eq!(problems(text, CUTTING), []);
    assert!(problems(text, FLAT)[0].1.contains("both called `t`"));
    clean(link(vec![clean(parse(text))]));
}

#[test]
fn two_blocks_with_one_table_link_with_a_warning_and_cannot_be_migrated() {
    let linked = link(vec![clean(parse("A")), clean(parse("B sql=a"))]);
    assert_eq!((linked.has_errors(), linked.diagnostics.len()), (false, 1));
    assert_eq!(linked.model.migration_problems(FLAT).len(), 1);
}

#[test]
fn a_table_that_is_not_migrated_has_no_problems() {
    assert_eq!(clean(parse("A !no-migrate\n  id_ Int sql=id")).migration_problems(CUTTING), []);
}
