//! The names under which a mod's types are known: to the host, and in its object file.

use crate::Contract;

/// A type's identity across artifacts and machines. It has no module path.
pub fn type_id(package_id: &str, type_name: &str) -> String {
    format!("{package_id}.{type_name}")
}

/// The function that makes a registered type and calls its contract's method.
pub fn entry_symbol(type_id: &str, contract: Contract) -> String {
    format!("beskid.mod.{type_id}.{}", contract.name())
}

/// The function that makes a component.
pub fn component_symbol(type_id: &str) -> String {
    format!("beskid.mod.{type_id}.Component")
}

/// The function that views a component, made by `component_symbol`, as the role of this dotted name.
pub fn role_symbol(component_symbol: &str, role: &str) -> String {
    format!("{component_symbol}${role}")
}
