//! What the usual names of columns stand for.

const FIRST_END: &[&str] = &["source", "src", "from", "start", "origin", "tail", "u"];
const SECOND_END: &[&str] = &["target", "dst", "dest", "destination", "to", "end", "head", "sink", "v"];
const VERTEX: &[&str] =
    &["node", "vertex", "id", "name", "station", "stop", "city", "state", "person", "endpoint", "label", "v", "n"];
/// From the most to the least likely to be meant.
const WEIGHT: &[&str] = &["weight", "cost", "length", "distance", "capacity", "w"];
const PROBABILITY: &[&str] = &["probability", "prob", "p", "reliability", "availability"];
const OTHER_MEASURE: &[&str] = &[
    "value", "dist", "km", "miles", "metres", "meters", "time", "duration", "minutes", "seconds", "price", "rating",
    "score", "count", "amount", "sign",
];
const INDEX: &[&str] = &["id", "index", "idx", "no", "nr", "key", "fid", "eid", "objectid", "row"];
const EDGE: &[&str] = &["edge", "link", "arc"];

pub(super) fn is_same(heading: &str, choice: &str) -> bool {
    heading.trim_start_matches('#').to_lowercase() == choice.trim().to_lowercase()
}

pub(super) fn weight_rank(heading: &str) -> Option<usize> {
    let words = words(heading);
    WEIGHT.iter().position(|name| words.iter().any(|word| word == name))
}

pub(super) fn is_probability(heading: &str) -> bool {
    has_any(heading, &[PROBABILITY])
}

/// Whether the column holds a quantity, and so no vertices.
pub(super) fn is_measure(heading: &str) -> bool {
    has_any(heading, &[WEIGHT, PROBABILITY, OTHER_MEASURE])
}

/// pandas and R write the numbers of the rows with no heading, and pandas reads them back as `Unnamed: 0`.
pub(super) fn is_unnamed(heading: &str) -> bool {
    heading.is_empty() || heading.starts_with("Unnamed: ")
}

/// Whether the column may number the edges, as `id` or `edge ID` does.
pub(super) fn is_index(heading: &str) -> bool {
    words(heading).iter().all(|word| INDEX.contains(&word.as_str()) || EDGE.contains(&word.as_str()))
}

/// Whether two names differ in their last letter alone, as `a` and `b` or `p1` and `p2` do.
pub(super) fn are_alike(first: &str, second: &str) -> bool {
    first.chars().rev().skip(1).eq(second.chars().rev().skip(1))
}

/// Whether a name says which end it is in more than one letter.
pub(super) fn names_role(heading: &str) -> bool {
    words(heading).iter().any(|word| word.len() > 1 && [FIRST_END, SECOND_END].concat().contains(&word.as_str()))
}

/// The columns that `header` names as the two ends, as in `from_stop,to_stop` or `Node 1,Node 2`.
pub(super) fn named_ends(header: &[String]) -> Option<[usize; 2]> {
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
