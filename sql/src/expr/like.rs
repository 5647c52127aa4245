//! `LIKE`.

use super::kernel::binary;
use super::{Bound, Expr, exactly};
use crate::value::{Text, Type, Value};

/// The arguments are the text, the pattern and perhaps what follows `ESCAPE`.
pub fn like(mut args: Vec<Expr>) -> Bound {
    let escape = match args.get(2).map(Expr::as_literal) {
        None => None,
        Some(Some(Value::Text(text))) if text.chars().count() == 1 => text.chars().next(),
        Some(_) => return Err("ESCAPE takes one character in quotes".into()),
    };
    args.truncate(2);
    let [text, pattern] = exactly(args)?;
    let args = [text.coerce(Type::Text)?, pattern.coerce(Type::Text)?];
    Ok(binary(&format!("like {escape:?}"), Type::Boolean, args, move |text: Text, pattern: Text| {
        matches(&text, &pattern, escape)
    }))
}

/// On a mismatch it goes back only to the last `%`, so no pattern takes more than length times length.
fn matches(text: &str, pattern: &str, escape: Option<char>) -> bool {
    let (mut text, mut pattern) = (text.chars(), pattern.chars());
    let mut retry = None;
    loop {
        let fits = match pattern.next() {
            Some(wanted) if Some(wanted) == escape => {
                pattern.next().is_some_and(|wanted| text.next() == Some(wanted))
            }
            Some('%') => {
                retry = Some((text.clone(), pattern.clone()));
                true
            }
            Some(wanted) => text.next().is_some_and(|found| wanted == '_' || wanted == found),
            None if text.as_str().is_empty() => return true,
            None => false,
        };
        if !fits {
            let Some((skipped, rest)) = &mut retry else { return false };
            if skipped.next().is_none() {
                return false;
            }
            (text, pattern) = (skipped.clone(), rest.clone());
        }
    }
}
