; Where several patterns match a node, the last one wins.

(identifier) @variable
(comment) @comment @spell
(number) @number
(boolean) @boolean
(string) @string

"const" @keyword
["int" "double" "bool"] @type.builtin
["+" "-" "*" "/" "^" "=" "!=" "<" "<=" ">" ">=" "!" "&" "|" "=>" "<=>" "?" "->" "<-" ".." "'" "||" "|||"] @operator
["(" ")" "[" "]" "{" "}"] @punctuation.bracket
["," ";" ":"] @punctuation.delimiter
(call_expression function: (identifier) @function.builtin)
(constant name: (identifier) @constant)
(conditional_expression ["?" ":"] @keyword.conditional.ternary)

"formula" @keyword
"label" @keyword
["rate" "prob"] @type.builtin
(formula name: (identifier) @function.macro)
(label_definition name: (string) @label)
(label) @label
(directive) @comment

((directive) @keyword.directive
  (#match? @keyword.directive "^//[@]([ \\t]|$|(const|tolerance|rates|observe|query|compare|state|model|relation|partition)([^A-Za-z0-9_]|$)|(vary|sweep)[^A-Za-z0-9_].*;)"))

(model_type) @keyword
["global" "module" "endmodule" "rewards" "endrewards" "init" "endinit" "system" "endsystem"] @keyword
(branch "true" @boolean)
(module name: (identifier) @module)
(renamed_module name: (identifier) @module)
(renamed_module base: (identifier) @module)
(rewards name: (string) @label)
(_ action: (identifier) @function)
(action_set (identifier) @function)
(action_renaming (renaming (identifier) @function))
(_ process: (identifier) @module)
(parallel (identifier) @module)
