//! The trunk turns, bows and leans with the person's, for a URDF and for Acroban's option.

use nalgebra::Rotation3;

use super::{
    Angles, DOWN, EXAMPLE, FORWARD, OUT, Posture, Vec3, angles_in, csv, init, travel, worst,
};
use crate::support::{CALIBRATION, CONFIG, Sandbox};

/// Turning to their own left, bowing, and leaning to their left.
const AXES: [Vec3; 3] = [Vec3::new(0.0, -1.0, 0.0), OUT, Vec3::new(0.0, 0.0, 1.0)];

/// A second upright, half a second's movement by so many degrees, and two seconds of stillness. The
/// camera looks down by `tilt` degrees.
fn moving(axis: Vec3, degrees: f64, tilt: f64) -> String {
    let frame = |frame: u32| {
        let share = (f64::from(frame) / 15.0 - 2.0).clamp(0.0, 1.0);
        let turn = Rotation3::new(OUT * tilt.to_radians())
            * Rotation3::new(axis * (degrees * share).to_radians());
        let mut joints = Posture::with_arms([OUT + DOWN, FORWARD]).joints();
        let hips = Vec3::new(0.0, 0.1, 2.5);
        joints.iter_mut().for_each(|joint| joint.position = hips + turn * (joint.position - hips));
        joints
    };
    csv((0..105).map(frame), 0.002, 1)
}

fn last_degrees(frames: &[Angles], motor: &str) -> f64 {
    frames[frames.len() - 1][motor].to_degrees()
}

#[test]
fn it_follows_gently_within_its_range_whatever_the_cameras_tilt() {
    let (sandbox, _) = init(EXAMPLE, &[]);
    for (axis, degrees, tilt, expected) in [
        (0, 20.0, 0.0, [17.7, 0.0]),
        (0, -70.0, 20.0, [-30.0, 0.0]),
        (1, 12.0, -15.0, [0.0, 9.7]),
        (1, 50.0, 0.0, [0.0, 15.0]),
        (2, 20.0, 10.0, [0.0, 0.0]),
    ] {
        let frames = angles_in(&sandbox, &moving(AXES[axis], degrees, tilt), &[]);
        for (motor, expected) in ["trunk_turn", "trunk_bow"].into_iter().zip(expected) {
            let found = last_degrees(&frames, motor);
            assert!(
                (found - expected).abs() < 1.0,
                "{motor}: {found}° for {degrees}° about {axis}"
            );
            assert!(travel(&frames[..30], motor) < 0.5, "{motor} sways");
            assert!(worst(frames.windows(2).map(|pair| travel(pair, motor))) < 2.3);
        }
        assert!(
            (last_degrees(&frames, "left_elbow") - frames[29]["left_elbow"].to_degrees()).abs()
                < 2.0
        );
    }
    let mirrored = angles_in(&sandbox, &moving(AXES[0], 20.0, 0.0), &["--mirror"]);
    assert!(last_degrees(&mirrored, "trunk_turn") < -16.0);
}

#[test]
fn acroban_keeps_its_trunk_still_until_the_option_is_taken() {
    let (sandbox, person) = (Sandbox::new(), moving(AXES[0], 20.0, 0.0));
    assert!(!angles_in(&sandbox, &person, &[])[0].contains_key("torso_rotation"));

    let is_replaced =
        |line: &&str| line.starts_with("torso_") && line.contains("= fixed :optional");
    let uncommented = |line: &'static str| match line.strip_prefix("# ") {
        Some(rest) if rest.contains("torso_") && rest.contains(" = ") => rest,
        _ => line,
    };
    let lines = Vec::from_iter(CONFIG.lines().filter(|line| !is_replaced(line)).map(uncommented));
    let calibration = (CALIBRATION.replace("fixed:263", "fixed:263 left:100 right:400"))
        .replace("fixed:660", "fixed:660 forward:760 back:600");
    sandbox.write("config.ini", lines.join("\n")).write("calibration.txt", calibration);
    assert!(
        (last_degrees(&angles_in(&sandbox, &person, &[]), "torso_rotation") - 17.7).abs() < 1.0
    );
    let bowing = angles_in(&sandbox, &moving(AXES[1], 40.0, 0.0), &[]);
    assert!((last_degrees(&bowing, "torso_tilt") - 15.0).abs() < 0.1);
}
