// PRISM's property language, with Storm's `T`, `LRA` and notation for reward bounds.

import { arithmetic, expressions, operators, plainExpressions } from "./expressions.js";

// In `F<=T (x=1)` the brackets are the goal, so a bound calls only functions that it knows.
const FUNCTIONS = "min max floor ceil round pow mod log func exp ln sqrt".split(" ");

/** @param {string[]} letters */
const withExtremes = (...letters) => letters.flatMap((letter) => [letter, `${letter}min`, `${letter}max`]);

const PROBABILITY = withExtremes("P");
const LONG_RUN = withExtremes("S", "LRA");
const REWARD = withExtremes("R");
const TIME = withExtremes("T");
const QUANTIFIERS = ["E", "A"];
const TEMPORAL = ["X", "F", "G"];

/**
 * Models call variables `S` or `R`, and constants `T`. Only what follows tells them from operators.
 *
 * @param {GrammarSymbols<string>} $
 */
export const lettersAsNames = ($) =>
  [
    $.probability_operator,
    $.steady_state_operator,
    $.reward_operator,
    $.time_operator,
    $.temporal_formula,
    $.reward_measure,
  ].map((operator) => [$._letter, operator]);

const comparison = () => choice("<", "<=", ">", ">=");

/** @param {GrammarSymbols<string>} $ */
const question = ($) => choice(seq(optional(choice("min", "max")), "=", "?"), $.threshold);

/**
 * @param {GrammarSymbols<string>} $
 * @param {RuleOrLiteral} body
 */
const bracketed = ($, body) => seq("[", field("body", body), optional(field("filter", $.state_filter)), "]");

/**
 * @param {boolean} textbookPower
 * @returns {RuleBuilders<string, never>}
 */
export const properties = (textbookPower) => ({
  ...expressions,

  // As in `a & F b`, where the temporal operator takes all that follows it.
  ...operators(($) => choice($._expression, $.temporal_formula)),

  _expression: ($) =>
    choice(
      ...plainExpressions($),
      alias($._letter, $.identifier),
      alias($.string, $.label),
      $.probability_operator,
      $.steady_state_operator,
      $.reward_operator,
      $.time_operator,
      $.path_quantifier,
      $.filter_expression,
    ),

  // Where both readings make a property, the operator wins.
  _letter: () =>
    prec.dynamic(-1, choice(...PROBABILITY, ...LONG_RUN, ...REWARD, ...TIME, ...QUANTIFIERS, ...TEMPORAL)),

  parenthesized_expression: ($) => seq("(", field("inner", $._path), ")"),

  probability_operator: ($) => seq(choice(...PROBABILITY), question($), bracketed($, $._path)),

  steady_state_operator: ($) => seq(choice(...LONG_RUN), question($), bracketed($, $._path)),

  time_operator: ($) => seq(choice(...TIME), question($), bracketed($, $._path)),

  reward_operator: ($) =>
    seq(
      choice(...REWARD),
      optional(seq($.reward_reference, optional(seq("/", $.reward_reference)))),
      question($),
      bracketed($, choice($._path, $.reward_measure)),
    ),

  reward_reference: ($) => seq("{", field("name", choice($.string, $._bound)), "}"),

  reward_measure: ($) =>
    choice("S", "LRA", seq("C", optional(seq("<=", $._bound))), seq("I", "=", $._bound)),

  path_quantifier: ($) => seq(choice(...QUANTIFIERS), bracketed($, $._path)),

  filter_expression: ($) =>
    seq(
      "filter",
      "(",
      choice(alias($.identifier, $.filter_name), "+", "&", "|"),
      ",",
      $._expression,
      optional(seq(",", $._expression)),
      ")",
    ),

  state_filter: ($) => seq("{", $._expression, "}", repeat(seq("{", choice("min", "max"), "}"))),

  threshold: ($) => seq(field("operator", comparison()), field("value", $._bound)),

  _path: ($) => choice($.until_formula, $._unary_path),

  _unary_path: ($) => prec.right(choice($.temporal_formula, $._expression)),

  until_formula: ($) =>
    seq(
      field("left", $._unary_path),
      field("operator", choice("U", "W", "R")),
      optional(field("bound", $.path_bound)),
      field("right", $._path),
    ),

  temporal_formula: ($) =>
    seq(
      field("operator", choice(...TEMPORAL)),
      optional(field("bound", $.path_bound)),
      field("right", $._unary_path),
    ),

  path_bound: ($) =>
    choice(
      seq(optional(field("reward", $.reward_reference)), $._limits),
      seq("^", "{", choice("time", seq("rew", field("reward", $.reward_reference))), $._limits, "}"),
    ),

  _limits: ($) =>
    prec.right(
      choice(
        seq(field("operator", choice("<", "<=")), field("upper", $._bound)),
        seq(field("operator", choice(">", ">=", "=")), field("lower", $._bound)),
        seq("[", field("lower", $._bound), ",", field("upper", $._bound), "]"),
      ),
    ),

  ...arithmetic("_bound", {
    callee: ($) => alias(choice(...FUNCTIONS), $.identifier),
    inner: ($) => $._expression,
    textbookPower,
    conditions: true,
  }),
});
