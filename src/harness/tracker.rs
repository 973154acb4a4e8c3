//! What `benches/tracker.rs` times.

use std::time::{Duration, Instant};

use crate::sim::scene::{Person, Renderer, Room, Viewpoint, performer};
use crate::tracker::{HandsOf, Tracker};

/// For each 640×480 frame of people who exercise in a furnished room: the tracker's time, and the
/// users that it found. Panics if the embedded networks are damaged.
pub fn tracker_frames(people: usize, reads_hands: bool, frames: u64) -> Vec<(Duration, usize)> {
    const PLACES: [[f64; 2]; 6] =
        [[0.0, 2.7], [-1.0, 2.3], [1.0, 2.3], [-0.75, 3.6], [0.75, 3.6], [0.05, 1.5]];
    let room = if people > 1 { Room::bare() } else { Room::furnished() };
    let mut scene = Renderer::new(&room, Viewpoint::default());
    let mut tracker = Tracker::new().expect("the networks load");
    tracker.hands_of = if reads_hands { HandsOf::Everybody } else { HandsOf::Nobody };
    let time_frame = |index: u64| {
        let actor = |(n, &at): (usize, &[f64; 2])| {
            let height = if at[1] < 2.0 { 1.1 } else { 1.75 };
            Person { at, height, ..performer(2.0 + 3.0 * n as f64 + index as f64 / 30.0) }
        };
        let crowd: Vec<Person> = PLACES.iter().enumerate().take(people).map(actor).collect();
        let frame = scene.render(index, &crowd);
        let began = Instant::now();
        let users = tracker.track(&frame).expect("the frame is whole").users.len();
        (began.elapsed(), users)
    };
    (0..frames).map(time_frame).collect()
}
