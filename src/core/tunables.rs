//! The thresholds and shares that steer the engines, each with its reason. None of them changes a result.
//!
//! Efforts are counted work, in units of about a nanosecond. After each value come those that tests draw from, so that
//! tiny programs reach the paths meant for large ones.

macro_rules! tunables {
    ($($(#[doc = $doc:literal])+ $name:ident: $type:ty = $value:expr, $small:expr;)*) => {
        #[derive(Clone, Debug)]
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
    // The schedule.

    /// The effort of the first round, and what each literal of the theory adds. Less would not pay for setting up.
    first_round: (u64, u64) = (1_000_000, 1000), [(50, 0), (400, 0), (3000, 0), (0, 300)];
    /// Each round has this many times the effort of the last, so the losers cost a bounded multiple of the winner.
    round_growth: u64 = 3, [2, 3];
    /// The most work between two looks at the schedule and at the run's control.
    slice: u64 = 2_000_000, [40, 200, 1000];
    /// The clock may raise the charge for counted work this many times at most. A longer time is the machine's doing.
    most_correction: u64 = 10, [1];
    /// With less effort than this, a round is not worth waking other threads for.
    fewest_parallel: u64 = 4_000_000, [0, 2000];
    /// An engine that shows no promise gets one part in this many of a full share.
    minor_share: u64 = 8, [1, 8];
    /// Component caching gets at least one part in this many of a full share while it covers models more slowly than they
    /// are listed, and so does enumeration once it is far slower.
    lagging_shares: [f64; 2] = [16.0, 64.0], [[1.0, 1.0], [16.0, 64.0]];
    /// Up to this effort, component caching keeps up with a sweep, however promising that is.
    caching_trial: u64 = 40_000_000, [0, 1000];
    /// The share of component caching where only the cheapest models count.
    caching_share_with_costs: f64 = 0.25, [0.25, 4.0];
    /// Components of up to this many variables and nodes are narrow whatever their shape, and are compiled together.
    small_component: usize = 10, [1, 1, 4];
    /// With more literals than this for each guess, the search starts before the graph is even built.
    dense_theory: usize = 40, [2, 100];
    /// Past this many vertices for each bit of the heaviest bag, the tables' advantage grows with the square of the ratio.
    slender_ratio: f64 = 20.0, [2.0, 20.0];
    /// The tables get at most this many times the effort of the search.
    most_advantage: f64 = 32.0, [2.0, 32.0];
    /// While they run, they get at least this many times its effort if the models are too many to list.
    many_models_advantage: f64 = 3.0, [1.0, 3.0];
    /// Tables lose their advantage in proportion as their counted work times this passes the prediction.
    overrun: f64 = 0.7, [0.7, 100.0];
    /// Tables start at once if they are predicted to take this many rounds, times their advantage.
    rounds_in_reach: f64 = 1.0, [0.0, 0.03, 1.0];
    /// A better decomposition may soon bring tables in reach that are predicted to take this many rounds.
    rounds_nearly_in_reach: f64 = 1000.0, [1000.0];
    /// Tables that are predicted to take more than this are no reason to hold the search back.
    hopeless_tables: f64 = 1e12, [1e3, 1e12];
    /// On a graph that is not slender, the search tends to beat tables that are predicted to take more than this.
    slow_tables: f64 = 1e9, [1e9];
    /// After a round of this effort, a decomposition seldom gets much better.
    long_round: u64 = 1_000_000_000, [1000];
    /// The search's head start in multiples of its set-up, which is enough where models are easy to find.
    head_start: u64 = 20, [0, 20];
    /// The effort of unfolding a recursive sum and simplifying the result, for each gate.
    unfolding_effort: u64 = 2000, [0, 100, 2000];
    /// The most effort for a circuit that merely spares later counts under assumptions their own compilation.
    most_preparation: u64 = 1_000_000_000, [100, 1_000_000];

    // The tables.

    /// With more vertices than this, `auto` gives a rule a state and does not make it a clique.
    longest_clique: usize = 4, [1, 2, 3, 4];
    /// The first and the total effort for improving a decomposition.
    improvement: (u64, u64) = (1_000_000, 4_000_000_000), [(1_000_000, 4_000_000_000)];
    /// What the decomposition gets before the first trial of tables whose size is hard to predict.
    first_trial: u64 = 20_000_000, [20_000_000];
    /// A trial gets one part in this many of a round, or in that many if the estimate is worth over `far_rounds`.
    trial_shares: [u64; 2] = [16, 64], [[1, 2], [16, 64]];
    /// See `trial_shares`.
    far_rounds: f64 = 1e4, [1e4];
    /// The rounds that an estimate may be worth for a long trial, as long as enumeration may finish and once it cannot.
    trial_stakes: [f64; 2] = [3.0, 32.0], [[3.0, 32.0]];
    /// Each long trial that fails divides the stakes by this, so all together cost a bounded multiple of the search.
    trial_distrust: f64 = 8.0, [8.0];
    /// Smaller tables do not repay the planning of a dense join.
    fewest_dense_rows: usize = 65, [0, 0, 5];
    /// A sparse link costs about as much as this many dense ones. For huge joins memory decides, and the figure is higher.
    dense_advantage: [f64; 2] = [12.0, 100.0], [[2.0, 2.0], [12.0, 100.0], [1e9, 1e9]];
    /// Keeps a block of a dense table and its links in the second-level cache.
    most_inner_links: f64 = 2048.0, [3.0];
    /// With fewer pairs of rows than this, trying them all is faster than an index.
    most_pairs_tried: usize = 256, [0, 0, 256];
    /// The pairs of rows that are worth a task of their own in a sparse join.
    pairs_per_task: usize = 1 << 12, [2, 2, 1 << 12];
    /// The links that are worth a task of their own in a pass over a circuit.
    grain: f64 = 20_000.0, [1.0];
    /// Shorter schedules repeat too little to repay remembering their steps.
    fewest_memo_steps: usize = 20_000, [0, 20_000, 20_000];
    /// Steps and tables of fewer bytes are accounted for in turns, which spares the shared counters.
    fewest_leased_bytes: usize = 4096, [0];

    // The sweeps.

    /// A sweep is trusted to end once it has done one part in this many of the work that it is expected to take.
    sweep_trust: f64 = 100.0, [1.0, 100.0];
    /// A sweep that is expected to take more than this is likely to run out of memory.
    slow_sweep: f64 = 3e10, [1e3, 3e10];
    /// Where variables have many values, sweeps get this effort, and that for each literal, before their growth counts.
    sweep_trial: (u64, u64) = (3_000_000, 50), [(0, 0), (3000, 50)];
    /// After this effort, a sweep that shows no promise loses its share bit by bit.
    sweep_patience: f64 = 1e7, [1e3, 1e7];
    /// The sweep that is furthest goes on until another is expected to be this many times faster.
    sweep_lead: f64 = 4.0, [1.0, 4.0];

    // The preprocessing.

    /// The effort for each step of its first run, for each literal of the theory.
    preprocessing_effort: u64 = 3000, [1, 100, 3000];
    /// The part of the variables that a first run must remove, and one that comes later or lengthens the theory. A
    /// rewrite makes all engines start again.
    least_gains: [f64; 2] = [0.05, 0.2], [[0.05, 0.2]];
    /// The effort after which a solver gives up asking whether a variable is defined.
    definition_effort: u64 = 300_000, [100, 300_000];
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
    /// With more variables than this for each cost, a relaxation says too little of most to be tried early.
    sparsest_costs: usize = 8, [8, 1000];
    /// Bounds must fix one variable in this many to be worth a new start of the schedule.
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
    restart_unit: u64 = 200, [1];
    /// What is left of the activities after a conflict.
    activity_decay: f64 = 0.97, [0.97];
    /// Learnt clauses of this glue or less stay for good (Audemard and Simon, 2009).
    lasting_glue: usize = 2, [2];
    /// Of the others, one in this many outlasts a deletion.
    reduction_divisor: usize = 3, [3];
    /// The conflicts before learnt clauses are first deleted, and by how many that grows each time.
    reduction_interval: (u64, u64) = (400, 30), [(2, 1)];
    /// With more models than this, and more branches open above them than `deep_enumeration`, there are too many to list.
    many_models: u64 = 200, [2, 200];
    /// See `many_models`.
    deep_enumeration: usize = 40, [1, 40];
    /// Branch and bound collects up to this many models of one cost. Each takes a clause, and may not be optimal.
    most_ties: u64 = 1000, [0, 2, 1000];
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
    /// The cache of components takes one part in this many of the memory. The rest is for the tables and the solvers.
    cache_divisor: usize = 2, [2, 1 << 14, 1 << 22];

    // The questions.

    /// Samples are drawn exactly if they come within this many times the rounding error of a threshold.
    sample_margin: u64 = 8, [8, 1 << 46];
}
