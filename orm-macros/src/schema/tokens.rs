//! Flattens the compiler's tokens into the plain ones that the parser takes.

use orm_schema::{Token, TokenKind};
use proc_macro::{Delimiter, Group, TokenStream, TokenTree};
use proc_macro2::Span;

/// The body of a `schema!` call.
#[derive(Default)]
pub(super) struct Block {
    pub tokens: Vec<Token>,
    /// The span of each token.
    pub spans: Vec<Span>,
    pub error: proc_macro2::TokenStream,
}

impl Block {
    pub fn read(input: TokenStream) -> Self {
        let mut block = Self::default();
        // A stack of its own, so that deep brackets reach the parser's limit and not the compiler's stack's.
        let mut open = vec![(input.into_iter(), None)];
        while let Some((trees, _)) = open.last_mut() {
            match trees.next() {
                Some(TokenTree::Group(group)) => {
                    if block.take_doc_comment(&group) {
                        continue;
                    }
                    let brackets = brackets(group.delimiter());
                    if let Some([opening, _]) = brackets {
                        block.push(TokenKind::Punct, opening.into(), group.span_open());
                    }
                    open.push((group.stream().into_iter(), brackets.map(|[_, closing]| (closing, group.span_close()))));
                }
                Some(TokenTree::Ident(ident)) => block.push(TokenKind::Ident, ident.to_string(), ident.span()),
                Some(TokenTree::Punct(punct)) => block.push(TokenKind::Punct, punct.to_string(), punct.span()),
                Some(TokenTree::Literal(value)) => block.push(TokenKind::Literal, value.to_string(), value.span()),
                None => {
                    if let Some((_, Some((closing, span)))) = open.pop() {
                        block.push(TokenKind::Punct, closing.into(), span);
                    }
                }
            }
        }
        block.check_positions();
        block
    }

    fn push(&mut self, kind: TokenKind, text: String, span: proc_macro::Span) {
        self.tokens.push(Token { kind, text, position: Some((span.line(), span.column())) });
        self.spans.push(span.into());
    }

    /// A `///` comment arrives as `#` and then `[doc = "…"]`. This turns that `#` into the comment.
    fn take_doc_comment(&mut self, group: &Group) -> bool {
        let Some(hash) = self.tokens.last_mut().filter(|token| token.kind == TokenKind::Punct && token.text == "#")
        else {
            return false;
        };
        let inside: Vec<TokenTree> = group.stream().into_iter().collect();
        let [TokenTree::Ident(name), TokenTree::Punct(equals), literal @ TokenTree::Literal(_)] = &inside[..] else {
            return false;
        };
        let is_doc = group.delimiter() == Delimiter::Bracket && name.to_string() == "doc" && *equals == '=';
        let Some(text) = syn::parse::<syn::LitStr>(literal.clone().into()).ok().filter(|_| is_doc) else {
            return false;
        };
        (hash.kind, hash.text) = (TokenKind::Doc, text.value());
        true
    }

    /// Keeps the positions only if they are those of one piece of text.
    fn check_positions(&mut self) {
        // An editor gives every token the same place.
        let first = self.tokens.first().and_then(|token| token.position);
        if self.tokens.len() < 2 || self.tokens.iter().any(|token| token.position != first) {
            let Some(stray) = self.first_out_of_order() else { return };
            let message = "a schema's layout is lost when a macro puts it together from pieces; \
                           pass the block through whole, or write it as a string";
            self.error = syn::Error::new(stray, message).into_compile_error();
        }
        for token in &mut self.tokens {
            token.position = None;
        }
    }

    fn first_out_of_order(&mut self) -> Option<Span> {
        let mut previous = None;
        let mut after_quote = false;
        for (token, span) in self.tokens.iter_mut().zip(&self.spans) {
            // The two tokens of a lifetime such as `'Bar` share one span.
            if after_quote && token.position == previous {
                token.position = previous.map(|(line, column)| (line, column + 1));
            }
            if token.position <= previous {
                return Some(*span);
            }
            (previous, after_quote) = (token.position, token.text == "'");
        }
        None
    }
}

fn brackets(delimiter: Delimiter) -> Option<[char; 2]> {
    match delimiter {
        Delimiter::Parenthesis => Some(['(', ')']),
        Delimiter::Brace => Some(['{', '}']),
        Delimiter::Bracket => Some(['[', ']']),
        Delimiter::None => None,
    }
}
