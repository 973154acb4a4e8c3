//! Skeletons that another program sends through a pipe.

use std::fs::File;
use std::io::{PipeWriter, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::sleep;
use std::time::Duration;

use super::running::{HANGING, RAISED, Running, quick_stage, stage};
use super::{MESSAGES, assert_says_in_order};
use crate::support::{Outcome, Sandbox};
use crate::talk::Servos;

/// The header, and then each frame's rows.
fn frames(sandbox: &Sandbox) -> Vec<String> {
    let text = sandbox.read("visit.csv");
    let lines = Vec::from_iter(text.split_inclusive('\n'));
    let frames = lines.chunk_by(|a, b| a.split(',').next() == b.split(',').next());
    frames.map(<[&str]>::concat).collect()
}

/// Writes at a camera's rate while `until` runs.
fn send(
    pipe: &PipeWriter,
    frames: &mut (impl Iterator<Item = String> + Send),
    until: impl FnOnce(),
) {
    let is_over = AtomicBool::new(false);
    let is_going = || !is_over.load(Ordering::Relaxed);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            while is_going() && frames.next().is_some_and(|it| writeln!(&*pipe, "{it}").is_ok()) {
                sleep(Duration::from_millis(33));
            }
        });
        until();
        is_over.store(true, Ordering::Relaxed);
    });
}

#[test]
#[cfg(unix)]
fn a_live_pipe_is_followed_through_a_bad_row_and_a_stall_and_its_end_parks() {
    let (mut servos, sandbox) = (Servos::start(&[]), quick_stage(&[(120, Some([RAISED; 2]))]));
    let (mut frames, (reader, mut writer)) =
        (frames(&sandbox).into_iter(), std::io::pipe().unwrap());
    let args = ["--source", "-", "--device", &servos.path.clone()];
    let mut running = Running::start(sandbox, &args, reader.into());
    send(&writer, &mut frames, || running.wait_for("Acroban is ready"));
    writeln!(writer, "999,33,1,head,oops,0,2,1").unwrap();
    running.wait_for("The row is skipped");
    running.wait_for("the tracker on stdin sends no");
    assert!(!servos.all_are_limp());
    send(&writer, &mut frames, || running.wait_for("The tracker on stdin is back"));
    drop(writer);
    let outcome = running.finish();
    assert!(outcome.stderr.contains("oops") && !outcome.stderr.contains("Kinect"), "{outcome:?}");
    assert_says_in_order(&outcome.success(), MESSAGES);
    assert!(servos.all_are_limp());
}

#[test]
#[cfg(unix)]
fn a_pipe_with_a_name_is_followed_live_too_and_its_backlog_is_dropped() {
    // Played through, the backlog would outlast the test's patience before anybody raised an arm.
    let sandbox = quick_stage(&[(200, Some([HANGING; 2])), (120, Some([RAISED; 2]))]);
    let (mut frames, (reader, mut writer)) =
        (frames(&sandbox).into_iter(), std::io::pipe().unwrap());
    let args = ["--source", "/dev/stdin", "--device", "sim"];
    let mut running = Running::start(sandbox, &args, reader.into());
    frames.by_ref().take(1 + 200 * 30).for_each(|frame| writeln!(writer, "{frame}").unwrap());
    send(&writer, &mut frames, || running.wait_for("Acroban is ready"));
    drop(writer);
    assert_says_in_order(&running.finish().success(), MESSAGES);
}

#[test]
fn a_file_on_stdin_plays_at_its_own_pace() {
    let sandbox = quick_stage(&[(3, Some([RAISED; 2]))]);
    let mut command = sandbox.command(&["--source", "-", "--device", "sim"]);
    command.stdin(File::open(sandbox.path("visit.csv")).unwrap());
    let stdout = Outcome::of(command.stdout(std::process::Stdio::piped())).success();
    assert_says_in_order(&stdout, MESSAGES);
}

#[test]
fn angles_answers_each_frame_before_the_next_comes() {
    let sandbox = stage(&[(1, Some([RAISED; 2]))]);
    let (frames, whole) = (frames(&sandbox), sandbox.run(&["angles", "visit.csv"]).success());
    let (reader, mut writer) = std::io::pipe().unwrap();
    let mut running = Running::start(sandbox, &["angles", "-"], reader.into());
    write!(writer, "{}", frames[0]).unwrap();
    for (index, frame) in frames[1..].iter().enumerate() {
        writeln!(writer, "{frame}").unwrap();
        running.wait_for(&format!("\n{index},"));
    }
    writeln!(writer, "30,1,1,nose,0,0,2,1").unwrap();
    drop(writer);
    let outcome = running.finish();
    assert_eq!(outcome.stdout, whole);
    outcome.failure(&["stdin:302: ", "nose", "1 row of stdin was skipped"]);
}

#[test]
#[cfg(unix)]
fn a_writer_that_fails_at_once_is_named_before_anything_moves() {
    let mut servos = Servos::start(&[]);
    let args = ["--source", "-", "--device", &servos.path.clone()];
    stage(&[]).run(&args).failure(&["stdin", "Check the program that feeds it"]);
    assert_eq!(servos.goals().len(), 0);
}

#[test]
fn the_bad_rows_of_a_writer_that_fails_at_once_are_named() {
    let sandbox = stage(&[]);
    sandbox.write("bad.csv", sandbox.read("visit.csv") + "0,0,1,haed,0,0,2,1\n");
    let mut command = sandbox.command(&["--source", "-", "-r"]);
    command.stdin(File::open(sandbox.path("bad.csv")).unwrap());
    Outcome::of(&mut command).failure(&["stdin:2: unknown joint", "mistakes that are named above"]);
}
