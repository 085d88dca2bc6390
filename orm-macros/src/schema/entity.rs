//! One entity: its record, `New…` struct, uniques, columns and table constant.

use orm_schema::{Entity, Field, Key, Nullability};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, quote};
use syn::Member;

use super::classes::Class;
use super::context::{Context, docs, listed};
use super::structure::{is_array, push, read, sequence_columns};
use super::table::Table;
use super::{embedded, key};

pub(super) fn expand<'a>(context: &Context<'a>, entity: &'a Entity) -> TokenStream {
    let table = Table::new(entity);
    let record = context.name(&entity.rust_name(), &entity.span);
    let fields: Vec<_> = entity.record_fields().collect();

    let mut out = docs(&entity.docs, &entity.span, || format!("A row of `{}`, without its key.", entity.table));
    out.extend(structure(context, entity, &record, &fields));
    out.extend(insertable(context, entity, &record, &fields, None));
    out.extend(record_impl(context, &table, &fields));
    if entity.key != Key::None {
        out.extend(key::expand(context, entity));
    }
    out.extend(uniques(context, &table));
    out.extend(columns(context, &table));
    out.extend(sequence_columns(entity, &fields));
    if entity.has_new_struct() {
        out.extend(new_struct(context, entity));
    }
    if context.embedded.contains(&*entity.name) {
        out.extend(embedded::expand(context, entity));
    }
    let doc = format!("The table of `{record}`. On its own, the query for all its rows.");
    out.extend(quote! {
        #[doc = #doc]
        #[allow(non_upper_case_globals)]
        pub const #record: ::orm::query::Table<#record> = ::orm::query::Table::new();
    });
    out
}

fn field_docs(field: &Field) -> TokenStream {
    docs(&field.docs, &field.span, || format!("The column `{}`.", field.column))
}

/// A struct with these fields of `entity`.
fn structure<'a>(context: &Context<'a>, entity: &Entity, name: &Ident, fields: &[&'a Field]) -> TokenStream {
    let has_serde = context.with_serde.contains(&*entity.name);
    let members: Vec<_> = fields.iter().map(|field| Member::from(context.field_name(field))).collect();
    let definitions = fields.iter().zip(&members).map(|(field, member)| {
        let (docs, ty, key) = (field_docs(field), context.field_type(entity, field), &field.name);
        // Persistent's JSON has the schema's names.
        let rename = (has_serde && *key != field.rust_name()).then(|| quote!(#[serde(rename = #key)]));
        quote!(#docs #rename pub #member: #ty)
    });
    let classes = Class::ALL.into_iter().filter(|class| class.is_asked_by(entity));
    let (derive, class_impls) = context.derives(name, classes, fields, &members);
    let serde = has_serde.then(|| {
        quote! {
            #[derive(::orm::serde::Serialize, ::orm::serde::Deserialize)]
            #[serde(crate = "::orm::serde")]
        }
    });
    quote! {
        #derive
        #serde
        pub struct #name { #(#definitions),* }
        #class_impls
    }
}

fn insertable<'a>(
    context: &Context<'a>,
    entity: &Entity,
    name: &Ident,
    fields: &[&'a Field],
    more_items: Option<TokenStream>,
) -> TokenStream {
    let record = context.type_name(&entity.name, "");
    let given = || fields.iter().filter(|field| field.generated.is_none());
    let written: Vec<_> = given().map(|field| context.field_name(field)).collect();
    let (pushes, types) = (given().map(|field| push(field)), given().map(|field| context.turbofish(field)));
    let out = if written.is_empty() { quote!(_) } else { quote!(out) };
    let sum_check = (entity.sum && !written.is_empty() && more_items.is_none())
        .then(|| quote!(::orm::__private::require_one(&[#(self.#written.is_some()),*], out);));
    quote! {
        #[automatically_derived]
        impl ::orm::Insertable for #name {
            type Record = #record;
            #more_items
            fn write<'a>(&'a self, #out: &mut ::orm::__private::RowWriter<'a>) {
                #sum_check
                #(out.#pushes #types(&self.#written);)*
            }
        }
    }
}

fn new_struct<'a>(context: &Context<'a>, entity: &'a Entity) -> TokenStream {
    let name = context.name(&format!("New{}", entity.rust_name()), &entity.span);
    let (given, left_out): (Vec<_>, Vec<_>) =
        entity.record_fields().partition(|field| field.default.is_none() && field.generated.is_none());
    let doc = format!("A `{}` to insert, for which the database fills in {}.", entity.rust_name(), listed(&left_out));
    let structure = structure(context, entity, &name, &given);
    let insertable = insertable(
        context,
        entity,
        &name,
        &given,
        Some(quote!(
            const USES_DEFAULTS: bool = true;
        )),
    );
    quote!(#[doc = #doc] #structure #insertable)
}

fn record_impl<'a>(context: &Context<'a>, table: &Table<'a>, fields: &[&'a Field]) -> TokenStream {
    let entity = table.entity;
    let record = context.type_name(&entity.name, "");
    let key = match entity.key {
        Key::None => quote!(::orm::NoKey<#record>),
        _ => context.type_name(&entity.name, "Id").into_token_stream(),
    };
    let definition = table.definition(context);
    let members = fields.iter().map(|field| context.field_name(field));
    let types = fields.iter().map(|field| context.turbofish(field));
    let reads = fields.iter().map(|field| read(field));
    let row = if fields.is_empty() { quote!(_) } else { quote!(row) };
    let parts = entity.key_fields();
    let made_of = |values: Vec<TokenStream>| match entity.key {
        Key::None => quote!(::core::default::Default::default()),
        _ => quote!(#key(#(#values),*)),
    };
    let key_row = if parts.is_empty() { quote!(_) } else { quote!(row) };
    let read_key = match parts.len() {
        1 => quote!(row.read()),
        _ => {
            let key = made_of(parts.iter().map(|part| read(part)).map(|read| quote!(row.#read()?)).collect());
            quote!(::core::result::Result::Ok(#key))
        }
    };
    let own_key = entity.id().is_none().then(|| {
        let parts = parts.iter().map(|part| context.field_name(part));
        let own = made_of(parts.map(|part| quote!(::core::clone::Clone::clone(&self.#part))).collect());
        quote! {
            fn own_key(&self) -> ::core::option::Option<#key> {
                ::core::option::Option::Some(#own)
            }
        }
    });
    quote! {
        #[automatically_derived]
        impl ::orm::Record for #record {
            type Id = #key;
            #[inline]
            fn table() -> &'static ::orm::__private::TableDef {
                static TABLE__: ::orm::__private::TableDef = #definition;
                &TABLE__
            }
            fn read(#row: &mut ::orm::__private::RowReader<'_>) -> ::orm::Result<Self> {
                ::core::result::Result::Ok(Self { #(#members: row.#reads #types()?),* })
            }
            #[inline]
            fn read_key(#key_row: &mut ::orm::__private::RowReader<'_>) -> ::orm::Result<#key> { #read_key }
            #own_key
        }
        #[automatically_derived]
        impl ::orm::__private::Declared for #record {
            fn schema() -> &'static ::orm::Schema { &SCHEMA }
        }
    }
}

fn uniques<'a>(context: &Context<'a>, table: &Table<'a>) -> TokenStream {
    let entity = table.entity;
    let record = context.type_name(&entity.name, "");
    let expand = |(index, (unique, positions)): (usize, (&orm_schema::Unique, Vec<usize>))| {
        let name = context.name(&unique.rust_name(), &unique.span);
        let parts = table.pick(&positions);
        let docs = docs(&unique.docs, &unique.span, || format!("Finds a `{record}` by {}.", listed(&parts)));
        let types = parts.iter().map(|part| table.column_type(context, part));
        let turbofishes = parts.iter().map(|part| context.turbofish(part).filter(|_| !table.is_id(part)));
        let pushes = parts.iter().map(|part| push(part));
        let (members, index) = ((0..parts.len()).map(Member::from), Literal::usize_unsuffixed(index));
        quote! {
            #docs
            #[derive(::core::fmt::Debug, ::core::clone::Clone, ::core::cmp::PartialEq)]
            pub struct #name(#(pub #types),*);
            #[automatically_derived]
            impl ::orm::Unique for #name {
                type Record = #record;
                const INDEX: usize = #index;
                fn write<'a>(&'a self, out: &mut ::orm::__private::RowWriter<'a>) {
                    #(out.#pushes #turbofishes(&self.#members);)*
                }
            }
        }
    };
    table.uniques().enumerate().map(expand).collect()
}

/// `GameCols`.
fn columns<'a>(context: &Context<'a>, table: &Table<'a>) -> TokenStream {
    let entity = table.entity;
    let (record, key) = (context.type_name(&entity.name, ""), context.type_name(&entity.name, "Id"));
    let name = context.name(&format!("{record}Cols"), &entity.span);
    let doc = format!("The columns of `{record}`, as a query sees them.");

    let id = entity.record_fields().all(|field| field.rust_name() != "id").then(|| match table.key()[..] {
        [] => TokenStream::new(),
        [position] => quote!(#[doc = "The key."] id: required #key = #position,),
        // A key that a field holds is read from one column, so it cannot also be selected from several.
        _ if context.keys_in_use.contains(&*entity.name) => TokenStream::new(),
        _ => quote!(#[doc = "The key."] id: composite #key = 0,),
    });
    let first = usize::from(entity.id().is_some());
    let fields = entity.record_fields().enumerate().map(|(position, field)| {
        let (docs, name) = (field_docs(field), context.field_name(field));
        let ty = context.checked_type(field).unwrap_or_else(|| context.base_type(entity, field));
        let mode = if field.nullability == Nullability::Required { quote!(required) } else { quote!(optional) };
        let position = first + position;
        let array = is_array(field).then(|| quote!(__array));
        quote!(#docs #name: #mode #ty = #position #array,)
    });
    quote! {
        ::orm::__private::entity_cols! { #[doc = #doc] #name for #record { #id #(#fields)* } }
    }
}
