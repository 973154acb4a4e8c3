//! Any bytes as each kind of file: they are refused by the file's name, or give something usable.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use crate::config::{Calibration, Config};
use crate::handover::Scene;
use crate::import::{Findings, Given};
use crate::mission::{Mission, dry_run};
use crate::retarget::Retargeter;
use crate::robot::{JointCommand, JointPositions, Pace, Robot, Safety, warnings};
use crate::sensor::skeleton_csv::{Convention, SkeletonReader, SkeletonStream, StreamItem};
use crate::sensor::{self, CameraIni, camera_info};
use crate::sim::scene::{Renderer, Room, Viewpoint, performer};
use crate::sim::servos::simulated_calibration;
use crate::text::{Document, Problems};
use crate::urdf::Urdf;

const NAME: &str = "fuzzed";
/// How much of a dump is read, and of a mission played.
const FRAMES: usize = 3;
const STEPS: usize = 20;

static SAMPLE: LazyLock<Robot> = LazyLock::new(Robot::sample);

fn parse<T>(bytes: &[u8], parser: impl FnOnce(Document) -> Result<T, Problems>) -> Option<T> {
    let check = |problems: Problems| {
        assert!(problems.messages().next().is_some_and(|message| message.starts_with(NAME)));
    };
    Document::decode(NAME, bytes).and_then(parser).map_err(check).ok()
}

fn check_pose(robot: &Robot, pose: &JointPositions) {
    for (index, motor) in robot.indexed() {
        let angle = pose[index];
        let allowed = motor.range.min - 1e-9..=motor.range.max + 1e-9;
        assert!(allowed.contains(&angle), "{} is at {angle}, outside {allowed:?}", motor.name);
        // `value` clamps, so it is the way back that shows whether the servo gets this angle.
        let error = (motor.angle(motor.value(angle)) - angle).abs();
        assert!(error <= motor.radians_per_unit().abs() + 1e-9, "{} is off by {error}", motor.name);
    }
}

fn check_robot(config: &Config, calibration: &Calibration) {
    if let Ok(robot) = Robot::new(config, calibration) {
        check_pose(&robot, robot.start_pose());
        check_pose(&robot, robot.rest_pose());
        assert!(warnings(&robot).iter().all(|warning| !warning.is_empty()));
    }
}

pub fn config(bytes: &[u8]) {
    if let Some(config) = parse(bytes, Config::parse) {
        check_robot(&config, &simulated_calibration(&config, &Calibration::empty(NAME)));
    }
}

/// Whatever `init --from` accepts gives a configuration that reads back, and a robot that follows.
pub fn urdf(bytes: &[u8]) {
    let path = Path::new("/nowhere/robot.urdf");
    let Some(urdf) = parse(bytes, |document| Urdf::parse(&document, path)) else { return };
    let found = Findings::of(Arc::new(urdf), Given::default());
    let Ok(robot) = found.and_then(|found| found.robot()) else { return };
    let person = Renderer::new(&Room::bare(), Viewpoint::default()).skeleton(&performer(5.0));
    let mut retargeter = Retargeter::new(&robot, false);
    let mut safety = Safety::new(&robot, robot.rest_pose(), 0.0);
    for time in [0.03, 0.06] {
        safety.step(JointCommand::towards(retargeter.retarget(&person, time), Pace::Full), time);
        check_pose(&robot, &safety.goals().pose);
    }
}

pub fn calibration(bytes: &[u8]) {
    if let Some(calibration) = parse(bytes, Calibration::parse) {
        check_robot(&Config::built_in(), &calibration);
        // Calibrating writes the decoded text back.
        let saved = parse(calibration.document.text().as_bytes(), Calibration::parse);
        assert_eq!(saved.expect("the saved text is refused").motors, calibration.motors);
    }
}

pub fn mission(bytes: &[u8]) {
    if let Some(mission) = parse(bytes, |document| Mission::parse(&document, &SAMPLE)) {
        assert!(mission.duration().is_finite());
        let steps = dry_run(&SAMPLE, mission, SAMPLE.rest_pose()).take(STEPS);
        steps.flatten().for_each(|(_, pose)| check_pose(&SAMPLE, &pose));
    }
}

pub fn scene(bytes: &[u8]) {
    let read = |bytes| parse(bytes, |document| Scene::parse(&document));
    if let Some(scene) = read(bytes) {
        let written = scene.to_string();
        let again = read(written.as_bytes()).unwrap_or_else(|| panic!("refused:\n{written}"));
        assert_eq!((again.size, again.obstacles.len()), (scene.size, scene.obstacles.len()));
    }
}

/// Both of a clip's descriptions of its camera.
pub fn camera(bytes: &[u8]) {
    const SIZE: [usize; 2] = [640, 480];
    let ini = parse(bytes, |document| CameraIni::parse(&document));
    let ros = parse(bytes, |document| camera_info::parse(&document, SIZE));
    for camera in ini.iter().filter_map(|ini| ini.lens(SIZE)).chain(ros.map(|ros| ros.camera)) {
        assert!(camera.fx > 0.0 && camera.fy > 0.0, "{camera:?}");
        assert!((camera.fx + camera.fy + camera.cx + camera.cy).is_finite(), "{camera:?}");
    }
    ini.and_then(|ini| ini.unit).inspect(|unit| unit.to_millimetres(&mut [0, 1, 2047, u16::MAX]));
}

/// Live, times never go back. What is sound as a file loses no row when it comes live.
pub fn skeletons(bytes: &[u8]) {
    let is_sound = SkeletonReader::new(NAME, bytes, Convention::default())
        .is_ok_and(|mut frames| frames.all(|frame| frame.is_ok()));
    let Ok(stream) = SkeletonStream::new(NAME, bytes, Convention::default()) else { return };
    let mut last_time = f64::MIN;
    for item in stream.flatten() {
        match item {
            StreamItem::Frame(frame) => {
                assert!(frame.time.is_finite() && frame.time >= last_time, "time {}", frame.time);
                last_time = frame.time;
            }
            StreamItem::Skipped(reason) => assert!(!is_sound, "{reason}"),
            StreamItem::Nobody | StreamItem::Holding(_) => {}
        }
    }
}

/// The bytes are the index, then `|`, then the start of each frame's file. A second `|` pads the
/// frames to their full size, which no fuzzer would reach by itself.
pub fn dump(bytes: &[u8]) {
    let mut parts = bytes.split(|&byte| byte == b'|');
    let (index, frame) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
    let padding = if parts.next().is_some() { 2 * 640 * 480 } else { 0 };
    let folder = tempfile::tempdir().expect("cannot make a folder");
    fs::write(folder.path().join("INDEX.txt"), index).expect("cannot write the index");
    let text = String::from_utf8_lossy(index);
    // On Windows too, no name may lead out of the folder.
    let is_frame = |name: &&str| name.starts_with("d-") && !name.contains(['/', '\\']);
    let names = text.split_whitespace().filter(is_frame);
    for name in names.take(FRAMES) {
        // A name that no file can have leaves its frame missing, which is a case too.
        if let Ok(mut file) = File::create(folder.path().join(name)) {
            let size = (frame.len() + padding) as u64;
            file.write_all(frame).and_then(|()| file.set_len(size)).expect("cannot write a frame");
        }
    }

    let Ok(dump) = sensor::open_folder(folder.path()) else { return };
    let mut last_time = 0.0;
    for frame in dump.frames(1).take(FRAMES).map_while(Result::ok) {
        assert_eq!(frame.millimetres.len(), frame.camera.width * frame.camera.height);
        assert!(frame.time.is_finite() && frame.time >= last_time, "time {}", frame.time);
        last_time = frame.time;
    }
}
