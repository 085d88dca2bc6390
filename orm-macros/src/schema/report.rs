//! Shows the parser's errors and warnings through the compiler.

use std::path::Path;

use orm_schema::Diagnostic;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::Context;

pub(super) fn diagnostic(context: &Context<'_>, diagnostic: &Diagnostic, crate_root: &Path) -> TokenStream {
    let span = context.token_span(&diagnostic.span);
    let message = format!("{}{diagnostic}", place(context, &diagnostic.span, crate_root));
    if diagnostic.is_error() {
        return quote_spanned!(span=> ::core::compile_error! { #message });
    }
    // An included file often belongs to a Haskell project, which has its own reasons. `orm check` still warns.
    if diagnostic.span.path().is_some() && !diagnostic.always_shown {
        return TokenStream::new();
    }
    let level = diagnostic.always_shown.then(|| quote!(#[warn(warnings, deprecated)]));
    // A macro can raise no warning of its own, so it uses something deprecated.
    quote_spanned! {span=>
        #level
        const _: () = {
            #[deprecated(note = #message)]
            const SCHEMA_WARNING: () = ();
            SCHEMA_WARNING
        };
    }
}

/// The compiler points at a whole string or at an `include`, so the message has to say where inside it.
fn place(context: &Context<'_>, span: &orm_schema::Span, crate_root: &Path) -> String {
    match span.path() {
        Some(path) => {
            let path = path.strip_prefix(crate_root).unwrap_or(path).display();
            if span.line == 0 { format!("{path}: ") } else { format!("{path}:{}:{}: ", span.line, span.column) }
        }
        None if context.is_string_form() && span.line > 0 => {
            let literal = context.token_span(span).unwrap();
            format!("{}:{}:{}: ", literal.file(), span.line, span.column)
        }
        None => String::new(),
    }
}
