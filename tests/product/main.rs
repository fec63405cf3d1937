//! The command as users run it. All of it is one test binary, which links much faster than many.

mod against_clingo;
mod analyze;
mod command_line;
mod decimal_costs;
mod decompose;
mod edge_lists;
mod formats;
mod formulas;
mod graph_files;
mod graph_questions;
mod grounder;
mod habits;
mod known_answers;
mod layers;
mod limits;
mod manual;
mod page;
mod probabilistic_numbers;
mod probabilities;
mod questions;
mod saved_circuits;
mod scripts;
mod split;
mod support;
mod termination;
mod weights;
