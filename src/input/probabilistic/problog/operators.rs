//! ProbLog's operators, with its priorities.

/// The higher the priority, the looser the bond.
#[derive(Clone, Copy)]
pub(super) struct Operator {
    pub priority: u32,
    /// The highest priority that the left operand may have without parentheses.
    pub left: u32,
    pub right: u32,
}

pub(super) fn infix(name: &str) -> Option<Operator> {
    let (priority, chains_left, chains_right) = match name {
        ":-" | "<-" | "-->" => (1200, false, false),
        ";" => (1100, false, true),
        "->" => (1050, false, true),
        "," => (1000, false, true),
        "::" => (999, false, false),
        "=" | "\\=" | "==" | "\\==" | "=.." | "=@=" | "is" | "=:=" | "=\\=" => (700, false, false),
        "<" | ">" | "=<" | ">=" | "@<" | "@>" | "@=<" | "@>=" => (700, false, false),
        ":" => (600, false, true),
        "+" | "-" | "/\\" | "\\/" | "xor" | "#" | "><" => (500, true, false),
        "*" | "/" | "//" | "<<" | ">>" | "mod" | "rem" | "div" => (400, true, false),
        "^" => (400, false, true),
        "**" => (200, false, false),
        _ => return None,
    };
    let most = |chains: bool| priority - u32::from(!chains);
    Some(Operator { priority, left: most(chains_left), right: most(chains_right) })
}

pub(super) fn prefix(name: &str) -> Option<Operator> {
    let priority = match name {
        ":-" => 1200,
        "\\+" | "not" => 900,
        "-" | "+" | "\\" => 200,
        _ => return None,
    };
    Some(Operator { priority, left: 0, right: priority })
}
