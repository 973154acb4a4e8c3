//! How the robot follows a person, seen through `angles`.

mod biped;
pub mod motors;
pub mod person;
mod targets;

use std::f64::consts::FRAC_PI_2;

use motors::{angles, angles_in, arm_errors, arms, error, travel, worst};
use person::{DOWN, FORWARD, Joint, Limb, OUT, Posture, RATE, Vec3, csv, lifted};

use crate::support::{CALIBRATION, CONFIG, Sandbox};

fn clean(postures: &[Posture]) -> String {
    csv(postures.iter().map(Posture::joints), 0.0, 0)
}

/// A second's move between two arm poses, and a second's stillness.
fn moving(from: Limb, to: Limb) -> Vec<Posture> {
    let arm =
        |frame| [0, 1].map(|bone| from[bone].lerp(&to[bone], (f64::from(frame) / RATE).min(1.0)));
    (0..60).map(|frame: u32| Posture::with_arms(arm(frame))).collect()
}

/// Makes it another person from that frame on.
fn change_user(skeletons: &str, from: u32) -> String {
    let row = |line: &str| match line.split(',').next().unwrap().parse::<u32>() {
        Ok(frame) if frame >= from => line.replacen(",1,", ",2,", 1) + "\n",
        _ => format!("{line}\n"),
    };
    skeletons.lines().map(row).collect()
}

fn joint<'a>(joints: &'a mut [Joint], name: &str) -> &'a mut Joint {
    joints.iter_mut().find(|joint| joint.name == name).unwrap()
}

#[test]
fn raw_angles_are_the_reports_formulas_and_their_values_are_limited() {
    let sandbox = Sandbox::new();
    let mut posture = Posture::with_arms([OUT + DOWN, FORWARD]);
    posture.arms[1] = [FORWARD, -DOWN - FORWARD];
    sandbox.write("in.csv", clean(&[posture]));
    let expected = "frame,time,motor,angle,value
0,0.0000,left_shoulder_side,0.7854,376
0,0.0000,left_shoulder_front,0.0000,671
0,0.0000,left_elbow_fold,1.5708,807
0,0.0000,left_elbow_rotate,-1.5708,575
0,0.0000,right_shoulder_side,1.5708,143
0,0.0000,right_shoulder_front,1.5708,497
0,0.0000,right_elbow_fold,2.3562,907
0,0.0000,right_elbow_rotate,1.5708,892
";
    assert_eq!(
        sandbox.run(&["angles", "--raw", "in.csv"]).success().replace("-0.0000", "0.0000"),
        expected
    );
}

#[test]
fn away_from_singularities_and_limits_following_equals_the_formulas() {
    let skeletons =
        clean(&moving([OUT + DOWN * 2.0, FORWARD + DOWN], [OUT + FORWARD, FORWARD - DOWN]));
    let (followed, raw) = (angles(&skeletons, &[]), angles(&skeletons, &["--raw"]));
    for frame in [0, 59] {
        for (motor, angle) in &raw[frame] {
            assert!((followed[frame][motor] - angle).abs() < 0.005, "{motor} at frame {frame}");
        }
    }
}

#[test]
fn raised_arms_begin_on_the_formulas_and_a_new_user_causes_no_needless_swing() {
    let raised = Posture::with_arms([OUT - DOWN * 0.5, -DOWN]);
    let skeletons = clean(&[raised]);
    for (motor, angle) in &angles(&skeletons, &["--raw"])[0] {
        assert!((angles(&skeletons, &[])[0][motor] - angle).cos() > 0.9999, "{motor}");
    }
    // The first user raises their arms sideways, which leaves the robot on the other solution.
    let postures =
        [moving(lifted(60.0), lifted(125.0)), vec![Posture::with_arms(lifted(125.0)); 120]];
    let frames = angles(&change_user(&clean(&postures.concat()), 60), &[]);
    assert!(frames[59]["left_shoulder_side"] < -0.5);
    assert!(travel(&frames[59..], "left_shoulder_front") < 1.0);
}

#[test]
fn a_doubtful_or_collapsed_joint_holds_its_motors_and_no_others() {
    let postures = moving([OUT + DOWN * 2.0, FORWARD + DOWN], [OUT + FORWARD, FORWARD - DOWN]);
    type Spoil = fn(&mut [Joint]);
    let cases: [(Spoil, bool); 6] = [
        (|joints| joint(joints, "left_hand").confidence = 0.2, false),
        (|joints| joint(joints, "left_hand").position.x = f64::NAN, false),
        (|joints| joint(joints, "left_hand").position = joint(joints, "head").position, false),
        (|joints| joint(joints, "left_elbow").confidence = 0.0, true),
        (
            |joints| joint(joints, "left_elbow").position = joint(joints, "left_shoulder").position,
            true,
        ),
        (|joints| joint(joints, "left_shoulder").position = joint(joints, "neck").position, true),
    ];
    for (case, (spoil, holds_shoulder)) in cases.into_iter().enumerate() {
        let mut frames: Vec<Vec<Joint>> = postures.iter().map(Posture::joints).collect();
        frames[1..].iter_mut().for_each(|joints| spoil(joints));
        let frames = angles(&csv(frames, 0.0, 0), &[]);
        for motor in frames[0].keys() {
            let is_held =
                motor.starts_with("left_elbow") || (holds_shoulder && motor.starts_with("left"));
            assert_eq!(travel(&frames, motor) == 0.0, is_held, "{motor} in case {case}");
        }
    }
}

#[test]
fn the_mirror_image_lifts_the_other_arm() {
    let posture =
        Posture { arms: [[OUT + FORWARD, FORWARD - DOWN], lifted(20.0)], legs: [lifted(0.0); 2] };
    let [left, right] = posture.arms;
    for (options, expected) in [
        (&[][..], [left, right]),
        (&["--mirror"], [right, left]),
        (&["--mirror", "--raw"], [right, left]),
    ] {
        assert!(
            error(arms(&angles(&clean(&[posture]), options)[0]), expected) < 0.1,
            "{options:?}"
        );
    }
}

#[test]
fn speed_and_acceleration_are_those_of_the_configuration() {
    let sandbox = Sandbox::new();
    let config = CONFIG.replace("# maxSpeed = 5", "maxSpeed = 60deg");
    sandbox.write("config.ini", config.replace("# maxAcceleration = 50", "maxAcceleration = 3"));
    sandbox.write("calibration.txt", CALIBRATION);
    let mut postures = [Posture::with_arms(lifted(75.0)); 75];
    postures[0] = Posture::with_arms(lifted(10.0));
    let frames =
        angles(&clean(&postures), &["--config", sandbox.path("config.ini").to_str().unwrap()]);
    let rates = |values: &[f64]| {
        values.windows(2).map(|pair| (pair[1] - pair[0]) * RATE).collect::<Vec<_>>()
    };
    let speeds =
        rates(&frames.iter().map(|angles| angles["left_shoulder_side"]).collect::<Vec<_>>());
    // The margins are for the four decimals of the file.
    assert!((worst(speeds.iter().map(|speed| speed.abs())) - 60_f64.to_radians()).abs() < 0.01);
    assert!((worst(rates(&speeds).into_iter().map(f64::abs)) - 3.0).abs() < 0.3);
    assert!(arm_errors(&frames, &postures)[74] < 0.5);
}

#[test]
fn angles_are_for_each_frames_own_instant_whatever_the_look_ahead() {
    let postures = moving([OUT + DOWN * 2.0, FORWARD + DOWN], [OUT + FORWARD, FORWARD - DOWN]);
    let sandbox = Sandbox::new();
    sandbox.write("config.ini", CONFIG.replace("# lookAhead = 0.02", "lookAhead = 0.15"));
    let frames = angles_in(&sandbox, &clean(&postures), &[]);
    assert_eq!(frames, angles(&clean(&postures), &[]));
    // The forearm turns by up to 4° in a frame.
    assert!(worst(arm_errors(&frames, &postures)) < 2.5);
}

#[test]
fn a_new_user_is_eased_into() {
    let postures =
        [[lifted(10.0); 30], [lifted(75.0); 30]].concat().into_iter().map(Posture::with_arms);
    let one = clean(&postures.collect::<Vec<_>>());
    let moved = |skeletons: &str| travel(&angles(skeletons, &[])[29..38], "left_shoulder_side");
    assert!(moved(&one) > 50.0 && moved(&change_user(&one, 30)) < 15.0);
}

#[test]
fn a_leader_is_waited_for_as_in_a_live_run_but_raw_angles_skip_no_frame() {
    let postures = [[lifted(10.0); 30].as_slice(), &[lifted(75.0); 120]].concat();
    let skeletons =
        change_user(&clean(&Vec::from_iter(postures.into_iter().map(Posture::with_arms))), 30);
    let frames = angles(&skeletons, &[]);
    let moved = |from, to| travel(&frames[from..to], "left_shoulder_side");
    assert!(moved(29, 74) == 0.0 && moved(74, 83) < 15.0 && moved(74, 150) > 60.0);
    let raw = angles(&skeletons, &["--raw"]);
    assert!(raw.len() == 150 && travel(&raw[29..31], "left_shoulder_side") > 60.0);
}

#[test]
fn a_file_that_keeps_one_frame_in_nine_is_followed_at_the_full_pace() {
    let skeletons = clean(&moving(lifted(10.0), lifted(75.0)));
    let is_kept = |line: &&str| {
        line.split(',').next().unwrap().parse().is_ok_and(|frame: u32| frame.is_multiple_of(9))
    };
    let rows = skeletons.lines().take(1).chain(skeletons.lines().filter(is_kept));
    let frames = angles(&Vec::from_iter(rows).join("\n"), &[]);
    assert!(travel(&frames[..5], "left_shoulder_side") > 55.0);
}

/// Points a millimetre or two apart along each of the default robot's forearms.
fn forearms(robot: [Limb; 2]) -> [Vec<Vec3>; 2] {
    [(robot[0], 1.0), (robot[1], -1.0)].map(|([upper, fore], sign)| {
        let points =
            (0..=100).map(|step| OUT * 0.1 + upper * 0.14 + fore * 0.0015 * f64::from(step));
        points.map(|point| Vec3::new(point.x * sign, point.y, point.z)).collect()
    })
}

#[test]
fn forearms_stay_out_of_the_trunk_the_head_and_each_other() {
    const RADIUS: f64 = 0.015;
    type Gap = fn(Vec3, &[Vec3]) -> f64;
    let trunk: Gap = |point, _| {
        let core = Vec3::new(point.x.clamp(-0.02, 0.02), point.y.clamp(0.035, 0.185), 0.0);
        (point - core).norm() - 0.035
    };
    let head: Gap = |point, _| (point + DOWN * 0.08).norm() - 0.04;
    let other: Gap = |point, right| {
        right.iter().map(|on| (point - on).norm()).fold(f64::INFINITY, f64::min) - RADIUS
    };
    for (name, from, to, gap) in [
        ("trunk", [DOWN + OUT * 0.1, FORWARD], [DOWN + OUT * 0.1, -OUT], trunk),
        ("head", [OUT + FORWARD - DOWN, -DOWN], [OUT * 0.01 - DOWN, -OUT + DOWN * 0.11], head),
        ("other arm", [FORWARD + OUT * 0.1; 2], [FORWARD + OUT * 0.1, -OUT + FORWARD * 0.3], other),
    ] {
        let least_gap = |robot| {
            let [left, right] = forearms(robot);
            left.iter().map(|&point| gap(point, &right)).fold(f64::INFINITY, f64::min) - RADIUS
        };
        assert!(
            least_gap([to.map(|bone| bone.normalize()); 2]) < 0.0,
            "the person misses the {name}"
        );
        // The right arm would otherwise meet the left before it got there.
        let moving = |from, to| {
            let mut postures = moving(from, to);
            if name == "head" {
                postures.iter_mut().for_each(|posture| posture.arms[1] = lifted(20.0));
            }
            postures
        };
        // The second take begins in the collision.
        for postures in [moving(from, to), moving(to, to)] {
            let frames = angles(&clean(&postures), &[]);
            let gaps: Vec<f64> = frames.iter().map(|angles| least_gap(arms(angles))).collect();
            assert!(gaps.iter().all(|&gap| gap > -0.001), "inside the {name}: {gaps:?}");
            assert!(gaps[59] < 0.02, "far short of the {name}: {gaps:?}");
        }
        let there_and_back = [moving(from, to), moving(to, from)].concat();
        let errors = arm_errors(&angles(&clean(&there_and_back), &[]), &there_and_back);
        assert!(errors[119] < 3.0, "caught on the {name}: {errors:?}");
    }
}

#[test]
fn forearms_that_meet_stop_the_collision_margin_apart() {
    let postures = moving([FORWARD + OUT * 0.1; 2], [FORWARD + OUT * 0.1, -OUT + FORWARD * 0.3]);
    for (line, margin) in
        [("", 0.018), ("collisionMargin = 0.004", 0.004), ("collisionmargin = 0.04", 0.04)]
    {
        let sandbox = Sandbox::new();
        sandbox.write("config.ini", CONFIG.replace("[body]\n", &format!("[body]\n{line}\n")));
        let [left, right] = forearms(arms(&angles_in(&sandbox, &clean(&postures), &[])[59]));
        let distances = left.iter().flat_map(|a| right.iter().map(move |b| (a - b).norm()));
        let gap = distances.fold(f64::INFINITY, f64::min) - 0.03;
        assert!((gap - margin).abs() < 0.001, "{gap} with {line:?}");
    }
}

#[test]
fn an_arm_that_lacks_a_joint_is_solved_as_it_really_is() {
    // Without its twist, a hanging arm folds forwards only. The shoulder must make up for that.
    let sandbox = Sandbox::new();
    let config = CONFIG.replace(":left_elbow_rotate", "").replace(":right_elbow_rotate", "");
    sandbox.write("config.ini", config);
    let posture = Posture::with_arms([OUT + FORWARD * 0.05, -DOWN]);
    let mut found = angles_in(&sandbox, &clean(&[posture; 30]), &[]).remove(29);
    for (motor, hanging) in [("left_elbow_rotate", -FRAC_PI_2), ("right_elbow_rotate", FRAC_PI_2)] {
        assert_eq!(found.insert(motor.to_owned(), hanging), None);
    }
    assert!(error(arms(&found), posture.arms) < 3.0, "{found:?}");
}

#[test]
fn a_table_in_the_body_keeps_hanging_hands_above_it() {
    let sandbox = Sandbox::new();
    sandbox.write("config.ini", CONFIG.replace("# tableTop = 0.35", "tableTop = 0.22"));
    let frames = angles_in(&sandbox, &clean(&moving(lifted(80.0), lifted(10.0))), &[]);
    let lowest = worst(frames.iter().flat_map(|it| forearms(arms(it))).flatten().map(|it| it.y));
    assert!((0.18..0.22 - 0.015).contains(&lowest), "{lowest}");
}
