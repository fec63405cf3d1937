//! Graphs and tree decompositions.
