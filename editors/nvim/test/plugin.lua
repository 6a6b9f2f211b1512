local UNDERLINED = [[vim.iter(vim.api.nvim_buf_get_extmarks(0, -1, 0, -1, { details = true }))
  :any(function(mark) return mark[4].hl_group == 'DiagnosticUnderlineError' and mark[2] == 11 end)]]

local function picture(nvim, name)
  nvim:wait(name, function()
    return nvim:read(name):find('</svg>') ~= nil
  end)
  return nvim:read(name)
end

return function(test)
  test('underlines a wrong claim, and clears it when mended', function(nvim)
    nvim:start('claims.ctmc')
    nvim:sees('✗[^\n]*relation R')
    nvim:finds(UNDERLINED, true)
    nvim:type('12G0fqcwbrisk<Esc>')
    nvim:sees('✓[^\n]*relation R')
    nvim:finds(UNDERLINED, false)
  end)

  test('applies a quick fix', function(nvim)
    nvim:start('claims.ctmc')
    nvim:sees('ε = 0.1, δ = 0.1 · up to date')
    nvim:finds(UNDERLINED, true)
    nvim:type('12G0fsgra')
    nvim:choose('Raise')
    nvim:sees('δ = 0.4%d* · up to date')
    nvim:sees('✓[^\n]*relation R')
  end)

  test('hovers and renames a state', function(nvim)
    nvim:start('claims.ctmc')
    nvim:sees('6 states')
    nvim:type('5G0wwK')
    nvim:sees('[Bb]isimilar to')
    nvim:type('lgrn')
    nvim:sees('New Name: slow')
    nvim:type('<C-u>steady<CR>')
    nvim:sees('start %-> steady.*state steady.*steady ~ quick')
  end)

  test('shows the lenses and hovers of the cluster model', function(nvim)
    if not nvim:copy_shared('models/cluster') then
      return '../shared is missing'
    end
    local statements =
      { '//@ const N = 16;', '//@ tolerance epsilon = 0.001, delta = 0.01;', '//@ query P=? [ F<=100 !"minimum" ];' }
    nvim:write('cluster.sm', vim.list_extend(statements, vim.fn.readfile(nvim.folder .. '/cluster.sm')))
    nvim:start('cluster.sm')
    nvim:sees('10,132 states · 5,117 strong classes · 8,351 bisimilar pairs')
    nvim:sees('P = 4.99e%-5')
    nvim:type('/^ctmc<CR>K')
    nvim:sees('left_n=16')
    nvim:type('3G0fPK')
    nvim:sees('P = 4.99%d+e%-5.*uniformization bound')
  end)

  test('gives the cluster its constants, reads its properties, changes a rate, walks to an outage', function(nvim)
    if not nvim:copy_shared('models/cluster') then
      return '../shared is missing'
    end
    local untouched = nvim:read('cluster.sm')
    nvim:start('cluster.sm')
    nvim:sees('N and T have no values yet')
    nvim:type('6G:CtmcLens<CR>')
    nvim:sees('Constants: N=, T=')
    nvim:type('<C-u>N=4, T=50<CR>')
    nvim:choose('Remember')
    nvim:sees('820 states')
    assert(nvim:read('cluster.sm') == untouched and not nvim:eval('vim.bo.modified'))

    nvim:type(':CtmcLens properties all.csv<CR>')
    nvim:sees('wrote')
    assert(select(2, vim.trim(nvim:read('all.csv')):gsub('\n', '')) == 8)
    nvim:type(':CtmcLens properties<CR>')
    local values = {
      below_min = '1.46%d*e%-4',
      operational = '99.[89]',
      premium_steady = '0.99992',
      qos1 = '4.0[34]%d*e%-5',
      qos2 = '3.6[78]%d*e%-6',
      qos3 = ' 1 ',
      qos4 = ' 0 ',
      repairs = '0.82',
    }
    for name, value in pairs(values) do
      nvim:sees(name .. '[^\n]*' .. value)
    end
    nvim:type('<C-w>p:11s/500/250/<CR>:write<CR>gg')
    nvim:sees('since the last save.-[qb][oe][sl][%d_o]')
    nvim:sees('repairs[^\n]*1%.6%d')

    nvim:type('<C-w>o23Gzt:CtmcLens path<CR>')
    nvim:choose('"qos1"')
    nvim:sees('State at step [1-9]')
    assert(not nvim:screen():find('labels:[^\n]*minimum'), nvim:screen())
    nvim:type('uuuuuuuu')
    nvim:sees('State at step 0 of [1-9].*labels:[^\n]*premium')
    nvim:sees('▶[^\n]*ws_fail')
    nvim:type('n')
    nvim:sees('State at step 1 of')
    nvim:type('sgg/^Moves<CR>j')
    nvim:sees('State at step 0 of 0')
    nvim:type('<CR>')
    nvim:sees('State at step 1 of 1.*%*')
    nvim:type('R')
    nvim:sees('State at step 21 of 21')

    nvim:type('q:edit premium_steady.csl<CR>')
    nvim:sees('N = 4, as remembered.*S = 0.9998')
    nvim:type(':edit repairs.csl<CR>')
    nvim:sees('R = 1.6')
  end)

  test('changes a lens on save', function(nvim)
    nvim:start('machine.sm')
    nvim:sees('└ P = 0.632')
    nvim:type('6G$hr2')
    nvim:sees('└ stale[^\n]* was P = 0.632')
    nvim:type(':write<CR>')
    nvim:sees('└ P = 0.865')
    nvim:sees('since the last save')
    nvim:type('2G:CtmcLens<CR>')
    nvim:choose('P = 0.865')
    nvim:sees('P = 0.864665')
  end)

  test('asks for a missing constant', function(nvim)
    nvim:start('open.sm')
    nvim:sees('└ LAST has no value yet.*not analysed')
    nvim:type('3G:CtmcLens<CR>')
    nvim:sees('Constants: LAST=')
    nvim:type('1.5<CR>')
    nvim:sees('must be a whole number')
    nvim:type('<BS><BS><BS>4<CR>')
    nvim:choose('Write it to open.sm')
    nvim:sees('//@ const LAST = 4;')
    nvim:sees('5 states')
  end)

  test('offers the choice of model in a lens, and remembers it in the next Neovim', function(nvim)
    nvim:write('some.pctl', { 'S=? [ n=6 ]' })
    nvim:start('some.pctl')
    nvim:sees('models in this folder')
    nvim:type(':CtmcLens<CR>')
    nvim:choose('model.pm')
    nvim:choose('Remember')
    nvim:sees('S = ')
    nvim:stop()
    nvim:start('some.pctl')
    nvim:sees('on model.pm, as remembered.*S = ')
  end)

  test('shows each lens once when Neovim’s own are turned on', function(nvim)
    nvim:start('machine.sm', '--cmd', 'lua if vim.lsp.codelens.enable then vim.lsp.codelens.enable(true) end')
    nvim:sees('└ P = 0.632')
    nvim:eval('(vim.lsp.codelens.enable or function() vim.lsp.codelens.refresh() end)(true)')
    nvim:type('6G$hr2:write<CR>')
    nvim:sees('└ P = 0.865')
    nvim:sees('since the last save')
    assert(select(2, nvim:screen():gsub('2 states', '')) == 1, nvim:screen())
  end)

  test('opens a lens’s plot, and writes a graph with names as text', function(nvim)
    nvim:start('machine.sm')
    nvim:sees('└ P = 0.632')
    nvim:type(':CtmcLens plot delta=0.3 log plot.svg<CR>')
    local written = picture(nvim, 'plot.svg')
    nvim:type('2G:CtmcLens<CR>')
    nvim:choose('Plot')
    assert(picture(nvim, 'viewed.svg'):find('down'))
    assert(picture(nvim, 'viewed.svg') ~= written)

    nvim:type(':edit markup.ctmc<CR>')
    nvim:sees('markup.ctmc ε')
    nvim:type(':CtmcLens graph graph.svg<CR>')
    assert(picture(nvim, 'graph.svg'):find('&lt;img src=x'))
    assert(not picture(nvim, 'graph.svg'):find('<script'))
  end)

  test('opens a state space without writing it, and compares', function(nvim)
    nvim:start('model.pm')
    nvim:sees('7 states')
    nvim:type(':CtmcLens states<CR>')
    nvim:sees('%.ctmc ε[^\n]*up to date')
    nvim:sees('7 states.*7 states')
    assert(nvim:eval('vim.fn.filereadable(vim.api.nvim_buf_get_name(0))') == 0)
    nvim:type(':quit<CR>:CtmcLens compare machine.sm<CR>')
    nvim:finds('vim.bo.filetype', 'markdown')
    nvim:finds([[vim.fn.search('bisimilar', 'nw') > 0]], true)
    nvim:type(':quit<CR>:edit machine.sm<CR>')
    nvim:sees('P = 0.632')
    nvim:type(':CtmcLens compare wear=0.2<CR>')
    nvim:sees('0.8647')
  end)

  test('serves explicit files, and follows a loaded file on disk', function(nvim)
    nvim:start('RING.TRA')
    nvim:sees('3 states')
    nvim:type('3G0K')
    nvim:sees('[Ee]xit rate%W+4')
    nvim:write('elsewhere/ring.tra', { '4 4', '0 1 1', '1 2 1', '2 3 1', '3 0 1' })
    nvim:write('far.ctmc', { 'chain Ring = load "elsewhere/ring.tra";' })
    nvim:type(':edit far.ctmc<CR>')
    nvim:sees('4 states')
    nvim:write('elsewhere/ring.tra', { '2 2', '0 1 1', '1 0 1' })
    nvim:sees('2 states')
  end)

  test('takes .pm, .props and .csl files only if they read like PRISM', function(nvim)
    nvim:write('style.csl', { '<?xml version="1.0"?>', '<style/>' })
    nvim:write('steady.CSL', { 'S=? [ n=6 ]' })
    nvim:start('model.props')
    nvim:sees('P = 0.554')
    local filetypes =
      { ['Script.pm'] = 'perl', ['Build.props'] = '', ['style.csl'] = 'xml', ['steady.CSL'] = 'prism-properties' }
    for file, filetype in pairs(filetypes) do
      nvim:type(':edit ' .. file .. '<CR>')
      nvim:finds([[{ vim.fn.expand('%'), vim.bo.filetype }]], { file, filetype })
    end
  end)

  test('colours with semantic tokens, then with the parsers once they are built', function(nvim)
    local function captured(line, column, capture)
      nvim:finds(
        ([[vim.iter(vim.treesitter.get_captures_at_pos(0, %d, %d)):any(function(found)
        return vim.startswith(found.capture, %q) end)]]):format(line, column, capture),
        true
      )
    end
    nvim:start('machine.sm')
    nvim:finds([[vim.tbl_get(vim.lsp.semantic_tokens.get_at_pos(0, 7, 0) or {}, 1, 'type')]], 'keyword')
    nvim:type(':CtmcLens parsers<CR>')
    nvim:sees('the parsers are built')
    captured(7, 0, 'keyword')
    captured(0, 17, 'number')
    nvim:type(':edit claims.ctmc<CR>')
    captured(2, 0, 'keyword')
    nvim:type(':edit model.props<CR>')
    captured(1, 9, 'number')
  end)

  test('passes on settings, and has help and a health check', function(nvim)
    nvim:start(
      'markup.ctmc',
      '--cmd',
      "lua vim.lsp.config('ctmc_lens', { settings = { ctmcLens = { epsilon = 0.25 } } })"
    )
    nvim:sees('ε = 0.25, δ = 0.05')
    nvim:type(':help :CtmcLens<CR>')
    nvim:sees('Run a lens of this line')
    nvim:type(':checkhealth ctmc-lens<CR>')
    nvim:sees('OK ctmc%-lens %d')
  end)

  test('says what to do about a missing server', function(nvim)
    nvim:start('markup.ctmc', '--cmd', "lua vim.lsp.config('ctmc_lens', { cmd = { 'absent' } })")
    nvim:sees('"absent" was not found. Put it on PATH')
  end)

  test('reports a crash, and restarts', function(nvim)
    nvim:write('bin/traced', { '#!/bin/sh', 'echo $$ > server.pid', 'exec ctmc-lens lsp' })
    vim.fn.setfperm(nvim.folder .. '/bin/traced', 'rwx------')
    nvim:start('claims.ctmc', '--cmd', "lua vim.lsp.config('ctmc_lens', { cmd = { 'traced' } })")
    nvim:sees('6 states')
    vim.uv.kill(tonumber(nvim:read('server.pid')), 'sigkill')
    nvim:sees('the server crashed')
    nvim:wait('the lenses to go', function()
      return not nvim:screen():find('6 states')
    end)
    nvim:type(':CtmcLens restart<CR>')
    nvim:sees('6 states')
  end)
end
