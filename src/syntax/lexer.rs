//! Tokens, for every textual language.

use super::span::{Parsed, Span};
use crate::expr::Sym;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Dialect {
    Imp,
    /// Commands and conditions in facts and models: `.imp` with Java's additions.
    Facts,
    Pi,
    Sil,
    Rules,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Token {
    Word(Sym),
    /// `#"..."`: a name that is never a keyword.
    Quoted(Sym),
    /// With whether it has the suffix `L`.
    Int(i128, bool),
    /// With whether it has the suffix `f`.
    Float(f64, bool),
    Text(Sym),
    Opaque(Sym),
    Doc(Sym),
    Sign(&'static str),
    End,
}

impl Dialect {
    /// Longest first.
    fn signs(self) -> &'static [&'static str] {
        match self {
            Dialect::Imp | Dialect::Facts => &[
                ">>>", "<<=", ">>=", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "=>", "++", "--", "+=", "-=",
                "*=", "/=", "%=", "&=", "|=", "^=",
            ],
            Dialect::Pi => &["<->", "->", "<=", ">=", "==", "!=", "&&", ":="],
            Dialect::Sil => &[";;", "<=", ">=", "<>", ":="],
            Dialect::Rules => &["<--", "..=", "..", "::", "<=", ">=", "==", "!=", "&&", "||"],
        }
    }
}

const SINGLE_SIGNS: &str = "()[]{}<>=!+-*/%&|^~?:;,.@#¬";
/// Keeps every sum and product of two literals inside 128 bits or detectably outside.
const LONGEST_NUMBER: usize = 30;
const LONGEST_HEXADECIMAL: usize = 24;
const ESCAPES: [(&str, u8); 8] =
    [("n", b'\n'), ("t", b'\t'), ("r", b'\r'), ("b", 0x08), ("f", 0x0c), ("\\", b'\\'), ("'", b'\''), ("\"", b'"')];

struct Lexer<'a> {
    text: &'a str,
    at: usize,
    dialect: Dialect,
}

pub fn tokens(text: &str, dialect: Dialect) -> Parsed<Vec<(Token, Span)>> {
    let mut lexer = Lexer { text, at: 0, dialect };
    let mut tokens = Vec::new();
    loop {
        lexer.skip_blanks()?;
        let start = lexer.at;
        let token = lexer.token()?;
        tokens.push((token, lexer.span(start)));
        if token == Token::End {
            return Ok(tokens);
        }
    }
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn span(&self, start: usize) -> Span {
        Span { start: start as u32, end: self.at as u32 }
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !test(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn accept(&mut self, prefix: &str) -> bool {
        let is_there = self.rest().starts_with(prefix);
        if is_there {
            self.at += prefix.len();
        }
        is_there
    }

    fn at_doc(&self) -> bool {
        self.dialect == Dialect::Rules && self.rest().starts_with("///") && !self.rest().starts_with("////")
    }

    fn skip_blanks(&mut self) -> Parsed<()> {
        loop {
            self.take_while(|c| c.is_whitespace() || c == '\u{feff}');
            let (start, sil) = (self.at, self.dialect == Dialect::Sil);
            if !sil && !self.at_doc() && self.accept("//") {
                self.take_while(|c| c != '\n');
            } else if self.accept(if sil { "%" } else { "/*" }) {
                let closing = if sil { "%" } else { "*/" };
                let length =
                    self.rest().find(closing).ok_or_else(|| self.span(start).fault("this comment is never closed"))?;
                self.at += length + closing.len();
            } else {
                return Ok(());
            }
        }
    }

    fn token(&mut self) -> Parsed<Token> {
        let start = self.at;
        let Some(first) = self.rest().chars().next() else { return Ok(Token::End) };
        if self.at_doc() {
            return Ok(Token::Doc(Sym::new(self.take_while(|c| c != '\n')[3..].trim())));
        }
        if self.dialect == Dialect::Facts && self.rest().starts_with("#\"") {
            self.at += 1;
            return Ok(Token::Quoted(Sym::new(&String::from_utf16_lossy(&self.escaped('"')?))));
        }
        match first {
            '0'..='9' => self.number(),
            '"' => Ok(Token::Text(Sym::new(&String::from_utf16_lossy(&self.escaped('"')?)))),
            '\'' => match self.escaped('\'')?[..] {
                [unit] => Ok(Token::Int(unit.into(), false)),
                _ => Err(self.span(start).fault("a character literal holds one character")),
            },
            '`' => self.opaque(),
            _ if first.is_alphabetic() || first == '_' || first == '$' => {
                Ok(Token::Word(Sym::new(self.take_while(|c| c.is_alphanumeric() || c == '_' || c == '$'))))
            }
            _ => {
                if let Some(sign) = self.dialect.signs().iter().find(|sign| self.accept(sign)) {
                    return Ok(Token::Sign(sign));
                }
                self.at += first.len_utf8();
                match SINGLE_SIGNS.find(first) {
                    Some(at) => Ok(Token::Sign(&SINGLE_SIGNS[at..at + first.len_utf8()])),
                    None => Err(self.span(start).fault(format!("unexpected character {first:?}"))),
                }
            }
        }
    }

    fn number(&mut self) -> Parsed<Token> {
        let start = self.at;
        let (radix, longest) = if self.accept("0x") { (16, LONGEST_HEXADECIMAL) } else { (10, LONGEST_NUMBER) };
        let digits = self.take_while(|c| c.is_digit(radix));
        let followed_by_digit =
            |rest: &str, signs: &[char]| rest[1..].trim_start_matches(signs).starts_with(|c: char| c.is_ascii_digit());
        let whole = self.at;
        if self.rest().starts_with('.') && followed_by_digit(self.rest(), &[]) {
            self.at += 1;
            self.take_while(|c| c.is_ascii_digit());
        }
        if self.rest().starts_with(['e', 'E']) && followed_by_digit(self.rest(), &['+', '-']) {
            self.at += 2;
            self.take_while(|c| c.is_ascii_digit());
        }
        let literal = &self.text[start..self.at];
        let token = match (self.at > whole, self.take_while(char::is_alphanumeric)) {
            (_, "f" | "F") => literal.parse::<f32>().ok().map(|value| Token::Float(value.into(), true)),
            (true, "") => literal.parse().ok().map(|value| Token::Float(value, false)),
            (false, _) if digits.len() > longest => {
                return Err(self
                    .span(start)
                    .fault(format!("this number is longer than the limit of {longest} digits")));
            }
            (false, suffix @ ("" | "l" | "L")) => {
                i128::from_str_radix(digits, radix).ok().map(|value| Token::Int(value, !suffix.is_empty()))
            }
            _ => None,
        };
        token.ok_or_else(|| self.span(start).fault("this is not a number"))
    }

    /// A literal with Java's escapes, as UTF-16.
    fn escaped(&mut self, quote: char) -> Parsed<Vec<u16>> {
        let start = self.at;
        self.at += 1;
        let mut units = Vec::new();
        loop {
            units.extend(self.take_while(|c| c != quote && c != '\\' && c != '\n').encode_utf16());
            if self.accept(quote.encode_utf8(&mut [0; 4])) {
                return Ok(units);
            }
            if !self.accept("\\") {
                return Err(self.span(start).fault("this literal is never closed"));
            }
            units.push(self.escape().ok_or_else(|| self.span(start).fault("unknown escape in this literal"))?);
        }
    }

    /// What follows a backslash: one character, up to three octal digits, or `u` and hexadecimal ones.
    fn escape(&mut self) -> Option<u16> {
        if let Some((_, meaning)) = ESCAPES.into_iter().find(|(letter, _)| self.accept(letter)) {
            return Some(meaning.into());
        }
        let (skipped, most, radix) = if self.rest().starts_with('u') { (1, 4, 16) } else { (0, 3, 8) };
        let rest = &self.rest()[skipped..];
        let digits = rest.chars().take(most).take_while(|c| c.is_digit(radix)).count();
        let unit = u16::from_str_radix(&rest[..digits], radix).ok()?;
        self.at += skipped + digits;
        Some(unit)
    }

    /// Text in backquotes, where two backquotes stand for one.
    fn opaque(&mut self) -> Parsed<Token> {
        let start = self.at;
        let mut parts = Vec::new();
        while self.accept("`") {
            parts.push(self.take_while(|c| c != '`'));
            if !self.accept("`") {
                return Err(self.span(start).fault("this backquote is never closed"));
            }
        }
        Ok(Token::Opaque(Sym::new(&parts.join("`"))))
    }
}
