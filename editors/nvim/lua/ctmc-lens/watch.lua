-- Tells the server of changes on disk. Neovim's own watcher is off on Linux, where it would walk the whole project.

local server = require('ctmc-lens.server')

local M = {}

---@type table<string, uv.uv_fs_event_t>
local watchers = {}

---@param path string
local function report(path)
  local client = server.client()
  local types = vim.lsp.protocol.FileChangeType
  -- Only the server knows whether a `.pm` or `.props` file matters.
  local may_matter = path:lower():find('%.pm$')
    or path:lower():find('%.props$')
    or vim.list_contains(require('ctmc-lens.filetypes').names, vim.filetype.match({ filename = path }))
  if client and may_matter then
    local change =
      { uri = vim.uri_from_fname(path), type = vim.fn.getftype(path) ~= '' and types.Changed or types.Deleted }
    client:notify('workspace/didChangeWatchedFiles', { changes = { change } })
  end
end

---@param folder string
local function watch(folder)
  if watchers[folder] or vim.fn.isdirectory(folder) == 0 then
    return
  end
  local watcher = vim.uv.new_fs_event()
  if watcher then
    watchers[folder] = watcher
    watcher:start(
      folder,
      {},
      vim.schedule_wrap(function(_, name)
        if name then
          report(vim.fs.joinpath(folder, name))
        end
      end)
    )
  end
end

--- Watches the buffer's folder, and those of the files that it names.
---@param buffer integer
function M.folders_of(buffer)
  local own = vim.fs.dirname(vim.api.nvim_buf_get_name(buffer))
  watch(own)
  if vim.bo[buffer].filetype == 'ctmc-explicit' then
    return
  end
  for _, found in ipairs(vim.fn.matchbufline(buffer, [[\v<(load|compare|model)\s*"\zs[^"]*/]], 1, '$')) do
    watch(vim.fs.normalize(vim.startswith(found.text, '/') and found.text or vim.fs.joinpath(own, found.text)))
  end
end

return M
