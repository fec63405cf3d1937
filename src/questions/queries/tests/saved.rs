//! The same questions to a saved circuit, and the models of its export.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use fastrand::Rng;
use num_bigint::BigUint;
use num_traits::{Signed, Zero};

use super::{Case, add_weights, check_enumeration, check_heaviest, check_histogram, check_marginals, holds, names_of};
use crate::core::settings::OptMode;
use crate::testing::for_random_programs;
use crate::{Counter, ErrorKind, Input};

impl Case {
    /// Puts the saved circuit in the place of the program, and returns whether it has only the optima.
    fn save(&mut self, rng: &mut Rng) -> bool {
        let mode = if self.is_optimal() && rng.bool() { OptMode::Optimal } else { OptMode::Ignore };
        let (weighs_later, mut file) = (rng.bool(), Vec::new());
        if weighs_later {
            self.program.literal_weights.clear();
        }
        let compilation = self.ask(|counter: &Counter| counter.clone().opt_mode(mode).compile(&self.program)).unwrap();
        compilation.write(&mut file).unwrap();
        self.program = Input::new().bytes("circuit", file).load().unwrap();
        if weighs_later {
            add_weights(&mut self.program, &self.weights);
        }
        compilation.is_of_optima()
    }

    /// Also returns whether an optimal answer set meets them.
    fn visible_assumptions(&self, rng: &mut Rng) -> (Vec<String>, bool) {
        let mut assumptions = self.random_assumptions(rng);
        assumptions.retain(|literal| self.visible.contains(literal.trim_start_matches("not ")));
        let optimum = self.all.iter().map(|set| &set.2).min();
        let is_met = self.items(&assumptions).first().map(|item| &item.0) == optimum;
        (assumptions, is_met)
    }
}

#[test]
fn counts_are_right_or_beyond_the_optima() {
    for_random_programs(2000, |program, rng| {
        let mut case = Case::new(program, rng, -2);
        let has_only_optima = case.save(rng);
        let mut prepared = case.counter.prepare(&case.program).unwrap();
        for _ in 0..4 {
            let ((assumptions, is_met), mut program) = (case.visible_assumptions(rng), case.program.clone());
            let texts: Vec<&str> = assumptions.iter().map(String::as_str).collect();
            program.assume(&texts).unwrap();
            for found in [prepared.count(&texts), case.ask(|counter| counter.weigh(&program))] {
                match has_only_optima && !is_met {
                    true => assert_eq!(found.unwrap_err().kind(), ErrorKind::Usage),
                    false => case.assert_counts(&found.unwrap(), &case.items(&assumptions)),
                }
            }
        }
        let all = case.counter.clone().opt_mode(OptMode::Ignore).weigh(&case.program);
        assert_eq!(all.is_err(), has_only_optima);
    });
}

#[test]
fn every_question_takes_a_circuit_with_assumptions() {
    for_random_programs(2000, |program, rng| {
        let mut case = Case::new(program, rng, -1);
        let has_only_optima = case.save(rng);
        let (assumptions, is_met) = case.visible_assumptions(rng);
        if is_met || !has_only_optima {
            case.program.assume(&assumptions.iter().map(String::as_str).collect::<Vec<_>>()).unwrap();
            case.all.retain(|set| assumptions.iter().all(|literal| holds(&set.1, literal)));
        }
        // Compiling a circuit is a question too.
        if !has_only_optima && rng.u8(..4) == 0 {
            case.save(rng);
        }
        check_marginals(&case);
        check_enumeration(&case);
        check_histogram(&case, rng);
        check_samples(&case);
        if !case.weights.values().flatten().any(Signed::is_negative) {
            check_heaviest(&case);
        }
    });
}

fn check_samples(case: &Case) {
    let (mut items, mut drawn) = (case.items(&[]), 0);
    items.retain(|item| !item.2.is_zero());
    if !items.is_empty() && !case.weights.values().flatten().any(Signed::is_negative) {
        let outcome = case.counter.sample(&case.program, 20, |set| {
            let names = names_of(set);
            assert!(items.iter().any(|item| item.1 == names));
            drawn += 1;
            ControlFlow::Continue(())
        });
        assert_eq!((outcome.is_ok(), drawn), (true, 20));
    }
}

#[test]
fn an_export_is_a_smooth_d_dnnf_of_the_answer_sets() {
    for_random_programs(2000, |program, rng| {
        let (case, mut text) = (Case::new(program, rng, -2), Vec::new());
        let nnf = case.ask(|counter| counter.compile_to_nnf(&case.program)).unwrap();
        nnf.write(&mut text).unwrap();
        let named = |model: BigUint| nnf.names().zip(1..).filter(move |name| model.bit(name.1)).map(|n| n.0.into());
        let models = models_of(str::from_utf8(&text).unwrap());
        let mut found: Vec<BTreeSet<String>> = models.into_iter().map(|model| named(model).collect()).collect();
        let mut expected: Vec<_> = case.items(&[]).into_iter().map(|item| item.1).collect();
        found.sort();
        expected.sort();
        assert_eq!(found, expected);
    });
}

/// Each model has a bit for each true variable. Checks the first line, decomposability, determinism and smoothness.
fn models_of(nnf: &str) -> BTreeSet<BigUint> {
    let mut lines = nnf.lines().map(|line| line.split_once(' ').unwrap());
    let numbers = |text: &str| text.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<i64>>();
    let (header, mut nodes, mut edges) =
        (numbers(lines.next().unwrap().1), Vec::<(BigUint, BTreeSet<BigUint>)>::new(), 0);
    for (kind, fields) in lines.map(|(kind, rest)| (kind, numbers(rest))) {
        if kind == "L" {
            let bit = |is_set: bool| BigUint::from(is_set) << fields[0].unsigned_abs();
            nodes.push((bit(true), [bit(fields[0] > 0)].into()));
            continue;
        }
        let (&count, children) = fields[usize::from(kind == "O")..].split_first().unwrap();
        assert_eq!(count, children.len() as i64);
        edges += count;
        let (mut variables, mut models) = (BigUint::ZERO, BTreeSet::from_iter((kind == "A").then_some(BigUint::ZERO)));
        for (own, more) in children.iter().map(|&child| &nodes[child as usize]) {
            if kind == "A" {
                assert!((&variables & own).is_zero());
                models = models.iter().flat_map(|a| more.iter().map(move |b| a | b)).collect();
            } else {
                assert!(models.is_empty() || variables == *own && models.is_disjoint(more));
                models.extend(more.iter().cloned());
            }
            variables |= own;
        }
        nodes.push((variables, models));
    }
    assert_eq!(header[..2], [nodes.len() as i64, edges]);
    let (variables, models) = nodes.pop().unwrap();
    assert!(models.is_empty() || variables + 2u8 == BigUint::from(2u8) << header[2]);
    models
}
