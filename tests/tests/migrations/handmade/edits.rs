//! Random edits to the pulled schema, each with the words that it may change in the database's description.

use fastrand::Rng;
use orm::Dialect;
use orm_schema::{Action, Check, Entity, Field, ForeignKey, Index, Key, Model, Nullability, Scalar, Type, Unique};

use super::description::{Allowance, NEW, RENAMED, words};

pub struct Edits {
    pub names: Vec<&'static str>,
    pub forth: Model,
    /// The pulled schema, with `was=` to undo the renames.
    pub back: Model,
    pub while_applied: Vec<Allowance>,
    pub once_undone: Vec<Allowance>,
    dialect: Dialect,
}

/// MariaDB's default for a required column with `ON UPDATE` and no other.
const IMPLIED: &str = "'0000-00-00 00:00:00.000' 00:00:00.000000'";

type Edit = fn(&mut Edits, &mut Rng);

/// Renames come last, so that the others can go by the old names.
const ALL: [(&str, Edit); 14] = [
    ("optional", Edits::optional),
    ("optional", Edits::optional),
    ("default", Edits::default),
    ("wider", Edits::wider),
    ("wider", Edits::wider),
    ("wider key", Edits::wider_key),
    ("new field", Edits::new_field),
    ("new entity", Edits::new_entity),
    ("action", Edits::action),
    ("check", Edits::check),
    ("unique", Edits::unique),
    ("generated", Edits::generated),
    ("rename field", Edits::rename_field),
    ("rename entity", Edits::rename_entity),
];

fn entity<'a>(model: &'a mut Model, table: &str) -> &'a mut Entity {
    model.entities.iter_mut().find(|entity| entity.table == table).unwrap()
}

fn field<'a>(entity: &'a mut Entity, column: &str) -> &'a mut Field {
    let id = if let Key::Id(id) = &mut entity.key { Some(&mut **id) } else { None };
    id.into_iter().chain(&mut entity.fields).find(|field| field.column == column).unwrap()
}

impl Edits {
    pub fn random(pulled: &Model, rng: &mut Rng, dialect: Dialect) -> Edits {
        loop {
            let (forth, back) = (pulled.clone(), pulled.clone());
            let mut edits =
                Edits { names: Vec::new(), forth, back, while_applied: Vec::new(), once_undone: Vec::new(), dialect };
            let mut chosen = rng.choose_multiple(0..ALL.len(), rng.clone().usize(1..5));
            chosen.sort();
            for (name, edit) in chosen.into_iter().map(|at| ALL[at]) {
                edits.names.push(name);
                edit(&mut edits, rng);
            }
            edits.forth = edits.forth.resolve().into_result().unwrap();
            if edits.forth.to_string() != pulled.to_string() {
                return edits;
            }
        }
    }

    fn jar(&mut self) -> &mut Entity {
        entity(&mut self.forth, "jar")
    }

    /// `lasting` may still differ afterwards, since the schema says what they mean and not how they were spelled.
    fn allow(&mut self, subject: &str, passing: &str, lasting: &str) {
        let allowance = |text: &str| Allowance { subject: subject.into(), words: words(&format!("- {text}")) };
        self.while_applied.push(allowance(&format!("{passing} {lasting}")));
        self.once_undone.push(allowance(lasting));
    }

    fn optional(&mut self, rng: &mut Rng) {
        let column = rng.choice(["shelf_id", "label", "note", "grams", "seen"]).unwrap();
        let field = field(self.jar(), column);
        field.nullability = if field.is_nullable() { Nullability::Required } else { Nullability::Maybe };
        // SQLite keeps the text, in which NULL may be left unsaid and NOT NULL may have a name.
        let lasting = if self.dialect == Dialect::Sqlite { "NULL CONSTRAINT named" } else { "" };
        self.allow(column, &format!("NOT NULL DEFAULT {IMPLIED}"), lasting);
    }

    fn default(&mut self, rng: &mut Rng) {
        let (column, value, spellings) = rng
            .choice([
                ("label", "'some'", "'none' none"),
                ("grams", "3", "1"),
                (
                    "seen",
                    "'2020-01-01 00:00:00'",
                    "now utc_timestamp localtimestamp transaction_timestamp current_timestamp 3",
                ),
            ])
            .unwrap();
        let default = &mut field(self.jar(), column).default;
        *default = (default.is_none() || rng.bool()).then(|| value.into());
        let clock = "datetime 'now' rtrim strftime '%y-%m-%dt%h:%m:%f' '0' '.'";
        let lasting =
            format!("{spellings} _utf8mb4'none' {}", if self.dialect == Dialect::Sqlite { clock } else { "" });
        let moments = "00:00:00.000' 00:00:00+00' '2020-01-01t00:00:00' timestamp with without time zone";
        let passing = format!(
            "DEFAULT NULL {value} '3' '1' _utf8mb4'some' _utf8mb4'2020-01-01 character varying {moments} {IMPLIED}"
        );
        self.allow(column, &passing, &lasting);
    }

    fn wider(&mut self, rng: &mut Rng) {
        let dialect = self.dialect;
        let (column, passing) = rng.choice([("label", "20 40"), ("grams", "bigint 20 11 6"), ("seen", "3 6")]).unwrap();
        let field = field(self.jar(), column);
        match column {
            "label" => (field.sql_type, field.max_len) = (Some("varchar(40)".into()), None),
            "grams" => (field.ty, field.sql_type) = (Scalar::Int.into(), Some("decimal(12)".into())),
            _ if dialect == Dialect::Sqlite => return,
            _ => field.sql_type = field.sql_type.as_ref().map(|sql_type| sql_type.replace('3', "6")),
        }
        if column != "grams" {
            return self.allow(column, passing, "");
        }
        // PostgreSQL puts casts into a partial index's condition by itself, and leaves them there.
        let lasting = if dialect == Dialect::Postgres { "numeric" } else { "int integer" };
        self.allow(
            column,
            &format!("{passing} int integer smallint decimal numeric 12 0 storage=m storage=p"),
            lasting,
        );
    }

    fn wider_key(&mut self, _: &mut Rng) {
        if self.dialect == Dialect::Sqlite {
            return;
        }
        for (table, column) in [("shelf", "id"), ("jar", "shelf_id")] {
            let field = field(entity(&mut self.forth, table), column);
            match (field.sql_type.as_deref(), field.max_len) {
                (Some("varchar(8)"), _) => field.sql_type = Some("varchar(16)".into()),
                (_, Some(8)) => field.max_len = Some(16),
                (Some("numeric(6,0)"), _) => field.sql_type = Some("numeric(9,0)".into()),
                _ if table == "shelf" => return,
                _ => {}
            }
            self.allow(column, "8 16 6 9", "");
        }
    }

    fn new_field(&mut self, rng: &mut Rng) {
        let mut added = Field::new(NEW, NEW, Scalar::UtcTime);
        added.default = rng.bool().then(|| "now()".into());
        added.nullability = Nullability::Maybe;
        let jar = self.jar();
        jar.fields.push(added);
        jar.indexes.push(Index::new(vec![NEW.into()]));
        jar.checks.push(Check::new(NEW, "fresh IS NULL OR fresh IS NOT NULL"));
    }

    fn new_entity(&mut self, _: &mut Rng) {
        // Its table outlives an automatic undo, and would keep the key from narrowing again.
        if self.names.contains(&"wider key") {
            return;
        }
        let mut added = Entity::new("Fresh", NEW);
        added.fields.push(Field::new("owner", "owner", Type::Key("Shelf".into())));
        self.forth.entities.push(added);
    }

    fn action(&mut self, _: &mut Rng) {
        let jar = self.jar();
        let on_fields = jar.fields.iter_mut().filter_map(|field| field.reference.as_mut());
        let key: &mut ForeignKey = on_fields.chain(&mut jar.foreigns).next().unwrap();
        key.on_delete = if key.on_delete == Action::Cascade { Action::Restrict } else { Action::Cascade };
        // A deferral that the schema says gets our mark.
        let mark = if key.deferred { "/* orm */" } else { "" };
        self.allow("references", "ON DELETE CASCADE", mark);
    }

    fn check(&mut self, _: &mut Rng) {
        let check = self.jar().checks.iter_mut().find(|check| check.sql.contains("> 0")).unwrap();
        check.sql = check.sql.replace("> 0", "> 2");
        self.allow("check", "0 2", "");
    }

    fn unique(&mut self, _: &mut Rng) {
        let is_sqlite = self.dialect == Dialect::Sqlite;
        let unique: &mut Unique = &mut self.jar().uniques[0];
        // SQLite's may have no name, and then the edit makes another.
        if !is_sqlite {
            unique.fields.push("grams".into());
            self.allow("unique", "grams", "");
        }
    }

    fn generated(&mut self, _: &mut Rng) {
        let sql = field(self.jar(), "twice").generated.as_mut().unwrap();
        *sql = sql.replace('2', "4");
        self.allow("twice", "2 4", if self.dialect == Dialect::Sqlite { "GENERATED ALWAYS VIRTUAL" } else { "" });
    }

    fn rename_field(&mut self, rng: &mut Rng) {
        let column = rng.choice(["shelf_id", "label", "note"]).unwrap();
        let renamed = format!("{column}{RENAMED}");
        field(entity(&mut self.back, "jar"), column).was = Some(renamed.clone());
        for (_, sql) in self.jar().indexes.iter_mut().flat_map(|index| &mut index.sql_parts) {
            *sql = sql.replace(column, &renamed);
        }
        let field = field(self.jar(), column);
        (field.was, field.column) = (Some(column.into()), renamed);
    }

    fn rename_entity(&mut self, rng: &mut Rng) {
        let table = rng.choice(["jar", "shelf"]).unwrap();
        let renamed = format!("{table}{RENAMED}");
        entity(&mut self.back, table).was = Some(renamed.clone());
        let entity = entity(&mut self.forth, table);
        (entity.was, entity.table) = (Some(table.into()), renamed);
    }
}
