-- Asks for what a model lacks: values for its constants, or the model itself.

local server = require('ctmc-lens.server')

local M = {}

---@class ctmc_lens.Setup
---@field constants { name: string, type: string, value: string?, files: string[] }[]
---@field models string[]
---@field queries string[]
---@field values { name: string, value: string }[]

---@param uri string
---@param act fun(setup: ctmc_lens.Setup)
local function with_setup(uri, act)
  server.execute('setup', { uri = uri }, act)
end

---@param command string
---@param target ctmc_lens.Target
---@param files string
local function keep(command, target, files)
  local places = { 'Remember it, and change no file', 'Write it to ' .. files }
  vim.ui.select(places, { prompt = 'Where to keep it:' }, function(_, index)
    if index then
      target.write = index == 2
      server.change(command, target)
    end
  end)
end

---@param target ctmc_lens.Target
---@param words? string[] values, which are then remembered without a question
function M.constants(target, words)
  if words and #words > 0 then
    return with_setup(target.uri, function(setup)
      local given = { (table.concat(words, ' '):gsub('([^,%s])%s+([%a_][%w_]*%s*=)', '%1, %2')) }
      -- The server forgets a constant that is left out.
      for _, constant in ipairs(setup.constants) do
        if constant.value and not given[1]:find('%f[%w_]' .. vim.pesc(constant.name) .. '%s*=') then
          table.insert(given, constant.name .. '=' .. constant.value)
        end
      end
      server.change('giveConstants', { uri = target.uri, constants = table.concat(given, ', ') })
    end)
  end
  with_setup(target.uri, function(setup)
    if #setup.constants == 0 then
      return server.tell('every constant has its value in a file')
    end
    local parts, files = {}, {} ---@type string[], table<string, true>
    for index, constant in ipairs(setup.constants) do
      parts[index] = constant.name .. '=' .. (constant.value or '')
      for _, file in ipairs(constant.files) do
        files[file] = true
      end
    end
    local count = vim.tbl_count(files)
    ---@param text string
    ---@param prompt string
    local function ask(text, prompt)
      vim.ui.input({ prompt = prompt, default = text }, function(constants)
        if constants then
          server.execute('giveConstants', { uri = target.uri, constants = constants, check = true }, function()
            local where = count == 1 and next(files) or count .. ' files'
            keep('giveConstants', { uri = target.uri, constants = constants }, where)
          end, function(message)
            ask(constants, message .. '. Constants: ')
          end)
        end
      end)
    end
    ask(table.concat(parts, ', '), 'Constants: ')
  end)
end

---@param target ctmc_lens.Target
function M.model(target)
  with_setup(target.uri, function(setup)
    if #setup.models == 0 then
      return server.tell('this file has no choice of models')
    end
    vim.ui.select(setup.models, { prompt = 'The model for these properties:' }, function(model)
      if model then
        keep('chooseModel', { uri = target.uri, model = model }, 'this file')
      end
    end)
  end)
end

---@param uri string
---@param prompt string
---@param act fun(query: integer)
function M.pick_query(uri, prompt, act)
  with_setup(uri, function(setup)
    if #setup.queries == 0 then
      return server.tell('neither the model nor its property files have a query')
    end
    vim.ui.select(setup.queries, { prompt = prompt }, function(_, index)
      if index then
        act(index - 1)
      end
    end)
  end)
end

---@param target ctmc_lens.Target
function M.follow(target)
  M.pick_query(target.uri, 'The query that the hints follow:', function(query)
    server.change('follow', { uri = target.uri, query = query })
  end)
end

return M
