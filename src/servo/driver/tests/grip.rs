//! A gripper that closes on an object.

use std::ops::RangeInclusive;

use super::*;

/// The share of the full torque that is a sound grip.
const GRIP: RangeInclusive<f64> = 0.15..=0.23;

/// One gripper with 65° of travel, found open. Widths are shares of that travel.
struct Gripper {
    fixture: Fixture,
    jaw: Jaw,
}

impl Gripper {
    fn new(model: Model, opens_upwards: bool, is_lerobots: bool) -> Self {
        let mut fixture = Fixture::new(model, 1);
        let travel = model.units_in_degrees(65.0);
        let [lowest, highest] = [300, 300 + travel].map(MotorValue);
        let (closed, open) = if opens_upwards { (lowest, highest) } else { (highest, lowest) };
        let jaw = Jaw { closed, open };
        (fixture.motors[0].range, fixture.motors[0].jaw) = (lowest..=highest, Some(jaw));
        fixture.servo(1, |servo| servo.push_to(open.0.into()));
        if is_lerobots {
            fixture.servo(1, SimServo::set_up_as_lerobot_gripper);
        }
        if model == Model::STS3215_7V4 {
            fixture.servo(1, |servo| servo.set_volts(5.0));
        }
        Self { fixture, jaw }
    }

    /// Each series and an SO-101's servo, from the factory and after LeRobot, opening either way.
    fn each() -> impl Iterator<Item = Self> {
        let models = each_series().chain([Model::STS3215_7V4]);
        models.flat_map(|model| [false, true].map(|both| Self::new(model, both, both)))
    }

    fn units(&self, width: f64) -> f64 {
        let [closed, open] = [self.jaw.closed, self.jaw.open].map(|value| f64::from(value.0));
        closed + (open - closed) * width
    }

    fn width(&self) -> f64 {
        let position = self.fixture.servo(1, |servo| servo.exact_position());
        (position - self.units(0.0)) / (self.units(1.0) - self.units(0.0))
    }

    fn between(&self, from: f64, to: f64) -> RangeInclusive<f64> {
        let [from, to] = [from, to].map(|width| self.units(width));
        from.min(to)..=from.max(to)
    }

    fn put_object(&self, width: f64) {
        self.fixture.servo(1, |servo| servo.obstruct(Some(self.between(width, 9.0))));
    }

    /// The share of the full torque with which it closes.
    fn force(&self) -> f64 {
        self.fixture.servo(1, |servo| servo.duty()) * (self.units(0.0) - self.units(1.0)).signum()
    }

    fn command(&self, driver: &mut Driver, width: f64, frames: u32) -> Vec<String> {
        gist(&self.fixture.stream_frames(driver, self.units(width).round() as u16, frames))
    }

    fn gripping(&self, width: f64) -> Driver {
        self.put_object(width);
        let mut driver = self.fixture.start();
        assert_eq!(self.command(&mut driver, 0.0, 60), [""; 0]);
        self.assert_grips(width);
        driver
    }

    #[track_caller]
    fn assert_grips(&self, width: f64) {
        let (found, force) = (self.width(), self.force());
        assert!((found - width).abs() < 1e-3 && GRIP.contains(&force), "{force} at {found}");
    }

    /// The seconds until the jaw is within 3° of that width.
    fn time_to(&self, driver: &mut Driver, command: f64, width: f64) -> f64 {
        let frames = (1..150).find(|_| {
            assert_eq!(self.command(driver, command, 1), [""; 0]);
            (self.width() - width).abs() < 0.05
        });
        f64::from(frames.unwrap()) / 30.0
    }
}

#[test]
fn it_holds_for_ten_minutes_at_any_width_with_no_event_and_then_opens() {
    for gripper in Gripper::each() {
        let mut driver = gripper.fixture.start();
        for (width, seconds) in [(0.97, 20), (0.1, 20), (0.5, 600)] {
            gripper.put_object(width);
            assert_eq!(gripper.command(&mut driver, 0.0, 60), [""; 0]);
            for _ in 0..seconds {
                assert_eq!(gripper.command(&mut driver, 0.0, 30), [""; 0]);
                gripper.assert_grips(width);
                gripper.fixture.sim.take_writes();
            }
            let state = driver.state(id(1));
            assert!(state.condition == Condition::Following && !state.has_stalled);
            assert!((state.angle - gripper.units(width)).abs() <= 0.5);
            assert!((state.angle - state.error - gripper.units(0.0)).abs() < 1.0, "{state:?}");
            assert!(gripper.time_to(&mut driver, 1.0, 1.0) < 1.0);
            gripper.command(&mut driver, 1.0, 30);
        }
        let celsius = gripper.fixture.servo(1, |servo| servo.celsius);
        println!("{celsius:.0} °C");
        assert!(celsius < 45.0);
    }
}

#[test]
fn it_closes_briskly_and_presses_harder_only_for_a_moment() {
    for gripper in Gripper::each() {
        let mut driver = gripper.fixture.start();
        let closing = gripper.time_to(&mut driver, 0.0, 0.0);
        let opening = gripper.time_to(&mut driver, 1.0, 1.0);
        gripper.put_object(0.3);
        gripper.time_to(&mut driver, 0.0, 0.3);
        let forces = Vec::from_iter((0..30).map(|_| {
            gripper.command(&mut driver, 0.0, 1);
            gripper.force()
        }));
        println!("closes in {closing:.2} s, opens in {opening:.2} s, then {:.2?}", &forces[..26]);
        assert!(closing < opening + 0.4);
        // A Feetech with the factory's acceleration is slow to bring its set point back.
        let is_slow =
            driver.checked(id(1)).unwrap().identity.acceleration.is_some_and(|it| it < 10.0);
        let settled = &forces[if is_slow { 24 } else { 10 }..];
        assert!(settled.iter().all(|force| GRIP.contains(force)), "{forces:?}");
    }
}

#[test]
fn a_soft_object_is_held_still() {
    for stiffness in [1.5, 5.0, 40.0] {
        for gripper in Gripper::each() {
            gripper.fixture.servo(1, |servo| servo.cushion(gripper.between(0.8, 9.0), stiffness));
            let mut driver = gripper.fixture.start();
            assert_eq!(gripper.command(&mut driver, 0.0, 150), [""; 0]);
            let width = gripper.width();
            for _ in 0..60 {
                assert_eq!(gripper.command(&mut driver, 0.0, 1), [""; 0]);
                gripper.assert_grips(width);
            }
        }
    }
}

#[test]
fn the_force_keeps_below_each_protection_whatever_the_gain_really_is() {
    use crate::servo::family::feetech::OVERLOAD_TORQUE;
    type Change = fn(&mut SimServo);
    let changes: [(Change, f64); 4] = [
        (|servo| servo.quirks.extra_gain = 1.0, 0.2),
        (|servo| servo.quirks.integral_rate = 3.0, 0.2),
        (|servo| servo.limit_torque(0.15), 0.12),
        (|servo| servo.set(OVERLOAD_TORQUE, 15), 0.12),
    ];
    for (change, force) in changes {
        let gripper = Gripper::new(Model::STS3215, true, true);
        gripper.fixture.servo(1, change);
        gripper.put_object(0.6);
        let mut driver = gripper.fixture.start();
        assert_eq!(gripper.command(&mut driver, 0.0, 600), [""; 0]);
        assert!((gripper.force() - force).abs() < 0.015, "{} for {force}", gripper.force());
    }
}

#[test]
fn it_grips_again_after_a_reset_an_outage_or_a_shutdown_though_it_is_only_told_to_stay() {
    for gripper in Gripper::each() {
        let (mut driver, fixture) = (gripper.gripping(0.5), &gripper.fixture);
        fixture.servo(1, SimServo::brown_out);
        assert_eq!(gripper.command(&mut driver, 0.5, 60), ["m1 Restarted", "m1 Resumed"]);
        gripper.assert_grips(0.5);
        for is_unplugged in [true, false] {
            fixture.sim.set_faults(|faults| faults.unplugged = is_unplugged);
            for _ in 0..180 {
                gripper.command(&mut driver, 0.5, 1);
                gripper.assert_grips(0.5);
            }
        }
        fixture.servo(1, |servo| servo.trip(Alarm::Overload));
        assert_eq!(gripper.command(&mut driver, 0.5, 30), ["m1 Tripped"]);
        driver.rearm();
        assert_eq!(gripper.command(&mut driver, 0.5, 90), ["m1 Resumed"]);
        gripper.assert_grips(0.5);
    }
}

#[test]
fn a_halt_keeps_the_grip_and_so_does_the_next_start() {
    for gripper in Gripper::each() {
        gripper.gripping(0.5).halt().unwrap();
        gripper.fixture.sim.wait(Duration::from_secs(10));
        gripper.assert_grips(0.5);
        let mut driver = gripper.fixture.start();
        for _ in 0..60 {
            gripper.assert_grips(0.5);
            assert_eq!(gripper.command(&mut driver, 0.5, 1), [""; 0]);
        }
    }
}

#[test]
fn one_that_another_program_left_squeezing_is_eased_to_the_usual_force() {
    // After 2 s, a Feetech's own overload rule has weakened it.
    let weakened = [true, false].map(|it| (Gripper::new(Model::STS3215_7V4, it, it), 5000));
    for (gripper, milliseconds) in Gripper::each().map(|gripper| (gripper, 400)).chain(weakened) {
        gripper.fixture.servo(1, |servo| {
            servo.push_to(gripper.units(0.7));
            servo.set(servo.layout().goal, gripper.jaw.closed.0.into());
            servo.turn_torque_on();
        });
        gripper.put_object(0.7);
        gripper.fixture.sim.wait(Duration::from_millis(milliseconds));
        assert_eq!(gripper.fixture.servo(1, |servo| servo.has_shut_down()), milliseconds > 2000);
        let mut driver = gripper.fixture.start();
        assert_eq!(gripper.command(&mut driver, 0.7, 150), [""; 0]);
        gripper.assert_grips(0.7);
    }
}

#[test]
fn it_closes_on_when_the_object_is_taken_or_goes_back_to_where_it_was_told_to_stay() {
    for command in [0.0, 0.5] {
        for gripper in Gripper::each() {
            let mut driver = gripper.gripping(0.5);
            gripper.put_object(-1.0);
            assert_eq!(gripper.command(&mut driver, command, 45), [""; 0]);
            assert!((gripper.width() - command).abs() < 0.03 && gripper.force().abs() < 0.1);
        }
    }
}

#[test]
fn one_that_is_blocked_while_it_opens_has_stalled_and_stops_pushing() {
    for gripper in Gripper::each() {
        let mut driver = gripper.gripping(0.3);
        gripper.fixture.servo(1, |servo| servo.obstruct(Some(gripper.between(0.3, 0.5))));
        let stall = (0..60).map(|_| gripper.command(&mut driver, 1.0, 1)).find(|it| !it.is_empty());
        assert_eq!(stall.unwrap(), ["m1 Stalled"]);
        let free = driver.state(id(1)).free_range;
        assert!((free.clamp(gripper.units(1.0)) - gripper.units(0.5)).abs() <= 0.5);
    }
}

#[test]
fn a_maximum_torque_that_lerobot_has_only_just_lowered_counts_at_once() {
    let gripper = Gripper::new(Model::STS3215, true, true);
    gripper.fixture.servo(1, |servo| servo.limit_torque(1.0));
    let driver = gripper.fixture.connect().unwrap();
    let servo = driver.checked(id(1)).unwrap().clone();
    assert!(servo.capability().speed < 0.5 * servo.no_load_speed());
    assert_eq!(Slowed::find(&[servo], 5.0), [], "nobody is to be told to raise it");
}

#[test]
fn a_grip_leaves_the_torque_limit_as_it_was() {
    for gripper in Gripper::each() {
        let limit = || gripper.fixture.servo(1, |servo| servo.get(servo.layout().torque_limit));
        let before = limit();
        gripper.gripping(0.5).torque_off(&[]).unwrap();
        // A Feetech's reset marker takes one thousandth.
        assert!((before - 1..=before).contains(&limit()));
    }
}
