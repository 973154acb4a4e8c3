use super::*;

/// Answers its event calls from a list, then stays silent.
struct Scripted(std::vec::IntoIter<Poll>);

impl KinectLink for Scripted {
    fn optics(&self) -> Optics {
        Optics::TYPICAL
    }

    fn poll(&mut self) -> Poll {
        self.0.next().unwrap_or(code(0))
    }

    fn take_log(&mut self) -> String {
        "Failed to submit isochronous transfer 0: -1\n".to_owned()
    }
}

fn code(code: c_int) -> Poll {
    Poll { code, frame: None }
}

fn frame(ticks: u32) -> Poll {
    Poll { code: 0, frame: Some(RawFrame { ticks, pixels: vec![744] }) }
}

/// Each item is one attempt to open the device; `None` fails.
fn kinect(openings: Vec<Option<Vec<Poll>>>) -> Kinect {
    let mut openings = openings.into_iter();
    Kinect::with(Box::new(move || match openings.next().flatten() {
        Some(polls) => Ok(Box::new(Scripted(polls.into_iter()))),
        None => Err(OpenFailure::NotConnected),
    }))
    .unwrap()
}

fn assert_readings(mut kinect: Kinect, expected: &[(f64, &str)]) {
    for &(now, expected) in expected {
        let found = match kinect.read(now).unwrap() {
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
fn a_signal_does_not_close_the_device() {
    let kinect = kinect(vec![Some(vec![code(INTERRUPTED), frame(0)])]);
    assert_readings(kinect, &[(0.0, "NotYet"), (0.1, "frame 0 at 0")]);
}

#[test]
fn an_unplugged_device_is_reopened_and_its_frames_count_on() {
    let kinect = kinect(vec![Some(vec![frame(900), code(-1)]), None, Some(vec![frame(7)])]);
    let expected = [
        (0.0, "frame 0 at 0"),
        (0.1, UNPLUGGED),
        (0.5, UNPLUGGED),
        (1.2, UNPLUGGED),
        (2.3, "NotYet"),
        (2.5, "frame 1 at 2.5"),
    ];
    assert_readings(kinect, &expected);
}

#[test]
fn a_device_that_falls_silent_is_reopened() {
    let kinect = kinect(vec![Some(vec![frame(0)]), Some(vec![frame(0)])]);
    let expected = [
        (0.0, "frame 0 at 0"),
        (1.9, "NotYet"),
        (2.1, SILENT),
        (3.5, "NotYet"),
        (4.0, "frame 1 at 4"),
    ];
    assert_readings(kinect, &expected);
}

#[test]
fn the_wait_for_the_first_frame_starts_at_the_first_read() {
    let kinect = kinect(vec![Some(vec![])]);
    assert_readings(kinect, &[(100.0, "NotYet"), (104.0, "NotYet"), (105.1, SILENT)]);
}

#[test]
fn a_silence_quotes_the_log_and_if_no_frame_ever_came_the_versions_that_fail() {
    for (polls, never_sent) in [(vec![], true), (vec![frame(0)], false)] {
        let mut kinect = kinect(vec![Some(polls)]);
        kinect.read(0.0).unwrap();
        let ReadOutcome::Absent(reason) = kinect.read(6.0).unwrap() else { panic!() };
        assert!(reason.contains("libfreenect says: Failed to submit isochronous"), "{reason}");
        assert_eq!(reason.contains("0.5.6, 0.5.7 or 0.6.0"), never_sent, "{reason}");
    }
}

#[test]
fn the_picture_is_judged_by_most_of_its_frames() {
    let blank = || Poll { code: 0, frame: Some(RawFrame { ticks: 0, pixels: vec![2047] }) };
    let percent = |polls: Vec<Poll>| {
        let polls = polls.into_iter().chain([code(-1)]).collect();
        probe::sample_frames(kinect(vec![Some(polls)]), || 0.0).unwrap().percent_seen
    };
    assert_eq!(percent(vec![blank(), blank(), frame(1), frame(2), frame(3)]), 100);
    assert_eq!(percent(vec![frame(1), blank(), blank()]), 0);
}
