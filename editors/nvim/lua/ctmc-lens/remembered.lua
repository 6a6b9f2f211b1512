-- Stores the choices that the user keeps out of the models, under the path of a model or a folder.

local M = {}

---@return string
local function store()
  return vim.fs.joinpath(vim.fn.stdpath('state') --[[@as string]], 'ctmc-lens.json')
end

---@return table<string, table>
function M.read()
  local is_read, stored = pcall(function()
    return vim.json.decode(table.concat(vim.fn.readfile(store())))
  end)
  return is_read and type(stored) == 'table' and stored or vim.empty_dict()
end

--- Reads first, since another Neovim may have added its own.
---@param changes table<string, table>
---@return boolean is_written
function M.add(changes)
  return (pcall(function()
    local fresh = ('%s.%d'):format(store(), vim.fn.getpid())
    vim.fn.mkdir(vim.fs.dirname(fresh), 'p')
    vim.fn.writefile({ vim.json.encode(vim.tbl_extend('force', M.read(), changes)) }, fresh)
    assert(vim.uv.fs_rename(fresh, store()))
  end))
end

return M
