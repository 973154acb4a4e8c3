use std::fs;

use png::ColorType::{Grayscale, Rgb};

use super::*;

fn png([width, height]: [u32; 2], colour: png::ColorType, value: u16) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(colour);
    encoder.set_depth(png::BitDepth::Sixteen);
    let bytes = value.to_be_bytes().repeat((width * height) as usize * colour.samples());
    encoder.write_header().unwrap().write_image_data(&bytes).unwrap();
    file
}

#[test]
fn frames_come_in_natural_order_with_a_scaled_kinect_camera() {
    let folder = tempfile::tempdir().unwrap();
    for (name, depth) in [("f10.png", 3000), ("f2.PNG", 2000), ("f01.png", 1000)] {
        fs::write(folder.path().join(name), png([32, 24], Grayscale, depth)).unwrap();
    }
    fs::write(folder.path().join("._f2.png"), "not a picture").unwrap();
    fs::write(folder.path().join("camera.ini"), "[Camera]\nFPS = 10\ncx = 15").unwrap();

    let mut clip = Clip::open(folder.path()).unwrap().unwrap();
    for (time, depth) in [(0.0, 1000), (0.1, 2000), (0.2, 3000)] {
        let ReadOutcome::Frame(frame) = clip.read(0.0).unwrap() else { panic!("no frame") };
        assert_eq!((frame.time, frame.millimetres), (time, vec![depth; 32 * 24]));
        assert_eq!([frame.camera.fy, frame.camera.cx, frame.camera.cy], [28.79, 15.0, 12.0]);
    }
    assert!(matches!(clip.read(0.0).unwrap(), ReadOutcome::End));
}

#[test]
fn the_lens_is_camera_inis_or_else_ross_or_else_assumed_with_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("0.png"), png([32, 24], Grayscale, 10_000)).unwrap();
    for (file, text, fx, depth, warning) in [
        ("notes.txt", "", 28.79, 10_000, "a Kinect's is assumed"),
        ("camera_info.yaml", "K: [20, 0, 16, 0, 20, 12, 0, 0, 1]", 20.0, 10_000, ""),
        ("camera.ini", "[camera]\nunit = 1/5000", 20.0, 2000, ""),
        ("camera.ini", "[camera]\nfx = 25\nunit = 0.25 mm", 25.0, 2500, ""),
        ("camera.ini", "[camera]\nfx = 1.93", 1.93, 10_000, "166° wide"),
    ] {
        fs::write(folder.path().join(file), text).unwrap();
        let mut clip = Clip::open(folder.path()).unwrap().unwrap();
        let ReadOutcome::Frame(frame) = clip.read(0.0).unwrap() else { panic!("no frame") };
        assert_eq!((frame.camera.fx, frame.millimetres[0]), (fx, depth), "{text}");
        let said = clip.settings().warnings.concat();
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{said}");
    }
}

#[test]
fn a_wrong_last_frame_is_found_on_opening() {
    let folder = tempfile::tempdir().unwrap();
    let good = png([4, 4], Grayscale, 1);
    fs::write(folder.path().join("0.png"), [&good[..], b"\n"].concat()).unwrap();
    for (bytes, cause) in [
        (png([4, 4], Rgb, 1), "16-bit greyscale"),
        (png([5000, 1], Grayscale, 1), "5000x1 pixels, and the limit"),
        (png([8, 8], Grayscale, 1), "4x4 pixels of"),
        (good[..good.len() - 20].to_vec(), "cut short"),
        (Vec::new(), "as a depth frame"),
    ] {
        fs::write(folder.path().join("1.png"), bytes).unwrap();
        let error = format!("{:#}", Clip::open(folder.path()).err().unwrap());
        assert!(error.contains("1.png") && error.contains(cause), "{error}");
    }
}

#[test]
fn camera_ini_reads_the_same_however_it_was_saved() {
    let read = |bytes: &[u8]| {
        let intrinsics = CameraIni::parse(&Document::decode("camera.ini", bytes).unwrap()).unwrap();
        (intrinsics.camera([320, 240]), intrinsics.frames_per_second())
    };
    let clean = read(b"[camera]\nfx = 271\ncx = -2.5\nfps = 15\n");
    assert_eq!((clean.0.fy, clean.0.cx, clean.1), (271.0, -2.5, 15.0));
    let pasted =
        "\u{feff}[CAMERA]\r\n  ; notes\r\nFx\t=\u{a0}271 # px\r\n\r\ncx = \u{2212}2.5 \r\nFPS=15";
    assert_eq!(read(pasted.as_bytes()), clean);
    assert_eq!(read(pasted.replace("\r\n", "\r").as_bytes()), clean);
    assert_eq!(read(&Vec::from_iter(pasted.encode_utf16().flat_map(u16::to_le_bytes))), clean);
    assert_eq!(read(b"[camera]\n# cam\xe9ra\nfx = 271\ncx = -2.5\nfps = 15"), clean);
}

#[test]
fn every_mistake_in_camera_ini_is_named_by_its_line() {
    let document = Document::new("camera.ini", "[camera]\nfx = 0\nfps = 3O\nfz = 1\nfx = 9");
    let messages: Vec<_> = CameraIni::parse(&document).unwrap_err().messages().collect();
    assert_eq!(messages.len(), 4);
    for (line, message) in (2..).zip(messages) {
        assert!(message.starts_with(&format!("camera.ini:{line}:")), "{message}");
    }
}

#[test]
fn a_camera_ini_with_every_key_reads_as_it_always_has() {
    let folder = tempfile::tempdir().unwrap();
    let ini = include_str!("../../../tests/fixtures/camera.ini");
    fs::write(folder.path().join("camera.ini"), ini).unwrap();
    for name in ["0.png", "1.png"] {
        fs::write(folder.path().join(name), png([32, 24], Grayscale, 10_000)).unwrap();
    }
    let mut clip = Clip::open(folder.path()).unwrap().unwrap();
    clip.skip(1).unwrap();
    let ReadOutcome::Frame(frame) = clip.read(0.0).unwrap() else { panic!("no frame") };
    let camera = Camera { width: 32, height: 24, fx: 27.0, fy: 28.0, cx: 15.0, cy: 11.5 };
    assert_eq!((frame.camera, frame.time, frame.millimetres[0]), (camera, 0.05, 2000));
    assert_eq!(clip.settings().rotation.map(|it| it.degrees()), Some(90));
}
