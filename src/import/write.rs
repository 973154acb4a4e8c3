//! What was found, as a `config.ini` and as words. A URDF's names reach both only as motors' names
//! do, in characters that are plain text everywhere.

use super::Findings;
use super::arm::Arm;
use super::gripper::Gripper;
use super::zero_pose::ZeroPose;
use crate::config::TrunkMovement;
use crate::robot::LinkPoint;
use crate::skeleton::{Side, Vec3};
use crate::urdf::JointKind;

const EXAMPLE_DEVICE: &str = if cfg!(windows) { "COM3" } else { "/dev/ttyUSB0" };
const SECOND_DEVICE: &str = if cfg!(windows) { "COM4" } else { "/dev/ttyUSB1" };

/// `file` is the URDF's path from the configuration's folder.
pub fn config_text(found: &Findings, file: &str) -> String {
    let facing = axis_lines(["facing", "guessedFacing"], found.facing, found.is_facing_a_guess);
    let up = axis_lines(["up", "guessedUp"], found.up, found.is_up_a_guess);
    let reason = found.facing_reason;
    let table =
        found.table_top.map_or("# tableTop = 0".to_owned(), |it| format!("tableTop = {it}"));
    let arms =
        String::from_iter(found.arms.iter().map(|(side, arm)| arm_section(found, *side, arm)));
    let (trunk, motors) = (trunk_section(found), motors_section(found));
    let bus = bus_section(found);
    let [start, rest] = [&found.start, &found.rest].map(|pose| {
        // Adding zero turns -0 into 0.
        let line = |(name, angle): &(_, f64)| {
            format!("{name} = {}deg\n", (angle.to_degrees() * 1.000001).trunc() + 0.0)
        };
        String::from_iter(pose.iter().map(line))
    });
    format!(
        "# Describes a robot by its URDF. After a change, run: acroban-kinect check
# Lengths are metres, and angles are the URDF's own.

[general]
# A URDF does not name the servos. This is one unit of MX, X series and Feetech servos.
# For RX, AX and XL-320 servos, write 300deg / 1024.
radianPerUnit = 360deg / 4096
# device = {EXAMPLE_DEVICE}
# maxSpeed = 5
# lookAhead = 0.02
{bus}
[urdf]
file = {file}
# It faces this way, {reason}. To change that, run init anew with --facing.
{facing}
{up}
# The arms stay above the robot's lowest point, or a table whose top is at this height in the URDF.
{table}
{arms}{trunk}
[motors]
# Each joint's positions to calibrate. An optional one copies nobody, and stays as it is found.
{motors}
[start]
# The pose in which the robot waits for a user.
{start}
[rest]
# The pose in which torque is turned off.
{rest}"
    )
}

/// Two copies of an arm have the same servo ids, so each has an adapter of its own.
fn bus_section(found: &Findings) -> String {
    let Some(right) = found.right_copy else { return String::new() };
    let all = found.following().chain(found.grippers().map(|it| it.joint)).chain(found.held());
    let motors = found.names(&Vec::from_iter(all.filter(|&link| link >= right)));
    format!(
        "\n[bus.right]\n# The right arm's port, such as {SECOND_DEVICE}. The left arm's is that of [general].\n\
         device =\nmotors = {motors}\n"
    )
}

fn axis_lines([key, guessed_key]: [&str; 2], direction: Vec3, is_a_guess: bool) -> String {
    let direction = axis(direction);
    match is_a_guess {
        true => format!(
            "# If --demo shows this guess to be right, rename the key to {key}. Until then no real robot moves.\n\
             {guessed_key} = {direction}"
        ),
        false => format!("{key} = {direction}"),
    }
}

fn arm_section(found: &Findings, side: Side, arm: &Arm) -> String {
    let (motors, shoulder, elbow) =
        (found.names(&arm.joints), found.name(arm.shoulder), found.name(arm.elbow));
    let notes = match (found.arms.len(), side) {
        (2, _) if arm.follows_hand => {
            "# The arm goes where the person's hand on this side goes.\nfollow = hand\n"
        }
        (1, _) => {
            "# The arm goes where the person's hand on this side goes. For the other, rename the section.\nfollow = hand\n"
        }
        (_, Side::Left) => {
            "# These motors aim two bones: from the shoulder's joint to the elbow's, and on to the hand.\n# The hand is a link, or a link and a point in its frame.\n"
        }
        (_, Side::Right) => "",
    };
    let hand = found.hand(arm);
    let pointing = arm.follows_hand.then(|| format!("pointing = {}\n", axis(arm.pointing)));
    let gripper = arm.gripper.as_ref().map(|gripper| {
        let (name, [closed, open]) =
            (found.name(gripper.joint), found.values(gripper, ["deg", ""]));
        format!(
            "# The joint that a fist closes, and its values for a fist and for an open hand.\n\
             gripper = {name}\nclosed = {closed}\nopen = {open}\n"
        )
    });
    let [pointing, gripper] = [pointing, gripper].map(Option::unwrap_or_default);
    format!(
        "\n[{side}_arm]\n{notes}motors = {motors}\nshoulder = {shoulder}\nelbow = {elbow}\nhand = {hand}\n{pointing}{gripper}"
    )
}

fn trunk_section(found: &Findings) -> String {
    let lines = |&(movement, link): &(TrunkMovement, usize)| {
        let (key, (limit, degrees)): (&str, _) = (movement.into(), movement.limit());
        format!("{key} = {}\n# {limit} = {degrees}deg\n", found.name(link))
    };
    match String::from_iter(found.trunk.iter().map(lines)) {
        lines if lines.is_empty() => lines,
        lines => format!(
            "\n[trunk]\n# These follow the person's trunk. Remove a line to keep that joint still.\n{lines}"
        ),
    }
}

fn motors_section(found: &Findings) -> String {
    let with_ends = |link: usize| match found.urdf.links[link].limits() {
        Some(limits) if limits.lower > 0.0 => "lower:zero:min upper:max",
        Some(limits) if limits.upper < 0.0 => "upper:zero:max lower:min",
        _ => "zero:zero lower:min upper:max",
    };
    let following =
        found.following().map(|link| format!("{} = {}\n", found.name(link), with_ends(link)));
    // A humanoid is often built without its grippers.
    let mark = if found.arms[0].1.follows_hand { "" } else { " :optional" };
    let grippers =
        found.grippers().map(|it| format!("{} = closed open{mark}\n", found.name(it.joint)));
    let aiming = found.aiming_joints();
    let held = found.held().into_iter().map(|link| {
        let positions = if aiming.contains(&link) { with_ends(link) } else { "zero" };
        format!("{} = {positions} :optional\n", found.name(link))
    });
    let title = "# These seem to be gears, rods or wheels. If a servo turns one, remove its #.\n";
    let title = (!found.passive.is_empty()).then(|| title.to_owned());
    let passive =
        found.passive.iter().map(|&link| format!("# {} = zero :optional\n", found.name(link)));
    following.chain(grippers).chain(held).chain(title).chain(passive).collect()
}

/// A line for each thing that was found.
pub fn summary(found: &Findings) -> Vec<String> {
    let (facing, up) = (axis(found.facing), axis(found.up));
    let mut lines = vec![format!("It faces {facing}, {}. Up is {up}.", found.facing_reason)];
    let mut add = |title: &str, text: String| {
        lines.extend((!text.is_empty()).then(|| format!("  {:10} {text}", format!("{title}:"))));
    };
    for (side, arm) in &found.arms {
        let title =
            if found.arms.len() == 1 { "one arm".to_owned() } else { format!("{side} arm") };
        let (shoulder, elbow) = (found.name(arm.shoulder), found.name(arm.elbow));
        let places =
            format!("shoulder at {shoulder}, elbow at {elbow}, hand at {}", found.hand(arm));
        add(&title, format!("{}\n{:13}{places}", found.names(&arm.joints), ""));
        let gripper = arm.gripper.as_ref().map(|gripper| {
            let [closed, open] = found.values(gripper, ["°", " m"]);
            let fingers = match (gripper.is_paired, gripper.slides) {
                (false, false) => "swings one jaw",
                (false, true) => "slides one finger",
                (true, false) => "swings two fingers",
                (true, true) => "slides two fingers",
            };
            format!(
                "{} {fingers}, from closed at {closed} to open at {open}",
                found.name(gripper.joint)
            )
        });
        let none = "none was found. If it has one, name its motor as `gripper` in config.ini";
        add("gripper", gripper.or(arm.follows_hand.then(|| none.to_owned())).unwrap_or_default());
    }
    if let [(side, _)] = found.arms[..] {
        add("follows", format!("the position of a person's {side} hand"));
    } else if found.arms[0].1.follows_hand {
        add("follows", "the positions of a person's hands".to_owned());
    }
    let moves = |&(movement, link): &(TrunkMovement, _)| {
        format!("{}s by {}", <&str>::from(movement), found.name(link))
    };
    add("trunk", Vec::from_iter(found.trunk.iter().map(moves)).join(", "));
    add("held", found.names(&found.held()));
    add("passive", found.names(&found.passive));
    let links = &found.urdf.links;
    let has_no_limits = |&link: &usize| links[link].limits().is_some_and(|it| !it.are_given);
    let unlimited = found.names(&Vec::from_iter(found.following().filter(has_no_limits)));
    add("no limits", unlimited);
    let is_left_out = |&link: &usize| {
        matches!(
            links[link].joint.kind,
            JointKind::Unsupported | JointKind::Locked(_) | JointKind::Sliding(_)
        ) && !found.grippers().any(|gripper| gripper.joint == link)
    };
    let left_out = found.names(&Vec::from_iter((0..links.len()).filter(is_left_out)));
    if !left_out.is_empty() {
        add("fixed", format!("{left_out} (no servo slides, floats or has no range)"));
    }
    let lowest = "the arms stay above the robot's lowest point. For another height, give --table";
    let given = found.table_top.map(|height| format!("its top is at {height} m"));
    add("table", given.unwrap_or(lowest.to_owned()));
    let bus = found.right_copy.map(|_| "give the right arm's port as `device` in [bus.right]");
    add("buses", bus.unwrap_or_default().to_owned());
    add("servos", "taken to have 4096 units a turn. For others, change radianPerUnit".to_owned());
    lines
}

impl Findings {
    fn name(&self, link: usize) -> &str {
        &self.urdf.links[link].joint.motor
    }

    fn names(&self, links: &[usize]) -> String {
        Vec::from_iter(links.iter().map(|&link| self.name(link))).join(" ")
    }

    /// A gripper's `closed` and `open`, with the first of those units for degrees, or the second for metres.
    fn values(&self, gripper: &Gripper, [degrees, metres]: [&str; 2]) -> [String; 2] {
        [gripper.closed, gripper.open].map(|value| {
            match self.urdf.links[gripper.joint].joint.slides {
                true => format!("{}{metres}", (value * 1e5).round() / 1e5 + 0.0),
                false => format!("{}{degrees}", (value.to_degrees() * 10.0).round() / 10.0 + 0.0),
            }
        })
    }

    fn held(&self) -> Vec<usize> {
        let is_held = |&link: &usize| {
            self.urdf.links[link].limits().is_some()
                && !self.grippers().any(|gripper| gripper.joint == link)
                && !self.following().chain(self.passive.iter().copied()).any(|other| other == link)
        };
        (0..self.urdf.links.len()).filter(is_held).collect()
    }

    /// The joints whose angles bear on where an arm or its hand is. Their ends are calibrated even
    /// if they are held, since only those show which way a servo turns its joint.
    fn aiming_joints(&self) -> Vec<usize> {
        let zero = ZeroPose::new(&self.urdf);
        let of_arm = |(_, arm): &(Side, Arm)| {
            let hand = self.hand_point(arm);
            let length = (zero.point(hand) - zero.at(arm.elbow)).norm();
            // Turning the forearm does not change its direction, but a lone arm carries a tool.
            let is_idle = |&link: &usize| {
                !arm.follows_hand
                    && link != arm.elbow
                    && (!zero.is_revolute(link)
                        || zero.lever(link, zero.point(hand)) < 0.1 * length)
            };
            Vec::from_iter(self.urdf.ancestors(hand.link).skip_while(is_idle))
        };
        self.arms.iter().flat_map(of_arm).collect()
    }

    fn hand_point(&self, arm: &Arm) -> LinkPoint {
        if arm.follows_hand { arm.tip } else { arm.hand }
    }

    fn hand(&self, arm: &Arm) -> String {
        let LinkPoint { link, offset } = self.hand_point(arm);
        let name = self.urdf.link_names().swap_remove(link);
        let is_at_joint = offset == self.urdf.links[link].joint.centre;
        if is_at_joint { name } else { format!("{name} {}", numbers(offset)) }
    }
}

fn numbers(vector: Vec3) -> String {
    vector.data.0[0].map(|it| ((it * 1e4).round() / 1e4 + 0.0).to_string()).join(" ")
}

fn axis(direction: Vec3) -> String {
    let sign = if direction[direction.iamax()] < 0.0 { "-" } else { "" };
    match direction.amax() {
        1.0 => format!("{sign}{}", ["x", "y", "z"][direction.iamax()]),
        _ => numbers(direction),
    }
}
