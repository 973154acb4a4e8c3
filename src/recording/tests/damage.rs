//! Files that are cut off or damaged.

use std::fs;

use mcap::records::op;

use super::Scratch;
use crate::recording::Recording;

#[test]
fn a_file_cut_at_any_byte_gives_everything_that_was_saved_before_the_cut() {
    let scratch = Scratch::new();
    let lengths = scratch.record_in_three_saves();
    let (whole, version_end) = (scratch.frames().unwrap(), scratch.records(op::ATTACHMENT)[0]);
    assert_eq!(whole.len(), 3);
    let file = fs::File::options().write(true).open(scratch.path()).unwrap();
    for length in (0..scratch.bytes().len()).rev() {
        file.set_len(length as u64).unwrap();
        if length < version_end {
            scratch.assert_refused("cut off before anything was saved");
            continue;
        }
        let frames = scratch.frames().unwrap();
        let saved = lengths.iter().filter(|&&end| end <= length).count();
        assert!(frames.get(..saved) == Some(&whole[..saved]), "cut at {length}");
        assert!(
            frames.iter().zip(&whole).all(|(read, played)| read.0 == played.0),
            "cut at {length}"
        );
    }
}

#[test]
fn a_power_cut_may_leave_zeros_or_rubbish_after_the_last_save() {
    let scratch = Scratch::new();
    let lengths = scratch.record_in_three_saves();
    let (bytes, whole) = (scratch.bytes(), scratch.frames().unwrap());
    let mut random = fastrand::Rng::with_seed(1);
    for kept in (lengths[1]..lengths[2]).step_by(7) {
        let rubbish = std::iter::repeat_with(|| random.u8(..)).take(4096).collect();
        for tail in [vec![0; 4096], rubbish] {
            fs::write(scratch.path(), [&bytes[..kept], &tail].concat()).unwrap();
            assert!(scratch.frames().unwrap()[..2] == whole[..2], "from {kept}");
        }
    }
}

#[test]
fn a_damaged_byte_among_the_chunks_is_reported_or_harmless() {
    let scratch = Scratch::new();
    let lengths = scratch.record_in_three_saves();
    let (bytes, whole) = (scratch.bytes(), scratch.frames().unwrap());
    for at in lengths[0]..lengths[1] {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 8);
        fs::write(scratch.path(), damaged).unwrap();
        assert!(scratch.frames().ok().is_none_or(|frames| frames == whole), "byte {at}");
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
fn a_chunk_without_a_crc_must_have_its_declared_size() {
    let scratch = Scratch::new();
    scratch.record_in_three_saves();
    let (mut bytes, whole) = (scratch.bytes(), scratch.frames().unwrap());
    let chunk = scratch.records(op::CHUNK)[0];
    let (size, crc) = (chunk + 25, chunk + 33);
    bytes[crc..][..4].fill(0);
    fs::write(scratch.path(), &bytes).unwrap();
    assert!(scratch.frames().unwrap() == whole);
    for (declared, phrase) in [(0_u64, "is damaged"), (65 << 20, "the limit is 64 MiB")] {
        bytes[size..][..8].copy_from_slice(&declared.to_le_bytes());
        fs::write(scratch.path(), &bytes).unwrap();
        scratch.assert_refused(phrase);
    }
}

#[test]
fn an_attachment_that_ends_before_its_crc_is_ignored() {
    let scratch = Scratch::new();
    scratch.record_in_three_saves();
    let (bytes, first) = (scratch.bytes(), scratch.records(op::ATTACHMENT)[0]);
    // Two times, an empty name, an empty media type and no data.
    let record = [&[op::ATTACHMENT][..], &32_u64.to_le_bytes(), &[0; 32]].concat();
    fs::write(scratch.path(), [&bytes[..first], &record].concat()).unwrap();
    assert_eq!(Recording::open(&scratch.path()).unwrap().attachment("").unwrap(), None);
}
