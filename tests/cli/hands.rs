//! Each hand's state, through tables, pipes and recordings, and whose hands a run reads.

use std::fs::File;
use std::process::Stdio;

use crate::support::{CALIBRATION, CONFIG, Outcome, Sandbox};

/// Two frames in which the left hand closes. The right one is not known in the first.
const TABLE: &str = include_str!("../fixtures/hands/skeletons.csv");

fn sandbox_with(table: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("hands.csv", table);
    sandbox
}

fn run_on_stdin(sandbox: &Sandbox, args: &[&str]) -> Outcome {
    let table = File::open(sandbox.path("hands.csv")).unwrap();
    Outcome::of(sandbox.command(args).stdin(table).stdout(Stdio::piped()))
}

fn without_last_column(table: &str) -> String {
    table.lines().map(|line| line.rsplit_once(',').unwrap().0.to_owned() + "\n").collect()
}

#[test]
fn track_passes_a_tables_states_on_only_when_asked() {
    let sandbox = sandbox_with(TABLE);
    let outcome = sandbox.run(&["track", "hands.csv", "--hands"]);
    assert_eq!(outcome.stderr, "");
    assert_eq!(outcome.success(), TABLE);
    assert_eq!(sandbox.run(&["track", "hands.csv"]).success(), without_last_column(TABLE));
}

#[test]
fn track_adds_the_column_to_what_it_finds_in_depth_and_changes_nothing_else() {
    let args = ["track", "sim", "--frames", "70", "--hands"];
    let [plain, hands] = [&args[..4], &args].map(|args| Sandbox::new().run(args).success());
    assert!(hands.starts_with("frame,time,user,joint,x,y,z,confidence,open\n"), "{hands}");
    assert!(plain.contains("left_hand") && without_last_column(&hands) == plain);
    assert!(hands.lines().skip(1).all(|row| row.ends_with(',') || row.contains("_hand,")));
}

#[test]
fn track_finds_the_simulated_persons_fists() {
    let table = Sandbox::new().run(&["track", "sim", "--frames", "330", "--hands"]).success();
    let cells = table.lines().filter(|row| row.contains("right_hand")).filter_map(|row| {
        let open: f64 = row.rsplit_once(',')?.1.parse().ok()?;
        Some(open >= 0.5)
    });
    // The right hand closes at 5.5 s and at 8.9 s, each time for 1.7 s.
    let mut is_open = Vec::from_iter(cells);
    is_open.dedup();
    assert_eq!(is_open, [true, false, true, false, true]);
}

#[test]
fn track_says_so_if_the_skeletons_have_no_states() {
    let sandbox = sandbox_with(&without_last_column(TABLE));
    sandbox.write("old.mcap", include_bytes!("../fixtures/format-1.mcap"));
    for (source, advice) in [("hands.csv", "column open"), ("old.mcap", "--retrack")] {
        let outcome = sandbox.run(&["track", source, "--hands"]);
        assert!(outcome.stderr.contains(source) && outcome.stderr.contains(advice), "{outcome:?}");
        assert!(outcome.success().lines().skip(1).all(|row| row.ends_with(',')));
    }
}

#[test]
fn a_hand_that_is_lost_or_on_the_wall_loses_its_state() {
    for place in ["0,0,0", "0.2000,-0.1000,4.5000", ",,"] {
        let sandbox = sandbox_with(&TABLE.replacen("0.2000,-0.1000,2.2000", place, 1));
        let table = sandbox.run(&["track", "hands.csv", "--hands"]).success();
        assert!(!table.contains("0.950") && table.contains("0.125"), "{table}");
    }
}

#[test]
fn the_column_changes_no_angle_and_a_bad_state_is_named() {
    let plain = sandbox_with(&without_last_column(TABLE)).run(&["angles", "hands.csv"]).success();
    assert_eq!(run_on_stdin(&sandbox_with(TABLE), &["angles", "-"]).success(), plain);
    let sandbox = sandbox_with(&TABLE.replace("0.950", "95"));
    sandbox.run(&["angles", "hands.csv"]).failure(&["hands.csv:7: open: 95 is not from 0 to 1"]);
    run_on_stdin(&sandbox, &["angles", "-"]).failure(&["stdin:7: open: 95", "The row is skipped"]);
}

#[test]
fn states_go_from_a_pipe_into_a_recording_through_a_replay_and_out_as_a_table() {
    let sandbox = sandbox_with(TABLE);
    run_on_stdin(&sandbox, &["-r", "--source", "-", "--record", "first.mcap"]).success();
    sandbox.run(&["-r", "--source", "first.mcap", "--record", "second.mcap"]).success();
    sandbox.run(&["export", "second.mcap"]).success();
    let exported = sandbox.read("second/skeletons.csv");
    assert_eq!(exported, sandbox.run(&["track", "first.mcap", "--hands"]).success());
    // A live pipe may drop a frame for a newer one, but never its last.
    assert_eq!(exported.lines().next(), TABLE.lines().next());
    assert!(exported.ends_with(&TABLE[TABLE.find("\n1,").unwrap()..]), "{exported}");
}

#[test]
fn a_stored_recording_with_states_still_opens() {
    let sandbox = Sandbox::new();
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/hands/run.mcap");
    sandbox.run(&["export", stored, "--out", "tables"]).success();
    assert_eq!(sandbox.read("tables/skeletons.csv"), TABLE);
    assert_eq!(sandbox.run(&["track", stored]).success(), without_last_column(TABLE));
}

#[test]
#[cfg(unix)]
fn a_run_reads_the_leaders_hands_only_if_the_robot_has_a_gripper() {
    let with_gripper = Sandbox::new();
    with_gripper
        .write("config.ini", CONFIG.replace("left_pincer = closed", "left_pincer = closed open"))
        .write("calibration.txt", CALIBRATION.replace("closed:516", "closed:516 open:416"));
    for (sandbox, has_gripper) in [(with_gripper, true), (Sandbox::new(), false)] {
        let mut talk = crate::talk::Talk::start(sandbox.command(&["-rv", "--source", "sim"]));
        talk.wait_for("Acroban is ready");
        talk.press_ctrl_c();
        let log = talk.finish().stderr;
        assert_eq!(log.contains("the tracker reads the hands of user 1"), has_gripper, "{log}");
    }
}
