//! The protocol 2.0 tables against the `.model` files of ROBOTIS's SDK. `.ci/run` gives their
//! folder in `DYNAMIXEL_MODELS`.

use std::collections::BTreeMap;
use std::path::Path;

use super::*;
use crate::servo::Family;

/// The lines of tab-separated fields.
fn rows(path: &Path) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{path:?}: {error}"));
    text.lines().map(|line| line.split('\t').map(|it| it.trim().to_owned()).collect()).collect()
}

/// Our registers, by the SDK's names. Where the X series and the XL-320 differ, both are given.
fn named_registers(model: Model) -> Vec<(&'static str, Register)> {
    let layout = model.series.layout();
    let load = if model.reports_current { "Present Current" } else { "Present Load" };
    let mut registers = vec![
        ("Model Number", layout.model),
        ("ID", layout.id),
        ("Return Delay Time", layout.return_delay),
        ("Status Return Level", layout.status_return_level),
        ("Min Position Limit|CW Angle Limit", layout.lowest_position),
        ("Max Position Limit|CCW Angle Limit", layout.highest_position),
        ("Temperature Limit", layout.temperature_limit),
        ("Min Voltage Limit", layout.least_voltage),
        ("Max Voltage Limit", layout.most_voltage),
        ("PWM Limit|Max Torque", layout.max_torque),
        ("Shutdown", layout.shutdown),
        ("Torque Enable", layout.torque_enable),
        ("Goal Position", layout.goal),
        ("Profile Velocity|Moving Speed", layout.speed),
        ("Goal PWM|Torque Limit", layout.torque_limit),
        ("Present Position", layout.position),
        (load, layout.load),
        ("Present Input Voltage|Present Voltage", layout.voltage),
        ("Present Temperature", layout.temperature),
    ];
    match model.series {
        Series::Xl320 => registers.extend([
            ("Control Mode", xl320::CONTROL_MODE),
            ("LED", xl320::LED),
            ("P Gain", xl320::GAIN.register),
            ("Hardware Error Status", xl320::HARDWARE_ERROR),
        ]),
        _ => registers.extend([
            ("Drive Mode", x_series::DRIVE_MODE),
            ("Operating Mode", x_series::OPERATING_MODE),
            ("Secondary(Shadow) ID|Secondary ID", x_series::SECONDARY_ID),
            ("Homing Offset", x_series::HOMING_OFFSET),
            ("Velocity Limit", x_series::VELOCITY_LIMIT),
            ("Hardware Error Status", x_series::HARDWARE_ERROR),
            ("Bus Watchdog", x_series::BUS_WATCHDOG),
            ("Profile Acceleration", x_series::PROFILE_ACCELERATION),
            ("Present PWM", x_series::PRESENT_PWM),
            ("Position P Gain", x_series::GAIN.register),
        ]),
    }
    // The waterproof ones have none. It is written in a packet of its own, and never read.
    if model.series == Series::X && !model.name.starts_with("XW") {
        registers.push(("LED", x_series::LED));
    }
    if model.reports_current {
        registers.push(("Current Limit", x_series::CURRENT_LIMIT));
        registers.push(("Goal Current", x_series::GOAL_CURRENT));
    }
    if model.name.starts_with("MX") {
        registers.push(("Acceleration Limit", x_series::ACCELERATION_LIMIT));
    }
    registers
}

#[test]
#[ignore = "needs the dynamixel-sdk package; .ci/run servo_sdks runs it"]
fn every_protocol_2_model_matches_its_model_file() {
    let folder = std::env::var("DYNAMIXEL_MODELS").unwrap();
    let index = rows(&Path::new(&folder).join("dynamixel.model")).into_iter();
    let mut numbers: BTreeMap<String, u16> =
        index.filter_map(|row| Some((row.get(1)?.clone(), row[0].parse().ok()?))).collect();
    for model in Model::ALL.into_iter().filter(|model| model.family() == Family::Dynamixel2) {
        let stem = model.name.to_lowercase().replace("(2.0)", "").replace("xl-", "xl");
        let file = stem.replace('-', "_") + ".model";
        // The index lacks this one, though the SDK has its file.
        let number = (model.name != "XW430-T200").then_some(model.number);
        assert_eq!(numbers.remove(&file), number, "{file}");
        let rows = rows(&Path::new(&folder).join(&file));
        for (names, ours) in named_registers(model) {
            let is_it = |row: &&Vec<String>| {
                row.len() == 3 && names.split('|').any(|it| it.eq_ignore_ascii_case(&row[2]))
            };
            let theirs = rows.iter().find(is_it).map(|row| row[..2].to_vec());
            let ours = [ours.address, ours.size].map(|number| number.to_string());
            assert_eq!(theirs, Some(ours.to_vec()), "{names} in {file}");
        }
        let velocity = rows.iter().find(|row| row[0] == "Present Velocity").unwrap();
        let unit: f64 = velocity[1].parse().unwrap();
        assert!((model.speed_unit() / unit - 1.0).abs() < 1e-3, "the unit of speed in {file}");
    }
    numbers.retain(|file, _| ["x", "2x", "mx"].iter().any(|start| file.starts_with(start)));
    assert_eq!(numbers, BTreeMap::new(), "models that the catalog lacks");
}
