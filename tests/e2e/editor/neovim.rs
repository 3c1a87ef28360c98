//! A real editor, with the set-up that the manual gives.

use std::path::Path;

use super::{MAIN, program_with};
use crate::support::{BESKID, Outcome, Project, find_tool, repository};

/// Prints the diagnostics, takes the first code action, waits until none is left, and saves.
const FIXING: &str = "
  vim.cmd('edit Src/Main.bd')
  assert(vim.wait(120000, function() return #vim.diagnostic.get(0) > 0 end, 10), 'no diagnostic came')
  local found = vim.diagnostic.get(0)[1]
  io.stdout:write(found.lnum, ':', found.col, ' ', vim.split(found.message, '\\n')[1], '\\n')
  vim.api.nvim_win_set_cursor(0, { found.lnum + 1, found.col })
  vim.ui.select = function(actions, _, choose) choose(actions[1]) end
  vim.lsp.buf.code_action()
  assert(vim.wait(120000, function() return #vim.diagnostic.get(0) == 0 end, 10), 'the diagnostic stayed')
  vim.cmd('write')
";

/// Renames the field under the cursor, and saves every file that this has changed.
const RENAMING: &str = "
  vim.cmd('edit Src/Main.bd')
  local is_ready = function() return vim.tbl_count(vim.lsp.buf_get_clients(0)) > 0 end
  assert(vim.wait(120000, is_ready, 10), 'the server did not start')
  vim.fn.search('price')
  vim.lsp.buf.rename('cost')
  assert(vim.wait(120000, function() return vim.bo.modified end, 10), 'nothing was renamed')
  vim.cmd('wall')
";

/// Runs `steps` in Neovim. Returns `None` if that is not installed.
fn use_neovim(project: &Project, steps: &str) -> Option<Outcome> {
    let nvim = find_tool("nvim")?;
    let manual = std::fs::read_to_string(repository().join("spec/editors.md")).unwrap();
    let set_up = manual.split_once("```lua\n").unwrap().1.split_once("```").unwrap().0;
    let user = format!(
        "local succeeded, problem = pcall(function() {steps} end)
        io.stderr:write(problem or '')
        vim.cmd(succeeded and 'quitall' or 'cquit')"
    );
    project.write("../init.lua", set_up).write("../user.lua", user);

    let path = format!("{}:{}", Path::new(BESKID).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let arguments = ["--headless", "-n", "-i", "NONE", "-u", "../init.lua", "-c", "luafile ../user.lua"];
    Some(project.tool(nvim).arguments(arguments).env("PATH", path).env("HOME", project.path("..")).run())
}

#[test]
fn neovim_shows_the_warning_of_a_mod_and_applies_its_fix() {
    let main = "i32 Main() {\n    i64 x = 2;\n    return /* żleb 😀 */ i32(x + x);\n}\n";
    let project = program_with("doubling", main);
    let Some(outcome) = use_neovim(&project, FIXING) else { return };
    outcome.succeeds().prints("2:32 a value is added to itself\n");
    assert_eq!(project.read(MAIN), main.replace("x + x", "x * 2"));
}

#[test]
fn neovim_renames_a_field_across_files() {
    let main = "i32 Main() {\n    return /* żleb 😀 */ Shop.Cheap().price - 1;\n}\n";
    let shop = "pub type Line {\n    i32 price,\n}\n\npub Line Cheap() {\n    return Line { price: 1 };\n}\n";
    let project = Project::program(main);
    let Some(outcome) = use_neovim(project.write("Src/Shop.bd", shop), RENAMING) else { return };
    outcome.succeeds();
    assert_eq!([project.read(MAIN), project.read("Src/Shop.bd")], [main, shop].map(|it| it.replace("price", "cost")));
    project.run("run").succeeds();
}
