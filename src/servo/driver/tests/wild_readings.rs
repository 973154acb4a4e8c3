//! Single readings of heat or voltage that are wild, and real faults among them.

use super::*;

fn with_wild_readings(model: Model, count: u8, baud: u32) -> Fixture {
    let mut fixture = Fixture::new(model, count);
    fixture.sim.set_baud(baud);
    fixture.sim.for_each_servo(|servo| {
        (servo.quirks.wild_share, servo.quirks.has_wild_supply, servo.baud) = (0.02, true, baud);
    });
    fixture
}

#[test]
fn none_disturbs_a_start_or_a_run_or_shows_in_the_readings() {
    for model in each_series() {
        let fixture = with_wild_readings(model, 8, 1_000_000);
        for _ in 0..10 {
            let mut driver = fixture.start();
            for _ in 0..90 {
                assert_eq!(fixture.stream_frames(&mut driver, 700, 1), []);
                assert!((1..=8).all(|n| driver.reading(id(n)).unwrap().celsius < 40));
            }
            driver.torque_off(&[]).unwrap();
        }
    }
}

#[test]
fn a_real_fault_is_acted_on_within_a_second_even_on_a_slow_wire() {
    let harms = [|servo: &mut SimServo| servo.heat_unprotected(95.0), SimServo::raise_supply];
    for (model, harm) in each_series().flat_map(|model| harms.map(|harm| (model, harm))) {
        for (baud, count) in [(1_000_000, 16), (57_600, 8)] {
            let fixture = with_wild_readings(model, count, baud);
            let mut driver = running(&fixture);
            fixture.servo(2, harm);
            fixture.stream(&mut driver, 700, 1);
            assert!(driver.must_rest(id(2)) && !driver.must_rest(id(1)), "at {baud} baud");
        }
    }
}
