//! Flink's spelling of windows, which `sqlparser` cannot read. Its tokens are rearranged into ours, and keep their places.

use sqlparser::tokenizer::{Token, TokenWithSpan};

use super::{is_word, nesting};
use crate::error::{Error, Result};

const WINDOWS: [&str; 4] = ["TUMBLE", "HOP", "SESSION", "CUMULATE"];

/// Turns `TABLE(SESSION(TABLE t PARTITION BY k, DESCRIPTOR(time), gap))` into `SESSION(t, time, gap, k)`.
pub fn respell(mut tokens: Vec<TokenWithSpan>) -> Result<Vec<TokenWithSpan>> {
    // From the end, so that a change moves nothing that is still to be looked at.
    for at in (0..tokens.len()).rev() {
        let Some(end) = call_end(&tokens, at) else { continue };
        let is_window = |token| WINDOWS.iter().any(|name| is(token, name));
        let inside = &tokens[at + 2..end];
        let replacement = if is(&tokens[at], "TABLE") && inside.first().is_some_and(is_window) {
            inside.to_vec()
        } else if is_window(&tokens[at]) {
            [&tokens[at..at + 2], &arguments(inside)?, &tokens[end..=end]].concat()
        } else {
            continue;
        };
        tokens.splice(at..=end, replacement);
    }
    Ok(tokens)
}

fn arguments(tokens: &[TokenWithSpan]) -> Result<Vec<TokenWithSpan>> {
    if let Some(arrow) = tokens.iter().find(|token| token.token == Token::RArrow) {
        return Err(Error::unsupported(arrow.span, "naming a window's arguments").hint("give them in order"));
    }
    let descriptor = tokens.iter().position(|token| is(token, "DESCRIPTOR"));
    let Some((at, end)) = descriptor.and_then(|at| Some((at, call_end(tokens, at)?))) else {
        return Ok(tokens.to_vec());
    };
    let (table, time, lengths) = (&tokens[..at], &tokens[at + 2..end], &tokens[end + 1..]);
    let table = if table.first().is_some_and(|token| is(token, "TABLE")) { &table[1..] } else { table };
    Ok(match table {
        [name, partition, by, keys @ .., comma] if is(partition, "PARTITION") && is(by, "BY") => {
            let keys = match keys {
                [open, inner @ .., _] if open.token == Token::LParen => inner,
                keys => keys,
            };
            [&[name.clone(), comma.clone()], time, lengths, std::slice::from_ref(comma), keys].concat()
        }
        _ => [table, time, lengths].concat(),
    })
}

/// If a parenthesis follows the token at this place, where that is closed.
fn call_end(tokens: &[TokenWithSpan], at: usize) -> Option<usize> {
    tokens.get(at + 1).filter(|token| token.token == Token::LParen)?;
    let mut depth = 0;
    (at + 1..tokens.len()).find(|&at| {
        depth += nesting(&tokens[at]);
        depth == 0
    })
}

fn is(token: &TokenWithSpan, name: &str) -> bool {
    is_word(&token.token, name)
}
