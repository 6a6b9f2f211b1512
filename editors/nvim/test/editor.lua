-- A second Neovim in a terminal, with nothing but the plugin on its runtime path. Tests type and read its screen.

local Editor = {}
Editor.__index = Editor

-- Only a failing test waits this long.
local PATIENCE_MS = 1000 * tonumber(vim.env.CTMC_LENS_PATIENCE or 120)

local plugin = vim.fn.fnamemodify(debug.getinfo(1, 'S').source:sub(2), ':p:h:h')
Editor.repository = vim.fn.fnamemodify(plugin, ':h:h')

function Editor.new()
  local self = setmetatable({ folder = vim.fn.tempname() .. ' modèles' }, Editor)
  assert(vim.system({ 'cp', '-R', plugin .. '/../fixtures', self.folder }):wait().code == 0)
  for _, viewer in ipairs({ 'xdg-open', 'open' }) do
    self:write('bin/' .. viewer, { '#!/bin/sh', 'cp "$1" viewing && mv viewing viewed.svg' })
    vim.fn.setfperm(self.folder .. '/bin/' .. viewer, 'rwx------')
  end
  return self
end

--- Makes the folder an untouched copy of one in ../shared. False if that is missing, which CI=true forbids.
function Editor:copy_shared(name)
  local source = self.repository .. '/../shared/' .. name
  if vim.fn.isdirectory(source) == 0 then
    assert(vim.env.CI ~= 'true', source .. ' is missing')
    return false
  end
  self.folder = self.folder .. '/' .. vim.fs.basename(name)
  assert(vim.system({ 'cp', '-R', source, self.folder }):wait().code == 0)
  assert(vim.system({ 'chmod', '-R', 'u+w', self.folder }):wait().code == 0)
  return true
end

function Editor:write(name, lines)
  vim.fn.mkdir(vim.fs.dirname(self.folder .. '/' .. name), 'p')
  vim.fn.writefile(lines, self.folder .. '/' .. name)
end

function Editor:read(name)
  local path = self.folder .. '/' .. name
  return vim.fn.filereadable(path) == 1 and table.concat(vim.fn.readfile(path), '\n') or ''
end

function Editor:start(file, ...)
  local socket = vim.fn.tempname()
  local command =
    { vim.v.progpath, '--clean', '-n', '--listen', socket, '--cmd', 'set rtp^=' .. vim.fn.fnameescape(plugin) }
  -- Room for messages, which would otherwise wait for a key.
  vim.list_extend(
    command,
    { '--cmd', "set cmdheight=5 statusline=%t\\ %{v:lua.require'ctmc-lens'.status()}", file, ... }
  )
  vim.o.columns, vim.o.lines = 100, 60
  -- Without a screen, only a floating window takes that size.
  local window = { relative = 'editor', row = 0, col = 0, width = 100, height = 60, style = 'minimal' }
  vim.api.nvim_open_win(vim.api.nvim_create_buf(false, true), true, window)
  self.terminal = vim.api.nvim_get_current_buf()
  local env = { PATH = self.folder .. '/bin:' .. vim.env.PATH }
  env.XDG_DATA_HOME, env.XDG_STATE_HOME = self.folder .. '/data', self.folder .. '/state'
  self.job = vim.fn.jobstart(command, { term = true, cwd = self.folder, env = env })
  self:wait('Neovim to start', function()
    local connected, channel = pcall(vim.fn.sockconnect, 'pipe', socket, { rpc = true })
    self.channel = connected and channel
    return connected
  end)
  self:sees(file)
end

function Editor:stop()
  if self.job then
    vim.fn.jobstop(self.job)
    vim.fn.jobwait({ self.job }, PATIENCE_MS)
  end
end

function Editor:screen()
  return table.concat(vim.api.nvim_buf_get_lines(self.terminal, 0, -1, false), '\n')
end

function Editor:wait(what, condition)
  if not vim.wait(PATIENCE_MS, condition, 20) then
    error(('waited in vain for %s. The screen:\n%s'):format(what, vim.trim(self:screen())), 0)
  end
end

--- Waits until the screen matches a Lua pattern.
function Editor:sees(pattern)
  self:wait(pattern, function()
    return self:screen():find(pattern) ~= nil
  end)
end

function Editor:type(keys)
  vim.rpcrequest(self.channel, 'nvim_input', keys)
end

--- Picks from the numbered list on the screen.
function Editor:choose(start)
  local entry = '(%d+): ' .. start
  self:sees(entry)
  self:type(self:screen():match(entry) .. '<CR>')
end

function Editor:eval(expression)
  return vim.rpcrequest(self.channel, 'nvim_exec_lua', 'return ' .. expression, {})
end

--- Waits until a Lua expression has a value.
function Editor:finds(expression, expected)
  self:wait(expression .. ' to be ' .. vim.inspect(expected), function()
    return not vim.rpcrequest(self.channel, 'nvim_get_mode').blocking
      and vim.deep_equal(self:eval(expression), expected)
  end)
end

return Editor
