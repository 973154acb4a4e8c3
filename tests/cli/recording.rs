//! Recording, replaying and exporting.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Read;
use std::process::Command;
use std::time::{Duration, Instant};

use crate::support::{CONFIG, Sandbox};
use crate::talk::Talk;

/// 45 frames of the simulated person, with depth of 80 by 60 pixels. Never replace it: it stands
/// for the recordings that people have kept.
const FORMAT_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1.mcap");
const REPLAY: [&str; 3] = ["--source", "old.mcap", "--no-pose"];

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("old.mcap", fs::read(FORMAT_1).unwrap());
    sandbox
}

/// Replays the fixture over and over. `shell` runs first, and stderr comes on stdout.
fn start_looping(sandbox: &Sandbox, shell: &str, args: &[&str]) -> Talk {
    let program = sandbox.command(&[&REPLAY[..], &["--loop", "--headless"], args].concat());
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{shell}\nexec \"$0\" \"$@\" 2>&1")]);
    command.arg(program.get_program()).args(program.get_args()).current_dir(sandbox.path(""));
    command.envs(program.get_envs().filter_map(|(name, value)| Some((name, value?))));
    Talk::start(command)
}

fn rows(table: &str) -> impl Iterator<Item = Vec<&str>> {
    table.lines().skip(1).map(|line| line.split(',').collect())
}

fn frames(table: &str) -> BTreeSet<u64> {
    rows(table).map(|row| row[0].parse().unwrap()).collect()
}

/// The number of messages on a topic, as the `mcap` crate's strict reader finds them.
fn count(sandbox: &Sandbox, name: &str, topic: &str) -> usize {
    let bytes = fs::read(sandbox.path(name)).unwrap();
    let messages = mcap::MessageStream::new(&bytes).unwrap().map(Result::unwrap);
    messages.filter(|message| message.channel.topic == topic).count()
}

#[test]
fn a_recording_of_format_1_still_opens() {
    let sandbox = sandbox();
    sandbox.run(&["export", "old.mcap"]).success();
    let skeletons = sandbox.read("old/skeletons.csv");
    assert_eq!(frames(&skeletons), BTreeSet::from_iter(0..45));
    for (name, header, last) in [
        (
            "skeletons",
            "frame,time,user,joint,x,y,z,confidence",
            "44,1.4667,1,right_foot,-0.1432,0.9950,2.5510,1.000",
        ),
        ("motors", "frame,time,motor,angle,value", "44,1.4667,right_pincer,0.0000,344"),
        ("goals", "time,frame,motor,angle,value,speed", "1.4707,44,right_pincer,0.0000,344,0.5000"),
        (
            "readings",
            "time,motor,id,angle,value,goal,load,volts,celsius,torque,tripped,alarms",
            "1.4707,right_pincer,10,0.0000,344,344,-0.125,14.8,41,1,0,0",
        ),
        ("events", "time,level,message", "-1.0000,info,Started"),
    ] {
        let table = sandbox.read(&format!("old/{name}.csv"));
        assert_eq!((table.lines().next(), table.lines().last()), (Some(header), Some(last)));
    }
    let files =
        ["--config", "old/recorded-config.ini", "--calibration", "old/recorded-calibration.txt"];
    let angles = || sandbox.run(&[&["angles", "old.mcap"], &files[..]].concat()).success();
    assert_eq!((frames(&angles()).len(), angles()), (45, angles()));
    assert_eq!(sandbox.run(&["track", "old.mcap"]).success(), skeletons);
    let retrack = || sandbox.run(&["track", "old.mcap", "--retrack", "--frames", "3"]).success();
    assert_eq!(retrack(), retrack());
}

#[test]
fn a_replay_drives_the_robot_and_gives_the_recorded_skeletons_again() {
    let sandbox = sandbox();
    sandbox.run(&[&REPLAY[..], &["--device", "sim", "--record", "new.mcap"]].concat()).success();
    let [old, new] = ["old.mcap", "new.mcap"].map(|name| sandbox.run(&["track", name]).success());
    assert_eq!(new, old);
    assert_eq!(count(&sandbox, "new.mcap", "/depth/image"), 45);

    sandbox.run(&["export", "new.mcap", "--out", "a/b"]).success();
    assert_eq!(sandbox.read("a/b/recorded-config.ini"), CONFIG);
    let events = sandbox.read("a/b/events.csv");
    assert!(events.contains("Acroban is ready") && events.contains("Parked"), "{events}");
    let motors = sandbox.read("a/b/motors.csv");
    assert!(!frames(&motors).is_empty() && frames(&motors).is_subset(&frames(&old)));
    let readings = sandbox.read("a/b/readings.csv");
    let elbow = rows(&readings).filter(|row| row[1] == "left_elbow_fold").map(|row| row[4]);
    assert!(BTreeSet::from_iter(elbow).len() > 1, "the servo never moved");
}

#[test]
fn the_depth_can_be_left_out_and_the_speed_changed() {
    let sandbox = sandbox();
    let args = ["-r", "--speed", "4", "--record", "new.mcap", "--no-depth"];
    sandbox.run(&[&REPLAY[..], &args].concat()).success();
    assert_eq!(count(&sandbox, "new.mcap", "/depth/image"), 0);
    sandbox.run(&["handover", "-r", "--source", "new.mcap"]).failure(&["sensorHeight"]);
    let skeletons = sandbox.run(&["track", "new.mcap"]).success();
    assert_eq!(rows(&skeletons).last().unwrap()[..2], ["44", "0.3667"]);
    sandbox.run(&["track", "new.mcap", "--retrack"]).failure(&["new.mcap holds no depth"]);
}

#[test]
fn a_skeleton_file_takes_a_speed_too() {
    let sandbox = sandbox();
    sandbox.write("old.csv", sandbox.run(&["track", "old.mcap"]).success());
    sandbox.run(&["-r", "--source", "old.csv", "--speed", "10", "--record", "new.mcap"]).success();
    let skeletons = sandbox.run(&["track", "new.mcap"]).success();
    assert_eq!(rows(&skeletons).last().unwrap()[..2], ["44", "0.1467"]);
}

#[test]
fn a_run_with_no_frames_is_exported_step_by_step() {
    let sandbox = Sandbox::new();
    sandbox.write("bend.txt", "1 left_elbow_fold = 10deg");
    sandbox.run(&["play", "-r", "bend.txt", "--record", "new.mcap"]).success();
    sandbox.run(&["export", "new.mcap"]).success();
    let (motors, goals) = (sandbox.read("new/motors.csv"), sandbox.read("new/goals.csv"));
    assert_eq!(rows(&motors).count(), rows(&goals).count());
    assert_eq!(frames(&motors).len(), count(&sandbox, "new.mcap", "/goals"));
    assert!(motors.contains("left_elbow_fold,0.17"), "{motors}");
}

#[test]
#[cfg(unix)]
fn after_kill_9_the_file_holds_everything_that_was_saved() {
    let sandbox = sandbox();
    let mut talk = start_looping(&sandbox, "", &["-r", "--speed", "2", "--record", "new.mcap"]);
    talk.wait_for("Acroban is ready");
    let (began, track) = (Instant::now(), || sandbox.run(&["track", "new.mcap"]));
    let mut seen = String::new();
    while frames(&seen).len() <= 45 {
        assert!(began.elapsed() < Duration::from_secs(120), "the second round is never saved");
        std::thread::sleep(Duration::from_millis(300));
        seen = track().stdout;
    }
    // This sends SIGKILL.
    drop(talk);

    let outcome = sandbox.run(&["export", "new.mcap"]);
    assert!(outcome.stderr.contains("warning: new.mcap is cut off"), "{}", outcome.stderr);
    outcome.success();
    let skeletons = sandbox.read("new/skeletons.csv");
    assert!(skeletons.starts_with(&seen));
    assert!(frames(&skeletons).into_iter().zip(0..).all(|(frame, expected)| frame == expected));
}

#[test]
fn a_cut_file_is_exported_tracked_and_replayed() {
    let sandbox = sandbox();
    let whole = sandbox.run(&["track", "old.mcap"]).success();
    let bytes = fs::read(FORMAT_1).unwrap();
    sandbox.write("cut.mcap", &bytes[..bytes.len() * 2 / 3]);
    sandbox.run(&["export", "cut.mcap"]).success();
    let part = sandbox.read("cut/skeletons.csv");
    assert!(whole.starts_with(&part) && (20..45).contains(&frames(&part).len()));
    assert_eq!(sandbox.run(&["track", "cut.mcap"]).success(), part);
    let said = sandbox.run(&["--source", "cut.mcap", "-r", "--no-pose", "--speed", "3"]).success();
    assert!(said.contains("Acroban is ready"), "{said}");
}

#[test]
#[cfg(unix)]
fn a_disk_that_fills_gives_one_warning_and_leaves_a_valid_file() {
    let sandbox = sandbox();
    let args = ["--device", "sim", "--record", "new.mcap"];
    let mut talk = start_looping(&sandbox, "ulimit -f 400", &args);
    talk.wait_for("warning: recording has stopped");
    talk.press_ctrl_c();
    let said = talk.finish().success();
    assert!(
        said.matches("recording has stopped").count() == 1 && said.contains("Parked"),
        "{said}"
    );
    assert!(count(&sandbox, "new.mcap", "/goals") > 0);
    sandbox.run(&["export", "new.mcap"]).success();
}

#[test]
#[cfg(target_os = "linux")]
fn a_disk_that_is_full_from_the_start_does_not_stop_the_run() {
    let args = ["-r", "--speed", "3", "--record", "/dev/full", "--overwrite"];
    let outcome = sandbox().run(&[&REPLAY[..], &args].concat());
    assert_eq!(outcome.stderr.matches("the disk is full").count(), 1, "{}", outcome.stderr);
    assert!(outcome.success().contains("Acroban is ready"));
}

#[test]
#[cfg(unix)]
fn a_disk_that_stalls_gives_one_warning_and_the_run_goes_on() {
    let sandbox = sandbox();
    // The shell holds the pipe open, and nobody reads from it yet.
    let shell = "mkfifo slow; exec 3<>slow";
    let mut talk = start_looping(&sandbox, shell, &["-r", "--record", "slow", "--overwrite"]);
    talk.wait_for("Acroban is ready");
    // The pipe fills within two seconds, and a write that takes three more is a stall.
    std::thread::sleep(Duration::from_secs(7));
    let mut pipe = File::open(sandbox.path("slow")).unwrap();
    let reader = std::thread::spawn(move || {
        let mut bytes = Vec::new();
        pipe.read_to_end(&mut bytes).map(|_| bytes).unwrap()
    });
    talk.wait_for("warning: the disk or the processor is too slow for slow");
    talk.press_ctrl_c();
    assert_eq!(talk.finish().success().matches("too slow").count(), 1);

    // Three seconds' frames came while the recorder was stuck.
    sandbox.write("new.mcap", reader.join().unwrap());
    assert!(count(&sandbox, "new.mcap", "/skeletons") > 45);
}

#[test]
#[cfg(unix)]
fn a_recording_and_its_tables_are_readable_by_their_owner_alone() {
    use std::os::unix::fs::PermissionsExt;
    let sandbox = sandbox();
    let open_to_all = std::fs::Permissions::from_mode(0o666);
    std::fs::set_permissions(sandbox.write("open.mcap", "").path("open.mcap"), open_to_all)
        .unwrap();
    for file in [&["new.mcap"][..], &["open.mcap", "--overwrite"]] {
        sandbox.run(&[&REPLAY[..], &["-r", "--speed", "20", "--record"], file].concat()).success();
    }
    sandbox.run(&["export", "new.mcap"]).success();
    for name in ["new.mcap", "open.mcap", "new/skeletons.csv", "new/motors.csv"] {
        let mode = sandbox.path(name).metadata().unwrap().permissions().mode();
        assert_eq!(mode & 0o777, 0o600, "{name}");
    }
}

#[test]
fn no_file_is_overwritten_unasked() {
    let sandbox = sandbox();
    let run = |args: &[&str]| sandbox.run(&[&REPLAY[..], &["-r", "--speed", "20"], args].concat());
    sandbox.write("kept", "precious");
    run(&["--record", "kept"]).failure(&["kept exists", "--overwrite"]);
    run(&["--record", "./old.mcap", "--overwrite"]).failure(&["is the source"]);
    run(&["--record", "nowhere/new.mcap"]).failure(&["folder of nowhere/new.mcap"]);
    assert_eq!(sandbox.read("kept"), "precious");
    run(&["--record", "kept", "--overwrite"]).success();

    sandbox.write("out/motors.csv", "precious");
    sandbox.run(&["export", "kept", "--out", "out"]).failure(&["motors.csv exists"]);
    assert_eq!(sandbox.read("out/motors.csv"), "precious");
    sandbox.run(&["export", "kept", "--out", "out", "--overwrite"]).success();
    assert_eq!(frames(&sandbox.read("out/skeletons.csv")).len(), 45);
}

#[test]
fn a_wrong_file_or_option_is_named() {
    let sandbox = sandbox();
    sandbox.write("notes.mcap", "Monday: two visitors").write("empty.mcap", "");
    for command in ["export", "track", "angles"] {
        sandbox.run(&[command, "notes.mcap"]).failure(&["notes.mcap", "not an MCAP file"]);
        sandbox.run(&[command, "empty.mcap"]).failure(&["empty.mcap", "cut off"]);
        sandbox.run(&[command, "absent.mcap"]).failure(&["absent.mcap", "no such file"]);
    }
    for args in
        ["--demo --loop", "--demo --retrack", "--demo --no-depth", "--source old.mcap --speed 0"]
    {
        assert_eq!(sandbox.run(&Vec::from_iter(args.split(' '))).code, Some(2), "{args}");
    }
}

#[test]
#[cfg(unix)]
fn a_recording_with_no_room_for_its_index_is_still_closed() {
    let sandbox = Sandbox::new();
    sandbox.write("m.txt", "0 rest");
    let mut play =
        sandbox.command(&["play", "m.txt", "-r", "--record", "/dev/null", "--overwrite"]);
    let outcome = crate::support::Outcome::of(play.env("TMPDIR", sandbox.path("absent")));
    assert!(
        outcome.stderr.contains("Recorded ") && !outcome.stderr.contains("warning"),
        "{outcome:?}"
    );
}
