mod damage;
mod foreign_files;

use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use serde_json::Value;
use tempfile::TempDir;

use strum::IntoEnumIterator;

use super::container::{Preamble, Writer};
use super::format::Topic;
use super::*;
use crate::harness::recording_fixture::RecordingFixture;
use crate::telemetry::Telemetry;

/// Images of 8 by 6 pixels.
const TINY: usize = 80;

struct Scratch(TempDir);

impl Scratch {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self) -> PathBuf {
        self.0.path().join("run.mcap")
    }

    fn bytes(&self) -> Vec<u8> {
        fs::read(self.path()).unwrap()
    }

    fn frames(&self) -> Result<Vec<RecordedFrame>> {
        Recording::open(&self.path())?.frames()?.collect()
    }

    /// Three saves of one frame each. Returns the file's length after each, less its trailer.
    fn record_in_three_saves(&self) -> [usize; 3] {
        const TRAILER_BYTES: usize = 50;
        let mut fixture = RecordingFixture::new(&self.path(), true, TINY).unwrap();
        let lengths = [1.0, 2.0, 3.0].map(|now| {
            fixture.play();
            fixture.recorder.step(now).unwrap();
            self.bytes().len() - TRAILER_BYTES
        });
        fixture.recorder.close().unwrap();
        lengths
    }

    /// A recording that holds just these messages.
    fn write_messages(&self, version: u32, messages: &[(Topic, Value)]) {
        let preamble = Preamble::new(version, Topic::iter(), &[], 0).unwrap();
        let disk = OutputFile::create(&self.path(), true).unwrap();
        let mut writer = Writer::new(disk, preamble);
        for (topic, message) in messages {
            writer.add_json(*topic, 0, message).unwrap();
        }
        writer.close().unwrap();
    }

    #[track_caller]
    fn assert_refused(&self, phrase: &str) {
        let error = self.frames().unwrap_err().to_string();
        assert!(error.contains("run.mcap") && error.contains(phrase), "{error}");
    }

    /// Where each top-level record of that kind begins.
    fn records(&self, opcode: u8) -> Vec<usize> {
        let bytes = self.bytes();
        let length = |at: usize| u64::from_le_bytes(bytes[at + 1..][..8].try_into().unwrap());
        let next =
            |&at: &usize| Some(at + 9 + length(at) as usize).filter(|at| at + 9 < bytes.len());
        std::iter::successors(Some(8), next).filter(|&at| bytes[at] == opcode).collect()
    }
}

/// The number of messages on a topic, as the `mcap` crate's own reader finds them.
fn count(bytes: &[u8], topic: Topic) -> usize {
    let messages = mcap::MessageStream::new(bytes).unwrap().map(Result::unwrap);
    messages.filter(|message| message.channel.topic == topic.to_string()).count()
}

#[test]
fn replay_gives_the_recorded_skeletons_and_depth_exactly() {
    let scratch = Scratch::new();
    let mut fixture = RecordingFixture::new(&scratch.path(), true, 1).unwrap();
    let mut played = Vec::new();
    for _ in 0..12 {
        fixture.step().unwrap();
        let Telemetry { skeletons, depth, .. } = &fixture.telemetry;
        played.push((
            skeletons.newest().unwrap().item.clone(),
            Some(depth.newest().unwrap().item.clone()),
        ));
    }
    fixture.recorder.close().unwrap();
    assert!(scratch.frames().unwrap() == played);
    assert!(!Recording::open(&scratch.path()).unwrap().is_cut_off());

    let bytes = scratch.bytes();
    let summary = mcap::Summary::read(&bytes).unwrap().unwrap();
    let indexed =
        summary.chunk_indexes.iter().flat_map(|index| summary.stream_chunk(&bytes, index).unwrap());
    assert_eq!(
        indexed.map(Result::unwrap).count() as u64,
        summary.stats.as_ref().unwrap().message_count
    );
    assert_eq!([Topic::Goals, Topic::Status].map(|topic| count(&bytes, topic)), [12, 1]);
}

#[test]
fn at_every_moment_the_file_is_valid_and_at_most_a_second_behind() {
    let scratch = Scratch::new();
    let mut fixture = RecordingFixture::new(&scratch.path(), true, TINY).unwrap();
    for played in 1..=70 {
        fixture.step().unwrap();
        let saved = [Topic::DepthImage, Topic::Goals].map(|topic| count(&scratch.bytes(), topic));
        assert!(saved.iter().all(|saved| played - saved <= 30), "{saved:?} of {played}");
    }
    assert!(Recording::open(&scratch.path()).unwrap().is_cut_off());
}

#[test]
fn a_recorder_that_was_held_up_loses_only_old_depth_and_counts_it() {
    let scratch = Scratch::new();
    let mut fixture = RecordingFixture::new(&scratch.path(), true, TINY).unwrap();
    let now = (0..200).map(|_| fixture.play()).fold(0.0, f64::max);
    while fixture.recorder.is_behind() {
        fixture.recorder.step(now).unwrap();
    }
    let missed = fixture.recorder.missed();
    fixture.recorder.close().unwrap();
    let frames = scratch.frames().unwrap();
    let without_depth = frames.iter().filter(|shot| shot.1.is_none()).count();
    assert_eq!((frames.len(), without_depth as u64), (200, missed));
    assert!((49..=50).contains(&missed), "{missed}");
}
