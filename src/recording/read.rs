//! A recording's skeletons and depth frames, read as they are needed.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow, bail, ensure};
use serde::de::DeserializeOwned;

use super::container::{Message, MessageReader, RecordReader};
use super::format::foxglove::CameraCalibration;
use super::format::messages::{Frame, Skeletons};
use super::format::{self, Topic, image};
use crate::depth::DepthFrame;
use crate::skeleton::SkeletonFrame;
use crate::text::{Problems, quoted};

/// Five times a frame with the most users.
const MAX_JSON_BYTES: usize = 1 << 20;

/// A frame's skeletons, and its depth if that was kept.
pub type RecordedFrame = (SkeletonFrame, Option<DepthFrame>);

/// Whether the file is named as a recording, or begins like one.
pub fn is_recording(path: &Path) -> bool {
    let mut start = [0; mcap::MAGIC.len()];
    // Reading from a pipe would take its first bytes from whoever reads it next.
    let is_read =
        path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
    let is_named = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mcap"));
    (is_read && start == mcap::MAGIC) || (is_named && !path.is_dir())
}

#[derive(Clone, Debug)]
pub struct Recording {
    path: PathBuf,
    /// In bytes.
    pub length: u64,
    is_cut_off: bool,
}

impl Recording {
    /// Checks that the file is a recording, in a format that this release reads.
    pub fn open(path: &Path) -> Result<Self> {
        if let Err(error) = path.metadata() {
            return Err(Problems::unreadable(&path.display().to_string(), &error).into());
        }
        let open = || {
            let records = RecordReader::open(path)?;
            check_version(&records)?;
            let is_cut_off = records.summary_start.is_none();
            Ok(Self { path: path.into(), length: records.length, is_cut_off })
        };
        open().map_err(|error| unreadable(path, error))
    }

    /// Whether its run was killed or is still going, or the file has lost its end.
    pub fn is_cut_off(&self) -> bool {
        self.is_cut_off
    }

    /// The skeletons as they were recorded, less any joint that is too far from its body.
    pub fn skeletons(&self) -> Result<impl Iterator<Item = Result<SkeletonFrame>> + use<>> {
        self.items(&[Topic::Skeletons], |message| {
            Ok(Some(parse::<Skeletons>(message)?.into_frame()?.without_impossible_joints()))
        })
    }

    pub fn depth(&self) -> Result<impl Iterator<Item = Result<DepthFrame>> + use<>> {
        let (mut frame, mut camera) = (None, None);
        self.items(&[Topic::DepthFrame, Topic::DepthCamera, Topic::DepthImage], move |message| {
            match message.topic {
                Topic::DepthFrame => frame = Some(parse::<Frame>(message)?.checked()?),
                Topic::DepthCamera => camera = Some(parse::<CameraCalibration>(message)?.camera()?),
                _ => {
                    let (Frame { frame: index, time }, camera) =
                        frame.take().zip(camera).context("its frame or its camera is missing")?;
                    let millimetres = image::decode(&message.data, &camera)?;
                    return Ok(Some(DepthFrame { index, time, camera, millimetres }));
                }
            }
            Ok(None)
        })
    }

    /// Each frame of skeletons with the depth in which they were found.
    pub fn frames(&self) -> Result<impl Iterator<Item = Result<RecordedFrame>> + use<>> {
        let mut depth = self.depth()?.peekable();
        Ok(self.skeletons()?.map(move |frame| {
            let (frame, mut matching) = (frame?, None);
            let is_due = |next: &Result<DepthFrame>| {
                !next.as_ref().is_ok_and(|next| next.index > frame.index)
            };
            while let Some(next) = depth.next_if(is_due) {
                matching = Some(next?).filter(|next| next.index == frame.index);
            }
            Ok((frame, matching))
        }))
    }

    pub(super) fn attachment(&self, name: &str) -> Result<Option<bytes::Bytes>> {
        let found = RecordReader::open(&self.path).and_then(|records| records.attachment(name));
        found.map_err(|error| unreadable(&self.path, error))
    }

    /// What `convert` makes of the messages on those topics. An error is the last item.
    pub(super) fn items<T, F: FnMut(&Message) -> Result<Option<T>>>(
        &self,
        topics: &'static [Topic],
        mut convert: F,
    ) -> Result<impl Iterator<Item = Result<T>> + use<T, F>> {
        let path = self.path.clone();
        let records = RecordReader::open(&path).map_err(|error| unreadable(&path, error))?;
        let mut messages = MessageReader::new(records, topics);
        let mut next = move || {
            while let Some(message) = messages.read()? {
                let Message { topic, position, .. } = message;
                let refusal = || format!("a message on {topic}, after byte {position}, is refused");
                if let Some(item) = convert(&message).with_context(refusal)? {
                    return Ok(Some(item));
                }
            }
            Ok(None)
        };
        let mut is_finished = false;
        Ok(std::iter::from_fn(move || {
            let item = if is_finished { None } else { next().transpose() };
            is_finished = !matches!(item, Some(Ok(_)));
            Some(item?.map_err(|error| unreadable(&path, error)))
        }))
    }
}

pub(super) fn parse<T: DeserializeOwned>(message: &Message) -> Result<T> {
    let limit = MAX_JSON_BYTES >> 20;
    ensure!(message.data.len() <= MAX_JSON_BYTES, "it is over the limit of {limit} MiB");
    Ok(serde_json::from_slice(&message.data)?)
}

fn unreadable(path: &Path, error: Error) -> Error {
    anyhow!("cannot read {} as a recording: {error:#}", path.display())
}

fn check_version(records: &RecordReader) -> Result<()> {
    /// The version lies within this many bytes of a recording's start.
    const VERSION_END: u64 = 256;
    let Some(version) = records.metadata(format::METADATA, format::VERSION_KEY)? else {
        ensure!(
            records.length > VERSION_END || records.summary_start.is_some(),
            "it is cut off before anything was saved"
        );
        bail!("another program wrote it\n  Only files made with --record can be read.");
    };
    let version = String::from_utf8_lossy(&version);
    ensure!(
        version.parse().is_ok_and(|version| (1..=format::VERSION).contains(&version)),
        "its format is {}, and this release reads up to format {}\n  Install a newer acroban-kinect.",
        quoted(&version),
        format::VERSION
    );
    Ok(())
}
