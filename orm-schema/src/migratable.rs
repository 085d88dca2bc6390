//! The rules that matter only to migrations. A schema that breaks them can still query a database that exists.

use std::collections::{HashMap, HashSet};

use crate::diagnostic::Report;
use crate::naming::MAX_SQL_NAME;
use crate::print::Printer;
use crate::{Diagnostic, Entity, Enum, Model, Severity, Span, Type};

/// How a back end tells SQL names apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NameRules {
    /// The bytes of a name that count, where a longer one is cut.
    pub kept_bytes: Option<usize>,
    /// Whether `schema=` keeps two tables of one name apart.
    pub has_schemas: bool,
    /// Whether a `native=` enum is a type of its own, whose name no table can have. Such a back end has arrays too.
    pub has_enum_types: bool,
}

impl NameRules {
    /// What breaks these can be migrated nowhere.
    const LOOSEST: NameRules = NameRules { kept_bytes: None, has_schemas: true, has_enum_types: false };
    /// The rules that `orm check` warns by. Whoever writes `schema=` means a back end that has schemas.
    const CHECKED: NameRules = NameRules { kept_bytes: Some(MAX_SQL_NAME), has_schemas: true, has_enum_types: true };
}

impl Model {
    /// The errors that keep this model from being migrated under `rules`: SQL names that collide, and attributes
    /// that contradict each other. The parser only warns of them.
    pub fn migration_problems(&self, rules: NameRules) -> Vec<Diagnostic> {
        self.problems(rules, false)
    }

    /// What `orm check` warns of, and the parser does not.
    pub(crate) fn problems_on_some_back_ends(&self) -> Vec<Diagnostic> {
        self.problems(NameRules::CHECKED, true)
    }

    fn problems(&self, rules: NameRules, across_tables: bool) -> Vec<Diagnostic> {
        let mut report = Report::default();
        Checker { rules, across_tables, severity: Severity::Error, report: &mut report }.model(self);
        report.finish(&[]).into_iter().filter(Diagnostic::is_error).collect()
    }
}

/// Warns of what would stop a migration on every back end, and of names that only some tell apart.
pub fn warn(model: &Model, report: &mut Report) {
    Checker { rules: NameRules::LOOSEST, across_tables: false, severity: Severity::Warning, report }.model(model);
}

struct Checker<'a> {
    rules: NameRules,
    /// Whether the indexes of different tables need different names.
    across_tables: bool,
    /// Of what stops a migration.
    severity: Severity,
    report: &'a mut Report,
}

/// Names that must differ, even once cut or folded to one case. By folded name: the full name, and what has it.
type Namespace<'m> = HashMap<String, (&'m str, String)>;

/// Something that wants a name.
struct Claim<'m> {
    name: &'m str,
    what: String,
    span: &'m Span,
    /// The attribute that would give it another.
    attribute: &'static str,
}

/// A table or a column, with the SQL names that its `was=` may stand for.
struct Renamed<'m> {
    former: Vec<String>,
    present: &'m str,
    name: &'m str,
    span: &'m Span,
}

impl Checker<'_> {
    fn model(&mut self, model: &Model) {
        let mut schemas: Vec<Vec<&Entity>> = Vec::new();
        let mut positions = HashMap::new();
        for entity in model.entities.iter().filter(|entity| !entity.no_migrate) {
            let at = *positions.entry(self.schema(&entity.schema)).or_insert(schemas.len());
            schemas.resize_with(schemas.len().max(at + 1), Vec::new);
            schemas[at].push(entity);
        }
        for entities in schemas {
            self.tables(&entities);
        }
        if self.rules.has_enum_types {
            self.enum_types(model);
            model
                .entities
                .iter()
                .filter(|entity| !entity.no_migrate)
                .for_each(|entity| self.lists_in_arrays(model, entity));
        }
    }

    fn schema<'m>(&self, schema: &'m Option<String>) -> Option<&'m str> {
        schema.as_deref().filter(|_| self.rules.has_schemas)
    }

    fn kept<'m>(&self, name: &'m str) -> &'m str {
        self.rules.kept_bytes.map_or(name, |bytes| &name[..name.floor_char_boundary(bytes)])
    }

    fn problem(&mut self, error: Diagnostic) {
        self.report.add(Diagnostic { severity: self.severity, ..error });
    }

    /// The tables of one schema.
    fn tables(&mut self, entities: &[&Entity]) {
        // PostgreSQL keeps tables and indexes, those of uniques included, in one namespace.
        let mut relations = Namespace::new();
        for Entity { table, name, span, .. } in entities {
            let claim = Claim { name: table, what: format!("the table of `{name}`"), span, attribute: "sql=" };
            self.claim(&mut relations, &claim, self.severity);
        }
        for entity in entities {
            self.columns(entity);
            self.constraints(entity, &mut relations);
        }
        let renamed = entities.iter().map(|entity| Renamed {
            former: entity.former_tables(),
            present: &entity.table,
            name: &entity.name,
            span: &entity.span,
        });
        self.renames(&renamed.collect::<Vec<_>>(), "table");
    }

    /// Takes a name, or reports who has it and gives false. `if_equal` is the severity of the very same name.
    fn claim<'m>(&mut self, taken: &mut Namespace<'m>, claim: &Claim<'m>, if_equal: Severity) -> bool {
        let Claim { name, what, span, attribute } = claim;
        let kept = self.kept(name);
        let Some((first_name, first)) = taken.get(&kept.to_ascii_lowercase()) else {
            taken.insert(kept.to_ascii_lowercase(), (name, what.clone()));
            return true;
        };
        let (severity, message) = match self.rules.kept_bytes {
            _ if first_name == name => (if_equal, format!("{first} and {what} are both called `{name}`")),
            Some(bytes) if self.kept(first_name) == kept => {
                (self.severity, format!("{first} and {what} are both `{kept}` where names are cut to {bytes} bytes"))
            }
            _ => (Severity::Warning, format!("{first} and {what} differ only in case, which SQLite and MySQL ignore")),
        };
        let help = format!("give one another name with `{attribute}`");
        self.report.add(Diagnostic { severity, ..Diagnostic::error(span, message).help(help) });
        false
    }

    /// A native array takes no tagged text, so such a column could be neither written nor read.
    fn lists_in_arrays(&mut self, model: &Model, entity: &Entity) {
        for field in entity.record_fields() {
            let is_tagged =
                matches!(field.ty, Type::List(_) | Type::Set(_) | Type::Map(_) | Type::IntMap(_) | Type::Embedded(_));
            let is_array = |name: &&str| name.ends_with(']') || name.to_ascii_lowercase().ends_with(" array");
            if let Some(sql_type) = field.sql_type.as_deref().map(str::trim).filter(|name| is_tagged && is_array(name))
            {
                let name = format!("{}.{}", entity.name, field.name);
                let message = format!("`{name}` is stored as tagged text, which the array `{sql_type}` cannot hold");
                let element = field.ty.element().map_or("T".to_owned(), |ty| Printer::new(model).type_word(ty));
                let help = format!("write `(Array {element})` for a native array, or leave `sqltype=` out");
                self.problem(Diagnostic::error(&field.span, message).help(help));
            }
        }
    }

    fn columns(&mut self, entity: &Entity) {
        let mut columns = Namespace::new();
        let fields = || entity.id().into_iter().chain(&entity.fields);
        for field in fields() {
            if field.generated.is_some() && field.default.is_some() {
                let message = format!("`{}.{}` cannot have both `generated=` and `default=`", entity.name, field.name);
                self.problem(Diagnostic::error(&field.span, message));
            }
            let what = format!("the column of `{}.{}`", entity.name, field.name);
            if entity.id().is_some_and(|id| id.column == field.column && id.name != field.name) {
                let message = format!("the key of `{}` and {what} are both called `{}`", entity.name, field.column);
                let help =
                    format!("add `Primary {}` if that field is the key, or `!nokey` if the table has none", field.name);
                self.problem(Diagnostic::error(&field.span, message).help(help));
            } else {
                let claim = Claim { name: &field.column, what, span: &field.span, attribute: "sql=" };
                self.claim(&mut columns, &claim, self.severity);
            }
        }
        let renamed = fields().map(|field| Renamed {
            former: field.former_columns(),
            present: &field.column,
            name: &field.name,
            span: &field.span,
        });
        self.renames(&renamed.collect::<Vec<_>>(), "column");
    }

    fn constraints<'m>(&mut self, entity: &'m Entity, relations: &mut Namespace<'m>) {
        let owner = &entity.name;
        let uniques = entity.uniques.iter().map(|unique| Claim {
            name: &unique.sql_name,
            what: format!("the unique `{}`", unique.name),
            span: &unique.span,
            attribute: "sql=",
        });
        let indexes = entity.indexes.iter().map(|index| {
            let parts: Vec<&str> = index.parts(&index.fields).iter().map(|part| part.text()).collect();
            let what = format!("the index of `{owner}` on `{}`", parts.join(" "));
            Claim { name: &index.sql_name, what, span: &index.span, attribute: "name=" }
        });
        let mut own = Namespace::new();
        for claim in uniques.chain(indexes) {
            // MySQL allows two tables the same index name, so a schema pulled from it may have that.
            if self.claim(&mut own, &claim, self.severity) && self.rules != NameRules::LOOSEST {
                self.claim(relations, &claim, if self.across_tables { self.severity } else { Severity::Warning });
            }
        }
        let keys = entity.foreign_keys().map(|key| Claim {
            name: &key.sql_name,
            what: format!("the foreign key `{owner}.{}`", key.name),
            span: &key.span,
            attribute: "constraint=",
        });
        let checks = entity.checks.iter().map(|check| Claim {
            name: &check.name,
            what: format!("a check of `{owner}`"),
            span: &check.span,
            attribute: "@check",
        });
        // A foreign key may share its name with an index: MySQL names them alike by itself.
        let mut others = Namespace::new();
        for claim in keys.chain(checks) {
            self.claim(&mut others, &claim, self.severity);
        }
    }

    /// Refuses a `was=` that names something which is still declared, or which another `was=` names: the migrator
    /// could not tell whose data it holds.
    fn renames(&mut self, items: &[Renamed], noun: &str) {
        let present: HashSet<&str> = items.iter().map(|item| item.present).collect();
        let mut claimed: HashMap<&str, &str> = HashMap::new();
        for Renamed { former, name, span, .. } in items {
            if let Some(former) = former.iter().find(|former| present.contains(former.as_str())) {
                let error =
                    Diagnostic::error(span, format!("`{name}` was the {noun} `{former}`, which the schema still has"));
                self.problem(error.help("migrate the rename first, then remove `was=` and use the old name again"));
            } else if let Some((former, other)) =
                former.iter().find_map(|former| Some((former, claimed.insert(former, name)?)))
            {
                let message = format!("`{other}` and `{name}` cannot both have been the {noun} `{former}`");
                self.problem(Diagnostic::error(span, message));
            }
        }
    }

    /// Several blocks may declare one type, as long as they agree on its labels.
    fn enum_types(&mut self, model: &Model) {
        let tables: HashMap<_, _> = (model.entities.iter())
            .map(|entity| ((self.schema(&entity.schema), self.kept(&entity.table)), &entity.name))
            .collect();
        let mut types: HashMap<_, &Enum> = HashMap::new();
        for item in &model.enums {
            let Some(native) = &item.native else { continue };
            let place = (self.schema(&item.schema), self.kept(native));
            let first = *types.entry(place).or_insert(item);
            let same_labels = first.variants.iter().map(|v| v.label()).eq(item.variants.iter().map(|v| v.label()));
            let message = match tables.get(&place) {
                Some(entity) => {
                    format!("the table of `{entity}` and the type of `{}` are both called `{native}`", item.name)
                }
                None if same_labels => continue,
                None => format!("`{}` and `{}` give the type `{native}` different labels", first.name, item.name),
            };
            self.problem(Diagnostic::error(&item.span, message).help("give the type another name with `native=`"));
        }
    }
}
