//! Directions in the robot's frame, as words.

use crate::skeleton::Vec3;

/// The cosine of 25°: how nearly an axis must be one of the robot's to be named after it.
const ALIGNED: f64 = 0.9;

/// The nearest of the six ways.
pub fn way(vector: Vec3) -> &'static str {
    const WAYS: [[&str; 2]; 3] = [
        ["to the robot's right", "to the robot's left"],
        ["up", "down"],
        ["forwards", "backwards"],
    ];
    pick(&WAYS, vector)
}

/// The way in which something moves, with a second if it is oblique.
pub fn heading(vector: Vec3) -> String {
    let rest = without_largest(vector);
    match rest.amax() > 0.5 * vector.norm() {
        true => format!("{} and {}", way(vector), way(rest)),
        false => way(vector).to_owned(),
    }
}

pub fn to_and_fro(vector: Vec3) -> &'static str {
    ["sideways", "up and down", "forwards and back"][vector.iamax()]
}

/// The line on which an axis lies.
pub fn line(axis: Vec3) -> String {
    match axis.amax() > 0.99 {
        true => {
            ["from side to side", "from top to bottom", "from front to back"][axis.iamax()].into()
        }
        false => pointing(axis * axis[axis.iamax()].signum()),
    }
}

/// Where something points, to 5°: "straight down", or "down and 20° forwards".
pub fn pointing(vector: Vec3) -> String {
    let rest = without_largest(vector);
    let aside =
        [rest - without_largest(rest), without_largest(rest)].into_iter().filter_map(|it| {
            let degrees = (it.amax().atan2(vector.amax()).to_degrees() / 5.0).round() * 5.0;
            (degrees > 5.0).then(|| format!(" and {degrees}° {}", way(it)))
        });
    match String::from_iter(aside) {
        none if none.is_empty() && vector.iamax() == 0 => format!("straight out {}", way(vector)),
        none if none.is_empty() => format!("straight {}", way(vector)),
        aside => format!("{}{aside}", way(vector)),
    }
}

/// Where something points in the plane in which it swings. The joints after that one may lift it out
/// of the plane, and this stays true.
pub fn pointing_about(axis: Vec3, mut vector: Vec3) -> String {
    if axis.amax() < ALIGNED {
        return pointing(vector);
    }
    vector[axis.iamax()] = 0.0;
    format!("{}, seen from {}", pointing(vector), ["the side", "above", "the front"][axis.iamax()])
}

/// How a right-handed turn about an axis looks to somebody who stands where they can see it.
pub fn rotation(axis: Vec3, outwards: Vec3) -> String {
    const PLACES: [[&str; 2]; 3] =
        [["the robot's right", "the robot's left"], ["above", "below"], ["the front", "behind"]];
    let is_on_the_left = axis.iamax() == 0 && outwards.x > 0.0;
    let eye = Vec3::ith(axis.iamax(), if is_on_the_left { 1.0 } else { -1.0 });
    format!("{}, seen from {}", sense(axis, -eye), pick(&PLACES, eye))
}

/// How a right-handed turn about an axis looks along a line of sight.
pub fn sense(axis: Vec3, sight: Vec3) -> &'static str {
    if axis.dot(&sight) > 0.0 { "clockwise" } else { "anticlockwise" }
}

fn pick(words: &[[&'static str; 2]; 3], vector: Vec3) -> &'static str {
    words[vector.iamax()][usize::from(vector[vector.iamax()] > 0.0)]
}

fn without_largest(mut vector: Vec3) -> Vec3 {
    let largest = vector.iamax();
    vector[largest] = 0.0;
    vector
}
