//! `Display`, `FromStr` and serde, for keys and enums.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

/// The bodies of the four methods. Each names its one argument as the comment says.
pub(super) struct TextForms {
    /// `f`
    pub display: TokenStream,
    /// `text`
    pub parse: TokenStream,
    /// `to`
    pub serialize: TokenStream,
    /// `from`
    pub deserialize: TokenStream,
}

impl TextForms {
    /// Written out, since serde's derive costs several times as much to compile.
    pub fn impls(&self, name: &Ident) -> TokenStream {
        let Self { display, parse, serialize, deserialize } = self;
        quote! {
            #[automatically_derived]
            impl ::core::fmt::Display for #name {
                fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result { #display }
            }
            #[automatically_derived]
            impl ::core::str::FromStr for #name {
                type Err = ::orm::Error;
                fn from_str(text: &str) -> ::orm::Result<Self> { #parse }
            }
            #[automatically_derived]
            impl ::orm::serde::Serialize for #name {
                fn serialize<S__: ::orm::serde::Serializer>(&self, to: S__)
                -> ::core::result::Result<S__::Ok, S__::Error> { #serialize }
            }
            #[automatically_derived]
            impl<'de> ::orm::serde::Deserialize<'de> for #name {
                fn deserialize<D__: ::orm::serde::Deserializer<'de>>(from: D__)
                -> ::core::result::Result<Self, D__::Error> { #deserialize }
            }
        }
    }
}
