//! One mistake gives one message, at its own word.

use orm_schema::limits::MAX_DIAGNOSTICS;
use orm_schema::{Severity, parse};

use crate::clean;
use crate::marked::assert_each;

#[test]
fn mistakes_in_lines_and_words() {
    assert_each(
        Severity::Error,
        &[
            ("A\n  a Text default=»\"abc", "this `\"` is not closed"),
            ("A\n  a Text default=»'abc", "this `'` is not closed"),
            ("A\n  a »(Map Text Int\n  UniqueA a", "this `(` is not closed"),
            ("A\n»name Text", "expected an entity, found `name`"),
            ("»inclde \"x\"", "did you mean `include`?"),
            ("  »A\nB", "is under no entity"),
            ("A »name Text", "is on the line of its entity"),
            ("»A-B", "it has a `-`"),
            ("A\n  »a\u{200b}b Int", "U+200B"),
            ("A\n  »_a Int", "must start with a lower-case letter"),
            ("A\n  »Name Text", "must start with a lower-case letter"),
            ("A\n  »name: Text", "it has a `:`"),
            ("A\n  »a default=1\n  UniqueA a", "the field `A.a` has no type"),
            ("A\n  a Int\n    »default=1", "is on a line of its own"),
            ("A\n  a Int\n    »Maybe", "is on a line of its own"),
            ("A\n  »enum R = X | Y", "is indented, so it is read as a field"),
            ("type T = Int\n  »a Int", "which has no members"),
            ("A\n»A", "`A` is declared twice; the first is at line 1"),
            ("A\n  a Int\n  »a Text", "the field `A.a` is declared twice"),
        ],
    );
}

#[test]
fn mistakes_in_types() {
    assert_each(
        Severity::Error,
        &[
            ("A\n  a »Txet", "unknown type `Txet` in `A.a`; did you mean `Text`?"),
            ("User\n  a »UsreId OnDeleteCascade", "did you mean `UserId`?"),
            ("A\n  a »UserId", "add `extern User`"),
            ("A\n  a »Integer", "did you mean `Int`?"),
            ("A\n  a »text", "did you mean `Text`?"),
            ("A\n  a »Maybe Int", "`Maybe` comes after the type"),
            ("A\n  a »Set Text", "as in `(Set Text)`"),
            ("A\n  a »(Maybe Int) Maybe", "optional twice over"),
            ("A\n  a »(Int, Int)", "tuple"),
            ("A\n  a »(Map Int Int)", "`(IntMap a)`"),
            ("A\n  a »(Text Int)", "takes no arguments"),
            ("A\n  a »(Key B)", "there is no entity `B`"),
            ("A\n  a »(Json a-b)", "is not a Rust type"),
            ("A\n  b B\nB\n  a »A", "makes `A` contain itself"),
            ("Day\n  date »Day", "`Builtin.Day`"),
            ("A\n  a »AId\n  Primary a", "depend on itself"),
            ("type A = [B]\ntype »B = A", "defined in terms of itself"),
            ("type »A", "expected a name and a type"),
            ("extern »A = [Text]", "cannot be stored as `[Text]`"),
            ("enum »R =", "expected a name and its variants"),
            ("enum R = Dot | Circle »Int", "`extern R = Text`"),
            ("enum R = A | »A", "declared twice"),
            ("naming »camelCase", "expected `naming lowerCase` or `naming upperCase`"),
            ("naming lowerCase\n»naming upperCase", "one naming"),
        ],
    );
}

#[test]
fn mistakes_in_attributes_keys_and_constraints() {
    assert_each(
        Severity::Error,
        &[
            ("A\n  a Text »default=\"\"", "empty text is"),
            ("A\n  a Text »maxlen=ten", "whole number"),
            ("A\n  a Text »sql=\"\\u{0}\"", "NUL"),
            ("A\n  »id Int", "`Primary id`"),
            ("A\n  Id Text\n  a Int\n  »Primary a", "has a key already"),
            ("A\n  Id Text »Maybe", "cannot be optional"),
            ("A\n  a Int Maybe\n  Primary »a", "cannot be part of the key"),
            ("A\n  title Text\n  UniqueTitle »titel", "did you mean `title`?"),
            ("A\n  fullName Text\n  @index »full_name", "the field is `fullName`"),
            ("A\n  a Int\n  UniqueA a »a", "names `a` twice"),
            ("A\n  a Int Maybe\n  UniqueA »a", "`!force`"),
            ("A\n  a Int SafeToRemove\n  @index »a", "`SafeToRemove`"),
            ("A\n  a Int\n  UniqueA a »id", "not a field of the record"),
            ("A\n  »@index", "must name from 1 to 64 fields"),
            ("A\n  a Int\n  »@indx a", "did you mean `@index`?"),
            ("A\n  »@check positive a > 0", "quoted SQL"),
            ("City\n  a Int\n  Foreign »Ctiy fk a", "did you mean `City`?"),
            ("A\n  a Int\n  Foreign A »OnDeleteCascde fk a", "did you mean `OnDeleteCascade`?"),
            ("A\n  name Int\n  Foreign A »fk name References nmae", "did you mean `name`?"),
            ("A\n  a Int\n  b Int\n  Foreign A »fk a b", "does not match the key of `A`"),
            ("A\n  a Int\n  b Int\n  Primary a b\nB\n  a »AId", "`Foreign A fkA a b`"),
        ],
    );
}

#[test]
fn names_that_collide() {
    assert_each(
        Severity::Error,
        &[
            ("A\n  userId Int\n  »userID Int", "are both `user_id` in Rust"),
            ("A\n»AId", "the key of `A` and the entity `AId` are both `AId` in Rust"),
            ("A\n»ACols", "are both `ACols` in Rust"),
            ("A\n  a Int\n  U a\nB\n  a Int\n  »U a", "the unique `U` is declared twice"),
            ("A\n  a Int\n  Unique »B a\nAB", "are both `AB` in Rust"),
            ("»SCHEMA", "are both `SCHEMA` in Rust"),
        ],
    );
    clean(parse("A\nNewA"));
}

#[test]
fn what_is_ignored_or_will_fail_gets_a_warning() {
    assert_each(
        Severity::Warning,
        &[
            (
                "A\n  a AId »onDeleteCascade",
                "unknown attribute `onDeleteCascade` on `A.a` is ignored; did you mean `OnDeleteCascade`?",
            ),
            ("A\n  a Int »defualt=1", "did you mean `default=`?"),
            ("A\n  a Int »!mine", "unknown attribute `!mine`"),
            ("A »jsno", "did you mean `json`?"),
            ("A\n  a Int\n  @index a »!uniqe", "did you mean `!unique`?"),
            ("A\n  a Int »OnDeleteCascade", "has no foreign key"),
            ("A\n  a »AId OnDeleteSetNull", "will fail"),
            ("A\n  a Int\n  »Index a", "did you mean `@index`?"),
            ("A\n  a Int\n  »Check a", "did you mean `@check`?"),
            ("A\n  a Text »default=\"plain\"", "write `default=\"'plain'\"`"),
            ("A\n  @check c \"a ~ '»\\d'\"", "`\\d` is read as `d`"),
            ("A\n  »a Int MigrationOnly", "inserts will fail"),
            ("A\n  a Int\n »B\n   b Int", "opens an extra block"),
            ("A\n  a Int\n  Foreign A »fk a References a", "not unique"),
            ("A\n  a Text\n  Foreign A »fk a", "has another type"),
            ("A\n  a Int\n  »b Int sql=A", "differ only in case"),
        ],
    );
}

#[test]
fn every_problem_is_reported_in_order_and_the_rest_survives() {
    let parsed = parse("A\n  UniqueA nope\n  a Txet\n  half\n  b Int\nbad line\nB\n  a AId\n  c \"");
    assert_eq!(parsed.diagnostics.iter().map(|d| d.span.line).collect::<Vec<_>>(), [2, 3, 4, 6, 9]);
    assert_eq!(parsed.model.to_string(), "A\n    a Text\n    b Int\n\nB\n    a AId\n");
}

#[test]
fn each_unknown_type_is_listed_once_with_a_line_that_declares_it() {
    let text = "A\n  a Markdown\n  b [Markdown]\n  c (Score X)\n  d Slack.TS\n  e Kind sqltype=Int\n  f Flag default=True\n  g Blob\n";
    let lines: Vec<String> = parse(text).diagnostics.into_iter().map(|d| d.paste.unwrap()).collect();
    let expected =
        ["Markdown = Text", "Score = Text", "Slack.TS = Text", "Kind = Int", "Flag = Bool", "Blob = ByteString"];
    assert_eq!(lines, expected.map(|line| format!("type {line}")));
    clean(parse(&format!("{text}{}", lines.join("\n"))));
}

#[test]
fn any_spelling_of_a_portable_default_suggests_how_an_unknown_type_is_stored() {
    for (default, stored) in [
        ("now()", "UTCTime"),
        ("CURRENT_TIMESTAMP(6)", "UTCTime"),
        ("datetime('now')", "UTCTime"),
        ("uuid_generate_v4()", "UUID"),
        ("uuid()", "UUID"),
        ("'now'", "Text"),
    ] {
        let diagnostics = parse(&format!("A\n  a Mine default={default}")).diagnostics;
        assert_eq!(diagnostics[0].paste, Some(format!("type Mine = {stored}")), "{default}");
    }
}

#[test]
fn rendering_shows_the_line_and_marks_the_word() {
    let expected = "\
error: `Größe` has no field `titel`
 --> line 3
  |
3 |  UniqueÄ titel
  |          ^^^^^
  = help: did you mean `title`?
";
    assert_eq!(parse("Größe\n\ttitle Text\n\tUniqueÄ titel").diagnostics[0].render(), expected);
}

#[test]
fn rendering_is_short_and_safe_for_a_terminal() {
    let rendered = parse(&format!("A\x1b[2J{}", "x".repeat(100_000))).diagnostics[0].render();
    assert!(rendered.len() < 2000 && !rendered.contains('\x1b'), "{rendered}");
}

#[test]
fn a_flood_of_warnings_is_counted_and_hides_no_error() {
    let parsed = parse(&format!("A {}\n  broken Txet", "what ".repeat(MAX_DIAGNOSTICS + 5)));
    assert!(parsed.has_errors());
    assert_eq!(parsed.diagnostics.len(), MAX_DIAGNOSTICS + 2);
    assert_eq!(parsed.diagnostics.last().unwrap().message, "5 more warnings are not shown");
}

#[test]
fn a_rust_attribute_is_a_comment_with_a_warning() {
    let expected = "Rust attributes are not supported";
    assert_each(
        Severity::Warning,
        &[
            ("A json\n  »#[serde(skip)]\n  hash Text", expected),
            ("A json\n  hash Text »#[serde(skip)]", expected),
            ("A json\r\n\thash Text default=\"''\"»#[serde(skip)]\r\n", expected),
            ("A\n  »#[serde(skip)] hash Text", "`#[` and the rest of its line are ignored"),
            ("»#![derive(Default)]\nA", "`#![` and the rest"),
            ("»#[derive(Default)]\nA", expected),
            ("enum E =\n  »#[default]\n  X\n  | Y", expected),
        ],
    );
    let quiet = "#!/bin/orm\n# [a]\n// #[a]\n-- #[a]\n/// #[a]\nA # see #[a]\n  a Text default=\"'#[a]'\"";
    assert_eq!(clean(parse(quiet)).entities[0].fields.len(), 1);
}

#[test]
fn a_dot_stays_in_a_tables_name_with_a_warning() {
    let expected = "is called `depot.crate`, and is not in a schema or database `depot`";
    assert_each(
        Severity::Warning,
        &[("Crate »sql=depot.crate", expected), ("Crate sql=a json »sql=\"depot.crate\"", expected)],
    );
    assert_each(Severity::Warning, &[("Crate »sql=depot.crate", "write `schema=depot sql=crate`")]);
    assert_eq!(parse("Crate sql=depot.crate").into_result().unwrap().entities[0].table, "depot.crate");
    assert_eq!(clean(parse("Crate sql=depot.crate !force")).entities[0].table, "depot.crate");
    let model = clean(parse("Crate sql=depot.crate !force"));
    assert_eq!(
        [format!("{model}"), format!("{model:#}")],
        ["Crate sql=\"depot.crate\"\n", "Crate sql=\"depot.crate\" !force\n"]
    );
    clean(parse("Crate sql=depot.crate sql=crate\n  grams Int sql=net.grams"));
}
