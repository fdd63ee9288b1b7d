//! The parser of archives, and how its errors speak of its rules.

use crate::formats::Diagnostic;
use crate::formats::parsing::{self, A_DECLARATION, Role, Syntax, roles};

const A_STATEMENT: &str = "a statement";
const A_BLOCK: &str = "a block such as `Problem`";
const BLOCKS: [&str; 5] = ["ArchiveEntry", "Definitions", "ProgramVariables", "Problem", "Tactic"];

#[derive(pest_derive::Parser)]
#[grammar = "grammar/common.pest"]
#[grammar = "grammar/keymaerax.pest"]
pub struct Grammar;

pub type Node<'a> = parsing::Node<'a, Rule>;

impl Syntax for Rule {
    type Parser = Grammar;
    const OPAQUE: &[(&str, &str)] = &[("/*", "*/"), ("\"", "\"")];

    fn role(self) -> Role {
        roles! { self;
            Rule::expression => Iff,
            Rule::implication => Implies,
            Rule::factor => Power,
            Rule::IFF | Rule::IMPLIES | Rule::IMPLIED => Punctuation(AN_OPERATOR),
            Rule::FORALL | Rule::EXISTS => Punctuation(A_TERM),
            Rule::CHOICE => Punctuation("`++`"),
            Rule::ASSIGN => Punctuation("`:=`"),
            Rule::EQUALS => Punctuation("`=`"),
            Rule::DEFINED_AS => Punctuation("`<->`"),
            Rule::PROGRAM_IS => Punctuation("`::=`"),
            Rule::SEMICOLON => Punctuation("`;`"),
            Rule::BEGIN => Punctuation("`{`"),
            Rule::FINISH => Punctuation("`}`"),
            Rule::BRACKET => Punctuation("`]`"),
            Rule::ELSE => Punctuation("`else`"),
            Rule::END => Punctuation("`End.`"),
            Rule::REAL => Punctuation("`Real`"),
            Rule::IF | Rule::QUESTION => Punctuation(A_STATEMENT),
            Rule::IMPORT | Rule::IMPLICIT | Rule::BOOL | Rule::HP => Punctuation(A_DECLARATION),
            Rule::ENTRY | Rule::SHARED | Rule::DEFINITIONS | Rule::VARIABLES | Rule::PROBLEM | Rule::TACTIC => {
                Punctuation(A_BLOCK)
            },
            Rule::name_of_remark | Rule::script | Rule::skipped => Punctuation(A_BLOCK),
            Rule::entry_input | Rule::header | Rule::problem | Rule::variables => Other(A_BLOCK),
            Rule::program | Rule::sequence | Rule::statement | Rule::block => Other(A_STATEMENT),
            Rule::equation => Other("an equation x' = term"),
            Rule::function | Rule::signature => Other("a name"),
            Rule::parameter => Other("`Real`"),
            Rule::bounded => Other("an inequality"),
            Rule::string => Other("a quoted text"),
            Rule::prime => Other(AN_OPERATOR),
            Rule::star | Rule::dual | Rule::annotation => Other(A_STATEMENT),
            Rule::demonic => Other("`++`"),
        }
    }

    fn advise(error: Diagnostic, rest: &str, expected: &[Rule]) -> Diagnostic {
        let before = error.span.as_ref().map_or("", |span| span.source.text[..span.start].trim_end());
        if expected == [Rule::string] {
            let word = before.rsplit(char::is_whitespace).next().unwrap_or_default().to_string();
            error.suggesting(&word, BLOCKS)
        } else if rest.starts_with("//") || before.ends_with('/') && rest.starts_with('/') {
            error.with_help("comments are written /* … */")
        } else if rest.starts_with(['=', '&', '|']) && before.ends_with(&rest[..1]) {
            error.with_help(format!("KeYmaera X writes a single `{}`", &rest[..1]))
        } else if rest.starts_with(['<', '>']) && expected.contains(&Rule::AND) {
            error.with_help("comparisons cannot be chained: write 0 < x & x < 1")
        } else {
            error
        }
    }
}
