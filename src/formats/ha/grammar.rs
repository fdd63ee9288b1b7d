//! The parser of `.ha`, and how its errors speak of its rules.

use crate::formats::Diagnostic;
use crate::formats::parsing::{A_DECLARATION, Role, Syntax, roles};

const DECLARATIONS: &[&str] = &[
    "const",
    "let",
    "param",
    "var",
    "int",
    "bool",
    "input",
    "free",
    "assume",
    "automaton",
    "instance",
    "init",
    "safe",
    "hint",
    "bound",
];
const MEMBERS: &[&str] =
    &["var", "int", "bool", "param", "input", "free", "let", "labels", "location", "urgent", "jump"];

#[derive(pest_derive::Parser)]
#[grammar = "grammar/common.pest"]
#[grammar = "grammar/formula.pest"]
#[grammar = "grammar/model.pest"]
pub struct Grammar;

impl Syntax for Rule {
    type Parser = Grammar;
    const OPAQUE: &[(&str, &str)] = &[("//", "\n"), ("/*", "*/")];

    fn role(self) -> Role {
        roles! { self;
            Rule::expression => Iff,
            Rule::implication => Implies,
            Rule::negation => Not,
            Rule::product => Product,
            Rule::factor | Rule::exponent => Power,
            Rule::group | Rule::argument => Group,
            Rule::IFF | Rule::IMPLIES => Punctuation(AN_OPERATOR),
            Rule::CONST | Rule::LET | Rule::BOUND | Rule::INSTANCE | Rule::AUTOMATON => Punctuation(A_DECLARATION),
            Rule::AT | Rule::IF => Punctuation(A_TERM),
            Rule::THEN => Punctuation("`then`"),
            Rule::ELSE => Punctuation("`else`"),
            Rule::IN => Punctuation("`in`"),
            Rule::DOTS => Punctuation("`..`"),
            Rule::LEFT => Punctuation("`[`"),
            Rule::RIGHT => Punctuation("`]`"),
            Rule::EVERY => Punctuation("`every`"),
            Rule::declared | Rule::binder | Rule::member => Other("a name"),
            Rule::range => Other("a range, `[low, high]` or `low..high`"),
            Rule::USING => Punctuation("`using`"),
            Rule::BEGIN => Punctuation("`{`"),
            Rule::END => Punctuation("`}`"),
            Rule::COLON => Punctuation("`:`"),
            Rule::LABELS => Punctuation("`labels`"),
            Rule::LOCATION => Punctuation("`location`"),
            Rule::FLOW => Punctuation("`flow`"),
            Rule::STAY => Punctuation("`stay`"),
            Rule::JUMP => Punctuation("`jump`"),
            Rule::ON => Punctuation("`on`"),
            Rule::WHEN => Punctuation("`when`"),
            Rule::DO => Punctuation("`do`"),
            Rule::ARROW => Punctuation("`->`"),
            Rule::AT_MOST => Punctuation("`<=`"),
            Rule::EQUALS => Punctuation("`=`"),
            Rule::SEMICOLON => Punctuation("`;`"),
            Rule::model_input | Rule::statement_kind | Rule::variable_kind | Rule::automaton => Other(A_DECLARATION),
            Rule::location | Rule::urgent => Other("`location`"),
            Rule::bound_kind => Other("`time` or `jumps`"),
            Rule::anything => Other("`*`"),
        }
    }

    fn advise(error: Diagnostic, rest: &str, expected: &[Rule]) -> Diagnostic {
        let word = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
        let (in_automaton, in_location) = (expected.contains(&Rule::JUMP), expected.contains(&Rule::STAY));
        let at_top = !in_automaton && expected.iter().any(|rule| matches!(rule.role(), Role::Other(A_DECLARATION)));
        let keywords = expected.iter().filter_map(|rule| match rule.role() {
            Role::Punctuation(words) => words.strip_prefix('`')?.strip_suffix('`'),
            _ => None,
        });
        match word {
            _ if rest.starts_with(['#', '%']) => error.with_help("comments start with `//`"),
            _ if rest.starts_with(":=") => error.with_help("`:=` belongs after `do`, with a comma between assignments"),
            _ if expected.contains(&Rule::ELSE) => error.with_help("`if` needs both `then` and `else`"),
            "" => error,
            "unsafe" | "forbidden" | "bad" if at_top => error.with_help("say what must never happen with `safe !(…)`"),
            "assert" | "ensure" | "property" | "invariant" | "prove" | "check" | "spec" if at_top => {
                error.with_help("state what must always hold with `safe …`")
            }
            "initial" | "initially" | "start" if at_top => error.with_help("state the first states with `init …`"),
            "mode" | "state" if in_automaton => error.with_help("a mode is written `location`"),
            "transition" | "edge" if in_automaton => error.with_help("a transition is written `jump`"),
            "in" => error.with_help("write a range as a chain: 19 <= x <= 21"),
            "inv" | "invariant" if in_location => error.with_help("a location's invariant is written `stay`"),
            "guard" | "if" if expected.contains(&Rule::WHEN) => error.with_help("a jump's guard is written `when`"),
            "jump" | "location" if in_location => error.with_help("the location before has no closing `}`"),
            "flow" | "stay" if !in_location => error.with_help(format!("`{word}` belongs inside a location")),
            "jump" | "location" if at_top => error.with_help(format!("`{word}` belongs inside an automaton")),
            _ if in_automaton && DECLARATIONS.contains(&word) => {
                error.with_help(format!("`{word}` belongs outside the automaton, after its closing `}}`"))
            }
            _ if in_automaton => error
                .suggesting(word, MEMBERS.iter().copied())
                .with_help(format!("an automaton holds {}", MEMBERS.join(", "))),
            _ if at_top => error
                .suggesting(word, DECLARATIONS.iter().copied())
                .with_help(format!("a statement begins with one of {}", DECLARATIONS.join(", "))),
            _ => error.suggesting(word, keywords.filter(|keyword| keyword.starts_with(char::is_alphabetic))),
        }
    }
}
