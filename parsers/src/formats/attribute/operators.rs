//! Prolog's operators.

use rustc_hash::FxHashMap;

/// The standard operators, by priority and type.
const STANDARD: &[(u16, &str, &[&str])] = &[
    (1200, "xfx", &["-->", ":-", "=>"]),
    (1200, "fx", &[":-", "?-"]),
    (1150, "fx", &["dynamic", "discontiguous", "initialization", "multifile", "table"]),
    (1100, "xfy", &[";", "|"]),
    (1050, "xfy", &["->", "*->"]),
    (1000, "xfy", &[","]),
    (900, "fy", &["\\+"]),
    (700, "xfx", &["=", "\\=", "==", "\\==", "@<", "@>", "@=<", "@>=", "=..", "=@=", "\\=@=", "as"]),
    (700, "xfx", &["is", "=:=", "=\\=", "<", ">", "=<", ">="]),
    (500, "yfx", &["+", "-", "/\\", "\\/", "xor"]),
    (400, "yfx", &["*", "/", "//", "mod", "rem", "div", "<<", ">>"]),
    (200, "xfx", &["**"]),
    (200, "xfy", &["^", ":"]),
    (200, "fy", &["-", "+", "\\"]),
];

/// An operator's priority, and the highest that its operands may have.
#[derive(Clone, Copy)]
pub(super) struct Operator {
    pub priority: u16,
    pub left: u16,
    pub right: u16,
}

#[derive(Clone, Default)]
pub(super) struct Operators {
    pub prefix: FxHashMap<String, Operator>,
    pub infix: FxHashMap<String, Operator>,
}

impl Operators {
    pub fn standard() -> Self {
        let mut operators = Self::default();
        for (priority, kind, names) in STANDARD {
            names.iter().for_each(|name| _ = operators.declare(*priority, kind, name));
        }
        operators
    }

    /// Whether `kind` is a type of prefix or infix operator. Only then is `name` declared.
    pub fn declare(&mut self, priority: u16, kind: &str, name: &str) -> bool {
        let table = match kind {
            "fx" | "fy" => &mut self.prefix,
            "xfx" | "xfy" | "yfx" => &mut self.infix,
            _ => return false,
        };
        let operand = |same: bool| priority - u16::from(!same);
        let left = operand(kind.starts_with('y'));
        let right = operand(kind.ends_with('y'));
        table.insert(name.to_owned(), Operator { priority, left, right });
        true
    }
}
