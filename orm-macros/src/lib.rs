//! The macros of orm. Use them through the `orm` crate, which documents them.

mod field;
mod schema;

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
