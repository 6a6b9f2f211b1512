-- Which files are ours, including those whose extension another language uses too.

local M = {}

M.names = { 'ctmc', 'prism', 'prism-properties', 'ctmc-explicit' }

local LINES_READ = 500

local PRISM_MODEL = [[\v^\s*((ctmc|stochastic|dtmc|probabilistic|mdp|nondeterministic|endmodule)\s*(//.*)?$|//\@)]]
local PROPERTY =
  [=[\v<%([PSRT]|LRA)(min|max)?\s*(\{.*\}\s*)?(\=\s*\?|[<>][^[]+)\s*\[|<[EA]\s*\[|^\s*(//|const\s|label\s)]=]

---@param buffer integer?
---@return string[]
local function first_lines(buffer)
  return buffer and buffer >= 0 and vim.api.nvim_buf_get_lines(buffer, 0, LINES_READ, false) or {}
end

---@param buffer integer?
---@param pattern string
---@return boolean
local function has_line(buffer, pattern)
  return vim.fn.match(first_lines(buffer), '\\C' .. pattern) >= 0
end

---@param buffer integer?
---@return boolean
local function is_xml(buffer)
  return table.concat(first_lines(buffer)):find('^%s*<') ~= nil
end

---@type table<string, string|fun(path: string, buffer: integer?): string?>
local BY_EXTENSION = {
  ctmc = 'ctmc',
  sm = 'prism',
  prism = 'prism',
  nm = 'prism',
  pctl = 'prism-properties',
  pm = function(_, buffer)
    return has_line(buffer, PRISM_MODEL) and 'prism' or nil
  end,
  -- Citation styles and MSBuild's property sheets are XML.
  csl = function(_, buffer)
    return not is_xml(buffer) and 'prism-properties' or nil
  end,
  props = function(_, buffer)
    return not is_xml(buffer) and has_line(buffer, PROPERTY) and 'prism-properties' or nil
  end,
  tra = 'ctmc-explicit',
  lab = 'ctmc-explicit',
  sta = 'ctmc-explicit',
  srew = 'ctmc-explicit',
  trew = 'ctmc-explicit',
  pexp = 'ctmc-explicit',
  drn = 'ctmc-explicit',
}

--- Patterns, unlike extensions, can ignore case, and fall back on Neovim's own detection.
function M.register()
  local patterns = {}
  for extension, filetype in pairs(BY_EXTENSION) do
    local either_case = extension:gsub('.', function(letter)
      return '[' .. letter .. letter:upper() .. ']'
    end)
    patterns['.*%.' .. either_case] = filetype
  end
  vim.filetype.add({ pattern = patterns })
end

return M
