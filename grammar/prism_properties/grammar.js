// PRISM's property files.

import { lettersAsNames, properties } from "../common/properties.js";
import { definitions } from "../common/statements.js";
import { blank, tokens } from "../common/tokens.js";

export default grammar({
  name: "prism_properties",
  word: ($) => $.identifier,
  extras: ($) => [blank, $.comment, $.directive],
  conflicts: lettersAsNames,

  rules: {
    source_file: ($) => repeat(choice($.constant, $.formula, $.label_definition, $.property)),

    // Older files put no semicolon after a property.
    property: ($) =>
      prec.right(seq(optional(seq(field("name", $.string), ":")), field("property", $._expression), repeat(";"))),

    ...definitions,
    ...properties(false),
    ...tokens,
  },
});
