//! An automaton as a graph. `layout-rs` places it, and the page's own style draws it.

use itertools::Itertools;
use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::html::Html;
use crate::algebra::Formula;
use crate::model::{Jump, Location, Model, Place};
use crate::report::layout::{flowed, shortened};
use crate::report::model::jump_as_written;

/// The library takes characters for squares of this side, so each line is given twice.
const LETTER: f64 = 8.0;
const LINE: f64 = 2.0 * LETTER;
const MOST_CHARACTERS: usize = 36;
const MOST_LINES: usize = 7;
/// A graph with more arrows than the first has only names, and with more than the second is not drawn.
const MOST_ARROWS: [usize; 2] = [30, 120];

/// Lines, each with its class in the style sheet.
type Label = Vec<(&'static str, String)>;

/// Lines that are broken after a `separator`.
fn parts(class: &'static str, keyword: &str, text: &str, separator: &str) -> Label {
    let text = if text.is_empty() || text == "true" { String::new() } else { format!("{keyword}{text}") };
    let pieces = text.split_inclusive(separator).map(|piece| piece.trim_end().to_string());
    flowed(pieces, " ", MOST_CHARACTERS).into_iter().map(|line| (class, line)).collect()
}

fn location_label(model: &Model, location: &Location) -> Label {
    let flow = if location.urgent { "urgent".into() } else { model.show_flow(location) };
    let name = vec![("name", location.name.clone())];
    [name, parts("flow", "", &flow, ", "), parts("stay", "", &model.show(&location.stay), " & ")].concat()
}

fn jump_label(model: &Model, jump: &Jump) -> Label {
    let label = jump.label.map(|label| ("name", format!("on {}", model.labels[label])));
    let (guard, update) = (model.show(&jump.guard), model.show_update(jump));
    [Vec::from_iter(label), parts("guard", "when ", &guard, " & "), parts("flow", "do ", &update, ", ")].concat()
}

#[derive(Default)]
struct Drawing {
    labels: Vec<Label>,
    initial: Vec<bool>,
    boxes: usize,
    shapes: Vec<Html>,
    /// Each label's number and centre, those of the boxes first.
    texts: Vec<(usize, Point)>,
    /// The centre and half the size of all that a label must not cover.
    taken: Vec<(Point, Point)>,
    corners: Vec<Point>,
}

impl Drawing {
    /// Text that takes as much room as the label, and begins with its number.
    fn reserve(&mut self, label: Label) -> (String, Point) {
        let size = size(&shown(&label));
        let (columns, rows) = ((size.x / LETTER) as usize, (size.y / LETTER) as usize);
        self.labels.push(label);
        (format!("{:<columns$}{}", self.labels.len() - 1, "\n.".repeat(rows.saturating_sub(1))), size)
    }

    /// The library can put the labels of two arrows in one place, so the later moves to the nearest free one.
    fn free_place(&mut self, wanted: Point, half: Point) -> Point {
        let is_free = |centre: &Point| {
            self.taken.iter().all(|(other, room)| {
                (centre.x - other.x).abs() >= half.x + room.x || (centre.y - other.y).abs() >= half.y + room.y
            })
        };
        let shifts = (0..200).flat_map(|step| {
            [(0.0, 1.0), (0.0, -1.0), (-0.5, 0.0), (0.5, 0.0)]
                .map(|(x, y)| Point::new(x, y).scale(LETTER * f64::from(step)))
        });
        let centre = shifts.map(|shift| wanted.add(shift)).find(is_free).unwrap_or(wanted);
        self.taken.push((centre, half.add(Point::new(4.0, 4.0))));
        centre
    }

    fn text(&mut self, index: usize, wanted: Point) -> Html {
        let label = self.labels[index].clone();
        let half = size(&shown(&label)).scale(0.5);
        let on_arrow = index >= self.initial.len() && label.iter().any(|(_, line)| !line.trim().is_empty());
        let centre = if on_arrow { self.free_place(wanted, half) } else { wanted };
        let lines = shown(&label).into_iter().enumerate().map(|(row, (class, line))| {
            let y = centre.y - half.y + LINE * row as f64 + 12.0;
            Html::text(line).within_with("text", &[("class", class.into()), ("x", number(centre.x)), ("y", number(y))])
        });
        let whole = Html::text(label.iter().map(|(_, line)| line).join("\n")).within("title");
        // An arrow runs behind its label.
        let backing = on_arrow.then(|| rectangle("rect class=\"label\"", centre.sub(half), half.scale(2.0)));
        self.corners.extend([centre.sub(half), centre.add(half)]);
        (whole + backing.unwrap_or_default() + lines.collect()).within("g")
    }
}

fn shown(label: &Label) -> Label {
    let lines = label.iter().take(MOST_LINES).map(|(class, line)| (*class, shortened(line, MOST_CHARACTERS + 12)));
    lines.chain((label.len() > MOST_LINES).then(|| ("flow", "...".into()))).collect()
}

fn size(label: &Label) -> Point {
    let columns = label.iter().map(|(_, line)| line.chars().count()).max().unwrap_or(0);
    Point::new(LETTER * columns as f64, LINE * label.len() as f64)
}

fn number(value: f64) -> String {
    format!("{value:.1}")
}

fn rectangle(opening: &'static str, corner: Point, size: Point) -> Html {
    let place = [("x", corner.x), ("y", corner.y), ("width", size.x), ("height", size.y)];
    Html::default().within_with(opening, &place.map(|(key, value)| (key, number(value))))
}

/// A loop on the side of a box where the library's own, which crosses its label, begins.
fn small_loop(path: &[(Point, Point)]) -> [(Point, Point); 2] {
    let (start, side) = (path[0].0, (path[1].1.x - path[0].0.x).signum());
    let at = |x: f64, y: f64| start.add(Point::new(side * x, y));
    [(at(0.0, -9.0), at(42.0, -26.0)), (at(42.0, 26.0), at(0.0, 9.0))]
}

impl RenderBackend for Drawing {
    fn draw_rect(&mut self, corner: Point, size: Point, _: &StyleAttr, _: Option<String>, _: Option<ClipHandle>) {
        let opening = if self.initial[self.boxes] { "rect rx=\"10\" class=\"initial\"" } else { "rect rx=\"10\"" };
        self.shapes.push(rectangle(opening, corner, size));
        self.corners.extend([corner, corner.add(size)]);
        self.taken.push((corner.add(size.scale(0.5)), size.scale(0.5)));
        self.boxes += 1;
    }

    fn draw_text(&mut self, centre: Point, text: &str, _: &StyleAttr) {
        let index = text.split_whitespace().next().and_then(|number| number.parse::<usize>().ok());
        self.texts.extend(index.map(|index| (index, centre)));
    }

    /// The path is a start with its control point, and then pairs of a control point and an end.
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        heads: (bool, bool),
        _: &StyleAttr,
        kind: Option<String>,
        _: &str,
    ) {
        let own_loop = kind.map(|_| small_loop(path));
        let path = own_loop.as_ref().map_or(path, |smaller| smaller);
        let pair = |point: Point| format!("{:.1} {:.1}", point.x, point.y);
        let (first, last) = (path[0], path[path.len() - 1]);
        let curves = path[1..].iter().map(|(control, end)| format!("{} {}", pair(*control), pair(*end))).join(" S ");
        let curve = format!("M {} C {} {curves}", pair(first.0), pair(first.1));
        self.shapes.push(Html::default().within_with("path", &[("d", curve)]));
        let (tip, control) = if heads.0 { first } else { (last.1, last.0) };
        let heading = (control.y - tip.y).atan2(control.x - tip.x);
        let barb = |turn: f64| pair(tip.add(Point::new((heading + turn).cos(), (heading + turn).sin()).scale(11.0)));
        let points = format!("{} {} {}", pair(tip), barb(0.38), barb(-0.38));
        self.shapes.push(Html::default().within_with("polygon", &[("points", points)]));
        self.corners.extend(path.iter().flat_map(|(one, other)| [*one, *other]));
    }

    // Boxes and arrows need none of these.
    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}

/// `None` if it is too large to be of use.
pub fn graph(model: &Model, index: usize) -> Option<Html> {
    let automaton = &model.automata[index];
    let arrows = automaton.jumps.iter().into_group_map_by(|jump| (jump.source, jump.target));
    let extent = arrows.len().max(automaton.locations.len());
    if extent > MOST_ARROWS[1] {
        return None;
    }
    let detailed = extent <= MOST_ARROWS[0];
    let (direction, look) = (Orientation::TopToBottom, StyleAttr { font_size: LETTER as usize, ..StyleAttr::simple() });
    let (mut drawing, mut graph, mut nodes) = (Drawing::default(), VisualGraph::new(direction), Vec::new());
    for (position, location) in automaton.locations.iter().enumerate() {
        let mut place = Place::anywhere(model);
        place.0[index] = Some(position);
        drawing.initial.push(place.specialize(&model.init) != Formula::False);
        let label = location_label(model, location).into_iter().take(if detailed { usize::MAX } else { 1 });
        let (text, size) = drawing.reserve(label.collect());
        let size = Point::new(size.x.max(48.0) + 22.0, size.y + 18.0);
        nodes.push(graph.add_node(Element::create(ShapeKind::Box(text), look.clone(), direction, size)));
    }
    let mut loops = Vec::new();
    for ((source, target), jumps) in arrows.into_iter().sorted_by_key(|(ends, _)| *ends) {
        let labels = jumps.iter().map(|jump| jump_label(model, &jump_as_written(model, jump))).filter(|_| detailed);
        let label = Itertools::intersperse(labels, vec![("stay", "or".into())]).concat();
        // An arrow with no text would lie on the one that comes back.
        let text = drawing.reserve(if label.is_empty() { vec![("flow", " ".into())] } else { label }).0;
        let mut properties = None;
        if source == target {
            loops.push(drawing.labels.len() - 1);
            properties = Some("loop".into());
        }
        graph.add_edge(Arrow { look: look.clone(), properties, ..Arrow::simple(&text) }, nodes[source], nodes[target]);
    }
    graph.do_it(false, false, false, &mut drawing);
    // A loop is short, so its label has the first claim to the place beside it.
    let places = std::mem::take(&mut drawing.texts).into_iter().sorted_by_key(|(index, _)| !loops.contains(index));
    let texts = places.map(|(index, centre)| drawing.text(index, centre)).collect_vec();
    let span = |coordinate: fn(&Point) -> f64| drawing.corners.iter().map(coordinate).minmax().into_option();
    let ((left, right), (top, bottom)) = (span(|point| point.x)?, span(|point| point.y)?);
    let frame = [left - 8.0, top - 8.0, right - left + 16.0, bottom - top + 16.0].map(number);
    let attributes = [("viewBox", frame.join(" ")), ("width", frame[2].clone()), ("height", frame[3].clone())];
    let content: Html = drawing.shapes.into_iter().chain(texts).collect();
    Some(content.within_with("svg class=\"graph\" role=\"img\"", &attributes))
}
