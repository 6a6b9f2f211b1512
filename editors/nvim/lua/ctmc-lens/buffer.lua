-- What happens to a buffer of ours, from its file type to the server's exit.

local lenses = require('ctmc-lens.lenses')
local parsers = require('ctmc-lens.parsers')
local server = require('ctmc-lens.server')
local status = require('ctmc-lens.status')
local watch = require('ctmc-lens.watch')

local M = {}

local SIGTERM = 15

---@type table<integer, true>
local served = {}

---@param buffer integer
local function clear(buffer)
  served[buffer] = nil
  lenses.clear(buffer)
  status.clear(buffer)
end

---@param buffer integer
local function attached(buffer)
  served[buffer] = true
  -- Again, since the user's configuration may have an `on_init` of its own.
  lenses.take_over(assert(server.client(buffer)))
  if vim.fn.maparg('grx', 'n', false, true).desc == 'vim.lsp.codelens.run()' then
    vim.keymap.set('n', 'grx', lenses.run, { buffer = buffer, desc = 'Run a lens' })
  end
  vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  lenses.refresh(buffer)
  watch.folders_of(buffer)
end

---@param buffer integer
function M.prepare(buffer)
  local options = vim.bo[buffer]
  local explicit = options.filetype == 'ctmc-explicit'
  options.commentstring = explicit and '# %s' or '// %s'
  options.comments = explicit and ':#' or '://@,://'
  parsers.highlight(buffer)

  local binary = server.binary()
  if binary and vim.fn.executable(binary) == 0 then
    vim.notify_once(
      ('ctmc-lens: the server "%s" was not found. %s'):format(binary, server.how_to_install),
      vim.log.levels.WARN
    )
  end

  local group = vim.api.nvim_create_augroup('ctmc-lens.buffer', { clear = false })
  vim.api.nvim_clear_autocmds({ group = group, buffer = buffer })
  ---@param events string|string[]
  ---@param react fun(buffer: integer)
  local function on(events, react)
    vim.api.nvim_create_autocmd(events, {
      group = group,
      buffer = buffer,
      callback = function(event)
        local client = server.client(buffer)
        if client and (not event.data or event.data.client_id == client.id) then
          react(buffer)
        end
      end,
    })
  end
  on('LspAttach', attached)
  on('LspDetach', clear)
  on('BufWritePost', watch.folders_of)
  on({ 'TextChanged', 'TextChangedI', 'TextChangedP' }, function()
    status.draw(buffer)
    lenses.refresh(buffer)
  end)
  on({ 'BufWinEnter', 'WinResized' }, lenses.draw)
end

---@param code integer
---@param signal integer
function M.server_exited(code, signal)
  for buffer in pairs(served) do
    if not server.client(buffer) then
      clear(buffer)
    end
  end
  if code ~= 0 or (signal ~= 0 and signal ~= SIGTERM) then
    server.tell(
      'the server crashed. `:CtmcLens log` may say why, and `:CtmcLens restart` starts it again',
      vim.log.levels.ERROR
    )
  end
end

return M
