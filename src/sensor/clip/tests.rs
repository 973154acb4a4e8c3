use std::fs;

use png::ColorType::{Grayscale, Rgb};

use super::*;
use crate::depth::Camera;
use crate::sim::scene::{Renderer, Room, Viewpoint};

fn png(size: [u32; 2], colour: png::ColorType, value: u16) -> Vec<u8> {
    png_of(size, colour, &vec![value; (size[0] * size[1]) as usize * colour.samples()])
}

fn png_of([width, height]: [u32; 2], colour: png::ColorType, values: &[u16]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(colour);
    encoder.set_depth(png::BitDepth::Sixteen);
    let bytes = Vec::from_iter(values.iter().flat_map(|value| value.to_be_bytes()));
    encoder.write_header().unwrap().write_image_data(&bytes).unwrap();
    file
}

/// The first frame of a clip of that one picture, with these lines under `[camera]`.
fn first_frame(picture: &[u8], lines: &str) -> Result<DepthFrame, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("0.png"), picture).unwrap();
    fs::write(folder.path().join("camera.ini"), format!("[camera]\n{lines}")).unwrap();
    let clip = open(folder.path()).map_err(|error| error.to_string())?;
    Ok(clip.frames(1).next().unwrap().unwrap())
}

#[test]
fn frames_come_in_natural_order_with_a_scaled_kinect_camera() {
    let folder = tempfile::tempdir().unwrap();
    for (name, depth) in [("f10.png", 3000), ("f2.PNG", 2000), ("f01.png", 1000)] {
        fs::write(folder.path().join(name), png([320, 240], Grayscale, depth)).unwrap();
    }
    fs::write(folder.path().join("._f2.png"), "not a picture").unwrap();
    fs::write(folder.path().join("camera.ini"), "[Camera]\nFPS = 10\ncx = 150").unwrap();

    let mut frames = open(folder.path()).unwrap().frames(1);
    for (time, depth) in [(0.0, 1000), (0.1, 2000), (0.2, 3000)] {
        let frame = frames.next().unwrap().unwrap();
        assert_eq!((frame.time, frame.millimetres), (time, vec![depth; 320 * 240]));
        assert_eq!([frame.camera.fy, frame.camera.cx, frame.camera.cy], [287.9, 150.0, 120.0]);
    }
    assert!(frames.next().is_none());
}

#[test]
fn the_lens_is_camera_inis_or_else_ross_or_else_assumed_with_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("0.png"), png([320, 240], Grayscale, 10_000)).unwrap();
    for (file, text, fx, depth, warning) in [
        ("notes.txt", "", 287.9, 10_000, "a Kinect's is assumed"),
        ("camera_info.yaml", "K: [200, 0, 160, 0, 200, 120, 0, 0, 1]", 200.0, 10_000, ""),
        ("camera.ini", "[camera]\nunit = 1/5000", 200.0, 2000, ""),
        ("camera.ini", "[camera]\nfx = 250\nunit = 0.25 mm", 250.0, 2500, ""),
    ] {
        fs::write(folder.path().join(file), text).unwrap();
        let mut clip = open(folder.path()).unwrap();
        let frame = (clip.read)(0).unwrap().unwrap();
        assert_eq!((frame.camera.fx, frame.millimetres[0]), (fx, depth), "{text}");
        let said = clip.warning.unwrap_or_default();
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{said}");
    }
}

#[test]
fn a_lens_that_cannot_be_that_of_the_frames_is_refused() {
    let centre = |size, lines| {
        first_frame(&png(size, Grayscale, 1000), lines).map(|it| [it.camera.cx, it.camera.cy])
    };
    for (size, lines, cause) in [
        ([848, 480], "", "frames of 848x480 are not a first-generation Kinect's"),
        ([320, 240], "fx = 1.93", "make a view 179° wide"),
        ([320, 240], "fx = 1.93\ncropped = yes", "make a view 179° wide"),
        ([320, 240], "fx = 525\ncx = 319.5\ncy = 239.5", "far from the image's middle"),
        ([320, 240], "fx = 285\ncx = 1595", "far from the image's middle"),
    ] {
        assert!(centre(size, lines).unwrap_err().contains(cause), "{lines}");
    }
    assert_eq!(centre([220, 240], "fx = 285\ncx = 59"), Ok([59.0, 120.0]));
    assert_eq!(
        centre([320, 240], "fx = 525\ncx = 319\ncy = 239\ncropped = yes"),
        Ok([319.0, 239.0])
    );
}

#[test]
fn swapped_bytes_are_refused_until_camera_ini_gives_their_order() {
    let room = Renderer::new(&Room::furnished(), Viewpoint::default()).render(0, &[]);
    let read = |change: fn(u16) -> u16, lines| {
        let values = Vec::from_iter(room.millimetres.iter().copied().map(change));
        let size = [room.camera.width as u32, room.camera.height as u32];
        first_frame(&png_of(size, Grayscale, &values), lines).map(|frame| frame.millimetres)
    };
    assert!(read(u16::swap_bytes, "").unwrap_err().contains("Write byteOrder = little"));
    assert!(read(u16::swap_bytes, "byteOrder = little").unwrap() == room.millimetres);
    for sound in [|it| it, |it| it * 8, |it| it / 32, |it| it / 32 * 256, |it| it / 32 * 257] {
        assert_eq!(read(sound, "").err(), None);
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
        let error = format!("{:#}", open(folder.path()).err().unwrap());
        assert!(error.contains("1.png") && error.contains(cause), "{error}");
    }
}

#[test]
fn camera_ini_reads_the_same_however_it_was_saved() {
    let read = |bytes: &[u8]| {
        let intrinsics = CameraIni::parse(&Document::decode("camera.ini", bytes).unwrap()).unwrap();
        (intrinsics.lens([320, 240]).unwrap(), intrinsics.fps.unwrap())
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
    let mut clip = open(folder.path()).unwrap();
    let frame = (clip.read)(1).unwrap().unwrap();
    let camera = Camera { width: 32, height: 24, fx: 27.0, fy: 28.0, cx: 15.0, cy: 11.5 };
    assert_eq!((frame.camera, frame.time, frame.millimetres[0]), (camera, 0.05, 2000));
    assert_eq!(clip.settings.rotation.map(|it| it.degrees()), Some(90));
}
