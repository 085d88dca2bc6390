//! Several blocks as one model.

use orm_schema::{Parsed, Storage, Type, link, parse};

use crate::clean;

fn linked(blocks: &[&str]) -> Parsed {
    link(blocks.iter().map(|text| clean(parse(text))).collect())
}

const AUTH: &str =
    "naming upperCase\nUser\n  Id UUID sql=userKey\n  name Text\n  UniqueName name\n  Foreign User fkSelf id";
const BLOG: &str = "extern User\n\nPost\n    authorId UserId\n    by Text\n    Foreign User fkBy by References name\n";

#[test]
fn a_block_alone_checks_and_prints_with_its_externs_unresolved() {
    let model = clean(parse(BLOG));
    assert_eq!(model.entities[0].fields[0].storage, Storage::Unresolved);
    assert_eq!(model.to_string(), BLOG);
}

#[test]
fn an_extern_entity_resolves_to_its_table_and_key_and_each_block_keeps_its_naming() {
    let model = clean(linked(&[BLOG, AUTH, BLOG]));
    let [post, user] = model.entities.as_slice() else { panic!("{model}") };
    assert_eq!((post.fields[0].column.as_str(), post.fields[0].storage), ("author_id", Storage::Uuid));
    let targets: Vec<_> =
        post.foreign_keys().map(|key| (key.target_table.as_str(), key.target_columns.concat())).collect();
    assert_eq!(targets, [("User", "userKey".into()), ("User", "name".into())]);
    assert_eq!([&user.uniques[0].sql_name, &user.foreigns[0].sql_name], ["UniqueName", "UserfkSelf"]);
    assert!(model.extern_entities.is_empty());
    assert_eq!(clean(parse(&model.to_string())), model);
}

#[test]
fn blocks_may_use_one_name_for_different_things() {
    let model = clean(linked(&[
        "enum Status = On\nextern Note = Text\nItem\n  status Status\n  UniqueStatus status",
        "enum Status = Off\nextern Note = Int\nItem sql=other\n  status [Status]\n  note Note\n  next ItemId\n  UniqueStatus note sql=u",
    ]));
    let other = model.table("other").unwrap();
    assert_eq!(
        (other.fields[0].ty.innermost(), other.fields[1].storage),
        (&Type::Enum("Status2".into()), Storage::Int64)
    );
    assert_eq!(other.foreign_keys().next().unwrap().target_table, "other");
    assert_eq!(clean(parse(&model.to_string())), model);
}

#[test]
fn what_only_linking_can_see_is_an_error() {
    for (blocks, expected) in [
        (&[BLOG][..], "no schema block declares the entity `User`"),
        (&[BLOG, "Users"], "did you mean `Users`?"),
        (&[BLOG, AUTH, "User sql=admins"], "`extern User` is ambiguous"),
        (&[BLOG, "User !nokey\n  name Text\n  UniqueName name"], "which is `!nokey`"),
        (&[BLOG, "User"], "`User` has no such field"),
        (&["extern B\nA\n Id BId", "extern A\nB\n Id AId"], "depend on itself"),
    ] {
        let errors = linked(blocks).into_result().unwrap_err();
        assert!(errors.0.len() == 1 && errors.to_string().contains(expected), "{errors}");
    }
}

#[test]
fn blocks_share_their_extensions_and_refer_across_schemas() {
    let model = clean(linked(&[
        "extension citext\nextern User\nPost\n  author UserId\n  readers (Array UserId)",
        "extension citext\nextension ltree\nUser schema=auth\n  Id UUID",
    ]));
    assert_eq!(model.extensions.iter().map(|extension| &extension.name).collect::<Vec<_>>(), ["citext", "ltree"]);
    let post = &model.entities[0];
    assert_eq!(post.foreign_keys().next().unwrap().target_schema.as_deref(), Some("auth"));
    assert_eq!((post.fields[1].storage, post.fields[1].element), (Storage::Array, Some(Storage::Uuid)));
}

#[test]
fn a_warning_that_a_block_has_alone_is_not_repeated() {
    let parsed = parse("A\n  a AId OnDeleteSetNull");
    assert_eq!(parsed.diagnostics.len(), 1);
    clean(link(vec![parsed.model]));
}
