//! An entity's key, such as `GameId`.

use orm_schema::{Entity, Field, Nullability, Scalar, Type};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::Member;

use super::Context;
use super::classes::Class;
use super::structure::{is_array, push};
use super::text_forms::TextForms;

pub(super) fn expand<'a>(context: &Context<'a>, entity: &'a Entity) -> TokenStream {
    let record = context.type_name(&entity.name, "");
    let name = context.name(&format!("{record}Id"), &entity.span);
    let parts = entity.key_fields();
    let types: Vec<_> = parts.iter().map(|part| context.field_type(entity, part)).collect();
    let members: Vec<_> = (0..parts.len()).map(Member::from).collect();

    let doc = match entity.id() {
        Some(_) => format!("The key of a `{record}`."),
        None => format!("The key of a `{record}`: {}.", super::context::listed(&parts)),
    };
    let (derive, class_impls) = context.derives(&name, Class::ALL, &parts, &members);
    let field_items = match (&parts[..], &types[..], &members[..]) {
        ([part], ..) if part.ty == Type::Scalar(Scalar::Int) => Some(integer_items()),
        ([part], ..) if is_array(part) => Some(array_items()),
        (_, [ty], [member]) => Some(crate::field::newtype_items(member, ty)),
        _ => context.keys_in_use.contains(&*entity.name).then(|| composite_items(&members)),
    };
    let field_impl = field_items.map(|items| quote!(#[automatically_derived] impl ::orm::Field for #name { #items }));
    let pushes = parts.iter().map(|part| push(part));
    let text_forms = text_forms(&name.to_string(), &parts, &members).impls(&name);
    quote! {
        #[doc = #doc]
        #derive
        pub struct #name(#(pub #types),*);
        #class_impls
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl ::orm::Key for #name {
            type Record = #record;
            fn write<'a>(&'a self, out: &mut ::orm::__private::RowWriter<'a>) { #(out.#pushes(&self.#members);)* }
        }
        #field_impl
        #text_forms
    }
}

/// Nearly every key is an `i64`, for which the trait's defaults are already the best.
fn integer_items() -> TokenStream {
    quote! {
        type Stored = i64;
        #[inline]
        fn to_stored(&self) -> ::orm::__private::Converted<i64> { ::core::result::Result::Ok(self.0) }
        #[inline]
        fn from_stored(id: i64) -> ::orm::__private::Converted<Self> { ::core::result::Result::Ok(Self(id)) }
    }
}

/// The `Vec` itself would be stored as a tagged list.
fn array_items() -> TokenStream {
    quote! {
        type Stored = ::orm::serde_json::Value;
        fn to_stored(&self) -> ::orm::__private::Converted<Self::Stored> {
            ::orm::Stored::out_of_value(::orm::Field::to_value(self)?)
        }
        fn from_stored(json: Self::Stored) -> ::orm::__private::Converted<Self> {
            ::orm::Field::from_value(::orm::Stored::into_value(json))
        }
        fn to_value(&self) -> ::orm::__private::Converted<::orm::__private::Value<'_>> {
            ::orm::Field::to_array_value(&self.0)
        }
        fn from_value(value: ::orm::__private::Value<'_>) -> ::orm::__private::Converted<Self> {
            ::orm::Field::from_array_value(value).map(Self)
        }
    }
}

/// In one column, a composite key is the list of its parts.
fn composite_items(members: &[Member]) -> TokenStream {
    let parts: Vec<_> = members.iter().map(|member| format_ident!("part{}", member)).collect();
    quote! {
        type Stored = ::std::string::String;
        fn to_stored(&self) -> ::orm::__private::Converted<Self::Stored> {
            ::orm::__private::tagged::column_text(|out| ::orm::Field::write_tagged(self, out))
        }
        fn from_stored(text: Self::Stored) -> ::orm::__private::Converted<Self> {
            ::orm::__private::tagged::parse(&text)
        }
        fn write_tagged(&self, out: &mut ::std::string::String) -> ::orm::__private::Converted<()> {
            ::orm::__private::tagged::write_list([#(&self.#members as &dyn ::orm::__private::tagged::Nested),*], out)
        }
        fn from_tagged(tree: ::orm::__private::tagged::Tree) -> ::orm::__private::Converted<Self> {
            let [#(#parts),*] = ::orm::__private::tagged::read_parts(tree)?;
            ::core::result::Result::Ok(Self(#(::orm::__private::tagged::Nested::read_nested(#parts)?),*))
        }
    }
}

/// Whether the part's own type is known to have `Display`, `FromStr` and serde.
fn has_text_forms(part: &Field) -> bool {
    part.nullability == Nullability::Required
        && match part.ty {
            Type::Scalar(scalar) => scalar != Scalar::Bytes,
            Type::Enum(_) | Type::Key(_) | Type::Range(_) => true,
            _ => false,
        }
}

fn text_forms(name: &str, parts: &[&Field], members: &[Member]) -> TextForms {
    let keys = quote!(::orm::__private::keys);
    let variables: Vec<_> = members.iter().map(|member| format_ident!("part{}", member)).collect();
    let wrapped = |part: &Field, inner| if has_text_forms(part) { inner } else { quote!(#keys::ViaStored(#inner)) };
    let values: Vec<_> = parts.iter().zip(members).map(|(part, at)| wrapped(part, quote!(&self.#at))).collect();
    let patterns: Vec<_> =
        parts.iter().zip(&variables).map(|(part, variable)| wrapped(part, quote!(#variable))).collect();
    let (serialize, deserialize) =
        (quote!(::orm::serde::Serialize::serialize), quote!(::orm::serde::Deserialize::deserialize));

    match (parts, &values[..], &patterns[..]) {
        ([part], [value], _) if has_text_forms(part) => TextForms {
            display: quote!(::core::fmt::Display::fmt(#value, f)),
            parse: quote!(#keys::parse(#name, text).map(Self)),
            serialize: quote!(#serialize(#value, to)),
            deserialize: quote!(#deserialize(from).map(Self)),
        },
        (_, [value], [pattern]) => TextForms {
            display: quote!(::core::fmt::Display::fmt(&#value, f)),
            parse: quote!(#keys::parse(#name, text).map(|#pattern| Self(part0))),
            serialize: quote!(#serialize(&#value, to)),
            deserialize: quote!(#deserialize(from).map(|#pattern| Self(part0))),
        },
        _ => TextForms {
            display: quote!(#keys::join(&[#(&#values),*], f)),
            parse: quote! {
                let [#(#variables),*] = #keys::split(#name, text)?;
                #(let #patterns = #keys::parse(#name, &#variables)?;)*
                ::core::result::Result::Ok(Self(#(#variables),*))
            },
            serialize: quote!(#serialize(&(#(#values),*), to)),
            deserialize: quote!(#deserialize(from).map(|(#(#patterns),*)| Self(#(#variables),*))),
        },
    }
}
