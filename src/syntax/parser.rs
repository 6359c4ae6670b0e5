//! A cursor over tokens, which every grammar builds on.

use super::lexer::{self, Dialect, Token};
use super::span::{Fault, Parsed, Span};
use crate::expr::Sym;
use crate::limits;

pub struct Parser<'a> {
    pub dialect: Dialect,
    text: &'a str,
    tokens: Vec<Token>,
    /// That of each token.
    spans: Vec<Span>,
    at: usize,
    depth: usize,
    /// π's predicates, the only names that a parenthesis after an annotation's last word can belong to.
    pub predicates: Option<Vec<Sym>>,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Parsed<Parser<'a>> {
        let (tokens, spans) = lexer::tokens(text, dialect)?.into_iter().unzip();
        Ok(Parser { dialect, text, tokens, spans, at: 0, depth: 0, predicates: None })
    }

    /// Parses the whole of a short text.
    pub fn whole<T>(text: &'a str, dialect: Dialect, item: impl FnOnce(&mut Parser<'a>) -> Parsed<T>) -> Parsed<T> {
        let mut parser = Parser::new(text, dialect)?;
        let parsed = item(&mut parser)?;
        if parser.at_end() { Ok(parsed) } else { Err(parser.expected("the end")) }
    }

    /// The position of the token so far ahead. The last token, which is the end, repeats.
    fn position(&self, ahead: usize) -> usize {
        (self.at + ahead).min(self.tokens.len() - 1)
    }

    pub fn peek(&self) -> Token {
        self.peek_at(0)
    }

    pub fn peek_at(&self, ahead: usize) -> Token {
        self.tokens[self.position(ahead)]
    }

    pub fn span(&self) -> Span {
        self.spans[self.at]
    }

    /// From the start of a span to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.spans[self.at.saturating_sub(1)])
    }

    /// Whether the next two tokens touch.
    pub fn is_glued(&self) -> bool {
        self.span().end == self.spans[self.position(1)].start
    }

    pub fn at_end(&self) -> bool {
        self.peek() == Token::End
    }

    pub fn advance(&mut self) -> Token {
        let token = self.peek();
        self.at = self.position(1);
        token
    }

    /// Whether the token so far ahead is this sign or keyword.
    pub fn is_at(&self, ahead: usize, text: &str) -> bool {
        match self.peek_at(ahead) {
            Token::Sign(sign) => sign == text,
            Token::Word(word) => &*word == text,
            _ => false,
        }
    }

    pub fn is(&self, text: &str) -> bool {
        self.is_at(0, text)
    }

    pub fn accept(&mut self, text: &str) -> bool {
        let is_next = self.is(text);
        if is_next {
            self.advance();
        }
        is_next
    }

    /// Takes the next token if it is one of these, and tells which.
    pub fn accept_any(&mut self, texts: &[&'static str]) -> Option<&'static str> {
        texts.iter().copied().find(|text| self.accept(text))
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.accept(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// The next token, as it is written.
    pub fn spelling(&self) -> &'a str {
        &self.text[self.span().range()]
    }

    pub fn expected(&self, what: &str) -> Fault {
        let found = if self.at_end() { "the end".to_owned() } else { format!("`{}`", self.spelling()) };
        self.span().fault(format!("expected {what}, found {found}"))
    }

    pub fn name(&mut self) -> Parsed<Sym> {
        let (Token::Word(name) | Token::Quoted(name)) = self.peek() else { return Err(self.expected("a name")) };
        self.advance();
        Ok(name)
    }

    /// Items with commas between them, up to and including the closing sign.
    pub fn list<T>(&mut self, closing: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.accept(closing) {
            items.push(item(self)?);
            if !self.is(closing) && !self.accept(",") {
                return Err(self.expected(&format!("`,` or `{closing}`")));
            }
        }
        Ok(items)
    }

    /// Counts one more level of nesting, until the enclosing `nested` call ends.
    pub fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(self.span().fault(format!("this is nested deeper than the limit of {}", limits::NESTING)));
        }
        Ok(())
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn return_to(&mut self, depth: usize) {
        self.depth = depth;
    }

    pub fn nested<T>(&mut self, item: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        let parsed = self.deepen().and_then(|()| item(self));
        self.depth = depth;
        parsed
    }

    /// Tries a parse, and goes back if it gives nothing.
    pub fn attempt<T>(&mut self, item: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let at = self.at;
        let parsed = item(self);
        if parsed.is_none() {
            self.at = at;
        }
        parsed
    }
}
