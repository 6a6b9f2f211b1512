; Where several patterns match a node, the last one wins.

(identifier) @variable
(comment) @comment @spell
(number) @number
(boolean) @boolean
(string) @string

"const" @keyword
["int" "double" "bool"] @type.builtin
["+" "-" "*" "/" "^" "=" "!=" "<" "<=" ">" ">=" "!" "&" "|" "=>" "<=>" "?"] @operator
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
(directive) @comment

((directive) @keyword.directive
  (#match? @keyword.directive "^//[@]([ \\t]|$|(const|tolerance|rates|observe|query|compare|state|model|relation|partition)([^A-Za-z0-9_]|$)|(vary|sweep)[^A-Za-z0-9_].*;)"))

["P" "Pmin" "Pmax" "S" "Smin" "Smax" "LRA" "LRAmin" "LRAmax" "R" "Rmin" "Rmax" "T" "Tmin" "Tmax"] @keyword.operator
["E" "A" "X" "F" "G" "U" "W" "C" "I"] @keyword.operator
(identifier _ @variable)
["filter" "min" "max" "time" "rew"] @keyword
(filter_name) @function.builtin
(label) @label
(reward_reference name: (string) @label)
(property name: (string) @function)
