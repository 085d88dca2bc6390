//! The macros of orm. Use them through the `orm` crate, which documents them.

mod data_migration;
mod field;
mod from_row;
mod migrations;
mod schema;
mod sql;

use proc_macro::TokenStream;

/// The language is described in `docs/schema.md`.
#[proc_macro]
pub fn schema(input: TokenStream) -> TokenStream {
    schema::expand(input).into()
}

/// It also implements `Element`, so the type can be stored in a list.
#[proc_macro_derive(Field, attributes(orm))]
pub fn derive_field(input: TokenStream) -> TokenStream {
    field::derive(input.into()).into()
}

/// The folder's layout is described in `docs/migration-files.md`.
#[proc_macro]
pub fn migrations(input: TokenStream) -> TokenStream {
    migrations::expand(input.into()).unwrap_or_else(syn::Error::into_compile_error).into()
}

/// `docs/migrations.md` says more.
#[proc_macro_attribute]
pub fn data_migration(arguments: TokenStream, function: TokenStream) -> TokenStream {
    data_migration::expand(arguments.into(), function.into()).into()
}

/// `docs/queries.md` has more.
#[proc_macro_derive(FromRow)]
pub fn derive_from_row(input: TokenStream) -> TokenStream {
    from_row::derive(input.into()).unwrap_or_else(syn::Error::into_compile_error).into()
}

/// `docs/queries.md` has more.
#[proc_macro]
pub fn sql(input: TokenStream) -> TokenStream {
    sql::expand(input.into()).into()
}
