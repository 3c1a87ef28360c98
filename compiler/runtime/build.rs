fn main() {
    // Set by the linker's build script, for the object that programs are linked with.
    println!("cargo::rustc-check-cfg=cfg(beskid_program)");
    println!("cargo::rerun-if-changed=build.rs");
}
