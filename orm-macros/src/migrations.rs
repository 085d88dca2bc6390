//! `migrations!`: embeds the files of a migrations folder. The library makes sense of them at run time.

use std::env;
use std::path::Path;

use orm_schema::migration_files::{LATEST_FILE, is_relevant, is_sql, list};
use proc_macro2::TokenStream;
use quote::quote;
use syn::LitStr;

pub fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let literal: LitStr = syn::parse2(input)?;
    let error = |message: String| syn::Error::new(literal.span(), message);
    let root =
        env::var("CARGO_MANIFEST_DIR").map_err(|_| error("CARGO_MANIFEST_DIR is not set; build with cargo".into()))?;
    let relative = literal.value();
    let folder = Path::new(&root).join(&relative);
    let mut files = list(&folder).map_err(|cause| {
        error(format!("cannot read {}: {cause}; the path is relative to this crate's Cargo.toml", folder.display()))
    })?;
    // `orm migrate new` rewrites that one file, so that the crate is rebuilt.
    files.retain(|(name, path)| path.is_file() && (is_relevant(name) || name == LATEST_FILE));
    if !files.iter().any(|(name, _)| is_sql(name)) {
        // With no file to watch, the compiler would never notice the first migration.
        return Err(error(format!("{} has no migrations; `orm migrate new NAME` writes the first", folder.display())));
    }
    let files = files.iter().map(|(name, path)| {
        let path = path.to_string_lossy();
        quote!((#name, ::core::include_bytes!(#path)))
    });
    Ok(quote!(::orm::migrate::Migrations::embedded(#root, #relative, &[#(#files),*])))
}
