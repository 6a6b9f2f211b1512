// The statements that follow `//@` in PRISM's models and property files.

import { lettersAsNames, properties } from "../common/properties.js";
import { claimsAndSettings, statements } from "../common/statements.js";
import { blank, tokens } from "../common/tokens.js";

export default grammar({
  name: "prism_directive",
  word: ($) => $.identifier,
  extras: ($) => [blank, $.comment],
  conflicts: lettersAsNames,

  rules: {
    source_file: ($) => repeat(choice(...claimsAndSettings($), $.compare_model, $.named_state, $.model)),

    compare_model: ($) =>
      seq(
        "compare",
        choice(
          seq(field("path", $.string), optional(field("with", $.with_constants))),
          field("with", $.with_constants),
        ),
        ";",
      ),

    named_state: ($) => seq("state", field("name", $.identifier), "=", field("value", $._expression), ";"),

    model: ($) => seq("model", field("path", $.string), ";"),

    ...statements(($) => $._expression),
    ...properties(false),
    ...tokens,
  },
});
