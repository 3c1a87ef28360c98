//! Builds and walks many short-lived trees while one large tree stays alive.

const MIN_DEPTH: i32 = 4;
const MAX_DEPTH: i32 = 18;

struct Node {
    left: Option<Box<Node>>,
    right: Option<Box<Node>>,
}

fn build(depth: i32) -> Box<Node> {
    if depth == 0 {
        return Box::new(Node { left: None, right: None });
    }
    Box::new(Node { left: Some(build(depth - 1)), right: Some(build(depth - 1)) })
}

fn count(node: &Node) -> i64 {
    1 + node.left.as_deref().map_or(0, count) + node.right.as_deref().map_or(0, count)
}

fn main() {
    println!("stretch: {}", count(&build(MAX_DEPTH + 1)));
    let long_lived = build(MAX_DEPTH);
    for depth in (MIN_DEPTH..=MAX_DEPTH).step_by(4) {
        let trees = 1 << (MAX_DEPTH - depth + MIN_DEPTH);
        let nodes: i64 = (0..trees).map(|_| count(&build(depth))).sum();
        println!("{trees} trees of depth {depth}: {nodes}");
    }
    println!("long-lived: {}", count(&long_lived));
}
