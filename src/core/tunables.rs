//! The thresholds and shares that steer the engines, each with its reason. None of them changes a result.
//!
//! Efforts are counted work, in units of about a nanosecond. After each value come those that tests draw from, so that
//! tiny programs reach the paths meant for large ones.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::error::{Error, Result};

impl Tunables {
    /// With one of them changed to a `value` in JSON.
    pub fn with(&self, name: &str, value: &str) -> Result<Self> {
        let refusal = |message: String| Error::usage(format!("cannot set `{name}`: {message}"));
        let Ok(Value::Object(mut all)) = serde_json::to_value(self) else { unreachable!("a struct is an object") };
        let names = all.keys().cloned().collect::<Vec<_>>().join(", ");
        let own = all.get_mut(name).ok_or_else(|| refusal(format!("the names are {names}")))?;
        let expected = |error: serde_json::Error| refusal(format!("{error}; by default it is {own}"));
        *own = serde_json::from_str(value).map_err(expected)?;
        serde_json::from_value(all.into()).map_err(|error| refusal(error.to_string()))
    }
}

macro_rules! tunables {
    ($($(#[doc = $doc:literal])+ $name:ident: $type:ty = $value:expr, $small:expr;)*) => {
        #[derive(Clone, Debug, Serialize, Deserialize)]
        pub(crate) struct Tunables {
            $($(#[doc = $doc])+ pub $name: $type,)*
        }

        impl Default for Tunables {
            fn default() -> Self {
                Self { $($name: $value,)* }
            }
        }

        #[cfg(test)]
        impl Tunables {
            pub fn small(rng: &mut fastrand::Rng) -> Self {
                Self { $($name: rng.choice($small).unwrap(),)* }
            }
        }
    };
}

tunables! {
    // The engines.

    /// Tables on a tree decomposition.
    tables: bool = true, [true];
    /// Better decompositions than min-fill's.
    improving: bool = true, [true];
    /// Joins in an order that suits rule states and nodes.
    rejoining: bool = true, [true];
    /// Sweeps over the guesses.
    sweep: bool = true, [true, true, false];
    /// The search up to renaming, for interchangeable objects.
    symmetry: bool = true, [true, true, false];
    /// Enumeration, and the search for the optimum.
    enumeration: bool = true, [true, true, false];
    /// Component caching.
    caching: bool = true, [true];
    /// Component caching also on sets of bits.
    bitsets: bool = true, [true, false];
    /// The costlier rewrites.
    preprocessing: bool = true, [true];
    /// Hidden variables quantified away by decision diagrams.
    hiding: bool = true, [true];
    /// Hidden variables forgotten in the circuit of all models.
    forgetting: bool = true, [true, false];
    /// Bounds on the costs.
    bounds: bool = true, [true];
    /// Recursive sums as normal rules, for the tables.
    unfolding: bool = true, [true];
    /// Gauss-Jordan elimination of parities.
    gauss: bool = true, [true];

    // The rewrites.

    /// Components as tasks of their own.
    components: bool = true, [true, true, true, false];
    /// Rules that nothing reads, and closures.
    unread: bool = true, [true];
    /// Numbering a large theory for the processor's caches.
    locality: bool = true, [true];
    /// Literals that imply each other.
    equivalences: bool = true, [true];
    /// Bits that encode one variable with several values.
    twins: bool = true, [true];
    /// Head cycles that constraints rule out, and nodes on no cycle.
    cycles: bool = true, [true];
    /// Nodes that are founded whenever they are true, or never.
    founded: bool = true, [true];
    /// One node of each pair in a saturation.
    saturation: bool = true, [true];
    /// Defined variables.
    gates: bool = true, [true];
    /// Redundant clauses and literals.
    subsumption: bool = true, [true];
    /// Cliques of binary clauses.
    at_most_one: bool = true, [true];

    // The race. An engine with a *multiple* expects to need that many times what it has spent, so of two such engines
    // the one with twice the multiple gets half the time.

    /// Whether to log each turn.
    log: bool = false, [false];
    /// Whether processor time corrects the counted work.
    uses_clock: bool = true, [false];
    /// The most work between two looks at the outlooks and at the run's control.
    slice: u64 = 2_000_000, [40, 200, 1000];
    /// A shorter run is not worth waking other threads for.
    fewest_parallel: u64 = 2_000_000, [0, 2000];
    /// The part of all time that is shared equally, and what is left of that once a forecast has proven right.
    equal_part: [f64; 2] = [0.1, 0.03], [[0.1, 0.03], [1.0, 1.0]];
    /// A forecast that keeps growing is taken to grow at most this many times more.
    most_drift: f64 = 2.0, [1.0, 3.0];
    /// An engine's time is set against its counted work and its earlier forecasts only once it is above this.
    short_time: f64 = 1e7, [1e6];
    /// The time that each byte which an engine holds counts as.
    byte_price: f64 = 2.0, [0.0, 2.0];
    /// Components of up to this many variables and nodes are narrow whatever their shape, and are compiled together.
    small_component: usize = 10, [1, 1, 4];
    /// They go in batches of about this size, which need little memory, and are often equal.
    small_batch: usize = 8192, [2, 5, 8192];
    /// With more literals than this for each guess, the search starts before the graph is even built.
    dense_theory: usize = 40, [2, 100];
    /// Past this many vertices for each bit of the heaviest bag, the multiples of the search grow with the square of the
    /// ratio.
    slender_ratio: f64 = 20.0, [2.0, 20.0];
    /// They grow at most this many times.
    most_slenderness: f64 = 32.0, [2.0, 32.0];
    /// The decomposer's multiple while it makes progress. It doubles after each fruitless attempt.
    decomposer_multiple: f64 = 2.0, [2.0];
    /// It also grows once the tables' work is so many times its own, up to this many times.
    decomposer_doubt: (f64, f64) = (16.0, 3.0), [(16.0, 3.0)];
    /// On positive cycles a prediction is of the worst case, so tables get this much work before it is believed.
    first_trial: f64 = 4e6, [0.0, 4e6];
    /// Tables that are predicted to take no more than this are within reach.
    slow_tables: f64 = 1e10, [1e10];
    /// The multiple of tables and sweeps whose circuit has yet to be projected.
    projection_multiple: f64 = 4.0, [0.0, 4.0];
    /// The multiple of enumeration before its first model, with few models, with models that take no conflicts, and with
    /// too many to list.
    enumeration_multiples: [f64; 4] = [4.0, 3.0, 24.0, 128.0], [[2.0, 2.0, 16.0, 128.0], [0.01, 0.01, 1.0, 1.0]];
    /// Its multiple while the optimum is open; and while the bounds on it close in on each other, and for as long again once
    /// they have met.
    optimum_multiples: [f64; 2] = [2.0, 1.0], [[0.01, 0.01], [2.0, 1.0]];
    /// The search's time to find a first model, in multiples of its set-up, which is enough where that is easy.
    head_start: u64 = 20, [0, 20];
    /// The multiple of component caching; where only the cheapest models count; and while it lags far behind.
    caching_multiples: [f64; 3] = [3.0, 48.0, 64.0], [[2.0, 32.0, 48.0], [0.01, 0.01, 0.01]];

    /// The multiple of the first preprocessing; of the first under costs or choices among many values; and of later ones.
    preprocessing_multiples: [f64; 3] = [4.0, 16.0, 32.0], [[4.0, 8.0, 24.0], [0.01, 0.01, 1.0]];
    /// The least and the most multiple of the search for all models of a projected theory.
    forgetting_multiples: [f64; 2] = [12.0, 24.0], [[6.0, 24.0], [0.01, 0.01]];
    /// The least multiple of the search on sets of bits.
    bitsets_multiple: f64 = 1.0, [0.0, 1.0];
    /// The multiple of the decision diagrams that quantify hidden variables.
    hiding_multiple: f64 = 3.0, [0.01, 3.0];
    /// The multiple of the bounds on the costs while they are likely to meet, and once they are not.
    bounds_multiples: [f64; 2] = [3.0, 48.0], [[2.0, 48.0], [0.01, 1.0]];
    /// The first is up to this many times less on a slender graph.
    slender_bounds: f64 = 2.0, [2.0];
    /// The multiple of looking for parities, and of solving them.
    gauss_multiples: [f64; 2] = [24.0, 1.0], [[24.0, 1.0], [0.01, 0.01]];
    /// A smaller part of a theory is not what makes it hard.
    least_parities: f64 = 0.25, [0.0, 0.25];
    /// The solver passes over all rows of a system of parities after most decisions, so a larger one would slow it down.
    most_parity_words: usize = 1 << 12, [0, 1 << 12];
    /// In the search for the optimum, the multiple of cores while their bound rises fast, and while it does not. That of
    /// branch and bound is one.
    core_multiples: [f64; 2] = [0.25, 8.0], [[0.01, 0.01], [0.25, 8.0], [100.0, 100.0]];
    /// The effort of unfolding a recursive sum and simplifying the result, for each gate.
    unfolding_effort: u64 = 2000, [0, 100, 2000];
    /// The most effort for a circuit that merely spares later counts under assumptions their own compilation.
    most_preparation: u64 = 1_000_000_000, [100, 1_000_000];

    // The tables.

    /// With more vertices than this, `auto` gives a rule a state and does not make it a clique.
    longest_clique: usize = 4, [1, 2, 3, 4];
    /// The first and the total effort for improving a decomposition.
    improvement: (u64, u64) = (1_000_000, 4_000_000_000), [(1_000_000, 4_000_000_000)];
    /// Smaller tables are not searched for rows that are alike.
    fewest_merged_rows: usize = 256, [0, 0, 256];
    /// Smaller tables do not repay the planning of a dense join.
    fewest_dense_rows: usize = 65, [0, 0, 5];
    /// A sparse link costs about as much as this many dense ones. For huge joins memory decides, and the figure is higher.
    dense_advantage: [f64; 2] = [12.0, 100.0], [[2.0, 2.0], [12.0, 100.0], [1e9, 1e9]];
    /// A dense join changes its basis if that makes it this many times cheaper.
    least_zeta_gain: f64 = 1.5, [0.0, 0.0, 1e9];
    /// Keeps a block of a dense table and its links in the second-level cache.
    most_inner_links: f64 = 2048.0, [3.0];
    /// With fewer pairs of rows than this, trying them all is faster than an index.
    most_pairs_tried: usize = 256, [0, 0, 256];
    /// The pairs of rows that are worth a task of their own in a sparse join.
    pairs_per_task: usize = 1 << 12, [2, 2, 1 << 12];
    /// The links that are worth a task of their own in a pass over a circuit.
    grain: f64 = 20_000.0, [1.0];
    /// A pass that holds more bytes has tables that spread over the threads by themselves, and fresh memory is dear.
    largest_parallel_pass: usize = 1 << 26, [0, 1 << 26];
    /// Shorter schedules repeat too little to repay remembering their steps.
    fewest_memo_steps: usize = 20_000, [0, 20_000, 20_000];
    /// Steps and tables of fewer bytes are accounted for in turns, which spares the shared counters.
    fewest_leased_bytes: usize = 4096, [0];

    // The sweeps.

    /// The multiple of sweeps before their first step, and those that their forecasts are drawn towards where variables have
    /// many values and where they have not.
    sweep_multiples: [f64; 3] = [4.0, 1.0, 16.0], [[0.01, 0.01, 0.01], [4.0, 1.0, 16.0]];
    /// The power of its forecast that counts, in a theory with many values and no costs.
    sweep_doubt: f64 = 0.35, [0.35];
    /// The rows whose hash table fits in the cache, and that are worth a task of their own.
    shard_rows: usize = 4096, [1, 4096];
    /// Smaller tables are not searched for rows that lead nowhere.
    fewest_lookahead_rows: usize = 256, [0, 256];
    /// The sweep that is furthest goes on until another is expected to be this many times faster.
    sweep_lead: f64 = 4.0, [1.0, 4.0];

    // Interchangeable objects.

    /// With fewer that are alike, the other engines lose too little by telling them apart.
    fewest_objects: usize = 4, [0, 0, 4];
    /// The multiple of the first look for them, and the least and the most of the search up to renaming among five.
    symmetry_multiples: [f64; 3] = [32.0, 8.0, 32.0], [[0.01, 0.01, 0.01], [16.0, 2.0, 32.0]];
    /// Those grow this many times where the tables are within reach, or there are costs.
    rivalled_symmetry: f64 = 4.0, [1.0, 4.0];
    /// The order that has counted the largest residual gets this many times the work of each other.
    symmetry_lead: u64 = 4, [1, 4];

    // The preprocessing.

    /// The effort for each step of its first run, for each literal of the theory.
    preprocessing_effort: u64 = 3000, [1, 100, 3000];
    /// The part of the variables that a first run must remove, and one that comes later or lengthens the theory. A
    /// rewrite makes all engines start again.
    least_gains: [f64; 2] = [0.05, 0.2], [[0.05, 0.2]];
    /// The effort after which a solver gives up asking whether a variable is defined.
    definition_effort: u64 = 300_000, [100, 300_000];
    /// Twins are recoded if they have more clauses than this for each of their joint values.
    least_twin_clauses: usize = 1, [1];
    /// The most effort for the decision diagrams, for each literal of the constraints with hidden variables.
    hiding_effort: u64 = 2000, [100, 1 << 20];
    /// The most effort for forgetting the hidden variables of a circuit, as a multiple of that of the search for it.
    forgetting_effort: u64 = 4, [4, 1000];
    /// The most states of the automaton that replaces those constraints, for each of their literals.
    most_automaton_growth: usize = 4, [1, 1000];
    /// A variable with more pairs of clauses than this is not eliminated.
    most_resolutions: usize = 1000, [4, 1000];
    /// The clauses that an elimination may add and the variables that it may tie together, for each round. The harmless
    /// ones come first.
    growths: [(usize, usize); 3] = [(0, 6), (0, 10), (4, 12)], [[(0, 2), (1, 3), (10, 30)]];

    // The bounds on costs.

    /// The iterations on a linear relaxation between two rounds of cuts. Fewer leave too rough a point to cut off.
    round_iterations: u64 = 300, [3, 30, 300];
    /// The effort of looking for a model near the relaxation's point, for each of its literals.
    rounding_effort: u64 = 300, [0, 300];
    /// A relaxation that has taken this many times the work of its first round is searched for a model that is close to it.
    first_dive: u64 = 16, [0, 16];
    /// With more variables than this for each cost, a relaxation says too little of most to be tried early.
    sparsest_costs: usize = 8, [8, 1000];
    /// Bounds must fix one variable in this many to be worth a new start of the task.
    least_fixed: usize = 10, [3, 1000, 1000];
    /// The relaxation of positive cycles is solved exactly if that takes this many times the effort so far, or less.
    exact_cycles: f64 = 8.0, [0.0, 0.0, 1e9];
    /// A table is pruned if working out its bound takes no more than this effort for each row.
    pruning_effort: u64 = 10, [1 << 30];

    // The search.

    /// The effort of setting up a solver, for each literal of the theory.
    setup_effort: u64 = 100, [0, 1];
    /// Up to this many literals that exclude each other do so by binary clauses, which need no undoing.
    most_pairwise: usize = 24, [3];
    /// The conflicts of the shortest run between restarts.
    restart_unit: u64 = 60, [1];
    /// What is left of the activities after a conflict.
    activity_decay: f64 = 0.95, [0.97];
    /// Learnt clauses of this glue or less stay for good (Audemard and Simon, 2009).
    lasting_glue: u32 = 2, [1, 2];
    /// Clauses of this glue or less stay while they are in use, are vivified, and go to the solvers of other threads.
    useful_glue: u32 = 6, [2, 100];
    /// A clause is in use until this many conflicts have done without it.
    most_idle: u32 = 5000, [3, 5000];
    /// Of the others, one in this many outlasts a deletion.
    reduction_divisor: usize = 3, [3];
    /// The conflicts before learnt clauses are first deleted, and by how many that grows each time.
    reduction_interval: (u64, u64) = (1000, 100), [(2, 1)];
    /// Deletions are this many times as frequent, and spare no tier, while there is a model for every two conflicts.
    listing_haste: u64 = 4, [1, 4];
    /// The conflicts between two rounds of vivification.
    vivification_interval: u64 = 2000, [1, 5, 2000];
    /// A round takes one part in this many of the work since the last.
    vivification_divisor: u64 = 5, [1, 5];
    /// With more models than this, and more branches open above them than `deep_enumeration`, there are too many to list.
    many_models: u64 = 200, [2, 200];
    /// See `many_models`.
    deep_enumeration: usize = 40, [1, 40];
    /// Branch and bound lists up to this many models that tie with the best. Each takes a clause, and may not be optimal.
    most_ties: usize = 1000, [0, 2, 1000];
    /// It lists one for this many conflicts so far, which a second search for the optimal models would have to repeat.
    conflicts_per_tie: u64 = 30, [0, 0, 1];
    /// It asks for twice the improvement after one that took no more conflicts than the first number, and for the least
    /// once the second have passed without any.
    stride_conflicts: (u64, u64) = (20, 100), [(0, 1), (20, 100)];
    /// The effort of making a core smaller is half that of finding it, and within these bounds.
    core_efforts: (u64, u64) = (100_000, 20_000_000), [(0, 0), (100_000, 20_000_000)];
    /// The effort of looking for one more disjoint core. It may take a model within the bound to show that there is none.
    disjoint_effort: u64 = 300_000, [0, 1000, 300_000];
    /// A solver that pauses in the search for the optimum goes on with the same question for this many conflicts.
    shortest_stay: u64 = 10, [1, 10];
    /// Priorities are optimised together while one number below this can stand for them all.
    largest_objective: i64 = 1 << 60, [1, 30, 1 << 60];
    /// Listed models go to the sink in batches of this many bits, within which they share what they have in common.
    batch_bits: usize = 1 << 22, [0, 200];
    /// What a level of the decomposition is worth in the choice of a variable, where each constraint on it is worth one.
    depth_score: f32 = 100.0, [0.0, 100.0];
    /// However wide the decomposition is, its root is worth this much more than its leaves.
    least_depth_range: f32 = 7.0, [7.0];
    /// What a recent conflict is worth in that choice.
    conflict_score: f32 = 0.2, [0.2];
    /// Tightly constrained variables are tried as a cutset only if the decomposition predicts more rows than this.
    fewest_cutset_rows: f64 = 1e6, [0.0];
    /// With fewer conflicts than this for each decision, caching leaves a theory to the sets of bits if it fits them.
    fewest_conflicts: f64 = 0.05, [0.05];
    /// Sets of bits are longer than they need be by so many steps.
    skipped_formats: usize = 0, [0, 0, 0, 1, 2, 3, 4, 5];
    /// Which rules of branching race on sets of bits: in the shortest clause, in the first, and along the decomposition.
    bitset_rules: [bool; 3] = [true; 3], [[true, false, false], [false, true, false], [true; 3]];
    /// A component that took less work stays out of the shared cache, in a small one that each thread has.
    least_cached_work: u64 = 1500, [0, 300, 1500];
    /// That small cache grows while it has fewer bytes than this.
    recent_bytes: usize = 1 << 18, [1, 1 << 18];
    /// The cache of components takes one part in this many of the memory. The rest is for the tables and the solvers.
    cache_divisor: usize = 2, [2, 1 << 14, 1 << 22];

    // The minimal models.

    /// Minimality as rules.
    circumscription: bool = true, [true, false];
    /// The pass over the circuit of all models.
    minimal_filter: bool = true, [true, false];
    /// The search for one minimal model after another.
    minimal_search: bool = true, [true, false, false];
    /// The multiple of that pass, and those of that search before and after tables have compiled all models.
    minimal_multiples: [f64; 3] = [1.0, 0.1, 2.0], [[1.0, 0.1, 2.0], [0.01, 1.0, 1.0]];
    /// The multiple of the search grows by itself with each so many models.
    many_minimal_sets: f64 = 50_000.0, [2.0];
    /// Sums that unfold into more gates than this are left to the search.
    most_rival_gates: usize = 200_000, [10, 60];
    /// The most effort for comparing the rows of one table.
    most_dominance_effort: u64 = 1 << 26, [0, 100, 1 << 26];

    // Probabilities.

    /// Junction trees, for Bayesian networks and for the programs that are such.
    junction_trees: bool = true, [true, true, false];
    /// What a decomposition of a network takes for each vertex and edge.
    tree_effort: f64 = 400.0, [400.0, 0.01];
    /// A program gets junction trees up to the first work in any case, and up to the second if it has many-valued
    /// variables. Beyond that, the other engines may gain more by simplifying and by skipping zeros.
    tree_work: (f64, f64) = (3e7, 2e10), [(3e7, 2e10), (8.0, 2e10)];
    /// Connected draws whose denominators have up to this many bits are answered together, and exactly.
    joint_bits: u64 = 1024, [1024, 0];
    /// Beyond that, a query is answered on its own, and exactly, if it depends on no more bits and rules than this.
    short_cone: (u64, usize) = (128, 1000), [(128, 1000), (6, 1000), (0, 0)];
    /// For lower and upper probabilities, independent parts are counted together up to this many atoms.
    credal_batch: usize = 64, [64, 0];

    // The estimates.

    /// Whether the exact count takes part. Without it, it only finds the optimum.
    exact: bool = true, [true];
    /// Random values for the guesses.
    plain_sampling: bool = true, [true];
    /// Sequential Monte Carlo.
    particles: bool = true, [true];
    /// Particles that begin on their own, also where they could go on from random walks.
    lone_particles: bool = true, [true];
    /// Mini-buckets.
    buckets: bool = true, [true];
    /// The most variables of one of their tables, round by round.
    bucket_widths: [usize; 7] = [6, 9, 12, 14, 16, 18, 20], [[1, 2, 2, 3, 3, 4, 4]];
    /// A count that has taken the first time gives one part in the second to the certain bounds that a stop will show.
    bounds_time: (u64, u64) = (300_000_000, 64), [(0, 1), (300_000_000, 64)];
    /// Cells of random parities.
    hashing: bool = true, [true];
    /// The most that a promising method is taken to need, as a multiple of what it has spent; the same for the exact
    /// count, for hashing, and for a method that has found nothing.
    estimate_multiples: [f64; 4] = [4.0, 6.0, 6.0, 60.0], [[4.0, 6.0, 6.0, 60.0]];
    /// An empirical interval waits for a proven one as long as it took itself, and this much more.
    proof_patience: u64 = 100_000_000, [0, 1_000_000];

    // The questions.

    /// The effort of finding the assumptions that contradict each other, beyond that of setting up the solver.
    contradiction_effort: u64 = 100_000_000, [100_000_000];
    /// Samples are drawn exactly if they come within this many times the rounding error of a threshold.
    sample_margin: u64 = 8, [8, 1 << 46];
}
