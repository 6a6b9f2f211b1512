-- No root is named, so one server sees every buffer and can refresh the files that depend on one.

local commands = require('ctmc-lens.commands')
local lenses = require('ctmc-lens.lenses')
local status = require('ctmc-lens.status')

---@type vim.lsp.Config
return {
  cmd = { 'ctmc-lens', 'lsp' },
  filetypes = require('ctmc-lens.filetypes').names,
  settings = { ctmcLens = vim.empty_dict() },
  capabilities = {
    experimental = { ctmcLensStatus = true },
    -- Neovim shows Markdown's tables as they are written, and conceals the brackets of a query as a link's.
    textDocument = { hover = { contentFormat = { 'plaintext' } } },
    workspace = { codeLens = { refreshSupport = true } },
  },
  commands = commands.of_lenses,
  handlers = {
    ['ctmcLens/status'] = function(_, result)
      status.receive(result)
    end,
    ['workspace/codeLens/refresh'] = function(_, _, context)
      local client = vim.lsp.get_client_by_id(context.client_id)
      for buffer in pairs(client and client.attached_buffers or {}) do
        lenses.refresh(buffer)
      end
      return vim.NIL
    end,
  },
  before_init = function(params, config)
    params.initializationOptions = vim.tbl_extend('keep', config.settings or {}, {
      remembered = require('ctmc-lens.remembered').read(),
    })
  end,
  on_init = lenses.take_over,
  on_exit = vim.schedule_wrap(function(code, signal)
    require('ctmc-lens.buffer').server_exited(code, signal)
  end),
}
