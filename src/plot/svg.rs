//! A figure as SVG.

use itertools::Itertools;
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::figure::{ASPECT, Figure, Layer, Panel, Role};
use super::geometry::{Pen, Point};
use super::lines::{along, length};

use crate::report::layout::{flowed, harmless, shortened};

/// `plotters` rounds to whole units, so a pixel is made this many.
const FINE: f64 = 10.0;
const TEXT: RGBColor = RGBColor(36, 41, 51);
const FAINT: RGBColor = RGBColor(100, 108, 122);
const ARROW: RGBColor = RGBColor(150, 158, 172);
/// About the width of a character of the legend, in pixels.
const LETTER: f64 = 6.9;
const LEGEND_LINE: f64 = 21.0;

/// The colour, the opacity of areas and the width of lines.
fn look(role: Role) -> (RGBColor, f64, f64) {
    match role {
        Role::Outside => (RGBColor(140, 147, 160), 0.22, 0.8),
        Role::Unsafe => (RGBColor(214, 48, 49), 0.16, 1.3),
        Role::Guard => (RGBColor(232, 160, 12), 0.16, 1.3),
        Role::Jump => (RGBColor(160, 167, 180), 0.0, 0.8),
        Role::Onward => (RGBColor(66, 133, 214), 0.0, 1.1),
        Role::Known => (RGBColor(21, 101, 192), 0.26, 1.5),
        Role::Init => (RGBColor(74, 52, 140), 0.4, 1.3),
        Role::Draft => (RGBColor(14, 148, 96), 0.13, 2.0),
        Role::Run => (RGBColor(21, 101, 192), 0.0, 1.8),
        Role::Backward | Role::Culprit => (RGBColor(190, 30, 140), 0.0, 1.8),
    }
}

/// Positions are in pixels from the top left. Drawing into a string cannot fail.
struct Sheet<'a>(DrawingArea<SVGBackend<'a>, Shift>);

/// A rectangle of the sheet.
#[derive(Clone, Copy)]
struct Frame {
    corner: Point,
    size: Point,
}

impl Frame {
    fn at(self, [x, y]: Point) -> Point {
        [self.corner[0] + x * self.size[0], self.corner[1] + (1.0 - y) * self.size[1]]
    }

    fn heading(self, [dx, dy]: Point) -> f64 {
        (-dy * self.size[1]).atan2(dx * self.size[0])
    }

    fn outline(self) -> Vec<Point> {
        [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]].map(|corner| self.at(corner)).into()
    }
}

fn fine([x, y]: Point) -> (i32, i32) {
    ((x * FINE).round() as i32, (y * FINE).round() as i32)
}

fn towards([x, y]: Point, heading: f64, reach: f64) -> Point {
    [x + reach * heading.cos(), y + reach * heading.sin()]
}

impl Sheet<'_> {
    fn line(&self, points: &[Point], colour: RGBColor, width: f64, dashed: bool) {
        let (points, style) =
            (points.iter().copied().map(fine).collect_vec(), colour.stroke_width((width * FINE) as u32));
        let _ = match dashed {
            true => self.0.draw(&DashedPathElement::new(points, 5 * FINE as i32, 4 * FINE as i32, style)),
            false => self.0.draw(&PathElement::new(points, style)),
        };
    }

    fn fill(&self, points: &[Point], colour: RGBAColor) {
        let _ = self.0.draw(&Polygon::new(points.iter().copied().map(fine).collect_vec(), colour));
    }

    fn text(&self, text: &str, at: Point, anchor: HPos, font: (f64, FontStyle), colour: RGBColor) {
        // `plotters` divides sizes by 1.24.
        let font = FontDesc::new(FontFamily::SansSerif, font.0 * FINE * 1.24, font.1);
        let style = font.color(&colour).pos(Pos::new(anchor, VPos::Center));
        let _ = self.0.draw(&Text::new(harmless(text), fine(at), style));
    }

    fn head(&self, tip: Point, heading: f64, size: f64, colour: RGBColor) {
        self.fill(&[tip, towards(tip, heading + 0.42, -size), towards(tip, heading - 0.42, -size)], colour.into());
    }

    fn arrow(&self, centre: Point, heading: f64) {
        self.line(&[towards(centre, heading, -6.0), towards(centre, heading, 3.0)], ARROW, 0.9, false);
        self.head(towards(centre, heading, 6.5), heading, 5.0, ARROW);
    }

    fn dot(&self, centre: Point, role: Role) {
        let (colour, radius) = (look(role).0, if role == Role::Culprit { 6.0 } else { 3.2 });
        for (radius, colour) in [(radius + 1.0, WHITE), (radius, colour)] {
            let _ = self.0.draw(&Circle::new(fine(centre), (radius * FINE) as i32, colour.filled()));
        }
        for heading in [0.785, -0.785].into_iter().filter(|_| role == Role::Culprit) {
            self.line(&[-3.4, 3.4].map(|reach| towards(centre, heading, reach)), WHITE, 1.5, false);
        }
    }

    fn strokes(&self, layer: &Layer, frame: Frame, with_heads: bool) {
        let (colour, _, width) = look(layer.role);
        for (pen, line) in &layer.lines {
            let width = if *pen == Pen::Thin { 3.2 } else { width };
            let dashed = *pen == Pen::Open && layer.role != Role::Outside;
            self.line(&line.iter().map(|point| frame.at(*point)).collect_vec(), colour, width, dashed);
            let marked = with_heads && *pen == Pen::Path && length(line) > 0.08;
            if let Some((point, direction)) = along(line, 0.5).filter(|_| marked) {
                let (heading, size) = (frame.heading(direction), 3.5 + 3.5 * width);
                self.head(towards(frame.at(point), heading, size / 2.0), heading, size, colour);
            }
        }
        layer.dots.iter().for_each(|dot| self.dot(frame.at(*dot), layer.role));
    }

    fn panel(&self, panel: &Panel, frame: Frame, with_scale: bool) {
        let ([horizontal, vertical], small) = (&panel.axes, (11.0, FontStyle::Normal));
        let grid = |ends: [Point; 2]| self.line(&ends.map(|end| frame.at(end)), RGBColor(236, 238, 242), 0.8, false);
        for (share, label) in horizontal.ticks(frame.size[0] as usize / 45) {
            let [x, y] = frame.at([share, 0.0]);
            grid([[share, 0.0], [share, 1.0]]);
            if with_scale {
                self.text(&label, [x, y + 11.0], HPos::Center, small, FAINT);
            }
        }
        for (share, label) in vertical.ticks(frame.size[1] as usize / 32 + 1) {
            let [x, y] = frame.at([0.0, share]);
            grid([[0.0, share], [1.0, share]]);
            self.text(&shortened(&label, 14), [x - 6.0, y], HPos::Right, small, FAINT);
        }
        for layer in panel.layers.iter().filter(|layer| layer.has_area()) {
            let (colour, opacity, _) = look(layer.role);
            for polygon in layer.area.iter().flat_map(|set| set.polygons(frame.size[1] as usize)) {
                self.fill(&polygon.into_iter().map(|point| frame.at(point)).collect_vec(), colour.mix(opacity));
            }
        }
        let [columns, rows] = frame.size.map(|side| (side / 27.0).round());
        for (column, row) in (0..columns as usize).cartesian_product(0..rows as usize) {
            let point = [(column as f64 + 0.5) / columns, (row as f64 + 0.5) / rows];
            if let Some(field) = &panel.field
                && let Some(direction) = field(point)
            {
                self.arrow(frame.at(point), frame.heading(direction));
            }
        }
        self.line(&frame.outline(), RGBColor(190, 196, 206), 1.0, false);
        for layer in &panel.layers {
            self.strokes(layer, frame, panel.field.is_some());
        }
        self.captions(panel, frame, with_scale);
    }

    /// The title, and the names of the axes.
    fn captions(&self, panel: &Panel, frame: Frame, with_scale: bool) {
        let [horizontal, vertical] = &panel.axes;
        let ([left, top], [middle, bottom]) = (frame.corner, frame.at([0.5, 0.0]));
        let (name, italic) = (shortened(&vertical.name, 40), (13.0, FontStyle::Italic));
        let room = frame.size[0] as usize / 8 - name.chars().count().min(20);
        self.text(&name, [left, top - 11.0], HPos::Left, italic, TEXT);
        let title = shortened(&panel.title, room);
        let (at, anchor) = if title.len() + 2 * name.len() < room {
            (middle, HPos::Center)
        } else {
            (left + frame.size[0], HPos::Right)
        };
        self.text(&title, [at, top - 11.0], anchor, (13.0, FontStyle::Bold), TEXT);
        if with_scale {
            self.text(&horizontal.name, [middle, bottom + 27.0], HPos::Center, italic, TEXT);
        }
    }

    fn swatch(&self, layer: &Layer, [x, y]: Point) {
        let ((colour, opacity, width), frame) = (look(layer.role), Frame { corner: [x, y - 6.0], size: [18.0, 12.0] });
        match layer.lines.first() {
            _ if layer.has_area() => {
                self.fill(&frame.outline(), colour.mix(opacity));
                self.line(&frame.outline(), colour, width.min(1.3), false);
            }
            Some((pen, _)) => {
                let sample = Layer { lines: vec![(*pen, vec![[0.0, 0.5], [1.0, 0.5]])], ..Layer::new(layer.role) };
                self.strokes(&sample, frame, false);
            }
            None => self.dot([x + 9.0, y], layer.role),
        }
    }
}

impl Figure {
    /// Where each panel goes, and the room that they take together.
    fn frames(&self) -> (Vec<Frame>, Point) {
        let labels = self.panels.iter().flat_map(|panel| panel.axes[1].ticks(10));
        let margin =
            22.0 + LETTER * labels.map(|(_, label)| label.chars().count()).max().unwrap_or(0).clamp(3, 14) as f64;
        let mut frames = Vec::<Frame>::new();
        let abreast = if self.panels.len() == 4 { 2 } else { self.panels.len().clamp(1, 3) };
        let height = [390.0, 300.0, 240.0][abreast - 1];
        for (index, panel) in self.panels.iter().enumerate() {
            frames.push(if self.stacked {
                let usual = if self.panels.len() > 3 { 110.0 } else { 170.0 };
                let height = Some(22.0 * panel.axes[1].categories.len() as f64).filter(|needed| *needed > 0.0);
                let top = frames.last().map_or(0.0, |above| above.at([0.0, 0.0])[1]) + 30.0;
                Frame { corner: [margin, top], size: [820.0, height.unwrap_or(usual)] }
            } else {
                let (column, row, width) =
                    ((index % abreast) as f64, (index / abreast) as f64, (height * ASPECT).round());
                Frame {
                    corner: [margin + column * (width + margin), 30.0 + row * (height + 66.0)],
                    size: [width, height],
                }
            });
        }
        let far = |axis: usize| frames.iter().map(|frame| frame.at([1.0, 0.0])[axis]).fold(100.0, f64::max);
        let size = [far(0) + 18.0, far(1) + 38.0];
        (frames, size)
    }

    pub fn to_svg(&self) -> String {
        let (frames, [width, below]) = self.frames();
        let left = frames.first().map_or(20.0, |frame| frame.corner[0]);
        let (mut entries, mut next) = (Vec::new(), [left, below + 14.0]);
        for (layer, name) in self.legend() {
            let room = 42.0 + LETTER * name.chars().count() as f64;
            if next[0] + room > width + 16.0 && next[0] > left {
                next = [left, next[1] + LEGEND_LINE];
            }
            entries.push((layer, name, next));
            next[0] += room;
        }
        let columns = ((width - left) / LETTER) as usize;
        let notes = self.notes.iter().flat_map(|note| flowed(note.split(' ').map(String::from), " ", columns));
        let notes = notes.collect_vec();
        let [width, height] = [width, next[1] + 17.0 * notes.len() as f64 + 22.0].map(|side| side.ceil() as u32);
        let (mut text, plain) = (String::new(), (12.0, FontStyle::Normal));
        {
            let size = (width * FINE as u32, height * FINE as u32);
            let sheet = Sheet(SVGBackend::with_string(&mut text, size).into_drawing_area());
            let _ = sheet.0.fill(&WHITE);
            for (index, (panel, frame)) in self.panels.iter().zip(frames).enumerate() {
                sheet.panel(panel, frame, !self.stacked || index + 1 == self.panels.len());
            }
            for (layer, name, [x, y]) in entries {
                sheet.swatch(layer, [x, y]);
                sheet.text(name, [x + 24.0, y], HPos::Left, plain, TEXT);
            }
            for (index, note) in notes.iter().enumerate() {
                sheet.text(note, [left, next[1] + 22.0 + 17.0 * index as f64], HPos::Left, plain, FAINT);
            }
        }
        let rest = text.split_once(" viewBox").map_or("", |(_, rest)| rest);
        format!("<svg role=\"img\" width=\"{width}\" height=\"{height}\" stroke-linejoin=\"round\" viewBox{rest}")
    }
}
