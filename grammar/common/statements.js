// Statements that stand in more than one kind of file.

import { commaSeparated } from "./tokens.js";

/** @typedef {($: GrammarSymbols<string>) => RuleOrLiteral} Value */

/**
 * @param {GrammarSymbols<string>} $
 * @param {RuleOrLiteral} keyword
 * @param {RuleOrLiteral} value
 */
const constant = ($, keyword, value) =>
  seq(keyword, field("name", $.identifier), optional(seq("=", field("value", value))), ";");

const constWithType = () => seq("const", optional(field("type", choice("int", "double", "bool"))));

/**
 * What PRISM's models and property files have in common.
 *
 * @type {RuleBuilders<string, never>}
 */
export const definitions = {
  constant: ($) => constant($, choice(constWithType(), field("type", choice("rate", "prob"))), $._expression),

  formula: ($) => seq("formula", field("name", $.identifier), "=", field("value", $._expression), ";"),

  label_definition: ($) => seq("label", field("name", $.string), "=", field("value", $._expression), ";"),

  // Its content is parsed by the grammar `prism_directive`.
  directive: () => token(prec(1, /\/\/@[^\r\n]*/)),
};

/** @param {GrammarSymbols<string>} $ */
export const claimsAndSettings = ($) => [
  $.constant,
  $.tolerance,
  $.rate_spread,
  $.vary,
  $.sweep,
  $.observe,
  $.relation,
  $.partition,
  $.compare,
  $.query,
];

/**
 * What `.ctmc` files and `//@` comments have in common.
 *
 * @param {Value} value
 * @returns {RuleBuilders<string, never>}
 */
export const statements = (value) => ({
  constant: ($) => constant($, constWithType(), value($)),

  tolerance: ($) => seq("tolerance", commaSeparated($.tolerance_part), ";"),

  tolerance_part: ($) =>
    seq(field("name", choice("epsilon", "delta", "ε", "δ")), "=", field("value", value($))),

  rate_spread: ($) => seq("rates", "within", field("value", value($)), optional(field("unit", "%")), ";"),

  vary: ($) =>
    seq(
      "vary",
      field("name", $.identifier),
      choice(
        seq("within", field("value", value($)), optional(field("unit", "%"))),
        seq("in", "[", field("low", value($)), ",", field("high", value($)), "]"),
      ),
      ";",
    ),

  sweep: ($) =>
    seq(
      "sweep",
      field("name", $.identifier),
      "=",
      field("low", value($)),
      optional(seq(":", field("step", value($)))),
      ":",
      field("high", value($)),
      ";",
    ),

  observe: ($) => seq("observe", optional(commaSeparated($._name)), ";"),

  relation: ($) => seq("relation", optional(field("name", $.identifier)), "{", repeat($.pair), "}"),

  pair: ($) => seq($._related, ";"),

  _related: ($) => seq(field("left", $.reference), field("operator", "~"), field("right", $.reference)),

  partition: ($) => seq("partition", optional(field("name", $.identifier)), "{", repeat($.block), "}"),

  block: ($) => seq("{", commaSeparated($.reference), "}", ";"),

  compare: ($) => seq("compare", $._related, ";"),

  query: ($) =>
    seq(
      "query",
      optional(seq(field("name", $.string), ":")),
      field("property", $._expression),
      optional(seq("within", field("within", $._bound))),
      ";",
    ),

  with_constants: ($) => seq("with", commaSeparated($.assignment)),

  assignment: ($) => seq(field("name", $.identifier), "=", field("value", value($))),

  reference: ($) => seq(optional(seq(field("chain", $._name), ".")), field("name", $._name)),

  _name: ($) => choice($.identifier, $.string),
});
