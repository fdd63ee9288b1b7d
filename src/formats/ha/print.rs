//! A syntax tree as readable `.ha` text, which parses back to a tree with the same meaning.

use itertools::Itertools;

use crate::algebra::{Rational, number};
use crate::formats::syntax::{
    Automaton, BoundKind, Declared, Definition, Document, Expr, ExprKind, Form, Item, Jump, Location, Name,
    StatementKind, Update, Variables,
};
use crate::model::{Sort, VariableKind};

const WIDTH: usize = 100;
const INDENT: &str = "  ";
/// Stands for a space at which a long line is best broken.
const BREAK: char = '\n';

pub fn print(document: &Document) -> String {
    let mut out = String::new();
    for (index, item) in document.items.iter().enumerate() {
        if index > 0 && starts_paragraph(&document.items[index - 1], item) {
            out.push('\n');
        }
        out += &match item {
            Item::Comment(text) => comment(text),
            Item::Constant(name, value) => line(0, &format!("const {} = {};", name.text, show(value))),
            Item::Definition(definition) => print_definition(0, definition),
            Item::Variables(group) => variables(0, group),
            Item::Statement(kind, formula) => {
                let keyword = match kind {
                    StatementKind::Assume => "assume",
                    StatementKind::Init => "init",
                    StatementKind::Safe => "safe",
                    StatementKind::Hint => "hint",
                };
                line(0, &format!("{keyword} {};", show(formula)))
            }
            Item::Bound(kind, limit) => line(
                0,
                &format!("bound {} <= {};", if *kind == BoundKind::Time { "time" } else { "jumps" }, show(limit)),
            ),
            Item::Automaton(automaton) => print_automaton(automaton),
            Item::Instance { name, indices, template, arguments } => {
                let ranges = indices.iter().map(|(index, [first, last])| binder(index, first, last)).join(", ");
                let family = if indices.is_empty() { ranges } else { format!("[{ranges}]") };
                let arguments = list(arguments.iter().map(show));
                line(0, &format!("instance {}{family} = {}({arguments});", name.text, template.text))
            }
        };
    }
    out
}

fn starts_paragraph(previous: &Item, item: &Item) -> bool {
    match (previous, item) {
        (Item::Comment(_), _) | (Item::Instance { .. }, Item::Instance { .. }) => false,
        (_, Item::Comment(_)) => true,
        _ => [previous, item].iter().any(|item| matches!(item, Item::Automaton(_) | Item::Instance { .. })),
    }
}

fn comment(text: &str) -> String {
    let lines = text.split(char::is_control).map(str::trim).filter(|line| !line.is_empty());
    lines.flat_map(|line| fill(line.split(' '), WIDTH - 3)).map(|line| format!("// {line}\n")).collect()
}

pub fn print_automaton(automaton: &Automaton) -> String {
    let parameters = automaton.parameters.as_ref().map(|declared| format!("({})", names(declared))).unwrap_or_default();
    let mut out = line(0, &format!("automaton {}{parameters} {{", automaton.name.text));
    out.extend(automaton.variables.iter().map(|group| variables(1, group)));
    out.extend(automaton.definitions.iter().map(|definition| print_definition(1, definition)));
    if !automaton.labels.is_empty() {
        out += &line(1, &format!("labels {};", names(&automaton.labels)));
    }
    out.extend(automaton.locations.iter().map(location));
    out.extend(automaton.jumps.iter().map(jump));
    out + "}\n"
}

pub fn print_definition(depth: usize, Definition { name, parameters, body }: &Definition) -> String {
    let parameters = if parameters.is_empty() { String::new() } else { format!("({})", names(parameters)) };
    line(depth, &format!("let {}{parameters} = {};", name.text, show(body)))
}

fn variables(depth: usize, group: &Variables) -> String {
    let keyword = match group.kind {
        _ if group.sort == Sort::Int => "int",
        _ if group.sort == Sort::Bool => "bool",
        VariableKind::State => "var",
        VariableKind::Free => "free",
        VariableKind::Input => "input",
        VariableKind::Parameter => "param",
    };
    let declared = |Declared { name, sizes, range }: &Declared| {
        let name = format!("{}{}", name.text, indices(sizes));
        match range {
            None => name,
            Some([low, high]) if group.sort == Sort::Real => format!("{name} in [{}, {}]", show(low), show(high)),
            Some([first, last]) => format!("{name} in {}..{}", term(first), term(last)),
        }
    };
    line(depth, &format!("{keyword} {};", list(group.declared.iter().map(declared))))
}

fn indices(indices: &[Expr]) -> String {
    indices.iter().map(|index| format!("[{}]", show(index))).join("")
}

fn binder(index: &Name, first: &Expr, last: &Expr) -> String {
    format!("{} in {}..{}", index.text, term(first), term(last))
}

fn location(location: &Location) -> String {
    let head = format!("{}location {} {{", if location.urgent { "urgent " } else { "" }, location.name.text);
    let flow = (!location.flow.is_empty()).then(|| format!("flow {};", list(location.flow.iter().map(show))));
    let clauses = flow.into_iter().chain(location.stay.iter().map(|stay| format!("stay {};", show(stay))));
    match clauses.map(|clause| line(2, &clause)).join("") {
        body if body.is_empty() => line(1, &format!("{head} }}")),
        body => line(1, &head) + &body + &line(1, "}"),
    }
}

fn jump(jump: &Jump) -> String {
    let update = |update: &Update| match update {
        Update::Assign(name, value) => format!("{} := {}", name.text, show(value)),
        Update::Forget(name) => format!("{} := *", name.text),
        Update::Relate(relation) => show(relation),
    };
    let label = jump.label.as_ref().map(|label| format!(" on {}{}", label.text, indices(&jump.label_indices)));
    let mut clauses = vec![format!("jump {} -> {}{}", jump.source.text, jump.target.text, label.unwrap_or_default())];
    clauses.extend(jump.period.as_ref().map(|period| format!("every {}", show(period))));
    clauses.extend(jump.guard.as_ref().map(|guard| format!("when {}", show(guard))));
    clauses.extend((!jump.updates.is_empty()).then(|| format!("do {}", list(jump.updates.iter().map(update)))));
    clauses.last_mut().expect("there is a head").push(';');
    match clauses.join(" ") {
        short if INDENT.len() + short.len() <= WIDTH => line(1, &short),
        _ => clauses.iter().enumerate().map(|(index, clause)| line(1 + index.min(1), clause)).collect(),
    }
}

fn names(names: &[Name]) -> String {
    list(names.iter().map(|name| name.text.clone()))
}

fn list(mut parts: impl Iterator<Item = String>) -> String {
    parts.join(&format!(",{BREAK}"))
}

/// One logical line, continued with a deeper indent where it is too long.
fn line(depth: usize, text: &str) -> String {
    let width = WIDTH - INDENT.len() * (depth + 2);
    let pieces = text.split(BREAK).flat_map(|piece| fill(piece.split(' '), width)).collect_vec();
    let lines = fill(pieces.iter().map(String::as_str), width).into_iter().enumerate();
    lines.map(|(index, line)| format!("{}{line}\n", INDENT.repeat(depth + 2 * index.min(1)))).collect()
}

fn fill<'a>(pieces: impl Iterator<Item = &'a str>, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces {
        match lines.last_mut() {
            Some(last) if last.len() + piece.len() < width => last.extend([" ", piece]),
            _ => lines.push(piece.into()),
        }
    }
    lines
}

/// How tightly an expression holds together, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    If,
    Iff,
    Implies,
    Or,
    And,
    Compare,
    Not,
    Sum,
    Product,
    Negate,
    Power,
    Primary,
}

fn level(expr: &Expr) -> Level {
    match expr.kind {
        ExprKind::Compound(Form::If, _) => Level::If,
        ExprKind::Iff(..) => Level::Iff,
        ExprKind::Implies(_) => Level::Implies,
        ExprKind::Or(_) => Level::Or,
        ExprKind::And(_) => Level::And,
        ExprKind::Compare(..) => Level::Compare,
        ExprKind::Not(_) => Level::Not,
        ExprKind::Sum(_) => Level::Sum,
        ExprKind::Product(_) => Level::Product,
        ExprKind::Negate(_) => Level::Negate,
        ExprKind::Power(..) => Level::Power,
        _ => Level::Primary,
    }
}

fn show(expr: &Expr) -> String {
    let mut out = String::new();
    write(&mut out, expr);
    out
}

/// For a place where the grammar takes no comparison or connective without brackets.
fn term(expr: &Expr) -> String {
    if level(expr) == Level::If || level(expr) >= Level::Sum { show(expr) } else { format!("({})", show(expr)) }
}

fn compound(form: &Form, parts: &[Expr]) -> String {
    let listed = |parts: &[Expr]| list(parts.iter().map(show));
    let first = &parts[0];
    match form {
        Form::If => format!("if {}{BREAK}then {}{BREAK}else {}", show(first), show(&parts[1]), term(&parts[2])),
        Form::List => format!("[{}]", listed(parts)),
        Form::Index => match first.kind {
            ExprKind::Name(_) | ExprKind::Compound(Form::Index | Form::Member(_), _) => {
                show(first) + &indices(&parts[1..])
            }
            _ => format!("({}){}", show(first), indices(&parts[1..])),
        },
        Form::Member(name) => format!("{}.{name}", show(first)),
        Form::Prime => format!("{}'", show(first)),
        Form::At => format!("at({})", show(first)),
        Form::Point => format!("{}: {}", show(first), show(&parts[1])),
        Form::Assign => format!("{} := {}", show(first), parts.get(1).map_or("*".into(), show)),
        Form::Over(fold, index) => {
            format!("{}({}: {})", fold.keyword(), binder(index, first, &parts[1]), listed(&parts[2..]))
        }
        Form::Quantifier(fold, name) => format!("{}({}: {})", fold.keyword(), name.text, listed(parts)),
    }
}

fn write(out: &mut String, expr: &Expr) {
    let outer = level(expr);
    let operand = |out: &mut String, before: &str, part: &Expr| {
        let binds = level(part) > outer && (outer, level(part)) != (Level::Compare, Level::Not);
        let (open, close) = if binds { ("", "") } else { ("(", ")") };
        out.extend([before, open]);
        write(out, part);
        out.push_str(close);
    };
    let chain = |out: &mut String, parts: &mut dyn Iterator<Item = (&str, &Expr)>| {
        parts.enumerate().for_each(|(index, (sign, part))| operand(out, if index == 0 { "" } else { sign }, part));
    };
    let connect = |out: &mut String, sign: &str, parts: &[Expr]| {
        let sign = format!("{BREAK}{sign} ");
        chain(out, &mut parts.iter().map(|part| (sign.as_str(), part)));
    };
    match &expr.kind {
        ExprKind::Number(value) => out.push_str(&literal(value, expr.span.text())),
        ExprKind::Name(name) => out.push_str(name),
        ExprKind::Primed(name) => out.extend([name, "'"]),
        ExprKind::Truth(truth) => out.push_str(&truth.to_string()),
        ExprKind::At(name) => out.extend(["at(", name, ")"]),
        ExprKind::Negate(part) => operand(out, "-", part),
        ExprKind::Not(part) => operand(out, "!", part),
        ExprKind::Sum(parts) => {
            chain(out, &mut parts.iter().map(|(minus, part)| (if *minus { " - " } else { " + " }, part)))
        }
        ExprKind::Product(parts) => {
            chain(out, &mut parts.iter().map(|(over, part)| (if *over { "/" } else { "*" }, part)))
        }
        ExprKind::Power(base, exponent) => chain(out, &mut [("", &**base), ("^", exponent)].into_iter()),
        ExprKind::Iff(left, right) => chain(out, &mut [("", &**left), (" <-> ", right)].into_iter()),
        ExprKind::Call(name, arguments) => out.extend([name, "(", &arguments.iter().map(show).join(", "), ")"]),
        ExprKind::Compare(first, rest) => {
            operand(out, "", first);
            rest.iter().for_each(|(relation, part)| operand(out, &format!(" {} ", relation.spelling()), part));
        }
        ExprKind::Compound(form, parts) => out.push_str(&compound(form, parts)),
        ExprKind::And(parts) => connect(out, "&", parts),
        ExprKind::Or(parts) => connect(out, "|", parts),
        ExprKind::Implies(parts) => connect(out, "->", parts),
    }
}

/// A decimal, unless it was written more briefly with an exponent.
fn literal(value: &Rational, written: &str) -> String {
    let decimal = number::as_decimal(value).unwrap_or_else(|| format!("({value})"));
    let brief = written.len() < decimal.len() && number::parse_decimal(written).as_ref() == Some(value);
    if brief && decimal.len() > 8 { written.into() } else { decimal }
}
