//! The static data that tells the store and the builder about a table.

use orm_schema::sql_text::{PortableDefault, words_outside_strings};
use orm_schema::{Entity, Field, ForeignKey, Storage, Unique};
use proc_macro2::TokenStream;
use quote::quote;

use super::{Context, structure};

/// The columns of an entity that Rust code sees.
pub(super) struct Table<'a> {
    pub entity: &'a Entity,
    columns: Vec<&'a Field>,
}

impl<'a> Table<'a> {
    pub fn new(entity: &'a Entity) -> Self {
        Self { entity, columns: entity.id().into_iter().chain(entity.record_fields()).collect() }
    }

    /// `None` if one of the fields is `MigrationOnly`.
    fn positions(&self, names: &[String]) -> Option<Vec<usize>> {
        names.iter().map(|name| self.position(name)).collect()
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }

    pub fn pick(&self, positions: &[usize]) -> Vec<&'a Field> {
        positions.iter().filter_map(|&at| self.columns.get(at).copied()).collect()
    }

    pub fn key(&self) -> Vec<usize> {
        self.entity.key_fields().iter().filter_map(|part| self.position(&part.name)).collect()
    }

    /// The uniques that get a struct, with the positions of their columns.
    pub fn uniques(&self) -> impl Iterator<Item = (&'a Unique, Vec<usize>)> {
        self.entity.uniques.iter().filter_map(|unique| Some((unique, self.positions(&unique.fields)?)))
    }

    pub fn is_id(&self, column: &Field) -> bool {
        self.entity.id().is_some_and(|id| std::ptr::eq(id, column))
    }

    /// The type of a column's values, which for the `id` column is the key's struct.
    pub fn column_type(&self, context: &Context<'a>, column: &'a Field) -> TokenStream {
        if self.is_id(column) {
            let key = context.type_name(&self.entity.name, "Id");
            return quote!(#key);
        }
        context.field_type(self.entity, column)
    }

    /// The `TableDef`.
    pub fn definition(&self, context: &Context<'a>) -> TokenStream {
        let Entity { name: entity, table, .. } = self.entity;
        let schema = match &self.entity.schema {
            Some(schema) => quote!(::core::option::Option::Some(#schema)),
            None => quote!(::core::option::Option::None),
        };
        let columns = self.columns.iter().map(|column| self.column(context, column));
        let (key, key_source) = (self.key(), self.key_source(context));
        let uniques = self.uniques().map(|(unique, positions)| constraint(&unique.sql_name, &positions));
        let foreign_keys = self.entity.foreign_keys().filter_map(|foreign| self.foreign_key(context, foreign));
        let checks = self.entity.checks.iter().map(|check| constraint(&check.name, &self.mentioned_in(&check.sql)));
        let has_unique_index = self.entity.indexes.iter().any(|index| index.unique);
        let unique_indexes = (self.entity.indexes.iter().filter(|index| index.unique))
            .map(|index| constraint(&index.sql_name, &self.positions(&index.fields).unwrap_or_default()));
        quote! {
            ::orm::__private::TableDef {
                entity: #entity,
                name: #table,
                schema: #schema,
                columns: &[#(#columns),*],
                key: &[#(#key),*],
                key_source: #key_source,
                uniques: &[#(#uniques),*],
                foreign_keys: &[#(#foreign_keys),*],
                checks: &[#(#checks,)* #(#unique_indexes,)*],
                has_unique_index: #has_unique_index,
                cache: ::orm::__private::TableCache::new(),
            }
        }
    }

    fn key_source(&self, context: &Context<'a>) -> TokenStream {
        let source = match self.entity.id() {
            None => quote!(Fields),
            Some(Field { default: Some(sql), .. }) => quote!(Default(#sql)),
            Some(_) if self.entity.has_auto_key() => quote!(Auto),
            Some(id) if id.storage == Storage::Unresolved => {
                let kind = self.kind(context, id);
                return quote!(::orm::__private::shared_key_source(#kind));
            }
            Some(_) => quote!(Given),
        };
        quote!(::orm::__private::KeySource::#source)
    }

    fn kind(&self, context: &Context<'a>, column: &'a Field) -> TokenStream {
        structure::kind(column.storage).unwrap_or_else(|| {
            let ty = context.base_type(self.entity, column);
            quote!(<#ty as ::orm::__private::Cell>::KIND)
        })
    }

    fn column(&self, context: &Context<'a>, column: &'a Field) -> TokenStream {
        let (entity, name, kind) = (&self.entity.name, &column.column, self.kind(context, column));
        let field = column.rust_name();
        let field = field.trim_start_matches("r#");
        let plain = quote!(::orm::__private::ColumnDef::new(#entity, #field, #name, #kind));

        let is_time = matches!(column.storage, Storage::Timestamp | Storage::DateTime | Storage::Date | Storage::Time);
        let digits = match column.element.unwrap_or(column.storage) {
            Storage::Decimal { precision, scale } => Some(quote!((#precision, #scale))),
            _ => None,
        };
        let some = quote!(::core::option::Option::Some);
        let overrides = [
            column.is_nullable().then(|| quote!(nullable: true)),
            fill(column).map(|fill| quote!(fill: ::orm::__private::Fill::#fill)),
            column.sql_type.as_ref().map(|sql_type| quote!(sql_type: #some(#sql_type))),
            context.structure(column).map(|structure| quote!(structure: #structure)),
            digits.map(|digits| quote!(digits: #some(#digits))),
            (is_time && (column.any_layout || column.sql_type.is_some())).then(|| quote!(any_time_layout: true)),
        ];
        let overrides: Vec<_> = overrides.into_iter().flatten().collect();
        if overrides.is_empty() { plain } else { quote!(::orm::__private::ColumnDef { #(#overrides,)* ..#plain }) }
    }

    fn foreign_key(&self, context: &Context<'a>, foreign: &ForeignKey) -> Option<TokenStream> {
        let (name, columns) = (&foreign.sql_name, self.positions(&foreign.fields)?);
        let target = match &foreign.table_override {
            Some(table) => context.model.table(table).map(|entity| &entity.name),
            None => Some(&foreign.target),
        };
        let parent_columns = match target.and_then(|target| context.entity(target)) {
            _ if foreign.target_fields.is_empty() => Some(Vec::new()),
            Some(parent) => Table::new(parent).positions(&foreign.target_fields),
            None => None,
        };
        let parent = match target.filter(|_| parent_columns.is_some()).map(|target| context.record_name(target)) {
            Some(parent) => quote!(::core::option::Option::Some(<#parent as ::orm::Record>::table)),
            None => quote!(::core::option::Option::None),
        };
        let parent_columns = parent_columns.unwrap_or_default();
        Some(quote! {
            ::orm::__private::ForeignKeyDef {
                name: #name, columns: &[#(#columns),*], parent: #parent, parent_columns: &[#(#parent_columns),*],
            }
        })
    }

    /// The columns that `sql` names outside its string literals.
    fn mentioned_in(&self, sql: &str) -> Vec<usize> {
        let words: Vec<&str> = words_outside_strings(sql).collect();
        let is_named = |column: &Field| words.iter().any(|word| word.eq_ignore_ascii_case(&column.column));
        self.columns.iter().enumerate().filter(|(_, column)| is_named(column)).map(|(at, _)| at).collect()
    }
}

fn constraint(name: &str, columns: &[usize]) -> TokenStream {
    quote!(::orm::__private::UniqueDef { name: #name, columns: &[#(#columns),*] })
}

fn fill(column: &Field) -> Option<TokenStream> {
    if column.generated.is_some() {
        return Some(quote!(Generated));
    }
    let is_now =
        matches!(column.storage, Storage::Timestamp | Storage::DateTime) && means_now(column.default.as_ref()?);
    column.default.as_ref().map(|_| if is_now { quote!(Now) } else { quote!(Default) })
}

/// Persistent's schemas write `CURRENT_TIME` for an instant too.
fn means_now(default: &str) -> bool {
    matches!(PortableDefault::find(default), Some((_, PortableDefault::Now) | ("current_time", _)))
}
