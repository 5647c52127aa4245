use sqlparser::ast::Expr;
use sqlparser::dialect::{Dialect, Precedence};
use sqlparser::keywords::{Keyword, RESERVED_FOR_IDENTIFIER};
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::Token;

use super::is_word;

/// DuckDB's grammar, as far as we have it. `sqlparser`'s own dialect for it binds `||` as tightly as `*`.
#[derive(Debug)]
pub struct TripSql;

macro_rules! supports {
    ($($feature:ident,)*) => {$(
        fn $feature(&self) -> bool {
            true
        }
    )*};
}

impl Dialect for TripSql {
    fn is_identifier_start(&self, letter: char) -> bool {
        letter.is_alphabetic() || letter == '_'
    }

    fn is_identifier_part(&self, letter: char) -> bool {
        letter.is_alphanumeric() || letter == '_'
    }

    fn get_next_precedence(&self, parser: &Parser) -> Option<Result<u8, ParserError>> {
        let precedence = match &parser.peek_token_ref().token {
            Token::StringConcat => Precedence::PgOther,
            token => null_test(token).map(|_| Precedence::Is)?,
        };
        Some(Ok(self.prec_value(precedence)))
    }

    fn parse_infix(&self, parser: &mut Parser, expr: &Expr, _: u8) -> Option<Result<Expr, ParserError>> {
        let test = null_test(&parser.peek_token_ref().token)?;
        parser.advance_token();
        Some(Ok(test(Box::new(expr.clone()))))
    }

    fn prec_value(&self, precedence: Precedence) -> u8 {
        match precedence {
            Precedence::Or => 5,
            Precedence::And => 10,
            Precedence::UnaryNot => 15,
            Precedence::Is => 17,
            Precedence::Eq => 19,
            Precedence::Between | Precedence::Like => 20,
            Precedence::PlusMinus => 30,
            Precedence::MulDivModOp => 40,
            Precedence::AtTz => 41,
            Precedence::DoubleColon => 50,
            Precedence::Period => 100,
            _ => 21,
        }
    }

    /// An error after one of these is told as it is. Otherwise the parser would try the word as a column's name.
    fn is_reserved_for_identifier(&self, word: Keyword) -> bool {
        RESERVED_FOR_IDENTIFIER.contains(&word)
            || matches!(word, Keyword::NOT | Keyword::CASE | Keyword::CAST)
    }

    // Some of these are parsed only to be refused by name.
    supports! {
        allow_extract_custom,
        allow_extract_single_quotes,
        supports_filter_during_aggregation,
        supports_from_first_select,
        supports_group_by_expr,
        supports_group_by_with_modifier,
        supports_match_recognize,
        supports_nested_comments,
        supports_numeric_literal_underscores,
        supports_order_by_all,
        supports_select_wildcard_exclude,
        supports_select_wildcard_replace,
        supports_trailing_commas,
    }
}

/// `x ISNULL` and `x NOTNULL`, which would otherwise pass for aliases.
fn null_test(token: &Token) -> Option<fn(Box<Expr>) -> Expr> {
    match token {
        token if is_word(token, "ISNULL") => Some(Expr::IsNull),
        token => is_word(token, "NOTNULL").then_some(Expr::IsNotNull),
    }
}
