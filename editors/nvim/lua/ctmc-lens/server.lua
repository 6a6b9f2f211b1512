-- Reaches the server. See docs/protocol.md.

local M = {}

M.name = 'ctmc_lens'

--- The argument of every command.
---@class ctmc_lens.Target
---@field uri string
---@field kind? string
---@field other? string
---@field position? lsp.Position
---@field epsilon? number
---@field delta? number
---@field svg? boolean
---@field log? boolean
---@field query? integer
---@field order? string
---@field constants? string
---@field model? string
---@field write? boolean
---@field check? boolean
---@field known? boolean

---@param message string
---@param level? integer
function M.tell(message, level)
  vim.notify('ctmc-lens: ' .. message, level or vim.log.levels.WARN)
end

---@param buffer? integer
---@return vim.lsp.Client?
function M.client(buffer)
  return vim.lsp.get_clients({ name = M.name, bufnr = buffer })[1]
end

--- The plugin's configuration, merged with the user's.
---@return vim.lsp.ClientConfig
function M.config()
  return (vim.lsp.config --[[@as table<string, vim.lsp.ClientConfig>]])[M.name]
end

--- Nil if the user starts the server through a function.
---@return string?
function M.binary()
  local cmd = M.config().cmd
  return type(cmd) == 'table' and cmd[1] or nil
end

M.how_to_install =
  "Put it on PATH, or name it: vim.lsp.config('ctmc_lens', { cmd = { '/path/to/ctmc-lens', 'lsp' } })"

---@type table<integer, true>
local running = {}

--- Neovim 0.12 keeps JSON's null as `vim.NIL`, which counts as true.
---@param value any
---@return any
local function without_nulls(value)
  if type(value) == 'table' then
    for key, member in pairs(value) do
      value[key] = without_nulls(member)
    end
  end
  if value == vim.NIL then
    return nil
  end
  return value
end

--- Returns the request's id. A failure is told to the user, unless `failed` takes it.
---@param command string
---@param target ctmc_lens.Target
---@param done? fun(result: any)
---@param failed? fun(message: string)
---@return integer?
function M.execute(command, target, done, failed)
  failed = failed or M.tell
  local client = M.client()
  if not client then
    failed('the server is not running; see :checkhealth ctmc-lens')
    return nil
  end
  local params = { command = 'ctmc-lens.' .. command, arguments = { target } }
  local _, id = client:request('workspace/executeCommand', params, function(failure, result)
    if failure then
      failed(failure.message)
    elseif done then
      done(without_nulls(result))
    end
  end)
  if id then
    running[id] = true
  end
  return id
end

--- Runs a command that edits a file or has something remembered, and has the results computed.
---@param command string
---@param target ctmc_lens.Target
function M.change(command, target)
  M.execute(command, target, function(result)
    if not result.remembered then
      M.execute('analyse', { uri = target.uri })
    elseif not require('ctmc-lens.remembered').add(result.remembered) then
      M.tell('cannot write to ' .. vim.fn.stdpath('state') .. ', so this lasts only until the server ends')
    end
  end)
end

---@param id? integer
function M.cancel_request(id)
  local client = M.client()
  if client and id and client.requests[id] then
    client:cancel_request(id)
  end
end

--- Stops the commands under way, and the analyses that report progress.
function M.cancel()
  local client = M.client()
  if not client then
    return
  end
  for id in pairs(running) do
    M.cancel_request(id)
  end
  running = {}
  for token in pairs(client.progress.pending --[[@as table]]) do
    client:notify('window/workDoneProgress/cancel', { token = token })
  end
end

return M
