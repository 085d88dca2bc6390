//! `schema!`: parses the block with `orm-schema`, then emits data and one-line calls.

mod classes;
mod context;
mod embedded;
mod entity;
mod enums;
mod key;
mod report;
mod structure;
mod table;
mod text_forms;
mod tokens;
mod types;

use std::path::{Path, PathBuf};

use orm_schema::Parsed;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use context::Context;

pub(crate) fn expand(input: proc_macro::TokenStream) -> TokenStream {
    let block = tokens::Block::read(input);
    let crate_root = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from).unwrap_or_default();
    let parsed = orm_schema::parse_tokens(&block.tokens, &crate_root);
    let Parsed { model, diagnostics, files } = &parsed;
    let context = Context::new(&parsed, &block.spans);

    let mut out = block.error;
    out.extend(diagnostics.iter().map(|diagnostic| report::diagnostic(&context, diagnostic, &crate_root)));
    out.extend(files.iter().filter_map(|file| track(file)));
    out.extend(model.extern_types.iter().map(|declared| {
        let (name, stored) = (context.extern_name(&declared.name), types::scalar(declared.stored));
        let check =
            quote_spanned!(name.span()=> ::orm::__private::stored_as::<#name, <#stored as ::orm::Field>::Stored>());
        let alias = context.checked_name(&declared.name);
        quote!(type #alias = <[(); #check] as ::orm::__private::Checked<#name>>::Type;)
    }));
    out.extend(model.enums.iter().map(|declared| enums::expand(&context, declared)));
    out.extend(model.entities.iter().map(|entity| entity::expand(&context, entity)));

    let text = model.to_string();
    let externs = model.extern_entities.iter().map(|entity| context.extern_name(&entity.name));
    out.extend(quote! {
        /// The schema of this block, for `Db::migrate` and `Db::plan`.
        pub static SCHEMA: ::orm::Schema =
            ::orm::__private::schema(#text, &[#(<#externs as ::orm::__private::Declared>::schema),*]);
    });
    out
}

/// Makes the compiler list `file` among the crate's sources, so that editing it rebuilds the crate.
fn track(file: &Path) -> Option<TokenStream> {
    let path = std::path::absolute(file).ok().filter(|path| path.is_file())?;
    let path = path.to_str()?;
    Some(quote!(
        const _: &[u8] = ::core::include_bytes!(#path);
    ))
}
