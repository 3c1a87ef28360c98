//! Renames that reach a file's name, and names whose meaning a mod or a block gives them.

use serde_json::{Value, json};

use super::MAIN;
use super::client::Editor;
use crate::support::Project;

const CART: &str = "Src/Shop/Cart.bd";

fn rename(editor: &mut Editor<'_>, path: &str, marked: &str, name: &str) -> Result<Value, String> {
    let mut params = editor.at(path, marked);
    params["newName"] = json!(name);
    let request = editor.ask("textDocument/rename", params);
    editor.answer(request).map_err(|_| editor.last_error.clone())
}

#[test]
fn a_module_is_renamed_with_its_file_and_the_type_of_its_name() {
    let main = "use Shop.Cart;\n\ni32 Main() {\n    Shop.Cart cart = Cart.New();\n    return cart.count;\n}\n";
    let cart = "pub type Cart { i32 count }\n\npub Cart New() => Cart { count: 0 };\n";
    let project = Project::program(main);
    project.write(CART, cart).write("Src/Shop/Till.bd", "");
    let capabilities = json!({ "workspace": { "workspaceEdit": { "resourceOperations": ["rename"] } } });
    let mut editor = Editor::with_capabilities(&project, capabilities);
    editor.open(MAIN).open(CART).shows(MAIN, &[]);
    for (file, marked) in [(MAIN, "use Shop.Ca|rt"), (CART, "type Ca|rt")] {
        let edit = rename(&mut editor, file, marked, "Basket").unwrap();
        let [of_main, of_cart, moved] = &edit["documentChanges"].as_array().unwrap()[..] else { panic!("{edit}") };
        assert_eq!(editor.applied(MAIN, &of_main["edits"]), main.replace("Cart", "Basket"));
        assert_eq!(editor.applied(CART, &of_cart["edits"]), cart.replace("Cart", "Basket"));
        let (from, to) = (editor.uri(CART), editor.uri("Src/Shop/Basket.bd"));
        assert_eq!(*moved, json!({ "kind": "rename", "oldUri": from, "newUri": to }));
    }
    assert!(rename(&mut editor, CART, "type Ca|rt", "Till").unwrap_err().contains("`Till.bd` exists"));
    assert!(rename(&mut editor, MAIN, "use Sh|op", "Store").unwrap_err().contains("is named after"));
    editor.edit(MAIN, "return", "return ").shows(MAIN, &[]);

    let mut editor = Editor::start(&project);
    assert!(rename(editor.open(CART), CART, "type Ca|rt", "Basket").unwrap_err().contains("would not check"));
}

#[test]
fn a_type_parameter_of_a_block_is_declared_by_its_target() {
    let main =
        "pub type Box<Item> { Item held }\n\nextend type Box<T> {\n    pub T Get() => held;\n}\n\nunit Main() {}\n";
    let project = Project::program(main);
    let mut editor = Editor::start(&project);
    let edit = rename(editor.open(MAIN), MAIN, "pub |T Get", "Held").unwrap();
    assert_eq!(editor.after(&edit)[MAIN], main.replace('T', "Held"));
}

#[test]
fn an_argument_of_an_attribute_means_what_it_does_where_a_mod_puts_it() {
    let project = Project::fixture("run/sdk/contracts_and_delegation");
    let mut editor = Editor::start(&project);
    editor.open(MAIN).shows(MAIN, &[]);
    assert!(editor.hover(MAIN, "this.le|ft)]").contains("i64 left"));
    for (marked, name, expected) in
        [("i64 le|ft", "rest", "(count <= this.rest)]"), ("Requires(cou|nt > 0", "sold", "Sell(i64 sold)")]
    {
        let edit = rename(&mut editor, MAIN, marked, name).unwrap();
        assert!(editor.after(&edit)[MAIN].contains(expected));
    }
}

#[test]
fn a_role_is_known_as_the_key_of_a_dependency() {
    let project = Project::fixture("run/sdk/slots");
    let (mut editor, file) = (Editor::start(&project), "loud/Src/Shouter.bd");
    assert_eq!(editor.open(file).definition(file, "Depends(Vo|ice").1, "pub contract «Voice» {");
}
