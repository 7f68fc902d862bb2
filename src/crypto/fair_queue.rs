//! A queue in which senders take turns, however much each has waiting.

use std::collections::VecDeque;

pub struct FairQueue<T> {
    /// Those who have something waiting, in the order of their turns. There are never more than items.
    senders: VecDeque<(String, VecDeque<T>)>,
    /// Whether the first sender has just had its turn. It goes to the back only at the next, behind any newcomer.
    is_first_served: bool,
    len: usize,
}

impl<T> Default for FairQueue<T> {
    fn default() -> Self {
        Self { senders: VecDeque::new(), is_first_served: false, len: 0 }
    }
}

impl<T> FairQueue<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    /// With `capacity` items waiting, the newest of the sender who has most is dropped. False if that is `item`.
    pub fn push(&mut self, sender: &str, item: T, capacity: usize) -> bool {
        let place = self.senders.iter().position(|(name, _)| name == sender);
        if self.len >= capacity {
            let own = place.map_or(0, |place| self.senders[place].1.len());
            let longest = self.senders.iter_mut().map(|(_, items)| items).max_by_key(|items| items.len());
            let Some(longest) = longest.filter(|longest| longest.len() > own + 1) else { return false };
            longest.pop_back();
            self.len -= 1;
        }
        match place {
            Some(place) => self.senders[place].1.push_back(item),
            None => self.senders.push_back((sender.to_owned(), [item].into())),
        }
        self.len += 1;
        true
    }

    pub fn pop(&mut self) -> Option<T> {
        if self.is_first_served {
            self.senders.rotate_left(1);
        }
        let (_, items) = self.senders.front_mut()?;
        let item = items.pop_front();
        self.is_first_served = !items.is_empty();
        if !self.is_first_served {
            self.senders.pop_front();
        }
        self.len -= 1;
        item
    }
}

#[test]
fn a_newcomer_goes_next_and_finds_room() {
    let mut queue = FairQueue::default();
    let taken: Vec<bool> = (1..=6).map(|number| queue.push("flood", number, 5)).collect();
    assert_eq!(taken, [true, true, true, true, true, false]);
    assert!(queue.push("other", 10, 5));
    assert_eq!([queue.pop(), queue.pop()], [Some(1), Some(10)]);
    assert_eq!(queue.pop(), Some(2));
    assert!(queue.push("other", 11, 5));
    assert_eq!(Vec::from_iter(std::iter::from_fn(|| queue.pop())), [11, 3, 4]);
}
