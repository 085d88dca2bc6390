//! One entity for each table that has a key.

use std::collections::{HashMap, HashSet};

use orm_schema::naming::{self, is_type_name};
use orm_schema::{
    Action, Entity, Enum, Field, Key, Model, Naming, Nullability, Scalar, Storage, Type, Unique, Variant,
};

use super::names::{FieldNames, TypeNames, pascal_case};
use super::types::{self, Samples, Types};
use super::{Retreat, is_bookkeeping, remarks};
use crate::difference::same_set;
use crate::flavour::names::Sort;
use crate::flavour::{facts, flavour};
use crate::token::string_literal;
use crate::{Catalog, Column, Counter, Dialect, ForeignKey, Index, MARK, Table};

/// The names that a table gets, which other entities need in order to refer to it.
struct Outline<'a> {
    table: &'a Table,
    entity: String,
    /// The primary key, or a unique that stands in for one.
    key: &'a [String],
    /// The key column, if it goes beside the record: the database fills it, and it refers to nothing.
    id: Option<&'a Column>,
    /// By column.
    fields: HashMap<&'a str, String>,
}

impl<'a> Outline<'a> {
    fn new(table: &'a Table, key: &'a [String], entity: String) -> Self {
        let refers = |column: &Column| table.foreign_keys.iter().any(|key| key.columns.contains(&column.name));
        let id = if let [only] = key { table.column(only) } else { None };
        let id = id.filter(|column| (column.counter.is_some() || column.default.is_some()) && !refers(column));
        let mut names = FieldNames::new(id.is_some());
        let mut field = |column: &Column| if id == Some(column) { "id".to_owned() } else { names.field(&column.name) };
        let fields = table.columns.iter().map(|column| (column.name.as_str(), field(column))).collect();
        Outline { table, entity, key, id, fields }
    }

    fn fields_of(&self, columns: &[String]) -> Option<Vec<String>> {
        columns.iter().map(|column| self.fields.get(column.as_str()).cloned()).collect()
    }
}

fn key_of(table: &Table) -> Option<&[String]> {
    let is_required = |name: &String| table.column(name).is_some_and(|column| !column.nullable);
    let identifies = |index: &&Index| is_plain_unique(index) && index.columns.iter().all(is_required);
    if table.key.is_empty() {
        table.indexes.iter().find(identifies).map(|index| &*index.columns)
    } else {
        Some(&table.key)
    }
}

fn is_plain_unique(index: &Index) -> bool {
    index.unique && !index.exotic && !index.invalid && index.condition.is_none()
}

pub struct Builder<'a> {
    dialect: Dialect,
    types: Types<'a>,
    type_names: TypeNames,
    /// Of tables and constraints, in lower case. A schema wants them distinct, and MySQL's need not be.
    sql_names: HashSet<String>,
    /// By the name of the native type.
    enum_names: HashMap<&'a str, String>,
    model: Model,
    left_out: Vec<String>,
}

impl<'a> Builder<'a> {
    /// The model, with `sqltype=` only on counters, and what it leaves out of the tables.
    pub(super) fn build(
        catalog: &'a Catalog,
        samples: &'a Samples,
        retreats: &HashMap<String, Retreat>,
    ) -> (Model, Vec<String>) {
        let mut builder = Builder {
            dialect: catalog.dialect,
            types: Types::new(catalog, samples),
            type_names: TypeNames::new(),
            sql_names: catalog.tables.iter().map(|table| table.name.to_lowercase()).collect(),
            enum_names: HashMap::new(),
            model: Model::default(),
            left_out: Vec::new(),
        };
        let mut tables: Vec<&Table> = catalog.tables.iter().filter(|table| !is_bookkeeping(table)).collect();
        tables.sort_by_key(|table| &table.name);
        let mut outlines = Vec::new();
        for table in tables {
            match (retreats.get(&table.name), key_of(table)) {
                (Some(Retreat::Omitted(reason)), _) => builder.left_out.push(remarks::omitted(table, reason)),
                (_, None) => builder.left_out.push(remarks::omitted(table, "it has no primary key")),
                (_, Some(key)) => outlines.push(Outline::new(table, key, builder.type_names.entity(&table.name))),
            }
        }
        let by_table = outlines.iter().map(|outline| (outline.table.name.as_str(), outline)).collect();
        for outline in &outlines {
            let entity = builder.entity(outline, &by_table, retreats.get(&outline.table.name));
            builder.model.entities.push(entity);
        }
        (builder.model, builder.left_out)
    }

    fn entity(&mut self, outline: &Outline, outlines: &HashMap<&str, &Outline>, retreat: Option<&Retreat>) -> Entity {
        let table = outline.table;
        let mut entity = Entity::new(&outline.entity, &table.name);
        entity.key = Key::primary(outline.fields_of(outline.key).unwrap_or_default());
        for column in &table.columns {
            let field = self.field(outline, column);
            if outline.id == Some(column) {
                entity.key = Key::id(as_id(field, column));
            } else {
                entity.fields.push(self.with_counter(field, table, column));
            }
        }
        if let Some(Retreat::Bare(reason)) = retreat {
            entity.no_migrate = true;
            self.left_out
                .push(format!("the constraints and indexes of {}, which is not migrated: {reason}", table.name));
            return entity;
        }
        if table.key.is_empty() {
            entity.no_migrate = true;
            self.left_out
                .push(format!("table {} is not migrated: a unique stands in for its missing primary key", table.name));
        }
        for key in &table.foreign_keys {
            let target = outlines.get(key.target_table.as_str()).filter(|_| key.target_namespace.is_none());
            let target = target.filter(|_| !key.unvalidated);
            if target.and_then(|target| self.reference(&mut entity, outline, key, target)).is_none() {
                self.left_out.push(remarks::foreign_key(table, key));
            }
        }
        for index in &table.indexes {
            self.index(&mut entity, outline, index);
        }
        for (position, check) in table.checks.iter().enumerate().filter(|(_, check)| !check.is_inherited) {
            if check.unvalidated {
                self.left_out.push(remarks::unvalidated_check(table, check, self.dialect));
                continue;
            }
            let endings = [flavour(self.dialect).check_name("", &table.name), format!("_{MARK}")];
            let unmarked =
                endings.iter().filter(|ending| !ending.is_empty()).find_map(|end| check.name.strip_suffix(end));
            let unmarked = unmarked.filter(|_| check.managed).unwrap_or(&check.name);
            let name = self.free_sql_name(unmarked).unwrap_or_else(|| check.alias(&table.name, position));
            entity.checks.push(orm_schema::Check::new(name, &check.sql));
        }
        self.left_out.extend(remarks::details(table, self.dialect));
        entity
    }

    /// `name`, unless it is empty or taken. Constraints match by what they do, so any other name will serve.
    fn free_sql_name(&mut self, name: &str) -> Option<String> {
        (!name.is_empty() && self.sql_names.insert(name.to_lowercase())).then(|| name.to_owned())
    }

    fn field(&mut self, outline: &Outline, column: &Column) -> Field {
        let name = outline.fields.get(column.name.as_str()).cloned().unwrap_or_default();
        let scalar = self.types.scalar(outline.table, column);
        let is_time =
            matches!(scalar.storage(), Storage::Timestamp | Storage::DateTime | Storage::Date | Storage::Time);
        let mut field = Field {
            nullability: if column.nullable { Nullability::Maybe } else { Nullability::Required },
            max_len: self.types.max_len(column),
            default: types::default(column, self.dialect),
            generated: column.generated.clone(),
            any_layout: is_time && !facts(self.dialect).enforces_types && !outline.table.managed,
            ..Field::new(name, &column.name, scalar)
        };
        match self.types.labels(column) {
            // Our enums are stored as the names of their variants.
            Some((native, labels)) if !labels.is_empty() && labels.iter().all(|label| is_variant(label)) => {
                let own = format!("{}{}", outline.entity, pascal_case(&column.name));
                field.ty = Type::Enum(self.enumeration(native, own, labels));
            }
            Some((Some(_), labels)) => field.docs.push(remarks::one_line(&format!("One of: {}.", labels.join(", ")))),
            _ => {}
        }
        field
    }

    /// For a field other than the id. Only PostgreSQL has types that count, and a shared sequence is just a default.
    fn with_counter(&mut self, field: Field, table: &Table, column: &Column) -> Field {
        let is_identity = column.counter == Some(Counter::Identity);
        if let Some(counter) = flavour(self.dialect).unsayable_counter().filter(|_| is_identity) {
            self.left_out.push(format!("{counter} on {}.{}", table.name, column.name));
        }
        let counts = is_identity || (column.counter == Some(Counter::Sequence) && column.owns_sequence);
        let Some(serial) = flavour(self.dialect).counting_type(column).filter(|_| counts) else { return field };
        // The default lets an insert leave the field out.
        let default = field.default.unwrap_or_else(|| {
            let [table, column] =
                [&self.dialect.quote(&table.name), &column.name].map(|name| string_literal(name, self.dialect));
            format!("nextval(pg_get_serial_sequence({table}, {column}))")
        });
        Field { sql_type: Some(serial.into()), default: Some(default), ..field }
    }

    fn enumeration(&mut self, native: Option<&'a str>, own_name: String, labels: Vec<String>) -> String {
        if let Some(name) = native.and_then(|native| self.enum_names.get(native)) {
            return name.clone();
        }
        let name = self.type_names.other(native.map_or(own_name, pascal_case), "Enum");
        self.enum_names.extend(native.map(|native| (native, name.clone())));
        let variants = labels.into_iter().map(|name| Variant { name, ..Variant::default() }).collect();
        self.model.enums.push(Enum { name: name.clone(), variants, ..Enum::default() });
        name
    }

    /// A key-typed field where one can say it, and otherwise a `Foreign` line.
    fn reference(&mut self, entity: &mut Entity, outline: &Outline, key: &ForeignKey, target: &Outline) -> Option<()> {
        let (fields, target_fields) = (outline.fields_of(&key.columns)?, target.fields_of(&key.target_columns)?);
        let to_key = key.target_columns == target.key;
        let is_usual = matches!(&*key.columns, [column] if key.name == naming::foreign_key_name(&entity.table, column));
        let mut reference = orm_schema::ForeignKey {
            on_delete: key.on_delete,
            on_update: key.on_update,
            ..orm_schema::ForeignKey::new(String::new(), fields, &target.entity)
        };
        let free_field = entity
            .fields
            .iter_mut()
            .find(|field| reference.fields == [field.name.as_str()] && field.reference.is_none());
        let field = free_field.filter(|_| to_key && self.can_have_key_type(outline, key, target));
        let name_goes_without_saying =
            flavour(self.dialect).name_scope(Sort::ForeignKey).is_none() || is_usual && field.is_some();
        if !name_goes_without_saying {
            reference.constraint = self.free_sql_name(&key.name);
        }
        if let Some(field) = field {
            // The two differ only in when they are checked, so plans take one for the other.
            for action in [&mut reference.on_delete, &mut reference.on_update] {
                *action = if *action == Action::NoAction { Action::Restrict } else { *action };
            }
            (field.ty, field.reference) = (Type::Key(target.entity.clone()), Some(reference));
            return Some(());
        }
        let alike = entity.foreigns.iter().filter(|other| other.target == target.entity).count();
        reference.name =
            format!("to{}{}", target.entity, if alike == 0 { String::new() } else { format!("_{}", alike + 1) });
        reference.target_fields = if to_key { Vec::new() } else { target_fields };
        entity.foreigns.push(reference);
        Some(())
    }

    /// Not if the two columns hold different things, or if keys could end up defined by each other.
    fn can_have_key_type(&self, outline: &Outline, key: &ForeignKey, target: &Outline) -> bool {
        let holds = |outline: &Outline, columns: &[String]| {
            let scalar = self.types.scalar(outline.table, outline.table.column(columns.first()?)?);
            Some(if matches!(scalar.storage(), Storage::Int32 | Storage::Int64) { Scalar::Int } else { scalar })
        };
        let is_borrowed = target.table.foreign_keys.iter().any(|other| other.columns == target.key);
        holds(outline, &key.columns) == holds(target, target.key) && !(is_borrowed && key.columns == outline.key)
    }

    fn index(&mut self, entity: &mut Entity, outline: &Outline, index: &Index) {
        let table = outline.table;
        let Some(fields) = outline.fields_of(&index.columns).filter(|_| !index.exotic && !index.invalid) else {
            return self.left_out.push(remarks::index(table, index));
        };
        let is_implicit = |key: &ForeignKey| {
            key.columns == index.columns && (key.name == index.name || key.columns.first() == Some(&index.name))
        };
        let repeats_key = is_plain_unique(index) && same_set(&index.columns, outline.key);
        if repeats_key && !index.managed
            || facts(self.dialect).indexes_foreign_keys
                && !index.unique
                && !index.managed
                && table.foreign_keys.iter().any(is_implicit)
        {
            return;
        }
        let name = self.free_sql_name(&index.name);
        let is_new = !repeats_key && !entity.uniques.iter().any(|unique| same_set(&unique.fields, &fields));
        if is_plain_unique(index) && is_new && outline.id.is_none_or(|id| !index.columns.contains(&id.name)) {
            let described: String = index.columns.iter().map(|column| pascal_case(column)).collect();
            let own = pascal_case(&index.name);
            let wanted = if own.starts_with("Unique") && own != "Unique" {
                own
            } else {
                format!("Unique{}{described}", entity.name)
            };
            let unique = self.type_names.other(wanted, "Unique");
            let sql_name = name.unwrap_or_else(|| Naming::LowerCase.sql_name(&unique));
            entity.uniques.push(Unique::new(unique, sql_name, fields));
        } else {
            let usual = format!("{}_{}_idx", table.name, index.columns.join("_"));
            entity.indexes.push(orm_schema::Index {
                name: name.filter(|name| *name != usual),
                condition: index.condition.clone(),
                unique: index.unique,
                ..orm_schema::Index::new(fields)
            });
        }
    }
}

/// Only a 64-bit key with no default counts by itself, whatever its column's width.
fn as_id(field: Field, column: &Column) -> Field {
    if column.counter.is_none() {
        return field;
    }
    Field { ty: Scalar::Int.into(), default: None, ..field }
}

fn is_variant(label: &str) -> bool {
    is_type_name(label) && naming::rust_type(label) == label
}
