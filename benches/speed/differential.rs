//! Two rule programs, written by hand for differential dataflow on one thread. Like ours, they could follow
//! insertions and removals, and their time includes numbering the symbols.

use crate::hmmer::Fact;
use chartlog::Term;
use differential_dataflow::input::Input;
use differential_dataflow::operators::iterate::Variable;
use std::cell::Cell;
use std::collections::HashMap;
use std::rc::Rc;
use timely::order::Product;

const EXTRA: u32 = u32::MAX;

/// The number of rows in the transitive closure.
pub fn closure(edges: Vec<(u32, u32)>) -> isize {
    timely::execute_directly(move |worker| {
        let count = Rc::new(Cell::new(0));
        let (mut input, probe) = worker.dataflow::<u32, _, _>(|scope| {
            let ((input, edge), count) = (scope.new_collection::<(u32, u32), isize>(), count.clone());
            let path = scope.iterative::<u32, _, _>(|inner| {
                let ((variable, path), edge) = (Variable::new(inner, Product::new(0, 1)), edge.enter(inner));
                let longer = path.map(|(x, y)| (y, x)).join_map(edge.clone(), |_, &x, &z| (x, z));
                let path = edge.concat(longer).distinct();
                variable.set(path.clone());
                path.leave(scope)
            });
            (input, path.inspect(move |(.., difference)| count.set(count.get() + difference)).probe().0)
        });
        edges.into_iter().for_each(|edge| input.insert(edge));
        input.advance_to(1);
        input.flush();
        worker.step_while(|| probe.less_than(&1));
        count.get()
    })
}

/// The number of rows in the two outputs of `hmmer.rules` together.
pub fn points_to(facts: &[Fact]) -> isize {
    let mut ids = HashMap::<&Term, u32>::new();
    let mut id = |term| {
        let next = ids.len() as u32;
        *ids.entry(term).or_insert(next)
    };
    let facts: Vec<(&str, (u32, u32))> =
        facts.iter().map(|(name, row)| (*name, (id(&row[0]), id(&row[row.len() - 1])))).collect();
    timely::execute_directly(move |worker| {
        let (count, mut inputs) = (Rc::new(Cell::new(0)), HashMap::new());
        let probe = worker.dataflow::<u32, _, _>(|scope| {
            let names = [
                "heap_alloc",
                "stack_alloc",
                "global",
                "direct_flow",
                "load",
                "store",
                "ext_return",
                "escape_ptr",
                "extra",
            ];
            let [heap, stack, global, flow, load, store, returned, escapes, extra] = names.map(|name| {
                let (input, collection) = scope.new_collection::<(u32, u32), isize>();
                inputs.insert(name, input);
                collection
            });
            let (flip, first, second, step) = (
                |(a, b): (u32, u32)| (b, a),
                |(a, _): (u32, u32)| a,
                |(_, b): (u32, u32)| b,
                Product::new(0, 1),
            );
            let allocated = heap.concat(stack);
            let local = scope.iterative::<u32, _, _>(|inner| {
                let (variable, local) = Variable::new(inner, step);
                let base =
                    allocated.clone().map(first).concat(load.clone().concat(store.clone()).map(second));
                let linked =
                    flow.clone().concat(flow.clone().map(flip)).enter(inner).semijoin(local).map(second);
                let local = base.enter(inner).concat(linked).distinct();
                variable.set(local.clone());
                local.leave(scope)
            });
            let (points, reaches) = scope.iterative::<u32, _, _>(|inner| {
                let [(points_loop, points), (holds_loop, holds), (reaches_loop, reaches)] =
                    [(); 3].map(|()| Variable::<_, Vec<((u32, u32), _, isize)>>::new(inner, step));
                let (by_pointer, holds) = (points.clone().arrange_by_key(), holds.arrange_by_key());
                let flowed = flow.enter(inner).join_core(by_pointer.clone(), |_, &b, &o| Some((b, o)));
                let stored = store
                    .clone()
                    .map(flip)
                    .enter(inner)
                    .join_core(by_pointer.clone(), |_, &s, &o| Some((s, o)));
                let loaded = load
                    .clone()
                    .map(flip)
                    .enter(inner)
                    .join_core(by_pointer.clone(), |_, &d, &o| Some((o, d)));
                let loaded = loaded.join_core(holds.clone(), |_, &d, &p| Some((d, p)));
                let given = returned.clone().enter(inner).join_map(reaches.clone(), |_, &v, &o| (v, o));
                let base = allocated.concat(global).concat(returned.map(|(_, v)| (v, EXTRA))).enter(inner);
                let new_points = base.concat(flowed).concat(loaded).concat(given).distinct();
                let new_reaches =
                    points.concat(reaches.map(flip).join_core(holds, |_, &v, &p| Some((v, p)))).distinct();
                holds_loop.set(
                    stored
                        .join_core(by_pointer, |_, &o, &p| Some((o, p)))
                        .concat(extra.clone().enter(inner))
                        .distinct(),
                );
                points_loop.set(new_points.clone());
                reaches_loop.set(new_reaches.clone());
                (new_points.leave(scope), new_reaches.leave(scope))
            });
            let checked = scope.iterative::<u32, _, _>(|inner| {
                let (variable, marked) = Variable::<_, Vec<(u32, _, isize)>>::new(inner, step);
                let (points, marked) = (points.enter(inner).arrange_by_key(), marked.arrange_by_self());
                let mut sources =
                    extra.map(first).concat(reaches.semijoin(escapes.map(first)).map(second)).enter(inner);
                let [loads, stores] = [load, store].map(|access| {
                    let far = access.clone().antijoin(local.clone()).map(flip).enter(inner);
                    let near = access.semijoin(local.clone()).map(flip).enter(inner);
                    let near = near.join_core(points.clone(), |&a, &v, &o| Some((o, (v, a))));
                    let checked = near.join_core(marked.clone(), |_, &row, ()| Some(row)).distinct();
                    sources = sources.clone().concat(
                        far.concat(checked.clone().map(flip)).join_core(points.clone(), |_, _, &o| Some(o)),
                    );
                    checked
                });
                variable.set(sources.distinct());
                loads.concat(stores).leave(scope)
            });
            let count = count.clone();
            checked.inspect(move |(.., difference)| count.set(count.get() + difference)).probe().0
        });
        for (name, row) in facts.into_iter().chain([("extra", (EXTRA, EXTRA))]) {
            inputs.get_mut(name).unwrap().insert(row);
        }
        for input in inputs.values_mut() {
            input.advance_to(1);
            input.flush();
        }
        worker.step_while(|| probe.less_than(&1));
        count.get()
    })
}
