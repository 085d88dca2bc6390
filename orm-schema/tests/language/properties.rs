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
const ENTITIES: [&str; 9] = ["User", "Day", "Array", "Text", "Set", "Inet", "Key", "Range", "Größe"];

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

/// Arrays and ranges are never inside another type.
fn random_field_type(rng: &mut Rng, entities: &[&str]) -> Type {
    match (rng.u8(..6), random_type(rng, entities, 3)) {
        (0, _) => Type::Range(pick(rng, &[Scalar::Int, Scalar::Int32, Scalar::Rational, Scalar::Day, Scalar::UtcTime])),
        (_, Type::Json(_)) | (3.., _) => random_type(rng, entities, 0),
        (1, element) => Type::Array(Box::new(element)),
        (2, element) => Type::Array(Box::new(Type::Maybe(Box::new(element)))),
    }
}

fn random_index(rng: &mut Rng, entity: &str, fields: &[String]) -> Index {
    let some = |rng: &mut Rng| fields.iter().filter(|_| rng.bool()).cloned().collect::<Vec<_>>();
    let mut index = Index {
        name: maybe(rng, |rng| awkward(rng, &format!("<index {entity}>"))),
        condition: maybe(rng, |rng| awkward(rng, "x")),
        unique: rng.bool(),
        method: maybe(rng, |_| "gin".into()),
        included_fields: some(rng),
        parameters: maybe(rng, |rng| awkward(rng, "x")),
        ..Index::new(some(rng))
    };
    let mut at = 0;
    for count in 0..rng.usize(usize::from(index.fields.is_empty())..3) {
        at = rng.usize(at..=index.fields.len());
        // Among them, SQL that would be a field or an attribute if it were only quoted.
        let choices = [awkward(rng, "x").trim().into(), pick(rng, fields), "where=1".into(), "id".into()];
        index.sql_parts.push((at + count, pick(rng, &choices)));
    }
    index
}

fn random_field(rng: &mut Rng, name: &str, naming: Naming, entities: &[&str]) -> Field {
    let column = maybe(rng, |rng| awkward(rng, &format!("<{name}>"))).unwrap_or_else(|| naming.sql_name(name));
    let mut field = Field::new(name, column, random_field_type(rng, entities));
    field.nullability = pick(rng, &[Nullability::Required, Nullability::Maybe, Nullability::Nullable]);
    field.was = maybe(rng, |rng| awkward(rng, &format!("<old {name}>")));
    field.sql_type = maybe(rng, |rng| awkward(rng, "t"));
    if field.sql_type.is_some() || field.ty == Scalar::Text.into() {
        let choices = [Collation::Default, Collation::Named(awkward(rng, "C"))];
        field.collation = maybe(rng, |rng| pick(rng, &choices));
    }
    field.max_len = maybe(rng, |rng| rng.u32(1..));
    *if rng.bool() { &mut field.default } else { &mut field.generated } = maybe(rng, |rng| awkward(rng, "1"));
    (field.any_layout, field.docs) = (rng.bool(), docs(rng));
    field.reference.take_if(|_| rng.bool());
    if let Some(key) = &mut field.reference {
        (key.on_delete, key.on_update) = (pick(rng, &Action::ALL), pick(rng, &Action::ALL));
        key.constraint = maybe(rng, |rng| awkward(rng, &format!("<{name}>")));
        key.deferred = rng.bool();
        key.table_override = maybe(rng, |rng| awkward(rng, "<elsewhere>"));
    }
    field
}

fn random_entity(rng: &mut Rng, name: &str, naming: Naming, entities: &[&str]) -> Entity {
    let table = maybe(rng, |rng| awkward(rng, &format!("<{name}>"))).unwrap_or_else(|| naming.sql_name(name));
    let mut entity = Entity::new(name, table);
    (entity.json, entity.no_migrate, entity.docs) = (rng.bool(), rng.bool(), docs(rng));
    entity.was = maybe(rng, |rng| awkward(rng, &format!("<old {name}>")));
    entity.schema = maybe(rng, |rng| awkward(rng, "s"));
    let names = ["extension", "type", "deriving", "userID", "json", "größe", "enum", "sql"];
    let names: Vec<&str> = names.into_iter().filter(|_| rng.bool()).collect();
    entity.fields = names.iter().map(|name| random_field(rng, name, naming, entities)).collect();
    let fields: Vec<String> = entity.fields.iter().map(|field| field.name.clone()).collect();
    entity.fields.extend(maybe(rng, |rng| Field {
        presence: pick(rng, &[Presence::MigrationOnly, Presence::SafeToRemove]),
        ..random_field(rng, "gone", naming, entities)
    }));
    match rng.u8(..3) {
        _ if !entities.contains(&name) => entity.key = Key::None,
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
        entity.indexes.push(random_index(rng, name, &fields));
        entity.foreigns.push(ForeignKey {
            on_delete: pick(rng, &Action::ALL),
            deferred: rng.bool(),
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
    let variants = [("A", ""), ("B", "<b>")].map(|(name, tag)| Variant {
        name: name.into(),
        sql: maybe(rng, |rng| awkward(rng, tag)).filter(|label| label != "B"),
        docs: docs(rng),
        ..Variant::default()
    });
    let native = maybe(rng, |rng| awkward(rng, "role"));
    let schema = maybe(rng, |rng| awkward(rng, "s")).filter(|_| native.is_some());
    Model {
        naming,
        extensions: Vec::from_iter(maybe(rng, |rng| Extension { name: awkward(rng, "e"), ..Extension::default() })),
        enums: vec![Enum {
            name: "Role".into(),
            native,
            schema,
            variants: variants.into(),
            docs: docs(rng),
            ..Enum::default()
        }],
        extern_types: vec![ExternType {
            name: "Value".into(),
            stored: pick(rng, Scalar::ALL),
            sql_type: maybe(rng, |rng| awkward(rng, "<extern>")),
            span: Span::default(),
        }],
        extern_entities: vec![ExternEntity { name: "Remote".into(), ..ExternEntity::default() }],
        entities: own.iter().chain(&["Keyless"]).map(|name| random_entity(rng, name, naming, &all)).collect(),
    }
}

/// The model with its derived members as the constructors leave them.
fn without_derived(mut model: Model) -> Model {
    for entity in &mut model.entities {
        entity.uniques.iter_mut().for_each(|unique| unique.columns.clear());
        entity
            .indexes
            .iter_mut()
            .for_each(|index| (index.sql_name, index.columns, index.included_columns) = Default::default());
        for field in &mut entity.fields {
            field.storage = Field::new("", "", field.ty.clone()).storage;
            field.element = None;
            field.sql_type.take_if(|sql_type| sql_type.contains("<extern>"));
        }
        for key in entity.fields.iter_mut().filter_map(|field| field.reference.as_mut()).chain(&mut entity.foreigns) {
            (key.sql_name, key.columns, key.target_table, key.target_schema, key.target_columns) = Default::default();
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
    const WORDS: [&str; 29] = [
        "!nokey",
        "extension",
        "native=n",
        "sql=x",
        "\"a\"",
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
