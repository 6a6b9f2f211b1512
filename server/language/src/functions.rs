//! The built-in functions.

/// A built-in function, as help and completion show it.
pub struct Function {
    pub name: &'static str,
    pub parameters: &'static str,
    pub meaning: &'static str,
    /// Whether PRISM has it too. The others are for `.ctmc` files and `//@` statements.
    pub in_prism: bool,
}

const fn function(
    name: &'static str,
    parameters: &'static str,
    meaning: &'static str,
    in_prism: bool,
) -> Function {
    Function { name, parameters, meaning, in_prism }
}

pub static FUNCTIONS: [Function; 11] = [
    function("min", "x, y, …", "The least of two or more numbers.", true),
    function("max", "x, y, …", "The greatest of two or more numbers.", true),
    function("floor", "x", "The greatest integer that is at most `x`.", true),
    function("ceil", "x", "The least integer that is at least `x`.", true),
    function("round", "x", "The nearest integer. A tie goes up, so −1.5 gives −1.", true),
    function("pow", "x, y", "`x` to the power of `y`.", true),
    function("mod", "i, n", "The remainder of `i` divided by `n`, from 0 to `n` − 1.", true),
    function("log", "x, base", "The logarithm of `x` to the given base.", true),
    function("exp", "x", "e to the power of `x`.", false),
    function("ln", "x", "The natural logarithm of `x`.", false),
    function("sqrt", "x", "The square root of `x`.", false),
];

pub fn named(name: &str) -> Option<&'static Function> {
    FUNCTIONS.iter().find(|function| function.name == name)
}
