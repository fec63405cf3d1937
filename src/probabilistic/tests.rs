//! Probabilities against brute force.
