//! Buses as people have them: bridges, boards, gears, and more than one family.

use super::*;
use crate::servo::Framing;

#[test]
fn a_bridge_that_restarts_when_its_port_opens_is_waited_for() {
    for model in each_series() {
        for (milliseconds, echo) in [(300, false), (1000, true), (2000, false), (2000, true)] {
            let fixture = || {
                let fixture = Fixture::new(model, 16);
                let deaf_until = Duration::from_millis(milliseconds);
                fixture
                    .sim
                    .set_faults(|faults| (faults.deaf_until, faults.echo) = (deaf_until, echo));
                // Its boot loader has something to say.
                fixture.sim.leave_bytes(b"ready\r\n");
                fixture
            };
            running(&fixture());
            let Fixture { sim, .. } = fixture();
            let mut rates = std::collections::BTreeSet::new();
            let found =
                scan::scan(&mut sim.open(), &mut |it| rates.insert(it.baud) | true).unwrap();
            assert_eq!((found.len(), rates.len()), (16, 1), "after {milliseconds} ms");
            assert!(sim.now() < Duration::from_secs(9), "{:?}", sim.now());
        }
    }
}

#[test]
fn a_protocol_1_robot_is_found_with_no_request_to_spare() {
    let mut fixture = Fixture::with_servos(Model::RX_28, 1..=17, 1..=16);
    fixture.motors[16].optional = true;
    let mut bus = fixture.sim.open();
    scan::examine(&mut bus, &Vec::from_iter(fixture.motors.iter().map(|it| it.id))).unwrap();
    // Five for each servo, one to flush the link, and seven for the one that is absent.
    assert_eq!((bus.link.stats.requests, bus.link.stats.lost), (16 * 5 + 1 + 7, 7));
}

#[test]
fn boards_and_unknown_devices_are_told_from_servos_and_never_written_to() {
    for model in each_series() {
        let fixture = Fixture::new(model, 2);
        for (n, number, table_size) in
            [(100, 13, 50), (200, 0x7300, 80), (253, 0x4201, 4), (111, 0x3200, 50)]
        {
            let mut device = SimServo::new(id(n), Model::RX_28, MotorValue(0));
            device.set(device.layout().model, number);
            device.table_size = table_size;
            fixture.sim.add(device);
        }
        let mut bus = fixture.sim.open();
        let found = scan::scan(&mut bus, &mut |_| true).unwrap();
        let is_board = |n| matches!(found[&id(n)], Err(Unusable::Board(_)));
        assert!(found.len() == 6 && [100, 200, 253].map(is_board) == [true; 3], "{found:?}");
        assert_eq!(found[&id(111)], Err(Unusable::Unknown(Family::Dynamixel1, 0x3200)));
        bus.write_torque(&[id(100), id(111), id(200), id(253), id(50)], true).unwrap();
        running(&fixture).torque_off(&[]).unwrap();
        assert!(fixture.sim.take_writes().iter().all(|write| write.id <= id(2)));
    }
}

#[test]
fn a_servo_of_which_only_short_replies_arrive_is_not_called_an_unknown_model() {
    for model in each_series() {
        let fixture = Fixture::new(model, 2);
        fixture.servo(2, |servo| servo.table_size = 4);
        let message = fixture.refusal();
        assert!(message.contains("m2 (id 2) gives garbled replies"), "{message}");
    }
}

#[test]
fn families_that_share_a_bus_are_refused_by_name_but_two_series_of_one_are_driven() {
    for (first, second) in each_series().flat_map(|a| each_series().map(move |b| (a, b))) {
        let mut fixture = Fixture::with_servos(first, 1..=4, [1, 3]);
        for n in [2, 4] {
            fixture.sim.add(SimServo::new(id(n), second, MotorValue(500)));
            fixture.motors[usize::from(n) - 1].radian_per_unit = Some(second.radian_per_unit());
        }
        if first.family() == second.family() {
            running(&fixture);
            assert!((1..=4).all(|n| fixture.position(n).abs_diff(700) < 7));
            continue;
        }
        let message = fixture.refusal();
        assert!(
            message.contains(&format!("{}: m1 (id 1), m3 (id 3)", first.family())),
            "{message}"
        );
        assert!(
            message.contains(&format!("{}: m2 (id 2), m4 (id 4)", second.family())),
            "{message}"
        );
    }
}

#[test]
fn a_servo_that_comes_back_as_another_family_gets_nothing_in_the_old_ones_terms() {
    let fixture = Fixture::new(Model::MX_28, 2);
    let mut driver = running(&fixture);
    fixture.servo(2, |servo| servo.powered = false);
    fixture.stream(&mut driver, 700, 3);
    fixture.servo(2, |servo| *servo = SimServo::new(id(2), Model::STS3215, MotorValue(500)));
    fixture.sim.take_writes();
    assert_eq!(gist(&fixture.stream(&mut driver, 700, 2)), ["m2 Replaced"]);
    driver.torque_off(&[]).unwrap();
    assert!(
        fixture.writes_to(2).iter().all(|write| (write.address, &write.data[..]) == (40, &[0]))
    );
}

#[test]
fn new_firmware_that_speaks_the_old_protocol_is_refused_for_that() {
    for name in ["MX-28(2.0)", "XM430"] {
        let mut fixture = Fixture::with_servos(Model::MX_28, 1..=2, [1]);
        let mut servo = SimServo::new(id(2), name.parse().unwrap(), MotorValue(500));
        servo.framing = Framing::V1;
        fixture.sim.add(servo);
        fixture.motors[1].optional = true;
        assert!(fixture.refusal().contains("Set its Protocol Type to 2.0"));
    }
}

#[test]
fn a_geared_joint_gets_the_joints_speed_but_another_models_unit_is_no_gear() {
    for model in each_series() {
        let mut fixture = Fixture::new(model, 2);
        fixture.motors[1].may_be_geared = true;
        let other = if model.has_seam() { 0.29_f64 } else { 0.088 };
        fixture.motors[1].radian_per_unit = Some(other.to_radians());
        assert!(fixture.refusal().contains("m2 (id 2) is an"));
        for ratio in [0.5, 1.5, 3.0, 3.5] {
            fixture.motors[1].radian_per_unit = Some(model.radian_per_unit() / ratio);
            let mut driver = fixture.start();
            assert!(driver.take_events()[0].to_string().contains(&format!("gear of {ratio:.2}:1")));
            fixture.sim.wait(FRAME);
            driver.write_goals([MotorCommand { id: id(2), value: MotorValue(500), speed: 1.0 }]);
            fixture.sim.wait(FRAME);
            let speed = f64::from(fixture.writes_to(2).last().unwrap().speed().unwrap());
            assert!((speed * model.speed_unit() - ratio).abs() < 0.03, "{speed} for {ratio}");
        }
    }
}

#[test]
fn a_sync_read_fetches_every_servo_in_each_frame_and_holds_no_goal_up() {
    for model in each_series().filter(|model| model.has_sync_read()) {
        let fixture = Fixture::new(model, 18);
        let mut driver = running(&fixture);
        for _ in 0..60 {
            let began = fixture.sim.now();
            fixture.sim.take_writes();
            fixture.stream_frames(&mut driver, 700, 1);
            assert!(fixture.writes_to(18)[0].at < began + Duration::from_millis(2));
            let since = (fixture.sim.now() - began).as_secs_f64();
            let mut states = fixture.motors.iter().map(|motor| driver.state(motor.id));
            assert!(states.all(|it| it.condition == Condition::Following
                && !it.has_stalled
                && it.age <= since));
        }
    }
}

#[test]
fn where_no_sync_read_is_answered_each_servo_is_read_alone() {
    for model in each_series() {
        let fixture = Fixture::new(model, 8);
        fixture.sim.for_each_servo(|servo| servo.quirks.has_no_sync_read = true);
        let mut driver = running(&fixture);
        let lost = driver.stats().lost;
        fixture.servo(8, SimServo::brown_out);
        assert_eq!(gist(&fixture.stream_frames(&mut driver, 700, 2))[0], "m8 Restarted");
        assert_eq!(driver.stats().lost, lost);
    }
}

#[test]
fn swapped_ports_are_noticed_whether_or_not_an_optional_motor_is_fitted() {
    // Each bus has three motors, of which the third is optional.
    for (models, counts, do_differ) in [
        ([Model::MX_28, Model::STS3215], [3, 3], true),
        ([Model::MX_28, Model::STS3215], [2, 3], true),
        ([Model::MX_28, Model::STS3215], [2, 2], true),
        ([Model::MX_28, Model::MX_28], [2, 2], false),
    ] {
        let fixtures = [0, 1].map(|bus| {
            let mut fixture = Fixture::with_servos(models[bus], 1..=3, 1..=counts[bus]);
            fixture.motors[0].model = Some(models[bus].plain_name().to_owned());
            fixture.motors[2].optional = true;
            fixture
        });
        let motors = fixtures.each_ref().map(|fixture| fixture.motors.clone());
        let check = |order: [usize; 2]| {
            check_ports(&mut order.map(|bus| fixtures[bus].sim.open()), &motors)
        };
        check([0, 1]).unwrap();
        let is_noticed = check([1, 0]).is_err_and(|error| error.to_string().contains("swapped"));
        assert_eq!(is_noticed, do_differ, "with {counts:?} servos");
    }
}
