//! A picture, before it is put on a terminal or into SVG.

use super::band::Band;
use super::geometry::{Line, Pen, Point, Range};
use super::set::PlaneSet;
use crate::algebra::number::show_float;
use crate::report::samples::round_step;

/// The width of a phase portrait over its height.
pub const ASPECT: f64 = 4.0 / 3.0;

/// What a layer means. Later roles are painted over earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// Where the stay condition fails.
    Outside,
    Unsafe,
    Guard,
    Jump,
    /// Flows that start in `Known`, or else in `Init`.
    Onward,
    /// Pre, a frame or the invariant.
    Known,
    Init,
    Draft,
    Run,
    Backward,
    /// The state to exclude, or the unsafe end of a run.
    Culprit,
}

#[derive(Clone, PartialEq)]
pub struct Axis {
    pub name: String,
    pub range: Range,
    /// If there are any, the values 0, 1, … stand for these.
    pub categories: Vec<String>,
}

impl Axis {
    pub fn new(name: impl Into<String>, range: Range) -> Axis {
        Axis { name: name.into(), range, categories: Vec::new() }
    }

    /// About `most` positions, with their labels.
    pub fn ticks(&self, most: usize) -> Vec<(f64, String)> {
        if !self.categories.is_empty() {
            let labelled = self.categories.iter().enumerate();
            return labelled.map(|(value, name)| (self.range.share(value as f64), name.clone())).collect();
        }
        let step = round_step(self.range.length(), most.max(3));
        let (first, last) = ((self.range.low / step - 1e-9).ceil(), (self.range.high / step + 1e-9).floor());
        let label = |value: f64| match value.abs() / step < 1e5 {
            true => show_float(value),
            false => format!("{value:.*}", (-step.log10().floor()).max(0.0) as usize),
        };
        let values = (first as i64..=last as i64).map(|index| index as f64 * step);
        values.map(|value| (self.range.share(value), label(value))).collect()
    }
}

pub enum Area {
    Set(PlaneSet),
    Band(Band),
}

impl Area {
    pub fn contains(&self, point: Point) -> bool {
        match self {
            Area::Set(set) => set.contains(point),
            Area::Band(band) => band.contains(point),
        }
    }

    /// Polygons that fill it, in a panel that is this many pixels high.
    pub fn polygons(&self, rows: usize) -> Vec<Vec<Point>> {
        match self {
            Area::Set(set) => set.polygons(rows),
            Area::Band(band) => band.polygons(),
        }
    }
}

pub struct Layer {
    pub role: Role,
    pub area: Option<Area>,
    pub lines: Vec<Line>,
    pub dots: Vec<Point>,
}

impl Layer {
    pub fn new(role: Role) -> Layer {
        Layer { role, area: None, lines: Vec::new(), dots: Vec::new() }
    }

    pub fn has_area(&self) -> bool {
        let bounded = self.lines.iter().any(|(pen, _)| matches!(pen, Pen::Closed | Pen::Open));
        self.area.as_ref().is_some_and(|set| bounded || set.contains([0.4871, 0.5193]))
    }

    pub fn is_visible(&self) -> bool {
        self.has_area() || !self.lines.is_empty() || !self.dots.is_empty()
    }
}

impl PlaneSet {
    pub fn into_layer(self, role: Role) -> Layer {
        let (lines, dots) = self.outline();
        Layer { role, area: Some(Area::Set(self)), lines, dots }
    }
}

impl Band {
    pub fn into_layer(self, role: Role) -> Layer {
        Layer { role, lines: self.outline(), area: Some(Area::Band(self)), dots: Vec::new() }
    }
}

/// The direction of the flow at a point, if there is one.
pub type Field = Box<dyn Fn(Point) -> Option<Point>>;

pub struct Panel {
    pub title: String,
    pub axes: [Axis; 2],
    /// In the order of their roles.
    pub layers: Vec<Layer>,
    pub field: Option<Field>,
}

pub struct Figure {
    pub panels: Vec<Panel>,
    /// The panels share a time axis, one below the other. Otherwise they are phase portraits.
    pub stacked: bool,
    pub names: Vec<(Role, String)>,
    pub notes: Vec<String>,
}

impl Figure {
    /// For each role that is to be seen: a layer that shows it, and its name.
    pub(super) fn legend(&self) -> Vec<(&Layer, &str)> {
        let layers = || self.panels.iter().flat_map(|panel| &panel.layers).filter(|layer| layer.is_visible());
        let fullest = |role: Role| {
            layers().filter(|layer| layer.role == role).max_by_key(|layer| (layer.has_area(), layer.lines.len()))
        };
        self.names.iter().filter_map(|(role, name)| Some((fullest(*role)?, name.as_str()))).collect()
    }
}
