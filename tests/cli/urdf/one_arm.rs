//! An arm that is no humanoid's goes where the person's hand does.

use super::{DOWN, FORWARD, OUT, Vec3, angles_in, edit, init, routine};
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

#[test]
fn its_tool_follows_one_hand_scaled_to_its_reach_and_stays_above_the_table() {
    let stops = [
        [FORWARD + DOWN * 0.6, FORWARD - DOWN],
        [OUT + FORWARD, FORWARD - DOWN * 0.5],
        [FORWARD - DOWN, -DOWN],
        [DOWN + FORWARD * 0.4, DOWN + FORWARD],
    ];
    for (section, outwards) in [("[right_arm]", -1.0), ("[left_arm]", 1.0)] {
        let (sandbox, said) = init(&urdf(), &[]);
        assert!(
            said.contains("one arm:   pan lift elbow\n") && said.contains("hand at tool\n"),
            "{said}"
        );
        edit(&sandbox, "\n[right_arm]", &format!("\n{section}"));
        let frames = angles_in(&sandbox, &routine(&stops, 0.0), &[]);
        let tool = |frame: usize| {
            let [pan, lift, elbow] = ["pan", "lift", "elbow"].map(|motor| frames[frame][motor]);
            let ahead = UPPER * lift.cos() + FORE * (lift + elbow).cos();
            let up = UPPER * lift.sin() + FORE * (lift + elbow).sin();
            (FORWARD * pan.cos() + OUT * pan.sin() * outwards) * ahead - DOWN * up
        };
        for (number, [upper, fore]) in stops[..3].iter().enumerate() {
            let hand: Vec3 = (upper.normalize() * 0.29 + fore.normalize() * 0.33) / 0.62;
            let miss = (tool(60 * number + 59) - hand * (UPPER + FORE)).norm();
            assert!(miss < 0.003, "{miss} m in pose {number} of {section}");
        }
        assert!((0..frames.len()).all(|frame| tool(frame).y < SHOULDER_HEIGHT - 0.01));
        assert!(tool(239).y > 0.04 && frames[239]["elbow"] < 0.0, "{:?}", frames[239]);
    }
}

#[test]
fn an_arm_that_the_table_stops_goes_round() {
    // Over the top to behind, then down and forwards, which leads the same solution into the table.
    let stops = [FORWARD, -DOWN, -FORWARD, DOWN - FORWARD * 0.2, FORWARD, FORWARD, FORWARD];
    let (sandbox, _) = init(&urdf().replace("2.3", "6.28"), &[]);
    let frames = angles_in(&sandbox, &routine(&stops.map(|bone| [bone; 2]), 0.0), &[]);
    let [pan, lift, elbow] = ["pan", "lift", "elbow"].map(|motor| frames[frames.len() - 1][motor]);
    let ahead = (UPPER * lift.cos() + FORE * (lift + elbow).cos()) * pan.cos();
    assert!(ahead > 0.95 * (UPPER + FORE), "{pan} {lift} {elbow}");
}

#[test]
fn a_single_leg_is_refused_and_named_once() {
    let leg = urdf().replace("elbow", "knee").replace("0.08 0 0", "0.08 0 -0.2");
    let sandbox = Sandbox::new();
    sandbox.write("leg.urdf", leg);
    let said = sandbox.run(&["init", "--from", "leg.urdf"]).stderr;
    assert!(said.contains("only legs or the like: its highest limbs begin at pan\n"), "{said}");
}
