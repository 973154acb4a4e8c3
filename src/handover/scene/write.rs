//! Writing a scene file that reads back as the same scene.

use std::fmt::{self, Display};

use super::keys::KEYS;
use super::{Costs, Scene, VERSION};
use crate::geometry::floor::{Cuboid, Pose2d};

/// The shortest figure in degrees that gives these radians back, where there is one.
fn degrees(radians: f64) -> f64 {
    let exact = radians.to_degrees();
    let rounded = (0..12).map(|places| (exact * 10_f64.powi(places)).round() / 10_f64.powi(places));
    { rounded }.find(|degrees| degrees.to_radians() == radians).unwrap_or(exact)
}

fn write_start(out: &mut fmt::Formatter<'_>, Pose2d { at, heading }: Pose2d) -> fmt::Result {
    writeln!(out, "at = {} {} {}    ; x, y, heading in degrees", at.x, at.y, degrees(heading))
}

impl Display for Scene {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut values = Self { obstacles: Vec::new(), ..*self };
        let mut write_keys = |out: &mut fmt::Formatter<'_>, section: &str| {
            (KEYS.iter().filter(|key| key.section == section))
                .try_for_each(|key| writeln!(out, "{} = {}", key.name, (key.field)(&mut values)))
        };
        writeln!(out, "[room]\nversion = {VERSION}")?;
        writeln!(out, "size = {} {}    ; metres", self.size.x, self.size.y)?;
        write_keys(out, "room")?;

        writeln!(out, "\n[human]")?;
        write_start(out, self.human.pose)?;
        writeln!(out, "standing = {}", if self.human.standing { "yes" } else { "no" })?;
        write_keys(out, "human")?;

        writeln!(out, "\n[robot]")?;
        write_start(out, self.robot.pose)?;
        write_keys(out, "robot")?;
        let [low, high] = self.robot.shoulder;
        writeln!(out, "shoulder = {low} {high}\nsweep = {}", degrees(self.robot.sweep))?;

        if self.costs != Costs::default() {
            writeln!(out, "\n[costs]")?;
            write_keys(out, "costs")?;
        }
        writeln!(out, "\n[obstacles]    ; x1 y1 x2 y2 height")?;
        self.obstacles.iter().try_for_each(|obstacle| {
            let Cuboid { footprint, height } = obstacle.block;
            let (min, max) = (footprint.min, footprint.max);
            writeln!(out, "{} = {} {} {} {} {height}", obstacle.name, min.x, min.y, max.x, max.y)
        })
    }
}
