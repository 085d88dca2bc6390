//! What each line of the language means.

use orm_schema::{Action, Field, Nullability, Presence, Scalar, Storage, Type, parse};

use crate::clean;

/// The one field of an entity with this line, beside an entity `Other`.
#[track_caller]
fn field(line: &str) -> Field {
    clean(parse(&format!("Thing\n  {line}\nOther"))).entities.remove(0).fields.remove(0)
}

#[track_caller]
fn assert_prints(text: &str, expected: &str) {
    let model = clean(parse(text));
    assert_eq!(model.to_string(), expected);
    assert_eq!(clean(parse(expected)), model);
}

#[test]
fn the_least_indented_lines_open_entities() {
    assert_prints(
        "    A\n\n      x Int\n         y Int\n     z Int\n    B\n",
        "A\n    x Int\n    y Int\n    z Int\n\nB\n",
    );
}

#[test]
fn comments_start_at_a_word_and_not_inside_quotes() {
    assert_prints(
        "# one\nA -- two\n  a Text # three\n  b Text// four\n  c Text default='-- # //' sql=\"x -- y\"\n//// five\n",
        "A\n    a Text\n    b Text\n    c Text sql=\"x -- y\" default=\"'-- # //'\"\n",
    );
    assert!(parse("A\n  a Int--c").has_errors());
}

#[test]
fn doc_comments_attach_to_the_next_line() {
    let text = "-- plain\n-- | One\n-- two\n\n-- plain\nA\n  /// Field\n  ///\n  ///   indented\n  a Int /// trailing\n  b Int";
    let entity = clean(parse(text)).entities.remove(0);
    assert_eq!(entity.docs, ["One", "two"]);
    assert_eq!(entity.fields[0].docs, ["Field", "", "  indented"]);
    assert!(entity.fields[1].docs.is_empty());
}

#[test]
fn values_lose_only_their_outer_marks() {
    for (written, sql) in [
        ("default=(1 + 2)", "1 + 2"),
        ("default=((1 + 2) * 3)", "(1 + 2) * 3"),
        ("default=now()", "now()"),
        ("default=\"'a b'\"", "'a b'"),
        ("\"default='a b'\"", "'a b'"),
        ("default='a b'::text", "'a b'::text"),
        ("default='it''s'", "'it''s'"),
        ("default=datetime('now', ')')", "datetime('now', ')')"),
        (r#"default="'\"\\\u{a}'""#, "'\"\\\n'"),
        ("default=1 default=2", "2"),
    ] {
        assert_eq!(field(&format!("a Text {written}")).default.as_deref(), Some(sql), "{written}");
    }
}

#[test]
fn types_resolve_to_one_spelling() {
    for (written, printed) in [
        ("T.Text", "Text"),
        ("A.B.Html", "Text"),
        ("Int64", "Int"),
        ("(Fixed E2)", "Centi"),
        ("(BackendKey SqlBackend)", "Int"),
        ("(Vector Int)", "[Int]"),
        ("[[Int]]", "[[Int]]"),
        ("[Maybe Text]", "[(Maybe Text)]"),
        ("([Maybe Text])", "[(Maybe Text)]"),
        ("(M.Map String [Set Day])", "(Map Text [(Set Day)])"),
        ("(IntMap (Text))", "(IntMap Text)"),
        ("(Maybe Int)", "Int Maybe"),
        ("(Key Other)", "OtherId"),
        ("(Maybe OtherId)", "OtherId Maybe"),
        ("Other", "Other"),
        ("Checkmark", "Checkmark nullable"),
        ("(Json Settings)", "(Json Settings)"),
        ("(Json [Text])", "(Json ::std::vec::Vec<::std::string::String>)"),
        ("(Json HashMap<String, my::Item>)", "(Json HashMap<String,my::Item>)"),
    ] {
        assert_prints(&format!("Thing\n  a {written}\nOther"), &format!("Thing\n    a {printed}\n\nOther\n"));
    }
}

#[test]
fn types_are_stored_as_persistent_stores_them() {
    for (ty, storage) in [
        ("Word32", Storage::Int64),
        ("Word16", Storage::Int32),
        ("Centi", Storage::Decimal { precision: 12, scale: 2 }),
        ("Rational", Storage::Decimal { precision: 32, scale: 20 }),
        ("[OtherId]", Storage::Text),
        ("Other", Storage::Text),
        ("OtherId", Storage::Int64),
        ("(Json T)", Storage::Json),
    ] {
        assert_eq!(field(&format!("a {ty}")).storage, storage, "{ty}");
    }
}

#[test]
fn aliases_may_be_qualified_applied_and_declared_later() {
    assert_prints(
        "A\n  a Slack.TS\n  b (Score Foo 3 \"x y\" 'Bar (A, B))\n  c Tags\n  d Note\n  e M.Tags\n\
         type Slack.TS = Double\ntype Score a = Int\ntype Tags=(Set Tag)\ntype Tag = Text\ntype Tag = Text\ntype Note = Maybe Text",
        "A\n    a Double\n    b Int\n    c (Set Text)\n    d Text Maybe\n    e (Set Text)\n",
    );
}

#[test]
fn a_declared_name_wins_over_a_built_in_one() {
    let text =
        "extern UUID = UUID\nenum Value = Low\nDay\nA\n  a Day\n  b Time.Day\n  c Value\n  d Builtin.Value\n  e UUID";
    let model = clean(parse(text));
    let types: Vec<&Type> = model.entities[1].fields.iter().map(|field| &field.ty).collect();
    let (day, value) = (Type::Embedded("Day".into()), Type::Enum("Value".into()));
    assert_eq!(types, [&day, &Scalar::Day.into(), &value, &Scalar::Value.into(), &Type::Extern("UUID".into())]);
    assert_eq!(model.entities[1].fields[4].storage, Storage::Uuid);
    assert_eq!(clean(parse(&model.to_string())), model);
}

#[test]
fn enums_take_one_line_or_several() {
    assert_prints("enum R=A|B | C", "enum R = A | B | C\n");
    assert_prints(
        "/// E\nenum R\n  = A\n  /// The b\n  | B\n  C",
        "/// E\nenum R =\n    | A\n    /// The b\n    | B\n    | C\n",
    );
}

#[test]
fn field_attributes_are_kept() {
    let all = field("!a Text Maybe Eq Update sql=A sqltype=char(3) maxlen=3 was=b MigrationOnly !anylayout");
    assert_eq!((all.name.as_str(), all.column.as_str(), all.max_len), ("a", "A", Some(3)));
    assert_eq!((all.nullability, all.presence, all.any_layout), (Nullability::Maybe, Presence::MigrationOnly, true));
    assert_eq!((all.sql_type.as_deref(), all.former_columns()), (Some("char(3)"), vec!["b".to_owned()]));
    assert_eq!(field("~a Int generated=\"b * 2\"").generated.as_deref(), Some("b * 2"));
    assert_eq!(field("a Int SafeToRemove").presence, Presence::SafeToRemove);
    assert_eq!(field("a Int was=oldName").former_columns(), ["old_name", "oldName"]);
}

#[test]
fn a_key_typed_field_has_a_foreign_key_that_restricts() {
    let key = field("a OtherId OnDeleteCascade").reference.unwrap();
    assert_eq!((key.on_delete, key.on_update), (Action::Cascade, Action::Restrict));
    assert_eq!(
        (key.sql_name.as_str(), key.target_table.as_str(), key.target_columns),
        ("thing_a_fkey", "other", vec!["id".into()])
    );
    let key = field("a OtherId reference=elsewhere constraint=Mine OnUpdateNoAction").reference.unwrap();
    assert_eq!(
        (key.sql_name.as_str(), key.target_table.as_str(), key.on_update),
        ("Mine", "elsewhere", Action::NoAction)
    );
    assert_eq!(field("a OtherId noreference").reference, None);
    assert_eq!(field("a [OtherId]").reference, None);
}

#[test]
fn a_qualified_key_is_the_entitys_unless_it_is_the_owners_own() {
    let parsed = parse("Plan\n  name S.PlanId\nUser\n  plan M.PlanId");
    assert_eq!(parsed.model.entities[1].fields[0].ty, Type::Key("Plan".into()));
    let found: Vec<_> = parsed.diagnostics.iter().map(|d| (d.is_error(), d.paste.as_deref().unwrap())).collect();
    assert_eq!(found, [(true, "type S.PlanId = Text"), (false, "type M.PlanId = Text")]);
}

#[test]
fn keys_take_the_storage_of_what_they_are_made_of() {
    let text = "C\n  b BId\nB\n  Id AId\nA\n  Id Text sql=code sqltype=char(3)\nD\n  Id sqltype=integer !force\nE\n  Id default=7";
    let model = clean(parse(text));
    let [c, b, a, d, e] = model.entities.as_slice() else { panic!() };
    assert_eq!((c.fields[0].storage, b.foreign_keys().count()), (Storage::Text, 0));
    assert_eq!((a.id().unwrap().column.as_str(), &a.id().unwrap().sql_type), ("code", &None));
    assert_eq!(d.id().unwrap().sql_type.as_deref(), Some("integer"));
    assert_eq!([c, b, a, d, e].map(|entity| entity.has_auto_key()), [true, false, false, true, false]);
}

#[test]
fn a_foreign_line_points_at_the_key_in_its_order_or_at_the_fields_named() {
    let text = "Street\n  Foreign City OnDeleteCascade fkCity c n\n  Foreign City fkCode n References code\n  c Text\n  n Text\n\
                City\n  name Text\n  countryCode Text\n  code Text\n  Primary countryCode name\n  UniqueCode code";
    let keys = clean(parse(text)).entities.remove(0).foreigns;
    assert_eq!(
        (keys[0].sql_name.as_str(), keys[0].on_delete, keys[0].on_update),
        ("streetfk_city", Action::Cascade, Action::NoAction)
    );
    assert_eq!(keys[0].target_columns, ["country_code", "name"]);
    assert_eq!(keys[1].target_columns, ["code"]);
}

#[test]
fn sum_entities_extra_blocks_and_deriving() {
    assert_prints(
        "+A json !no-migrate was=B\n  a Int\n  Triggers\n    audit AFTER INSERT\n  b Text\n  UniqueA a\n  deriving Eq Show\n  deriving stock (Show, Ord)",
        "+A json was=B !no-migrate\n    a Int\n    b Text\n    UniqueA a !force\n    deriving Eq Show Ord\n",
    );
    assert!(clean(parse("+A\n  a Int")).entities[0].fields[0].is_nullable());
}

#[test]
fn indexes_and_checks() {
    let text = "A\n    fullName Text\n    @index fullName id\n    @index fullName name=n where=\"x = 1\" !unique\n    @check c \"a = b\"\n";
    assert_prints(text, text);
    let entity = clean(parse(text)).entities.remove(0);
    assert_eq!(entity.indexes[0].sql_name, "a_full_name_id_idx");
    assert_eq!((entity.indexes[1].condition.as_deref(), entity.indexes[1].unique), (Some("x = 1"), true));
    assert_eq!(entity.checks[0].sql, "a = b");
}

#[test]
fn our_keywords_are_ordinary_fields_when_indented() {
    let text = "A\n    type Text\n    enum Int\n    extern Bool\n    include Bool\n    naming Text\n    json Text\n    !deriving Int\n";
    assert_prints(text, text);
}
