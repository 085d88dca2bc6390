//! The Rust type of a field.

use orm_schema::{Entity, Field, Nullability, Scalar, Type};
use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::Context;
use super::classes::Class;

pub(super) fn scalar(scalar: Scalar) -> TokenStream {
    match scalar {
        // Most fields are one of these, and parsing is a call into the compiler.
        Scalar::Text => quote!(::std::string::String),
        Scalar::Int => quote!(i64),
        other => other.rust_type().parse().unwrap_or_default(),
    }
}

impl<'a> Context<'a> {
    /// The type of a struct's member.
    pub fn field_type(&self, owner: &Entity, field: &'a Field) -> TokenStream {
        optional_if_maybe(field, self.base_type(owner, field))
    }

    /// The same without its `Option`.
    pub fn base_type(&self, owner: &Entity, field: &'a Field) -> TokenStream {
        if field.has_stand_in_type && self.has_errors {
            // Beside a `compile_error!` the compiler is silent about an unknown name, and about every use of the field.
            return quote!(TypeInError);
        }
        let ty = self.rust_type(&field.ty, &field.type_span);
        let holds_owner = |name| self.reachable([name], all_held_directly).contains(&*owner.name);
        if field.nullability == Nullability::Maybe && held_directly(field).is_some_and(holds_owner) {
            quote!(::std::boxed::Box<#ty>)
        } else {
            ty
        }
    }

    /// [`Self::base_type`] with its `extern` type under its checked name, if it has one.
    pub fn checked_type(&self, field: &'a Field) -> Option<TokenStream> {
        matches!(field.ty.innermost(), Type::Extern(_))
            .then(|| self.spell(&field.ty, &field.type_span, Self::checked_name))
    }

    /// The type argument for reading or writing `field`, where the inferred one would not be the checked one.
    pub fn turbofish(&self, field: &'a Field) -> Option<TokenStream> {
        let ty = optional_if_maybe(field, self.checked_type(field)?);
        Some(quote!(::<#ty>))
    }

    pub fn rust_type(&self, ty: &'a Type, at: &orm_schema::Span) -> TokenStream {
        self.spell(ty, at, Self::extern_name)
    }

    fn spell(&self, ty: &'a Type, at: &orm_schema::Span, extern_type: fn(&Self, &str) -> Ident) -> TokenStream {
        let holding = |container: TokenStream, inner: &'a Type| {
            let inner = self.spell(inner, at, extern_type);
            quote!(#container #inner>)
        };
        match ty {
            Type::Scalar(built_in) => scalar(*built_in),
            Type::Enum(name) => self.type_name(name, "").into_token_stream(),
            Type::Embedded(name) => self.record_name(name).into_token_stream(),
            Type::Extern(name) => extern_type(self, name).into_token_stream(),
            Type::Key(name) if self.entity(name).is_some() => self.type_name(name, "Id").into_token_stream(),
            Type::Key(name) => {
                let record = self.extern_name(name);
                quote::quote_spanned!(record.span()=> <#record as ::orm::Record>::Id)
            }
            Type::Json(source) => {
                let inner = users_type(source, self.token_span(at));
                quote!(::orm::Json<#inner>)
            }
            // A `Vec<u8>` would be stored as bytes.
            Type::List(inner) | Type::Array(inner) if **inner == Type::Scalar(Scalar::Word8) => {
                quote!(::std::collections::VecDeque<u8>)
            }
            Type::Set(inner) if self.can(Class::Ord, inner) => holding(quote!(::std::collections::BTreeSet<), inner),
            Type::Range(bound) => {
                let bound = self.rust_type(&Type::Scalar(*bound), at);
                quote!(::orm::Range<#bound>)
            }
            Type::List(inner) | Type::Array(inner) | Type::Set(inner) => holding(quote!(::std::vec::Vec<), inner),
            Type::Map(inner) => holding(quote!(::std::collections::BTreeMap < ::std::string::String,), inner),
            Type::IntMap(inner) => holding(quote!(::std::collections::BTreeMap < i64,), inner),
            Type::Maybe(inner) => holding(quote!(::core::option::Option<), inner),
        }
    }
}

fn optional_if_maybe(field: &Field, ty: TokenStream) -> TokenStream {
    if field.nullability == Nullability::Maybe { quote!(::core::option::Option<#ty>) } else { ty }
}

/// The entity that is part of the struct's own memory, with no collection in between.
fn held_directly(field: &Field) -> Option<&str> {
    match &field.ty {
        Type::Embedded(name) => Some(name),
        _ => None,
    }
}

fn all_held_directly(entity: &Entity) -> impl Iterator<Item = &str> {
    entity.record_fields().filter_map(held_directly)
}

/// The `T` of `(Json T)`, pointing at the user's token.
fn users_type(source: &str, span: Span) -> TokenStream {
    match syn::parse_str::<syn::Type>(source) {
        Ok(ty) => respan(ty.into_token_stream(), span),
        Err(_) => {
            let message = format!("`{source}` is not a Rust type");
            quote::quote_spanned!(span=> ::core::compile_error!(#message))
        }
    }
}

fn respan(tokens: TokenStream, span: Span) -> TokenStream {
    let moved = |tree| {
        let mut tree = match tree {
            TokenTree::Group(group) => Group::new(group.delimiter(), respan(group.stream(), span)).into(),
            other => other,
        };
        TokenTree::set_span(&mut tree, span);
        tree
    };
    tokens.into_iter().map(moved).collect()
}
