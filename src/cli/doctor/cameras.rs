//! `doctor`'s look at each kind of camera.

use std::time::Instant;

use super::Report;
use crate::sensor::camera::{CameraKind, Libraries, OpenError, Probe, probe};

/// Examines the kind that was named, or all. One camera is enough, so the others may be absent.
pub fn examine(report: &mut Report, named: Option<CameraKind>, libraries: &Libraries) {
    let start = Instant::now();
    let kinds = CameraKind::ALL.into_iter().filter(|&kind| named.is_none_or(|named| named == kind));
    let probes = Vec::from_iter(
        kinds.map(|kind| (kind, probe(kind, libraries, || start.elapsed().as_secs_f64()))),
    );
    let is_there = |probe: &Probe| !matches!(probe.picture, Err(OpenError::Absent(_)));
    let present = Vec::from_iter(probes.iter().filter(|pair| is_there(&pair.1)).map(|pair| pair.0));
    let wanted = named.or(present.first().copied()).unwrap_or(CameraKind::Kinect);
    for (kind, probe) in probes {
        describe(report, kind, probe, kind == wanted);
    }
    if present == [CameraKind::RealSense, CameraKind::OpenNi] {
        report.note("With two cameras and no Kinect, choose one with --source realsense or --source openni.");
    }
}

fn describe(report: &mut Report, kind: CameraKind, probe: Probe, is_wanted: bool) {
    report.section(&kind.sensor().to_string());
    if let Some(name) = probe.library {
        report.ok(format_args!("{} loads, as {}", kind.library_name(), name.display()));
    }
    let picture = match probe.picture {
        Ok(picture) => picture,
        Err(OpenError::Absent(reason)) if !is_wanted => return report.note(reason),
        Err(error) => return report.problem(error),
    };
    let (width, height, percent) =
        (picture.camera.width, picture.camera.height, picture.percent_seen);
    let model = picture.model.as_deref().unwrap_or("camera");
    report.ok(format_args!(
        "the {model} sends {width}×{height} frames, with depth in {percent}% of the pixels"
    ));
    picture.warning.iter().for_each(|warning| report.note(warning));
    if percent < 10 {
        report.note("It sees very little. Uncover it, keep it out of sunlight, and leave 0.8 m free before it.");
    }
}
