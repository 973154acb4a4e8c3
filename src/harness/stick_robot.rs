//! A small humanoid from a URDF, whose joints' names say nothing of what they are.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use crate::config::Config;
#[cfg(feature = "window")]
use crate::robot::{Robot, nominal_calibration};
use crate::text::Document;
use crate::urdf::Urdf;

/// Its name, its parent's, its place, its axis and its limits in degrees, and where its link ends.
/// x is forwards, y to the left and z up.
type JointRow = (&'static str, &'static str, [f64; 3], [f64; 3], [f64; 2], [f64; 3]);

const X: [f64; 3] = [1.0, 0.0, 0.0];
const Y: [f64; 3] = [0.0, 1.0, 0.0];
const Z: [f64; 3] = [0.0, 0.0, 1.0];
const HERE: [f64; 3] = [0.0; 3];
const DOWN: [f64; 3] = [0.0, 0.0, -0.15];

/// Waist, bow, neck and nod.
const MIDDLE: [JointRow; 4] = [
    ("M1", "base", [0.0, 0.0, 0.05], Z, [-80.0, 80.0], HERE),
    ("M2", "M1", HERE, Y, [-20.0, 45.0], [0.0, 0.0, 0.2]),
    ("M3", "M2", [0.0, 0.0, 0.23], Z, [-90.0, 90.0], HERE),
    ("M4", "M3", HERE, Y, [-30.0, 30.0], [0.0, 0.0, 0.08]),
];
/// The left side's: a shoulder of three, elbow and wrist; then hip, knee and ankle.
const SIDE: [JointRow; 8] = [
    ("1", "M2", [0.0, 0.1, 0.2], Y, [-162.0, 162.0], HERE),
    ("2", "1", HERE, X, [20.0, 110.0], HERE),
    ("3", "2", HERE, Z, [-720.0, 720.0], DOWN),
    ("4", "3", DOWN, Y, [-148.0, 1.0], DOWN),
    ("5", "4", DOWN, X, [-60.0, 60.0], [0.0, 0.0, -0.06]),
    ("6", "base", [0.0, 0.05, 0.0], Y, [-90.0, 30.0], DOWN),
    ("7", "6", DOWN, Y, [0.0, 130.0], DOWN),
    ("8", "7", DOWN, Y, [-45.0, 45.0], [0.07, 0.0, 0.0]),
];

#[derive(Clone, Copy, Default)]
pub struct StickRobot {
    /// Every axis points the other way, which swaps each joint's limits.
    pub is_reversed: bool,
    /// It faces y in its URDF.
    pub is_turned: bool,
    /// Held joints with long names, on the left hand.
    pub fingers: usize,
}

impl StickRobot {
    pub fn config(self) -> Config {
        let (mut urdf, mut motors) = (String::new(), String::new());
        let mut add = |name: &str, parent: &str, row: &JointRow, y: f64, is_held: bool| {
            urdf += &self.joint(name, parent, row, y);
            let positions =
                if is_held { "zero :optional" } else { "zero:zero lower:min upper:max" };
            let _ = writeln!(motors, "{name} = {positions}");
        };
        MIDDLE.iter().for_each(|row| add(row.0, row.1, row, 1.0, false));
        for (side, y) in [("A", 1.0), ("B", -1.0)] {
            let named =
                |it: &str| if it.len() == 1 { format!("{side}{it}") } else { it.to_owned() };
            SIDE.iter().for_each(|row| add(&named(row.0), &named(row.1), row, y, false));
        }
        for finger in 0..self.fingers {
            let row = ("", "", [0.0, 0.0, -0.06], Y, [0.0, 90.0], [0.0, 0.0, -0.03]);
            add(
                &format!("Left_Hand_Proximal_Phalanx_Flexion_Joint_{finger}"),
                "A5",
                &row,
                1.0,
                true,
            );
        }
        let arm = |it| {
            format!(
                "motors = {it}1 {it}2 {it}3 {it}4\nshoulder = {it}2\nelbow = {it}4\nhand = {it}5"
            )
        };
        let (facing, left, right) = (if self.is_turned { "y" } else { "x" }, arm("A"), arm("B"));
        let text = format!(
            "[general]\nradianPerUnit = 360deg / 4096\n[urdf]\nfile = stick.urdf\nfacing = {facing}\n\
             [left_arm]\n{left}\n[right_arm]\n{right}\n[motors]\n{motors}"
        );
        let urdf =
            format!("<robot name='stick'>{}{urdf}</robot>", self.link("base", [0.0, 0.0, 0.05]));
        let urdf = Urdf::parse(&Document::new("stick.urdf", &urdf), Path::new("stick.urdf"));
        let urdf = Arc::new(urdf.unwrap());
        Config::parse_with(Document::new("config.ini", &text), &|_| Ok(Arc::clone(&urdf))).unwrap()
    }

    #[cfg(feature = "window")]
    pub fn robot(self) -> Robot {
        let config = self.config();
        Robot::new(&config, &nominal_calibration(&config).unwrap()).unwrap()
    }

    /// `y` is -1 for the mirror image.
    fn joint(self, name: &str, parent: &str, row: &JointRow, y: f64) -> String {
        let &(_, _, at, axis, limits, end) = row;
        let sign = if self.is_reversed { -1.0 } else { 1.0 };
        let [a, b] = limits.map(|degrees| sign * degrees.to_radians());
        let axis = self.xyz([axis[0] * y, axis[1], axis[2] * y].map(|it| sign * it));
        format!(
            "<joint name='{name}' type='revolute'><parent link='{parent}'/><child link='{name}'/>\
             <origin xyz='{}'/><axis xyz='{axis}'/><limit lower='{}' upper='{}'/></joint>{}",
            self.xyz([at[0], at[1] * y, at[2]]),
            a.min(b),
            a.max(b),
            self.link(name, end)
        )
    }

    /// A box from its joint to its end.
    fn link(self, name: &str, end: [f64; 3]) -> String {
        let middle = self.xyz(end.map(|it| it / 2.0));
        let size = self.xyz(end.map(|it| it.abs() + 0.03)).replace('-', "");
        format!(
            "<link name='{name}'><collision><origin xyz='{middle}'/>\
             <geometry><box size='{size}'/></geometry></collision></link>"
        )
    }

    fn xyz(self, [x, y, z]: [f64; 3]) -> String {
        if self.is_turned { format!("{} {x} {z}", -y) } else { format!("{x} {y} {z}") }
    }
}
