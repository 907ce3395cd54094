//! Who is at the bench, what each waits for, and who has which instrument. Nothing here blocks.

use std::collections::{BTreeMap, VecDeque};
use std::thread::ThreadId;
use std::time::{Duration, Instant};

use instruments::Stop;

/// Sleep after which an instrument that was kept for a next reading goes to whoever waits.
const LINGER: Duration = Duration::from_secs(5);
/// Real time for which the others wait for an answer. The virtual operator gives one sooner, so
/// its prompts do not disturb the order of turns.
const PROMPT_GRACE: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Roster {
    members: Vec<Member>,
    queues: BTreeMap<String, Queue>,
    /// The latest time that anyone has seen.
    pub now: Duration,
}

pub struct Member {
    thread: ThreadId,
    /// Decides between members that are due at the same time.
    rank: usize,
    seats: usize,
    pub activity: Activity,
    /// The instrument that it is blocked on.
    pub wants: Option<String>,
    pub stop: Stop,
    /// A stop cuts one sleep short. Those that follow are the power-down's.
    pub woken_by_stop: bool,
    pub urgent: bool,
    /// Sleep since it last used an instrument that it keeps.
    idle: Duration,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Running,
    /// Until this time; with none, until it gets what it wants.
    Waiting(Option<Duration>),
    /// Waiting for something that is not on the bench's clock, since then.
    Away(Instant),
}

#[derive(Default)]
struct Queue {
    holder: Option<ThreadId>,
    /// How many leases the holder has. With none, it only keeps the instrument.
    leases: usize,
    kept: bool,
    /// Each with whether it is urgent.
    waiting: VecDeque<(ThreadId, bool)>,
}

impl Queue {
    fn pass_on(&mut self) {
        self.holder = self.waiting.pop_front().map(|(thread, _)| thread);
        self.leases = usize::from(self.holder.is_some());
        self.kept = false;
    }
}

impl Roster {
    pub fn member(&mut self, thread: ThreadId) -> &mut Member {
        let found = self.members.iter().position(|member| member.thread == thread);
        let index = found.unwrap_or_else(|| {
            self.members.push(Member {
                thread,
                rank: usize::MAX,
                seats: 0,
                activity: Activity::Waiting(Some(Duration::ZERO)),
                wants: None,
                stop: Stop::default(),
                woken_by_stop: false,
                urgent: false,
                idle: Duration::ZERO,
            });
            self.members.len() - 1
        });
        &mut self.members[index]
    }

    /// Gives whether `thread` is new to the bench.
    pub fn sit(&mut self, thread: ThreadId, rank: usize) -> bool {
        let member = self.member(thread);
        member.rank = member.rank.min(rank);
        member.seats += 1;
        member.seats == 1
    }

    /// Gives whether `thread` has left the bench.
    pub fn rise(&mut self, thread: ThreadId) -> bool {
        let member = self.member(thread);
        member.seats -= 1;
        let leaves = member.seats == 0;
        if leaves {
            self.let_go(thread);
            self.members.retain(|member| member.thread != thread);
        }
        leaves
    }

    pub fn has_company(&self) -> bool {
        self.members.len() > 1
    }

    /// The member that is due first, and when, provided that nobody is at work.
    pub fn next(&self) -> Option<(ThreadId, Duration)> {
        let mut due = Vec::new();
        for member in &self.members {
            match member.activity {
                Activity::Running => return None,
                Activity::Away(since) if since.elapsed() < PROMPT_GRACE => return None,
                Activity::Away(_) => {}
                Activity::Waiting(_) if self.is_roused(member) => {
                    due.push((Duration::ZERO, member))
                }
                Activity::Waiting(until) => due.extend(until.map(|until| (until, member))),
            }
        }
        let first = due.into_iter().min_by_key(|(due, member)| (*due, member.rank));
        first.map(|(due, member)| (member.thread, due))
    }

    fn is_roused(&self, member: &Member) -> bool {
        let served = member.wants.as_ref().is_some_and(|name| self.holds(member.thread, name));
        served || (member.stop.reason().is_some() && !member.woken_by_stop)
    }

    /// First come, first served, except that the urgent go before the rest.
    pub fn enqueue(&mut self, thread: ThreadId, name: &str) {
        let urgent = self.member(thread).urgent;
        let queue = self.queues.entry(name.to_owned()).or_default();
        if *queue.holder.get_or_insert(thread) == thread {
            queue.leases += 1;
            return;
        }
        let ahead = queue.waiting.iter().take_while(|(_, other)| *other || !urgent).count();
        queue.waiting.insert(ahead, (thread, urgent));
    }

    pub fn holds(&self, thread: ThreadId, name: &str) -> bool {
        self.holder(name) == Some(thread)
    }

    fn holder(&self, name: &str) -> Option<ThreadId> {
        self.queues.get(name)?.holder
    }

    /// Ends a lease or a place in the queue. Gives whether another member got the instrument.
    pub fn release(&mut self, thread: ThreadId, name: &str, keep: bool) -> bool {
        if keep {
            self.member(thread).idle = Duration::ZERO;
        }
        let Some(queue) = self.queues.get_mut(name) else { return false };
        if queue.holder != Some(thread) {
            queue.waiting.retain(|(waiting, _)| *waiting != thread);
            return false;
        }
        queue.leases -= 1;
        queue.kept |= keep;
        if queue.leases > 0 || queue.kept {
            return false;
        }
        queue.pass_on();
        queue.holder.is_some()
    }

    /// Passes on whatever `thread` keeps but is not using.
    pub fn let_go(&mut self, thread: ThreadId) {
        let unused = |queue: &&mut Queue| queue.holder == Some(thread) && queue.leases == 0;
        self.queues.values_mut().filter(unused).for_each(Queue::pass_on);
    }

    /// Nobody should have to wait out a long sleep for an instrument that is only kept.
    pub fn foresee_sleep(&mut self, thread: ThreadId, sleep: Duration) {
        if self.member(thread).idle.saturating_add(sleep) > LINGER {
            self.let_go(thread);
        }
    }

    pub fn note_sleep(&mut self, thread: ThreadId, sleep: Duration) {
        self.foresee_sleep(thread, sleep);
        let member = self.member(thread);
        member.idle = member.idle.saturating_add(sleep);
    }

    /// Whether the holder of `name` is waiting, perhaps through others, for `thread`.
    pub fn is_deadlock(&self, thread: ThreadId, name: &str) -> bool {
        let blocker = |holder: &ThreadId| {
            let member = self.members.iter().find(|member| member.thread == *holder)?;
            self.holder(member.wants.as_ref()?)
        };
        let chain = std::iter::successors(self.holder(name), blocker);
        chain.take(self.members.len()).any(|holder| holder == thread)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seated<const N: usize>() -> (Roster, [ThreadId; N]) {
        let threads = [(); N].map(|()| std::thread::spawn(|| {}).thread().id());
        let mut roster = Roster::default();
        for (rank, thread) in threads.iter().enumerate() {
            roster.sit(*thread, rank);
        }
        (roster, threads)
    }

    #[test]
    fn a_power_down_goes_first_and_the_rest_in_order() {
        let (mut roster, threads @ [a, b, c, d]) = seated();
        roster.member(d).urgent = true;
        for thread in threads {
            roster.enqueue(thread, "supply");
        }
        for thread in [a, d, b, c] {
            assert!(roster.holds(thread, "supply"));
            roster.release(thread, "supply", false);
        }
    }

    #[test]
    fn time_moves_to_the_earliest_deadline_once_nobody_works() {
        let (mut roster, [a, b, c]) = seated();
        let at = Duration::from_secs;
        roster.member(a).activity = Activity::Waiting(Some(at(9)));
        roster.member(b).activity = Activity::Waiting(Some(at(4)));
        roster.member(c).activity = Activity::Running;
        assert_eq!(roster.next(), None);
        roster.member(c).activity = Activity::Away(Instant::now() - PROMPT_GRACE);
        assert_eq!(roster.next(), Some((b, at(4))));
    }

    #[test]
    fn a_kept_instrument_outlasts_a_short_sleep_only() {
        let (mut roster, [a, b]) = seated();
        roster.enqueue(a, "meter");
        roster.enqueue(b, "meter");
        roster.release(a, "meter", true);
        roster.note_sleep(a, LINGER);
        assert!(roster.holds(a, "meter"));
        roster.note_sleep(a, LINGER);
        assert!(roster.holds(b, "meter"));
    }

    #[test]
    fn a_circle_of_waits_is_seen() {
        let (mut roster, [a, b]) = seated();
        roster.enqueue(a, "meter");
        roster.enqueue(b, "scope");
        assert!(!roster.is_deadlock(b, "meter"));
        roster.member(a).wants = Some("scope".to_owned());
        assert!(roster.is_deadlock(b, "meter"));
    }
}
