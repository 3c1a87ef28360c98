//! A thread that owns some state, and runs the tasks that it is given one after another.

use std::io;
use std::sync::mpsc::{self, Sender};

type Task<State> = Box<dyn FnOnce(&mut State) + Send>;

/// The thread ends when all clones of this are dropped and its tasks are done.
#[derive(Clone)]
pub(crate) struct Worker<State>(Sender<Task<State>>);

impl<State: 'static> Worker<State> {
    /// Tasks run as the compiler does: on a pool of `jobs` threads with stacks that hold the deepest program.
    pub(crate) fn start(
        name: &str,
        jobs: Option<usize>,
        make_state: impl FnOnce() -> State + Send + 'static,
    ) -> io::Result<Worker<State>> {
        let (sender, tasks) = mpsc::channel::<Task<State>>();
        let serve = move || {
            let mut state = make_state();
            tasks.into_iter().for_each(|task| task(&mut state));
        };
        std::thread::Builder::new().name(name.to_owned()).spawn(move || beskid_driver::with_threads(jobs, serve))?;
        Ok(Worker(sender))
    }

    /// Says whether the thread is there to take the task.
    pub(crate) fn run(&self, task: impl FnOnce(&mut State) + Send + 'static) -> bool {
        self.0.send(Box::new(task)).is_ok()
    }
}
