//! Files that this program did not write.

use std::collections::BTreeMap;
use std::fs;

use serde_json::{Value, json};

use super::Scratch;
use crate::depth::Camera;
use crate::recording::format::{self, Topic, foxglove};

#[test]
fn what_is_beyond_the_limits_is_refused() {
    let scratch = Scratch::new();
    let frame = |time: f64, users: Vec<Value>| {
        [(Topic::Skeletons, json!({ "frame": 0, "time": time, "users": users, "later": true }))]
    };
    let user = |name: &str| json!({ "id": 1, "joints": [{ "name": name, "x": 0, "y": 0, "z": 2, "confidence": 1 }] });
    let mut too_open = user("left_hand");
    too_open["joints"][0]["open"] = json!(1.5);
    for (messages, phrase) in [
        (frame(0.0, vec![too_open]), "left_hand's open is not from 0 to 1"),
        (frame(1e300, vec![]), "not a time"),
        (frame(0.0, vec![user("head"); 65]), "64 users at most"),
        (frame(0.0, vec![user("tail")]), "\"tail\" is not a joint"),
        (frame(0.0, vec![user(&"x".repeat(1 << 20))]), "limit of 1 MiB"),
    ] {
        scratch.write_messages(1, &messages);
        scratch.assert_refused(phrase);
    }
    let camera = foxglove::camera_calibration(0, &Camera { width: 100_000, ..Camera::KINECT });
    scratch.write_messages(1, &[(Topic::DepthCamera, camera), frame(0.0, vec![])[0].clone()]);
    scratch.assert_refused("100000x480 pixels");
    scratch.write_messages(2, &[]);
    scratch.assert_refused("its format is \"2\"");

    scratch.write_messages(1, &frame(0.0, vec![user("head")]));
    assert_eq!(scratch.frames().unwrap().len(), 1);
    let (mut bytes, chunk) = (scratch.bytes(), scratch.records(mcap::records::op::CHUNK)[0]);
    bytes[chunk + 25..][..8].copy_from_slice(&(1_u64 << 40).to_le_bytes());
    fs::write(scratch.path(), bytes).unwrap();
    scratch.assert_refused("holds 1048576 MiB, and the limit is 64 MiB");
}

#[test]
fn a_recording_that_another_tool_has_rewritten_is_read_and_a_foreign_file_is_not() {
    let scratch = Scratch::new();
    scratch.record_in_three_saves();
    let (bytes, whole) = (scratch.bytes(), scratch.frames().unwrap());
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
        assert!(scratch.frames().unwrap() == whole);
    }
    rewrite(options(), "another");
    scratch.assert_refused("another program wrote it");
}
