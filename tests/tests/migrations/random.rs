//! Random schemas, walked through random edits with rows present.
//!
//! Every value is a small whole number, which any of the types here can hold, so the test knows what each row must
//! be after any edit. `ORM_TEST_SEEDS=0..500` runs more walks.

mod versioned;

use std::fmt::Write;

use fastrand::Rng;
use orm::{Db, Dialect, ErrorKind};
use orm_tests::{Backend, every_backend, rows, script};

use crate::support::*;

every_backend!(random_edits_keep_the_rows_and_end_as_a_fresh_database_would);

const ROWS: usize = 3;
const TYPES: [&str; 6] = ["Int", "Int32", "Text", "Centi", "Double", "Text sqltype=varchar(9)"];
const ACTIONS: [&str; 3] = ["", "OnDeleteCascade", "OnUpdateCascade"];

#[derive(Clone, Default)]
struct Field {
    /// Stays the same through renames.
    id: usize,
    name: usize,
    was: Option<usize>,
    sql_type: &'static str,
    optional: bool,
    default: Option<u8>,
    /// The id of an entity, and an action.
    reference: Option<(usize, &'static str)>,
    /// The id of the field that this one is computed from, and what is added to it.
    generated: Option<(usize, u8)>,
    /// The least value that a check allows.
    least: Option<i8>,
    values: [Option<u8>; ROWS],
}

#[derive(Clone, Default)]
struct Entity {
    id: usize,
    name: usize,
    was: Option<usize>,
    fields: Vec<Field>,
    /// Whether it is unique, and the ids of its fields.
    indexes: Vec<(bool, Vec<usize>)>,
    has_rows: bool,
}

#[derive(Clone, Default)]
struct World {
    entities: Vec<Entity>,
    names: usize,
}

impl Entity {
    fn field(&self, id: usize) -> &Field {
        self.fields.iter().find(|field| field.id == id).unwrap()
    }

    fn values(&self, field: &Field) -> [Option<u8>; ROWS] {
        field.generated.map_or(field.values, |(base, plus)| self.field(base).values.map(|value| Some(value? + plus)))
    }

    /// Whether the rows meet the entity's constraints.
    fn is_consistent(&self, world: &World) -> bool {
        let fields_hold = self.fields.iter().all(|field| {
            let target = field.reference.and_then(|(id, _)| world.entities.iter().find(|entity| entity.id == id));
            self.values(field).iter().all(|value| match value {
                None => field.optional,
                Some(value) => {
                    target.is_none_or(|target| target.has_rows && (1..=ROWS as u8).contains(value))
                        && field.least.is_none_or(|least| *value as i8 >= least)
                }
            })
        });
        let uniques_hold = self.indexes.iter().filter(|(unique, _)| *unique).all(|(_, ids)| {
            let key = |row: usize| ids.iter().map(|id| self.values(self.field(*id))[row]).collect::<Option<Vec<_>>>();
            (0..ROWS).all(|row| key(row).is_none() || (0..row).all(|earlier| key(earlier) != key(row)))
        });
        !self.has_rows || (fields_hold && uniques_hold)
    }
}

impl World {
    fn text(&self) -> String {
        let mut text = String::new();
        for entity in &self.entities {
            let was =
                |prefix: &str, was: Option<usize>| was.map(|old| format!(" was={prefix}{old}")).unwrap_or_default();
            writeln!(text, "E{}{}", entity.name, was("E", entity.was)).unwrap();
            for field in &entity.fields {
                let mut line = match field.reference {
                    Some((id, action)) => {
                        format!("E{}Id {action}", self.entities.iter().find(|e| e.id == id).unwrap().name)
                    }
                    None => field.sql_type.to_owned(),
                };
                line.extend(field.optional.then_some(" Maybe"));
                line.extend(field.default.map(|value| format!(" default={value}")));
                line.extend(field.generated.map(|(id, plus)| format!(" generated=f{}+{plus}", entity.field(id).name)));
                writeln!(text, "    f{} {line}{}", field.name, was("f", field.was)).unwrap();
                if let Some(least) = field.least {
                    writeln!(text, "    @check c{} \"f{} >= {least}\"", field.id, field.name).unwrap();
                }
            }
            for (unique, ids) in &entity.indexes {
                let names: String = ids.iter().map(|id| format!(" f{}", entity.field(*id).name)).collect();
                let line = if *unique {
                    format!("Unique{} {names} !force", names.replace(' ', ""))
                } else {
                    format!("@index{names}")
                };
                writeln!(text, "    {line}").unwrap();
            }
        }
        text
    }

    fn edit(&mut self, rng: &mut Rng) {
        self.names += 1;
        let new = self.names;
        if self.entities.is_empty() || (self.entities.len() < 3 && rng.u8(..8) == 0) {
            return self.entities.push(Entity { id: new, name: new, ..Entity::default() });
        }
        let reference = Some((self.entities[rng.usize(..self.entities.len())].id, ACTIONS[rng.usize(..ACTIONS.len())]));
        let at = rng.usize(..self.entities.len());
        let entity = &mut self.entities[at];
        let sql_type = TYPES[rng.usize(..TYPES.len())];
        let default = rng.bool().then(|| rng.u8(1..=4));
        if entity.fields.len() < rng.usize(1..6) {
            let optional = rng.bool();
            return entity.fields.push(Field { id: new, name: new, sql_type, optional, default, ..Field::default() });
        }
        let [at, other] = [(); 2].map(|()| rng.usize(..entity.fields.len()));
        let other = entity.fields[other].clone();
        let id = entity.fields[at].id;
        let is_base = entity.fields.iter().any(|field| field.generated.is_some_and(|(base, _)| base == id));
        let field = &mut entity.fields[at];
        let is_number = |field: &Field| !field.sql_type.starts_with("Text");
        // MySQL allows no cascade onto a column that a check or a generated column uses.
        let is_free = !is_base && field.least.is_none() && field.generated.is_none();
        match rng.u8(..12) {
            0 if !is_base => {
                entity.fields.remove(at);
                entity.indexes.retain(|(_, ids)| !ids.contains(&id));
            }
            1 => (field.was, field.name) = (field.was.or(Some(field.name)), new),
            2 => (entity.was, entity.name) = (entity.was.or(Some(entity.name)), new),
            3 if field.generated.is_none() => field.optional ^= true,
            4 if field.generated.is_none() => field.default = default,
            // As text, a fraction's digits differ between databases, and would not convert back.
            5 if is_free && field.sql_type.starts_with(['I', 'T']) || !sql_type.starts_with('T') => {
                (field.sql_type, field.reference) = (sql_type, None);
            }
            6 if is_free && field.reference.is_none_or(|_| rng.bool()) => {
                (field.sql_type, field.reference) = ("Int", reference)
            }
            7 if is_number(field) && field.reference.is_none() => {
                field.least = rng.choice([None, Some(-1), Some(1), Some(2)]).unwrap()
            }
            8 if field.generated.is_some() && rng.bool() => field.generated = None,
            8 | 9
                if !is_base
                    && other.id < id
                    && other.generated.is_none()
                    && [&*field, &other].iter().all(|f| is_number(f) && f.reference.is_none()) =>
            {
                (field.generated, field.default, field.optional) = (Some((other.id, rng.u8(..3))), None, true);
            }
            10 if !entity.indexes.is_empty() => drop(entity.indexes.remove(rng.usize(..entity.indexes.len()))),
            _ => {
                let ids = if other.id == id || rng.bool() { vec![id] } else { vec![id, other.id] };
                if !entity
                    .indexes
                    .iter()
                    .any(|(_, known)| known.len() == ids.len() && ids.iter().all(|id| known.contains(id)))
                {
                    entity.indexes.push((rng.bool(), ids));
                }
            }
        }
    }

    /// A few edits later: an old field has the values that it had, and a new one its default.
    fn edited(&self, rng: &mut Rng) -> Self {
        let mut next = self.clone();
        (0..rng.u8(1..8)).for_each(|_| next.edit(rng));
        for (entity, old) in next.entities.iter_mut().zip(&self.entities) {
            for field in &mut entity.fields {
                let was = old.fields.iter().find(|was| was.id == field.id);
                field.values = was.map_or([field.default; ROWS], |was| old.values(was));
            }
        }
        next
    }

    fn is_consistent(&self) -> bool {
        self.entities.iter().all(|entity| entity.is_consistent(self))
    }

    /// Gives the rows new values that keep to the constraints, and the SQL that stores them.
    fn refill(&mut self, rng: &mut Rng) -> String {
        let mut next = self.clone();
        for entity in &mut next.entities {
            entity.has_rows = true;
            for field in &mut entity.fields {
                let least = field.least.unwrap_or(1).max(1) as u8;
                field.values = [0, 1, 2].map(|row| (!field.optional || rng.u8(..9) > 0).then_some(least + row));
            }
        }
        if !next.is_consistent() {
            return String::new();
        }
        *self = next;
        let mut sql = String::new();
        for entity in &self.entities {
            write!(sql, "DELETE FROM e{};", entity.name).unwrap();
            let stored = || entity.fields.iter().filter(|field| field.generated.is_none());
            for row in 0..ROWS {
                let names: String = stored().map(|field| format!(", f{}", field.name)).collect();
                let value = |field: &Field| field.values[row].map_or(", NULL".into(), |value| format!(", '{value}'"));
                let values: String = stored().map(value).collect();
                write!(sql, "INSERT INTO e{} (id{names}) VALUES ({}{values});", entity.name, row + 1).unwrap();
            }
        }
        sql
    }

    async fn assert_rows(&self, db: &Db) {
        for entity in self.entities.iter().filter(|entity| entity.has_rows) {
            let names: String = entity.fields.iter().map(|field| format!(", f{}", field.name)).collect();
            let found = rows(db, &format!("SELECT id{names} FROM e{} ORDER BY id", entity.name)).await;
            let found: Vec<Vec<_>> =
                found.iter().map(|row| row.iter().map(|value| value.parse::<f64>().ok()).collect()).collect();
            let row = |row: usize| {
                let values = entity.fields.iter().map(|field| entity.values(field)[row]);
                [Some(row as u8 + 1)].into_iter().chain(values).map(|value| value.map(f64::from)).collect::<Vec<_>>()
            };
            assert_eq!(found, (0..ROWS).map(row).collect::<Vec<_>>(), "E{}", entity.name);
        }
    }
}

/// What the SQL of a versioned migration would be.
fn without_a_database(from: &str, to: &str, dialect: Dialect) -> String {
    let [from, to] = [from, to].map(|text| orm_schema::parse(text).into_result().unwrap());
    let steps = orm_migrate::between(&from, &to, dialect).unwrap().steps;
    steps.iter().flat_map(|step| &step.sql).map(|sql| format!("{sql};\n")).collect()
}

async fn random_edits_keep_the_rows_and_end_as_a_fresh_database_would(backend: Backend) {
    let seeds = std::env::var("ORM_TEST_SEEDS").unwrap_or_else(|_| backend.pick("0..12", "0..3", "0..3").into());
    let (first, end) = seeds.split_once("..").unwrap();
    let (db, fresh, versioned) = (backend.empty().await, backend.empty().await, backend.empty().await);
    let unchecked = backend.pick(
        "PRAGMA foreign_keys = OFF;",
        "SET session_replication_role = replica;",
        "SET foreign_key_checks = 0;",
    );
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        let (mut rng, mut world, mut applied) = (Rng::with_seed(seed), World::default(), 0);
        drop_tables(&db, backend).await;
        drop_tables(&versioned, backend).await;
        for round in 0..20 {
            let next = world.edited(&mut rng);
            let text = next.text();
            println!("seed {seed}, round {round}:\n{text}");
            if !next.is_consistent() {
                assert_eq!(refused(&db, &text, consent()).await.kind(), ErrorKind::Migration);
                assert!(plan(&db, &text).await.problems().iter().any(|problem| !problem.is_data_loss()));
                world.assert_rows(&db).await;
                continue;
            }
            migrate_with(&db, &text, consent()).await;
            next.assert_rows(&db).await;
            drop_tables(&fresh, backend).await;
            fresh.migrate(schema(&text)).await.unwrap();
            let expected = shape(&fresh, backend).await;
            assert_eq!(shape(&db, backend).await, expected);

            script(&versioned, &format!("{}SELECT 1", without_a_database(&world.text(), &text, db.dialect()))).await;
            assert_eq!(shape(&versioned, backend).await, expected);

            (world, applied) = (next, applied + 1);
            for entity in &mut world.entities {
                entity.was = None;
                entity.fields.iter_mut().for_each(|field| field.was = None);
            }
            script(&db, &format!("{unchecked}{}", world.refill(&mut rng))).await;
        }
        assert!(applied > 1, "seed {seed} hardly moved");
    }
}
