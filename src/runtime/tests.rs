use std::time::Duration;

use anyhow::{Result, bail};
use crossbeam_channel::{Receiver, Sender, unbounded};

use super::priority;
use crate::control::{Mode, ModeInput, Setpoint};
use crate::depth::Sensor;
use crate::depth::{Camera, DepthFrame};
use crate::robot::{JointPositions, Pace, Robot};
use crate::runtime::{Handle, Session, SessionConfig};
use crate::sensor::{READ_TIMEOUT, ReadOutcome, Source};
use crate::sim::servos::{SimBus, SimClock};
use crate::skeleton::SkeletonFrame;
use crate::source::Input;
use crate::telemetry::{Event, Phase, Priority, Task};

/// Bends an elbow, so that there is something to park. The first frame makes it panic.
struct Bent(JointPositions);

impl Mode for Bent {
    fn first_pose(&self) -> Option<&JointPositions> {
        Some(&self.0)
    }

    fn step(&mut self, input: ModeInput<'_>) -> Setpoint<'_> {
        assert!(input.frame.is_none(), "a bug in the control");
        Setpoint::Towards(&self.0, Pace::Slow)
    }

    fn phase(&self) -> Phase {
        Phase::NobodyInView
    }
}

/// A Kinect that does what it is sent, and hangs inside the library in between.
struct Remote(Receiver<fn() -> Result<ReadOutcome>>);

impl Source for Remote {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome> {
        self.0.recv().map_or(Ok(ReadOutcome::End), |read| read())
    }

    fn is_live(&self) -> bool {
        true
    }
}

/// A Kinect that takes a moment to close, and then says so.
struct SlowToClose(Sender<()>);

impl Source for SlowToClose {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome> {
        std::thread::sleep(READ_TIMEOUT);
        Ok(ReadOutcome::Absent("gone".to_owned()))
    }
}

impl Drop for SlowToClose {
    fn drop(&mut self) {
        std::thread::sleep(Duration::from_millis(50));
        self.0.send(()).unwrap();
    }
}

fn start(input: Option<Input>) -> (Session, SimBus) {
    let robot = Robot::sample();
    let sim = SimBus::for_robot(&robot, None, SimClock::real());
    let mut bent = robot.rest_pose().clone();
    bent[robot.find("left_elbow_fold").unwrap()] = 0.4;
    let actuators = Box::new(sim.connect(&robot).unwrap());
    let mode = Box::new(Bent(bent));
    let mut session = Session::default();
    session
        .start(SessionConfig { robot, actuators, mode, input, is_mirrored: false, duration: None })
        .unwrap();
    (session, sim)
}

fn start_with_kinect(read: fn() -> Result<ReadOutcome>) -> (Session, SimBus) {
    let (orders, remote) = unbounded();
    orders.send(read).unwrap();
    start(Some(Input::tracked(Box::new(Remote(remote))).unwrap()))
}

#[track_caller]
fn wait_until(handle: &Handle, is_met: impl Fn(&Handle) -> bool) {
    while !is_met(handle) {
        assert!(handle.clock.now() < 120.0, "it hangs");
        handle.clock.sleep(0.02);
    }
}

fn has_told(event: Event) -> impl Fn(&Handle) -> bool {
    move |handle| handle.telemetry.events.reader().unread().any(|told| told.item == event)
}

/// The run must end by itself with that error, and leave the robot limp in its rest pose.
#[track_caller]
fn assert_ends_safely((session, sim): (Session, SimBus), cause: &str) {
    wait_until(session.handle(), Handle::is_over);
    assert!(has_told(Event::Started)(session.handle()));
    let error = session.finish().unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
    let robot = Robot::sample();
    for (index, motor) in robot.indexed() {
        let (at, is_limp) = sim.with_servo(motor.id, |it| (it.position(), it.is_limp())).unwrap();
        assert!(is_limp && (motor.angle(at) - robot.rest_pose()[index]).abs() < 0.1, "{motor:?}");
    }
}

#[test]
fn a_panic_in_the_control_lowers_the_robot() {
    let frame = |index| SkeletonFrame { index, time: index as f64 / 30.0, users: Vec::new() };
    let frames = (0..).map(move |index| Ok((frame(index), None)));
    let run = start(Some(Input::from_file(frames)));
    assert_ends_safely(run, "the control thread crashed");
}

#[test]
fn a_panic_in_the_sensor_parks_the_robot() {
    assert_ends_safely(start_with_kinect(|| panic!("a bug")), "the sensor thread crashed");
}

#[test]
fn a_source_that_fails_parks_the_robot() {
    assert_ends_safely(start_with_kinect(|| bail!("a bad frame")), "a bad frame");
}

#[test]
fn a_tracker_that_fails_parks_the_robot() {
    let run = start_with_kinect(|| {
        let (camera, millimetres) = (Camera::KINECT, vec![0; 5]);
        Ok(ReadOutcome::Frame(DepthFrame { index: 0, time: 0.0, camera, millimetres }))
    });
    assert_ends_safely(run, "has 5 pixels");
}

#[test]
fn a_panic_in_any_other_task_parks_the_robot() {
    let tasks = [Task::Tracker, Task::Terminal, Task::Window, Task::Recorder];
    let runs = tasks.map(|task| {
        let (session, sim) = start(None);
        let crash = |handle: &Handle| {
            wait_until(handle, has_told(Event::Started));
            panic!("a bug")
        };
        session.handle().spawn(task, crash).unwrap();
        (session, sim)
    });
    for (task, run) in tasks.into_iter().zip(runs) {
        assert_ends_safely(run, &format!("the {task} thread crashed"));
    }
}

#[test]
fn a_kinect_that_hangs_inside_the_library_is_noticed_and_does_not_hang_the_exit() {
    let (_orders, remote) = unbounded();
    let (session, sim) = start(Some(Input::tracked(Box::new(Remote(remote))).unwrap()));
    wait_until(
        session.handle(),
        has_told(Event::SensorLost(Sensor::File, "the camera sends no frames".to_owned())),
    );
    session.finish().unwrap();
    sim.for_each_servo(|servo| assert!(servo.is_limp()));
}

#[test]
fn the_control_asks_to_run_above_the_tracker_and_the_window_and_the_recorder_below() {
    let wanted = [Task::Control, Task::Tracker, Task::Window, Task::Recorder].map(priority::wanted);
    assert_eq!(wanted, [Priority::RealTime, Priority::Normal, Priority::Low, Priority::Low]);
}

#[test]
#[cfg(target_os = "linux")]
fn the_kernel_gives_each_thread_the_priority_that_is_reported() {
    use thread_priority::{
        RealtimeThreadSchedulePolicy::Fifo, ThreadPriority, ThreadSchedulePolicy,
    };
    /// The calling thread's niceness, and whether its policy is FIFO.
    fn scheduling() -> (i32, bool) {
        let stat = std::fs::read_to_string("/proc/thread-self/stat").unwrap();
        let fields = Vec::from_iter(stat.rsplit_once(") ").unwrap().1.split(' '));
        (fields[16].parse().unwrap(), fields[38] == "1")
    }
    let try_real_time = || {
        let (thread, level) = (thread_priority::thread_native_id(), 20_u8.try_into().unwrap());
        let (level, policy) =
            (ThreadPriority::Crossplatform(level), ThreadSchedulePolicy::Realtime(Fifo));
        thread_priority::set_thread_priority_and_policy(thread, level, policy).is_ok()
    };
    let is_allowed = std::thread::spawn(try_real_time).join().unwrap();
    let ((usual, _), (handle, _commands)) = (scheduling(), Handle::new(Default::default()));
    let low = (usual + 5).min(19);
    for (task, expected, reported) in [
        (Task::Window, (low, false), Priority::Low),
        (Task::Recorder, (low, false), Priority::Low),
        (Task::Tracker, (usual, false), Priority::Normal),
        (
            Task::Control,
            (usual, is_allowed),
            if is_allowed { Priority::RealTime } else { Priority::Normal },
        ),
    ] {
        let (sender, receiver) = unbounded();
        handle.spawn(task, move |_| Ok(sender.send(scheduling())?)).unwrap();
        assert_eq!(receiver.recv().unwrap(), expected, "{task}");
        assert_eq!(handle.telemetry.priority(task), Some(reported), "{task}");
    }
}

#[test]
fn the_feed_ends_only_once_the_kinect_is_closed() {
    for has_started in [false, true] {
        let ((closing, closed), (gate, gate_exit)) = (unbounded(), unbounded());
        let (handle, _commands) = Handle::new(Default::default());
        let input = Input::tracked(Box::new(SlowToClose(closing))).unwrap();
        let feed = crate::runtime::feed::start(input, false, &handle, gate_exit).unwrap();
        if has_started {
            gate.send(()).unwrap();
            feed.recv().unwrap();
        }
        drop(gate);
        // The run is over when its controller returns.
        handle.spawn(Task::Control, |_| Ok(())).unwrap();
        feed.iter().for_each(drop);
        assert!(closed.try_recv().is_ok());
    }
}
