//! A real editor, with the set-up that the manual gives.

use std::path::Path;

use super::{MAIN, program_with};
use crate::support::{BESKID, find_tool, repository};

/// Prints the diagnostics, takes the first code action, waits until none is left, and saves.
const USER: &str = "
local function edit()
  vim.cmd('edit Src/Main.bd')
  assert(vim.wait(120000, function() return #vim.diagnostic.get(0) > 0 end, 10), 'no diagnostic came')
  local found = vim.diagnostic.get(0)[1]
  io.stdout:write(found.lnum, ':', found.col, ' ', vim.split(found.message, '\\n')[1], '\\n')
  vim.api.nvim_win_set_cursor(0, { found.lnum + 1, found.col })
  vim.ui.select = function(actions, _, choose) choose(actions[1]) end
  vim.lsp.buf.code_action()
  assert(vim.wait(120000, function() return #vim.diagnostic.get(0) == 0 end, 10), 'the diagnostic stayed')
  vim.cmd('write')
end
local succeeded, problem = pcall(edit)
io.stderr:write(problem or '')
vim.cmd(succeeded and 'quitall' or 'cquit')
";

#[test]
fn neovim_shows_the_warning_of_a_mod_and_applies_its_fix() {
    let Some(nvim) = find_tool("nvim") else { return };
    let manual = std::fs::read_to_string(repository().join("spec/editors.md")).unwrap();
    let set_up = manual.split_once("```lua\n").unwrap().1.split_once("```").unwrap().0;
    let main = "i32 Main() {\n    i64 x = 2;\n    return /* żleb 😀 */ i32(x + x);\n}\n";
    let project = program_with("doubling", main);
    project.write("../init.lua", set_up).write("../user.lua", USER);

    let path = format!("{}:{}", Path::new(BESKID).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let arguments = ["--headless", "-n", "-i", "NONE", "-u", "../init.lua", "-c", "luafile ../user.lua"];
    let neovim = project.tool(nvim).arguments(arguments).env("PATH", path).env("HOME", project.path(".."));
    neovim.run().succeeds().prints("2:32 a value is added to itself\n");
    assert_eq!(project.read(MAIN), main.replace("x + x", "x * 2"));
}
