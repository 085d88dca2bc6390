//! A model's canonical text. Parsing it gives the model back, and Rust's lexer accepts it unless a name has a `'`.

use std::collections::{HashMap, HashSet};
use std::fmt::{self, Write};

use crate::build::{BUILTIN, is_quoted_attribute};
use crate::{
    Action, Collation, Entity, Enum, ExternType, Field, ForeignKey, Index, IndexPart, Key, Model, Naming, Nullability,
    Presence, Scalar, Type, Variant,
};

const INDENT: &str = "    ";
/// The longest `enum` that is printed on one line.
const WIDTH: usize = 100;

/// With `{:#}`, a table whose name has a dot says `!force`, so that it gets no warning. Snapshots hold the text without.
impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printer = Printer::new(self);
        let mut declarations = String::new();
        if self.naming == Naming::UpperCase {
            declarations.push_str("naming upperCase\n");
        }
        for extension in &self.extensions {
            writeln!(declarations, "extension {}", quote_if_needed(&extension.name))?;
        }
        for entity in &self.extern_entities {
            writeln!(declarations, "extern {}", entity.name)?;
        }
        for ty in &self.extern_types {
            line(&format!("extern {} = {}", ty.name, printer.builtin(ty.stored.name())))
                .attribute("sqltype", ty.sql_type.as_ref())
                .write(&mut declarations, "", &[]);
        }
        declarations.extend(self.enums.iter().map(enumeration));
        let entities = self.entities.iter().map(|entity| printer.entity(entity, f.alternate()));
        let paragraphs: Vec<String> =
            Some(declarations).filter(|text| !text.is_empty()).into_iter().chain(entities).collect();
        f.write_str(&paragraphs.join("\n"))
    }
}

/// A line under construction.
struct Words(String);

impl Words {
    fn word(&mut self, word: &str) -> &mut Self {
        self.0.push(' ');
        self.0.push_str(word);
        self
    }

    fn words(&mut self, words: &[String]) -> &mut Self {
        words.iter().fold(self, |line, word| line.word(word))
    }

    fn flag(&mut self, present: bool, word: &str) -> &mut Self {
        if present { self.word(word) } else { self }
    }

    fn attribute(&mut self, key: &str, value: Option<impl AsRef<str>>) -> &mut Self {
        match value {
            Some(value) => self.word(&format!("{key}={}", quote_if_needed(value.as_ref()))),
            None => self,
        }
    }

    /// The actions of a foreign key, but for those that go without saying.
    fn actions(&mut self, key: &ForeignKey, usual: Action) -> &mut Self {
        self.flag(key.on_delete != usual, &format!("OnDelete{}", key.on_delete.name()))
            .flag(key.on_update != usual, &format!("OnUpdate{}", key.on_update.name()))
    }

    fn write(&self, out: &mut String, indent: &str, docs: &[String]) {
        for line in docs.iter().flat_map(|doc| doc.split(['\n', '\r'])) {
            out.push_str(format!("{indent}/// {line}").trim_end());
            out.push('\n');
        }
        out.extend([indent, &self.0, "\n"]);
    }
}

fn line(first: &str) -> Words {
    Words(first.into())
}

fn enumeration(item: &Enum) -> String {
    let mut out = String::new();
    let words = |variant: &Variant| line(&variant.name).attribute("sql", variant.sql.as_ref()).0.clone();
    let names = item.variants.iter().map(words).collect::<Vec<_>>().join(" | ");
    let one_line = names.len() <= WIDTH && item.variants.iter().all(|variant| variant.docs.is_empty());
    line("enum")
        .word(&item.name)
        .attribute("native", item.native.as_ref())
        .attribute("schema", item.schema.as_ref())
        .word("=")
        .flag(one_line, &names)
        .write(&mut out, "", &item.docs);
    for variant in item.variants.iter().filter(|_| !one_line) {
        line("|").word(&words(variant)).write(&mut out, INDENT, &variant.docs);
    }
    out
}

pub(crate) struct Printer<'a> {
    naming: Naming,
    /// The names that hide a built-in type, or the key of an entity.
    declared: HashSet<&'a str>,
    externs: HashMap<&'a str, &'a ExternType>,
}

impl<'a> Printer<'a> {
    pub fn new(model: &'a Model) -> Self {
        let declared = (model.entities.iter().map(|entity| &entity.name))
            .chain(model.extern_entities.iter().map(|entity| &entity.name))
            .chain(model.enums.iter().map(|item| &item.name))
            .chain(model.extern_types.iter().map(|item| &item.name));
        let externs = model.extern_types.iter().map(|ty| (ty.name.as_str(), ty)).collect();
        Printer { naming: model.naming, declared: declared.map(String::as_str).collect(), externs }
    }

    /// `sql_name`, unless it follows from `name`.
    fn explicit_sql_name<'s>(&self, name: &str, sql_name: &'s str) -> Option<&'s str> {
        (self.naming.sql_name(name) != sql_name).then_some(sql_name)
    }

    /// The field's `sqltype=`, unless it follows from an `extern` line.
    fn explicit_sql_type<'f>(&self, field: &'f Field) -> Option<&'f String> {
        let implied = match field.ty.innermost() {
            Type::Extern(name) => self.externs.get(name.as_str()).and_then(|ty| ty.sql_type_of(&field.ty)),
            _ => None,
        };
        field.sql_type.as_ref().filter(|_| field.sql_type != implied)
    }

    fn entity(&self, entity: &Entity, force_dots: bool) -> String {
        let mut text = String::new();
        let out = &mut text;
        line(&format!("{}{}", if entity.sum { "+" } else { "" }, entity.name))
            .flag(entity.json, "json")
            .attribute("sql", self.explicit_sql_name(&entity.name, &entity.table))
            .attribute("schema", entity.schema.as_ref())
            .attribute("was", entity.was.as_ref())
            .flag(entity.no_migrate, "!no-migrate")
            .flag(entity.key == Key::None, "!nokey")
            .flag(force_dots && entity.table.contains('.'), "!force")
            .write(out, "", &entity.docs);
        if let Some(id) = entity.id() {
            self.id(id, out);
        }
        for field in &entity.fields {
            self.field(field, entity.sum, out);
        }
        if let Key::Primary { fields, .. } = &entity.key {
            line("Primary").words(fields).write(out, INDENT, &[]);
        }
        let nullable: HashSet<&String> =
            entity.fields.iter().filter(|field| field.is_nullable()).map(|field| &field.name).collect();
        for unique in &entity.uniques {
            line(&unique.name)
                .words(&unique.fields)
                .attribute("sql", self.explicit_sql_name(&unique.name, &unique.sql_name))
                .flag(unique.fields.iter().any(|field| nullable.contains(field)), "!force")
                .write(out, INDENT, &unique.docs);
        }
        for key in &entity.foreigns {
            line("Foreign")
                .word(&key.target)
                .actions(key, Action::NoAction)
                .word(&key.name)
                .words(&key.fields)
                .flag(!key.target_fields.is_empty(), "References")
                .words(&key.target_fields)
                .attribute("constraint", key.constraint.as_ref())
                .flag(key.deferred, "!deferred")
                .write(out, INDENT, &[]);
        }
        let names: HashSet<&str> = entity.fields.iter().map(|field| field.name.as_str()).chain(["id"]).collect();
        for index in &entity.indexes {
            index_line(index, &names).write(out, INDENT, &[]);
        }
        for check in &entity.checks {
            line("@check").word(&quote_if_needed(&check.name)).word(&quote(&check.sql)).write(out, INDENT, &[]);
        }
        if !entity.deriving.is_empty() {
            line("deriving").words(&entity.deriving).write(out, INDENT, &[]);
        }
        text
    }

    fn id(&self, id: &Field, out: &mut String) {
        let mut words = line("Id");
        words.flag(id.ty != Type::Scalar(Scalar::Int), &self.type_word(&id.ty));
        self.column_attributes(&mut words, id, Some(id.column.as_str()).filter(|column| *column != "id"));
        words.flag(self.explicit_sql_type(id).is_some(), "!force");
        if words.0 != "Id" || !id.docs.is_empty() {
            words.write(out, INDENT, &id.docs);
        }
    }

    fn field(&self, field: &Field, sum: bool, out: &mut String) {
        // The strictness mark means nothing, but tells a field from the keyword.
        let mut words = line(if field.name == "deriving" { "!deriving" } else { &field.name });
        words
            .word(&self.type_word(&field.ty))
            .flag(field.nullability == Nullability::Maybe && !sum, "Maybe")
            .flag(field.nullability == Nullability::Nullable, "nullable");
        self.column_attributes(&mut words, field, self.explicit_sql_name(&field.name, &field.column));
        words.attribute("generated", field.generated.as_ref());
        match &field.reference {
            Some(key) => words
                .actions(key, Action::Restrict)
                .attribute("reference", key.table_override.as_ref())
                .attribute("constraint", key.constraint.as_ref())
                .flag(key.deferred, "!deferred"),
            None => words.flag(matches!(field.ty, Type::Key(_)), "noreference"),
        }
        .flag(field.presence == Presence::MigrationOnly, "MigrationOnly")
        .flag(field.presence == Presence::SafeToRemove, "SafeToRemove")
        .write(out, INDENT, &field.docs);
    }

    fn builtin(&self, name: &str) -> String {
        if self.declared.contains(name) { format!("{BUILTIN}.{name}") } else { name.into() }
    }

    /// A type as one word.
    pub fn type_word(&self, ty: &Type) -> String {
        let applied = |head: &str, argument: &str| format!("({} {argument})", self.builtin(head));
        match ty {
            Type::Scalar(scalar) => self.builtin(scalar.name()),
            Type::Enum(name) | Type::Extern(name) | Type::Embedded(name) => name.clone(),
            Type::Key(entity) if self.declared.contains(format!("{entity}Id").as_str()) => applied("Key", entity),
            Type::Key(entity) => format!("{entity}Id"),
            Type::Json(source) => applied("Json", source),
            Type::List(inner) => format!("[{}]", self.type_word(inner)),
            Type::Array(inner) => applied("Array", &self.type_word(inner)),
            Type::Range(bound) => applied("Range", &self.builtin(bound.name())),
            Type::Set(inner) => applied("Set", &self.type_word(inner)),
            Type::Map(inner) => applied("Map", &format!("{} {}", self.builtin("Text"), self.type_word(inner))),
            Type::IntMap(inner) => applied("IntMap", &self.type_word(inner)),
            Type::Maybe(inner) => applied("Maybe", &self.type_word(inner)),
        }
    }

    fn column_attributes(&self, words: &mut Words, field: &Field, column: Option<&str>) {
        let collation = field.collation.as_ref().map(|collation| match collation {
            Collation::Default => "default",
            Collation::Named(name) => name,
        });
        words
            .attribute("sql", column)
            .attribute("was", field.was.as_ref())
            .attribute("sqltype", self.explicit_sql_type(field))
            .attribute("collate", collation)
            .attribute("maxlen", field.max_len.map(|length| length.to_string()))
            .attribute("default", field.default.as_ref())
            .flag(field.any_layout, "!anylayout");
    }
}

/// `fields` has the names that mean a field even in quotes.
fn index_line(index: &Index, fields: &HashSet<&str>) -> Words {
    let mut words = line("@index");
    for part in index.parts(&index.fields) {
        match part {
            IndexPart::Name(name) => words.word(name),
            // The space, which the parser drops, keeps this SQL from being read as something else.
            IndexPart::Sql(sql) if fields.contains(sql) || is_quoted_attribute(sql) => {
                words.word(&quote(&format!(" {sql}")))
            }
            IndexPart::Sql(sql) => words.word(&quote(sql)),
        };
    }
    let included = index.included_fields.join(",");
    let included = if included.contains('\'') { quote(&included) } else { included };
    words
        .attribute("using", index.method.as_ref())
        .flag(!included.is_empty(), &format!("include={included}"))
        .attribute("with", index.parameters.as_ref())
        .attribute("name", index.name.as_ref())
        .attribute("where", index.condition.as_ref())
        .flag(index.unique, "!unique");
    words
}

/// Leaves bare a name, a number, or a name with numbers in parentheses.
fn quote_if_needed(value: &str) -> String {
    let digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_name = |text: &str| {
        text.starts_with(|c: char| c.is_ascii_alphabetic())
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    let is_number = value.strip_prefix('-').unwrap_or(value).splitn(2, '.').all(digits);
    let is_call = (value.strip_suffix(')').and_then(|call| call.split_once('(')))
        .is_some_and(|(name, arguments)| is_name(name) && (arguments.is_empty() || arguments.split(',').all(digits)));
    if is_name(value) || is_number || is_call { value.into() } else { quote(value) }
}

/// Any text as one quoted word.
pub(crate) fn quote(value: &str) -> String {
    let mut quoted = String::from('"');
    for c in value.chars() {
        match c {
            '"' | '\\' => quoted.extend(['\\', c]),
            // Line breaks, and the marks that reorder text on screen, which Rust refuses in a literal.
            _ if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') => {
                quoted.extend(c.escape_unicode())
            }
            _ => quoted.push(c),
        }
    }
    quoted + "\""
}
