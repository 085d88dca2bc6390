//! Oddities that Persistent compiles, and so a models file may have.

use std::fs;

use orm_schema::{Parsed, Severity, parse, parse_file};

use crate::clean;
use crate::marked::assert_each;

fn in_file(text: &str) -> Parsed {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("models");
    fs::write(&path, text).unwrap();
    parse_file(&path)
}

#[test]
fn a_field_with_no_type_is_skipped_with_a_warning() {
    assert_each(Severity::Warning, &[("A\n  »a\n  b Int", "`A.a` has no type, so the line is ignored")]);
    assert_eq!(parse("A\n  a\n  b Int\n  b").into_result().unwrap().to_string(), "A\n    b Int\n");
    let errors = parse("A\n  a\n  UniqueA a").into_result().unwrap_err();
    assert!(errors.to_string().contains("has no field `a`"), "{errors}");
}

#[test]
fn the_key_may_be_named_as_persistent_names_it() {
    assert_eq!(
        clean(parse("A\n  Id AId\n  a AId noreference\n  Foreign A fk a References Id")),
        clean(parse("A\n  a AId noreference\n  Foreign A fk a References id"))
    );
}

#[test]
fn an_entity_may_take_the_name_of_anothers_struct_for_inserting() {
    let text = "»A\n  a Int default=1\nNewA\n  a Int default=1";
    assert_each(Severity::Warning, &[(text, "gets no struct `NewA`")]);
    let model = parse(&text.replace('»', "")).model;
    assert_eq!(model.entities.iter().map(|entity| entity.has_new_struct()).collect::<Vec<_>>(), [false, true]);
    assert_eq!(clean(orm_schema::link(vec![model.clone()])), model);
}

#[test]
fn a_slip_is_an_error_in_rust_and_a_warning_in_a_models_file() {
    for (text, meaning) in [
        ("A\n  a Int\n    default=1", "A\n  a Int"),
        ("A\n  a Int\n    Maybe", "A\n  a Int"),
        ("A\n  _old Int\n  a Int", "A\n  a Int"),
        ("A\n  {- a note -}", "A"),
        ("A name Text sql=t", "A sql=t"),
        ("A\n  a Text default=\"\"", "A\n  a Text"),
        ("A\n  a (Maybe Int) Maybe", "A\n  a Int Maybe"),
        ("A\n  Id Text Maybe", "A\n  Id Text"),
        (
            "A\n  a Int\n  b Int\n  Primary a b\nB\n  a AId",
            "A\n  a Int\n  b Int\n  Primary a b\nB\n  a AId noreference",
        ),
    ] {
        assert!(parse(text).has_errors(), "{text}");
        let Parsed { model, diagnostics, .. } = in_file(text);
        assert!(matches!(diagnostics.as_slice(), [only] if !only.is_error() && only.always_shown), "{diagnostics:?}");
        assert_eq!(model, clean(parse(meaning)), "{text}");
    }
}

#[test]
fn a_models_file_needs_force_only_where_persistent_does() {
    let model = clean(in_file("A\n  a Checkmark\n  b (Maybe Int)\n  UniqueA a b"));
    assert_eq!(clean(parse(&model.to_string())), model);
    assert!(in_file("A\n  a Int Maybe\n  UniqueA a").has_errors());
}

#[test]
fn a_projects_own_range_or_array_gets_a_line_to_paste() {
    let pasted: Vec<_> =
        in_file("A\n  a Range\n  b Array Maybe").diagnostics.into_iter().filter_map(|d| d.paste).collect();
    assert_eq!(pasted, ["type Range = Text", "type Array = Text"]);
}
