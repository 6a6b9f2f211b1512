// PRISM's expressions, and the plain arithmetic of rates and time bounds.

import { commaSeparated } from "./tokens.js";

// From loosest to tightest, as in PRISM's manual.
export const PRECEDENCE = {
  conditional: 1,
  implies: 2,
  iff: 3,
  or: 4,
  and: 5,
  not: 6,
  equality: 7,
  relational: 8,
  sum: 9,
  product: 10,
  power: 11,
  negate: 12,
  call: 13,
};

/**
 * @param {RuleOrLiteral} operand
 * @param {RuleOrLiteral} operator
 * @param {RuleOrLiteral} right
 */
const infix = (operand, operator, right = operand) =>
  seq(field("left", operand), field("operator", operator), field("right", right));

/**
 * @param {RuleOrLiteral} operand
 * @param {RuleOrLiteral} operator
 */
const prefix = (operand, operator) => seq(field("operator", operator), field("operand", operand));

/**
 * @param {RuleOrLiteral} callee
 * @param {RuleOrLiteral} argument
 */
const call = (callee, argument) =>
  prec(
    PRECEDENCE.call,
    seq(field("function", callee), "(", commaSeparated(field("argument", argument)), ")"),
  );

/** @param {RuleOrLiteral} operand */
const sumsAndProducts = (operand) => [
  prec.left(PRECEDENCE.sum, infix(operand, choice("+", "-"))),
  prec.left(PRECEDENCE.product, infix(operand, choice("*", "/"))),
];

/**
 * @param {RuleOrLiteral} operand
 * @param {RuleOrLiteral} last what may follow a logical operator
 */
const logicAndComparisons = (operand, last) => [
  prec.right(PRECEDENCE.implies, infix(operand, "=>", last)),
  prec.left(PRECEDENCE.iff, infix(operand, "<=>", last)),
  prec.left(PRECEDENCE.or, infix(operand, "|", last)),
  prec.left(PRECEDENCE.and, infix(operand, "&", last)),
  prec.left(PRECEDENCE.equality, infix(operand, choice("=", "!="))),
  prec.left(PRECEDENCE.relational, infix(operand, choice("<", "<=", ">", ">="))),
];

/** @param {RuleOrLiteral} operand */
const conditional = (operand) =>
  prec.right(
    PRECEDENCE.conditional,
    seq(field("condition", operand), "?", field("then", operand), ":", field("else", operand)),
  );

/** @param {GrammarSymbols<string>} $ */
export const plainExpressions = ($) => [
  $.number,
  $.boolean,
  $.identifier,
  $.parenthesized_expression,
  $.call_expression,
  $.unary_expression,
  $.binary_expression,
  $.conditional_expression,
];

/**
 * @param {($: GrammarSymbols<string>) => RuleOrLiteral} last what may follow a logical operator
 * @returns {RuleBuilders<string, never>}
 */
export const operators = (last) => ({
  unary_expression: ($) =>
    choice(
      prec.right(PRECEDENCE.not, prefix(last($), "!")),
      prec.right(PRECEDENCE.negate, prefix($._expression, "-")),
    ),

  binary_expression: ($) =>
    choice(
      ...logicAndComparisons($._expression, last($)),
      ...sumsAndProducts($._expression),
      // PRISM's parser groups this to the right, though its manual says otherwise.
      prec.right(PRECEDENCE.power, infix($._expression, "^")),
    ),
});

/** @type {RuleBuilders<string, never>} */
export const expressions = {
  parenthesized_expression: ($) => seq("(", field("inner", $._expression), ")"),

  call_expression: ($) => call($.identifier, $._expression),

  ...operators(($) => $._expression),

  conditional_expression: ($) => conditional($._expression),
};

/**
 * Expressions without labels or property operators, as the hidden rule `name`.
 * Its nodes are named like those of expressions.
 *
 * @param {string} name
 * @param {object} options
 * @param {($: GrammarSymbols<string>) => RuleOrLiteral} options.callee
 * @param {($: GrammarSymbols<string>) => RuleOrLiteral} options.inner what brackets may hold
 * @param {boolean} options.textbookPower -2^2 is -4, unlike in PRISM
 * @param {boolean} options.conditions whether it has `c ? a : b`, and what `c` needs
 * @returns {RuleBuilders<string, never>}
 */
export const arithmetic = (name, { callee, inner, textbookPower, conditions }) => ({
  [name]: ($) =>
    choice(
      $.number,
      $.boolean,
      $.identifier,
      alias($[`${name}_brackets`], $.parenthesized_expression),
      alias($[`${name}_call`], $.call_expression),
      alias($[`${name}_unary`], $.unary_expression),
      alias($[`${name}_binary`], $.binary_expression),
      ...(conditions ? [alias($[`${name}_conditional`], $.conditional_expression)] : []),
    ),
  [`${name}_brackets`]: ($) => seq("(", field("inner", inner($)), ")"),
  [`${name}_call`]: ($) => call(callee($), inner($)),
  [`${name}_unary`]: ($) =>
    choice(
      prec.right(PRECEDENCE.negate, prefix($[name], "-")),
      ...(conditions ? [prec.right(PRECEDENCE.not, prefix($[name], "!"))] : []),
    ),
  [`${name}_binary`]: ($) =>
    choice(
      ...(conditions ? logicAndComparisons($[name], $[name]) : []),
      ...sumsAndProducts($[name]),
      prec.right(textbookPower ? PRECEDENCE.call : PRECEDENCE.power, infix($[name], "^")),
    ),
  ...(conditions ? { [`${name}_conditional`]: ($) => conditional($[name]) } : {}),
});
