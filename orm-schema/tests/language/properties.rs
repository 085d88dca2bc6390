//! Seeded properties: printing and parsing are inverses, and no text makes the parser panic.

use std::path::Path;

use fastrand::Rng;
use orm_schema::*;

use crate::inline_form::SCHEMA;
use crate::{assert_same, inline};

fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())].clone()
}

fn maybe<T>(rng: &mut Rng, make: impl FnOnce(&mut Rng) -> T) -> Option<T> {
    (rng.u8(..3) == 0).then(|| make(rng))
}

/// Text that ends in `tag`, which keeps it apart from any other, after whatever could upset a lexer.
fn awkward(rng: &mut Rng, tag: &str) -> String {
    const PIECES: [&str; 26] = [
        " ", "\"", "'", "\\", "(", ")", "[", "]", "--", "//", "#", "=", "!", "\n", "\r", "\t", "é", "😀", "\u{feff}",
        "\u{202e}", "\\u{41}", "a", "B", "1", ",", "\u{1a}",
    ];
    let mut text: String = (0..rng.usize(..5)).map(|_| pick(rng, &PIECES)).collect();
    let at = if rng.bool() { 0 } else { text.len() };
    text.insert_str(at, tag);
    text
}

fn docs(rng: &mut Rng) -> Vec<String> {
    (0..rng.usize(..3)).map(|_| pick(rng, &["", "Plain.", "  indented", "/ \"it's\" -- (", "| é"]).into()).collect()
}

/// Entity names, among them some that hide built-in types.
const ENTITIES: [&str; 6] = ["User", "Day", "Text", "Set", "Key", "Größe"];

fn random_type(rng: &mut Rng, entities: &[&str], depth: usize) -> Type {
    let inner = |rng: &mut Rng| Box::new(random_type(rng, entities, depth + 1));
    match rng.usize(..if depth < 3 { 13 } else { 7 }) {
        0 => Type::Enum("Role".into()),
        1 => Type::Extern("Value".into()),
        2 => Type::Key(pick(rng, entities).into()),
        3 => Type::Json(pick(rng, &["Settings", "my::Map<u8,(A,[u8;2])>"]).into()),
        4..7 => Type::Scalar(pick(
            rng,
            &Scalar::ALL.iter().copied().filter(|s| *s != Scalar::Checkmark).collect::<Vec<_>>(),
        )),
        7 => Type::List(inner(rng)),
        8 => Type::Map(inner(rng)),
        9 => Type::IntMap(inner(rng)),
        10 => Type::Set(inner(rng)),
        11 => Type::List(Box::new(Type::Embedded(pick(rng, entities).into()))),
        _ => Type::List(Box::new(Type::Maybe(inner(rng)))),
    }
}

fn random_field(rng: &mut Rng, name: &str, naming: Naming, entities: &[&str]) -> Field {
    let column = maybe(rng, |rng| awkward(rng, &format!("<{name}>"))).unwrap_or_else(|| naming.sql_name(name));
    let mut field = Field::new(name, column, random_type(rng, entities, 0));
    field.nullability = pick(rng, &[Nullability::Required, Nullability::Maybe, Nullability::Nullable]);
    field.was = maybe(rng, |rng| awkward(rng, &format!("<old {name}>")));
    field.sql_type = maybe(rng, |rng| awkward(rng, "t"));
    field.max_len = maybe(rng, |rng| rng.u32(1..));
    *if rng.bool() { &mut field.default } else { &mut field.generated } = maybe(rng, |rng| awkward(rng, "1"));
    (field.any_layout, field.docs) = (rng.bool(), docs(rng));
    field.reference.take_if(|_| rng.bool());
    if let Some(key) = &mut field.reference {
        (key.on_delete, key.on_update) = (pick(rng, &Action::ALL), pick(rng, &Action::ALL));
        key.constraint = maybe(rng, |rng| awkward(rng, &format!("<{name}>")));
        key.table_override = maybe(rng, |rng| awkward(rng, "<elsewhere>"));
    }
    field
}

fn random_entity(rng: &mut Rng, name: &str, naming: Naming, entities: &[&str]) -> Entity {
    let table = maybe(rng, |rng| awkward(rng, &format!("<{name}>"))).unwrap_or_else(|| naming.sql_name(name));
    let mut entity = Entity::new(name, table);
    (entity.json, entity.no_migrate, entity.docs) = (rng.bool(), rng.bool(), docs(rng));
    entity.was = maybe(rng, |rng| awkward(rng, &format!("<old {name}>")));
    let names = ["type", "deriving", "userID", "json", "größe", "enum", "sql"];
    let names: Vec<&str> = names.into_iter().filter(|_| rng.bool()).collect();
    entity.fields = names.iter().map(|name| random_field(rng, name, naming, entities)).collect();
    let fields: Vec<String> = entity.fields.iter().map(|field| field.name.clone()).collect();
    entity.fields.extend(maybe(rng, |rng| Field {
        presence: pick(rng, &[Presence::MigrationOnly, Presence::SafeToRemove]),
        ..random_field(rng, "gone", naming, entities)
    }));
    match rng.u8(..3) {
        0 => {
            entity.fields.push(Field::new("id", "id", Scalar::Text));
            entity.key = Key::primary(vec!["id".into()]);
        }
        1 => {
            let id = Field::new("id", awkward(rng, "<id>"), pick(rng, &[Scalar::Int, Scalar::Uuid, Scalar::Day]));
            entity.key = Key::id(Field { sql_type: maybe(rng, |rng| awkward(rng, "t")), docs: docs(rng), ..id });
        }
        _ => {}
    }
    if let Some(first) = fields.first() {
        let unique = Unique::new(format!("Unique{name}"), awkward(rng, &format!("<unique {name}>")), fields.clone());
        entity.uniques.push(Unique { docs: docs(rng), ..unique });
        let (name, condition) =
            (maybe(rng, |rng| awkward(rng, &format!("<index {name}>"))), maybe(rng, |rng| awkward(rng, "x")));
        entity.indexes.push(Index { name, condition, unique: rng.bool(), ..Index::new(fields.clone()) });
        entity.foreigns.push(ForeignKey {
            on_delete: pick(rng, &Action::ALL),
            target_fields: maybe(rng, |_| vec!["id".into()]).unwrap_or_default(),
            constraint: maybe(rng, |rng| awkward(rng, "<foreign>")),
            ..ForeignKey::new("fk", vec![first.clone()], pick(rng, entities))
        });
    }
    entity.checks.extend(maybe(rng, |rng| Check::new(awkward(rng, "c"), awkward(rng, "x"))));
    entity.deriving.extend(maybe(rng, |_| "Show".into()));
    entity
}

fn random_model(rng: &mut Rng) -> Model {
    let naming = pick(rng, &[Naming::LowerCase, Naming::UpperCase]);
    let own = &ENTITIES[..rng.usize(1..=ENTITIES.len())];
    let all = [own, &["Remote"]].concat();
    let variants = ["A", "B"].map(|name| Variant { name: name.into(), docs: docs(rng), ..Variant::default() }).into();
    Model {
        naming,
        extensions: Vec::new(),
        enums: vec![Enum { name: "Role".into(), variants, docs: docs(rng), ..Enum::default() }],
        extern_types: vec![ExternType {
            name: "Value".into(),
            stored: pick(rng, Scalar::ALL),
            sql_type: None,
            span: Span::default(),
        }],
        extern_entities: vec![ExternEntity { name: "Remote".into(), ..ExternEntity::default() }],
        entities: own.iter().map(|name| random_entity(rng, name, naming, &all)).collect(),
    }
}

/// The model with its derived members as the constructors leave them.
fn without_derived(mut model: Model) -> Model {
    for entity in &mut model.entities {
        entity.uniques.iter_mut().for_each(|unique| unique.columns.clear());
        entity.indexes.iter_mut().for_each(|index| (index.sql_name, index.columns) = Default::default());
        for field in &mut entity.fields {
            field.storage = Field::new("", "", field.ty.clone()).storage;
        }
        for key in entity.fields.iter_mut().filter_map(|field| field.reference.as_mut()).chain(&mut entity.foreigns) {
            (key.sql_name, key.columns, key.target_table, key.target_columns) = Default::default();
        }
    }
    model
}

#[test]
fn printing_a_model_and_parsing_it_gives_the_model_back() {
    for seed in 0..300 {
        let model = random_model(&mut Rng::with_seed(seed));
        let text = model.to_string();
        let parsed = parse(&text).into_result().unwrap_or_else(|errors| panic!("seed {seed}\n{errors}"));
        assert_same(&inline(&text, true).model, &parsed, &format!("seed {seed}, inline"));
        assert_same(&without_derived(parsed), &model, &format!("seed {seed}"));
    }
}

/// `SCHEMA` with a few words removed, repeated, replaced or joined by awkward ones.
fn mutated(rng: &mut Rng) -> String {
    const WORDS: [&str; 24] = [
        "Id",
        "Primary",
        "Foreign",
        "References",
        "Unique",
        "Maybe",
        "enum",
        "type",
        "extern",
        "=",
        "|",
        "\n",
        "\n    ",
        "Game",
        "GameId",
        "ReviewId",
        "id",
        "SafeToRemove",
        "nullable",
        "Checkmark",
        "(Json",
        "r#",
        "/*",
        "@check",
    ];
    let mut words: Vec<String> = SCHEMA.split_inclusive([' ', '\n']).map(String::from).collect();
    for _ in 0..rng.usize(1..6) {
        let at = std::iter::repeat_with(|| rng.usize(..words.len())).find(|at| words[*at] != " ").unwrap();
        let space = if words[at].ends_with('\n') { "\n" } else { " " };
        match rng.u8(..5) {
            0 => words[at] = space.into(),
            1 => words[at] = pick(rng, &words).trim().to_owned() + space,
            2 => words[at] = pick(rng, &WORDS).to_owned() + space,
            3 => words.insert(at, pick(rng, &WORDS).to_owned() + " "),
            _ => words.insert(at, awkward(rng, "")),
        }
    }
    words.concat()
}

#[test]
fn no_text_makes_the_parser_panic_and_whatever_it_accepts_round_trips() {
    let mut accepted = 0;
    for seed in 0..800 {
        let rng = &mut Rng::with_seed(seed);
        let text = match seed % 8 {
            0 => (0..40).map(|_| awkward(rng, "")).collect(),
            1 => mutated(rng).chars().take(rng.usize(..SCHEMA.len())).collect(),
            _ => mutated(rng),
        };
        let in_file = parse_rust(&format!("schema! {{{text}}}"), Path::new("lib.rs"), Path::new(""));
        for parsed in [parse(&text), inline(&text, false)].into_iter().chain(in_file) {
            assert!(parsed.diagnostics.iter().all(|diagnostic| diagnostic.render().ends_with('\n')));
            assert!(mermaid(&link(vec![parsed.model]).model).starts_with("erDiagram"));
        }
        if let Ok(model) = parse(&text).into_result() {
            let again =
                parse(&model.to_string()).into_result().unwrap_or_else(|errors| panic!("seed {seed}\n{errors}"));
            assert_same(&again, &model, &format!("seed {seed}"));
            accepted += 1;
        }
    }
    assert!(accepted > 40, "only {accepted} of the texts were valid");
}
