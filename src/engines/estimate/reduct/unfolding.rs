//! Takes out the atoms on cycles that only pass something on, such as the stops between two junctions.
//!
//! A rule on a cycle is applied many times, and the conjunction of the conditions along a line only once.

use rustc_hash::FxHashMap;

use super::{Rule, levels};
use crate::core::theory::{Lit, Var};

/// An atom with more links than this stays.
const MOST_LINKS: usize = 8;

/// A rule whose body has one atom on its head's cycles, and one other literal.
#[derive(Clone, Copy)]
struct Link {
    head: Var,
    source: Var,
    condition: Lit,
}

/// Returns rules that derive the same of the slots that stay. New slots come after the first `slot_count`.
pub(super) fn unfold(mut rules: Vec<Rule>, slot_count: &mut usize) -> Vec<Rule> {
    let (levels, mut links) = (levels(&rules, *slot_count), Vec::new());
    rules.retain(|&Rule { head, pair, ref rest }| {
        let is_inner = |lit: &Lit| levels[lit.var().index()] == levels[head.index()];
        let [source, condition] = if is_inner(&pair[0]) { pair } else { [pair[1], pair[0]] };
        let is_link = rest.is_none() && is_inner(&source) && !is_inner(&condition);
        links.extend((is_link && head != source.var()).then(|| Some(Link { head, source: source.var(), condition })));
        !is_link
    });
    let (mut is_pinned, mut links_at) = (vec![false; *slot_count], vec![Vec::new(); *slot_count]);
    for slot in rules.iter().flat_map(|rule| rule.slots().chain([rule.head])) {
        is_pinned[slot.index()] = true;
    }
    for (place, link) in links.iter().flatten().enumerate() {
        is_pinned[link.condition.var().index()] = true;
        links_at[link.head.index()].push(place);
        links_at[link.source.index()].push(place);
    }
    let (mut due, mut conjunctions) = (Vec::from_iter((0..*slot_count as u32).map(Var)), FxHashMap::default());
    while let Some(slot) = due.pop() {
        let places = &mut links_at[slot.index()];
        // Most of a long list is still there, so it is not worth a look.
        if is_pinned[slot.index()] || places.len() > 8 * MOST_LINKS {
            continue;
        }
        places.retain(|&place| links[place].is_some());
        let own: Vec<Link> = places.iter().filter_map(|&place| links[place]).collect();
        let pairs = own.iter().filter(|first| first.head == slot).flat_map(|first| {
            own.iter().filter(|next| next.source == slot && next.head != first.source).map(move |next| (first, next))
        });
        if own.len() > MOST_LINKS || pairs.clone().count() >= own.len() {
            continue;
        }
        for place in std::mem::take(places) {
            links[place] = None;
        }
        for (first, next) in pairs {
            let pair = [first.condition.min(next.condition), first.condition.max(next.condition)];
            let both = *conjunctions.entry(pair).or_insert_with(|| {
                let head = Var(*slot_count as u32);
                *slot_count += 1;
                rules.push(Rule { head, pair, rest: None });
                head.positive()
            });
            links_at[next.head.index()].push(links.len());
            links_at[first.source.index()].push(links.len());
            links.push(Some(Link { head: next.head, source: first.source, condition: both }));
        }
        due.extend(own.iter().flat_map(|link| [link.head, link.source]));
    }
    let rule = |link: Link| Rule { head: link.head, pair: [link.source.positive(), link.condition], rest: None };
    rules.extend(links.into_iter().flatten().map(rule));
    rules
}
