-- The table of all properties of a model and its property files.

local scratch = require('ctmc-lens.scratch')
local server = require('ctmc-lens.server')

local M = {}

local POLL_MS = 300

--- Counts the computations of the table, so that only the last one is shown.
local round = 0
---@type integer?
local request

---@param buffer integer
---@param uri string
---@param is_due boolean whether to compute what is missing, and not only to show what is known
local function update(buffer, uri, is_due)
  round = round + 1
  local own, is_running = round, is_due
  server.cancel_request(request)
  ---@param text string
  ---@param note? string
  local function show(text, note)
    if own == round and vim.api.nvim_buf_is_loaded(buffer) then
      scratch.fill(buffer, vim.list_extend(vim.split(text, '\n', { trimempty = true }), note and { '', note } or {}))
    end
  end
  ---@param text string
  local function finish(text)
    is_running = false
    show(text)
  end
  local function poll()
    server.execute('properties', { uri = uri, known = true }, function(known)
      if not is_due then
        show(known.text, 'What is missing comes with the next save.')
      elseif is_running and own == round and vim.api.nvim_buf_is_loaded(buffer) then
        show(known.text, 'computing…')
        vim.defer_fn(poll, POLL_MS)
      end
    end, finish)
  end
  poll()
  request = is_due and server.execute('properties', { uri = uri }, function(result)
    finish(result.text)
  end, finish) or nil
end

---@param target ctmc_lens.Target
function M.show(target)
  local source, buffer = vim.uri_to_bufnr(target.uri), scratch.open('properties', 'below')
  local group = vim.api.nvim_create_augroup('ctmc-lens.properties', {})
  vim.api.nvim_create_autocmd('User', {
    group = group,
    pattern = 'CtmcLensStatus',
    callback = function(event)
      if event.data.buffer == source and vim.api.nvim_buf_is_loaded(source) then
        update(buffer, target.uri, require('ctmc-lens.status').state(source) == 'current')
      end
    end,
  })
  vim.api.nvim_create_autocmd('BufWipeout', {
    group = group,
    buffer = buffer,
    callback = function()
      round = round + 1
      server.cancel_request(request)
      vim.api.nvim_del_augroup_by_id(group)
    end,
  })
  update(buffer, target.uri, true)
end

---@param target ctmc_lens.Target
---@param path string
function M.export(target, path)
  server.execute('properties', { uri = target.uri }, function(result)
    if pcall(vim.fn.writefile, vim.split(result.csv, '\n'), path, 'b') then
      server.tell('wrote ' .. path, vim.log.levels.INFO)
    else
      server.tell('cannot write ' .. path)
    end
  end)
end

return M
