//! The standard traits that a generated struct has only if its members do.

use std::collections::HashSet;

use orm_schema::{Entity, Field, Scalar, Type};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::Member;

use super::Context;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    Copy,
    Eq,
    Hash,
    PartialOrd,
    Ord,
}

impl Class {
    pub const ALL: [Class; 5] = [Class::Copy, Class::Eq, Class::Hash, Class::PartialOrd, Class::Ord];

    /// Whether a `deriving` line of `entity` asks for this, in Haskell's words or in Rust's.
    pub fn is_asked_by(self, entity: &Entity) -> bool {
        let words: &[&str] = match self {
            Class::Copy => &["Copy"],
            Class::Eq => &["Eq", "Ord", "Hash", "Hashable"],
            Class::Hash => &["Hash", "Hashable"],
            Class::PartialOrd => &["PartialOrd", "Ord"],
            Class::Ord => &["Ord"],
        };
        entity.deriving.iter().any(|word| words.contains(&word.as_str()))
    }

    fn path(self) -> TokenStream {
        match self {
            Class::Copy => quote!(::core::marker::Copy),
            Class::Eq => quote!(::core::cmp::Eq),
            Class::Hash => quote!(::core::hash::Hash),
            Class::PartialOrd => quote!(::core::cmp::PartialOrd),
            Class::Ord => quote!(::core::cmp::Ord),
        }
    }

    fn is_had_by(self, scalar: Scalar) -> bool {
        match scalar {
            Scalar::Double | Scalar::Float => matches!(self, Class::Copy | Class::PartialOrd),
            Scalar::Text | Scalar::Bytes => self != Class::Copy,
            Scalar::Value => matches!(self, Class::Eq | Class::Hash),
            Scalar::Inet | Scalar::Interval => matches!(self, Class::Copy | Class::Eq | Class::Hash),
            _ => true,
        }
    }

    fn methods(self, members: &[Member]) -> TokenStream {
        let (path, equal) = (self.path(), quote!(::core::cmp::Ordering::Equal));
        let compare = |method: TokenStream, result: TokenStream, equal: TokenStream| {
            quote! {
                fn #method(&self, other: &Self) -> #result {
                    #(match #path::#method(&self.#members, &other.#members) { #equal => {} unequal => return unequal })*
                    #equal
                }
            }
        };
        match self {
            Class::Copy | Class::Eq => TokenStream::new(),
            Class::Hash => quote! {
                fn hash<H__: ::core::hash::Hasher>(&self, state: &mut H__) { #(#path::hash(&self.#members, state);)* }
            },
            Class::PartialOrd => compare(
                quote!(partial_cmp),
                quote!(::core::option::Option<::core::cmp::Ordering>),
                quote!(::core::option::Option::Some(#equal)),
            ),
            Class::Ord => compare(quote!(cmp), quote!(::core::cmp::Ordering), equal),
        }
    }
}

impl<'a> Context<'a> {
    /// The `#[derive]` of the struct `name`, and the impls that cannot be derived.
    pub fn derives(
        &self,
        name: &Ident,
        classes: impl IntoIterator<Item = Class>,
        fields: &[&'a Field],
        members: &[Member],
    ) -> (TokenStream, TokenStream) {
        let (mut derived, mut impls) = (Vec::new(), TokenStream::new());
        for class in classes {
            let Some(conditions) = self.conditions(class, fields.iter().map(|field| (&field.ty, &field.type_span)))
            else {
                continue;
            };
            let path = class.path();
            if conditions.is_empty() {
                derived.push(path);
                continue;
            }
            // A plain bound that does not hold is an error; with `for<'a>` it only switches the impl off.
            let methods = class.methods(members);
            impls.extend(quote! {
                #[automatically_derived]
                impl #path for #name where #(for<'a> #conditions: #path),* { #methods }
            });
        }
        (quote!(#[derive(::core::fmt::Debug, ::core::clone::Clone, ::core::cmp::PartialEq #(, #derived)*)]), impls)
    }

    /// Whether `ty` has `class`, if the user's own types in it do.
    pub fn can(&self, class: Class, ty: &'a Type) -> bool {
        self.conditions(class, [(ty, &orm_schema::Span::default())]).is_some()
    }

    /// The types from outside the block that must have `class` for `types` to have it; `None` if they cannot.
    fn conditions<'s>(
        &self,
        class: Class,
        types: impl IntoIterator<Item = (&'a Type, &'s orm_schema::Span)>,
    ) -> Option<Vec<TokenStream>>
    where
        'a: 's,
    {
        let (mut conditions, mut seen, mut pending) = (Vec::new(), HashSet::new(), Vec::from_iter(types));
        let typed = |field: &'a Field| (&field.ty, &field.type_span);
        while let Some((ty, at)) = pending.pop() {
            if !seen.insert(ty) {
                continue;
            }
            match ty {
                Type::Scalar(scalar) if !class.is_had_by(*scalar) => return None,
                Type::Range(_) if matches!(class, Class::PartialOrd | Class::Ord) => return None,
                Type::Scalar(_) | Type::Enum(_) | Type::Range(_) => {}
                Type::Maybe(inner) => pending.push((inner, at)),
                Type::List(_) | Type::Array(_) | Type::Set(_) | Type::Map(_) | Type::IntMap(_) | Type::Embedded(_)
                    if class == Class::Copy =>
                {
                    return None;
                }
                Type::List(inner) | Type::Array(inner) | Type::Set(inner) | Type::Map(inner) | Type::IntMap(inner) => {
                    pending.push((inner, at));
                }
                Type::Key(name) | Type::Embedded(name) => match (self.entity(name), ty) {
                    (Some(entity), Type::Key(_)) => pending.extend(entity.key_fields().into_iter().map(typed)),
                    (Some(entity), _) if class.is_asked_by(entity) => pending.extend(entity.record_fields().map(typed)),
                    (Some(_), _) => return None,
                    (None, _) => conditions.push(self.rust_type(ty, at)),
                },
                Type::Extern(_) | Type::Json(_) => conditions.push(self.rust_type(ty, at)),
            }
        }
        Some(conditions)
    }
}
