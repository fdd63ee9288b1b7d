//! Syntax errors in a user's words.

use itertools::Itertools;
use pest::error::{Error, ErrorVariant, InputLocation};

use super::{Fragment, Role, Syntax};
use crate::formats::{Diagnostic, limits};

pub const AN_OPERATOR: &str = "an operator";
pub const A_TERM: &str = "a term or formula";
pub const A_DECLARATION: &str = "a declaration";

fn describe(role: Role) -> &'static str {
    match role {
        Role::Punctuation(words) | Role::Other(words) => words,
        Role::Operator => AN_OPERATOR,
        _ => A_TERM,
    }
}

/// The alternatives, without those that another one covers.
fn wanted(mut expected: Vec<&str>) -> String {
    if expected.contains(&A_TERM) {
        expected.retain(|words| ![AN_OPERATOR, "a name", "`(`", "`{`", "`[`"].contains(words));
    }
    if expected.len() > 1 && !expected.contains(&AN_OPERATOR) {
        expected.retain(|words| *words != "the end");
    }
    expected.sort_by_key(|words| (*words == AN_OPERATOR, *words != "`;`"));
    let last = expected.pop().unwrap_or("something else");
    if expected.is_empty() { last.into() } else { format!("{} or {last}", expected.join(", ")) }
}

pub fn explain<R: Syntax>(error: &Error<R>, fragment: &Fragment) -> Diagnostic {
    let (InputLocation::Pos(position) | InputLocation::Span((position, _))) = error.location;
    let text = &fragment.text;
    let position = text.len() - text[position..].trim_start().len();
    let ErrorVariant::ParsingError { positives: rules, .. } = &error.variant else {
        return fragment.span(position..position).error(limits::too_deep("this is"));
    };
    let (before, rest) = text.split_at(position);
    // The grammar takes the start of an unclosed comment for a division.
    let comment = if before.ends_with('/') { position - 1 } else { position };
    if text[comment..].starts_with("/*") && !text[comment + 2..].contains("*/") {
        return fragment.span(comment..comment + 2).error("this comment has no closing `*/`");
    }
    let expected = rules.iter().map(|rule| describe(rule.role())).unique().collect_vec();
    let previous = before.trim_end().len();
    let at_previous = fragment.span(previous..previous);
    if expected.contains(&"`;`") && (before[previous..].contains('\n') || rest.is_empty()) {
        return at_previous.error("expected `;` at the end of this line");
    }
    let after_operand = expected.contains(&AN_OPERATOR) && !expected.contains(&A_TERM);
    let wanted = wanted(expected);
    if rest.is_empty() {
        return R::advise(at_previous.error(format!("expected {wanted}, but the input ends here")), rest, rules);
    }
    let word = rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
    let found: String = if word.is_empty() { rest.chars().take(1).collect() } else { word.chars().take(40).collect() };
    let shown = found.chars().map(|c| if c.is_control() { c.escape_debug().to_string() } else { c.into() }).join("");
    let error = fragment.span(position..position + found.len()).error(format!("expected {wanted}, found `{shown}`"));
    let error = R::advise(error, rest, rules);
    let touches_number = before.ends_with(|c: char| c.is_ascii_digit() || c == ')');
    match found.as_str() {
        _ if found.starts_with(['²', '³']) => error.with_help("write powers with `^`, as in x^2"),
        "*" if before.ends_with('*') => error.with_help("write powers with `^`, as in x^2"),
        "^" if after_operand => error.with_help("put brackets around a power of a power: (x^2)^3"),
        "<" | ">" if before.ends_with('=') => error.with_help(format!("write `{found}=`")),
        _ if touches_number && after_operand && (!word.is_empty() || found == "(") => {
            error.with_help("multiplication needs its `*`, as in 2*x")
        }
        _ => error,
    }
}

/// Refuses text that is nested too deeply or has too many parts, before a tree is built of it.
pub fn check_size<R: Syntax>(fragment: &Fragment) -> Result<(), Diagnostic> {
    let (text, bytes) = (&fragment.text, fragment.text.as_bytes());
    let (mut depth, mut tokens, mut index) = (0usize, 0, 0);
    while index < bytes.len() {
        if let Some((open, close)) = R::OPAQUE.iter().find(|(open, _)| bytes[index..].starts_with(open.as_bytes())) {
            index += open.len();
            index = text[index..].find(close).map_or(bytes.len(), |found| index + found + close.len());
            tokens += 1;
            continue;
        }
        match bytes[index] {
            b'(' | b'{' | b'[' => depth += 1,
            b')' | b'}' | b']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
        let length = bytes[index..].iter().take_while(|byte| is_letter(byte)).count();
        // Any character beyond ASCII might be an operator.
        tokens += usize::from(length > 0 || bytes[index].is_ascii_punctuation() || bytes[index] >= 0xc0);
        if depth > limits::NESTING {
            return Err(fragment.span(index..index + 1).error(limits::too_deep("brackets are")));
        }
        if tokens > limits::TOKENS {
            let message = format!("the text passes the limit of {} words and operators here", limits::TOKENS);
            return Err(fragment.span(index..index + 1).error(message));
        }
        index += length.max(1);
    }
    Ok(())
}
