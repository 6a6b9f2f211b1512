-- Windows that show what the plugin writes, and are no file.

local M = {}

--- The buffer of this name, in a window of this tab that gets the cursor.
---@param name string
---@param split 'below'|'right'
---@return integer buffer
function M.open(name, split)
  local address = 'ctmc-lens://' .. name
  local buffer = vim.fn.bufadd(address)
  local options = vim.bo[buffer]
  options.buftype, options.bufhidden, options.swapfile, options.modeline = 'nofile', 'wipe', false, false
  vim.fn.bufload(buffer)
  local window = vim.fn.bufwinid(buffer)
  if window == -1 then
    window = vim.api.nvim_open_win(buffer, false, { split = split })
    vim.wo[window][0].wrap, vim.wo[window][0].number, vim.wo[window][0].spell = false, false, false
  end
  vim.api.nvim_set_current_win(window)
  vim.keymap.set('n', 'q', '<Cmd>close<CR>', { buffer = buffer, nowait = true, desc = 'Close' })
  return buffer
end

---@param buffer integer
---@param lines string[]
function M.fill(buffer, lines)
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, lines)
  vim.bo[buffer].modifiable = false
end

return M
