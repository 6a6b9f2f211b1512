-- `:CtmcLens`, and the commands that lenses and code actions carry.

local properties = require('ctmc-lens.properties')
local results = require('ctmc-lens.results')
local server = require('ctmc-lens.server')
local setup = require('ctmc-lens.setup')
local stepper = require('ctmc-lens.stepper')

local M = {}

---@param act fun(target: ctmc_lens.Target)
---@return fun(command: lsp.Command)
local function with_argument(act)
  return function(command)
    act(assert(command.arguments)[1] --[[@as ctmc_lens.Target]])
  end
end

M.of_lenses = {
  ['ctmcLens.showGraph'] = with_argument(function(target)
    results.picture('graph', target)
  end),
  ['ctmcLens.showPlot'] = with_argument(function(target)
    results.picture('plot', target)
  end),
  ['ctmcLens.showDocuments'] = with_argument(results.documents),
  ['ctmcLens.analyse'] = with_argument(function(target)
    server.execute('analyse', target)
  end),
  ['ctmcLens.showProperties'] = with_argument(properties.show),
  ['ctmcLens.showStepper'] = with_argument(stepper.start),
  ['ctmcLens.giveConstants'] = with_argument(setup.constants),
  ['ctmcLens.chooseModel'] = with_argument(setup.model),
  ['ctmcLens.followQuery'] = with_argument(setup.follow),
}

---@alias ctmc_lens.Subcommand fun(words: string[])

---@param act fun(target: ctmc_lens.Target, words: string[])
---@return ctmc_lens.Subcommand
local function on_this_model(act)
  return function(words)
    local client = server.client(vim.api.nvim_get_current_buf())
    if not client then
      return server.tell('the server does not have this buffer; see :checkhealth ctmc-lens')
    end
    local cursor = vim.lsp.util.make_position_params(0, client.offset_encoding --[[@as 'utf-8'|'utf-16']])
    act({ uri = cursor.textDocument.uri, position = cursor.position }, words)
  end
end

---@param path string
---@return string
local function absolute(path)
  return vim.fs.normalize(vim.fn.fnamemodify(path, ':p'), { expand_env = false })
end

---@param view 'graph'|'plot'
---@return ctmc_lens.Subcommand
local function picture(view)
  return on_this_model(function(target, words)
    local path ---@type string?
    for _, word in ipairs(words) do
      local key, text = word:match('^(%a+)=(.*)$')
      local number = tonumber(text or '')
      if word == 'log' then
        target.log = true
      elseif number and key == 'epsilon' then
        target.epsilon = number
      elseif number and key == 'delta' then
        target.delta = number
      elseif word:lower():find('%.svg$') then
        path = absolute(word)
      else
        return server.tell(('"%s" is none of epsilon=NUMBER, delta=NUMBER, log and FILE.svg'):format(word))
      end
    end
    results.picture(view, target, path)
  end)
end

---@param kind string
---@return ctmc_lens.Subcommand
local function documents(kind)
  return on_this_model(function(target)
    target.kind = kind
    results.documents(target)
  end)
end

local function restart()
  local client = server.client()
  if client then
    client:stop(true)
    vim.wait(5000, function()
      return vim.lsp.get_client_by_id(client.id) == nil
    end)
  end
  local filetypes = require('ctmc-lens.filetypes').names
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if vim.api.nvim_buf_is_loaded(buffer) and vim.list_contains(filetypes, vim.bo[buffer].filetype) then
      vim.lsp.start(vim.deepcopy(server.config()), { bufnr = buffer })
    end
  end
end

---@type table<string, ctmc_lens.Subcommand>
local SUBCOMMANDS = {
  lens = require('ctmc-lens.lenses').run,
  graph = picture('graph'),
  plot = picture('plot'),
  states = documents('stateSpace'),
  quotient = documents('quotient'),
  drift = documents('drift'),
  compare = on_this_model(function(target, words)
    local other = table.concat(words, ' ')
    if other == '' then
      return server.tell('name the other model or a changed constant: `:CtmcLens compare FILE`, or `compare N=3`')
    end
    if other:find('^[%a_][%w_]*%s*=') and vim.fn.filereadable(other) == 0 then
      return results.documents({ uri = target.uri, kind = 'compare', constants = other })
    end
    results.documents({ uri = target.uri, kind = 'compare', other = vim.uri_from_fname(absolute(other)) })
  end),
  constants = on_this_model(setup.constants),
  model = on_this_model(setup.model),
  follow = on_this_model(setup.follow),
  properties = on_this_model(function(target, words)
    if #words == 0 then
      return properties.show(target)
    end
    local path = table.concat(words, ' ')
    if not path:lower():find('%.csv$') then
      return server.tell(('"%s" is no FILE.csv'):format(path))
    end
    properties.export(target, absolute(path))
  end),
  step = on_this_model(stepper.start),
  path = on_this_model(function(target, words)
    if words[1] then
      target.order = words[1] == 'deadend' and 'deadEnd' or words[1]
      return stepper.start(target)
    end
    setup.pick_query(target.uri, 'A path to the goal of:', function(query)
      stepper.start({ uri = target.uri, order = 'goal', query = query })
    end)
  end),
  analyse = on_this_model(function(target)
    server.execute('analyse', target)
  end),
  cancel = server.cancel,
  parsers = require('ctmc-lens.parsers').build,
  restart = restart,
  log = function()
    vim.cmd.split(vim.fn.fnameescape(vim.lsp.log.get_filename()))
  end,
}

---@return string[]
local function names()
  return vim.fn.sort(vim.tbl_keys(SUBCOMMANDS))
end

---@param words string[]
function M.run(words)
  local subcommand = SUBCOMMANDS[words[1] or 'lens']
  if not subcommand then
    return server.tell(('there is no command "%s"; there are %s'):format(words[1], table.concat(names(), ', ')))
  end
  subcommand(vim.list_slice(words, 2))
end

---@param lead string
---@param line string
---@return string[]
function M.complete(lead, line)
  local subcommand = line:match('^%s*%S+%s+(%S+)%s')
  if subcommand == 'compare' or subcommand == 'properties' then
    return vim.fn.getcompletion(lead, 'file')
  end
  local options =
    { graph = { 'epsilon=', 'delta=' }, plot = { 'epsilon=', 'delta=', 'log' }, path = { 'deadend', 'fault' } }
  return vim.tbl_filter(function(word)
    return vim.startswith(word, lead)
  end, subcommand and (options[subcommand] or {}) or names())
end

return M
