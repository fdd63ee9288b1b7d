//! Small pieces of plain-text layout.

use colored::Colorize;
use itertools::Itertools;

use crate::kernel::Frame;

pub fn frame_name(frame: Frame) -> String {
    match frame {
        Frame::Numbered(index) => format!("R_{index}"),
        Frame::Remainder => "R_rem".into(),
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn indented(text: &str, columns: usize) -> String {
    text.lines().map(|line| format!("{:columns$}{line}", "")).join("\n")
}

/// At most `most` characters of the first line.
pub fn shortened(text: &str, most: usize) -> String {
    let line = text.lines().next().unwrap_or_default();
    if line.chars().count() <= most && line.len() == text.len() {
        return line.into();
    }
    line.chars().take(most.saturating_sub(3)).chain("...".chars()).collect()
}

/// Names in one column and values in the next, where their later lines stay too.
pub fn fields(rows: &[(impl AsRef<str>, String)]) -> String {
    let width = rows.iter().map(|(name, _)| name.as_ref().chars().count()).max().unwrap_or(0) + 2;
    let row = |(name, value): &(_, String)| {
        let name = format!("{:width$}", AsRef::<str>::as_ref(name));
        format!("  {}{}", name.cyan(), indented(value, width + 2).trim_start())
    };
    rows.iter().map(row).join("\n")
}

pub fn table(header: &[String], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut table = comfy_table::Table::new();
    table.load_preset(comfy_table::presets::NOTHING).set_header(header).add_rows(rows);
    table.column_iter_mut().for_each(|column| _ = column.set_padding((2, 0)));
    let text = table.trim_fmt();
    let (head, body) = text.split_once('\n').unwrap_or((&text, ""));
    format!("{}\n{body}", head.cyan()).trim_end().into()
}

/// Text from a file may not steer the terminal.
pub fn harmless(text: &str) -> String {
    text.chars()
        .map(|letter| if letter.is_control() && !matches!(letter, '\n' | '\t') { '\u{fffd}' } else { letter })
        .collect()
}

/// In characters, colours aside.
pub fn width(text: &str) -> usize {
    console::strip_ansi_codes(text).chars().count()
}

/// Lines of at most `columns` characters, broken only between items.
pub fn flowed(items: impl IntoIterator<Item = String>, gap: &str, columns: usize) -> Vec<String> {
    let join = |line: String, item: String| match width(&line) + gap.len() + width(&item) <= columns {
        true => Ok(line + gap + &item),
        false => Err((line, item)),
    };
    items.into_iter().coalesce(join).collect()
}

/// Breaks long lines at spaces. Tables, pictures, quoted source lines and commands are left whole.
pub fn wrapped(text: &str, columns: usize) -> String {
    text.split('\n')
        .map(|line| if width(line) > columns { wrapped_line(line, columns) } else { line.into() })
        .join("\n")
}

fn wrapped_line(line: &str, columns: usize) -> String {
    let plain = console::strip_ansi_codes(line);
    let body = plain.trim_start();
    let cells = body.split("  ").filter(|cell| !cell.is_empty()).collect_vec();
    let is_quoted = body.trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == ' ').starts_with('|');
    if cells.len() > 3 || is_quoted || body.starts_with("hgpdr ") || body.contains(['│', '┤', '└']) {
        return line.into();
    }
    // In a row of `fields`, later lines go under the value.
    let indent = plain.len() - body.len();
    let margin = match body.split_once("  ").filter(|(name, _)| indent > 0 && width(name) < columns / 3) {
        Some((_, value)) => width(&plain) - width(value.trim_start()),
        None => indent,
    };
    let (mut lines, mut words) = (Vec::new(), line.split(' ').collect_vec());
    while !words.is_empty() {
        let lead = if lines.is_empty() { 0 } else { margin.min(columns / 2) };
        let ends =
            words.iter().scan(lead, |end, word| Some(std::mem::replace(end, *end + width(word) + 1) + width(word)));
        let first_word = words.iter().position(|word| !word.is_empty()).unwrap_or(0);
        let mut count = ends.take_while(|end| *end <= columns).count().max(first_word + 1);
        // The REPL reads a formula back if its lines end in these.
        let is_joint = |word: &&str| ["&", "|", "->"].contains(word) || word.ends_with(',');
        if indent > 0
            && count < words.len()
            && let Some(joint) = words[..count].iter().rposition(is_joint).filter(|joint| 2 * joint >= count)
        {
            count = joint + 1;
        }
        lines.push(format!("{:lead$}{}", "", words.drain(..count).join(" ").trim_end()));
        words.drain(..words.iter().take_while(|word| word.is_empty()).count());
    }
    lines.join("\n")
}
