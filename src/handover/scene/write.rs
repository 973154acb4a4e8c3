//! Writing a scene file that reads back as the same scene.

use std::fmt::{self, Display};

use super::{Costs, Scene, VERSION, keys};
use crate::geometry::floor::{Cuboid, Pose2d};

/// The shortest figure in degrees that gives these radians back, where there is one.
fn degrees(radians: f64) -> f64 {
    let exact = radians.to_degrees();
    let rounded = (0..12).map(|places| (exact * 10_f64.powi(places)).round() / 10_f64.powi(places));
    { rounded }.find(|degrees| degrees.to_radians() == radians).unwrap_or(exact)
}

impl Display for Scene {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut copy = Self { obstacles: Vec::new(), ..*self };
        let [room, human, robot, costs] = keys::of(&mut copy).map(|keys| {
            String::from_iter(keys.iter().map(|(name, .., value)| format!("{name} = {value}\n")))
        });
        let [person, base] = [self.human.pose, self.robot.pose].map(|Pose2d { at, heading }| {
            format!("at = {} {} {}    ; x, y, heading in degrees", at.x, at.y, degrees(heading))
        });
        let ([x, y], standing) = (self.size.into(), if self.human.standing { "yes" } else { "no" });
        write!(out, "[room]\nversion = {VERSION}\nsize = {x} {y}    ; metres\n{room}")?;
        write!(out, "\n[human]\n{person}\nstanding = {standing}\n{human}")?;
        write!(out, "\n[robot]\n{base}\n{robot}")?;
        let [low, high] = self.robot.shoulder;
        writeln!(out, "shoulder = {low} {high}\nsweep = {}", degrees(self.robot.sweep))?;
        if self.costs != Costs::default() {
            write!(out, "\n[costs]\n{costs}")?;
        }
        writeln!(out, "\n[obstacles]    ; x1 y1 x2 y2 height")?;
        self.obstacles.iter().try_for_each(|obstacle| {
            let Cuboid { footprint, height } = obstacle.block;
            let (min, max) = (footprint.min, footprint.max);
            writeln!(out, "{} = {} {} {} {} {height}", obstacle.name, min.x, min.y, max.x, max.y)
        })
    }
}
