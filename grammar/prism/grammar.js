// PRISM's modelling language.

import { expressions, plainExpressions } from "../common/expressions.js";
import { definitions } from "../common/statements.js";
import { blank, commaSeparated, tokens } from "../common/tokens.js";

const MODEL_TYPES = "ctmc stochastic dtmc probabilistic mdp nondeterministic pta pomdp popta smg csg lts ma";

// Never names, so that a half-typed line ends where the next declaration starts.
const RESERVED = "const endinit endmodule endrewards endsystem formula global init label module rewards";

export default grammar({
  name: "prism",
  word: ($) => $.identifier,
  extras: ($) => [blank, $.comment, $.directive],
  reserved: { global: () => RESERVED.split(" ") },

  rules: {
    source_file: ($) =>
      repeat(
        choice(
          $.model_type,
          $.constant,
          $.formula,
          $.label_definition,
          $.global,
          $.module,
          $.renamed_module,
          $.rewards,
          $.initial_condition,
          $.system,
        ),
      ),

    model_type: () => choice(...MODEL_TYPES.split(" ")),

    global: ($) => seq("global", $.variable),

    variable: ($) =>
      seq(
        field("name", $.identifier),
        ":",
        field("type", choice("bool", "int", $.range)),
        optional(seq("init", field("initial", $._expression))),
        ";",
      ),

    range: ($) => seq("[", field("low", $._expression), "..", field("high", $._expression), "]"),

    module: ($) => seq("module", field("name", $.identifier), repeat(choice($.variable, $.command)), "endmodule"),

    renamed_module: ($) =>
      seq(
        "module",
        field("name", $.identifier),
        "=",
        field("base", $.identifier),
        "[",
        commaSeparated($.renaming),
        "]",
        "endmodule",
      ),

    renaming: ($) => seq(field("from", $.identifier), "=", field("to", $.identifier)),

    command: ($) =>
      seq(
        $._action,
        field("guard", $._expression),
        "->",
        choice(alias($._updates, $.branch), seq($.branch, repeat(seq("+", $.branch)))),
        ";",
      ),

    _action: ($) => seq(field("opening", "["), optional(field("action", $.identifier)), "]"),

    branch: ($) => seq(field("rate", $._expression), ":", $._updates),

    _updates: ($) => choice("true", seq($.update, repeat(seq("&", $.update)))),

    update: ($) => seq("(", field("name", $.identifier), "'", "=", field("value", $._expression), ")"),

    rewards: ($) => seq("rewards", optional($._rewards_name), repeat($.reward_item), "endrewards"),

    // It is no label that starts the first item.
    _rewards_name: ($) => prec(1, field("name", $.string)),

    reward_item: ($) =>
      seq(optional($._action), field("guard", $._expression), ":", field("value", $._expression), ";"),

    initial_condition: ($) => seq("init", field("value", $._expression), "endinit"),

    system: ($) => seq("system", optional(field("name", $.string)), field("process", $._process), "endsystem"),

    _process: ($) =>
      choice($.identifier, $.string, $.parenthesized_process, $.parallel, $.hiding, $.action_renaming),

    parenthesized_process: ($) => seq("(", field("process", $._process), ")"),

    parallel: ($) =>
      choice(
        ...["|||", "||", $.action_set].map((operator, strength) =>
          prec.left(
            strength,
            seq(field("left", $._process), field("operator", operator), field("right", $._process)),
          ),
        ),
      ),

    action_set: ($) => seq("|", "[", commaSeparated($.identifier), "]", "|"),

    hiding: ($) =>
      prec(3, seq(field("process", $._process), "/", "{", commaSeparated(field("action", $.identifier)), "}")),

    action_renaming: ($) =>
      prec(3, seq(field("process", $._process), "{", commaSeparated(alias($._new_name, $.renaming)), "}")),

    _new_name: ($) => seq(field("from", $.identifier), "<-", field("to", $.identifier)),

    ...definitions,
    ...expressions,
    _expression: ($) => choice(...plainExpressions($), alias($.string, $.label)),
    ...tokens,
  },
});
