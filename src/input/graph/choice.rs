//! Which column has the weights, the costs or the probabilities that an encoding reads.
//!
//! Without an option, a column is taken only if its name leaves no doubt. If another might be meant, the user is asked.

use super::{Column, Graph};
use crate::core::error::{Error, Result};
use crate::input::Settings;
use crate::input::scanner::quote;
use crate::input::table::headings;

impl Graph {
    /// The column that an option names, unless it is absent or `none`.
    pub(super) fn chosen(&self, option: &Option<String>) -> Result<Option<usize>> {
        let Some(choice) = Settings::column(option) else { return Ok(None) };
        self.columns.iter().position(|column| column.is_called(choice)).map(Some).ok_or_else(|| {
            let others = self.list(&Vec::from_iter(0..self.columns.len()));
            let message =
                format!("there is no column {}; beside the ends there are {others}", quote(choice.as_bytes()));
            Error::usage(message)
        })
    }

    pub(super) fn plain_cost(&self, taken: Option<usize>) -> Result<Option<usize>> {
        let quantities = self.quantities(taken, |column| !headings::is_probability(&column.name));
        let named = self.matching(&quantities, headings::is_cost);
        self.only(named, &quantities, "the cost", "--edge-weight")
    }

    /// Of `weight/3`, which may be any quantity.
    pub(super) fn plain_weight(&self, taken: Option<usize>) -> Result<Option<usize>> {
        let quantities = self.quantities(taken, |_| true);
        let mut named = self.matching(&quantities, |name| headings::is_same(name, "weight"));
        if named.is_empty() {
            named = self.matching(&quantities, |name| headings::weight_rank(name).is_some());
        }
        if named.is_empty() {
            named.extend(self.usual_weight.filter(|&usual| Some(usual) != taken));
        }
        self.only(named, &quantities, "weight/3", "--edge-weight")
    }

    /// Only a built-in problem says what `up/2` means, so for another encoding no name `is_enough`.
    pub(super) fn plain_probability(&self, taken: Option<usize>, is_enough: bool) -> Result<Option<usize>> {
        let may_be =
            |own: &Column| headings::is_probability(&own.name) || (own.has_fraction && !own.has_no_probability);
        let quantities = self.quantities(taken, may_be);
        let named = self.matching(&quantities, |name| is_enough && headings::is_reliability(name));
        self.only(named, &quantities, "the probability that an edge works", "--edge-probability")
    }

    /// The columns of numbers, and those whose name promises them, so that a cell such as `2 km` is an error.
    fn quantities(&self, taken: Option<usize>, fits: impl Fn(&Column) -> bool) -> Vec<usize> {
        let is_named = |name: &str| headings::is_cost(name) || headings::is_probability(name);
        let is_quantity = |own: &Column| (own.has_number || is_named(&own.name)) && !own.is_index && fits(own);
        (0..self.columns.len()).filter(|&at| Some(at) != taken && is_quantity(&self.columns[at])).collect()
    }

    fn matching(&self, columns: &[usize], fits: impl Fn(&str) -> bool) -> Vec<usize> {
        columns.iter().copied().filter(|&at| fits(&self.columns[at].name)).collect()
    }

    fn only(&self, named: Vec<usize>, possible: &[usize], role: &str, option: &str) -> Result<Option<usize>> {
        if named.len() == 1 || possible.is_empty() {
            return Ok(named.first().copied());
        }
        let message = format!(
            "cannot tell which column is {role}, if any: there are {}; name it with {option}, or pass {option} none",
            self.list(possible)
        );
        Err(Error::usage(message))
    }

    fn list(&self, columns: &[usize]) -> String {
        let names: Vec<String> = columns.iter().take(20).map(|&at| self.columns[at].quoted()).collect();
        if names.is_empty() { "none".to_owned() } else { names.join(", ") }
    }
}
