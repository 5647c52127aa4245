//! Text to syntax trees, through `sqlparser`.

mod dialect;
mod flink;

use sqlparser::ast::{Ident, Query};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Location, Span, Token, TokenWithSpan, Tokenizer};

use crate::error::{Error, Place, Result};
use crate::limits::{MAX_DEPTH, MAX_NESTING, MAX_QUERY_BYTES, spell};
use dialect::TripSql;

/// Words of other dialects' syntax that the parser fails on, and what to call that in place of its message.
const UNREADABLE: [(&str, &str); 3] = [
    ("ASOF", "ASOF JOIN"),
    ("SYSTEM_TIME", "FOR SYSTEM_TIME AS OF, which zones does not need,"),
    ("EMIT", "EMIT"),
];

/// What stands between two semicolons.
pub struct Statement<'a> {
    pub text: &'a str,
    /// Never empty, and without blanks or comments.
    tokens: Vec<TokenWithSpan>,
}

/// The statements of a text.
pub fn statements(sql: &str) -> Result<Vec<Statement<'_>>> {
    let mut tokens = Tokenizer::new(&TripSql, sql).tokenize_with_location().map_err(|error| {
        Error::new(Span::new(error.location, error.location), lower_first(&error.message))
    })?;
    tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
    let mut offsets = Offsets { rest: sql, at: Location::new(1, 1) };
    let mut statements = Vec::new();
    for tokens in tokens.split(|token| token.token == Token::SemiColon) {
        let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else { continue };
        offsets.take_until(first.span.start);
        let text = offsets.take_until(last.span.end);
        if text.len() > MAX_QUERY_BYTES {
            return Err(too_long(first.span, "a query", MAX_QUERY_BYTES));
        }
        limit_nesting(tokens)?;
        statements.push(Statement { text, tokens: tokens.to_vec() });
    }
    Ok(statements)
}

pub fn too_long(place: impl Into<Place>, what: &str, bytes: usize) -> Error {
    Error::new(place, format!("{what} may have at most {} bytes", spell(bytes)))
        .hint("shorten it, or split it")
}

impl Statement<'_> {
    pub fn query(&self) -> Result<Query> {
        if keyword(&self.tokens[0]) == Some(Keyword::CREATE) {
            return Err(Error::new(self.start(), "this command takes a SELECT")
                .hint("views go in a file, for run --sql FILE"));
        }
        self.parse(|parser| parser.parse_query().map(|query| *query))
    }

    /// Reads `CREATE MATERIALIZED VIEW name AS query`.
    pub fn view(&self) -> Result<(Ident, Query)> {
        let start = [Keyword::CREATE, Keyword::MATERIALIZED, Keyword::VIEW];
        let odd =
            start.iter().enumerate().find(|&(at, word)| self.tokens.get(at).and_then(keyword) != Some(*word));
        if let Some((at, _)) = odd {
            let place = self.tokens.get(at).map_or(self.end(), |token| token.span);
            let cause = "each statement of this file must begin with CREATE MATERIALIZED VIEW name AS";
            return Err(Error::new(place, cause).hint("to ask one question, use taxi-processor sql"));
        }
        self.parse(|parser| {
            parser.expect_keywords(&start)?;
            let name = parser.parse_identifier()?;
            parser.expect_keyword_is(Keyword::AS)?;
            Ok((name, *parser.parse_query()?))
        })
    }

    pub fn start(&self) -> Span {
        self.tokens[0].span
    }

    fn end(&self) -> Span {
        let end = self.tokens[self.tokens.len() - 1].span.end;
        Span::new(end, end)
    }

    /// The first place of a keyword from `start` on, for the syntax that `sqlparser` keeps no place for.
    pub fn find(&self, word: &str, start: Span) -> Span {
        self.places(word).find(|place| place.start >= start.start).unwrap_or(self.or_start(start))
    }

    /// The same for the keyword that an expression begins with, which its own place leaves out.
    pub fn find_before(&self, word: &str, inside: Span) -> Span {
        self.places(word)
            .take_while(|place| place.start <= inside.start)
            .last()
            .unwrap_or(self.or_start(inside))
    }

    fn places(&self, word: &str) -> impl Iterator<Item = Span> {
        self.tokens
            .iter()
            .filter(move |token| token.token.to_string().eq_ignore_ascii_case(word))
            .map(|token| token.span)
    }

    fn or_start(&self, place: Span) -> Span {
        if place == Span::empty() { self.start() } else { place }
    }

    /// Its text without regard to blanks, comments and the case of words.
    pub fn canonical(&self) -> String {
        let spell = |token: &TokenWithSpan| match &token.token {
            Token::Word(word) if word.quote_style.is_none() => word.value.to_lowercase(),
            Token::SingleQuotedString(text) => format!("'{}'", text.replace('\'', "''")),
            other => other.to_string(),
        };
        self.tokens.iter().map(spell).collect::<Vec<_>>().join(" ")
    }

    fn parse<T>(
        &self,
        parse: impl FnOnce(&mut Parser<'_>) -> std::result::Result<T, ParserError>,
    ) -> Result<T> {
        if let Some(Token::Word(word)) = self.tokens.first().map(|token| &token.token)
            && matches!(
                word.keyword,
                Keyword::INSERT
                    | Keyword::UPDATE
                    | Keyword::DELETE
                    | Keyword::DROP
                    | Keyword::EXPLAIN
                    | Keyword::DESCRIBE
                    | Keyword::SHOW
                    | Keyword::SET
            )
        {
            return Err(Error::unsupported(self.start(), word.value.to_uppercase()));
        }
        let mut tokens = flink::respell(self.tokens.clone())?;
        tokens.push(TokenWithSpan::new(Token::EOF, self.end()));
        let mut parser =
            Parser::new(&TripSql).with_recursion_limit(MAX_DEPTH).with_tokens_with_locations(tokens);
        let parsed = parse(&mut parser).and_then(|parsed| match parser.peek_token() {
            TokenWithSpan { token: Token::EOF, .. } => Ok(parsed),
            other => parser.expected("the end of the query", other),
        });
        parsed.map_err(|error| match error {
            ParserError::RecursionLimitExceeded => too_deep(parser.peek_token().span),
            ParserError::TokenizerError(message) | ParserError::ParserError(message) => {
                self.explain(&message)
            }
        })
    }

    /// `sqlparser` has the place only in the text of its message.
    fn explain(&self, message: &str) -> Error {
        if let Some((word, syntax)) = UNREADABLE.iter().find(|(word, _)| self.places(word).next().is_some()) {
            return Error::unsupported(self.find(word, self.start()), syntax);
        }
        let (cause, location) = message.rsplit_once(" at Line: ").unwrap_or((message, ""));
        let location = location
            .split_once(", Column: ")
            .and_then(|(line, column)| Some(Location::new(line.parse().ok()?, column.parse().ok()?)));
        let token = self.tokens.iter().find(|token| Some(token.span.start) == location);
        let cause = cause
            .replace("Expected: ", "expected ")
            .replace("found: EOF", "found the end")
            .replace("found: ", "found ");
        Error::new(token.map_or(self.end(), |token| token.span), lower_first(&cause))
    }
}

pub fn too_deep(place: Span) -> Error {
    let cause = format!("operators and calls may be nested at most {MAX_DEPTH} deep");
    Error::new(place, cause).hint("compute a part of it in a subquery")
}

fn limit_nesting(tokens: &[TokenWithSpan]) -> Result<()> {
    let mut depth = 0_usize;
    for token in tokens {
        depth = depth.saturating_add_signed(nesting(token));
        if depth > MAX_NESTING {
            let cause = format!("parentheses may be nested at most {MAX_NESTING} deep");
            return Err(Error::new(token.span, cause).hint("name the inner parts with WITH"));
        }
    }
    Ok(())
}

/// What a token adds to the depth of parentheses.
fn nesting(token: &TokenWithSpan) -> isize {
    isize::from(token.token == Token::LParen) - isize::from(token.token == Token::RParen)
}

fn is_word(token: &Token, name: &str) -> bool {
    matches!(token, Token::Word(word) if word.quote_style.is_none() && word.value.eq_ignore_ascii_case(name))
}

fn keyword(token: &TokenWithSpan) -> Option<Keyword> {
    if let Token::Word(word) = &token.token { Some(word.keyword) } else { None }
}

fn lower_first(message: &str) -> String {
    let mut letters = message.chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}

/// Walks a text by lines and columns.
struct Offsets<'a> {
    rest: &'a str,
    at: Location,
}

impl<'a> Offsets<'a> {
    fn take_until(&mut self, end: Location) -> &'a str {
        let mut letters = self.rest.chars();
        while self.at < end
            && let Some(letter) = letters.next()
        {
            let Location { line, column } = self.at;
            self.at =
                if letter == '\n' { Location::new(line + 1, 1) } else { Location::new(line, column + 1) };
        }
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.len() - letters.as_str().len());
        taken
    }
}

impl From<Span> for Place {
    fn from(Span { start, end }: Span) -> Self {
        let length = if start.line == end.line { end.column.saturating_sub(start.column) } else { u64::MAX };
        Self { line: start.line as usize, column: start.column as usize, length: length as usize }
    }
}
