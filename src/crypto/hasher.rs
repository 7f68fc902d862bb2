//! Password hashing on a few threads of its own, so that a flood of logins cannot starve other requests.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use quick_cache::sync::Cache;
use tokio::sync::{Semaphore, oneshot};
use unicode_normalization::UnicodeNormalization;

use super::PasswordHash;
use super::cost::Argon2Cost;
use super::fair_queue::FairQueue;
use super::hash_memory::HashMemory;
use crate::model::{SecretString, TenantId};

const QUEUE_LIMIT: usize = 512;
/// An idle thread ends, which gives its memory back.
const IDLE_AFTER: Duration = Duration::from_secs(10);

#[derive(Debug, thiserror::Error)]
#[error("too many passwords are waiting to be hashed")]
pub struct HasherBusy;

pub enum Verdict {
    Wrong,
    /// `upgrade` is the same password at today's cost, when the stored hash has another.
    Right {
        upgrade: Option<PasswordHash>,
    },
}

type Job = Box<dyn FnOnce(&Argon2Cost, &mut HashMemory) + Send>;

#[derive(Default)]
struct Queue {
    jobs: FairQueue<Job>,
    threads: usize,
    idle: usize,
}

struct Pool {
    cost: Argon2Cost,
    most_threads: usize,
    queue: Mutex<Queue>,
    work: Condvar,
    /// For the tenants that may use only some of the threads, by their id and that number.
    shares: Cache<(TenantId, usize), Arc<Semaphore>>,
}

#[derive(Clone)]
pub struct Hasher {
    pool: Arc<Pool>,
    /// Whose turn its work waits for.
    sender: String,
    share: Option<Arc<Semaphore>>,
}

impl Hasher {
    pub fn new(cost: Argon2Cost, most_threads: usize) -> Self {
        let pool = Arc::new(Pool {
            cost,
            most_threads,
            queue: Mutex::default(),
            work: Condvar::new(),
            shares: Cache::new(1000),
        });
        Self { pool, sender: String::new(), share: None }
    }

    /// The same threads, for a tenant that takes turns with the others, and uses at most `threads` at once.
    pub fn for_tenant(&self, tenant: &TenantId, threads: Option<usize>) -> Self {
        let share = threads.filter(|threads| *threads < self.pool.most_threads).and_then(|threads| {
            let new = || Ok::<_, HasherBusy>(Arc::new(Semaphore::new(threads)));
            self.pool.shares.get_or_insert_with(&(tenant.clone(), threads), new).ok()
        });
        Self { pool: self.pool.clone(), sender: tenant.to_string(), share }
    }

    pub async fn hash(&self, password: &SecretString) -> Result<PasswordHash, HasherBusy> {
        let password = normalised(password);
        self.run(move |cost, memory| PasswordHash::create(password.expose().as_bytes(), cost, memory)).await
    }

    /// With no `hash`, does the same work and says `Wrong`, so that time does not tell who has an account.
    pub async fn verify(&self, password: &SecretString, hash: Option<&PasswordHash>) -> Result<Verdict, HasherBusy> {
        let (typed, normal, hash) = (password.clone(), normalised(password), hash.cloned());
        self.run(move |cost, memory| {
            let (typed, normal) = (typed.expose().as_bytes(), normal.expose().as_bytes());
            // Another system may have hashed the password as it was typed.
            let spellings = if typed == normal { vec![normal] } else { vec![normal, typed] };
            let matching = |spelling: &&[u8]| hash.as_ref().is_some_and(|hash| hash.matches(spelling, memory));
            let found = spellings.iter().position(matching);
            let current = hash.is_some_and(|hash| hash.has_cost(cost));
            match found {
                Some(0) if current => Verdict::Right { upgrade: None },
                Some(_) => Verdict::Right { upgrade: Some(PasswordHash::create(normal, cost, memory)) },
                None => {
                    for spelling in spellings.iter().filter(|_| !current) {
                        PasswordHash::create(spelling, cost, memory);
                    }
                    Verdict::Wrong
                }
            }
        })
        .await
    }

    async fn run<T: Send + 'static>(
        &self,
        task: impl FnOnce(&Argon2Cost, &mut HashMemory) -> T + Send + 'static,
    ) -> Result<T, HasherBusy> {
        let permit = match &self.share {
            // Each that waits holds the share twice.
            Some(share) if Arc::strong_count(share) > 2 * QUEUE_LIMIT => return Err(HasherBusy),
            Some(share) => Some(share.clone().acquire_owned().await.map_err(|_| HasherBusy)?),
            None => None,
        };
        let (answer, receiver) = oneshot::channel();
        self.submit(Box::new(move |cost, memory| {
            let _permit = permit;
            // Nobody waits for a request that was given up.
            if !answer.is_closed() {
                let _ = answer.send(task(cost, memory));
            }
        }))?;
        receiver.await.map_err(|_| HasherBusy)
    }

    fn submit(&self, job: Job) -> Result<(), HasherBusy> {
        let mut queue = self.pool.queue.lock().unwrap_or_else(PoisonError::into_inner);

        if queue.jobs.len() >= queue.idle && queue.threads < self.pool.most_threads {
            let pool = self.pool.clone();
            std::thread::Builder::new().name("hasher".into()).spawn(move || pool.work()).map_err(|_| HasherBusy)?;
            queue.threads += 1;
        }
        if !queue.jobs.push(&self.sender, job, QUEUE_LIMIT) {
            return Err(HasherBusy);
        }
        self.pool.work.notify_one();
        Ok(())
    }
}

impl Pool {
    fn work(&self) {
        let mut memory = HashMemory::default();
        loop {
            // A job that is waiting overwrites the memory anyway.
            let waiting = self.queue.lock().unwrap_or_else(PoisonError::into_inner).jobs.pop();
            if waiting.is_none() {
                memory.wipe();
            }
            let Some(job) = waiting.or_else(|| self.next_job()) else { return };
            // A panic in a library must cost one request, not one of the threads.
            let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| job(&self.cost, &mut memory)));
            memory.limit_to(self.cost.0.block_count());
        }
    }

    fn next_job(&self) -> Option<Job> {
        let mut queue = self.queue.lock().unwrap_or_else(PoisonError::into_inner);
        queue.idle += 1;
        let waited = self.work.wait_timeout_while(queue, IDLE_AFTER, |queue| queue.jobs.len() == 0);
        let mut queue = waited.unwrap_or_else(PoisonError::into_inner).0;
        queue.idle -= 1;
        let job = queue.jobs.pop();
        queue.threads -= usize::from(job.is_none());
        job
    }
}

fn normalised(password: &SecretString) -> SecretString {
    SecretString::new(password.expose().nfkc().collect::<String>())
}

#[cfg(test)]
mod tests;
