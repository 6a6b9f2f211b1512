-- The state of each buffer's analysis, and the sign beside each claim.

local M = {}

---@class ctmc_lens.Status
---@field uri string
---@field version integer
---@field epsilon number
---@field delta number
---@field state 'analysing'|'current'|'stale'|'blocked'
---@field message string
---@field claims { range: lsp.Range, verdict: 'holds'|'fails'|'pending'|'undecided' }[]

local namespace = vim.api.nvim_create_namespace('ctmc-lens.claims')

local SIGNS = {
  holds = { text = '✓', highlight = 'DiagnosticOk' },
  fails = { text = '✗', highlight = 'DiagnosticSignError' },
  pending = { text = '…', highlight = 'Comment' },
  undecided = { text = '?', highlight = 'DiagnosticSignWarn' },
}

local WORDS =
  { analysing = 'analysing', current = 'up to date', stale = 'save to analyse', blocked = 'not analysed' }

-- Above a diagnostic's sign, which would hide the verdict.
local SIGN_PRIORITY = 20

---@type table<integer, ctmc_lens.Status>
local statuses = {}

---@param buffer integer
---@param status ctmc_lens.Status
---@return boolean
local function is_current(buffer, status)
  return status.version == vim.lsp.util.buf_versions[buffer]
end

---@param buffer integer
function M.draw(buffer)
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  local status = statuses[buffer]
  for _, claim in ipairs(status and status.claims or {}) do
    local sign = SIGNS[is_current(buffer, status) and claim.verdict or 'pending']
    vim.api.nvim_buf_set_extmark(buffer, namespace, claim.range.start.line, 0, {
      sign_text = sign.text,
      sign_hl_group = sign.highlight,
      priority = SIGN_PRIORITY,
      strict = false,
    })
  end
  vim.api.nvim_exec_autocmds('User', { pattern = 'CtmcLensStatus', modeline = false, data = { buffer = buffer } })
  vim.cmd.redrawstatus({ bang = true })
end

---@param status ctmc_lens.Status
function M.receive(status)
  local buffer = vim.uri_to_bufnr(status.uri)
  if vim.api.nvim_buf_is_loaded(buffer) then
    statuses[buffer] = status
    M.draw(buffer)
  end
end

---@param buffer integer
function M.clear(buffer)
  statuses[buffer] = nil
  if vim.api.nvim_buf_is_loaded(buffer) then
    M.draw(buffer)
  end
end

---@param buffer integer
---@return string?
function M.state(buffer)
  local status = statuses[buffer]
  return status and (is_current(buffer, status) and status.state or 'analysing')
end

---@param buffer integer
---@return string
function M.line(buffer)
  local status = statuses[buffer]
  if not status then
    return ''
  end
  local word = WORDS[M.state(buffer)]
  return ('ε = %.4g, δ = %.4g · %s'):format(status.epsilon, status.delta, word)
end

return M
