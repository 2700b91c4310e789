//! Keeps tables and cells up to date.

mod bands;
mod bench;
mod cells;
mod divided;
mod growth;
mod join;
mod kernel;
mod laps;
mod loops;
mod matching;
mod memo;
mod sides;
mod tables;
mod weights;

pub use bench::Bench;
pub use cells::{Cells, Chart, Replacement};
pub use join::{Join, Stores};
pub use tables::update_stratum;

use crate::limits::{Budget, Halt};
use crate::open::Unifier;
use crate::protocol::Work;
use crate::store::Dictionary;
use crate::team::{Parcel, Share, Team};
use crate::terms::{Terms, Values};

/// What a worker's joins write to, whichever space they are in.
pub struct Context {
    pub terms: Terms,
    pub unifier: Unifier,
    /// By relation.
    pub dictionaries: Vec<Dictionary>,
    pub budget: Budget,
    /// The rank of the next row of a table.
    pub rank: u64,
    /// What has been computed for the request at hand.
    pub work: Work,
    /// The team, while this worker is at a space that is spread.
    pub team: Option<Team>,
    /// The clause at work, and after a halt in a join, the rows that it had read.
    pub blame: (usize, Vec<(usize, Values)>),
}

impl Context {
    /// The team, if a job can be divided now.
    #[inline]
    fn team(&self) -> Option<&Team> {
        self.team.as_ref().filter(|team| !team.has_left())
    }
}

/// Does this worker's share of a job, and returns what came of the others'. If they have left, it
/// does their shares too. A job within `work` is not divided again.
fn divide<T: ?Sized>(
    state: &mut T,
    context: fn(&mut T) -> &mut Context,
    job: u64,
    mut work: impl FnMut(&mut T, Share) -> Result<Parcel, Stop>,
) -> Result<Vec<Parcel>, Stop> {
    let mut team = context(state).team.take().expect("only a team divides a job");
    let (share, is_owner) = (team.share(), team.is_owner);
    let before = context(state).budget.spent();
    let own = work(state, share);
    let Context { terms, dictionaries, budget, team: place, work: done, .. } = context(state);
    let steps = budget.spent() - before;
    let others = own.and_then(|own| Ok(team.trade(job, Parcel { steps, ..own }, terms, dictionaries)?));
    *place = Some(team);
    match others? {
        Some(parcels) => {
            done.shares += parcels.len() as u64;
            parcels.iter().try_for_each(|parcel| budget.spend(parcel.steps as usize))?;
            Ok(parcels)
        }
        None if is_owner => work(state, share.rest()).map(|_| Vec::new()),
        None => Err(Stop::Enough),
    }
}

/// Why a join or an update ends early.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    /// One match was all that was wanted, or the space's owner needs no more help.
    Enough,
    /// A cell reads one that is not before it in their order.
    Disorder,
    Halt(Halt),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

pub type Flow = Result<(), Stop>;
