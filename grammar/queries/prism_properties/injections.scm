; A statement may run over several `//@` lines, so all of them are parsed as one text. Each keeps
; its line break, which ends a comment. A comment such as `//@author` holds no statement.
((directive) @injection.content
  (#match? @injection.content "^//[@]([ \\t]|$|(const|tolerance|rates|observe|query|compare|state|model|relation|partition)([^A-Za-z0-9_]|$)|(vary|sweep)[^A-Za-z0-9_].*;)")
  (#offset! @injection.content 0 3 0 1)
  (#set! injection.language "prism_directive")
  (#set! injection.combined))
