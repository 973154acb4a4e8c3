//! Faults of the link, which must change nothing that the robot does.

use super::*;
use crate::servo::packet::Packet;
use crate::servo::{Framing, Query};

/// Runs for two minutes, checks that nothing was amiss, and returns the bus's counts.
fn runs_as_usual(fixture: &Fixture) -> BusStats {
    let mut driver = fixture.start();
    let mut events = fixture.stream(&mut driver, 700, 120);
    events.retain(|event| !matches!(event, DriverEvent::SlowAdapter { .. }));
    assert_eq!(events, []);
    for motor in &fixture.motors {
        assert!(fixture.is_near(driver.position(motor.id).unwrap().0, 700));
    }
    driver.torque_off(&[]).unwrap();
    fixture.sim.for_each_servo(|servo| assert!(servo.is_limp()));
    driver.stats()
}

fn with_faults(model: Model, change: impl FnOnce(&mut LinkFaults)) -> Fixture {
    let fixture = Fixture::new(model, 16);
    fixture.sim.set_faults(change);
    fixture
}

#[test]
fn writes_need_no_acknowledgement() {
    for model in each_series() {
        let fixture = Fixture::new(model, 16);
        fixture.sim.for_each_servo(SimServo::acknowledge_no_write);
        let stats = runs_as_usual(&fixture);
        assert_eq!((stats.lost, stats.echoes), (0, false));
    }
}

#[test]
fn an_echo_is_detected_and_stripped() {
    for model in each_series() {
        let stats = runs_as_usual(&with_faults(model, |faults| faults.echo = true));
        assert_eq!((stats.lost, stats.echoes), (0, true));
    }
}

#[test]
fn stray_split_and_stale_bytes_lose_no_reply() {
    for model in each_series() {
        let fixture =
            with_faults(model, |faults| (faults.stray_bytes, faults.pieces) = (true, true));
        let stale = Packet::reply(model.series.layout().framing, 1, 0, [0; 16]).encode();
        fixture.sim.leave_bytes(&[&stale[..], &[0xFF, 0xFF, 1, 90]].concat());
        let stats = runs_as_usual(&fixture);
        assert_eq!((stats.lost, stats.garbled), (0, 0));
    }
}

#[test]
fn lost_replies_are_counted_and_retried() {
    for model in each_series() {
        let stats = runs_as_usual(&with_faults(model, |faults| faults.lost_replies = 0.08));
        assert!((0.06..0.10).contains(&(stats.lost as f64 / stats.requests as f64)), "{stats:?}");
    }
}

#[test]
fn all_of_these_at_once() {
    for model in each_series() {
        let fixture = with_faults(model, |faults| {
            *faults = LinkFaults {
                lost_replies: 0.08,
                echo: true,
                stray_bytes: true,
                pieces: true,
                ..LinkFaults::default()
            };
            faults.latency = Duration::from_millis(16);
        });
        fixture.sim.for_each_servo(SimServo::acknowledge_no_write);
        assert!(runs_as_usual(&fixture).lost > 0);
    }
}

#[test]
fn time_outs_adapt_to_a_slow_link() {
    for model in each_series() {
        for milliseconds in [40, 150, 600] {
            let fixture =
                with_faults(model, |faults| faults.latency = Duration::from_millis(milliseconds));
            let stats = runs_as_usual(&fixture);
            assert!(stats.lost * 4 < stats.requests, "{stats:?}");
        }
    }
}

#[test]
fn a_stall_of_two_seconds_is_no_fault() {
    for model in each_series() {
        let fixture = Fixture::new(model, 16);
        let mut driver = fixture.start();
        fixture.sim.set_faults(|faults| faults.latency = Duration::from_secs(2));
        let mut events = fixture.stream(&mut driver, 600, 1);
        fixture.sim.set_faults(|faults| faults.latency = Duration::ZERO);
        events.extend(fixture.stream(&mut driver, 600, 9));
        assert_eq!(events, []);
    }
}

#[test]
fn a_latency_timer_is_measured_and_never_delays_a_write() {
    for model in each_series() {
        let fixture = with_faults(model, |faults| faults.latency = Duration::from_millis(16));
        let mut driver = fixture.start();
        assert!((13..=16).contains(&driver.stats().latency.unwrap().as_millis()));
        assert!(
            driver
                .take_events()
                .iter()
                .any(|it| it.to_string().contains("delays each reply by 15 ms"))
        );
        fixture.sim.wait(FRAME);
        fixture.sim.take_writes();
        let start = fixture.sim.now();
        fixture.stream(&mut driver, 600, 2);
        let times: Vec<_> = fixture.writes_to(16).iter().map(|write| write.at).collect();
        let bytes = match model.series {
            Series::Protocol1 => 88,
            Series::X => 158,
            Series::Xl320 => 94,
            Series::Sts => 136,
        };
        let on_wire = Duration::from_micros(10 * bytes);
        assert_eq!(times, (0..60).map(|frame| start + FRAME * frame + on_wire).collect::<Vec<_>>());
    }
}

#[test]
fn goals_do_not_queue_up_on_a_slow_wire() {
    for model in each_series() {
        let mut fixture = Fixture::new(model, 16);
        fixture.sim.for_each_servo(|servo| servo.baud = 57_600);
        fixture.sim.set_baud(57_600);
        let mut driver = fixture.start();
        fixture.sim.wait(FRAME);
        fixture.sim.take_writes();
        for value in 500..700 {
            driver.write_goals(fixture.motors.iter().map(|m| MotorCommand {
                id: m.id,
                value: MotorValue(value),
                speed: 1.0,
            }));
            fixture.sim.wait(Duration::from_millis(5));
        }
        fixture.sim.wait(FRAME);
        driver.poll(None);
        fixture.sim.wait(FRAME);
        let writes = fixture.writes_to(1);
        assert!(writes.windows(2).all(|pair| pair[1].at - pair[0].at >= Duration::from_millis(15)));
        assert_eq!(writes.last().unwrap().goal(), Some(MotorValue(699)));
    }
}

#[test]
fn nothing_is_sent_over_a_pending_reply_at_any_rate_or_moment() {
    for model in each_series() {
        for (baud, latency) in
            [(57_600, 0), (57_600, 16), (9_600, 0), (1_000_000, 0), (1_000_000, 16)]
        {
            for ending in 0..12 {
                let mut fixture = Fixture::new(model, 6);
                fixture.sim.for_each_servo(|servo| servo.baud = baud);
                fixture.sim.set_baud(baud);
                fixture.sim.set_faults(|faults| faults.latency = Duration::from_millis(latency));
                let mut driver = fixture.start();
                // Goals at uneven times, and then an end with a read under way.
                for pause in (0..=ending).map(|step| Duration::from_millis(1 + step * 7 % 11)) {
                    let goal = |id| MotorCommand { id, value: MotorValue(510), speed: 1.0 };
                    driver.write_goals(fixture.motors.iter().map(|motor| goal(motor.id)));
                    driver.poll(None);
                    fixture.sim.wait(pause);
                }
                driver.poll(None);
                if ending % 2 == 0 { driver.torque_off(&[]) } else { driver.halt() }.unwrap();
                fixture.sim.wait(Duration::from_secs(1));
                let (lost, garbled) = (driver.stats().lost, driver.stats().garbled);
                assert_eq!(
                    (fixture.sim.collisions(), lost, garbled),
                    (0, 0, 0),
                    "{baud}, {ending}"
                );
            }
        }
    }
}

#[test]
fn intermediate_goals_wait_for_a_reply_that_is_a_little_late_but_not_for_a_lost_one() {
    for model in each_series() {
        let fixture = Fixture::new(model, 1);
        let mut driver = running(&fixture);
        let goal = |value| [MotorCommand { id: id(1), value: MotorValue(value), speed: 1.0 }];
        fixture.sim.set_faults(|faults| faults.lost_replies = 1.0);
        driver.write_goals(goal(700));
        driver.poll(None);
        for value in [701, 702] {
            fixture.sim.wait(Duration::from_millis(6));
            driver.write_intermediate_goals(goal(value));
        }
        fixture.sim.wait(FRAME);
        let goals = Vec::from_iter(fixture.writes_to(1).iter().filter_map(RegisterWrite::goal));
        assert!(goals.ends_with(&[MotorValue(700), MotorValue(702)]), "{goals:?}");
    }
}

#[test]
fn a_scan_finds_servos_at_another_rate_through_a_faulty_link() {
    for model in each_series() {
        let fixture = Fixture::with_servos(model, [], [0, 1, 7, 7, 120, 252]);
        fixture.sim.for_each_servo(|servo| servo.baud = 57_600);
        fixture.sim.set_faults(|faults| (faults.echo, faults.lost_replies) = (true, 0.08));
        let mut bus = fixture.sim.open();
        let found = scan::scan(&mut bus, &mut |_| true).unwrap();
        assert_eq!(found.keys().map(|id| id.get()).collect::<Vec<_>>(), [0, 1, 7, 120, 252]);
        assert_eq!((&found[&id(7)], bus.transport().baud()), (&Err(Unusable::Garbled), 57_600));
    }
}

#[test]
fn a_scan_reaches_the_rarest_rates_of_each_series() {
    for model in each_series() {
        let fixture = Fixture::new(model, 2);
        let baud = match model.series {
            Series::Protocol1 => 3_000_000,
            Series::X => 4_500_000,
            Series::Xl320 => 9_600,
            Series::Sts => 76_800,
        };
        fixture.sim.for_each_servo(|servo| servo.baud = baud);
        let mut bus = fixture.sim.open();
        assert_eq!(scan::scan(&mut bus, &mut |_| true).unwrap().len(), 2);
    }
}

#[test]
fn a_reply_with_an_error_and_no_data_yields_no_value() {
    for model in each_series() {
        // A servo answers a spoiled request with a checksum error, and in protocol 2.0 may add zeros.
        let fixture = Fixture::with_servos(model, [], []);
        let (mut bus, framing) = (fixture.sim.open(), model.series.layout().framing);
        bus.seeking = framing;
        bus.request(id(1), Query::Identity, FRAME).unwrap();
        match framing {
            Framing::V1 => fixture.sim.leave_bytes(&[0xFF, 0xFF, 0x01, 0x02, 0x10, 0xEC]),
            Framing::V2 => fixture.sim.leave_bytes(&Packet::reply(framing, 1, 3, [0; 16]).encode()),
        }
        while bus.poll_reply(FRAME).unwrap().is_none() {}
        assert_eq!((bus.link.stats.lost, bus.link.stats.latency), (1, None));
    }
}

#[test]
fn a_write_to_one_servo_arrives_with_or_without_an_acknowledgement() {
    for (model, is_acknowledged) in each_series().flat_map(|model| [(model, true), (model, false)])
    {
        let fixture = with_faults(model, |faults| faults.echo = true);
        fixture.sim.for_each_servo(SimServo::turn_torque_on);
        if !is_acknowledged {
            fixture.servo(3, SimServo::acknowledge_no_write);
        }
        let mut bus = fixture.sim.open();
        scan::examine(&mut bus, &[id(3), id(4)]).unwrap();
        bus.write_torque_off_to(id(3)).unwrap();
        assert_eq!([3, 4].map(|n| bus.read(id(n)).unwrap().torque_on), [false, true]);
    }
}

#[test]
fn the_simulator_gives_the_manuals_replies() {
    let fixture = Fixture::new(Model::RX_28, 1);
    let exchange = |request: &[u8]| {
        let (mut transport, mut reply) = (fixture.sim.transport(), [0; 16]);
        transport.send(request).unwrap();
        let count = transport.receive(&mut reply, FRAME).unwrap();
        reply[..count].to_vec()
    };
    let ping = b"\xFF\xFF\x01\x02\x01\xFB";
    assert_eq!(exchange(ping), b"\xFF\xFF\x01\x02\x00\xFC");
    assert_eq!(exchange(b"\xFF\xFF\x01\x04\x02\x2B\x01\xCC"), b"\xFF\xFF\x01\x03\x00\x20\xDB");
    let sync = b"\xFF\xFF\xFE\x0E\x83\x1E\x04\x00\x10\x00\x50\x01\x01\x20\x02\x60\x03\x67";
    assert_eq!(exchange(sync), b"");
    assert_eq!(
        fixture.servo(1, |servo| (servo.get(servo.layout().goal), servo.get(servo.layout().speed))),
        (0x220, 0x360)
    );
    fixture.servo(1, |servo| servo.trip_by(0x24));
    assert_eq!(exchange(ping), b"\xFF\xFF\x01\x02\x24\xD8");
}

#[test]
fn a_scan_through_a_slow_link_is_quick_and_still_finds_shared_ids() {
    for model in each_series() {
        let scan = |servos: &[u8], milliseconds| {
            let fixture = Fixture::with_servos(model, [], servos.iter().copied());
            fixture.sim.set_faults(|faults| faults.latency = Duration::from_millis(milliseconds));
            let found = scan::scan(&mut fixture.sim.open(), &mut |_| true).unwrap();
            (found, fixture.sim.now())
        };
        let (found, time) = scan(&[1, 120, 253], 16);
        assert!(found.len() == 3 && time < Duration::from_millis(4100), "{found:?} in {time:?}");
        assert_eq!(scan(&[1, 120, 253], 300).0.len(), 3);
        for twin in [0, 120, 250] {
            let (found, _) = scan(&[1, twin, twin], 16);
            assert_eq!((found.len(), found.get(&id(twin))), (2, Some(&Err(Unusable::Garbled))));
        }
    }
}

#[test]
fn a_late_reply_does_not_hide_a_slow_adapter() {
    for model in each_series() {
        for stall in 25..50 {
            let fixture = Fixture::new(model, 1);
            let mut bus = fixture.sim.open();
            fixture.sim.set_faults(|faults| faults.latency = Duration::from_millis(16));
            scan::examine(&mut bus, &[id(1)]).unwrap();
            for milliseconds in [16, stall, 16, 16, 16] {
                fixture
                    .sim
                    .set_faults(|faults| faults.latency = Duration::from_millis(milliseconds));
                bus.read(id(1)).unwrap();
            }
            assert!(
                slow_adapter(&bus).is_some(),
                "after a stall of {stall} ms: {:?}",
                bus.link.stats
            );
        }
    }
}

#[test]
fn on_a_slow_wire_a_goal_is_sent_only_until_it_has_been_read_back() {
    for model in each_series() {
        let mut fixture = Fixture::new(model, 4);
        fixture.sim.for_each_servo(|servo| servo.baud = 57_600);
        fixture.sim.set_baud(57_600);
        let mut driver = running(&fixture);
        fixture.sim.set_faults(|faults| faults.lost_requests = 0.3);
        for value in [690, 700].repeat(5) {
            fixture.stream(&mut driver, value, 1);
            assert!(
                (1..=4)
                    .all(|n| fixture.servo(n, |it| it.get(it.layout().goal)) == u32::from(value))
            );
        }
        fixture.sim.set_faults(|faults| faults.lost_requests = 0.0);
        fixture.stream(&mut driver, 700, 1);
        fixture.sim.take_writes();
        fixture.stream(&mut driver, 700, 1);
        assert_eq!(fixture.sim.take_writes(), []);
    }
}
