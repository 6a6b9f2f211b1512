-- Walks a chain move by move. The server keeps nothing, so the path goes with each request.

local scratch = require('ctmc-lens.scratch')
local server = require('ctmc-lens.server')

local M = {}

---@class ctmc_lens.Walk
---@field chain integer
---@field path table
---@field at integer
---@field summary string
---@field obstacle string?
---@field steps { title: string, rate: number? }[]
---@field variables { name: string, value: string, changed: boolean }[]
---@field starts string[]
---@field labels string[]
---@field moves { title: string, rate: number, probability: number, locations: lsp.Location[] }[]

---@class ctmc_lens.Stepper
---@field uri string
---@field buffer integer
---@field walk ctmc_lens.Walk
---@field orders table<integer, table> what Enter does on each line
---@field waiting (fun(walk: ctmc_lens.Walk): table)[] orders, each run from where the last one ended

local namespace = vim.api.nvim_create_namespace('ctmc-lens.stepper')

local KEYS = 'Enter take · u back · n forward · r random · R 20 random · s start over · q close'

local function clear_marks()
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if vim.api.nvim_buf_is_loaded(buffer) then
      vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
    end
  end
end

--- Marks each line that has an enabled command, with the total rate of its moves.
---@param walk ctmc_lens.Walk
local function mark_commands(walk)
  local rates = vim.defaulttable() ---@type table<string, table<integer, number>>
  for _, move in ipairs(walk.moves) do
    local seen = {} ---@type table<string, true>
    for _, location in ipairs(move.locations) do
      local lines, line = rates[location.uri], location.range.start.line
      if not seen[location.uri .. line] then
        seen[location.uri .. line] = true
        lines[line] = (rawget(lines, line) or 0) + move.rate
      end
    end
  end
  for uri, lines in pairs(rates) do
    local buffer = vim.uri_to_bufnr(uri)
    for line, rate in pairs(vim.api.nvim_buf_is_loaded(buffer) and lines or {}) do
      vim.api.nvim_buf_set_extmark(buffer, namespace, line, 0, {
        sign_text = '▶',
        sign_hl_group = 'DiagnosticOk',
        virt_text = { { ('rate %.3g'):format(rate), 'DiagnosticOk' } },
        strict = false,
      })
    end
  end
end

---@param stepper ctmc_lens.Stepper
---@param warning? string why the walk is no longer that of the text
local function draw(stepper, warning)
  local walk, lines, colours = stepper.walk, {}, {} ---@type ctmc_lens.Walk, string[], table<integer, string>
  stepper.orders = {}
  ---@param text string
  ---@param colour? string
  ---@param order? table
  local function add(text, colour, order)
    table.insert(lines, (text:gsub('%s*\n%s*', ' ')))
    colours[#lines], stepper.orders[#lines] = colour, order
  end
  add(KEYS, 'Comment')
  add(('State at step %d of %d%s'):format(walk.at, #walk.steps - 1, warning and ' (stale)' or ''), 'Title')
  local values = vim.tbl_map(function(variable)
    return ('%s=%s%s'):format(variable.name, variable.value, variable.changed and '*' or '')
  end, walk.variables)
  add('  ' .. table.concat(values, '  '))
  add('  labels: ' .. (#walk.labels > 0 and table.concat(walk.labels, ', ') or 'none'))
  add('Moves', 'Title')
  local obstacle = warning or walk.obstacle
  if obstacle then
    add('  ' .. obstacle, 'WarningMsg')
  end
  for index, move in ipairs(warning and {} or walk.moves) do
    local text = ('  %6.3g%%  rate %-9.3g %s'):format(100 * move.probability, move.rate, move.title)
    add(text, nil, { order = 'move', move = index - 1 })
  end
  if walk.at == 0 and #walk.starts > 1 then
    add('Initial states', 'Title')
    for index, state in ipairs(walk.starts) do
      add('  ' .. state, nil, { order = 'start', start = index - 1 })
    end
  end
  add('Path: ' .. walk.summary, 'Title')
  for index, step in ipairs(walk.steps) do
    local is_here = index - 1 == walk.at
    local text = ('%s %d  %s'):format(is_here and '▶' or ' ', index - 1, step.title)
    add(text, is_here and 'DiagnosticOk' or nil, { at = index - 1 })
  end

  scratch.fill(stepper.buffer, lines)
  clear_marks()
  for line, colour in pairs(colours) do
    local mark = { end_row = line, hl_group = colour, strict = false }
    vim.api.nvim_buf_set_extmark(stepper.buffer, namespace, line - 1, 0, mark)
  end
  if not warning then
    mark_commands(walk)
  end
end

---@param stepper ctmc_lens.Stepper
local function run_next(stepper)
  local walk = stepper.walk
  local target = { uri = stepper.uri, chain = walk.chain, path = walk.path, at = walk.at }
  ---@param warning? string
  local function go_on(warning)
    table.remove(stepper.waiting, 1)
    if vim.api.nvim_buf_is_loaded(stepper.buffer) then
      draw(stepper, warning)
      if #stepper.waiting > 0 then
        run_next(stepper)
      end
    end
  end
  server.execute('step', vim.tbl_extend('force', target, stepper.waiting[1](walk)), function(result)
    stepper.walk = result
    go_on()
  end, go_on)
end

---@param stepper ctmc_lens.Stepper
---@param order fun(walk: ctmc_lens.Walk): table
local function give(stepper, order)
  table.insert(stepper.waiting, order)
  if #stepper.waiting == 1 then
    run_next(stepper)
  end
end

---@param count integer
---@return table
local function random(count)
  return { order = 'random', count = count, seed = vim.fn.rand() }
end

---@param stepper ctmc_lens.Stepper
local function listen(stepper)
  ---@param key string
  ---@param desc string
  ---@param order fun(walk: ctmc_lens.Walk): table
  local function map(key, desc, order)
    vim.keymap.set('n', key, function()
      give(stepper, order)
    end, { buffer = stepper.buffer, nowait = true, desc = desc })
  end
  vim.keymap.set('n', '<CR>', function()
    local order = stepper.orders[vim.fn.line('.')]
    give(stepper, function()
      return order or {}
    end)
  end, { buffer = stepper.buffer, desc = 'Take this move, or go to this step' })
  map('u', 'Step back', function(walk)
    return { at = math.max(walk.at - 1, 0) }
  end)
  map('n', 'Step forward', function(walk)
    return { at = math.min(walk.at + 1, #walk.steps - 1) }
  end)
  map('r', 'Take a random move', function()
    return random(1)
  end)
  map('R', 'Take 20 random moves', function()
    return random(20)
  end)
  map('s', 'Start over', function()
    return { order = 'start' }
  end)

  local group, source = vim.api.nvim_create_augroup('ctmc-lens.stepper', {}), vim.uri_to_bufnr(stepper.uri)
  vim.api.nvim_create_autocmd('User', {
    group = group,
    pattern = 'CtmcLensStatus',
    callback = function(event)
      -- Replays the path on the present text.
      if event.data.buffer == source and #stepper.waiting < 2 then
        give(stepper, vim.empty_dict)
      end
    end,
  })
  vim.api.nvim_create_autocmd('BufWipeout', {
    group = group,
    buffer = stepper.buffer,
    callback = function()
      clear_marks()
      vim.api.nvim_del_augroup_by_id(group)
    end,
  })
end

---@param target ctmc_lens.Target
function M.start(target)
  server.execute('step', target, function(walk)
    local buffer = scratch.open('stepper', 'below')
    vim.wo[0][0].wrap, vim.wo[0][0].linebreak, vim.wo[0][0].breakindent = true, true, true
    local stepper = { uri = target.uri, buffer = buffer, walk = walk, orders = {}, waiting = {} }
    listen(stepper)
    draw(stepper)
  end)
end

return M
