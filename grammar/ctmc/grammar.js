// Chains written state by state, with claims about them.

import { arithmetic } from "../common/expressions.js";
import { lettersAsNames, properties } from "../common/properties.js";
import { claimsAndSettings, statements } from "../common/statements.js";
import { blank, commaSeparated, tokens } from "../common/tokens.js";

export default grammar({
  name: "ctmc",
  word: ($) => $.identifier,
  extras: ($) => [blank, $.comment],
  conflicts: lettersAsNames,

  rules: {
    source_file: ($) => repeat(choice(...claimsAndSettings($), $.chain, $.derived_chain, $.loaded_chain)),

    chain: ($) =>
      seq("chain", field("name", $._name), "{", repeat(choice($.initial_states, $.label_list, $.state)), "}"),

    derived_chain: ($) => seq("chain", field("name", $._name), "=", field("value", $._value), ";"),

    loaded_chain: ($) =>
      seq(
        "chain",
        field("name", $._name),
        "=",
        "load",
        field("path", $.string),
        optional(field("with", $.with_constants)),
        ";",
      ),

    initial_states: ($) => seq("init", commaSeparated($._name), ";"),

    label_list: ($) => seq("labels", commaSeparated($._name), ";"),

    state: ($) =>
      seq(
        "state",
        field("name", $._name),
        optional($.label_set),
        optional(choice(seq($._exit, optional($._reward)), seq($._reward, optional($._exit)))),
        optional(seq(choice("->", "→"), commaSeparated($.transition))),
        ";",
      ),

    label_set: ($) => seq("{", optional(commaSeparated($._name)), "}"),

    _exit: ($) => seq("exit", field("exit", $._value)),

    _reward: ($) => seq("reward", field("reward", $._value)),

    transition: ($) =>
      seq(field("target", $._name), ":", field("value", $._value), optional(seq("earns", field("earns", $._value)))),

    ...arithmetic("_value", {
      callee: ($) => $.identifier,
      inner: ($) => $._value,
      textbookPower: true,
      conditions: false,
    }),
    ...statements(($) => $._value),
    ...properties(true),
    ...tokens,
  },
});
