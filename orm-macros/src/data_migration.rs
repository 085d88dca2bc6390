//! `#[data_migration]`: keeps the function as it is, and registers it.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Ident, LitStr, Path, Token, Visibility};

/// The width of the history table's column.
const LONGEST_NAME: usize = 255;

/// A mistake adds an error beside the function, so that its callers and the editor keep working.
pub fn expand(arguments: TokenStream, function: TokenStream) -> TokenStream {
    let registration = register(arguments, function.clone()).unwrap_or_else(syn::Error::into_compile_error);
    quote!(#function #registration)
}

fn register(arguments: TokenStream, function: TokenStream) -> syn::Result<TokenStream> {
    let function = function_name.parse2(function)?;
    // Unless told otherwise, it belongs to the `SCHEMA` that is in scope.
    let mut schema: Path = Ident::new("SCHEMA", proc_macro2::Span::call_site()).into();
    let mut name = LitStr::new(&function.unraw().to_string(), function.span());
    let options = syn::meta::parser(|option| {
        if option.path.is_ident("schema") {
            schema = option.value()?.parse()?;
        } else if option.path.is_ident("name") {
            name = option.value()?.parse()?;
        } else {
            return Err(option.error("expected `schema = path::to::SCHEMA` or `name = \"…\"`"));
        }
        Ok(())
    });
    options.parse2(arguments)?;
    if !(1..=LONGEST_NAME).contains(&name.value().len()) {
        return Err(syn::Error::new(name.span(), format!("a data migration's name has 1 to {LONGEST_NAME} bytes")));
    }
    let run = quote_spanned!(function.span()=> |tx| ::std::boxed::Box::pin(#function(tx)));
    Ok(quote! {
        const _: () = {
            #[::orm::__private::linkme::distributed_slice(::orm::__private::ORM_0_1_DATA_MIGRATIONS)]
            #[linkme(crate = ::orm::__private::linkme)]
            static __DATA_MIGRATION: ::orm::__private::DataMigration =
                ::orm::__private::DataMigration { name: #name, module: ::core::module_path!(), schema: &#schema, run: #run };
        };
    })
}

fn function_name(input: ParseStream) -> syn::Result<Ident> {
    input.call(Attribute::parse_outer)?;
    input.parse::<Visibility>()?;
    if !input.peek(Token![async]) || !input.peek2(Token![fn]) {
        return Err(input.error("a data migration is an `async fn name(tx: &mut Tx) -> orm::Result<()>`"));
    }
    input.parse::<Token![async]>()?;
    input.parse::<Token![fn]>()?;
    let name = input.parse()?;
    input.parse::<TokenStream>()?;
    Ok(name)
}
