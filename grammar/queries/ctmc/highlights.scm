; Where several patterns match a node, the last one wins.

(identifier) @variable
(comment) @comment @spell
(number) @number
(boolean) @boolean
(string) @string

"const" @keyword
["int" "double" "bool"] @type.builtin
["+" "-" "*" "/" "^" "=" "!=" "<" "<=" ">" ">=" "!" "&" "|" "=>" "<=>" "?" "->" "→"] @operator
["(" ")" "[" "]" "{" "}"] @punctuation.bracket
["," ";" ":"] @punctuation.delimiter
(call_expression function: (identifier) @function.builtin)
(constant name: (identifier) @constant)
(conditional_expression ["?" ":"] @keyword.conditional.ternary)

["P" "Pmin" "Pmax" "S" "Smin" "Smax" "LRA" "LRAmin" "LRAmax" "R" "Rmin" "Rmax" "T" "Tmin" "Tmax"] @keyword.operator
["E" "A" "X" "F" "G" "U" "W" "C" "I"] @keyword.operator
(identifier _ @variable)
["filter" "min" "max" "time" "rew"] @keyword
(filter_name) @function.builtin
(label) @label
(reward_reference name: (string) @label)

["tolerance" "rates" "within" "observe" "relation" "partition" "compare" "query" "with"] @keyword
["vary" "in" "sweep"] @keyword
(vary name: (identifier) @constant)
(sweep name: (identifier) @constant)
["epsilon" "delta" "ε" "δ"] @variable.parameter.builtin
["~" "%"] @operator
"." @punctuation.delimiter
(assignment name: (identifier) @constant)
(observe [(identifier) (string)] @label)
(relation name: (identifier) @function)
(partition name: (identifier) @function)
(query name: (string) @function)
(reference chain: (_) @type)
(reference name: (_) @variable.member)

["chain" "state" "init" "labels" "exit" "reward" "earns"] @keyword
"load" @keyword.import
(chain name: (_) @type)
(derived_chain name: (_) @type)
(loaded_chain name: (_) @type)
(loaded_chain path: (string) @string.special.path)
(state name: (_) @variable.member)
(transition target: (_) @variable.member)
(initial_states [(identifier) (string)] @variable.member)
(label_list [(identifier) (string)] @label)
(label_set [(identifier) (string)] @label)
