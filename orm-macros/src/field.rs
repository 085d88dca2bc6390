//! `#[derive(Field)]`, and the `Field` impls that `schema!` shares with it.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Attribute, Data, DataEnum, DeriveInput, Error, Fields, LitStr, Member, Result, parse_quote};

pub(crate) fn derive(input: TokenStream) -> TokenStream {
    let input: DeriveInput = match syn::parse2(input) {
        Ok(input) => input,
        Err(error) => return error.into_compile_error(),
    };
    let mut generics = input.generics.clone();
    let (error, items) = match items(&input, &mut generics) {
        Ok(items) => (None, items),
        Err(error) => (Some(error.into_compile_error()), stand_in()),
    };
    if !generics.params.is_empty() {
        let sendable = parse_quote!(Self: ::core::marker::Send + ::core::marker::Sync + 'static);
        generics.make_where_clause().predicates.push(sendable);
    }
    let name = &input.ident;
    let (parameters, arguments, bounds) = generics.split_for_impl();
    quote! {
        #error
        #[automatically_derived]
        impl #parameters ::orm::Field for #name #arguments #bounds { #items }
        #[automatically_derived]
        impl #parameters ::orm::Element for #name #arguments #bounds {}
    }
}

fn items(input: &DeriveInput, generics: &mut syn::Generics) -> Result<TokenStream> {
    refuse_attributes(&input.attrs)?;
    match &input.data {
        Data::Enum(data) => Ok(enum_items(&input.ident.unraw().to_string(), &variants(&input.ident, data)?)),
        Data::Struct(data) if data.fields.len() == 1 => {
            let fields = data.fields.iter().zip(data.fields.members());
            let items = fields.map(|(field, member)| {
                refuse_attributes(&field.attrs)?;
                let inner = &field.ty;
                if !generics.params.is_empty() {
                    generics.make_where_clause().predicates.push(parse_quote!(#inner: ::orm::Field));
                }
                Ok(newtype_items(&member, &inner.to_token_stream()))
            });
            items.collect()
        }
        _ => Err(Error::new(
            input.ident.span(),
            "`Field` can be derived for a struct with one field, or an enum whose variants have none; \
             store this type as `orm::Json<_>`, or implement `orm::Field` yourself",
        )),
    }
}

fn refuse_attributes(attributes: &[Attribute]) -> Result<()> {
    match attributes.iter().find(|attribute| attribute.path().is_ident("orm")) {
        Some(attribute) => Err(Error::new_spanned(attribute, "`#[orm(rename = \"…\")]` goes on a variant of an enum")),
        None => Ok(()),
    }
}

/// Each variant, and the text that it is stored as.
fn variants(name: &Ident, data: &DataEnum) -> Result<Vec<(Ident, String)>> {
    if data.variants.is_empty() {
        return Err(Error::new(name.span(), "an enum with no variants has no value to store"));
    }
    let mut variants: Vec<(Ident, String)> = Vec::new();
    for variant in &data.variants {
        if !matches!(variant.fields, Fields::Unit) {
            let message = "a variant is stored as its name, so it cannot have fields; \
                           store this type as `orm::Json<_>`, or implement `orm::Field` yourself";
            return Err(Error::new_spanned(&variant.fields, message));
        }
        let mut text = variant.ident.unraw().to_string();
        for attribute in variant.attrs.iter().filter(|attribute| attribute.path().is_ident("orm")) {
            attribute.parse_nested_meta(|option| {
                if !option.path.is_ident("rename") {
                    return Err(option.error("the only option is `rename = \"…\"`"));
                }
                text = option.value()?.parse::<LitStr>()?.value();
                Ok(())
            })?;
        }
        if let Some((other, _)) = variants.iter().find(|(_, taken)| *taken == text) {
            return Err(Error::new(variant.ident.span(), format!("`{other}` is already stored as {text:?}")));
        }
        variants.push((variant.ident.clone(), text));
    }
    Ok(variants)
}

/// After an error, keeps each use of the type from being another error.
fn stand_in() -> TokenStream {
    quote! {
        type Stored = ::std::string::String;
        fn to_stored(&self) -> ::orm::__private::Converted<::std::string::String> {
            ::core::unreachable!()
        }
        fn from_stored(_: ::std::string::String) -> ::orm::__private::Converted<Self> {
            ::core::unreachable!()
        }
    }
}

/// The items of `impl Field` for a struct that is stored exactly as its one member is.
pub(crate) fn newtype_items(member: &Member, inner: &TokenStream) -> TokenStream {
    let field = quote_spanned!(inner.span()=> <#inner as ::orm::Field>);
    let wrap = quote!(.map(|inner| Self { #member: inner }));
    quote! {
        type Stored = #field::Stored;
        const UNSIGNED_BITS: ::core::primitive::bool = #field::UNSIGNED_BITS;
        #[inline]
        fn to_stored(&self) -> ::orm::__private::Converted<Self::Stored> {
            #field::to_stored(&self.#member)
        }
        #[inline]
        fn from_stored(stored: Self::Stored) -> ::orm::__private::Converted<Self> {
            #field::from_stored(stored) #wrap
        }
        #[inline]
        fn to_value(&self) -> ::orm::__private::Converted<::orm::__private::Value<'_>> {
            #field::to_value(&self.#member)
        }
        #[inline]
        fn from_value(value: ::orm::__private::Value<'_>) -> ::orm::__private::Converted<Self> {
            #field::from_value(value) #wrap
        }
        fn write_tagged(&self, out: &mut ::std::string::String) -> ::orm::__private::Converted<()> {
            #field::write_tagged(&self.#member, out)
        }
        fn from_tagged(tree: ::orm::__private::tagged::Tree) -> ::orm::__private::Converted<Self> {
            #field::from_tagged(tree) #wrap
        }
    }
}

/// The items of `impl Field` for an enum whose variants are stored as these texts.
pub(crate) fn enum_items(name: &str, variants: &[(Ident, String)]) -> TokenStream {
    let (variants, texts): (Vec<_>, Vec<_>) = variants.iter().map(|(variant, text)| (variant, text)).unzip();
    quote! {
        type Stored = ::std::string::String;
        fn to_stored(&self) -> ::orm::__private::Converted<::std::string::String> {
            ::orm::__private::enums::name(self).map(::core::convert::Into::into)
        }
        fn from_stored(text: ::std::string::String) -> ::orm::__private::Converted<Self> {
            ::orm::Field::from_value(::orm::Stored::into_value(text))
        }
        fn to_value(&self) -> ::orm::__private::Converted<::orm::__private::Value<'_>> {
            ::orm::__private::enums::value(match *self { #(Self::#variants => #texts,)* })
        }
        fn from_value(value: ::orm::__private::Value<'_>) -> ::orm::__private::Converted<Self> {
            match &*::orm::__private::enums::text(value)? {
                #(#texts => ::core::result::Result::Ok(Self::#variants),)*
                other => ::orm::__private::enums::unknown(#name, other, &[#(#texts),*]),
            }
        }
    }
}
