//! `#[derive(FromRow)]`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Error, Fields, Result};

pub(crate) fn derive(input: TokenStream) -> Result<TokenStream> {
    let input: DeriveInput = syn::parse2(input)?;
    let (name, visibility) = (&input.ident, &input.vis);
    let fields = match &input.data {
        Data::Struct(data) if matches!(data.fields, Fields::Named(_)) && !data.fields.is_empty() => &data.fields,
        _ => {
            return Err(Error::new(
                name.span(),
                "`FromRow` needs a struct with named fields; a tuple is a row already",
            ));
        }
    };
    if !input.generics.params.is_empty() {
        return Err(Error::new(
            input.generics.span(),
            "a row owns its values, so `FromRow` takes no generics or lifetimes",
        ));
    }

    let cols = format_ident!("{}Cols", name.unraw(), span = name.span());
    let doc =
        format!("What a query selects in order to give a [`{name}`], and its columns when that query is a source.");
    let names: Vec<_> = fields.iter().map(|field| &field.ident).collect();
    let types: Vec<_> = fields.iter().map(|field| &field.ty).collect();
    let rows: Vec<_> = types.iter().map(|ty| quote_spanned!(ty.span()=> <#ty as ::orm::FromRow>)).collect();
    let parts: Vec<_> = (0..fields.len()).map(|at| format_ident!("Part{at}__")).collect();
    let first = format_ident!("Part0__");
    let declarations = fields.iter().zip(&parts).map(|(field, part)| {
        let (name, visibility) = (&field.ident, &field.vis);
        quote!(#[allow(missing_docs)] #visibility #name: #part)
    });
    let levels = parts.iter().skip(1).map(|part| quote!(#part::Level: ::orm::query::SameLevel<#first::Level>));

    Ok(quote! {
        #[doc = #doc]
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug)]
        #[allow(dead_code)]
        #visibility struct #cols<#(#parts),*> { #(#declarations),* }

        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl<#(#parts: ::orm::query::Projection<Row: ::orm::query::SameRow<#types>>),*> ::orm::query::Projection
            for #cols<#(#parts),*>
        where
            #(#levels),*
        {
            type Row = #name;
            type Level = #first::Level;

            fn project(self, __out: &mut ::std::vec::Vec<::orm::__private::Node>) {
                #(::orm::query::Projection::project(self.#names, __out);)*
            }
        }

        #[automatically_derived]
        impl ::orm::FromRow for #name {
            type Cols<Null__: ::orm::query::Nullness, Level__> = #cols<#(#rows::Cols<Null__, Level__>),*>;

            fn cols<Null__: ::orm::query::Nullness, Level__>(
                __at: &mut impl ::orm::__private::Columns,
            ) -> Self::Cols<Null__, Level__> {
                #cols { #(#names: #rows::cols::<Null__, Level__>(__at)),* }
            }

            fn read(__row: &mut ::orm::__private::RowReader<'_>) -> ::orm::Result<Self> {
                ::core::result::Result::Ok(Self { #(#names: #rows::read(__row)?),* })
            }

            fn shapes(__out: &mut ::std::vec::Vec<::orm::__private::Shape>) {
                #(#rows::shapes(__out);)*
            }

            fn array_elements(__out: &mut ::std::vec::Vec<::core::option::Option<::orm::__private::Kind>>) {
                #(#rows::array_elements(__out);)*
            }
        }
    })
}
