//! The circuit of a theory whose width comes from a core with few values: the search lists those values, and for each
//! the tables do the rest.

use std::ops::ControlFlow;

use super::{Alternatives, Attempt, Compiler, ModelList, Request};
use crate::plan::Route;
use crate::search::{Selection, for_each_model};
use crate::tables::Stop;
use crate::theory::{Lit, Theory, Var};

/// The effort of simplifying and decomposing, for each literal of a theory.
const LITERAL_EFFORT: u64 = 500;
/// The rest is narrow if its tables take no more than this many times as much.
const NARROW: f64 = 4.0;

impl Compiler<'_> {
    pub(super) fn by_cubes(&mut self, route: &Route<'_>, request: Request<'_>, effort: u64) -> Attempt {
        let theory = route.theory;
        let size = theory.var_count + theory.size();
        let cube_effort = if self.settings.stress { 1 } else { LITERAL_EFFORT * size as u64 };
        if effort < 16 * cube_effort {
            return Err(Stop::Effort);
        }
        let core = self.core(route, request, effort, NARROW * cube_effort as f64)?;
        let selection = Selection { projection: Some(&core), effort: Some(effort), ..Selection::default() };
        let (cubes, _) = self.list(theory, selection, &core, 4 * (effort / cube_effort))?;
        let mut parts = Alternatives::default();
        for cube in 0..cubes.len() {
            parts.add(self.by_cube(theory, request, &lits(&cubes, cube, &core), effort)?);
            if !self.memory.allows(2 * parts.bytes) {
                return Err(Stop::Memory);
            }
        }
        self.stats.algorithm = "hybrid";
        Ok(parts.finish())
    }

    /// The fewest of the widest variables whose values in some model leave tables of no more than `most_work`. Under a
    /// projection they are labelled, so that no two cubes share a projected model.
    fn core(&mut self, route: &Route<'_>, request: Request<'_>, effort: u64, most_work: f64) -> Attempt<Vec<Var>> {
        let (theory, settings) = (route.theory, self.settings);
        let mut vars = route.widest_vars(theory.var_count);
        vars.retain(|var| !request.projected || request.labelled[var.index()]);
        let mut first = ModelList::new(vars.clone());
        let is_done =
            for_each_model(theory, Selection { effort: Some(effort), ..Selection::default() }, settings, |model| {
                first.push(&model);
                ControlFlow::Break(())
            })?;
        if first.len() == 0 {
            return Err(if is_done { Stop::Refuted } else { Stop::Effort });
        }
        let model = lits(&first, 0, &vars);
        let (mut low, mut high) = (0, vars.len());
        while low < high {
            let middle = low.midpoint(high);
            let (rest, _) = self.restricted(theory, request, model[..middle].chunks(1))?;
            let is_narrow = match settings.stress {
                true => middle as u64 >= settings.seed % 5,
                false => Route::new(&rest, settings)?.work() <= most_work,
            };
            (low, high) = if is_narrow { (low, middle) } else { (middle + 1, high) };
        }
        // With every variable in the core, this would be a slow way to list the models.
        if high == vars.len() {
            return Err(Stop::Width);
        }
        vars.truncate(high);
        Ok(vars)
    }

    /// Needs a model with `cube`.
    fn by_cube(&mut self, theory: &Theory, request: Request<'_>, cube: &[Lit], effort: u64) -> Attempt {
        let effort = if self.settings.stress && !request.projected { u64::MAX } else { effort };
        self.with_clauses(theory, request, cube.chunks(1), |compiler, route, request| {
            compiler.by_tables(&route, request, effort)
        })
    }
}

fn lits(list: &ModelList, model: usize, vars: &[Var]) -> Vec<Lit> {
    vars.iter().enumerate().map(|(index, var)| var.with(list.holds(model, index))).collect()
}
