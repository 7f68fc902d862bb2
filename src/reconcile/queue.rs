//! Which resource is looked at next. None is in two reconciles at once, and a wakeup during a reconcile is not lost.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use crate::model::{Source, Span, Time};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum WorkPriority {
    /// A deletion, or a tenant, which others wait for.
    First,
    Changed,
    /// Most likely nothing has changed for it.
    Routine,
}

type Turn = (WorkPriority, u64);

#[derive(Default)]
struct Entry {
    turn: Option<Turn>,
    running: bool,
    due: Option<Time>,
    failures: u32,
}

#[derive(Default)]
pub struct WorkQueue {
    entries: HashMap<Arc<Source>, Entry>,
    ready: BTreeMap<Turn, Arc<Source>>,
    timers: BTreeSet<(Time, Arc<Source>)>,
    turns: u64,
}

impl WorkQueue {
    pub fn push(&mut self, source: &Arc<Source>, urgency: WorkPriority) {
        let entry = self.entries.entry(source.clone()).or_default();
        if entry.turn.is_some_and(|(current, _)| current <= urgency) {
            return;
        }
        self.turns += 1;
        if let Some(former) = entry.turn.replace((urgency, self.turns)) {
            self.ready.remove(&former);
        }
        if !entry.running {
            self.ready.insert((urgency, self.turns), source.clone());
        }
    }

    pub fn pop(&mut self, now: Time) -> Option<Arc<Source>> {
        while self.next_due().is_some_and(|due| due <= now) {
            let (_, source) = self.timers.pop_first()?;
            self.push(&source, WorkPriority::Routine);
        }
        let (_, source) = self.ready.pop_first()?;
        let entry = self.entries.get_mut(&source)?;
        (entry.turn, entry.running) = (None, true);
        if let Some(due) = entry.due.take() {
            self.timers.remove(&(due, source.clone()));
        }
        Some(source)
    }

    /// Ends a reconcile. After a failure the next one comes with backoff; with no `requeue_time`, only when woken.
    pub fn finish(&mut self, source: &Arc<Source>, now: Time, requeue_time: Option<Time>, failed: bool) {
        let Some(entry) = self.entries.get_mut(source) else { return };
        entry.running = false;
        entry.failures = if failed { entry.failures.saturating_add(1) } else { 0 };
        let backoff = Span::from_millis(50 << entry.failures.min(10)).min(Span::seconds(30));
        entry.due = if failed { Some(now + backoff) } else { requeue_time };
        self.ready.extend(entry.turn.map(|turn| (turn, source.clone())));
        self.timers.extend(entry.due.map(|due| (due, source.clone())));
        if entry.turn.is_none() && entry.due.is_none() {
            self.entries.remove(source);
        }
    }

    pub fn is_running(&self, source: &Source) -> bool {
        self.entries.get(source).is_some_and(|entry| entry.running)
    }

    pub fn next_due(&self) -> Option<Time> {
        self.timers.first().map(|(due, _)| *due)
    }

    pub fn waiting(&self) -> usize {
        self.ready.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: Time = Time::from_millis(0);

    fn source(name: &str) -> Arc<Source> {
        Arc::new(format!("APIKey/acme/{name}").parse().unwrap())
    }

    #[test]
    fn a_deletion_overtakes_routine_work_and_nothing_is_queued_twice() {
        let mut queue = WorkQueue::default();
        for (name, urgency) in [
            ("a", WorkPriority::Routine),
            ("b", WorkPriority::Routine),
            ("a", WorkPriority::Routine),
            ("b", WorkPriority::First),
        ] {
            queue.push(&source(name), urgency);
        }
        assert_eq!(Vec::from_iter(std::iter::from_fn(|| queue.pop(NOW))), [source("b"), source("a")]);
    }

    #[test]
    fn a_wakeup_during_a_reconcile_waits_for_its_end() {
        let (mut queue, a) = (WorkQueue::default(), source("a"));
        queue.push(&a, WorkPriority::Changed);
        queue.pop(NOW).unwrap();
        queue.push(&a, WorkPriority::Changed);
        assert_eq!(queue.pop(NOW), None);
        queue.finish(&a, NOW, None, false);
        assert_eq!(queue.pop(NOW), Some(a));
    }

    #[test]
    fn failures_back_off_up_to_half_a_minute() {
        let (mut queue, a, mut now, mut waits) = (WorkQueue::default(), source("a"), NOW, Vec::new());
        queue.push(&a, WorkPriority::Changed);
        for _ in 0..12 {
            queue.pop(now).unwrap();
            queue.finish(&a, now, None, true);
            assert_eq!(queue.pop(now), None);
            waits.push(now.until(queue.next_due().unwrap()).millis());
            now = queue.next_due().unwrap();
        }
        assert_eq!((&waits[..3], waits[11]), (&[100, 200, 400][..], 30_000));
    }
}
