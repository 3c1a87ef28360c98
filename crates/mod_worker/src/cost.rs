//! What the work of a service counts as in steps, so that a loop over queries ends as soon as any other loop. A step
//! of compiled code takes a nanosecond or two. These depend only on what is asked, never on the machine.

use beskid_mod_abi::protocol::Answer;

pub(crate) const SERVICE: u64 = 20;
/// For each node or id that a service visits, makes or returns.
pub(crate) const ELEMENT: u64 = 10;
/// Less than its time, since an Analyzer may well ask about every expression of a large file.
pub(crate) const ROUND_TRIP: u64 = 1000;

pub(crate) fn of_answer(answer: &Answer) -> u64 {
    let elements = match answer {
        Answer::Ids(ids) => ids.len(),
        Answer::Nodes(nodes) => nodes.len(),
        Answer::Paths(paths) => paths.len(),
        Answer::Members(members) => members.len(),
        Answer::Text(text) | Answer::Source(Ok(text)) => text.len() / 256,
        _ => 1,
    };
    elements as u64 * ELEMENT
}
