use anyhow::anyhow;

use super::*;
use crate::depth::Camera;
use crate::sensor::ticks::TICKS_PER_SECOND;

type Read = Result<ReadOutcome>;

/// Answers its reads from a list, then stays silent.
struct Scripted(std::vec::IntoIter<Read>);

impl Source for Scripted {
    fn read(&mut self, _now: f64) -> Read {
        self.0.next().unwrap_or(Ok(ReadOutcome::NotYet))
    }

    fn explain_silence(&mut self, has_ever_sent: bool) -> String {
        format!("\n  has ever sent: {has_ever_sent}")
    }
}

const UNPLUGGED: &str = "the RealSense was unplugged";
const SILENT: &str = "the RealSense sends no frames";

fn frame_of(ticks: u32, depth: u16) -> Read {
    let (time, camera) = (f64::from(ticks) / TICKS_PER_SECOND, Camera::KINECT);
    Ok(ReadOutcome::Frame(DepthFrame { index: 0, time, camera, millimetres: vec![depth] }))
}

fn frame(ticks: u32) -> Read {
    frame_of(ticks, 1000)
}

/// Each item is one attempt to open the device; `None` fails.
fn camera(openings: Vec<Option<Vec<Read>>>) -> LiveCamera {
    let mut openings = openings.into_iter();
    let connect = move || {
        let reads = openings.next().flatten().ok_or(OpenError::Absent("none".to_owned()))?;
        Ok(Connection { stream: Box::new(Scripted(reads.into_iter())), model: None, warning: None })
    };
    LiveCamera::open(Sensor::RealSense, connect).unwrap()
}

fn assert_readings(mut camera: LiveCamera, expected: &[(f64, &str)]) {
    for &(now, expected) in expected {
        let found = match camera.read(now).unwrap() {
            ReadOutcome::Frame(frame) => {
                assert_eq!(frame.millimetres, [1000]);
                format!("frame {} at {}", frame.index, frame.time)
            }
            ReadOutcome::Absent(reason) => reason.lines().next().unwrap().to_owned(),
            other => format!("{other:?}"),
        };
        assert_eq!(found, expected, "at {now} s");
    }
}

#[test]
fn a_device_whose_library_fails_is_reopened() {
    let camera = camera(vec![Some(vec![Err(anyhow!("why"))]), Some(vec![frame(0)])]);
    let expected = [(0.0, "the RealSense failed: why"), (1.1, "NotYet"), (1.2, "frame 0 at 0")];
    assert_readings(camera, &expected);
}

#[test]
fn an_unplugged_device_is_reopened_and_its_frames_count_on() {
    let camera =
        camera(vec![Some(vec![frame(900), Ok(ReadOutcome::End)]), None, Some(vec![frame(7)])]);
    let expected = [
        (0.0, "frame 0 at 0"),
        (0.1, UNPLUGGED),
        (0.5, UNPLUGGED),
        (1.2, UNPLUGGED),
        (2.3, "NotYet"),
        (2.5, "frame 1 at 2.5"),
    ];
    assert_readings(camera, &expected);
}

#[test]
fn a_device_that_falls_silent_is_reopened() {
    let camera = camera(vec![Some(vec![frame(0)]), Some(vec![frame(0)])]);
    let expected = [
        (0.0, "frame 0 at 0"),
        (0.0, "NotYet"),
        (1.9, "NotYet"),
        (2.1, SILENT),
        (3.5, "NotYet"),
        (4.0, "frame 1 at 4"),
    ];
    assert_readings(camera, &expected);
}

#[test]
fn the_wait_for_the_first_frame_starts_at_the_first_read() {
    let camera = camera(vec![Some(vec![])]);
    assert_readings(camera, &[(100.0, "NotYet"), (104.0, "NotYet"), (105.1, SILENT)]);
}

#[test]
fn a_silence_comes_with_the_librarys_explanation() {
    for (polls, never_sent) in [(vec![], true), (vec![frame(0)], false)] {
        let mut camera = camera(vec![Some(polls)]);
        camera.read(0.0).unwrap();
        camera.read(0.0).unwrap();
        let ReadOutcome::Absent(reason) = camera.read(6.0).unwrap() else { panic!() };
        assert!(reason.ends_with(&format!("has ever sent: {}", !never_sent)), "{reason}");
    }
}

#[test]
fn the_picture_is_judged_by_most_of_its_frames() {
    let blank = || frame_of(0, 0);
    let percent = |polls: Vec<Read>| {
        let polls = polls.into_iter().chain([Ok(ReadOutcome::End)]).collect();
        probe::sample_frames(CameraKind::RealSense, camera(vec![Some(polls)]), || 0.0)
            .unwrap()
            .percent_seen
    };
    assert_eq!(percent(vec![blank(), blank(), frame(1), frame(2), frame(3)]), 100);
    assert_eq!(percent(vec![frame(1), blank(), blank()]), 0);
}

#[test]
fn a_missing_library_is_named() {
    let libraries =
        Libraries { freenect: Some("/no/such/libfreenect.so".into()), ..Libraries::default() };
    let error = open(Some(CameraKind::Kinect), &libraries).err().unwrap();
    assert!(error.to_string().contains("/no/such/libfreenect.so"));
}
