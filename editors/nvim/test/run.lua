-- Runs each test in a Neovim of its own. An argument picks tests by name.

local folder = vim.fs.dirname(arg[0])
local Editor = dofile(folder .. '/editor.lua')

local counts = { ok = 0, FAILED = 0, skipped = 0 }

--- A body that returns a reason has skipped its test.
local function test(name, body)
  if arg[1] and not name:find(arg[1], 1, true) then
    return
  end
  local editor = Editor.new()
  local passed, remark = pcall(body, editor)
  editor:stop()
  local outcome = not passed and 'FAILED' or remark and 'skipped' or 'ok'
  counts[outcome] = counts[outcome] + 1
  io.stdout:write(('%-8s%s%s\n'):format(outcome, name, remark and ': ' .. remark or ''))
end

dofile(folder .. '/plugin.lua')(test)
io.stdout:write(
  ('Neovim %s: %d passed, %d failed, %d skipped\n'):format(vim.version(), counts.ok, counts.FAILED, counts.skipped)
)
vim.cmd.cquit({ count = (counts.FAILED > 0 or counts.ok + counts.skipped == 0) and 1 or 0 })
