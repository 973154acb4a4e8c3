use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::container::{Chunk, Writer};
use super::export::cell;
use super::format::{self, Topic, foxglove};
use super::rehearsal::Rehearsal;
use super::*;
use crate::depth::Camera;
use crate::history::History;

/// Images of 8 by 6 pixels.
const TINY: usize = 80;

struct Scratch(TempDir);

impl Scratch {
    fn new() -> Scratch {
        Scratch(TempDir::new().unwrap())
    }

    fn path(&self) -> PathBuf {
        self.0.path().join("run.mcap")
    }

    fn bytes(&self) -> Vec<u8> {
        fs::read(self.path()).unwrap()
    }

    fn shots(&self) -> Result<Vec<Shot>> {
        Recording::open(&self.path())?.shots()?.collect()
    }

    /// Three saves of two frames each. Returns the file's length after each, less its ending.
    fn record_in_three_saves(&self) -> [usize; 3] {
        const ENDING: usize = 50;
        let mut rehearsal = Rehearsal::new(&self.path(), true, TINY).unwrap();
        let lengths = [1.0, 2.0, 3.0].map(|now| {
            for now in [f64::NEG_INFINITY, now] {
                rehearsal.play();
                rehearsal.recorder.step(now).unwrap();
            }
            self.bytes().len() - ENDING
        });
        rehearsal.recorder.close().unwrap();
        lengths
    }

    /// A recording that holds just these messages.
    fn forge(&self, version: &str, messages: &[(Topic, Value)]) {
        let mut writer = Writer::new(Disk::create(&self.path(), true).unwrap(), "test").unwrap();
        let version = (format::VERSION_KEY.to_owned(), version.to_owned());
        writer.add_metadata(format::METADATA, BTreeMap::from([version]));
        for (channel, header, schema) in Topic::ALL.map(Topic::definition) {
            writer.add_channel(&channel, &header, &schema);
        }
        let mut chunk = Chunk::default();
        for (topic, message) in messages {
            chunk.add(topic.id(), 0, message.to_string().as_bytes());
        }
        writer.write(&mut chunk).unwrap();
        writer.close().unwrap();
    }

    #[track_caller]
    fn assert_refused(&self, phrase: &str) {
        let error = self.shots().unwrap_err().to_string();
        assert!(error.contains("run.mcap") && error.contains(phrase), "{error}");
    }

    /// Where each outer record of that kind begins.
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
    messages.filter(|message| message.channel.topic == topic.name()).count()
}

#[test]
fn replay_gives_the_recorded_skeletons_and_depth_exactly() {
    let scratch = Scratch::new();
    let mut rehearsal = Rehearsal::new(&scratch.path(), true, 1).unwrap();
    let mut played = Vec::new();
    for _ in 0..12 {
        rehearsal.step().unwrap();
        let History { skeletons, depth, .. } = &rehearsal.history;
        played.push((
            skeletons.newest().unwrap().item.clone(),
            Some(depth.newest().unwrap().item.clone()),
        ));
    }
    rehearsal.recorder.close().unwrap();
    assert!(scratch.shots().unwrap() == played);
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
    let mut rehearsal = Rehearsal::new(&scratch.path(), true, TINY).unwrap();
    for played in 1..=70 {
        rehearsal.step().unwrap();
        let saved = [Topic::DepthImage, Topic::Goals].map(|topic| count(&scratch.bytes(), topic));
        assert!(saved.iter().all(|saved| played - saved <= 30), "{saved:?} of {played}");
    }
    assert!(Recording::open(&scratch.path()).unwrap().is_cut_off());
}

#[test]
fn a_file_cut_at_any_byte_gives_everything_that_was_saved_before_the_cut() {
    let scratch = Scratch::new();
    let lengths = scratch.record_in_three_saves();
    let (whole, version_end) =
        (scratch.shots().unwrap(), scratch.records(mcap::records::op::ATTACHMENT)[0]);
    assert_eq!(whole.len(), 6);
    let file = fs::File::options().write(true).open(scratch.path()).unwrap();
    for length in (0..scratch.bytes().len()).rev() {
        file.set_len(length as u64).unwrap();
        if length < version_end {
            scratch.assert_refused("cut off before anything was saved");
            continue;
        }
        let shots = scratch.shots().unwrap();
        let saved = 2 * lengths.iter().filter(|&&end| end <= length).count();
        assert!(shots.get(..saved) == Some(&whole[..saved]), "cut at {length}");
        assert!(
            shots.iter().zip(&whole).all(|(read, played)| read.0 == played.0),
            "cut at {length}"
        );
    }
}

#[test]
fn a_power_cut_may_leave_zeros_or_rubbish_after_the_last_save() {
    let scratch = Scratch::new();
    let lengths = scratch.record_in_three_saves();
    let (bytes, whole) = (scratch.bytes(), scratch.shots().unwrap());
    let mut random = fastrand::Rng::with_seed(1);
    for kept in (lengths[1]..lengths[2]).step_by(7) {
        let rubbish = std::iter::repeat_with(|| random.u8(..)).take(4096).collect();
        for tail in [vec![0; 4096], rubbish] {
            fs::write(scratch.path(), [&bytes[..kept], &tail].concat()).unwrap();
            assert!(scratch.shots().unwrap()[..4] == whole[..4], "from {kept}");
        }
    }
}

#[test]
fn a_damaged_byte_among_the_chunks_is_reported_or_harmless() {
    let scratch = Scratch::new();
    let lengths = scratch.record_in_three_saves();
    let (bytes, whole) = (scratch.bytes(), scratch.shots().unwrap());
    for at in lengths[0]..lengths[1] {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 8);
        fs::write(scratch.path(), damaged).unwrap();
        assert!(scratch.shots().ok().is_none_or(|shots| shots == whole), "byte {at}");
    }
}

#[test]
fn damage_in_the_middle_of_a_cut_file_is_not_taken_for_the_cut() {
    let scratch = Scratch::new();
    let lengths = scratch.record_in_three_saves();
    let mut bytes = scratch.bytes();
    bytes[lengths[0] + 200] ^= 0xff;
    fs::write(scratch.path(), &bytes[..lengths[2]]).unwrap();
    scratch.assert_refused(&format!("the chunk at byte {} is damaged", lengths[0]));
}

#[test]
fn a_recorder_that_was_held_up_loses_only_old_depth_and_counts_it() {
    let scratch = Scratch::new();
    let mut rehearsal = Rehearsal::new(&scratch.path(), true, TINY).unwrap();
    let now = (0..200).map(|_| rehearsal.play()).fold(0.0, f64::max);
    while rehearsal.recorder.is_behind() {
        rehearsal.recorder.step(now).unwrap();
    }
    let missed = rehearsal.recorder.missed();
    rehearsal.recorder.close().unwrap();
    let shots = scratch.shots().unwrap();
    let without_depth = shots.iter().filter(|shot| shot.1.is_none()).count();
    assert_eq!((shots.len(), without_depth as u64), (200, missed));
    assert!((49..=50).contains(&missed), "{missed}");
}

#[test]
fn what_is_beyond_the_limits_is_refused() {
    let scratch = Scratch::new();
    let frame = |time: f64, users: Vec<Value>| {
        [(Topic::Skeletons, json!({ "frame": 0, "time": time, "users": users, "later": true }))]
    };
    let user = |name: &str| json!({ "id": 1, "joints": [{ "name": name, "x": 0, "y": 0, "z": 2, "confidence": 1 }] });
    for (messages, phrase) in [
        (frame(1e300, vec![]), "not a time"),
        (frame(0.0, vec![user("head"); 65]), "64 users at most"),
        (frame(0.0, vec![user("tail")]), "\"tail\" is not a joint"),
        (frame(0.0, vec![user(&"x".repeat(1 << 20))]), "limit of 1 MiB"),
    ] {
        scratch.forge("1", &messages);
        scratch.assert_refused(phrase);
    }
    let camera = foxglove::camera_calibration(0, &Camera { width: 100_000, ..Camera::KINECT });
    scratch.forge("1", &[(Topic::DepthCamera, camera), frame(0.0, vec![])[0].clone()]);
    scratch.assert_refused("100000x480 pixels");
    scratch.forge("2", &[]);
    scratch.assert_refused("its format is \"2\"");

    scratch.forge("1", &frame(0.0, vec![user("head")]));
    assert_eq!(scratch.shots().unwrap().len(), 1);
    let (mut bytes, chunk) = (scratch.bytes(), scratch.records(mcap::records::op::CHUNK)[0]);
    bytes[chunk + 25..][..8].copy_from_slice(&(1_u64 << 40).to_le_bytes());
    fs::write(scratch.path(), bytes).unwrap();
    scratch.assert_refused("holds 1048576 MiB, and the limit is 64 MiB");
}

#[test]
fn a_recording_that_another_tool_has_rewritten_is_read_and_a_foreign_file_is_not() {
    let scratch = Scratch::new();
    scratch.record_in_three_saves();
    let (bytes, whole) = (scratch.bytes(), scratch.shots().unwrap());
    let rewrite = |options: mcap::WriteOptions, name: &str| {
        let mut writer = options.create(fs::File::create(scratch.path()).unwrap()).unwrap();
        for message in mcap::MessageStream::new(&bytes).unwrap() {
            writer.write(&message.unwrap()).unwrap();
        }
        let metadata = BTreeMap::from([("format".to_owned(), "1".to_owned())]);
        writer.write_metadata(&mcap::records::Metadata { name: name.into(), metadata }).unwrap();
    };
    let options = mcap::WriteOptions::new;
    for options in
        [options(), options().use_chunks(false), options().compression(None).chunk_size(Some(500))]
    {
        rewrite(options, format::METADATA);
        assert!(scratch.shots().unwrap() == whole);
    }
    rewrite(options(), "another");
    scratch.assert_refused("another program wrote it");
}

#[test]
fn names_stay_plain_text_in_a_table() {
    assert_eq!(cell("left_elbow_fold"), "left_elbow_fold");
    assert_eq!(cell(" =SUM(A1)"), "'=SUM(A1)");
    assert_eq!(cell("a,\"b\"\n\u{1b}[2J"), "\"a,\"\"b\"\" \\u{1b}[2J\"");
}
