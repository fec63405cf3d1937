//! What a request to a served process has besides its command line.

use std::path::PathBuf;
use std::sync::Arc;

use count_as::{Input, Program};

#[derive(Default)]
pub struct Enclosures {
    /// Each stands in for the file of its name.
    pub texts: Vec<(String, Arc<[u8]>)>,
    pub assumptions: Vec<String>,
    /// A file, and what it has loaded as.
    pub circuit: Option<(PathBuf, Arc<Program>)>,
}

impl Enclosures {
    pub fn input(&self) -> Input {
        let input = self.texts.iter().fold(Input::new(), |input, (name, text)| input.stand_in(name, text.clone()));
        let input = self.circuit.iter().fold(input, |input, (path, own)| input.known_circuit(path, own.clone()));
        self.assumptions.iter().fold(input, Input::assume)
    }
}
