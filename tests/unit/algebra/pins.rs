//! Numbers that must not change unnoticed, kept in the files of a folder `pins`.
//!
//! A saved session holds a tube as a recipe, and computes it again. So a change in a step's length or a set's width
//! can break a proof, even if it is sound. `HGPDR_REPIN=1 cargo test` writes the files anew.

use std::path::PathBuf;

use itertools::Itertools;

use crate::algebra::Interval;
use crate::unit_tests::support::project_path;

pub struct Pins {
    path: PathBuf,
    /// `None` if the file is to be written.
    pinned: Option<Vec<String>>,
    found: Vec<String>,
}

/// A number with a point may be off by two in its last place, which allows for another order of summation.
fn agrees(found: &str, pinned: &str) -> bool {
    let (digits, exponent) = pinned.split_once('e').unwrap_or((pinned, "0"));
    let is_near = || {
        let place = exponent.parse::<i32>().ok()? - digits.split_once('.')?.1.len() as i32;
        let (found, pinned) = (found.parse::<f64>().ok()?, pinned.parse::<f64>().ok()?);
        Some((found - pinned).abs() <= 2.5 * 10f64.powi(place))
    };
    found == pinned || is_near() == Some(true)
}

impl Pins {
    /// Compares each row that `work` gives with the next line of `tests/unit/FOLDER/pins/NAME.txt`.
    #[track_caller]
    pub fn check(folder: &str, name: &str, work: impl FnOnce(&mut Pins)) {
        let path = project_path(&format!("tests/unit/{folder}/pins/{name}.txt"));
        let read = || std::fs::read_to_string(&path).unwrap().lines().map(String::from).collect();
        let pinned = std::env::var_os("HGPDR_REPIN").is_none().then(read);
        let mut pins = Pins { path, pinned, found: Vec::new() };
        work(&mut pins);
        match pins.pinned {
            Some(pinned) => assert_eq!(pins.found.len(), pinned.len(), "the lines of {}", pins.path.display()),
            None => std::fs::write(pins.path, pins.found.join("\n") + "\n").unwrap(),
        }
    }

    #[track_caller]
    pub fn row(&mut self, row: String) {
        if let Some(pinned) = &self.pinned {
            let line = pinned.get(self.found.len()).map_or("", String::as_str);
            let mut words = row.split(' ').zip_longest(line.split(' '));
            let is_same = words.all(|pair| pair.both().is_some_and(|(found, pinned)| agrees(found, pinned)));
            assert!(is_same, "{}:{}\npinned {line}\nfound  {row}", self.path.display(), self.found.len() + 1);
        }
        self.found.push(row);
    }
}

/// To seven places.
pub fn values(numbers: &[f64]) -> String {
    let value = |number: &f64| if number.abs() < 5e-8 { "0.0000000".into() } else { format!("{number:.7}") };
    numbers.iter().map(|number| if number.abs() < 1e3 { value(number) } else { format!("{number:.7e}") }).join(" ")
}

/// To six digits, however small.
pub fn sizes(numbers: &[f64]) -> String {
    numbers.iter().map(|number| if *number == 0.0 { "0".into() } else { format!("{number:.5e}") }).join(" ")
}

pub fn intervals(ranges: &[Interval]) -> String {
    let show = |range: &Interval| match range.is_bounded() {
        true => format!("{} ± {}", values(&[range.middle()]), sizes(&[range.width() / 2.0])),
        false => format!("{} to {}", values(&[range.low()]), values(&[range.high()])),
    };
    ranges.iter().map(show).join(" , ")
}
