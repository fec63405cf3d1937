//! A part of a split as the input of a question, and its result as `merge` reads it.

use count_as::{Cost, Part, Program, Sources, Subsets};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_64;

use super::failure::{Failure, Outcome};
use super::run::Run;
use super::stopped::Quantity;
use super::summary::Kind;

/// What a question is about.
pub enum Asked {
    Program(Box<Program>),
    Part(Part),
}

impl Asked {
    /// If the sources are no part, `ground` makes their program. `is_plain` says that no option changes the question.
    pub fn new(
        sources: Sources,
        is_plain: bool,
        run: &Run,
        ground: impl FnOnce(Sources) -> Outcome<Program>,
    ) -> Outcome<Self> {
        let Some(part) = sources.part()? else { return Ok(Self::Program(ground(sources)?.into())) };
        if !is_plain {
            let message = "a part takes no option that changes its question, such as --project: the split has set that";
            return Err(Failure::usage(message));
        }
        run.set_cost_units(part.cost_units());
        run.mark_as_splittable();
        run.set_quantity(Quantity::Part);
        Ok(Self::Part(part))
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::Program(program) => Kind::from(&**program),
            Self::Part(part) => {
                Kind { weighted: part.is_weighted(), projected: part.is_projected(), subsets: part.subsets() }
            }
        }
    }

    /// Prints a `result` as JSON. That of a part gets its id and a checksum.
    pub fn print_json(&self, result: &impl Serialize, run: &Run) -> Outcome {
        let Self::Part(part) = self else { return run.print_json(result) };
        let fields = serde_json::to_value(result).and_then(Record::deserialize).expect("a result has these fields");
        let checksum = Record { part: Some(part.id()), ..fields }.checksum();
        run.print_json(&Sealed { result, part: part.id(), subsets: part.subsets(), checksum })
    }

    /// For a result that is printed for people.
    pub fn warn_of_part(&self, run: &Run) {
        if let Self::Part(part) = self {
            run.note(format_args!("warning: this counts part {} alone; `count-as merge` needs --json", part.name()));
        }
    }
}

#[derive(Serialize)]
struct Sealed<T> {
    #[serde(flatten)]
    result: T,
    part: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    subsets: Option<Subsets>,
    checksum: String,
}

/// What a merge reads of a result. Another version may have other fields, so none is required.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Record {
    pub format_version: Option<u32>,
    pub status: Option<String>,
    pub stopped_because: Option<String>,
    pub part: Option<String>,
    /// The first release wrote none.
    pub checksum: Option<String>,
    pub count: Option<String>,
    pub optimum: Option<Vec<Cost>>,
    pub priorities: Vec<i32>,
    pub weighted: bool,
    pub projected: bool,
    pub subsets: Option<Subsets>,
    pub marginals: Option<Vec<Row>>,
}

#[derive(Deserialize)]
pub struct Row {
    pub atom: String,
    pub count: String,
    pub brave: bool,
    pub cautious: bool,
}

impl Record {
    /// It goes by the values, so other tools may lay out the JSON anew.
    pub fn checksum(&self) -> String {
        let row = |row: &Row| json!([row.atom, row.count, row.brave, row.cautious]);
        let rows: Option<Value> = self.marginals.as_ref().map(|rows| rows.iter().map(row).collect());
        let values = (&self.part, &self.count, &self.optimum, &self.priorities, self.weighted, self.projected, rows);
        format!("{:016x}", xxh3_64(&serde_json::to_vec(&values).expect("texts and numbers have a JSON form")))
    }
}
