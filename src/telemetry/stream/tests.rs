use super::*;

fn unread(reader: &mut Reader<u64>) -> Vec<u64> {
    reader.unread().map(|stamped| stamped.item).collect()
}

/// Pushes each number at a tenth of that many seconds.
fn push_and_trim(stream: &Stream<u64>, numbers: std::ops::Range<u64>) {
    for number in numbers {
        stream.trim(stream.push(number as f64 / 10.0, number).time, 100);
    }
}

#[test]
fn each_reader_has_its_own_head() {
    let stream = Stream::default();
    let (mut first, mut second) = (stream.reader(), stream.reader());
    assert!(first.newest().is_none());
    push_and_trim(&stream, 0..3);
    assert_eq!(first.newest().unwrap().item, 2);
    assert!(!first.has_unread() && second.has_unread());
    push_and_trim(&stream, 3..4);
    assert_eq!(unread(&mut first), [3]);
    assert_eq!(unread(&mut second), [0, 1, 2, 3]);
    assert_eq!(first.nearest(0.12).unwrap().item, 1);
    assert_eq!((first.rate(0.3), first.rate(9.0)), (Some(10.0), None));
    assert_eq!((first.missed(), second.missed()), (0, 0));
}

#[test]
fn an_overtaken_reader_learns_how_many_it_missed() {
    let stream = Stream::default();
    let mut reader = stream.reader();
    push_and_trim(&stream, 0..81);
    assert_eq!(unread(&mut reader), Vec::from_iter(30..81));
    assert_eq!(reader.missed(), 30);
}

#[test]
fn trimming_frees_what_nobody_can_ask_for() {
    let stream = Stream::default();
    let mut forward = stream.forward_reader();
    push_and_trim(&stream, 0..5);
    assert_eq!(unread(&mut forward), [0, 1, 2, 3, 4]);
    push_and_trim(&stream, 5..7);
    assert_eq!(stream.0.kept(), 5..7);
    drop(forward);
    push_and_trim(&stream, 7..9);
    assert_eq!(stream.0.kept(), 8..9);
}

#[test]
fn very_large_items_are_kept_for_less_long() {
    let stream = Stream::default();
    let mut reader = stream.reader();
    (0..10).for_each(|number| stream.trim(stream.push(0.0, number).time, 3));
    assert_eq!((unread(&mut reader), reader.missed()), (vec![7, 8, 9], 7));
}

#[test]
fn a_full_ring_overwrites_its_oldest_items_and_keeps_five_seconds() {
    let stream = Stream::default();
    let mut reader = stream.reader();
    (0..4000).for_each(|number| drop(stream.push(number as f64 / 400.0, number)));
    assert_eq!(reader.nearest(10.0 - KEPT_SECONDS).unwrap().item, 2000);
    assert_eq!(reader.nearest(0.0).unwrap().item, 4000 - CAPACITY);
    assert_eq!(unread(&mut reader), Vec::from_iter(4000 - CAPACITY..4000));
    assert_eq!(reader.missed(), 4000 - CAPACITY);
}

#[test]
fn with_racing_writers_every_item_is_read_or_counted() {
    const EACH: u64 = 20_000;
    let stream = Stream::default();
    let mut reader = stream.reader();
    let mut read = Vec::new();
    std::thread::scope(|scope| {
        let writers = [0, EACH].map(|first| {
            let stream = &stream;
            scope.spawn(move || (first..first + EACH).for_each(|item| drop(stream.push(0.0, item))))
        });
        while !writers.iter().all(|writer| writer.is_finished()) {
            read.extend(unread(&mut reader));
            std::thread::yield_now();
        }
    });
    read.extend(unread(&mut reader));
    assert_eq!(read.len() as u64 + reader.missed(), 2 * EACH);
    assert!(read.iter().filter(|&&item| item < EACH).is_sorted());
}
