//! What the targets check besides the absence of panics, hangs and large allocations.

use count_as::{Error, GraphReading, Input, Sources};

fn read(name: &str, data: &[u8]) -> Result<Sources, Error> {
    Input::new().bytes(name, data).memory_limit(1 << 20).on_message(|_| ()).read()
}

/// The numbers of atoms and rules. Neither `name` nor `data` may suggest a program that needs the grounder.
pub fn program(name: &str, data: &[u8]) -> Result<(usize, usize), Error> {
    read(name, data)?.into_program().map(|program| (program.atom_count(), program.rule_count()))
}

/// Input that is prepared for the grounder in full, and then fails, since this is no command.
pub fn never_ground() -> Input {
    Input::new().grounder("\"").memory_limit(1 << 20).on_message(|_| ())
}

/// The number of vertices, and the edges. The graph is also made into facts, with options that go by its length.
pub fn graph(name: &str, data: &[u8]) -> Result<Option<(usize, Vec<(usize, usize)>)>, Error> {
    let Some(graph) = read(name, data)?.graph()? else { return Ok(None) };
    let mut edges: Vec<_> = graph.edges().map(|(u, v)| (u.min(v), u.max(v))).collect();
    edges.sort_unstable();
    assert!(edges.windows(2).all(|pair| pair[0] != pair[1]) && edges.iter().all(|edge| edge.1 < graph.vertex_count()));
    let input = match data.len() % 5 {
        0 => never_ground().problem("steiner-tree").terminal("a,1"),
        1 => never_ground().problem("reliability").edge_probability("weight"),
        2 => never_ground().text(":- arc(U,V), weight(U,V,0)."),
        3 => never_ground().problem("matching").ends("2", "3").read_graph(GraphReading::DropLoops),
        _ => never_ground().problem("matching").ends("a", "b"),
    };
    assert!(input.bytes(name, data).load().is_err());
    Ok(Some((graph.vertex_count(), edges)))
}

/// Checks that plain text gives the same result, or an error on the same line, when saved on Windows.
pub fn same_on_windows<T: PartialEq + std::fmt::Debug>(data: &[u8], read: impl Fn(&[u8]) -> Result<T, Error>) {
    let outcome = |data: &[u8]| read(data).map_err(|error| error.line());
    let plain = outcome(data);
    let is_plain = data.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\n' | b'\t')) && !data.starts_with(b"BZh");
    if let (Ok(text), true) = (str::from_utf8(data), is_plain) {
        assert_eq!(outcome(format!("\u{feff}{}", text.replace('\n', "\r\n")).as_bytes()), plain);
    }
}
