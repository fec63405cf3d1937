//! What the usual names of columns stand for.

const FIRST_END: &[&str] = &["source", "src", "from", "start", "origin", "tail", "u"];
const SECOND_END: &[&str] = &["target", "dst", "dest", "destination", "to", "end", "head", "sink", "v"];
const VERTEX: &[&str] =
    &["node", "vertex", "id", "name", "station", "stop", "city", "state", "person", "endpoint", "label", "v", "n"];
/// From the most to the least likely to be meant.
const WEIGHT: &[&str] = &["weight", "cost", "length", "distance", "capacity", "w"];
const PROBABILITY: &[&str] = &["probability", "prob", "p", "reliability", "availability"];
const OTHER_COST: &[&str] = &["costs", "weights", "dist", "km", "miles", "metres", "meters", "price"];
const OTHER_MEASURE: &[&str] =
    &["value", "time", "duration", "minutes", "seconds", "rating", "score", "count", "amount", "sign"];
const WORKING: &[&str] = &["up", "working", "works", "success"];
const ATOM: &[&str] = &["atom", "atoms", "predicate", "literal", "variable", "var", "feature", "name"];
const TRUE: &[&str] = &["true", "pos", "positive", "present"];
const FALSE: &[&str] = &["false", "neg", "negative", "absent", "not"];
const NOTE: &[&str] = &["comment", "comments", "note", "notes", "remark", "remarks", "description"];
const INDEX: &[&str] = &["id", "index", "idx", "no", "nr", "key", "fid", "eid", "objectid", "row"];
const EDGE: &[&str] = &["edge", "link", "arc"];

pub(in crate::input) fn is_same(heading: &str, choice: &str) -> bool {
    heading.trim_start_matches('#').to_lowercase() == choice.trim().to_lowercase()
}

pub(in crate::input) fn weight_rank(heading: &str) -> Option<usize> {
    let words = words(heading);
    WEIGHT.iter().position(|name| words.iter().any(|word| word == name))
}

pub(in crate::input) fn is_probability(heading: &str) -> bool {
    has_any(heading, &[PROBABILITY])
}

/// Whether the name says that this is the probability that an edge works, as `failure probability` does not.
pub(in crate::input) fn is_reliability(heading: &str) -> bool {
    let fits = |word: &String| [PROBABILITY, WORKING, EDGE].concat().contains(&word.as_str());
    is_probability(heading) && words(heading).iter().all(fits)
}

/// Whether the column holds something of which less is better.
pub(in crate::input) fn is_cost(heading: &str) -> bool {
    has_any(heading, &[WEIGHT, OTHER_COST]) && !has_any(heading, &[&["capacity"], PROBABILITY])
}

pub(in crate::input) fn is_atom(heading: &str) -> bool {
    has_any(heading, &[ATOM]) && truth_weighed(heading).is_none()
}

pub(in crate::input) fn is_note(heading: &str) -> bool {
    has_any(heading, &[NOTE])
}

/// Whether the column of a table of weights is for the atom being true, or being false.
pub(in crate::input) fn truth_weighed(heading: &str) -> Option<bool> {
    let is_false = has_any(heading, &[FALSE]);
    (is_false || has_any(heading, &[TRUE, PROBABILITY, &["weight", "w"]])).then_some(!is_false)
}

/// Whether the column holds a quantity, and so no vertices.
pub(in crate::input) fn is_measure(heading: &str) -> bool {
    has_any(heading, &[WEIGHT, PROBABILITY, OTHER_COST, OTHER_MEASURE])
}

/// pandas and R write the numbers of the rows with no heading, and pandas reads them back as `Unnamed: 0`.
pub(in crate::input) fn is_unnamed(heading: &str) -> bool {
    heading.is_empty() || heading.starts_with("Unnamed: ")
}

/// Whether the column may number the edges, as `id` or `edge ID` does.
pub(in crate::input) fn is_index(heading: &str) -> bool {
    words(heading).iter().all(|word| INDEX.contains(&word.as_str()) || EDGE.contains(&word.as_str()))
}

/// Whether two names differ in their last letter alone, as `a` and `b` or `p1` and `p2` do.
pub(in crate::input) fn are_alike(first: &str, second: &str) -> bool {
    first.chars().rev().skip(1).eq(second.chars().rev().skip(1))
}

/// Whether a name says which end it is in more than one letter.
pub(in crate::input) fn names_role(heading: &str) -> bool {
    words(heading).iter().any(|word| word.len() > 1 && [FIRST_END, SECOND_END].concat().contains(&word.as_str()))
}

/// The columns that `header` names as the two ends, as in `from_stop,to_stop` or `Node 1,Node 2`.
pub(in crate::input) fn named_ends(header: &[String]) -> Option<[usize; 2]> {
    let only = |roles: &[&str], ordinals: [&str; 2]| {
        let names_end = |column: &usize| {
            let words = words(&header[*column]);
            let is_vertex = |word: &String| VERTEX.contains(&word.as_str());
            let is_role = |word: &String| roles.contains(&word.as_str());
            match &words[..] {
                [stem @ .., last] if ordinals.contains(&last.as_str()) => {
                    !stem.is_empty() && stem.iter().all(is_vertex)
                }
                _ => words.iter().any(is_role) && words.iter().all(|word| is_role(word) || is_vertex(word)),
            }
        };
        let mut columns = (0..header.len()).filter(names_end);
        columns.next().filter(|_| columns.next().is_none())
    };
    Some([only(FIRST_END, ["1", "a"])?, only(SECOND_END, ["2", "b"])?]).filter(|[first, second]| first != second)
}

fn has_any(heading: &str, lists: &[&[&str]]) -> bool {
    words(heading).iter().any(|word| lists.iter().any(|list| list.contains(&word.as_str())))
}

/// The words of a column name in lower case, split at signs, digits and capitals.
fn words(name: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut previous = ' ';
    for c in name.chars() {
        let continues = previous.is_alphanumeric()
            && previous.is_numeric() == c.is_numeric()
            && !(previous.is_lowercase() && c.is_uppercase());
        match words.last_mut() {
            _ if !c.is_alphanumeric() => {}
            Some(word) if continues => word.extend(c.to_lowercase()),
            _ => words.push(c.to_lowercase().collect()),
        }
        previous = c;
    }
    words
}
