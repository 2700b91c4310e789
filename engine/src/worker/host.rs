//! The engines that one worker serves.

use super::{Arrangement, Evaluator, Setup};
use crate::protocol::{Fact, Install, Reply, Request};
use crate::semiring::{Boolean, Counting, Inside, Semiring, Tropical, Viterbi};
use crate::team::Line;
use std::collections::BTreeMap;
use std::rc::Rc;

pub struct Host {
    engines: BTreeMap<u64, Box<dyn Evaluator>>,
    line: Rc<dyn Line>,
}

impl Host {
    pub fn new(line: Rc<dyn Line>) -> Self {
        Self { engines: BTreeMap::new(), line }
    }

    pub fn step(
        &mut self,
        facts: Vec<(Fact, isize)>,
        mut request: Request,
        chart: &mut dyn Arrangement,
    ) -> Reply {
        let (engine, retire) = (request.engine, request.retire);
        self.engines.extend(request.install.take().map(|install| (engine, start(&install))));
        let reply = self
            .engines
            .get_mut(&engine)
            .expect("the engine was installed")
            .step(facts, request, chart, &self.line);
        if retire {
            self.engines.remove(&engine);
        }
        reply
    }
}

fn start(Install { setup, factory, semiring }: &Install) -> Box<dyn Evaluator> {
    fn named<S: Semiring + Default>(name: &str, setup: &Setup) -> Option<Box<dyn Evaluator>> {
        (S::NAME == Some(name)).then(|| S::default().evaluator(setup))
    }
    factory.as_ref().map(|factory| factory(setup)).unwrap_or_else(|| {
        let setup = Setup { far: true, ..Setup::clone(setup) };
        let portable =
            [named::<Inside>, named::<Viterbi>, named::<Boolean>, named::<Counting>, named::<Tropical>];
        portable.iter().find_map(|named| named(semiring, &setup)).expect("only a portable semiring is sent")
    })
}
