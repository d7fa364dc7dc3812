//! The runtime whose threads do a run loop's real I/O.

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use parking_lot::Mutex;
use runelope::RunLoop;
use tokio::runtime::{Builder, Handle, Id, Runtime, RuntimeFlavor};

use super::budget::probes_kept;

/// With two, one task that hogs its thread stops no timer or socket.
const WORKERS: usize = 2;
/// How long a runtime of ours may take to drop its tasks, and so to kill their child processes.
const SHUTDOWN_LIMIT: Duration = Duration::from_millis(250);

/// The runtimes that run loops own. Each goes with its run loop, so no other may count on it.
static OWNED: Mutex<Vec<Id>> = Mutex::new(Vec::new());

/// A runtime that other threads drive, in real time. One of ours lasts as long as any clone.
#[derive(Clone, Debug)]
pub(crate) struct RealRuntime {
    pub(crate) handle: Handle,
    _own: Option<Arc<OwnRuntime>>,
}

impl RealRuntime {
    /// A run loop's, which is chosen the first time that it is asked for.
    pub(crate) fn of(rl: &RunLoop) -> Self {
        Self::clone(&rl.local(|| Self::the_apps().unwrap_or_else(Self::start)))
    }

    fn the_apps() -> Option<Self> {
        let handle = Handle::try_current().ok().filter(|it| !OWNED.lock().contains(&it.id()))?;
        let has_threads = handle.runtime_flavor() == RuntimeFlavor::MultiThread;
        // A host on one of its workers blocks that, and no other takes the task that it last spawned.
        let is_on_worker = || probes_kept() > 0;
        (has_threads && !is_on_worker()).then_some(Self { handle, _own: None })
    }

    pub(crate) fn start() -> Self {
        let own = OwnRuntime::build(
            Builder::new_multi_thread().worker_threads(WORKERS).thread_name("runelope-tokio"),
        );
        Self { handle: own.get().handle().clone(), _own: Some(Arc::new(own)) }
    }
}

/// A runtime that can be dropped anywhere. tokio's own panics if that is inside another.
#[derive(Debug)]
pub(crate) struct OwnRuntime(Option<Runtime>);

impl OwnRuntime {
    pub(crate) fn build(builder: &mut Builder) -> Self {
        match builder.enable_all().build() {
            Ok(runtime) => {
                OWNED.lock().push(runtime.handle().id());
                Self(Some(runtime))
            }
            Err(error) => panic!(
                "the system refused what a tokio runtime needs: {error}\n\
                 help: close some files, or raise the limit on open files"
            ),
        }
    }

    pub(crate) fn get(&self) -> &Runtime {
        self.0.as_ref().expect("it is taken only on drop")
    }
}

impl Drop for OwnRuntime {
    fn drop(&mut self) {
        let id = self.get().handle().id();
        let shut_down = || self.0.take().map(|runtime| runtime.shutdown_timeout(SHUTDOWN_LIMIT));
        thread::scope(|scope| _ = thread::Builder::new().spawn_scoped(scope, shut_down));
        // It is still here if the system refused that thread.
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
        OWNED.lock().retain(|&owned| owned != id);
    }
}
