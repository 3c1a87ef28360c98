//! The state of one invocation. Nothing in it is seen by the next.

use std::rc::Rc;

use beskid_mod_abi::Budget;
use beskid_mod_abi::protocol::{
    Answer, Channel, ChannelError, Edit, Failure, Invocation, ModDiagnostic, Outcome, Output, Read, Reply,
};
use beskid_syntax::{Category, Class, Kind, Symbol};
use rustc_hash::FxHashMap;

use crate::changes::Changes;
use crate::cost;
use crate::loader::Image;
use crate::nodes::{Handle, Nodes};
use crate::quote::{Splices, Template};
use crate::sandbox::HostSocket;
use crate::types::Types;

pub(crate) const MAX_LOG_BYTES: usize = 1 << 20;

pub(crate) type Result<T> = std::result::Result<T, Failure>;

/// What outlives an invocation: only the channel, the code, and tables that are the same whoever fills them.
pub(crate) struct Lasting {
    pub(crate) channel: Channel<HostSocket>,
    pub(crate) images: Rc<[Image]>,
    /// By the address of their encoding, which is a constant of an image.
    pub(crate) templates: FxHashMap<usize, Rc<Template>>,
    /// By the full name of their view. `Node`, which is any node, has none.
    pub(crate) classes: FxHashMap<Box<[u8]>, Option<Class>>,
}

impl Lasting {
    pub(crate) fn new(channel: Channel<HostSocket>, images: Rc<[Image]>) -> Lasting {
        let kinds = Kind::ALL.iter().copied().map(Class::Kind);
        let classes = kinds.chain(Category::ALL.iter().copied().map(Class::Category));
        let views = classes.map(|class| (class.name(), Some(class))).chain([("Node", None)]);
        let classes = views.map(|(name, class)| (format!("Beskid.Syntax.{name}").into_bytes().into(), class)).collect();
        Lasting { channel, images, templates: FxHashMap::default(), classes }
    }
}

pub(crate) struct Session {
    pub(crate) lasting: Lasting,
    pub(crate) invocation: Invocation,
    pub(crate) nodes: Nodes,
    pub(crate) types: Types,
    pub(crate) splices: Splices,
    pub(crate) changes: Changes,
    /// The edits that an Analyzer has prepared, whether or not it returns them.
    pub(crate) edits: Vec<Edit<Handle>>,
    /// For each file, the first node whose doc comment the mod asked for.
    pub(crate) first_doc_comments: FxHashMap<Symbol, u32>,
    pub(crate) fresh_names: u64,
    pub(crate) output: Output,
    pub(crate) output_nodes: u64,
    pub(crate) reported: Vec<ModDiagnostic>,
    /// Why a service stopped the invocation.
    pub(crate) failure: Option<Failure>,
    /// The steps that the running service has cost so far.
    pub(crate) work: u64,
    answers: FxHashMap<Read, Answer>,
    log: Vec<u8>,
    /// What is kept here for the mod has a budget of its own, as large as that of its heap.
    bytes_left: u64,
    allowance: usize,
}

impl Session {
    pub(crate) fn new(lasting: Lasting, mut invocation: Invocation, allowance: usize) -> Session {
        Session {
            lasting,
            nodes: Nodes::default(),
            types: Types::default(),
            splices: Splices::default(),
            changes: Changes::default(),
            edits: Vec::new(),
            first_doc_comments: FxHashMap::default(),
            fresh_names: 0,
            output: Output::empty(&invocation.request),
            output_nodes: 0,
            reported: Vec::new(),
            failure: None,
            work: 0,
            answers: invocation.prefetched.drain(..).collect(),
            log: Vec::new(),
            bytes_left: megabytes(invocation.limits.memory_mb),
            allowance,
            invocation,
        }
    }

    /// Also gives how many bytes may still be sent.
    pub(crate) fn finish(self, result: Result<()>, steps: u64) -> (Lasting, Outcome, usize) {
        let mut log = String::from_utf8_lossy(&self.log).into_owned();
        if self.log.len() == MAX_LOG_BYTES {
            log.push_str("\n(the rest of this log is left out)\n");
        }
        let outcome = Outcome { result: result.map(|()| self.output), log, reported: self.reported, steps };
        (self.lasting, outcome, self.allowance)
    }

    pub(crate) fn log(&mut self, bytes: &[u8]) {
        self.log.extend_from_slice(&bytes[..bytes.len().min(MAX_LOG_BYTES - self.log.len())]);
    }

    pub(crate) fn charge(&mut self, bytes: usize) -> Result<()> {
        self.bytes_left = self.bytes_left.checked_sub(bytes as u64).ok_or(Failure::Budget(Budget::MemoryMb))?;
        Ok(())
    }

    pub(crate) fn intern(&mut self, text: &str) -> Result<Symbol> {
        self.charge(text.len())?;
        Ok(Symbol::new(text))
    }

    /// The host hears each question once.
    pub(crate) fn ask(&mut self, read: Read) -> Result<Answer> {
        let answer = match self.answers.get(&read) {
            Some(known) => known.clone(),
            None => {
                let answer = self.round_trip(&read).map_err(|error| match error {
                    ChannelError::TooLong { .. } => Failure::Budget(Budget::OutputNodes),
                    error => Failure::Died(error.to_string()),
                })?;
                self.work += cost::ROUND_TRIP;
                self.charge(size_of::<(Read, Answer)>())?;
                self.answers.insert(read, answer.clone());
                answer
            }
        };
        self.work += cost::of_answer(&answer);
        match answer {
            Answer::Refused(fault) => Err(Failure::Refused(fault)),
            answer => Ok(answer),
        }
    }

    fn round_trip(&mut self, read: &Read) -> std::result::Result<Answer, ChannelError> {
        self.lasting.channel.send_within(&Reply::Read(read.clone()), &mut self.allowance)?;
        self.lasting.channel.receive()
    }
}

/// Asks the host, and takes the answer out of the variant that this read calls for.
macro_rules! ask {
    ($session:expr, $read:expr, $variant:ident) => {{
        let read = $read;
        match $session.ask(read)? {
            beskid_mod_abi::protocol::Answer::$variant(answer) => answer,
            other => {
                let problem = format!("the host answered {other:?} where {} was due", stringify!($variant));
                return Err(beskid_mod_abi::protocol::Failure::Died(problem));
            }
        }
    }};
}
pub(crate) use ask;

/// A mistake of the mod's, reported at its line.
pub(crate) fn panic(message: impl Into<String>) -> Failure {
    Failure::Panic { message: message.into(), at: None }
}

pub(crate) fn megabytes(count: u64) -> u64 {
    count.saturating_mul(1 << 20)
}
