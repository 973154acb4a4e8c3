//! A robot on two buses, with the same ids on each.

use crate::support::Sandbox;
#[cfg(unix)]
use crate::talk::{Servos, Talk};

const MOTORS: &str = "[general]\nradianPerUnit = 360deg / 4096\n\
    [motors]\nleft_pan = a:zero:min b:max\nright_pan = a:zero:min b:max\n";
const CALIBRATION: &str = "left_pan 1 a:2048 b:3072\nright_pan 1 a:2048 b:3072\n";

fn robot(buses: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("config.ini", format!("{MOTORS}{buses}")).write("calibration.txt", CALIBRATION);
    sandbox.write("mission.txt", "version 1\n1 left_pan = 40deg, right_pan = 20deg\n");
    sandbox
}

fn on_ports(left: &str, right: &str) -> String {
    format!(
        "[bus.left]\ndevice = {left}\nmotors = left_pan\n[bus.right]\ndevice = {right}\nmotors = right_pan\n"
    )
}

#[test]
fn mistakes_in_a_bus_are_told_by_line() {
    for (buses, expected) in [
        ("", "calibration.txt:2: right_pan has id 1, and so has left_pan"),
        ("[bus.right]\nmotors = right_pan\n", "config.ini:6: [bus.right] names no port"),
        ("[bus.right]\ndevice = a\n", "config.ini:6: [bus.right] has no motors"),
        ("[bus.]\ndevice = a\nmotors = right_pan\n", "config.ini:6: a bus's name"),
        ("[bus.general]\ndevice = a\nmotors = right_pan\n", "config.ini:6: the bus of [general]"),
        ("[bus.right]\ndevice = a\nmotors = rigt_pan\n", "config.ini:8: [motors] has no motor"),
        (
            "[bus.right]\ndevice = a\nmotors = right_pan\nbaut = 9600\n",
            "config.ini:9: [bus.right] has no key",
        ),
        (
            &on_ports("a", "b").replace("= right_pan", "= right_pan, left_pan"),
            "config.ini:11: \"left_pan\" is already on [bus.left]",
        ),
    ] {
        robot(buses).run(&["check"]).failure(&[expected]);
    }
    let table = robot(&on_ports("a", "b")).run(&["check"]).success();
    assert!(table.contains("On [bus.left]: left_pan\nOn [bus.right]: right_pan"), "{table}");
}

#[test]
fn devices_that_cannot_be_meant_move_nothing() {
    let play = |buses: &str, options: &[&str]| {
        robot(buses).run(&[&["play", "mission.txt"], options].concat())
    };
    play(&on_ports("a", "a"), &[]).failure(&["[bus.left] and [bus.right] are both on a"]);
    play(&on_ports("sim", "b"), &[])
        .failure(&["[bus.right] is a real bus, and another is simulated"]);
    play(&on_ports("a", "b"), &["--device", "c"]).failure(&["every motor is on a [bus.NAME]"]);
    play(&on_ports("no-such-port", "b"), &[]).failure(&["[bus.left]", "no-such-port"]);
}

#[test]
fn device_sim_stands_in_for_every_bus_and_one_recording_has_them_all() {
    let sandbox = robot("[bus.right]\ndevice = no-such-port\nmotors = right_pan\n");
    sandbox.run(&["play", "mission.txt", "--device", "sim", "--record", "run.mcap"]).success();
    sandbox.run(&["export", "run.mcap", "--out", "tables"]).success();
    let readings = sandbox.read("tables/readings.csv");
    assert!(readings.contains("left_pan") && readings.contains("right_pan"));
    let report = sandbox.run(&["doctor", "--device", "sim"]).stdout;
    let (general, right) = report.split_once("Servos of [bus.right]").expect(&report);
    assert!(general.contains("left_pan (id 1)") && right.contains("right_pan (id 1)"), "{report}");
}

#[test]
#[cfg(unix)]
fn servos_serves_every_bus_and_each_gets_its_own_goals() {
    let sandbox = robot(&on_ports("port-left", "port-right"));
    let mut servos =
        Talk::start(sandbox.command(&["servos", "--link", "port", "--log", "goals.csv"]));
    assert!(
        servos.line().unwrap().ends_with(" left") && servos.line().unwrap().ends_with(" right")
    );
    sandbox.run(&["play", "mission.txt"]).success();
    for bus in ["left", "right"] {
        servos.type_line(&format!("{bus} limp"));
        assert_eq!(servos.line().unwrap(), "1");
    }
    let log = sandbox.read("goals.csv");
    let highest = |bus| {
        let rows = log.lines().filter(|row| row.ends_with(bus));
        rows.map(|row| row.split(',').nth(2).unwrap().parse::<u16>().unwrap()).max()
    };
    assert_eq!([",left", ",right"].map(highest), [Some(2503), Some(2276)]);
}

#[test]
#[cfg(unix)]
fn two_families_are_calibrated_and_driven_and_swapping_their_ports_is_noticed() {
    let sandbox = robot(&on_ports("a", "b"));
    let config = sandbox.path("config.ini").display().to_string();
    let mut servos = [("left", "XL430"), ("right", "STS3215")].map(|(bus, model)| {
        Servos::start(&["--config", &config, "--bus", bus, "--servo-model", model])
    });
    let [left, right] = servos.each_ref().map(|servos| servos.path.clone());
    sandbox.write("config.ini", format!("{MOTORS}{}", on_ports(&left, &right)));

    let mut talk = Talk::start(sandbox.command(&["calibrate", "--settle", "0.1"]));
    let mut wanted = 0;
    while let Some(line) = talk.line() {
        let hand = &mut servos[usize::from(line.contains("right_pan"))];
        if line.starts_with("Trying to identify") {
            hand.ask("shake 1");
        } else if line.starts_with("Please put") {
            wanted = if line.ends_with('a') { 2048 } else { 3072 };
            hand.ask(&format!("put 1 {wanted}"));
        } else if line.ends_with("(y/n)") {
            let is_right =
                line.starts_with("Identified") || line.contains(&format!("value {wanted},"));
            talk.type_line(if is_right { "y" } else { "n" });
        }
    }
    talk.finish().success();
    servos.iter_mut().for_each(|servos| drop(servos.ask("drop 1")));
    let file = sandbox.read("calibration.txt");
    assert!(
        file.starts_with(CALIBRATION) && file.contains("# MODEL: right_pan STS3215\n"),
        "{file}"
    );
    sandbox.run(&["play", "mission.txt"]).success();

    sandbox.write("config.ini", format!("{MOTORS}{}", on_ports(&right, &left)));
    let goals = servos.each_mut().map(|servos| servos.goals().len());
    for command in [&["play", "mission.txt"][..], &["calibrate", "left_pan"]] {
        sandbox.run(command).failure(&[&left, &right, "swapped names", "acroban-kinect doctor"]);
    }
    assert!(sandbox.run(&["doctor"]).stdout.contains("swapped names"));
    assert_eq!(servos.each_mut().map(|servos| servos.goals().len()), goals);
}
