//! A figure in characters. In colour, areas are backgrounds and lines are Braille dots; without
//! it, each role has a character of its own.

use console::Style;
use itertools::Itertools;

use super::figure::{ASPECT, Figure, Layer, Panel, Role};
use super::geometry::{Pen, Point};
use super::lines::{between, distance};
use crate::report::layout::{flowed, harmless, shortened, width};

/// Colours are from the 256 of xterm. Panels bring their own background, to suit any theme.
const PAPER: u8 = 234;
const ARROW: u8 = 247;
const NARROWEST: usize = 30;

struct Look {
    ink: u8,
    wash: Option<u8>,
    /// Without colour: for lines, and for areas.
    line: char,
    fill: char,
}

fn look(role: Role) -> Look {
    let (ink, wash, line, fill) = match role {
        Role::Outside => (248, Some(238), '░', '░'),
        Role::Unsafe => (203, Some(52), '/', '/'),
        Role::Guard => (220, Some(58), '=', '-'),
        Role::Jump => (240, None, '¦', ' '),
        Role::Onward => (153, None, '.', ' '),
        Role::Known => (39, Some(24), '#', '#'),
        Role::Init => (189, Some(60), '@', '@'),
        Role::Draft => (83, None, 'o', ':'),
        Role::Run => (45, None, '*', ' '),
        Role::Backward => (213, None, '*', ' '),
        Role::Culprit => (231, None, 'X', ' '),
    };
    Look { ink, wash, line, fill }
}

#[derive(Clone, Copy)]
struct Cell {
    glyph: char,
    ink: u8,
    wash: u8,
    /// A line or a dot is here, which no arrow may hide.
    taken: bool,
}

struct Canvas {
    size: [usize; 2],
    cells: Vec<Cell>,
    colour: bool,
}

impl Canvas {
    fn new(size: [usize; 2], colour: bool) -> Canvas {
        Canvas {
            size,
            colour,
            cells: vec![Cell { glyph: ' ', ink: ARROW, wash: PAPER, taken: false }; size[0] * size[1]],
        }
    }

    fn centre(&self, index: usize) -> Point {
        let [columns, rows] = self.size;
        [((index % columns) as f64 + 0.5) / columns as f64, 1.0 - ((index / columns) as f64 + 0.5) / rows as f64]
    }

    /// The cell that holds the point, and the Braille dot in it.
    fn locate(&mut self, [x, y]: Point) -> (&mut Cell, u32) {
        let [x, y] = [step_at(x, 2 * self.size[0]), step_at(1.0 - y, 4 * self.size[1])];
        let dot = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]][x % 2][y % 4];
        (&mut self.cells[y / 4 * self.size[0] + x / 2], dot)
    }

    fn fill(&mut self, layer: &Layer) {
        let (Some(set), look) = (layer.area.as_ref().filter(|_| layer.has_area()), look(layer.role)) else { return };
        for index in 0..self.cells.len() {
            if !set.contains(self.centre(index)) {
                continue;
            }
            // Stripes leave what is drawn over the unsafe set legible.
            let gap = layer.role == Role::Unsafe && !(index % self.size[0] + index / self.size[0]).is_multiple_of(3);
            let cell = &mut self.cells[index];
            match look.wash {
                Some(wash) if self.colour => cell.wash = wash,
                // A draft is laid over the rest, which must show through it.
                None if self.colour => (cell.glyph, cell.ink) = ('·', look.ink),
                None if cell.glyph != ' ' => {}
                _ if gap => {}
                _ => cell.glyph = look.fill,
            }
        }
    }

    fn stroke(&mut self, layer: &Layer) {
        let (look, colour, steps) = (look(layer.role), self.colour, 4.0 * self.size[0].max(2 * self.size[1]) as f64);
        for (_, line) in &layer.lines {
            for (from, to) in line.iter().copied().tuple_windows() {
                let count = (distance(from, to) * steps).ceil().max(1.0);
                for step in 0..=count as usize {
                    let (cell, dot) = self.locate(between(from, to, step as f64 / count));
                    let earlier =
                        (cell.glyph as u32).checked_sub(0x2800).filter(|dots| *dots < 256 && cell.ink == look.ink);
                    let braille = char::from_u32(0x2800 + (earlier.unwrap_or(0) | dot)).filter(|_| colour);
                    *cell = Cell { glyph: braille.unwrap_or(look.line), ink: look.ink, taken: true, ..*cell };
                }
            }
        }
        for dot in &layer.dots {
            let (cell, _) = self.locate(*dot);
            let glyph = if colour && layer.role != Role::Culprit { '●' } else { look.line };
            let wash = if layer.role == Role::Culprit { 163 } else { cell.wash };
            *cell = Cell { glyph, ink: look.ink, wash, taken: true };
        }
    }

    fn arrows(&mut self, panel: &Panel) {
        let (Some(field), [columns, rows]) = (&panel.field, self.size) else { return };
        for index in (0..self.cells.len()).filter(|index| index / columns % 2 == 1 && index % columns % 5 == 2) {
            let Some([dx, dy]) = field(self.centre(index)).filter(|_| !self.cells[index].taken) else { continue };
            let eighths = (dy * 2.0 * rows as f64).atan2(dx * columns as f64) / std::f64::consts::FRAC_PI_4;
            let glyph = ['→', '↗', '↑', '↖', '←', '↙', '↓', '↘'][(eighths.round() as i32).rem_euclid(8) as usize];
            self.cells[index] = Cell { glyph, ink: ARROW, ..self.cells[index] };
        }
    }

    fn row(&self, row: usize) -> String {
        let runs = self.cells[row * self.size[0]..][..self.size[0]].iter().chunk_by(|cell| (cell.ink, cell.wash));
        let paint = |((ink, wash), cells): ((u8, u8), itertools::Group<_, _, _>)| {
            let text: String = cells.map(|cell: &Cell| cell.glyph).collect();
            Style::new().force_styling(self.colour).color256(ink).on_color256(wash).apply_to(text).to_string()
        };
        runs.into_iter().map(paint).collect()
    }
}

fn step_at(share: f64, steps: usize) -> usize {
    // The nudge keeps a line that lies between two steps from wavering.
    ((share * steps as f64 + 1e-4) as usize).min(steps - 1)
}

/// The panel's lines, each `margin + 1 + size[0]` wide.
fn draw(panel: &Panel, size: [usize; 2], margin: usize, with_scale: bool, colour: bool) -> Vec<String> {
    let mut canvas = Canvas::new(size, colour);
    panel.layers.iter().for_each(|layer| canvas.fill(layer));
    panel.layers.iter().for_each(|layer| canvas.stroke(layer));
    canvas.arrows(panel);
    let ([columns, rows], [horizontal, vertical]) = (size, &panel.axes);
    let name = format!("{:>1$}", shortened(&vertical.name, columns / 2), margin + 1);
    let title = shortened(&panel.title, (margin + columns).saturating_sub(width(&name) + 1));
    let mut lines = vec![format!("{name}  {}", Style::new().force_styling(colour).bold().apply_to(title))];
    let ticks = vertical.ticks(rows / 2);
    for row in 0..rows {
        lines.push(match ticks.iter().find(|(share, _)| step_at(1.0 - share, rows) == row) {
            Some((_, label)) => format!("{:>margin$}┤{}", shortened(label, margin), canvas.row(row)),
            None => format!("{:margin$}│{}", "", canvas.row(row)),
        });
    }
    if with_scale {
        let (mut rule, mut labels) = (vec!['─'; columns], String::new());
        let name = shortened(&horizontal.name, columns / 3);
        for (share, label) in horizontal.ticks(columns / 6) {
            let start = (margin + 1 + step_at(share, columns)).saturating_sub(width(&label) / 2);
            if start > width(&labels) && start + width(&label) <= margin + 1 + columns {
                rule[step_at(share, columns)] = '┬';
                labels = format!("{labels:start$}{label}");
            }
        }
        let rule = String::from_iter(&rule[..columns - width(&name) - 1]);
        lines.extend([format!("{:margin$}└{rule} {name}", ""), labels]);
    }
    lines
        .into_iter()
        .map(|line| format!("{line}{:1$}", "", (margin + 1 + columns).saturating_sub(width(&line))))
        .collect()
}

fn swatch(layer: &Layer, colour: bool) -> String {
    let (mut canvas, look) = (Canvas::new([2, 1], colour), look(layer.role));
    let sample = match layer.lines.is_empty() {
        true => Layer { dots: vec![[0.3, 0.5]], ..Layer::new(layer.role) },
        false => Layer { lines: vec![(Pen::Thin, vec![[0.0, 0.5], [1.0, 0.5]])], ..Layer::new(layer.role) },
    };
    match look.wash.filter(|_| layer.has_area()) {
        Some(wash) => canvas
            .cells
            .iter_mut()
            .for_each(|cell| (cell.wash, cell.glyph) = (wash, if colour { ' ' } else { look.fill })),
        None => canvas.stroke(&sample),
    }
    if layer.role == Role::Draft && layer.has_area() {
        (canvas.cells[1].glyph, canvas.cells[1].ink) = (if colour { '·' } else { look.fill }, look.ink);
    }
    canvas.row(0)
}

impl Figure {
    /// For standard output, as it is now.
    pub fn for_terminal(&self) -> String {
        let (rows, columns) = console::Term::stdout().size_checked().unwrap_or((32, 80));
        self.to_text([columns, rows].map(usize::from), colored::control::SHOULD_COLORIZE.should_colorize())
    }

    /// For a screen of so many columns and rows.
    pub fn to_text(&self, [columns, rows]: [usize; 2], colour: bool) -> String {
        let columns = columns.clamp(NARROWEST + 10, 160) - 1;
        let labels = self.panels.iter().flat_map(|panel| panel.axes[1].ticks(12));
        let margin = labels.map(|(_, label)| width(&label)).max().unwrap_or(0).clamp(3, 12) + 1;
        let mut lines = Vec::new();
        if self.stacked {
            let height = (rows.saturating_sub(6) / self.panels.len().max(1)).saturating_sub(1).clamp(5, 14);
            for (index, panel) in self.panels.iter().enumerate() {
                let categories = panel.axes[1].categories.len();
                let size = [columns.min(110) - margin - 1, if categories > 0 { categories } else { height }];
                let is_last = index + 1 == self.panels.len();
                lines.extend(draw(panel, size, margin, is_last, colour));
            }
        } else {
            let abreast = ((columns + 1) / (NARROWEST + margin + 2)).clamp(1, self.panels.len().max(1));
            let bands = self.panels.len().div_ceil(abreast).max(1);
            let abreast = self.panels.len().div_ceil(bands).max(1);
            let room = ((columns + 1) / abreast - margin - 2) as f64 / (2.0 * ASPECT);
            let height = (room as usize).min((rows.saturating_sub(5) / bands).saturating_sub(3).clamp(13, 27));
            let size = [(height as f64 * 2.0 * ASPECT) as usize, height];
            for band in self.panels.chunks(abreast) {
                let drawn = band.iter().map(|panel| draw(panel, size, margin, true, colour)).collect_vec();
                lines.extend((0..drawn[0].len()).map(|line| drawn.iter().map(|panel| &panel[line]).join(" ")));
            }
        }
        let entries =
            self.legend().into_iter().map(|(layer, name)| format!("{} {}", swatch(layer, colour), harmless(name)));
        let arrows = self.panels.iter().any(|panel| panel.field.is_some()).then(|| "→ flow".to_string());
        let notes = self.notes.iter().flat_map(|note| flowed(note.split(' ').map(harmless), " ", columns - 2));
        lines.extend(
            flowed(entries.chain(arrows), "   ", columns - 2).into_iter().chain(notes).map(|line| format!("  {line}")),
        );
        lines.iter().map(|line| line.trim_end()).join("\n")
    }
}
