//! A channel that keeps only the newest item, so that a slow stage never builds up lag.

use crossbeam_channel::{Receiver, Sender, bounded};

pub struct NewestSender<T> {
    sender: Sender<T>,
    stale: Receiver<T>,
}

pub fn channel<T>() -> (NewestSender<T>, Receiver<T>) {
    let (sender, receiver) = bounded(1);
    (NewestSender { sender, stale: receiver.clone() }, receiver)
}

impl<T> NewestSender<T> {
    /// Never waits. Returns the item that was still unread, if any.
    pub fn send(&mut self, item: T) -> Option<T> {
        let stale = self.stale.try_recv().ok();
        // This is the only sender, and it has just made room.
        let _ = self.sender.try_send(item);
        stale
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_slow_reader_gets_the_newest_item_and_then_the_end() {
        let (mut sender, receiver) = super::channel();
        assert_eq!([1, 2, 3].map(|item| sender.send(item)), [None, Some(1), Some(2)]);
        drop(sender);
        assert_eq!(Vec::from_iter(receiver), [3]);
    }
}
