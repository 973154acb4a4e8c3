//! An arm that is no humanoid's goes where the person's hand does.

use super::{DOWN, FORWARD, Limb, OUT, Vec3, angles_in, edit, init, routine};
use crate::support::Sandbox;

const UPPER: f64 = 0.12;
const FORE: f64 = 0.2;
const SHOULDER_HEIGHT: f64 = 0.1;

/// A vertical axis, then three parallel ones, stretched out along x at 0.
fn urdf() -> String {
    let joints = [
        ("pan", [0.0, 0.05], "0 0 1"),
        ("lift", [0.0, SHOULDER_HEIGHT - 0.05], "0 -1 0"),
        ("elbow", [UPPER, 0.0], "0 -1 0"),
        ("wrist", [FORE - 0.08, 0.0], "0 -1 0"),
        ("tool", [0.08, 0.0], ""),
    ];
    let mut text = "<robot name='arm'><link name='base'/>".to_owned();
    let mut parent = "base";
    for (name, [x, z], axis) in joints {
        let kind = if axis.is_empty() { "fixed" } else { "revolute" };
        text += &format!(
            "<link name='{name}'/><joint name='{name}' type='{kind}'><parent link='{parent}'/>\
             <child link='{name}'/><origin xyz='{x} 0 {z}'/><axis xyz='{axis}'/>\
             <limit lower='-2.3' upper='2.3'/></joint>"
        );
        parent = name;
    }
    text + "</robot>"
}

/// A hand before its shoulder, then further out, and then higher.
fn stops() -> [Limb; 3] {
    let upper = FORWARD * 0.5 + DOWN;
    [
        [upper, FORWARD - DOWN * 0.2],
        [upper, FORWARD - DOWN * 0.2 + OUT * 0.5],
        [upper, FORWARD - DOWN * 0.6],
    ]
}

#[test]
fn its_tool_points_down_and_moves_as_one_hand_does() {
    for (section, outwards) in [("[right_arm]", -1.0), ("[left_arm]", 1.0)] {
        let (sandbox, said) = init(&urdf(), &[]);
        assert!(said.contains("one arm:   pan lift elbow wrist\n"), "{said}");
        edit(&sandbox, "\n[right_arm]", &format!("\n{section}"));
        let frames = angles_in(&sandbox, &routine(&stops(), 0.0), &[]);
        let [first, outer, higher] = [59, 119, 179].map(|frame| {
            let [pan, lift, elbow, wrist] =
                ["pan", "lift", "elbow", "wrist"].map(|motor| frames[frame][motor]);
            let pitch = lift + elbow + wrist;
            assert!((pitch.to_degrees() + 90.0).abs() < 10.0, "{:?}", frames[frame]);
            let bones = [(UPPER, lift), (FORE - 0.08, lift + elbow), (0.08, pitch)];
            let level = FORWARD * pan.cos() + OUT * pan.sin() * outwards;
            bones
                .map(|(length, up)| (level * up.cos() - DOWN * up.sin()) * length)
                .iter()
                .sum::<Vec3>()
        });
        let hand = |stop: usize| stops()[stop][1].normalize() * 0.33;
        for (moved, stop) in [(outer - first, 1), (higher - first, 2)] {
            let wanted = hand(stop) - hand(0);
            let gain = moved.norm() / wanted.norm();
            assert!(
                moved.angle(&wanted) < 0.3 && (0.4..1.2).contains(&gain),
                "{moved:?} of {section}"
            );
        }
    }
}

#[test]
fn a_stored_configuration_with_no_wrist_follows_the_hand_too() {
    let sandbox = Sandbox::new();
    sandbox
        .write("config.ini", include_str!("../../fixtures/urdf-robot/config.ini"))
        .write("robot.urdf", include_str!("../../fixtures/urdf-robot/robot.urdf"));
    let frames = angles_in(&sandbox, &routine(&stops(), 0.0), &[]);
    let pans = [59, 119, 179].map(|frame| frames[frame]["pan"]);
    assert!(pans[0].abs() < 0.01 && pans[1] < -0.2 && pans[2].abs() < 0.1, "{pans:?}");
}

#[test]
fn a_single_leg_is_refused_and_named_once() {
    let leg = urdf().replace("elbow", "knee").replace("0.08 0 0", "0.08 0 -0.2");
    let sandbox = Sandbox::new();
    sandbox.write("leg.urdf", leg);
    let said = sandbox.run(&["init", "--from", "leg.urdf"]).stderr;
    assert!(said.contains("only legs or the like: its highest limbs begin at pan\n"), "{said}");
}
