//! Sets up `tracing`, through which the compiler observes itself: the log of `BESKID_LOG`, and the file of `--trace`.
//!
//! With neither, no subscriber is installed, and each span or event costs one comparison.

use tracing_subscriber::Layer;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::fmt::time::Uptime;
use tracing_subscriber::layer::SubscriberExt;

use crate::report::ChromeTrace;
use crate::terminal;

const VARIABLE: &str = "BESKID_LOG";
/// It logs every query, which would drown the rest. So it is shown only if the filter names it.
const QUERY_ENGINE: &str = "salsa";

pub(crate) fn start(trace: Option<ChromeTrace>) {
    let log = log_filter().map(|filter| {
        let layer = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_timer(Uptime::default());
        layer.with_span_events(FmtSpan::NEW | FmtSpan::CLOSE).log_internal_errors(false).with_filter(filter)
    });
    if log.is_none() && trace.is_none() {
        return;
    }
    let trace = trace.map(|trace| trace.with_filter(Targets::new().with_target("beskid_pipeline", LevelFilter::DEBUG)));
    tracing::subscriber::set_global_default(tracing_subscriber::registry().with(log).with(trace))
        .expect("logging is started once");
}

/// A filter that cannot be parsed costs a warning, and the command goes on without a log.
fn log_filter() -> Option<Targets> {
    let written = std::env::var(VARIABLE).ok().filter(|written| !written.trim().is_empty())?;
    let directives: Vec<&str> = written.split(',').map(str::trim).filter(|directive| !directive.is_empty()).collect();
    match directives.join(",").parse::<Targets>() {
        Ok(filter) if filter.iter().any(|(target, _)| target.starts_with(QUERY_ENGINE)) => Some(filter),
        Ok(filter) => Some(filter.with_target(QUERY_ENGINE, LevelFilter::OFF)),
        Err(error) => {
            let warning = format!("warning: `{VARIABLE}` is ignored: {error}; write a filter such as `debug`\n");
            terminal::write_stderr(&*terminal::printable(&warning));
            None
        }
    }
}
