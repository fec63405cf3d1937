#![no_main]

use count_as_decompositions::{Decomposition, Graph};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let text = String::from_utf8_lossy(data);
    let (graph, decomposition) = text.split_once("---").unwrap_or((&text, &text));
    if let (Ok(graph), Ok(decomposition)) = (Graph::from_gr(graph), Decomposition::from_td(decomposition)) {
        _ = decomposition.validate(&graph);
    }
});
