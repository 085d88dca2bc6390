//! The lines and words that say what a real database has: arrays, native enums, index expressions, schemas.

use orm_schema::{Collation, IndexPart, Key, Scalar, Severity, Storage, Type, mermaid, parse};

use crate::clean;
use crate::marked::assert_each;

#[test]
fn arrays_and_ranges_know_how_their_elements_are_stored() {
    let text = "enum E = X\nextern Mine = Int32\nA\n Id UUID\n a (Array Text)\n b (Array (Maybe Day)) Maybe\n \
                c (Array E)\n d (Array Mine)\n e (Array AId)\n f (Range Decimal)\n g Inet\n h Interval";
    let entity = clean(parse(text)).entities.remove(0);
    let found: Vec<_> = entity.fields.iter().map(|field| (field.storage, field.element)).collect();
    let arrays = [Storage::Text, Storage::Date, Storage::Text, Storage::Int32, Storage::Uuid];
    assert_eq!(found[..5], arrays.map(|element| (Storage::Array, Some(element))));
    assert_eq!(
        found[5..],
        [(Storage::Range, Some(Scalar::Rational.storage())), (Storage::Inet, None), (Storage::Interval, None)]
    );
    assert_eq!(entity.foreign_keys().count(), 0);
}

#[test]
fn an_extern_types_sqltype_is_that_of_its_fields_unless_they_have_their_own() {
    let text = "extern V = Text sqltype=vector(3)\n\nA\n    Id V\n    a V\n    b (Array (Maybe V))\n    c V sqltype=text\n    d [V]\n";
    let model = clean(parse(text));
    let found: Vec<_> = model.entities[0].columns().map(|field| field.sql_type.as_deref()).collect();
    assert_eq!(found, [Some("vector(3)"), Some("vector(3)"), Some("vector(3)[]"), Some("text"), None]);
    assert_eq!(model.to_string(), text);
}

#[test]
fn an_enum_takes_labels_of_any_spelling_in_any_layout() {
    for text in [
        "enum Mood native=mood schema=app = A sql=calm | B sql=\"a|b = c\" | C sql=\"\" | D",
        "enum Mood schema=app native=mood=A sql=calm|B sql=\"a|b = c\"|C sql=\"\"|D",
        "enum Mood native=\"mood\" schema=app =\n  A sql=calm\n  | B \"sql=a|b = c\"\n  C sql=\"\" | D",
    ] {
        let item = clean(parse(text)).enums.remove(0);
        assert_eq!((item.native.as_deref(), item.schema.as_deref()), (Some("mood"), Some("app")), "{text}");
        let labels: Vec<_> = item.variants.iter().map(|variant| variant.label()).collect();
        assert_eq!(labels, ["calm", "a|b = c", "", "D"], "{text}");
    }
}

#[test]
fn an_index_mixes_fields_and_sql() {
    let text = "A\n fooBar Int\n b Text\n @index \"lower(b)\" fooBar \"b = 'x' DESC\" using=GIN include=fooBar,id with=\"fillfactor=70\"";
    let index = clean(parse(text)).entities.remove(0).indexes.remove(0);
    assert_eq!(
        index.parts(&index.columns),
        [IndexPart::Sql("lower(b)"), IndexPart::Name("foo_bar"), IndexPart::Sql("b = 'x' DESC")]
    );
    assert_eq!(index.included_columns, ["foo_bar", "id"]);
    assert_eq!((index.method.as_deref(), index.parameters.as_deref()), (Some("gin"), Some("fillfactor=70")));
}

fn index_names(lines: &str) -> Vec<String> {
    let entity = clean(parse(&format!("T\n a Int\n b Int\n{lines}"))).entities.remove(0);
    entity.indexes.into_iter().map(|index| index.sql_name).collect()
}

/// Databases hold these names.
#[test]
fn the_name_of_an_index_with_sql_depends_on_its_own_line_alone() {
    assert_eq!(index_names(" @index \"a + b\""), ["t_a_b_idx_b9ab6ceb"]);
    let names = index_names(" @index a b\n @index \"a - b\"\n @index \"a + b\"\n @index \"a + b\" using=hash");
    assert_eq!(names, ["t_a_b_idx", "t_a_b_idx_bc17740d", "t_a_b_idx_b9ab6ceb", "t_a_b_idx_8ee899be"]);
    let names = index_names(" @index a\n @index a using=hash\n @index a include=b\n @index a with=\"fillfactor=70\"");
    assert_eq!(names.iter().collect::<std::collections::HashSet<_>>().len(), 4);
}

#[test]
fn each_schema_has_names_of_its_own() {
    let text = "A schema=x sql=t\n a Int\n @index a\nB schema=y sql=t\n a AId\n @index a\n b BId reference=t";
    let model = clean(parse(text));
    assert!(model.entities.iter().all(|entity| entity.indexes[0].sql_name == "t_a_idx"));
    let targets: Vec<_> = model.entities[1].foreign_keys().map(|key| key.target_schema.as_deref()).collect();
    assert_eq!(targets, [Some("x"), Some("y")]);
}

#[test]
fn a_keyless_table_may_have_a_field_called_id_and_be_reached_by_a_unique() {
    let text = "Log !nokey\n id Text collate=C\n owner UserId !deferred\n UniqueLog id\n @index id\n\
                User\n log Text collate=default\n Foreign Log fkLog log References id !deferred";
    let model = clean(parse(text));
    let [log, user] = model.entities.as_slice() else { panic!("{model}") };
    assert_eq!((&log.key, log.columns().count()), (&Key::None, 2));
    assert!(log.foreign_keys().chain(user.foreign_keys()).all(|key| key.deferred));
    assert_eq!(user.foreigns[0].target_columns, ["id"]);
    assert_eq!(log.fields[0].collation, Some(Collation::Named("C".into())));
    assert_eq!(user.fields[0].collation, Some(Collation::Default));
    let diagram = mermaid(&model);
    assert!(diagram.contains("Text id UK\n") && diagram.contains(r#""User" ||..o{ "Log""#), "{diagram}");
}

#[test]
fn the_new_words_leave_older_schemas_their_meaning() {
    let canonical = |text: &str| clean(parse(text)).to_string();
    assert_eq!(
        canonical(
            "type Interval = Text\ntype Range a = Int\nInet\nArray\n extension Interval\n b (Range Day)\n c M.Inet\n d [Array]"
        ),
        "Inet\n\nArray\n    extension Text\n    b Int\n    c Inet\n    d [Array]\n"
    );
    let entity = clean(parse("A\n a (Json Interval)\n b (Json (Range Int))")).entities.remove(0);
    assert_eq!(
        [&entity.fields[0].ty, &entity.fields[1].ty],
        [&Type::Json("Interval".into()), &Type::Json("Range<i64>".into())]
    );
    assert_eq!(
        canonical("A\n fooBar Int\n @index \"fooBar\" \"id\" \"where=foo_bar > 0\" \"name=n\" \"!unique\""),
        canonical("A\n fooBar Int\n @index fooBar id where=\"foo_bar > 0\" name=n !unique")
    );
    assert_eq!(index_names(" @index \"a\" \"b\""), ["t_a_b_idx"]);
    assert_eq!(index_names(" @index a\n @index a !unique"), ["t_a_idx_449b6eb1", "t_a_idx_5d463ed0"]);
}

#[test]
fn each_misuse_has_its_message() {
    assert_each(
        Severity::Error,
        &[
            ("A\n  a »Array Text", "as in `(Array Text)`"),
            ("A\n  a »(Array [Text])", "an `Array` holds a plain built-in type"),
            ("A\n  a »(Array A)", "an `Array` holds a plain built-in type"),
            ("A\n  a »(Array (Array Int))", "cannot be inside a collection"),
            ("A\n  a »[Maybe (Range Int)]", "cannot be inside a collection"),
            ("A\n  a »(Array Checkmark)", "`(Array Bool)`"),
            ("A\n  a Int\n  b Int\n  Primary a b\n  c »(Array AId)", "not one plain value each"),
            ("A\n  a »(Range Text)", "a `Range` is of `Int`"),
            ("A\n  a »(Range Itn)", "unknown type `Itn`"),
            ("A\n  a »Stripe.Interval", "`type Stripe.Interval = Text`"),
            ("enum E = A sql=B | »B", "`A` and `B` are both stored as `B`"),
            ("enum E = A »sql='a'", "write `sql=\"a\"`"),
            ("enum E = A »sql= | B", "has no value"),
            ("enum E = A »native=e", "`native=` goes before the `=`"),
            ("enum E »sql=e = A", "an enum takes `native=`"),
            ("enum »E schema=s = A", "name its type with `native=`"),
            ("type T = Text »sqltype=citext", "cannot have `sqltype=`"),
            ("»extension", "expected one name"),
            ("»extension a b", "expected one name"),
            ("A\n  »extension citext", "is indented"),
            ("A\n  »a Int collate=C", "is not text"),
            ("A\n  a Text\n  @index »lower(a)", "SQL goes in double quotes"),
            ("A\n  a Text\n  @index a »DESC", "SQL goes in double quotes"),
            ("A\n  @index »\" \"", "cannot be empty"),
            ("A\n  a Text\n  @index a »using=\"a b\"", "the name of a method"),
            ("A\n  a Text\n  @index a »include=b", "has no field `b`"),
            ("A\n  a Text\n  b Text\n  @index id »include=a, b", "commas and no spaces"),
            ("A !nokey\n  »Id Text", "takes no `Id` line"),
            ("A !nokey\n  a Int\n  »Primary a", "takes no `Primary` line"),
            ("A !nokey\n  @index »id", "`A` is `!nokey`"),
            ("A !nokey\nB\n  a »AId", "holds a key of `A`, which is `!nokey`"),
            ("A !nokey\nB\n  a »[AId]", "holds a key of `A`, which is `!nokey`"),
            ("A !nokey\nB\n  a Int\n  Foreign A »fk a", "after `References`"),
        ],
    );
    assert_each(
        Severity::Warning,
        &[
            ("A\n  a Int »!deferred", "has no foreign key"),
            ("A\n  a Int\n  @index a \"abs(a)\" !unique\n  Foreign A »fk a References a", "not unique"),
        ],
    );
}
