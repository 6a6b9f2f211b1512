-- Shows lenses on lines of their own. Neovim's own do not wrap, so the numbers run off the screen.

local server = require('ctmc-lens.server')

local M = {}

local namespace = vim.api.nvim_create_namespace('ctmc-lens.lenses')

local SEPARATOR = ' · '
local SETTLE_MS = 50

---@type table<integer, { version: integer, lenses: lsp.CodeLens[] }>
local known = {}

--- Counts each buffer's refreshes, so that only the last one is shown.
---@type table<integer, integer>
local rounds = {}

---@param buffer integer
---@return integer
local function text_width(buffer)
  local width = vim.o.columns
  for _, window in ipairs(vim.fn.win_findbuf(buffer)) do
    local info = assert(vim.fn.getwininfo(window)[1])
    -- A sign column may open after this.
    width = math.min(width, info.width - info.textoff - 2)
  end
  return width
end

--- Breaks between lenses where it can, else between results, and between words where it must.
---@param titles string[]
---@param width integer
---@return string[]
local function wrapped(titles, width)
  local rows = {} ---@type string[]
  ---@param glue string
  ---@param text string
  local function add(glue, text)
    local joined = #rows > 0 and rows[#rows] .. glue .. text
    if rows[#rows] == '' then
      rows[#rows] = text
    elseif joined and vim.fn.strdisplaywidth(joined) <= width then
      rows[#rows] = joined
    else
      rows[#rows + 1] = text
    end
  end
  ---@param text string
  ---@param at string
  ---@return string[]
  local function pieces(text, at)
    return vim.fn.strdisplaywidth(text) <= width and { text } or vim.split(text, at, { plain = true })
  end
  for _, title in ipairs(titles) do
    local results = pieces(title, SEPARATOR)
    if #results > 1 then
      rows[#rows + 1] = ''
    end
    for _, result in ipairs(results) do
      for index, word in ipairs(pieces(result, ' ')) do
        add(index == 1 and SEPARATOR or ' ', word)
      end
    end
  end
  return rows
end

---@param buffer integer
function M.draw(buffer)
  local shown = known[buffer]
  if not shown or shown.version ~= vim.lsp.util.buf_versions[buffer] then
    return
  end
  local titles = {} ---@type table<integer, string[]>
  for _, lens in ipairs(shown.lenses) do
    local line = lens.range.start.line
    titles[line] = vim.list_extend(titles[line] or {}, { lens.command and lens.command.title })
  end

  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  for line, on_line in pairs(titles) do
    local text = vim.api.nvim_buf_get_lines(buffer, line, line + 1, false)[1] or ''
    local indent = (' '):rep(vim.fn.strdisplaywidth(text:match('^%s*') or ''))
    local rows = {}
    for index, row in ipairs(wrapped(on_line, text_width(buffer) - #indent - 2)) do
      rows[index] = { { indent .. (index == 1 and '└ ' or '  ') .. row, 'LspCodeLens' } }
    end
    vim.api.nvim_buf_set_extmark(buffer, namespace, line, 0, { virt_lines = rows, strict = false })
  end
end

--- Neovim would show the lenses a second time, once `vim.lsp.codelens` is on.
---@param client vim.lsp.Client
function M.take_over(client)
  assert(client.server_capabilities).codeLensProvider = nil
end

--- Asks for the lenses once typing pauses.
---@param buffer integer
function M.refresh(buffer)
  local round = (rounds[buffer] or 0) + 1
  rounds[buffer] = round
  vim.defer_fn(function()
    local client = vim.api.nvim_buf_is_loaded(buffer) and server.client(buffer)
    if not client or rounds[buffer] ~= round then
      return
    end
    local version = vim.lsp.util.buf_versions[buffer]
    local params = { textDocument = vim.lsp.util.make_text_document_params(buffer) }
    client:request('textDocument/codeLens', params, function(failure, lenses)
      if not failure and rounds[buffer] == round and vim.api.nvim_buf_is_loaded(buffer) then
        known[buffer] = { version = version, lenses = type(lenses) == 'table' and lenses or {} }
        M.draw(buffer)
      end
    end, buffer)
  end, SETTLE_MS)
end

---@param buffer integer
function M.clear(buffer)
  known[buffer] = nil
  rounds[buffer] = (rounds[buffer] or 0) + 1
  if vim.api.nvim_buf_is_loaded(buffer) then
    vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  end
end

--- Runs a lens of the cursor's line, or else offers those of the whole buffer.
function M.run()
  local buffer, line = vim.api.nvim_get_current_buf(), vim.fn.line('.') - 1
  local here, all = {}, {} ---@type lsp.Command[], lsp.Command[]
  for _, lens in ipairs(known[buffer] and known[buffer].lenses or {}) do
    if lens.command and lens.command.command ~= '' then
      table.insert(all, lens.command)
      if lens.range.start.line == line then
        table.insert(here, lens.command)
      end
    end
  end

  ---@param command lsp.Command?
  local function execute(command)
    local client = server.client(buffer)
    if client and command then
      client:exec_cmd(command, { bufnr = buffer })
    end
  end
  if #here == 1 then
    execute(here[1])
  elseif #all == 0 then
    server.tell('this buffer has no lenses')
  else
    vim.ui.select(#here > 0 and here or all, {
      prompt = 'Lens:',
      format_item = function(command)
        return command.title
      end,
    }, execute)
  end
end

return M
