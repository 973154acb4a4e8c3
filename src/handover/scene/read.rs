//! Reading a scene file.

use super::keys::{self, METRES};
use super::{Human, Obstacle, Scene, SceneRobot, VERSION};
use crate::geometry::floor::{Cuboid, Pose2d, Rect, Vec2, bearing};
use crate::text::{self, Document, Ini, Problems, Section, quoted};

const SIDES: [f64; 2] = [0.5, 1000.0];
/// A room of 100 by 100 metres, in the usual cells.
const MAX_CELLS: f64 = 4e6;
const MAX_OBSTACLES: usize = 10_000;
const MAX_COORDINATE: f64 = 10_000.0;

/// An `at` key.
#[derive(Clone, Copy)]
struct Start {
    line: usize,
    at: Vec2,
    heading: Option<f64>,
}

impl Scene {
    /// The scene, or all of the file's mistakes.
    pub fn parse(document: &Document) -> Result<Self, Problems> {
        document
            .refuse_foreign_format("A scene is an INI file, with [room], [human] and [robot].")?;
        let mut problems = document.problems();
        let mut ini = Ini::parse(document, &mut problems);
        let [mut room, mut human, mut robot, costs] =
            ["room", "human", "robot", "costs"].map(|name| ini.section(name));

        room.parse("version", &mut problems, version);
        let size = required(&mut room, ["room", "size", "6 4"], &mut problems, size);
        let [person, base] =
            [(&mut human, "human"), (&mut robot, "robot")].map(|(section, name)| {
                let start = required(section, [name, "at", "1 2 0"], &mut problems, start);
                start.map(|(line, (at, heading))| Start { line, at, heading })
            });
        let mut scene = Self::new(
            size.map_or(Vec2::zeros(), |(_, size)| size),
            Human::at(pose(person, base)),
            SceneRobot::at(pose(base, person)),
        );
        // A key with a mistake leaves its default, which must not be blamed for a second one.
        let is_unsaid = human.line_of("standing").is_none();
        scene.human.standing =
            human.parse("standing", &mut problems, text::boolean).unwrap_or(is_unsaid);
        let heights = robot.parse("shoulder", &mut problems, shoulder);
        scene.robot.shoulder = heights.unwrap_or(scene.robot.shoulder);
        let sweep = |text: &str| Ok(within(degrees(text)?, [5.0, 180.0], " degrees")?.to_radians());
        scene.robot.sweep = robot.parse("sweep", &mut problems, sweep).unwrap_or(scene.robot.sweep);
        let arm_line = robot.line_of("reach").or(robot.line_of("width"));
        for (mut section, keys) in [room, human, robot, costs].into_iter().zip(keys::of(&mut scene))
        {
            for (name, range, unit, field) in keys {
                let number = |text: &str| within(text::number(text)?, range, unit);
                *field = section.parse(name, &mut problems, number).unwrap_or(*field);
            }
            section.finish(&mut problems);
        }
        let room = size.map(|(_, size)| Rect::between(Vec2::zeros(), size));
        scene.obstacles = obstacles(ini.section("obstacles"), room, &mut problems);
        ini.finish(&mut problems);

        check_sizes(&scene, size.map(|(line, _)| line), arm_line, &mut problems);
        check_starts(&scene, room, [person, base], &mut problems);
        problems.or(scene)
    }
}

/// A key that has no default, and its line.
fn required<T>(
    section: &mut Section,
    [name, key, example]: [&'static str; 3],
    problems: &mut Problems,
    parse: fn(&str) -> Result<T, String>,
) -> Option<(usize, T)> {
    let line = section.line_of(key);
    if line.is_none() {
        let message = format!("[{name}] needs \"{key}\"\n  Add a line such as: {key} = {example}");
        problems.add(section.line, message);
    }
    line.zip(section.parse(key, problems, parse))
}

fn within(value: f64, [least, most]: [f64; 2], unit: &str) -> Result<f64, String> {
    if (least..=most).contains(&value) {
        // Adding zero turns -0 into 0.
        Ok(value + 0.0)
    } else {
        Err(format!("{value:?} is out of range. Give {least} to {most}{unit}"))
    }
}

fn metres(text: &str) -> Result<f64, String> {
    within(text::number(text)?, [-MAX_COORDINATE, MAX_COORDINATE], METRES)
}

fn degrees(text: &str) -> Result<f64, String> {
    let lower = text.to_lowercase();
    text::number(lower.strip_suffix("deg").or(lower.strip_suffix('°')).unwrap_or(text))
}

/// Split at blanks. A comma before a blank cannot be a decimal comma, so it is let pass.
fn words(text: &str) -> Vec<&str> {
    text.split_whitespace().map(|word| word.strip_suffix(',').unwrap_or(word)).collect()
}

fn expected(what: &str, text: &str) -> String {
    format!("expected {what}, found {}", quoted(text))
}

fn version(text: &str) -> Result<(), String> {
    match text::whole(text, 1..=u32::MAX)? {
        ..=VERSION => Ok(()),
        newer => {
            Err(format!("this release reads up to {VERSION}, not {newer}. Install a newer one"))
        }
    }
}

fn size(text: &str) -> Result<Vec2, String> {
    let side = |word| within(text::number(word)?, SIDES, METRES);
    match words(text)[..] {
        [x, y] => Ok(Vec2::new(side(x)?, side(y)?)),
        _ => Err(expected("two numbers, the lengths along x and y", text)),
    }
}

fn start(text: &str) -> Result<(Vec2, Option<f64>), String> {
    let heading = |word| within(degrees(word)?, [-720.0, 720.0], " degrees").map(f64::to_radians);
    match words(text)[..] {
        [x, y] => Ok((Vec2::new(metres(x)?, metres(y)?), None)),
        [x, y, angle] => Ok((Vec2::new(metres(x)?, metres(y)?), Some(heading(angle)?))),
        _ => Err(expected("three numbers: x, y and the heading in degrees", text)),
    }
}

/// Without a heading, a body faces the other.
fn pose(start: Option<Start>, other: Option<Start>) -> Pose2d {
    let [at, other] = [start, other].map(|start| start.map_or(Vec2::zeros(), |start| start.at));
    Pose2d { at, heading: start.and_then(|start| start.heading).unwrap_or(bearing(other - at)) }
}

fn shoulder(text: &str) -> Result<[f64; 2], String> {
    let height = |word| within(text::number(word)?, [0.05, 3.0], METRES);
    match words(text)[..] {
        [only] => Ok([height(only)?; 2]),
        [a, b] => Ok([height(a)?.min(height(b)?), height(a)?.max(height(b)?)]),
        _ => Err(expected("one height, or the least and the greatest", text)),
    }
}

fn block(text: &str, room: Option<Rect>) -> Result<Cuboid, String> {
    let [x1, y1, x2, y2, height] = words(text)[..] else {
        return Err(expected("five numbers: x1 y1 x2 y2 height", text));
    };
    let footprint =
        Rect::between(Vec2::new(metres(x1)?, metres(y1)?), Vec2::new(metres(x2)?, metres(y2)?));
    let height = within(text::number(height)?, [0.0, 100.0], " metres of height")?;
    if room.is_some_and(|room| !room.grown(1e-9).overlaps(&footprint)) {
        return Err("it lies outside the room. Give its corners in metres from (0, 0)".to_owned());
    }
    Ok(Cuboid { footprint, height })
}

fn obstacles(section: Section, room: Option<Rect>, problems: &mut Problems) -> Vec<Obstacle> {
    let mut entries = section.into_entries();
    if let Some(extra) = entries.get(MAX_OBSTACLES) {
        let message = format!("more than the limit of {MAX_OBSTACLES} obstacles. Join some");
        problems.add(extra.line, message);
        entries.truncate(MAX_OBSTACLES);
    }
    let obstacle = |entry: text::Entry| {
        let named = |cause| format!("obstacle {}: {cause}", quoted(&entry.key));
        let block = problems.check(entry.line, block(&entry.value, room).map_err(named))?;
        Some(Obstacle { name: entry.key, block })
    };
    entries.into_iter().filter_map(obstacle).collect()
}

/// The limits that two keys break together.
fn check_sizes(scene: &Scene, size: Option<usize>, arm: Option<usize>, problems: &mut Problems) {
    let (SceneRobot { reach, width, .. }, cell) = (scene.robot, scene.cell);
    let (least, cells) = (width / 2.0 + 0.06, (scene.size.product() / cell.powi(2)).round());
    if reach < least {
        let cause = format!("a reach of {reach} m does not clear a robot {width} m wide");
        let next =
            format!("Reach counts from its centre: give at least {least:.2}, or a smaller width");
        problems.add(arm, format!("{cause}\n  {next}"));
    }
    if cells > MAX_CELLS {
        let cause = format!("the room has {cells} cells of {cell} m, and the limit is {MAX_CELLS}");
        problems
            .add(size, format!("size: {cause}\n  Give a smaller size in metres, or a larger cell"));
    }
}

fn check_starts(
    scene: &Scene,
    room: Option<Rect>,
    [person, base]: [Option<Start>; 2],
    problems: &mut Problems,
) {
    let mut check = |start: Option<Start>, who: &str, may_be_within: &dyn Fn(&Cuboid) -> bool| {
        let Some(Start { line, at, .. }) = start else { return };
        let is_around = |obstacle: &&Obstacle| {
            let block = &obstacle.block;
            block.footprint.surrounds(at) && !obstacle.is_flat() && !may_be_within(block)
        };
        if room.is_some_and(|room| room.gap(at) != Vec2::zeros()) {
            let [x, y] = scene.size.into();
            let next = format!("Keep x from 0 to {x} and y from 0 to {y}");
            problems.add(line, format!("at: the {who} is outside the room\n  {next}"));
        } else if let Some(obstacle) = scene.obstacles.iter().find(is_around) {
            let name = quoted(&obstacle.name);
            problems.add(line, format!("at: the {who} is inside {name}\n  Move one of them"));
        }
    };
    check(person, "person", &|block| scene.human.may_be_within(block));
    check(base, "robot", &|block| scene.robot.may_be_within(block));
    if let (Some(person), Some(base)) = (person, base)
        && (person.at - base.at).norm() < scene.robot.width / 2.0
    {
        problems.add(base.line, "at: the robot is where the person is\n  Move one of them");
    }
}
