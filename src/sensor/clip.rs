//! Clips: folders of 16-bit greyscale PNG files in millimetres, with an optional `camera.ini`.

use std::fs::File;
use std::io::BufReader;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::{DepthSource, Reading};
use crate::depth::{Camera, DepthFrame};
use crate::text::{self, Document, Ini, Problems};

/// In pixels, either way. Depth cameras stop at about a quarter of this.
const LONGEST_SIDE: usize = 4096;

/// What `camera.ini` says. What it leaves out is a Kinect's, scaled to the image.
#[derive(Debug, Default)]
struct Lens {
    fx: Option<f64>,
    fy: Option<f64>,
    cx: Option<f64>,
    cy: Option<f64>,
    fps: Option<f64>,
}

impl Lens {
    fn parse(document: &Document) -> Result<Lens, Problems> {
        let mut problems = document.problems();
        let mut ini = Ini::parse(document, &mut problems);
        let mut section = ini.section("camera");
        let mut value = |key, range: RangeInclusive<f64>| {
            section.parse(key, &mut problems, |text| match text::number(text)? {
                value if range.contains(&value) => Ok(value),
                value => {
                    Err(format!("{value} is not between {} and {}", range.start(), range.end()))
                }
            })
        };
        let lens = Lens {
            fx: value("fx", 1.0..=1e5),
            fy: value("fy", 1.0..=1e5),
            cx: value("cx", -1e5..=1e5),
            cy: value("cy", -1e5..=1e5),
            fps: value("fps", 0.01..=1000.0),
        };
        section.finish(&mut problems);
        ini.finish(&mut problems);
        problems.or(lens)
    }

    fn camera(&self, width: usize, height: usize) -> Camera {
        let kinect = Camera::KINECT.fx * width as f64 / Camera::KINECT.width as f64;
        Camera {
            width,
            height,
            fx: self.fx.or(self.fy).unwrap_or(kinect),
            fy: self.fy.or(self.fx).unwrap_or(kinect),
            cx: self.cx.unwrap_or(width as f64 / 2.0),
            cy: self.cy.unwrap_or(height as f64 / 2.0),
        }
    }
}

pub struct Clip {
    files: std::iter::Enumerate<std::vec::IntoIter<PathBuf>>,
    lens: Lens,
}

impl Clip {
    /// `None` if the folder holds no PNG file.
    pub fn open(folder: &Path) -> Result<Option<Clip>> {
        let mut files: Vec<PathBuf> = folder
            .read_dir()
            .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect())
            .with_context(|| format!("cannot read {}", folder.display()))?;
        files.retain(|file| is_frame(file));
        if files.is_empty() {
            return Ok(None);
        }
        files.sort_by_cached_key(|file| natural_order(&file.to_string_lossy()));
        let ini = folder.join("camera.ini");
        let lens =
            if ini.exists() { Lens::parse(&Document::read(&ini)?)? } else { Lens::default() };
        Ok(Some(Clip { files: files.into_iter().enumerate(), lens }))
    }
}

impl DepthSource for Clip {
    fn read(&mut self, _now: f64) -> Result<Reading> {
        let Some((index, file)) = self.files.next() else { return Ok(Reading::End) };
        let (width, height, millimetres) = read_png(&file)
            .with_context(|| format!("cannot read {} as a depth frame", file.display()))?;
        Ok(Reading::Frame(DepthFrame {
            index: index as u64,
            time: index as f64 / self.lens.fps.unwrap_or(30.0),
            camera: self.lens.camera(width, height),
            millimetres,
        }))
    }
}

/// Hidden files are not frames: macOS leaves a `._NAME.png` beside each one that it copies.
fn is_frame(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.ends_with(".png") && !name.starts_with('.')
}

/// A key that puts `frame2` before `frame10`: each number is padded to one length.
fn natural_order(name: &str) -> (Vec<u8>, String) {
    const DIGITS: usize = 40;
    let mut key = Vec::new();
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            key.extend(std::iter::repeat_n(b'0', DIGITS.saturating_sub(run.len())));
        }
        key.extend(run.iter().map(u8::to_ascii_lowercase));
    }
    (key, name.to_owned())
}

fn read_png(file: &Path) -> Result<(usize, usize, Vec<u16>)> {
    let mut decoder = png::Decoder::new(BufReader::new(File::open(file)?));
    let header = decoder.read_header_info()?;
    let (width, height) = (header.width as usize, header.height as usize);
    ensure!(
        width.max(height) <= LONGEST_SIDE,
        "it has {width}x{height} pixels, and the limit is {LONGEST_SIDE}x{LONGEST_SIDE}"
    );
    ensure!(
        (header.color_type, header.bit_depth)
            == (png::ColorType::Grayscale, png::BitDepth::Sixteen),
        "it is not 16-bit greyscale\n  Every PNG file in a clip holds depths in millimetres. Move \
         other pictures out of the folder."
    );
    let mut bytes = vec![0; 2 * width * height];
    decoder.read_info()?.next_frame(&mut bytes)?;
    let (pixels, _) = bytes.as_chunks();
    Ok((width, height, pixels.iter().map(|&pixel| u16::from_be_bytes(pixel)).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn write_png(file: &Path, [width, height]: [u32; 2], colour: png::ColorType, value: u16) {
        let mut encoder = png::Encoder::new(File::create(file).unwrap(), width, height);
        encoder.set_color(colour);
        encoder.set_depth(png::BitDepth::Sixteen);
        let bytes = value.to_be_bytes().repeat((width * height) as usize * colour.samples());
        encoder.write_header().unwrap().write_image_data(&bytes).unwrap();
    }

    #[test]
    fn frames_come_in_natural_order_with_a_scaled_kinect_camera() {
        let folder = tempfile::tempdir().unwrap();
        for (name, depth) in [("f10.png", 3000), ("f2.PNG", 2000), ("f01.png", 1000)] {
            write_png(&folder.path().join(name), [32, 24], png::ColorType::Grayscale, depth);
        }
        std::fs::write(folder.path().join("._f2.png"), "not a picture").unwrap();
        std::fs::write(folder.path().join("camera.ini"), "[Camera]\nFPS = 10\ncx = 15").unwrap();

        let mut clip = Clip::open(folder.path()).unwrap().unwrap();
        for (time, depth) in [(0.0, 1000), (0.1, 2000), (0.2, 3000)] {
            let Reading::Frame(frame) = clip.read(0.0).unwrap() else { panic!("no frame") };
            assert_eq!((frame.time, frame.millimetres), (time, vec![depth; 32 * 24]));
            assert_eq!([frame.camera.fy, frame.camera.cx, frame.camera.cy], [28.79, 15.0, 12.0]);
        }
        assert!(matches!(clip.read(0.0).unwrap(), Reading::End));
    }

    #[test]
    fn a_colour_or_oversized_picture_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("0.png");
        write_png(&file, [4, 4], png::ColorType::Rgb, 1);
        assert!(read_png(&file).unwrap_err().to_string().contains("16-bit greyscale"));
        write_png(&file, [5000, 1], png::ColorType::Grayscale, 1);
        assert!(read_png(&file).unwrap_err().to_string().contains("5000x1"));
    }

    #[test]
    fn every_mistake_in_camera_ini_is_named_by_its_line() {
        let document = Document::new("camera.ini", "[camera]\nfx = 0\nfps = 3O\nfz = 1");
        let messages: Vec<_> = Lens::parse(&document).unwrap_err().messages().collect();
        assert_eq!(messages.len(), 3);
        for (line, message) in (2..).zip(messages) {
            assert!(message.starts_with(&format!("camera.ini:{line}:")), "{message}");
        }
    }
}
