-- Drives `chartlog lsp` through Neovim's own client, set up as the manual says.
--   nvim --headless --clean -l editor/tests/neovim.lua

local root = vim.fs.dirname(vim.fs.dirname(vim.fs.dirname(vim.fs.abspath(arg[0]))))
local manual = table.concat(vim.fn.readfile(root .. "/docs/language-server.md"), "\n")
vim.cmd("filetype on")
assert(loadstring(manual:match("```lua\n(.-)```")))()

local function await(what, observe, expected)
  local seen
  local came = vim.wait(60000, function()
    seen = observe()
    return vim.deep_equal(seen, expected)
  end, 20)
  assert(came, ("%s: expected %s, but saw %s"):format(what, vim.inspect(expected), vim.inspect(seen)))
  print("ok: " .. what .. "\n")
end

local folder = vim.fn.tempname()
vim.fn.mkdir(folder)

local function open(name, lines)
  vim.fn.writefile(lines, folder .. "/" .. name)
  vim.cmd.split(folder .. "/" .. name)
  await(name .. " has the server", function() return #vim.lsp.get_clients({ bufnr = 0 }) end, 1)
  return vim.api.nvim_get_current_buf(), vim.api.nvim_get_current_win()
end

-- Each as its code, its line and the text that Neovim underlines.
local function diagnostics(buffer)
  return function()
    return vim.tbl_map(function(it)
      local line = vim.api.nvim_buf_get_lines(buffer, it.lnum, it.lnum + 1, false)[1] or ""
      return ("%s %d %s"):format(it.code, it.lnum + 1, line:sub(it.col + 1, it.end_col))
    end, vim.diagnostic.get(buffer))
  end
end

local function hints(buffer)
  return function()
    return vim.tbl_map(function(it) return it.inlay_hint.label end, vim.lsp.inlay_hint.get({ bufnr = buffer }))
  end
end

local stored = {
  "# 🐟 An NP is a noun phrase.",
  "S -> NP VP",
  "NP -> 'she' | '🐟' | 'café' NP | 'NP' NPs",
  "NPs -> NP NP",
  "VP -> 'eats' NP",
}
local suite, suite_window = open("fish.suite", { "she eats café 🐟", "* 🐟 etas she" })
local grammar = open("fish.cfg", stored)
await("the suite has verdicts", hints(suite), { "✓ 1 parse", "✓ 0 parses" })
await("a word that the grammar lacks is marked", diagnostics(suite), { "unknown-word 2 etas" })

vim.api.nvim_buf_set_lines(grammar, -1, -1, true, { "VP -> '🐟' 'é' 'open", "VP '🐟'" })
await("two errors appear", diagnostics(grammar), { "error 6 'open", "error 7 '🐟'" })
vim.api.nvim_buf_set_lines(grammar, 5, 7, true, {})
await("they go", diagnostics(grammar), {})

vim.fn.search("'café' N", "e")
vim.lsp.buf.rename("Größe")
await("a rename changes every use and nothing else", function()
  return vim.api.nvim_buf_get_lines(grammar, 0, -1, true)
end, {
  "# 🐟 An NP is a noun phrase.",
  "S -> Größe VP",
  "Größe -> 'she' | '🐟' | 'café' Größe | 'NP' NPs",
  "NPs -> Größe Größe",
  "VP -> 'eats' Größe",
})

vim.fn.search("Größe V", "e")
vim.lsp.buf.definition()
await("the cursor goes to a definition", function() return vim.api.nvim_win_get_cursor(0) end, { 5, 0 })

vim.cmd([[3s/'🐟' | //]])
await("an unsaved edit breaks a sentence", hints(suite), { "✗ 0 parses, should have some", "✓ 0 parses" })
await("the word where it dies is marked", function() return diagnostics(suite)()[1] end, "failed 1 🐟")
assert(vim.deep_equal(vim.fn.readfile(folder .. "/fish.cfg"), stored))

vim.api.nvim_win_set_cursor(suite_window, { 1, #"she " })
local params = vim.lsp.util.make_position_params(suite_window, "utf-16")
local _, reply = next(vim.lsp.buf_request_sync(suite, "textDocument/completion", params, 60000))
await("completion offers the next word", function()
  return vim.tbl_map(function(item) return item.label end, reply.result.items)
end, { "eats" })
