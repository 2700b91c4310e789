//! One engine's use of a pool of workers: threads of its own, or a cluster that it shares with other engines.

use super::cluster::Cluster;
use super::host::{EngineId, Reply, Request, Task};
use super::pool::Pool;
use crate::base::WorkerId;
use chartlog_rules::Diagnostic;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

pub struct Lease {
    pool: Arc<Mutex<Pool>>,
    pub peers: usize,
    engine: EngineId,
}

impl Lease {
    /// `first` is the task that puts the engine on each worker.
    pub fn new(threads: usize, cluster: Option<Cluster>, first: &Task) -> Result<Self, Diagnostic> {
        let pool = match cluster {
            Some(cluster) => cluster.pool,
            None => Arc::new(Mutex::new(Pool::start(threads.max(1))?)),
        };
        let mut locked = pool.lock().unwrap_or_else(PoisonError::into_inner);
        let peers = locked.peers;
        let engine = locked.new_engine();
        drop(locked);
        let lease = Self { pool, peers, engine };
        lease.tell_all(first)?;
        Ok(lease)
    }

    /// One reply for each task, in order of worker.
    pub fn exchange(
        &self,
        tasks: impl Iterator<Item = (WorkerId, Task)>,
        spent: Duration,
    ) -> Result<Vec<(WorkerId, Reply)>, Diagnostic> {
        let round =
            tasks.map(|(worker, task)| (worker, Request { engine: self.engine, spent, task })).collect();
        self.pool.lock().unwrap_or_else(PoisonError::into_inner).exchange(round)
    }

    fn tell_all(&self, task: &Task) -> Result<(), Diagnostic> {
        self.exchange((0..self.peers).map(|worker| (worker.into(), task.clone())), Duration::ZERO).map(drop)
    }
}

/// Workers that other engines share must be told to let go of this one.
impl Drop for Lease {
    fn drop(&mut self) {
        if Arc::strong_count(&self.pool) > 1 {
            _ = self.tell_all(&Task::Retire);
        }
    }
}
