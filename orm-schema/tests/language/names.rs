//! SQL names and Rust names.

use orm_schema::naming::{cut, foreign_key_name, rust_field, with_hash};
use orm_schema::{Naming, parse};

use crate::clean;

#[test]
fn sql_names_are_persistents() {
    for (name, sql) in [
        ("HTTPRequestV2Log", "h_t_t_p_request_v2_log"),
        ("userID", "user_i_d"),
        ("sha256Sum", "sha256_sum"),
        ("a_B", "a__b"),
        ("ÉtéÀ", "été_à"),
        ("name'", "name'"),
    ] {
        assert_eq!(Naming::LowerCase.sql_name(name), sql);
    }
}

#[test]
fn upper_case_naming_covers_the_whole_schema() {
    let text = "MyBox\n  ownerId MyBoxId\n  Unique Size ownerId\n  Foreign MyBox fkOwner ownerId\nnaming upperCase";
    let entity = clean(parse(text)).entities.remove(0);
    assert_eq!(
        [&entity.table, &entity.fields[0].column, &entity.uniques[0].sql_name],
        ["MyBox", "ownerId", "MyBoxSize"]
    );
    assert_eq!(
        entity.foreign_keys().map(|key| &key.sql_name).collect::<Vec<_>>(),
        ["MyBox_ownerId_fkey", "MyBoxfkOwner"]
    );
}

#[test]
fn rust_names_keep_acronyms_whole_and_avoid_keywords() {
    for (name, rust) in [
        ("destUID", "dest_uid"),
        ("rawHTMLBody", "raw_html_body"),
        ("userIDs", "user_ids"),
        ("sha256Sum", "sha256_sum"),
        ("a_B", "a_b"),
        ("name'", "name_"),
        ("type", "r#type"),
        ("gen", "r#gen"),
        ("self", "self_"),
        ("crate", "crate_"),
    ] {
        assert_eq!(rust_field(name), rust);
    }
}

#[test]
fn long_names_are_cut_as_persistent_and_postgres_cut_them() {
    assert_eq!(
        foreign_key_name(
            "international_shipping_container_inspection_certificate",
            "responsible_supervising_harbour_officer_id"
        ),
        "international_shipping_contai_responsible_supervising_harb_fkey"
    );
    assert_eq!(cut(&"é".repeat(40)), "é".repeat(31));
}

#[test]
fn the_hash_in_a_stored_name_is_fnv_1a() {
    assert_eq!(with_hash("name", "foobar"), "name_bf9cf968");
}

#[test]
fn generated_names_that_would_collide_stay_distinct_in_any_order() {
    let long = "a".repeat(58);
    let names = |lines: [&str; 2]| {
        let members = lines.map(|end| {
            format!("  {long}{end} ThingId\n  @index {long}{end}\n  Foreign Thing {long}{end} {long}{end}\n")
        });
        let entity = clean(parse(&format!("Thing\n{}", members.concat()))).entities.remove(0);
        let indexes = entity.indexes.iter().map(|index| index.sql_name.clone());
        entity.foreign_keys().map(|key| key.sql_name.clone()).chain(indexes).collect::<std::collections::BTreeSet<_>>()
    };
    let found = names(["x", "y"]);
    assert_eq!(found.len(), 6);
    assert!(found.iter().all(|name| name.len() <= 63), "{found:?}");
    assert_eq!(names(["y", "x"]), found);
}

#[test]
fn an_entity_that_is_not_migrated_may_share_a_table() {
    assert_eq!(clean(parse("User\nUserView sql=user !no-migrate")).entities.len(), 2);
}
