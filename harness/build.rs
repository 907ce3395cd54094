fn main() {
    // The shipped files are embedded, and cargo cannot see that by itself.
    println!("cargo::rerun-if-changed=../testplans");
    println!("cargo::rerun-if-changed=../fixtures");
    println!("cargo::rerun-if-changed=../profiles");
}
