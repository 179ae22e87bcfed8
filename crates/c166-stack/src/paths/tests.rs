//! Expected figures are worked out by hand, or by trying every path.

use super::*;

/// Functions are letters from `a` on, each with its use of the user stack. `calls` holds pairs of caller and callee.
fn graph(own: &[i64], calls: &str) -> Vec<Node> {
    let mut nodes: Vec<_> = own.iter().map(|&own| Node { own: PerStack([0, own]), ..Node::default() }).collect();
    for pair in calls.split_whitespace().map(str::as_bytes) {
        add_call(&mut nodes[usize::from(pair[0] - b'a')], u32::from(pair[1] - b'a'));
    }
    nodes
}

fn add_call(caller: &mut Node, callee: u32) {
    caller.edges.push(Edge { callee, before: caller.own, way: Way::Call(4), counts: PerStack([true; 2]) });
}

/// The worst path on the user stack, then the functions that have an unknown.
fn found(search: &mut Search<'_>, entry: u8) -> String {
    let (worst, unknowns) = search.from(u32::from(entry - b'a'), 0);
    let letter = |function: u32| char::from(b'a' + function as u8);
    let steps = worst[USER].steps.iter().map(|&(function, bytes)| format!("{}{bytes} ", letter(function)));
    steps.chain(unknowns.iter().map(|unknown| format!("?{}", letter(unknown.function)))).collect()
}

#[test]
fn each_stack_has_its_own_way_through_a_diamond() {
    let mut nodes = graph(&[2, 10, 20, 6], "ab ac bd cd");
    nodes[1].edges[0].before[SYSTEM] = 4;
    let (worst, _) = Search::new(&nodes).from(0, 0);
    assert_eq!(worst[SYSTEM].steps, [(0, 0), (1, 8), (3, 12)]);
    assert_eq!(worst[USER].steps, [(0, 2), (2, 22), (3, 28)]);
}

#[test]
fn a_cycle_counts_once_wherever_it_is_entered() {
    let nodes = graph(&[0, 10, 100, 0], "ab bc cb dc");
    let search = &mut Search::new(&nodes);
    assert_eq!([found(search, b'a'), found(search, b'd')], ["a0 b10 c110 ?b", "d0 c100 b110 ?c"]);
}

#[test]
fn every_entry_point_meets_an_unknown_off_its_worst_path() {
    let nodes = graph(&[0, 40, 0, 0, 2], "ab ac cd dd ec");
    let search = &mut Search::new(&nodes);
    assert_eq!([found(search, b'a'), found(search, b'e')], ["a0 b40 ?d", "e2 ?d"]);
}

#[test]
fn a_depth_bounds_only_the_cycles_through_its_function() {
    let mut nodes = graph(&[10, 1], "ab ba bb");
    nodes[0].recursion = Some(3);
    assert_eq!(found(&mut Search::new(&nodes), b'a'), "a10 b11 a32 b33 ?b");
}

/// The deepest that the user stack gets, with `active` counting how often each function runs.
fn deepest(nodes: &[Node], function: usize, active: &mut [u32]) -> i64 {
    if nodes[function].recursion == Some(active[function]) {
        return 0;
    }
    active[function] += 1;
    let below = nodes[function].callees().map(|callee| deepest(nodes, callee as usize, active)).fold(0, i64::max);
    active[function] -= 1;
    nodes[function].own[USER] + below
}

#[test]
fn bounded_cycles_are_never_deeper_than_found_and_one_depth_is_exact() {
    const COUNT: usize = 4;
    let (mut state, mut exact, mut with_several) = (1u64, 0, 0);
    let mut below = |bound: u32| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as u32 % bound
    };
    for _ in 0..2000 {
        let mut nodes = graph(&[(); COUNT].map(|()| below(20).into()), "");
        for node in &mut nodes {
            for _ in 0..below(3) {
                add_call(node, below(COUNT as u32));
            }
            node.recursion = (below(3) == 0).then(|| 1 + below(3));
        }
        let search = &mut Search::new(&nodes);
        for entry in 0..COUNT {
            let (worst, unknowns) = search.from(entry as u32, 0);
            if !unknowns.is_empty() {
                continue;
            }
            let (bound, real) = (worst[USER].bytes, deepest(&nodes, entry, &mut [0; COUNT]));
            if nodes.iter().filter(|node| node.recursion.is_some()).count() > 1 {
                assert!(real <= bound);
                with_several += 1;
            } else {
                assert_eq!(real, bound);
                exact += 1;
            }
        }
    }
    assert!(exact > 500 && with_several > 500);
}

#[test]
fn a_ring_of_100000_functions_needs_no_deep_stack() {
    const LENGTH: u32 = 100_000;
    let mut nodes = graph(&vec![i32::MAX.into(); LENGTH as usize], "");
    for (node, number) in nodes.iter_mut().zip(1..) {
        add_call(node, number % LENGTH);
    }
    let (worst, unknowns) = Search::new(&nodes).from(7, 4);
    assert_eq!((worst[SYSTEM].bytes, worst[USER].bytes, unknowns.len()), (400_000, 100_000 * i64::from(i32::MAX), 1));
}
