//! The enum of an `enum` line.

use orm_schema::Enum;
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Context, docs};
use super::structure::native_name;
use super::text_forms::TextForms;

pub(super) fn expand(context: &Context<'_>, declared: &Enum) -> TokenStream {
    let name = context.name(&declared.rust_name(), &declared.span);
    let enum_docs = docs(&declared.docs, &declared.span, || "Stored as the label of its variant.".into());
    let variants: Vec<_> = (declared.variants.iter())
        .map(|variant| (context.name(&variant.rust_name(), &variant.span), variant.label().to_owned()))
        .collect();
    let definitions = declared.variants.iter().zip(&variants).map(|(variant, (name, text))| {
        let docs = docs(&variant.docs, &variant.span, || format!("Stored as `{text}`."));
        quote!(#docs #name)
    });
    let field_items = crate::field::enum_items(&declared.name, &variants);
    let native = native_name(declared).map(|name| {
        let native = quote!(::orm::__private::Native);
        quote!(const NATIVE: ::core::option::Option<#native> = ::core::option::Option::Some(#native::Type(#name));)
    });
    let text_forms = TextForms {
        display: quote!(::orm::__private::enums::display(self, f)),
        parse: quote!(::orm::__private::enums::parse(text)),
        serialize: quote!(::orm::__private::enums::serialize(self, to)),
        deserialize: quote!(::orm::__private::enums::deserialize(from)),
    }
    .impls(&name);
    quote! {
        #enum_docs
        #[derive(
            ::core::fmt::Debug, ::core::clone::Clone, ::core::marker::Copy, ::core::cmp::PartialEq, ::core::cmp::Eq,
            ::core::cmp::PartialOrd, ::core::cmp::Ord, ::core::hash::Hash,
        )]
        pub enum #name { #(#definitions),* }
        #[automatically_derived]
        impl ::orm::Field for #name { #native #field_items }
        #[automatically_derived]
        impl ::orm::Element for #name {}
        #text_forms
    }
}
