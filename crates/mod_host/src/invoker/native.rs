//! Runs mods as native code, each in a worker process of its own.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use beskid_mod_abi::Budget;
use beskid_mod_abi::protocol::{
    Answer, Channel, ChannelError, Confinement, Failure, Fault, Invocation, Outcome, Reply, Start, reply_allowance,
};

use super::process::WorkerProcess;
use super::{ContractInvoker, ModImage, Reads, checked};
use crate::Interrupt;

/// Enough to hide the cost of a round trip, and few enough that the worker holds little at once.
const BATCH_SIZE: usize = 64;
const START_SECONDS: u64 = 60;
const START_REPLY_BYTES: usize = 1 << 20;

/// Starts a worker whenever a thread needs one and none is idle, and keeps it until the mod changes or fails.
pub struct NativeContractInvoker {
    program: PathBuf,
    confinement: Confinement,
    idle: Mutex<Vec<Worker>>,
    /// Once raised, a call that takes long ends as if its time had run out, which is never cached.
    pub interrupt: Interrupt,
}

impl NativeContractInvoker {
    /// `program` is the `beskid` executable. With `unsandboxed`, mods also run where no filter can be installed.
    pub fn new(program: PathBuf, unsandboxed: bool) -> NativeContractInvoker {
        let confinement = if unsandboxed { Confinement::WhereAvailable } else { Confinement::Required };
        NativeContractInvoker { program, confinement, idle: Mutex::default(), interrupt: Interrupt::default() }
    }

    fn worker(&self, image: &ModImage, invocations: &[Invocation]) -> Result<Worker, Failure> {
        let largest = |budget| invocations.iter().map(|invocation| invocation.limits.get(budget)).max().unwrap_or(0);
        let start = Start {
            object_count: image.objects.len() as u32,
            confinement: if image.foreign { Confinement::Foreign } else { self.confinement },
            memory_mb: largest(Budget::MemoryMb),
            depth: largest(Budget::Depth),
        };
        let kept = {
            let mut idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner);
            idle.retain(|worker| {
                worker.image.package != image.package || (worker.image == *image && worker.start == start)
            });
            idle.iter().rposition(|worker| worker.image.package == image.package).map(|index| idle.remove(index))
        };
        if let Some(mut worker) = kept
            && worker.channel.stream().is_alive()
        {
            return Ok(worker);
        }
        tracing::debug!(package = image.package, "starting a worker");
        let process = WorkerProcess::spawn(&self.program)
            .map_err(|error| Failure::CannotStart(format!("{}: {error}", self.program.display())))?;
        let mut worker = Worker { channel: Channel::new(process), image: image.clone(), start };
        worker.load().unwrap_or_else(|error| {
            Err(Failure::CannotStart(match error {
                ChannelError::Closed => worker.channel.stream().cause_of_death().to_string(),
                error => error.to_string(),
            }))
        })?;
        Ok(worker)
    }
}

/// Each worker is waited for as it is dropped. If all are killed first, they end side by side.
impl Drop for NativeContractInvoker {
    fn drop(&mut self) {
        let idle = self.idle.get_mut().unwrap_or_else(PoisonError::into_inner);
        idle.iter_mut().for_each(|worker| worker.channel.stream().kill());
    }
}

impl ContractInvoker for NativeContractInvoker {
    fn invoke(&self, image: &ModImage, invocations: &[Invocation], reads: &mut dyn Reads) -> Vec<Outcome> {
        if invocations.is_empty() {
            return Vec::new();
        }
        if self.interrupt.is_raised() {
            return vec![Err(Failure::Interrupted).into()];
        }
        let mut worker = match self.worker(image, invocations) {
            Ok(worker) => worker,
            Err(failure) => return vec![Err(failure).into()],
        };
        worker.channel.stream().interrupt = self.interrupt.clone();
        tracing::debug!(package = image.package, calls = invocations.len(), "sending calls to a worker");
        let mut outcomes = Vec::with_capacity(invocations.len());
        for index in 0..invocations.len() {
            let outcome = worker.run(invocations, index, reads).unwrap_or_else(|error| worker.blame(error));
            let failed = outcome.result.is_err();
            outcomes.push(outcome);
            if failed {
                return outcomes;
            }
        }
        // Foreign code may keep state, and nothing may outlive a build.
        if !image.foreign {
            self.idle.lock().unwrap_or_else(PoisonError::into_inner).push(worker);
        }
        outcomes
    }
}

struct Worker {
    channel: Channel<WorkerProcess>,
    image: ModImage,
    start: Start,
}

impl Worker {
    fn load(&mut self) -> Result<Result<(), Failure>, ChannelError> {
        self.channel.stream().allow_seconds(START_SECONDS);
        self.channel.handshake()?;
        self.channel.send(&self.start)?;
        for object in &self.image.objects {
            self.channel.send_bytes(object)?;
        }
        match self.channel.receive_within(&mut { START_REPLY_BYTES })? {
            Reply::Started(result) => Ok(result),
            _ => Err(out_of_turn()),
        }
    }

    fn run(&mut self, all: &[Invocation], index: usize, reads: &mut dyn Reads) -> Result<Outcome, ChannelError> {
        let invocation = &all[index];
        self.channel.stream().allow_seconds(invocation.limits.seconds);
        if index.is_multiple_of(BATCH_SIZE) {
            self.channel.send(&&all[index..all.len().min(index + BATCH_SIZE)])?;
        }
        let mut allowance = reply_allowance(&invocation.limits);
        loop {
            match self.channel.receive_within(&mut allowance)? {
                Reply::Read(read) => {
                    tracing::debug!(call = %invocation.id, ?read, "a worker asks");
                    let answer = reads.answer(index, &read);
                    self.channel.send(&answer)?;
                    if let Answer::Refused(fault) = answer {
                        return Ok(self.after_refusal(fault, allowance));
                    }
                }
                Reply::Ended(mut outcome) => {
                    outcome.result = outcome.result.and_then(|output| checked(output, invocation));
                    return Ok(outcome);
                }
                Reply::Started(_) => return Err(out_of_turn()),
            }
        }
    }

    /// The worker may hand in its log, but the invocation has failed whatever it says.
    fn after_refusal(&mut self, fault: Fault, mut allowance: usize) -> Outcome {
        let result = Err(Failure::Refused(fault));
        match self.channel.receive_within(&mut allowance) {
            Ok(Reply::Ended(outcome)) => Outcome { result, ..outcome },
            _ => result.into(),
        }
    }

    fn blame(&mut self, error: ChannelError) -> Outcome {
        Err(match error {
            ChannelError::Closed => self.channel.stream().cause_of_death(),
            ChannelError::TimedOut if self.channel.stream().interrupt.is_raised() => Failure::Interrupted,
            ChannelError::TimedOut => Failure::Budget(Budget::Seconds),
            ChannelError::TooLong { .. } | ChannelError::Damaged(_) => Failure::Damaged(error.to_string()),
        })
        .into()
    }
}

fn out_of_turn() -> ChannelError {
    ChannelError::Damaged("a message came out of turn".to_owned())
}
